"""Solving the Pyomo model with any solver that Pyomo knows."""

import logging
import time
from math import ceil, inf, isfinite
from typing import Any

import numpy as np
import pyomo.environ as pyo

from optimise.model import FleetModel
from optimise.results import SettingError
from optimise.search.record import Record
from optimise.search.starts import complete
from optimise.settings import SolverOptions

# By a word in the solver's name: its options for the relative gap, the absolute gap and the seconds allowed.
_OPTION_NAMES = {
    "highs": ("mip_rel_gap", "mip_abs_gap", "time_limit"),
    "gurobi": ("MIPGap", "MIPGapAbs", "TimeLimit"),
    "cplex": ("mip_tolerances_mipgap", "mip_tolerances_absmipgap", "timelimit"),
    "xpress": ("miprelstop", "mipabsstop", "timelimit"),
    "scip": ("limits/gap", "limits/absgap", "limits/time"),
    "cbc": ("ratioGap", "allowableGap", "seconds"),
    "glpk": ("mipgap", "", "tmlim"),
}
_Ending = pyo.TerminationCondition


def find_solver(name: str) -> Any:
    logging.disable(logging.WARNING)  # Pyomo logs a traceback for a name that it does not know
    try:
        solver = pyo.SolverFactory(name)
        available = solver.available(exception_flag=False)
    finally:
        logging.disable(logging.NOTSET)
    if not available:
        raise SettingError(f"solver.name: Pyomo finds no solver called {name!r} on this machine")
    return solver


def solve_externally(model: FleetModel, record: Record, options: SolverOptions) -> None:
    """A solver scales its gap by the objective, so our gap is turned into one in money."""
    record.stage = options.name
    solver = find_solver(options.name)
    best_margins = np.where(model.choices.allowed, model.values.real, -inf).max(axis=1)
    tolerance = options.gap * abs(float(best_margins.sum())) / 2
    for attempt in (tolerance, None, 0.0):  # a guess at the real profit, then the plan's own, then exactly
        if not record.finished:
            _solve_once(
                solver, model, record, options, 0.9 * record.tolerance if attempt is None else attempt
            )


def _solve_once(solver: Any, model: FleetModel, record: Record, options: SolverOptions, money: float) -> None:
    names = next((names for word, names in _OPTION_NAMES.items() if word in options.name), ("", "", ""))
    limits = zip(names, (0.0, money, ceil(min(record.seconds_left, 1e6))), strict=True)
    chosen = {name: value for name, value in limits if name} | options.options
    try:
        results = solver.solve(model.pyomo, options=chosen, load_solutions=False)
    except Exception as error:  # each solver interface raises its own kinds
        raise SettingError(f"solver.name: {options.name} failed: {error}") from error
    ending = results.solver.termination_condition
    if ending in (_Ending.infeasible, _Ending.infeasibleOrUnbounded):
        record.tighten(-inf)
        return
    if len(results.solution):
        results.solver.status = pyo.SolverStatus.ok  # Pyomo warns about loading a plan found at a limit
        model.pyomo.solutions.load_from(results)
        shares = np.zeros(model.choices.allowed.shape)
        shares[model.choices.allowed] = [variable.value or 0 for variable in model.pyomo.assign.values()]
        record.offer(complete(record, model.choices.plan(shares.argmax(axis=1))))
    if record.best is None or ending != _Ending.optimal:
        record.deadline = min(record.deadline, time.perf_counter())
    if record.best is not None:
        record.tighten(record.objective + _doubt(results, money if names[1] else 0.0))


def _doubt(results: Any, money: float) -> float:
    """How much better a plan could be. Interfaces differ on signs and on the constant, but not on the width.

    Some give the plan's own value as the bound, so no width proves no more than the gap asked for.
    """
    ends = (results.problem.lower_bound, results.problem.upper_bound)
    known = all(isinstance(end, int | float) and isfinite(end) for end in ends)
    if known and (width := abs(ends[1] - ends[0])) > 1e-6:
        return float(width)
    return money if results.solver.termination_condition == _Ending.optimal else inf
