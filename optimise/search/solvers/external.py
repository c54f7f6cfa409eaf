"""Solving the Pyomo model with any solver that Pyomo knows."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from math import ceil, inf
from typing import Any

import numpy as np
import pyomo.environ as pyo

from optimise.deadline import Deadline
from optimise.model import FleetModel
from optimise.processors import usable_processors
from optimise.results import SettingError
from optimise.search.solvers.dialects import Dialect, call, check_solver, dialect_of, quiet
from optimise.search.starts import complete
from optimise.search.state import SearchState
from optimise.settings import SolverOptions
from sim.network import FloatArray

_NO_BOUND = 1e19  # solvers write infinity as 1e20 or more
_Read = Callable[[], FloatArray | None]
_Ending = pyo.TerminationCondition
_LIMITS = (
    _Ending.maxTimeLimit,
    _Ending.maxIterations,
    _Ending.maxEvaluations,
    _Ending.intermediateNonInteger,
)


def solve_externally(
    model: FleetModel,
    state: SearchState,
    options: SolverOptions,
    read: _Read | None = None,
) -> None:
    """`read` makes a point of the values that the solver left in the model; by default, of the plan's."""

    def read_plan() -> FloatArray | None:
        shares = np.zeros(model.choices.allowed.shape)
        shares[model.choices.allowed] = [variable.value or 0 for variable in model.pyomo.assign.values()]
        return complete(state.problem, model.choices.plan(shares.argmax(axis=1)))

    state.stage = options.name
    check_solver(options)
    # A solver scales its gap by the objective, so our gap is turned into one in money.
    real, scale = (
        abs(float(np.where(model.choices.allowed, values, -inf).max(axis=1).sum()))
        for values in (model.values.real, model.values.objective)
    )
    with _minimising(model.pyomo, state.problem.matrix.offset):
        for money in (options.gap * real / 2, None, 0.0):  # by a guess at the profit, by the plan's, exactly
            if not state.finished:
                state.report(force=True)
                gap = 0.9 * state.tolerance if money is None else money
                _solve_once(model.pyomo, state, options, read or read_plan, gap, scale)


@contextmanager
def _minimising(pyomo: Any, constant: float) -> Iterator[None]:
    """Interfaces differ on the sign of a maximum's bound, and on whether it counts the constant."""
    profit = pyomo.profit.expr
    pyomo.profit.set_value(constant - profit)
    pyomo.profit.sense = pyo.minimize
    try:
        yield
    finally:
        pyomo.profit.set_value(profit)
        pyomo.profit.sense = pyo.maximize


def _solve_once(
    pyomo: Any, state: SearchState, options: SolverOptions, read: _Read, money: float, scale: float
) -> None:
    """Solve to a gap of so much money. `scale` is at least the size of the objective."""
    dialect, matrix = dialect_of(options.name), state.problem.matrix
    if state.best is not None:
        scale = max(scale, abs(state.objective - matrix.offset))
    limits = {
        dialect.relative_gap: 0.0 if dialect.absolute_gap else money / max(scale, 1),
        dialect.absolute_gap: money,
        dialect.seconds: ceil(min(state.deadline.left, 1e6)),
    }
    overridden = {name.casefold() for name in options.options} & {*map(str.casefold, limits), "mipgap"}
    if "mipgap" in options.options:  # Pyomo's own name for the gap, which ours would overwrite
        del limits[dialect.relative_gap]
    limits[dialect.threads] = min(options.threads, usable_processors())
    results, log = call(pyomo, options, limits, "solver.name")
    ending, message = results.solver.termination_condition, _message(results)
    state.interrupted |= ending == _Ending.userInterrupt or bool(re.search("by the user|interrupt", message))
    stopped = state.deadline.left < 0.5 or state.interrupted or ending in _LIMITS
    state.offer(x := _load(pyomo, results, read))
    bound = matrix.offset - _least_loss(results, log, dialect)
    if x is not None and ending == _Ending.optimal and not matrix.value(x) + 1e-3 < bound < inf:
        # Some give the plan's own value as the bound, which proves no more than the gap asked for.
        bound = matrix.value(x) + _allowance(options, money, max(scale, abs(matrix.value(x) - matrix.offset)))
    if bound >= state.objective - 1e-7 * abs(state.objective) and (x is not None or ending in _LIMITS):
        state.tighten(max(bound, state.objective))
    if x is None and not stopped:  # CBC also says "infeasible" when time runs out in its preprocessing
        if state.best is not None or ending not in (_Ending.infeasible, _Ending.infeasibleOrUnbounded):
            raise SettingError(
                f"solver.name: {options.name} gave no usable plan: {ending}. {message}".strip()
            )
        state.tighten(-inf)
    if stopped or overridden:  # another attempt would end in the same way
        state.deadline = Deadline.after(0)


def _allowance(options: SolverOptions, money: float, scale: float) -> float:
    """How far from the best a plan may be that the solver calls optimal, the user's own gaps included."""
    dialect, own = (
        dialect_of(options.name),
        {name.casefold(): value for name, value in options.options.items()},
    )
    relative = own.get("mipgap", own.get(dialect.relative_gap.casefold(), 0))
    absolute = own.get(dialect.absolute_gap.casefold(), money if dialect.relative_gap else 0)
    return max(float(relative) * scale, float(absolute))


def _message(results: Any) -> str:
    said = (getattr(results.solver, name, None) for name in ("termination_message", "message"))
    return " ".join(text for text in said if isinstance(text, str))


def _load(pyomo: Any, results: Any, read: _Read) -> FloatArray | None:
    """The solver's point. At a limit some return none, or the relaxation's."""
    if not len(results.solution) or not len(results.solution(0).variable):
        return None
    for variable in pyomo.component_data_objects(pyo.Var):
        if not variable.fixed:
            variable.set_value(None)  # some interfaces leave out the zeros
    results.solver.status = pyo.SolverStatus.ok  # Pyomo warns about loading a plan found at a limit
    with quiet():
        pyomo.solutions.load_from(results)
    return read()


def _least_loss(results: Any, log: str, dialect: Dialect) -> float:
    """The solver's bound on the minimum."""
    logged = re.findall(dialect.bound, log, re.MULTILINE) if dialect.bound else []
    for figure in (*logged[-1:], results.problem.lower_bound):
        with suppress(TypeError, ValueError):  # None, or GLPK's "tree is empty"
            return float(figure) if abs(float(figure)) < _NO_BOUND else -inf
    return -inf
