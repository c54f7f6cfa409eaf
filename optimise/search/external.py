"""Solving the Pyomo model with any solver that Pyomo knows."""

import logging
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from math import ceil, inf
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from optimise.model import FleetModel
from optimise.results import SettingError
from optimise.search import highs
from optimise.search.record import Record
from optimise.search.starts import complete
from optimise.settings import SolverOptions
from sim.network import FloatArray


@dataclass(frozen=True)
class _Dialect:
    """A solver's names for its options, and patterns for what only its log tells."""

    relative_gap: str = ""
    absolute_gap: str = ""
    seconds: str = ""
    refusal: str = ""  # of an option, after which the solver carries on
    bound: str = ""  # where Pyomo reads none, or a stale one
    always: dict[str, str] = field(default_factory=dict)


_DIALECTS = {  # by a word in the solver's name
    "highs": _Dialect("mip_rel_gap", "mip_abs_gap", "time_limit"),
    "gurobi": _Dialect("MIPGap", "MIPGapAbs", "TimeLimit", "No parameters matching"),
    "cplex": _Dialect(
        "mip_tolerances_mipgap", "mip_tolerances_absmipgap", "timelimit", "does not exist|CPLEX Error +101[345]"
    ),
    "xpress": _Dialect("miprelstop", "mipabsstop", "timelimit"),
    "scip": _Dialect(
        *("limits/gap", "limits/absgap", "limits/time"),
        refusal="unknown parameter|[Ii]nvalid (parameter )?value",
        bound=r"^Dual Bound +: +(\S+)",
    ),
    "cbc": _Dialect(
        *("ratioGap", "allowableGap", "seconds"),
        refusal="No match for|Short match for|Multiple matches|valid range is|is illegal for|Possible options",
        bound=r"^Lower bound: +(\S+)",
        always={"timeMode": "elapsed"},
    ),
    "glpk": _Dialect("mipgap", "", "tmlim", bound=r"^\+ *\d+: .* >= +(\S+)"),
}
_SAME_AS = {"appsi_cbc": "cbc"}  # the same program, by an interface that keeps its log from us
_NO_BOUND = 1e19  # solvers write infinity as 1e20 or more
_Ending = pyo.TerminationCondition
_LIMITS = (_Ending.maxTimeLimit, _Ending.maxIterations, _Ending.maxEvaluations, _Ending.intermediateNonInteger)


def find_solver(name: str) -> Any:
    if (solver := _available(_SAME_AS.get(name, name))) is not None:
        return solver
    kin = [other for word in _DIALECTS if word in name for other in sorted(pyo.SolverFactory) if word in other]
    usable = [other for other in kin if not other.startswith(("_", "scipy")) and _available(other) is not None]
    advice = f"; it does find {', '.join(usable)}" if usable else ""
    raise SettingError(f"solver.name: Pyomo finds no solver called {name!r} on this machine{advice}")


def check_solver(options: SolverOptions) -> None:
    """Refuse a missing solver or a wrong option on a toy model, and not after a long solve."""
    find_solver(options.name)
    if "highs" in options.name:
        highs.create(options.options)  # Pyomo does not read HiGHS's answer to an option
    elif options.options:
        toy = pyo.ConcreteModel()
        toy.x = pyo.Var(domain=pyo.Binary)
        toy.row, toy.loss = pyo.Constraint(expr=2 * toy.x <= 3), pyo.Objective(expr=-toy.x)
        _call(toy, options, {}, "solver.options")


def solve_externally(
    model: FleetModel,
    record: Record,
    options: SolverOptions,
    read: Callable[[], FloatArray | None] | None = None,
) -> None:
    """`read` makes a point of the values that the solver left in the model; by default, of the plan's."""

    def read_plan() -> FloatArray | None:
        shares = np.zeros(model.choices.allowed.shape)
        shares[model.choices.allowed] = [variable.value or 0 for variable in model.pyomo.assign.values()]
        return complete(record, model.choices.plan(shares.argmax(axis=1)))

    record.stage = options.name
    check_solver(options)
    # A solver scales its gap by the objective, so our gap is turned into one in money.
    real, scale = (
        abs(float(np.where(model.choices.allowed, values, -inf).max(axis=1).sum()))
        for values in (model.values.real, model.values.objective)
    )
    with _minimising(model.pyomo, record.problem.matrix.offset):
        for money in (options.gap * real / 2, None, 0.0):  # by a guess at the profit, by the plan's, exactly
            if not record.finished:
                record.report(force=True)
                gap = 0.9 * record.tolerance if money is None else money
                _solve_once(model.pyomo, record, options, read or read_plan, gap, scale)


def _available(name: str) -> Any:
    with _quiet():
        solver = pyo.SolverFactory(name)
        return solver if solver.available(exception_flag=False) else None


