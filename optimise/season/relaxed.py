"""A window's linear relaxation by the first-order method, and the exact bound that its duals give."""

from math import inf

import numpy as np
from scipy import sparse

from optimise.deadline import Deadline
from optimise.search.relaxation import MatrixRelaxation
from optimise.season.window import Window
from sim.network import FloatArray

_UNCOVERED = 0.002  # legs covered so much too little or too much, on average, are not yet a solution


class Relaxed:
    """`bound` holds for every plan of the window, however early the method is stopped."""

    def __init__(self, window: Window) -> None:
        matrix, flow, span = window.matrix, window.flow, window.span
        self._window, self._owner = window, flow.line // len(span.problem.stations)
        ground = np.zeros(len(matrix.profit), dtype=bool)
        ground[flow.ground] = True
        # Each type's aircraft, counted on average over the window: this spreads their worth along the lines.
        departs = span.problem.departure[span.legs]
        rest = np.clip((departs.max() - flow.minute.astype(float)) / (np.ptp(departs) + 1), 0, 1)
        kinds = np.arange(len(window.count))
        places = np.r_[kinds, self._owner], np.r_[window.count, flow.balance]
        shape = len(kinds), len(matrix.row_lower)
        sums = sparse.csr_array((np.r_[np.ones(len(kinds)), rest], places), shape=shape)
        self.method = MatrixRelaxation(matrix, ground, sums)
        duals = np.zeros(shape[1])
        self.bound, loss = self._certify(duals)
        spread = float(loss[window.assign >= 0].mean()) or float(np.abs(matrix.profit).max()) or 1.0
        self.method.iterate = self.method.starting_at(np.zeros(len(ground)), duals, spread)

    @property
    def shares(self) -> FloatArray:
        """Legs by types."""
        return np.where(self._window.assign >= 0, self.method.iterate.x[self._window.assign], 0.0)

    @property
    def impossible(self) -> bool:
        """Where no plan exists the duals run away, and a bound below the worst plan proves it."""
        matrix = self._window.matrix
        return self.bound < 1.001 * float((matrix.profit.clip(max=0) * matrix.upper).sum()) - 1

    def solve(self, error: float, steps: int, deadline: Deadline) -> "Relaxed":
        """Go on for so many steps, or until the duality gap stays within this share of the value."""
        method, matrix, close = self.method, self._window.matrix, 0
        while close < 2 and method.steps < steps and not (deadline.passed or self.impossible):
            method.advance()
            self.bound = min(self.bound, self._certify(method.duals)[0])
            value = matrix.value(method.iterate.x)
            covered = self.shares.sum(axis=1)
            missed = np.abs(covered - covered.clip(matrix.row_lower[self._window.cover], 1)).mean()
            close = close + 1 if missed < _UNCOVERED and abs(self.bound - value) <= error * abs(value) else 0
        return self

    def _certify(self, duals: FloatArray) -> tuple[float, FloatArray]:
        """The bound, and by leg and type what a plan loses against it. The duals are mended in place."""
        window, matrix, flow = self._window, self._window.matrix, self._window.flow
        duals[np.where(duals > 0, matrix.row_upper == inf, matrix.row_lower == -inf)] = 0
        # An error on a ground arc would count once for each aircraft, so waiting is made to gain nothing.
        worth = duals[flow.balance]
        lift = np.cumsum(flow.first) * (np.ptp(worth) + 1)
        lowered = np.minimum.accumulate(worth - lift) + lift
        raised = np.maximum.accumulate((worth - lift)[::-1])[::-1] + lift
        worth = (lowered + raised) / 2
        duals[flow.balance] = worth if window.span.reserve else worth.clip(0)
        duals[window.count] = duals[window.cover] = 0
        np.maximum.at(duals, window.count[self._owner[flow.first]], duals[flow.balance[flow.first]])
        gain = np.where(window.assign >= 0, (matrix.profit - matrix.rows.T @ duals)[window.assign], -inf)
        best = np.maximum(gain.max(axis=1), np.where(matrix.row_lower[window.cover] > 0, -inf, 0))
        duals[window.cover] = best
        limits = np.where(duals > 0, matrix.row_upper, np.where(duals < 0, matrix.row_lower, 0))
        left = (matrix.profit - matrix.rows.T @ duals).clip(0)
        return float((duals * limits).sum() + (left * matrix.upper).sum()), best[:, None] - gain
