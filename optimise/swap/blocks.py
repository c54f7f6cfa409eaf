"""The search's first-order method on a two-stage programme whose scenarios differ only in their profits.

The scenarios share one matrix, so a step multiplies it by a dense block that has a column for each.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from optimise.search.matrix import Matrix
from optimise.search.relaxation import halpern
from sim.network import FloatArray

Stopped = Callable[[], bool]

_GROUND_STRIDE = 3.0  # several aircraft wait on one ground arc, so it takes longer steps than a leg does
_SHORTEST_RUN = 32
_RUN_SHARE = 0.5  # of all steps so far: the length of the next run between restarts
_NONE = np.zeros(0)
_NO_STAGE = Matrix(sparse.csc_array((0, 0)), _NONE, _NONE, _NONE, _NONE, _NONE > 0, _NONE, 0.0)


@dataclass(frozen=True, eq=False)
class _Product:
    """Multiplies a point that is laid out as the first stage, then the second with a column a scenario."""

    first: Any
    linking: Any
    second: Any
    probability: FloatArray
    stopped: Stopped
    transposed: bool

    def __matmul__(self, point: FloatArray) -> FloatArray:
        if self.stopped():
            raise InterruptedError
        head, tail = np.split(point, [self.first.shape[1]])
        tail = tail.reshape(-1, len(self.probability))
        own, others = self.first @ head, self.second @ tail
        if not len(head):
            return np.asarray(others.ravel())
        if self.transposed:  # not a BLAS product, whose sums may depend on its number of threads
            own += self.linking @ np.einsum("rs,s->r", tail, self.probability)
        else:
            others += (self.linking @ head)[:, None]
        return np.concatenate([own, others.ravel()])


class Blocks:
    """Each scenario's rows are `second.rows @ y + linking @ x`, and `profit` is its columns by scenarios.

    `weight` is the scale of duals against aircraft. Without a first stage it stays as it is, so that no
    scenario's result depends on another.
    """

    def __init__(
        self,
        second: Matrix,
        profit: FloatArray,
        probability: FloatArray,
        weight: float,
        first: Matrix = _NO_STAGE,
        linking: Any = None,
    ) -> None:
        self._probability, self._weight, self.steps = probability.astype(np.float32), weight, 0
        columns, rows = self._sizes = len(first.lower), len(first.row_lower)
        whole = sparse.block_array([[first.rows, None], [linking, second.rows]], format="csr")
        stride = np.where(np.r_[first.integer, second.integer], 1, _GROUND_STRIDE)
        by_column = np.sqrt(stride / np.maximum(abs(whole).sum(axis=0), 1))
        by_row = 1 / np.sqrt(np.maximum(abs(whole) @ stride, 1))
        whole = (sparse.diags_array(by_row) @ whole @ sparse.diags_array(by_column)).astype(np.float32)
        self._parts = [whole[:rows, :columns], whole[rows:, :columns], whole[rows:, columns:]]
        self._column_scale, self._row_scale = self._spread(by_column, columns), self._spread(by_row, rows)
        self._profit = np.concatenate([first.profit, profit.ravel()], dtype=np.float32) * self._column_scale
        self._limits = [
            self._spread(np.r_[getattr(first, name), getattr(second, name)] * scale, size)
            for names, scale, size in (
                (("lower", "upper"), 1 / by_column, columns),
                (("row_lower", "row_upper"), by_row, rows),
            )
            for name in names
        ]
        self._point, self._duals = 0 * self._column_scale, 0 * self._row_scale

    @property
    def point(self) -> tuple[FloatArray, FloatArray]:
        """x, and y as columns by scenarios."""
        x, y = np.split(self._point * self._column_scale, self._sizes[:1])
        return x.astype(float), y.reshape(-1, len(self._probability))

    @property
    def duals(self) -> FloatArray:
        """The second stage's rows by scenarios, per unit of each scenario's probability."""
        duals = (self._duals * self._row_scale)[self._sizes[1] :] * self._weight
        return duals.reshape(-1, len(self._probability))

    def advance(self, until: int, stopped: Stopped) -> None:
        """Go on to the first restart at or after this many steps in all."""
        first, linking, second = self._parts
        rows = _Product(first, linking, second, self._probability, stopped, transposed=False)
        first, linking, second = (part.T.tocsr() for part in self._parts)
        columns = _Product(first, linking, second, self._probability, stopped, transposed=True)
        lower, upper, row_lower, row_upper = self._limits
        with suppress(InterruptedError):
            while self.steps < until:
                length, before = max(_SHORTEST_RUN, int(self.steps * _RUN_SHARE)), (self._point, self._duals)
                profit = self._profit / np.float32(self._weight)
                self._point, self._duals = halpern(
                    rows, columns, profit, lower, upper, row_lower, row_upper, *before, length
                )
                self.steps += length
                if first.shape[1]:
                    self._rebalance(self._point - before[0], self._duals - before[1])

    def _spread(self, values: FloatArray, first: int) -> FloatArray:
        return np.concatenate(
            [values[:first], values[first:].repeat(len(self._probability))], dtype=np.float32
        )

    def _rebalance(self, *moves: FloatArray) -> None:
        """Move the weight half-way to the ratio of how far duals and aircraft have just travelled."""
        primal, dual = (
            float(np.square(move[:first]).sum())
            + float((np.square(move[first:]).reshape(-1, len(self._probability)) * self._probability).sum())
            for move, first in zip(moves, self._sizes, strict=True)
        )
        if min(primal, dual * self._weight**2) > 1e-4:  # below this the travel is rounding
            self._weight *= (factor := (dual / primal) ** 0.25)
            self._duals /= factor