@contextmanager
def _quiet() -> Iterator[None]:
    """Pyomo logs tracebacks and whole solver logs for what is reported here in a line."""
    before = logging.root.manager.disable
    logging.disable(logging.ERROR)
    try:
        yield
    finally:
        logging.disable(before)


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


def _dialect(name: str) -> _Dialect:
    return next((dialect for word, dialect in _DIALECTS.items() if word in name), _Dialect())


def _call(pyomo: Any, options: SolverOptions, limits: dict[str, float], key: str) -> tuple[Any, str]:
    """The results and the log. A new solver object each time, as some keep the last call's state."""
    solver, dialect = find_solver(options.name), _dialect(options.name)
    chosen = {name: value for name, value in limits.items() if name} | dialect.always | options.options
    try:
        with _quiet():
            if isinstance(solver, PersistentSolver):
                solver.set_instance(pyomo)
            results = solver.solve(pyomo, options=chosen, load_solutions=False)
    except Exception as error:  # each interface raises its own kinds
        said = " ".join(_log(solver).strip().splitlines()[-2:])
        raise SettingError(f"{key}: {options.name} failed: {str(error).rstrip('.')}. {said}".strip()) from error
    log = _log(solver)
    if dialect.refusal and (refusal := re.search(f"^.*({dialect.refusal}).*$", log, re.MULTILINE)):
        raise SettingError(f"solver.options: {options.name} says: {refusal[0].strip()}")
    return results, log


def _log(solver: Any) -> str:
    return str(getattr(solver, "_log", None) or "")


def _solve_once(
    pyomo: Any,
    record: Record,
    options: SolverOptions,
    read: Callable[[], FloatArray | None],
    money: float,
    scale: float,
) -> None:
    dialect, matrix = _dialect(options.name), record.problem.matrix
    if record.best is not None:
        scale = max(scale, abs(record.objective - matrix.offset))
    limits = {
        dialect.relative_gap: 0.0 if dialect.absolute_gap else money / max(scale, 1),
        dialect.absolute_gap: money,
        dialect.seconds: ceil(min(record.seconds_left, 1e6)),
    }
    if "mipgap" in options.options:  # Pyomo's own name for the gap, which ours would overwrite
        del limits[dialect.relative_gap]
    results, log = _call(pyomo, options, limits, "solver.name")
    ending, message = results.solver.termination_condition, _message(results)
    late = record.seconds_left < 0.5
    record.interrupted |= ending == _Ending.userInterrupt or bool(re.search("by the user|interrupt", message))
    x = _load(pyomo, results, read)
    record.offer(x)
    bound = matrix.offset - _least_loss(results, log, dialect)
    if x is not None and ending == _Ending.optimal and not matrix.value(x) + 1e-3 < bound < inf:
        # Some give the plan's own value as the bound, which proves no more than the gap asked for.
        bound = matrix.value(x) + (money if dialect.absolute_gap else 0.0)
    if bound >= record.objective - 1e-7 * abs(record.objective) and (x is not None or ending in _LIMITS):
        record.tighten(max(bound, record.objective))
    stopped = late or record.interrupted or ending in _LIMITS
    if x is None and not stopped:  # CBC also says "infeasible" when time runs out in its preprocessing
        if record.best is not None or ending not in (_Ending.infeasible, _Ending.infeasibleOrUnbounded):
            raise SettingError(f"solver.name: {options.name} gave no usable plan: {ending}. {message}".strip())
        record.tighten(-inf)
    if stopped or options.options.keys() & {*limits, "mipgap"}:  # another attempt would end in the same way
        record.deadline = min(record.deadline, time.perf_counter())


def _message(results: Any) -> str:
    said = (getattr(results.solver, name, None) for name in ("termination_message", "message"))
    return " ".join(text for text in said if isinstance(text, str))


def _load(pyomo: Any, results: Any, read: Callable[[], FloatArray | None]) -> FloatArray | None:
    """The solver's point. At a limit some return none, or the relaxation's."""
    if not len(results.solution) or not len(results.solution(0).variable):
        return None
    for variable in pyomo.component_data_objects(pyo.Var):
        if not variable.fixed:
            variable.set_value(None)  # some interfaces leave out the zeros
    results.solver.status = pyo.SolverStatus.ok  # Pyomo warns about loading a plan found at a limit
    with _quiet():
        pyomo.solutions.load_from(results)
    return read()


def _least_loss(results: Any, log: str, dialect: _Dialect) -> float:
    """The solver's bound on the minimum."""
    logged = re.findall(dialect.bound, log, re.MULTILINE) if dialect.bound else []
    for figure in (*logged[-1:], results.problem.lower_bound):
        with suppress(TypeError, ValueError):  # None, or GLPK's "tree is empty"
            return float(figure) if abs(float(figure)) < _NO_BOUND else -inf
    return -inf
