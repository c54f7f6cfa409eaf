"""A comparison's keys of summary.json."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import date
from math import inf, nan
from typing import NotRequired, TypedDict

import pandas as pd

from experiments.comparison.comparison import Comparison
from experiments.comparison.plans import Checked, PlanSummary, plan_summary
from experiments.evaluation.profits import CURRENT, Interval
from experiments.workbench import Workbench
from optimise.check import split_flights
from optimise.maintenance.check import MaintenanceCheck
from optimise.ownership import ownership_cost
from optimise.pricing import price, scenario_profits, utilisation_cost
from optimise.results import ModelSize
from optimise.revenue.risk import cvar
from optimise.rules.crew_hours import family_hours
from optimise.rules.stranded_crews import stranded_crews
from optimise.settings import ModelSpec

SwapSummary = TypedDict("SwapSummary", {"without": Interval, "with": Interval, "gain": Interval})


class ReplayedSummary(TypedDict):
    profit: Interval
    lead: Interval  # paired
    against: str
    control: str


class RiskSummary(TypedDict):
    level: float
    weight: float
    cvar: Interval | None  # on the evaluation set
    in_sample_cvar: float


class CrewSummary(TypedDict):
    family_hours: dict[str, float]
    stranded: int  # overnights a week
    stranded_overnights: list[dict[str, object]]


class MaintenanceSummary(TypedDict):
    passed: bool
    longest_hours: dict[str, float]  # by type, between checks; null where an aircraft never has one
    checks: dict[str, int]
    violations: Sequence[str]


class JudgedSummary(TypedDict):
    flyable: bool
    violations: Sequence[str]
    out_of_sample: Interval | None
    fleet: dict[str, int]
    ownership_cost: float
    risk: RiskSummary
    crews: CrewSummary
    maintenance: MaintenanceSummary | None


class ModelSummary(PlanSummary, JudgedSummary):
    model_size: ModelSize | None
    interrupted: bool
    changed_legs: int
    aircraft_needed: dict[str, int]
    solve_seconds: dict[str, float]
    swaps: NotRequired[SwapSummary]


class CurrentSummary(JudgedSummary):
    profit: dict[str, float]
    lead: Interval  # of the chosen plan over it


class CaseSummary(TypedDict):
    carrier: str
    week: date
    legs: int
    ferries: int
    stations: int
    types: int
    aircraft: int
    fleet: dict[str, int]  # as the table gives it


class ComparisonSummary(ModelSummary):
    """The chosen model's figures stand at the top."""

    model: str
    confidence: float
    scenarios: int
    stopped: bool  # by Ctrl-C, at any stage
    currency: str
    priced_by: str
    priced_on: str  # of the ranking and the leads; `profit` and `objective` are always in sample
    case: CaseSummary
    current: CurrentSummary | None
    replayed: dict[str, ReplayedSummary] | None
    aircraft_worth: list[dict[str, object]]  # the rows of aircraft_worth.csv
    models: NotRequired[dict[str, ModelSummary]]
    ranking: NotRequired[list[str]]


def comparison_summary(
    workbench: Workbench, comparison: Comparison, worth: pd.DataFrame | None
) -> ComparisonSummary:
    models = {name: _model_summary(comparison, name) for name in comparison.plans if name != CURRENT}
    schedule, fleet = workbench.case.network.schedule, workbench.network.fleet
    summary: ComparisonSummary = {
        "model": comparison.chosen,
        **models[comparison.chosen],  # type: ignore[typeddict-item]  # mypy wants the optional keys too
        "confidence": comparison.evaluation.confidence,
        "scenarios": len(comparison.training) if workbench.has_demand else 0,
        "stopped": comparison.stopped,
        "currency": comparison.currency,
        "priced_by": comparison.priced_by,
        "priced_on": comparison.priced_on,
        "case": {
            "carrier": workbench.case.carrier,
            "week": workbench.case.week,
            "legs": len(schedule),
            "ferries": len(workbench.network.schedule) - len(schedule),
            "stations": len(schedule.stations),
            "types": len(fleet),
            "aircraft": fleet.column("count").sum(),
            "fleet": {kind.name: kind.count for kind in fleet.types},
        },
        "current": _current_summary(comparison) if CURRENT in comparison.plans else None,
        "replayed": _replayed_summary(comparison),
        "aircraft_worth": [] if worth is None else worth.to_dict("records"),
    }
    if len(comparison.specs) > 1:
        summary["models"], summary["ranking"] = models, comparison.ranking
    return summary


