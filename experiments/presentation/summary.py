"""A comparison's keys of summary.json."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import date
from math import inf, nan
from typing import NotRequired, TypedDict

import pandas as pd

from experiments.comparison.analysis import Analysis
from experiments.comparison.comparison import Comparison
from experiments.comparison.figures import PlanFigures
from experiments.evaluation.plans import CURRENT
from experiments.evaluation.profits import Interval
from experiments.presentation.solves import PlanSummary, plan_summary
from experiments.workbench import Workbench
from optimise.maintenance.check import MaintenanceCheck
from optimise.ownership import ownership_cost
from optimise.results import ModelSize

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


class EvaluatedSummary(TypedDict):
    flyable: bool
    violations: Sequence[str]
    out_of_sample: Interval | None
    fleet: dict[str, int]
    ownership_cost: float
    risk: RiskSummary
    crews: CrewSummary
    maintenance: MaintenanceSummary | None


class ModelSummary(PlanSummary, EvaluatedSummary):
    model_size: ModelSize | None
    interrupted: bool
    changed_legs: int
    aircraft_needed: dict[str, int]
    solve_seconds: dict[str, float]
    swaps: NotRequired[SwapSummary]


class CurrentSummary(EvaluatedSummary):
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


@dataclass(frozen=True)
class Passengers:
    """Expected requests in a week, before any spill.

    The first three add up to the change on the itineraries that are added, dropped or moved.
    """

    new: float  # who did not travel at all
    from_rivals: float
    from_own_flights: float  # taken from the host's unchanged itineraries


@dataclass(frozen=True)
class Connections:
    """Connecting itineraries in a week, and the requests that they draw."""

    made: int
    lost: int
    passengers_made: float
    passengers_lost: float


class ScheduleSummary(TypedDict):
    dropped: int  # legs
    added: int
    retimed: int
    gain: Interval | None  # paired, over the best plan for the fixed schedule
    fixed_profit: Interval | None
    passengers: Passengers | None  # these three need markets
    connections: Connections | None
    service_elasticity: float | None
    gain_with_longer_connections: NotRequired[Interval]  # where the optimiser moved flights


class ComparisonSummary(ModelSummary):
    """The chosen model's figures stand at the top."""

    model: str
    verdict: str | None
    buffers_flown: int
    gain_without_buffers: float | None
    buffers_add: Interval | None
    by_day_gain: float | None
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
    schedule: NotRequired[ScheduleSummary]


def comparison_summary(
    workbench: Workbench, analysis: Analysis, worth: pd.DataFrame | None
) -> ComparisonSummary:
    comparison, beside = analysis.comparison, analysis.alternatives
    models = {name: _model_summary(analysis, name) for name in comparison.plans if name != CURRENT}
    schedule, fleet = workbench.case.network.schedule, workbench.network.fleet
    summary: ComparisonSummary = {
        "model": comparison.chosen,
        **models[comparison.chosen],  # type: ignore[typeddict-item]  # mypy wants the optional keys too
        "verdict": analysis.verdict.advice if analysis.verdict else None,
        "buffers_flown": beside.buffers_flown,
        "gain_without_buffers": comparison.estimate(comparison.chosen, CURRENT).mean
        - beside.reserves_add.mean
        if beside.reserves_add and analysis.verdict
        else None,
        "buffers_add": beside.reserves_add,
        "by_day_gain": max(
            beside.by_day.objective - comparison.solutions[comparison.chosen].on_own_schedule, 0
        )
        if beside.by_day
        else None,
        "confidence": comparison.evaluation.basis.confidence,
        "scenarios": len(comparison.training) if workbench.has_demand else 0,
        "stopped": comparison.stopped,
        "currency": comparison.currency,
        "priced_by": comparison.evaluation.basis.priced_by,
        "priced_on": comparison.evaluation.basis.weeks,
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
        "current": _current_summary(analysis) if CURRENT in comparison.plans else None,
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


def _model_summary(analysis: Analysis, name: str) -> ModelSummary:
    comparison, figures = analysis.comparison, analysis.plans[name]
    solution, spec, refund = comparison.solutions.get(name), comparison.specs[name], figures.refund
    summary: ModelSummary = {
        **(plan_summary(solution) if solution else _given_summary(figures)),
        **_evaluated(analysis, name),  # type: ignore[typeddict-item]  # mypy wants the optional key too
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
        if spec.model.swaps and comparison.evaluation.basis.out_of_sample:
            summary["out_of_sample"] = summary["swaps"]["with"]
    return summary


def _given_summary(figures: PlanFigures) -> PlanSummary:
    return {
        "status": None,
        "objective": nan,
        "bound": inf,
        "gap": inf,
        "profit": {key: getattr(figures.profit, key) for key in ("actual", "real", "virtual", "total")},
        "split_flights": figures.split_flights,
    }


def _current_summary(analysis: Analysis) -> CurrentSummary:
    comparison, profit = analysis.comparison, analysis.plans[CURRENT].profit
    return {
        **_evaluated(analysis, CURRENT),
        "profit": {"actual": profit.actual, "real": profit.real},
        "lead": comparison.evaluation.estimate(comparison.chosen, CURRENT),
    }


def _evaluated(analysis: Analysis, name: str) -> EvaluatedSummary:
    comparison, figures = analysis.comparison, analysis.plans[name]
    check, weeks = comparison.checks[name], comparison.evaluation.weekly(name).plus(figures.refund)
    network, spec, unseen = check.network, comparison.specs.get(name, check.spec), weeks.basis.out_of_sample
    describe = network.schedule.describe
    stranded = [
        asdict(crew) | {"inbound": describe(crew.inbound), "outbound": describe(crew.outbound)}
        for crew in figures.stranded
    ]
    return {
        "flyable": check.flyable,
        "violations": check.violations,
        "out_of_sample": weeks.estimate if unseen else None,
        "fleet": {kind.name: kind.count for kind in network.fleet.types},
        "ownership_cost": ownership_cost(network.fleet),
        "risk": {
            "level": spec.risk_level,
            "weight": spec.risk_weight,
            "cvar": weeks.tail(spec.risk_level).estimate if unseen else None,
            "in_sample_cvar": figures.cvar,
        },
        "crews": {
            "family_hours": figures.family_hours,
            "stranded": len(stranded),
            "stranded_overnights": stranded,
        },
        "maintenance": _maintenance(check.maintenance) if check.maintenance else None,
    }


def _maintenance(found: MaintenanceCheck) -> MaintenanceSummary:
    return {
        "passed": found.passed,
        "longest_hours": found.longest_hours,
        "checks": found.checks,
        "violations": found.violations,
    }
