"""The `solve` study: one model, its plan, and what that plan earns on demand it has not seen."""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from experiments.interrupts import held_interrupt
from experiments.output.contest_tables import contest_tables
from experiments.output.plan_tables import plan_tables, swap_list, virtual_table
from experiments.result import StudyResult
from experiments.studies.contest import Contest, hold_contest
from experiments.studies.contest_wording import headline
from experiments.studies.evaluation import CURRENT, plan_summary, yardstick
from optimise.pricing import price, utilisation_cost

if TYPE_CHECKING:
    from experiments.workbench import Workbench


def run(bench: Workbench) -> StudyResult:
    return contest_result("solve", bench, hold_contest(bench, [bench.config.model.name]))


def contest_result(kind: str, bench: Workbench, contest: Contest) -> StudyResult:
    """The chosen plan in full, and every plan's figures."""
    config, network, chosen = bench.config, bench.network, contest.chosen
    spec, solution = contest.specs[chosen], contest.solutions[chosen]
    with held_interrupt(), bench.stage("tables", "Making the tables"):
        demand = contest.training if bench.has_demand else None
        tables = plan_tables(network, spec, solution.plan, demand, len(bench.case.network.schedule))
        tables |= contest_tables(contest, config.model)
        if "sp-swap" in contest.solutions:
            tables["swaps"] = swap_list(network, contest.solutions["sp-swap"], contest.training)
        if config.output.virtual_assignment:
            for name, other in contest.specs.items():
                if other.has_virtual_profit and name in contest.solutions:
                    table = virtual_table(network, other, contest.solutions[name].plan, contest.training)
                    tables["virtual_assignment" + f"_{name}" * (len(contest.specs) > 1)] = table
        files = _files(bench, contest)
        return StudyResult(kind, headline(bench, contest), _summary(bench, contest), tables, files)


def _files(bench: Workbench, contest: Contest) -> dict[str, bytes]:
    from experiments.ssim import plan_to_ssim

    text, notes = plan_to_ssim(bench.case, bench.network, contest.solutions[contest.chosen].plan)
    bench.note(*notes)
    files = {"schedule.ssim": text} if text else {}
    if bench.config.scenarios.save and bench.has_demand:
        from experiments.scenario_files import scenario_bytes

        files["scenarios.parquet"] = scenario_bytes(contest.training, bench.case.network.schedule)
    return files


def _summary(bench: Workbench, contest: Contest) -> dict[str, Any]:
    models = {name: _model_summary(bench, contest, name) for name in contest.solutions}
    schedule, fleet = bench.case.network.schedule, bench.network.fleet
    summary = {
        "model": contest.chosen,
        **models[contest.chosen],
        "confidence": contest.evaluation.confidence,
        "scenarios": len(contest.training) if bench.has_demand else 0,
        "case": {
            "carrier": bench.case.carrier,
            "week": bench.case.week,
            "legs": len(schedule),
            "ferries": len(bench.network.schedule) - len(schedule),
            "stations": len(schedule.stations),
            "types": len(fleet),
            "aircraft": fleet.column("count").sum(),
        },
        "current": _current_summary(bench, contest) if CURRENT in contest.plans else None,
    }
    return summary | ({"models": models, "ranking": contest.ranking} if len(contest.specs) > 1 else {})


def _model_summary(bench: Workbench, contest: Contest, name: str) -> dict[str, Any]:
    network, solution, evaluation = bench.network, contest.solutions[name], contest.evaluation
    # The contest charged every plan one idle cost; a model's own figures bear its own.
    refund = utilisation_cost(network, bench.config.model, solution.plan)
    refund -= utilisation_cost(network, contest.specs[name], solution.plan)
    unseen = contest.estimate(name) if name == "sp-swap" else evaluation.estimate(name)
    summary = plan_summary(solution) | {
        "out_of_sample": asdict(unseen.shifted(refund)) if evaluation.independent else None,
        "flyable": contest.checks[name].flyable,
        "aircraft_needed": contest.checks[name].aircraft_needed,
        "solve_seconds": solution.seconds,
    }
    if contest.swaps is not None and contest.swapped(name):
        summary["swaps"] = {
            "without": asdict(evaluation.estimate(name).shifted(refund)),
            "with": asdict(contest.estimate(name).shifted(refund)),
            "gain": asdict(contest.swaps.gain(name)),
        }
    return summary


def _current_summary(bench: Workbench, contest: Contest) -> dict[str, Any]:
    current, check, evaluation = contest.plans[CURRENT], contest.checks[CURRENT], contest.evaluation
    profit = price(bench.network, yardstick(bench.config.model), current, contest.training)
    return {
        "flyable": check.flyable,
        "violations": check.violations,
        "profit": {"actual": profit.actual, "real": profit.real},
        "out_of_sample": asdict(evaluation.estimate(CURRENT)) if evaluation.independent else None,
        "lead": asdict(evaluation.estimate(contest.chosen, CURRENT)),
    }
