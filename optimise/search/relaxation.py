"""The linear relaxation, by a first-order method.

This is the restarted Halpern form of the primal-dual hybrid gradient (Lu and Yang 2024). A step is two
sparse products, it starts from any earlier answer, and the four figures that it reaches quickly are all that
the search needs: `bounds` turns its inexact duals into an exact bound.
"""

from dataclasses import dataclass, replace
from math import sqrt
from typing import Any

import numpy as np
from scipy import sparse

from optimise.search.matrix import Matrix
from optimise.search.problem import Problem
from sim.network import BoolArray, FloatArray

_GROUND_STRIDE = 3.0  # several aircraft wait on one ground arc, so it takes longer steps than a leg
_IMPLIED_NORM, _ROOM = 0.5, 0.9  # the other rows give up some length of step to the implied ones
_SHORTEST_RUN = 40
_RUN_SHARE = 0.35  # of all steps so far: the length of the next run between restarts
_LONGEST_RUN = 600


@dataclass(frozen=True, eq=False)
class Iterate:
    x: FloatArray
    y: FloatArray  # the duals of the problem's rows, and then of the implied ones
    weight: float  # the scale of duals against aircraft


class MatrixRelaxation:
    """A step is taken in scaled single precision, where it is `x += profit - rows.T @ y`.

    Each row of `sums` adds up rows of the matrix into an implied one, which speeds the method.
    """

    iterate: Iterate

    def __init__(self, matrix: Matrix, ground: BoolArray, sums: Any) -> None:
        self._matrix = matrix
        size = abs(matrix.rows)
        # Rows in hours or legs are first brought to the size of the others.
        unit = 1 / np.maximum(size.sum(axis=1) / np.maximum(size.count_nonzero(axis=1), 1), 1)
        size = sparse.diags_array(unit) @ size
        stride = np.where(ground, _GROUND_STRIDE, 1.0)
        self._column_scale = np.sqrt(_ROOM * stride / np.maximum(size.sum(axis=0), 1e-3))
        self._sums = sums
        columns = sparse.diags_array(self._column_scale)
        implied = self._sums @ matrix.rows @ columns
        lengths = np.sqrt(implied.power(2).sum(axis=1))
        self._row_scale = np.concatenate(
            [unit / np.sqrt(np.maximum(size @ stride, 1e-3)), _IMPLIED_NORM / np.maximum(lengths, 1e-9)]
        )
        scaled = sparse.diags_array(self._row_scale) @ sparse.vstack([matrix.rows @ columns, implied])
        self._rows, self._columns = scaled.tocsr().astype(np.float32), scaled.T.tocsr().astype(np.float32)
        most = self._sums @ np.where(matrix.row_upper < np.inf, matrix.row_upper, 0)
        self._limits = [
            vector.astype(np.float32)
            for vector in (
                *(matrix.lower / self._column_scale, matrix.upper / self._column_scale),
                np.append(matrix.row_lower, np.full(len(most), -np.inf)) * self._row_scale,
                np.append(matrix.row_upper, most) * self._row_scale,
            )
        ]
        self.steps = 0

    def starting_at(self, x: FloatArray, duals: FloatArray, weight: float) -> Iterate:
        return Iterate(x, np.append(duals, np.zeros(self._sums.shape[0])), weight)

    @property
    def duals(self) -> FloatArray:
        """By row of the problem. An implied row hands its dual to the rows that it adds up."""
        own, implied = np.split(self.iterate.y, [self._sums.shape[1]])
        return np.asarray(own + self._sums.T @ implied)

    def advance(self) -> None:
        """Run to the next restart, and move the weight half-way to how far duals and aircraft travelled."""
        length = int(np.clip(self.steps * _RUN_SHARE, _SHORTEST_RUN, _LONGEST_RUN))
        old, weight = self.iterate, self.iterate.weight
        new = self.run(old, self._matrix.profit, length)
        primal = np.square((new.x - old.x) / self._column_scale).sum()
        dual = np.square((new.y - old.y) / self._row_scale / weight).sum()
        if min(primal, dual) > 1e-6:  # below this the travel is rounding
            weight *= sqrt(np.clip(sqrt(dual / primal), 0.1, 10))
        self.iterate = replace(new, weight=weight)
        self.steps += length

    def run(self, start: Iterate, profit: FloatArray, length: int) -> Iterate:
        """So many steps under any objective. It changes nothing here, so threads may share it."""
        columns, rows = self._column_scale, self._row_scale * start.weight
        scaled = (profit * columns / start.weight, start.x / columns, start.y / rows)
        gain, x, y = (vector.astype(np.float32) for vector in scaled)
        lower, upper, row_lower, row_upper = self._limits
        x, y = halpern(self._rows, self._columns, gain, lower, upper, row_lower, row_upper, x, y, length)
        return Iterate(x * columns, y * rows, start.weight)


class Relaxation(MatrixRelaxation):
    def __init__(self, problem: Problem, start: Iterate | None = None) -> None:
        super().__init__(problem.matrix, problem.ground, _weekly_counts(problem))
        self.iterate = start or self.starting_at(*first_guess(problem))


def _weekly_counts(problem: Problem) -> Any:
    """For each pool, the sum of rows that counts its aircraft on average over the week.

    The model counts them at one moment, and the dual of that count would take thousands of steps to spread
    from there along the timelines. This row follows from the others, and reaches every arc at once.
    """
    rows = problem.rows
    pools, counted = np.flatnonzero(rows.count >= 0), rows.count[rows.pool] >= 0
    places = np.append(pools, rows.pool[counted]), np.append(rows.count[pools], rows.balance[counted])
    shape = len(rows.count), len(problem.matrix.row_lower)
    return sparse.csr_array((np.append(np.ones(len(pools)), rows.phase[counted]), places), shape=shape)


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


def first_guess(problem: Problem) -> tuple[FloatArray, FloatArray, float]:
    """Every group on its best pool, as if aircraft were everywhere and free."""
    matrix, allowed = problem.matrix, problem.choices.allowed
    worth = np.where(allowed, matrix.profit[problem.assign], -np.inf)
    duals = np.zeros(len(matrix.row_lower))
    duals[problem.rows.cover] = worth.max(axis=1)
    spread = float((worth.max(axis=1, keepdims=True) - worth)[allowed].mean())
    return np.maximum(matrix.lower, 0), duals, spread or float(np.abs(matrix.profit).max()) or 1.0
