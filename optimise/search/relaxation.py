"""The linear relaxation, by a first-order method.

This is the restarted Halpern form of the primal-dual hybrid gradient (Lu and Yang 2024). A step is two
sparse products, it starts from any earlier answer, and the four figures that it reaches quickly are all that
the search needs: `bounds` turns its inexact prices into an exact bound.
"""

from dataclasses import dataclass
from math import sqrt
from typing import Any

import numpy as np
from scipy import sparse

from optimise.search.problem import Problem
from sim.network import FloatArray

_GROUND_STRIDE = 3.0  # several aircraft wait on one ground arc, so it takes longer steps than a leg
_SHORTEST_RUN = 40
_RUN_SHARE = 0.35  # of all steps so far: the length of the next run between restarts
_LONGEST_RUN = 600


@dataclass(frozen=True, eq=False)
class Iterate:
    x: FloatArray
    prices: FloatArray  # by row
    weight: float  # the scale of prices against aircraft


class Relaxation:
    """The iterate lives in scaled single precision, where one step is `x += profit - rows.T @ y`."""

    def __init__(self, problem: Problem, start: Iterate | None = None) -> None:
        matrix = self._matrix = problem.matrix
        size = abs(matrix.rows)
        # Rows in hours or legs are first brought to the size of the others.
        unit = 1 / np.maximum(size.sum(axis=1) / np.maximum(size.count_nonzero(axis=1), 1), 1)
        size = sparse.diags_array(unit) @ size
        stride = np.where(problem.ground, _GROUND_STRIDE, 1.0)
        self._column_scale = np.sqrt(stride / np.maximum(size.sum(axis=0), 1e-3))
        self._row_scale = unit / np.sqrt(np.maximum(size @ stride, 1e-3))
        scaled = sparse.diags_array(self._row_scale) @ matrix.rows @ sparse.diags_array(self._column_scale)
        self._rows, self._columns = scaled.tocsr().astype(np.float32), scaled.T.tocsr().astype(np.float32)
        self.iterate = start or _first_iterate(problem)
        self.steps = 0

    def advance(self) -> None:
        """Run to the next restart, and move the weight half-way to how far prices and aircraft travelled."""
        length = int(np.clip(self.steps * _RUN_SHARE, _SHORTEST_RUN, _LONGEST_RUN))
        weight = self.iterate.weight
        x, y = self.iterate.x / self._column_scale, self.iterate.prices / self._row_scale / weight
        new_x, new_y = self._run(x.astype(np.float32), y.astype(np.float32), weight, length)
        primal, dual = np.square(new_x - x).sum(), np.square(new_y - y).sum()
        prices = new_y * self._row_scale * weight
        if min(primal, dual) > 1e-6:  # below this the travel is rounding
            weight *= sqrt(np.clip(sqrt(dual / primal), 0.1, 10))
        self.iterate = Iterate(new_x * self._column_scale, prices, weight)
        self.steps += length

    def _run(
        self, x0: FloatArray, y0: FloatArray, weight: float, length: int
    ) -> tuple[FloatArray, FloatArray]:
        matrix, columns, rows = self._matrix, self._column_scale, self._row_scale
        profit, lower, upper, row_lower, row_upper = (
            vector.astype(np.float32)
            for vector in (
                *(matrix.profit * columns / weight, matrix.lower / columns, matrix.upper / columns),
                *(matrix.row_lower * rows, matrix.row_upper * rows),
            )
        )
        return halpern(self._rows, self._columns, profit, lower, upper, row_lower, row_upper, x0, y0, length)


def halpern(
    rows: Any,
    columns: Any,
    profit: FloatArray,
    lower: FloatArray,
    upper: FloatArray,
    row_lower: FloatArray,
    row_upper: FloatArray,
    x0: FloatArray,
    y0: FloatArray,
    length: int,
) -> tuple[FloatArray, FloatArray]:
    """One run between restarts, on scaled arrays. `rows` and its transpose `columns` need only multiply."""
    x, y, new_x, new_y = x0.copy(), y0.copy(), x0.copy(), y0.copy()
    for step in range(1, length + 1):
        np.subtract(profit, columns @ y, out=new_x)
        new_x += x
        np.minimum(np.maximum(new_x, lower, out=new_x), upper, out=new_x)
        np.subtract(new_x, x, out=x)
        x += new_x  # reflected through the new point
        moved = rows @ x
        moved += y
        np.minimum(np.maximum(moved, row_lower, out=new_y), row_upper, out=new_y)
        np.subtract(moved, new_y, out=new_y)
        np.subtract(new_y, y, out=y)
        y += new_y
        for point, anchor in ((x, x0), (y, y0)):
            point -= anchor
            point *= np.float32(step / (step + 1))
            point += anchor
    return new_x, new_y


def _first_iterate(problem: Problem) -> Iterate:
    """Every group on its best pool, as if aircraft were everywhere and free."""
    matrix, allowed = problem.matrix, problem.choices.allowed
    worth = np.where(allowed, matrix.profit[problem.assign], -np.inf)
    prices = np.zeros(len(matrix.row_lower))
    prices[problem.rows.cover] = worth.max(axis=1)
    spread = float((worth.max(axis=1, keepdims=True) - worth)[allowed].mean())
    return Iterate(np.maximum(matrix.lower, 0), prices, spread or float(np.abs(matrix.profit).max()) or 1.0)
