"""sweep.csv for a sweep of plans: a row for each point."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from experiments.evaluation.profits import Interval, WeeklyProfits
from experiments.studies.sweep.evaluating import needs_replay
from experiments.studies.sweep.point import RISK_KEY, Point
from optimise.pricing import utilisation_cost
from optimise.results import Solution

Columns = dict[Point, dict[str, Any]]

_IDLE_KEYS = ("idle_cost", "idle_cost_factor", "min_hours", "max_hours")


def sweep_table(
    every: Sequence[Point],
    solved: Mapping[Point, Solution],
    earnings: Mapping[Point, WeeklyProfits],
    replayed: Mapping[Point, WeeklyProfits],
    risk_level: float,
) -> tuple[pd.DataFrame, str]:
    """The table, and the column that its points can be compared by."""
    specs = {point: point.workbench.config.model for point in every}
    idle = {p: utilisation_cost(s.flown_by(p.workbench.network), specs[p], s.plan) for p, s in solved.items()}
    # A profit net of idle costs cannot measure a change to those costs.
    gross = len({spec.utilisation_rule for spec in specs.values()}) > 1
    gross |= any(key.endswith(_IDLE_KEYS) for key in every[0].values)
    compared, booked = (
        {point: own.plus(gross * idle[point]) for point, own in found.items()}
        for found in (earnings, replayed)
    )
    tails = {point: own.tail(risk_level) for point, own in compared.items() if own.basis.out_of_sample}
    risk = "cvar"
    if not tails and RISK_KEY in every[0].values:
        risk, tails = "in_sample_cvar", {point: own.tail(risk_level) for point, own in compared.items()}
    parts = [
        {point: point.cells | {"status": point.status} for point in every},
        {point: _solve_cells(solution) for point, solution in solved.items()},
        {point: _profit_cells(own, idle[point]) for point, own in earnings.items()},
        _changes("change", compared),
        *(_figure(name, found) for name, found in ((risk, tails), ("replayed", booked))),
        _plan_cells(solved),
    ]
    table = pd.DataFrame({k: v for part in parts for k, v in part.get(point, {}).items()} for point in every)
    return (table, "replayed") if booked and needs_replay(every) else _with_figure(table, gross)


def _with_figure(table: pd.DataFrame, gross: bool) -> tuple[pd.DataFrame, str]:
    if "out_of_sample" in table:
        return table, ("out_of_sample", "out_of_sample_actual")[gross]
    common, own = ["in_sample", "in_sample_actual"], ["real_profit", "actual_profit"]
    table = table.drop(columns=table.filter(regex="^(change|in_sample_cvar.*)_(low|high)$").columns)
    if common[0] not in table or np.allclose(table[common], table[own], rtol=1e-9, equal_nan=True):
        return table.drop(columns=common, errors="ignore"), own[gross]
    return table, common[gross]


def _solve_cells(solution: Solution) -> dict[str, Any]:
    cells = {key: getattr(solution, key) for key in ("status", "objective", "bound", "gap")}
    return cells | {"real_profit": solution.profit.real, "actual_profit": solution.profit.actual}


def _profit_cells(earnings: WeeklyProfits, idle: float) -> dict[str, float]:
    found = earnings.estimate
    if not earnings.basis.out_of_sample:
        return {"in_sample": found.mean, "in_sample_actual": found.mean + idle}
    cells = {"out_of_sample": found.mean, "ci_low": found.ci_low, "ci_high": found.ci_high}
    return cells | {"out_of_sample_actual": found.mean + idle}


def _cells(name: str, found: Interval) -> dict[str, float]:
    return {name: found.mean, f"{name}_low": found.ci_low, f"{name}_high": found.ci_high}


def _changes(name: str, earnings: Mapping[Point, WeeklyProfits]) -> Columns:
    """From the first point, among those priced in the same way."""
    if not earnings:
        return {}
    first = next(iter(earnings.values()))
    alike = {point: own for point, own in earnings.items() if own.basis.weeks == first.basis.weeks}
    return {point: _cells(name, own.lead(first)) for point, own in alike.items()}


def _figure(name: str, earnings: Mapping[Point, WeeklyProfits]) -> Columns:
    changes = _changes(f"{name}_change", earnings)
    return {point: _cells(name, own.estimate) | changes[point] for point, own in earnings.items()}


def _plan_cells(solved: Mapping[Point, Solution]) -> Columns:
    """The fleet is listed by type where it is chosen, or differs among the points."""
    fleets, cells = {}, dict[Point, dict[str, Any]]()
    for point, solution in solved.items():
        network = solution.flown_by(point.workbench.network)
        fleets[point] = {f"fleet_{kind.name}": kind.count for kind in network.fleet.types}
        cells[point] = {"split_flights": solution.split_flights}
        if (named := network.current_type >= 0).any():
            cells[point]["changed_legs"] = int(
                (solution.plan.type_index != network.current_type)[named].sum()
            )
    first = next(iter(fleets.values()))
    if any(point.workbench.config.model.choose_fleet or fleet != first for point, fleet in fleets.items()):
        return {point: cells[point] | fleets[point] for point in solved}
    return cells
