"""Turning a choice of pools into a point of the compiled problem."""

import numpy as np

from optimise.search import highs as solver
from optimise.search.problem import Problem
from sim.network import FloatArray, IntArray, Plan


def complete(problem: Problem, plan: Plan) -> FloatArray | None:
    """Fill in the ground arcs and other variables; None if the plan breaks a constraint."""
    pools = problem.choices.pools_of(plan)
    return None if pools is None else Completer(problem).complete(pools)


class Completer:
    """Refuses most impossible choices by sums alone, and calls HiGHS only for the columns that remain."""

    def __init__(self, problem: Problem) -> None:
        self._problem, matrix, rows = problem, problem.matrix, problem.rows
        other = ~problem.ground
        other[problem.assignment_columns] = False
        self._rest = np.flatnonzero(other | problem.ground)
        # What the other columns can add to each row, at most and at least.
        part = matrix.rows[:, other].tocoo()
        ends = part.data * np.array([matrix.lower[other], matrix.upper[other]])[:, part.col]
        reach = [np.bincount(part.row, end, len(matrix.row_lower)) for end in np.sort(ends, axis=0)]
        self._least, self._most = matrix.row_lower - reach[1] - 1e-6, matrix.row_upper - reach[0] + 1e-6
        # A rule may want more aircraft on the ground than the flights need.
        ruled = np.asarray(abs(matrix.rows) @ problem.ground > 0)
        if not np.isin(part.row, rows.balance).any():
            ruled[rows.balance] = ruled[rows.count[rows.count >= 0]] = False
        self._least[ruled], self._most[ruled] = -np.inf, np.inf
        self._needs_solver = bool(other.any() or ruled.any() or matrix.profit[problem.ground].any())
        self._first = np.flatnonzero(np.diff(rows.timeline, prepend=-1))

    def rounded(self, x: FloatArray) -> IntArray:
        """Each group's likeliest pool; -1 for a group that need not be flown, and mostly is not."""
        problem = self._problem
        shares = np.where(problem.choices.allowed, x[problem.assign], -1.0)
        unflown = (self._least[problem.rows.cover] <= 0) & (shares.max(axis=1) < 0.5)
        return np.where(unflown, -1, shares.argmax(axis=1))

    def complete(self, pools: IntArray, quickly: bool = False) -> FloatArray | None:
        """`quickly` settles for what a few nodes of branch and bound find."""
        matrix, x = self._problem.matrix, self._flow(pools)
        activity = matrix.rows @ x
        if (activity < self._least).any() or (activity > self._most).any():
            return None
        if not self._needs_solver:
            return x if matrix.admits(x) else None
        effort: solver.Options = {"mip_max_nodes": 20} if quickly else {"mip_rel_gap": 0.0}
        highs = solver.load(matrix.restricted(self._rest, x), {**effort, "threads": 1})
        solver.solve(highs)  # takes a moment, and so goes ahead even when time is up
        if (rest := solver.feasible_point(highs)) is None:
            return None
        x[self._rest] = rest
        return matrix.whole(x)

    def missed(self, pools: IntArray) -> FloatArray:
        """By pool: about how many aircraft are in the wrong place, or too many. Other rows count for all."""
        rows, activity = self._problem.rows, self._problem.matrix.rows @ self._flow(pools)
        excess = np.append(np.maximum(np.maximum(self._least - activity, activity - self._most), 0), 0)
        missed = np.bincount(rows.pool, excess[rows.balance], len(rows.count)) / 4 + excess[rows.count]
        excess[rows.balance] = excess[rows.count] = 0
        return np.asarray(missed + np.count_nonzero(excess) / len(missed))

    def _flow(self, pools: IntArray) -> FloatArray:
        """The point with these pools, and as few aircraft on the ground as they need."""
        problem, rows = self._problem, self._problem.rows
        x = np.zeros(len(problem.real) + 1)  # the last place takes the arcs that no row uses
        x[problem.assign[pools >= 0, pools[pools >= 0]]] = 1
        if len(self._first):
            waiting = np.cumsum((problem.matrix.rows @ x[:-1])[rows.balance])
            x[rows.arc] = waiting - np.minimum.reduceat(waiting, self._first)[rows.timeline]
        return x[:-1]
