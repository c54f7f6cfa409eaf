"""Finding a whole-aircraft plan in part of the problem, by rounding one decision at a time."""

import logging
from dataclasses import dataclass
from math import inf
from typing import Any

import highspy
import numpy as np

from optimise.results import SolverError
from optimise.search import highs as solver
from optimise.search.state import SearchState
from sim.network import FloatArray, IntArray

_LOG = logging.getLogger(__name__)
_SLOW_PRESOLVE_RULES = (
    (1 << 14) | (1 << 15) | (1 << 16)
)  # probing and others, which cost more than they save here
_INTERIOR_POINT_FROM = 400  # rows
_BACKTRACKS = 2  # a dive that fails again is better begun afresh
_BOTH_WAYS = 0.05  # of the tolerance: a rounding that costs more is tried the other way
# Simplex iterations times rows. A dive that needs more has nearly always lost its way.
_WORK, _WORK_FOR_ANY_PLAN = 15e6, 5e6
_MOST_ROWS_FOR_ANY_PLAN = 4000  # beyond this, another pump is the better bet
_NOISE = 0.02  # breaks ties between fractions
_WHOLE = 1e-6


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    """The `free` columns of the problem, with the others held at their values in `held`."""

    free: IntArray
    held: FloatArray
    floor: float  # a plan must be worth more than this
    tolerance: float  # the profit that the search can afford to give up
    seed: int


def dive(state: SearchState, part: Neighbourhood) -> FloatArray | None:
    """A point of the whole problem, or None if this dive found none above the floor."""
    try:
        return _dive(state, part)
    except SolverError as failure:  # numerical trouble costs this try, and touches no plan or bound
        _LOG.warning("%s The search leaves out that one try, and goes on.", failure)
        return None


def _dive(state: SearchState, part: Neighbourhood) -> FloatArray | None:
    matrix = state.problem.matrix
    restricted = matrix.restricted(part.free, part.held)
    presolver = solver.load(restricted, {"threads": 1, "presolve_rule_off": _SLOW_PRESOLVE_RULES})
    model = presolver.getLp()
    model.col_names_ = part.free.astype(str).tolist()  # the only trace of a column that presolve keeps
    presolver.passModel(model)
    if not solver.presolve(presolver):
        return None
    reduced = _Rounder(state, presolver.getPresolvedLp(), part).run()
    if reduced is None:
        return None
    solution = highspy.HighsSolution()
    solution.col_value, solution.value_valid = reduced, True
    presolver.postsolve(solution)
    x = part.held.copy()
    x[part.free] = solver.point(presolver)
    return matrix.whole(x)


class _Rounder:
    """Settles one pool after another, the least split first: the last two are nearly a network flow."""

    def __init__(self, state: SearchState, model: Any, part: Neighbourhood) -> None:
        self._state, self._part = state, part
        self._random = np.random.default_rng(part.seed)
        columns = np.array(model.col_names_, dtype=np.int64)
        self._pool = state.problem.pool_of_column[columns]
        self._settling = 0  # the pool, counted from 1; columns of no pool come first
        self._integer = np.flatnonzero(state.problem.matrix.integer[columns])
        self._lower, self._upper = np.array(model.col_lower_), np.array(model.col_upper_)
        if model.sense_ == highspy.ObjSense.kMaximize:  # HiGHS takes an objective bound only when minimising
            model.sense_ = highspy.ObjSense.kMinimize
            model.col_cost_, model.offset_ = -np.array(model.col_cost_), -model.offset_
        self._rows = model.num_row_
        self._iterations_left = int((_WORK if part.floor > -inf else _WORK_FOR_ANY_PLAN) / (self._rows + 1))
        model.integrality_ = []
        self._highs = solver.create({"threads": 1, "simplex_scale_strategy": 0})
        self._highs.passModel(model)

    def run(self) -> FloatArray | None:
        if not len(self._lower):
            return np.zeros(0)
        if self._part.floor == -inf and self._rows > _MOST_ROWS_FOR_ANY_PLAN:
            return None
        solver.set_options(self._highs, {"solver": "ipx" if self._rows > _INTERIOR_POINT_FROM else "simplex"})
        value = self._solve()
        solver.set_options(self._highs, {"solver": "simplex"})
        trail: list[
            tuple[int, float, float, float | None]
        ] = []  # column, its old bounds, the value not tried
        backtracks = 0
        while self._iterations_left > 0 and not self._state.finished:
            if value == -inf:
                backtracks += 1
                if backtracks > _BACKTRACKS or not self._turn_back(trail):
                    return None
                value = self._solve()
                continue
            x = solver.point(self._highs)
            column = self._choose(x)
            if column is None:
                return x
            value = self._round(column, float(np.ceil(x[column])), value, trail)
        return None

    def _choose(self, x: FloatArray) -> int | None:
        fraction = x[self._integer] - np.floor(x[self._integer] + _WHOLE)
        split, fraction = self._integer[fraction > _WHOLE], fraction[fraction > _WHOLE]
        if not len(split):
            return None
        pool = self._pool[split] + 1
        queue = np.where((pool == 0) | (pool == self._settling), 0, np.bincount(pool)[pool])
        chosen = np.argmax(fraction + _NOISE * self._random.random(len(split)) - queue)
        self._settling = pool[chosen]
        return int(split[chosen])

    def _round(self, column: int, up: float, before: float, trail: list[Any]) -> float:
        old = self._lower[column], self._upper[column]
        self._fix(column, up, up)
        value = self._solve()
        if value >= before - _BOTH_WAYS * self._part.tolerance:
            trail.append((column, *old, up - 1))
            return value
        basis = self._highs.getBasis()
        self._fix(column, up - 1, up - 1)
        other = self._solve(max(value, self._part.floor))
        if other > value or value == -inf:
            trail.append((column, *old, up if value > -inf else None))
            return other
        self._fix(column, up, up)
        self._highs.setBasis(basis)
        trail.append((column, *old, None))
        return self._solve()

    def _turn_back(self, trail: list[Any]) -> bool:
        while trail:
            column, lower, upper, untried = trail.pop()
            if untried is not None:
                self._fix(column, untried, untried)
                trail.append((column, lower, upper, None))
                return True
            self._fix(column, lower, upper)
        return False

    def _fix(self, column: int, lower: float, upper: float) -> None:
        self._lower[column], self._upper[column] = lower, upper
        self._highs.changeColBounds(column, lower, upper)

    def _solve(self, floor: float | None = None) -> float:
        """The relaxation's value; minus infinity if it is infeasible or no better than the floor."""
        floor = self._part.floor if floor is None else floor
        self._highs.setOptionValue("objective_bound", -floor)  # the dual simplex method stops there
        self._highs.setOptionValue("simplex_iteration_limit", max(self._iterations_left, 0))
        status = solver.run(self._highs, self._state)
        self._iterations_left -= self._highs.getInfo().simplex_iteration_count
        value = -self._highs.getObjectiveValue()
        return float(value) if status == solver.Status.kOptimal and value > floor else -inf
