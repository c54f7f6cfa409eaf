"""The `solve` study: one model, its plan, and what that plan earns on demand it has not seen."""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from experiments.interrupts import held_interrupt
from experiments.studies.compare.tables import comparison_tables
from experiments.output.plan_tables import plan_tables, swap_list, virtual_table
from experiments.result import StudyResult
from experiments.studies.compare.comparison import Comparison, compare_models
from experiments.studies.compare.wording import headline
from experiments.studies.evaluation import CURRENT, plan_summary, yardstick
from optimise.pricing import price, utilisation_cost

if TYPE_CHECKING:
    from experiments.workbench import Workbench


def run(bench: Workbench) -> StudyResult:
    return comparison_findings("solve", bench, compare_models(bench, [bench.config.model.name]))


def comparison_findings(kind: str, bench: Workbench, comparison: Comparison) -> StudyResult:
    """The chosen plan in full, and every plan's figures."""
    config, network, chosen = bench.config, bench.network, comparison.chosen
    spec, solution = comparison.specs[chosen], comparison.solutions[chosen]
    with held_interrupt(), bench.stage("tables", "Making the tables"):
        demand = comparison.training if bench.has_demand else None
        tables = plan_tables(network, spec, solution.plan, demand, len(bench.case.network.schedule))
        tables |= comparison_tables(comparison, config.model)
        if "sp-swap" in comparison.solutions:
            tables["swaps"] = swap_list(network, comparison.solutions["sp-swap"], comparison.training)
        if config.output.virtual_assignment:
            for name, other in comparison.specs.items():
                if other.has_virtual_profit and name in comparison.solutions:
                    table = virtual_table(network, other, comparison.solutions[name].plan, comparison.training)
                    tables["virtual_assignment" + f"_{name}" * (len(comparison.specs) > 1)] = table
        files = _files(bench, comparison)
        return StudyResult(kind, headline(bench, comparison), _summary(bench, comparison), tables, files)


def _files(bench: Workbench, comparison: Comparison) -> dict[str, bytes]:
    from experiments.ssim import plan_to_ssim

    text, notes = plan_to_ssim(bench.case, bench.network, comparison.solutions[comparison.chosen].plan)
    bench.note(*notes)
    files = {"schedule.ssim": text} if text else {}
    if bench.config.scenarios.save and bench.has_demand:
        from experiments.scenario_files import scenario_bytes

        files["scenarios.parquet"] = scenario_bytes(comparison.training, bench.case.network.schedule)
    return files


def _summary(bench: Workbench, comparison: Comparison) -> dict[str, Any]:
    models = {name: _model_summary(bench, comparison, name) for name in comparison.solutions}
    schedule, fleet = bench.case.network.schedule, bench.network.fleet
    summary = {
        "model": comparison.chosen,
        **models[comparison.chosen],
        "confidence": comparison.evaluation.confidence,
        "scenarios": len(comparison.training) if bench.has_demand else 0,
        "case": {
            "carrier": bench.case.carrier,
            "week": bench.case.week,
            "legs": len(schedule),
            "ferries": len(bench.network.schedule) - len(schedule),
            "stations": len(schedule.stations),
            "types": len(fleet),
            "aircraft": fleet.column("count").sum(),
        },
        "current": _current_summary(bench, comparison) if CURRENT in comparison.plans else None,
    }
    return summary | ({"models": models, "ranking": comparison.ranking} if len(comparison.specs) > 1 else {})


def _model_summary(bench: Workbench, comparison: Comparison, name: str) -> dict[str, Any]:
    network, solution, evaluation = bench.network, comparison.solutions[name], comparison.evaluation
    # The comparison charged every plan one idle cost; a model's own figures bear its own.
    refund = utilisation_cost(network, bench.config.model, solution.plan)
    refund -= utilisation_cost(network, comparison.specs[name], solution.plan)
    unseen = comparison.estimate(name) if name == "sp-swap" else evaluation.estimate(name)
    summary = plan_summary(solution) | {
        "out_of_sample": asdict(unseen.shifted(refund)) if evaluation.independent else None,
        "flyable": comparison.checks[name].flyable,
        "aircraft_needed": comparison.checks[name].aircraft_needed,
        "solve_seconds": solution.seconds,
    }
    if comparison.swaps is not None and comparison.swapped(name):
        summary["swaps"] = {
            "without": asdict(evaluation.estimate(name).shifted(refund)),
            "with": asdict(comparison.estimate(name).shifted(refund)),
            "gain": asdict(comparison.swaps.gain(name)),
        }
    return summary


def _current_summary(bench: Workbench, comparison: Comparison) -> dict[str, Any]:
    current, check, evaluation = comparison.plans[CURRENT], comparison.checks[CURRENT], comparison.evaluation
    profit = price(bench.network, yardstick(bench.config.model), current, comparison.training)
    return {
        "flyable": check.flyable,
        "violations": check.violations,
        "profit": {"actual": profit.actual, "real": profit.real},
        "out_of_sample": asdict(evaluation.estimate(CURRENT)) if evaluation.independent else None,
        "lead": asdict(evaluation.estimate(comparison.chosen, CURRENT)),
    }
