"""A first-order method for two-stage linear programmes whose scenarios differ only in their profits.

It is the restarted, reflected Halpern form of the primal-dual hybrid gradient, with diagonal step sizes.
The scenarios share one matrix, so a step is two products of it with a dense block that has a column for
each. It gives three figures quickly, which is all that its callers need, so it works in single precision.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from optimise.search.matrix import Matrix
from sim.network import FloatArray

Stopped = Callable[[], bool]
_Point = list[FloatArray]  # x, y, and the prices of the first and of the second stage's rows

_GROUND_STRIDE = 3.0  # several aircraft wait on one ground arc, so it takes longer steps than a leg does
_SHORTEST_RUN = 32
_RUN_SHARE = 0.5  # of all steps so far: the length of the next run between restarts

_NONE = np.zeros(0)
NO_FIRST_STAGE = Matrix(sparse.csc_array((0, 0)), _NONE, _NONE, _NONE, _NONE, _NONE > 0, _NONE, 0.0)


@dataclass(frozen=True, eq=False)
class SecondStage:
    """A scenario maximises `profit @ y` over y >= 0, with the rows `recourse @ y + linking @ x - limit`.

    The first rows must be 0. Each of the others pays its penalty, which may be infinite, on any excess.
    """

    recourse: Any
    linking: Any
    limit: FloatArray
    penalty: FloatArray  # of the last rows
    profit: FloatArray  # columns by scenarios
    probability: FloatArray
    assignments: int  # the columns before the ground arcs


class Pdhg:
    """`weight` is the scale of prices against aircraft. If it is not adapted, a scenario's result under
    a fixed first stage does not depend on the other scenarios."""

    def __init__(
        self,
        first: Matrix,
        second: SecondStage,
        weight: float,
        *,
        adapt: bool,
        start: FloatArray | None = None,
    ) -> None:
        self._first, self._second, self._weight, self._adapt = first, second, weight, adapt
        self._probability = second.probability.astype(np.float32)
        stride_x = np.where(first.integer, 1, _GROUND_STRIDE)
        stride_y = np.where(np.arange(len(second.profit)) < second.assignments, 1, _GROUND_STRIDE)
        rows, recourse, linking = abs(first.rows), abs(second.recourse), abs(second.linking)
        self._unit_steps = [
            stride_x / np.maximum(rows.sum(axis=0) + linking.sum(axis=0), 1),
            stride_y / np.maximum(recourse.sum(axis=0), 1),
            1 / np.maximum(rows @ stride_x, 1),
            1 / np.maximum(recourse @ stride_y + linking @ stride_x, 1),
        ]
        scenarios = len(self._probability)
        shapes = [stride_x.shape, second.profit.shape, rows.shape[:1], (len(second.limit), scenarios)]
        self._point: _Point = [np.zeros(shape, dtype=np.float32) for shape in shapes]
        if start is not None:
            self._point[1] += start[:, None]
        self.steps = 0

    @property
    def x(self) -> FloatArray:
        return self._point[0].astype(float)

    @property
    def y(self) -> FloatArray:
        return self._point[1]

    @property
    def prices(self) -> FloatArray:
        """The second stage's rows by scenarios, per unit of each scenario's probability."""
        return self._point[3]

    def advance(self, until: int, stopped: Stopped) -> None:
        """Go on to the first restart at or after this many steps in all."""
        while self.steps < until and not stopped():
            length, anchor = max(_SHORTEST_RUN, int(self.steps * _RUN_SHARE)), self._point
            self._point = self._run(length, stopped)
            self.steps += length
            if self._adapt:
                self._rebalance(anchor)

    def _run(self, length: int, stopped: Stopped) -> _Point:
        reflect, anchor = self._reflection(), self._point
        point = [part.copy() for part in anchor]
        for step in range(1, length):
            if stopped():
                break
            reflect(point)
            for part, start in zip(point, anchor, strict=True):
                part -= start
                part *= np.float32(step / (step + 1))
                part += start
        before = [part.copy() for part in point]
        reflect(point)
        return [(part + old) / 2 for part, old in zip(point, before, strict=True)]

    def _rebalance(self, anchor: _Point) -> None:
        """Move the weight half-way to the ratio of how far prices and aircraft have just travelled."""
        travel = []
        for part, start, step in zip(self._point, anchor, self._unit_steps, strict=True):
            squares = np.square(part - start)
            travel.append(float(((self._expected(squares) if part.ndim > 1 else squares) / step).sum()))
        primal, dual = travel[0] + travel[1], travel[2] + travel[3]
        if min(primal, dual) > 1e-4:  # below this the travel is rounding
            self._weight = self._weight**0.5 * (dual / primal) ** 0.25

    def _expected(self, by_scenario: FloatArray) -> FloatArray:
        # Not a BLAS product, whose sums may depend on its number of threads.
        return np.asarray(np.einsum("rs,s->r", by_scenario, self._probability))

    def _reflection(self) -> Callable[[_Point], None]:
        """A function that moves a point twice as far as one primal-dual step would, in place."""
        move_x, move_y = self._first_stage_moves(), self._second_stage_moves()

        def reflect(point: _Point) -> None:
            x, y, first_prices, prices = point
            if len(x):
                move_x(x, first_prices, self._expected(prices))
            move_y(x, y, prices)

        return reflect

    def _first_stage_moves(self) -> Callable[[FloatArray, FloatArray, FloatArray], None]:
        first = self._first
        step, price_step = self._unit_steps[0] / self._weight, self._unit_steps[2] * self._weight
        profit, rows = step * first.profit, _scaled(price_step, first.rows)
        rows_back, linking_back = _scaled(step, first.rows.T), _scaled(step, self._second.linking.T)
        row_limits = (price_step * first.row_lower, price_step * first.row_upper)

        def move(x: FloatArray, prices: FloatArray, second_prices: FloatArray) -> None:
            pull = profit - rows_back @ prices - linking_back @ second_prices
            x[:] = 2 * np.clip(x + pull, first.lower, first.upper) - x
            moved = prices + rows @ x
            prices[:] = 2 * (moved - np.clip(moved, *row_limits)) - prices

        return move

    def _second_stage_moves(self) -> Callable[[FloatArray, FloatArray, FloatArray], None]:
        second = self._second
        step, price_step = self._unit_steps[1] / self._weight, 2 * self._unit_steps[3] * self._weight
        profit, back = step.astype(np.float32)[:, None] * second.profit, _scaled(step, second.recourse.T)
        recourse, linking = _scaled(price_step, second.recourse), _scaled(price_step, second.linking)
        limit, penalty = (price_step * second.limit).astype(np.float32), second.penalty.astype(np.float32)
        equalities = len(limit) - len(penalty)

        def move(x: FloatArray, y: FloatArray, prices: FloatArray) -> None:
            push = back @ prices
            np.subtract(profit, push, out=push)
            y += push  # 2 max(y + push, 0) - y is |y + push| + push
            np.abs(y, out=y)
            y += push
            excess = recourse @ y
            excess += (linking @ x - limit)[:, None]
            prices[:equalities] += excess[:equalities]
            charged = prices[equalities:]
            charged[:] = (
                2 * np.minimum(np.maximum(charged + excess[equalities:] / 2, 0), penalty[:, None]) - charged
            )

        return move


def _scaled(by_row: FloatArray, matrix: Any) -> Any:
    return (sparse.diags_array(by_row) @ matrix).tocsr().astype(np.float32)
