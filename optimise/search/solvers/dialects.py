"""Calling the solvers that Pyomo knows, each in its own dialect."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from subprocess import TimeoutExpired
from typing import Any

import pyomo.environ as pyo
from pyomo.opt import SolverResults
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from optimise.results import SettingError
from optimise.search import highs
from optimise.settings import SolverOptions


@dataclass(frozen=True)
class Dialect:
    """A solver's names for its options, and patterns for what only its log tells."""

    relative_gap: str = ""
    absolute_gap: str = ""
    seconds: str = ""
    threads: str = ""  # of a solver that would otherwise take every processor of the machine
    refusal: str = ""  # of an option, after which the solver carries on
    bound: str = ""  # where Pyomo reads none, or a stale one
    always: dict[str, str] = field(default_factory=dict)
    overruns: bool = False  # it ignores its limit in the first relaxation, so it may be killed


_DIALECTS = {  # by a word in the solver's name
    "highs": Dialect("mip_rel_gap", "mip_abs_gap", "time_limit"),
    "gurobi": Dialect("MIPGap", "MIPGapAbs", "TimeLimit", "Threads", "No parameters matching"),
    "cplex": Dialect(
        *("mip_tolerances_mipgap", "mip_tolerances_absmipgap", "timelimit", "threads"),
        refusal="does not exist|CPLEX Error +101[345]",
    ),
    "xpress": Dialect("miprelstop", "mipabsstop", "timelimit", "threads"),
    "scip": Dialect(
        *("limits/gap", "limits/absgap", "limits/time"),
        refusal="unknown parameter|[Ii]nvalid (parameter )?value",
        bound=r"^Dual Bound +: +(\S+)",
    ),
    "cbc": Dialect(
        *("ratioGap", "allowableGap", "seconds"),
        refusal="(No|Short) match for|Multiple matches|valid range is|is illegal for|Possible options",
        bound=r"^Lower bound: +(\S+)",
        always={"timeMode": "elapsed"},
        overruns=True,
    ),
    "glpk": Dialect("mipgap", "", "tmlim", bound=r"^\+ *\d+: .* >= +(\S+)"),
}
_UNKNOWN = Dialect()
_SAME_AS = {"appsi_cbc": "cbc"}  # the same program, by an interface that keeps its log from us
_GRACE = 10  # seconds past the limit, for writing out a plan


def find_solver(name: str) -> Any:
    if (solver := _available(_SAME_AS.get(name, name))) is not None:
        return solver
    kin = [
        other for other in sorted(pyo.SolverFactory) if dialect_of(other) is dialect_of(name) is not _UNKNOWN
    ]
    usable = [other for other in kin if not other.startswith("_") and _available(other) is not None]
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
        call(toy, options, {}, f"solver.options ({', '.join(options.options)})")


def _available(name: str) -> Any:
    with quiet():
        solver = pyo.SolverFactory(name)
        return solver if solver.available(exception_flag=False) else None


@contextmanager
def quiet() -> Iterator[None]:
    """Pyomo logs tracebacks and whole solver logs for what is reported here in a line."""
    before = logging.root.manager.disable
    logging.disable(logging.ERROR)
    try:
        yield
    finally:
        logging.disable(before)


def dialect_of(name: str) -> Dialect:
    return next((dialect for word, dialect in _DIALECTS.items() if word in name.split("_")), _UNKNOWN)


def call(pyomo: Any, options: SolverOptions, limits: dict[str, float], key: str) -> tuple[Any, str]:
    """The results and the log. A new solver object each time, as some keep the last call's state."""
    solver, dialect = find_solver(options.name), dialect_of(options.name)
    chosen = {name: value for name, value in limits.items() if name} | dialect.always | options.options
    kill = {"timelimit": limits[dialect.seconds] + _GRACE} if dialect.overruns and limits else {}
    try:
        with quiet():
            if isinstance(solver, PersistentSolver):
                solver.set_instance(pyomo)
            results = solver.solve(pyomo, options=chosen, load_solutions=False, **kill)
    except TimeoutExpired:
        results = SolverResults()
        results.solver.termination_condition = pyo.TerminationCondition.maxTimeLimit
    except Exception as error:  # each interface raises its own kinds
        said = " ".join(_log(solver).strip().splitlines()[-2:])
        raise SettingError(
            f"{key}: {options.name} failed: {str(error).rstrip('.')}. {said}".strip()
        ) from error
    log = _log(solver)
    if dialect.refusal and (refusal := re.search(f"^.*({dialect.refusal}).*$", log, re.MULTILINE)):
        raise SettingError(f"solver.options: {options.name} says: {refusal[0].strip()}")
    return results, log


def _log(solver: Any) -> str:
    return str(getattr(solver, "_log", None) or "")