def _replayed_summary(comparison: Comparison) -> dict[str, ReplayedSummary] | None:
    if (replayed := comparison.replayed) is None:
        return None
    estimate, against = replayed.profit.estimate, comparison.baseline
    return {
        name: {
            "profit": estimate(name),
            "lead": estimate(name, against),
            "against": against,
            "control": replayed.control,
        }
        for name in comparison.plans
    }


def _model_summary(comparison: Comparison, name: str) -> ModelSummary:
    solution, spec, refund = comparison.solutions.get(name), comparison.specs[name], _refund(comparison, name)
    summary: ModelSummary = {
        **(plan_summary(solution) if solution else _given_summary(comparison, name)),
        **_judged(comparison, name),  # type: ignore[typeddict-item]  # mypy wants the optional key too
        "model_size": solution.size if solution else None,
        "interrupted": bool(solution and solution.interrupted),
        "changed_legs": comparison.changed_legs(name),
        "aircraft_needed": comparison.checks[name].aircraft_needed,
        "solve_seconds": solution.seconds if solution else {},
    }
    if comparison.swaps is not None and comparison.swapped(name):
        summary["swaps"] = {
            "without": comparison.evaluation.estimate(name).shifted(refund),
            "with": comparison.estimate(name).shifted(refund),
            "gain": comparison.swaps.gain(name),
        }
        if spec.model.swaps and comparison.evaluation.independent:
            summary["out_of_sample"] = summary["swaps"]["with"]
    return summary


def _given_summary(comparison: Comparison, name: str) -> PlanSummary:
    network, plan, spec = *comparison.flown[name], comparison.specs[name]
    profit = price(network, spec if spec.model.virtual else comparison.yardstick, plan, comparison.training)
    return {
        "status": None,
        "objective": nan,
        "bound": inf,
        "gap": inf,
        "profit": {key: getattr(profit, key) for key in ("actual", "real", "virtual", "total")},
        "split_flights": split_flights(network, plan),
    }


def _current_summary(comparison: Comparison) -> CurrentSummary:
    profit = price(comparison.network, comparison.yardstick, comparison.plans[CURRENT], comparison.training)
    return {
        **_judged(comparison, CURRENT),
        "profit": {"actual": profit.actual, "real": profit.real},
        "lead": comparison.evaluation.estimate(comparison.chosen, CURRENT),
    }


def _refund(comparison: Comparison, name: str) -> float:
    """The comparison charged every plan one idle cost; a model's own figures bear its own."""
    (network, plan), common = comparison.flown[name], comparison.yardstick
    return utilisation_cost(network, common, plan) - utilisation_cost(
        network, comparison.specs.get(name, common), plan
    )


def _judged(comparison: Comparison, name: str) -> JudgedSummary:
    check, evaluation, training = comparison.checks[name], comparison.evaluation, comparison.training
    network, spec, refund = (
        check.network,
        comparison.specs.get(name, comparison.yardstick),
        _refund(comparison, name),
    )
    in_sample = scenario_profits(network, comparison.yardstick, check.plan, training).real + refund
    return {
        "flyable": check.flyable,
        "violations": check.violations,
        "out_of_sample": evaluation.estimate(name).shifted(refund) if evaluation.independent else None,
        "fleet": {kind.name: kind.count for kind in network.fleet.types},
        "ownership_cost": ownership_cost(network.fleet),
        "risk": {
            "level": spec.risk_level,
            "weight": spec.risk_weight,
            "cvar": evaluation.cvar(name, spec.risk_level).shifted(refund)
            if evaluation.independent
            else None,
            "in_sample_cvar": cvar(in_sample, training.probability, spec.risk_level),
        },
        "crews": _crews(check, spec),
        "maintenance": _maintenance(check.maintenance) if check.maintenance else None,
    }


def _crews(check: Checked, spec: ModelSpec) -> CrewSummary:
    describe = check.network.schedule.describe
    stranded = [
        asdict(crew) | {"inbound": describe(crew.inbound), "outbound": describe(crew.outbound)}
        for crew in stranded_crews(check.network, spec, check.plan)
    ]
    hours = {entry.family: entry.hours for entry in family_hours(check.network, spec, check.plan)}
    return {"family_hours": hours, "stranded": len(stranded), "stranded_overnights": stranded}


def _maintenance(found: MaintenanceCheck) -> MaintenanceSummary:
    return {
        "passed": found.passed,
        "longest_hours": found.longest_hours,
        "checks": found.checks,
        "violations": found.violations,
    }
