"""A comparison's keys of summary.json."""

from collections.abc import Sequence
from datetime import date
from typing import NotRequired, TypedDict

from experiments.studies.compare.comparison import Comparison
from experiments.studies.evaluation import CURRENT, Interval
from experiments.studies.plans import PlanSummary, plan_summary
from experiments.workbench import Workbench
from optimise.pricing import price, utilisation_cost
from optimise.results import ModelSize

SwapSummary = TypedDict("SwapSummary", {"without": Interval, "with": Interval, "gain": Interval})


class ModelSummary(PlanSummary):
    model_size: ModelSize
    interrupted: bool
    out_of_sample: Interval | None
    flyable: bool
    aircraft_needed: dict[str, int]
    solve_seconds: dict[str, float]
    swaps: NotRequired[SwapSummary]


class CurrentSummary(TypedDict):
    flyable: bool
    violations: Sequence[str]
    profit: dict[str, float]
    out_of_sample: Interval | None
    lead: Interval  # of the chosen plan over it


class CaseSummary(TypedDict):
    carrier: str
    week: date
    legs: int
    ferries: int
    stations: int
    types: int
    aircraft: int


class ComparisonSummary(ModelSummary):
    """The chosen model's figures stand at the top."""

    model: str
    confidence: float
    scenarios: int
    case: CaseSummary
    current: CurrentSummary | None
    models: NotRequired[dict[str, ModelSummary]]
    ranking: NotRequired[list[str]]


def comparison_summary(workbench: Workbench, comparison: Comparison) -> ComparisonSummary:
    models = {name: _model_summary(workbench, comparison, name) for name in comparison.solutions}
    schedule, fleet = workbench.case.network.schedule, workbench.network.fleet
    summary: ComparisonSummary = {
        "model": comparison.chosen,
        **models[comparison.chosen],  # type: ignore[typeddict-item]  # mypy wants the optional keys too
        "confidence": comparison.evaluation.confidence,
        "scenarios": len(comparison.training) if workbench.has_demand else 0,
        "case": {
            "carrier": workbench.case.carrier,
            "week": workbench.case.week,
            "legs": len(schedule),
            "ferries": len(workbench.network.schedule) - len(schedule),
            "stations": len(schedule.stations),
            "types": len(fleet),
            "aircraft": fleet.column("count").sum(),
        },
        "current": _current_summary(workbench, comparison) if CURRENT in comparison.plans else None,
    }
    if len(comparison.specs) > 1:
        summary["models"], summary["ranking"] = models, comparison.ranking
    return summary


def _model_summary(workbench: Workbench, comparison: Comparison, name: str) -> ModelSummary:
    network, solution, evaluation = workbench.network, comparison.solutions[name], comparison.evaluation
    # The comparison charged every plan one idle cost; a model's own figures bear its own.
    refund = utilisation_cost(network, workbench.config.model, solution.plan)
    refund -= utilisation_cost(network, comparison.specs[name], solution.plan)
    profit = comparison.estimate(name) if comparison.specs[name].model.swaps else evaluation.estimate(name)
    summary: ModelSummary = {
        **plan_summary(solution),  # type: ignore[typeddict-item]  # mypy wants the optional key too
        "model_size": solution.size,
        "interrupted": solution.interrupted,
        "out_of_sample": profit.shifted(refund) if evaluation.independent else None,
        "flyable": comparison.checks[name].flyable,
        "aircraft_needed": comparison.checks[name].aircraft_needed,
        "solve_seconds": solution.seconds,
    }
    if comparison.swaps is not None and comparison.swapped(name):
        summary["swaps"] = {
            "without": evaluation.estimate(name).shifted(refund),
            "with": comparison.estimate(name).shifted(refund),
            "gain": comparison.swaps.gain(name),
        }
    return summary


def _current_summary(workbench: Workbench, comparison: Comparison) -> CurrentSummary:
    current, check, evaluation = comparison.plans[CURRENT], comparison.checks[CURRENT], comparison.evaluation
    profit = price(workbench.network, workbench.config.model.yardstick(), current, comparison.training)
    return {
        "flyable": check.flyable,
        "violations": check.violations,
        "profit": {"actual": profit.actual, "real": profit.real},
        "out_of_sample": evaluation.estimate(CURRENT) if evaluation.independent else None,
        "lead": evaluation.estimate(comparison.chosen, CURRENT),
    }
