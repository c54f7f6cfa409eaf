"""A sweep of plans: all points are solved side by side, then priced on common draws."""

from collections.abc import Sequence
from dataclasses import asdict

import pandas as pd

from experiments.comparison.figures import leg_results
from experiments.config import Config
from experiments.parallel import Runner, Season, Setup, Solved, SolveJob
from experiments.presentation.plan_tables import plan_tables
from experiments.presentation.solves import solve_warnings
from experiments.studies.sweep.evaluating import evaluators_of, needs_replay, priced, replayed
from experiments.studies.sweep.point import Point, SweepSummary, sweep_summary
from experiments.studies.sweep.table import sweep_table
from experiments.studies.sweep.wording import doubts, headline
from experiments.study import Findings
from experiments.workbench import Workbench
from optimise.results import SettingError, Solution
from sim.network import ScenarioSet
from sim.replay.controls import ControlError

_STACKED = ("utilisation", "assignment")


def sweep_plans(base: Config, every: Sequence[Point], runner: Runner) -> Findings[SweepSummary]:
    evaluators, found = evaluators_of(base, every), _solve(every, runner)
    solved = {point: one.solution for point, one in found.items()}
    profits = priced(found, evaluators, runner)
    # The replay here swaps nothing, so it would only seem to contradict a price with swaps.
    swaps = any(weekly.basis.swaps for weekly in profits.values())
    booked = replayed(found, evaluators) if needs_replay(every) or not swaps else {}
    table, figure = sweep_table(every, solved, profits, booked, base.model.risk_level)
    best = every[table[figure].idxmax()]
    fleet = solved[best].flown_by(best.workbench.network).fleet
    summary = sweep_summary(every, figure)
    summary["sweep"] |= {"best": best.values, "risk_level": base.model.risk_level}
    summary["fleet"] = {kind.name: kind.count for kind in fleet.types}
    summary["split_flights"] = max(solution.split_flights for solution in solved.values())
    return Findings(
        headline(
            every,
            table,
            figure,
            (booked if figure == "replayed" else profits).get(best),
            base.model.risk_level,
        ),
        summary,
        {"sweep": table, "solves": _solves_table(solved), **_plan_tables(solved)},
        warnings=[*doubts(every, table), *solve_warnings(solved)],
    )


def _training(workbench: Workbench) -> ScenarioSet | None:
    return workbench.training() if workbench.has_demand else None


def _solve(every: Sequence[Point], runner: Runner) -> dict[Point, Solved]:
    benches = {point: point.workbench for point in every if point.error is None}
    jobs = ((p, SolveJob(Setup.of(own), _training(own), season=Season.of(own))) for p, own in benches.items())
    with every[0].workbench.stage("solve", "Solving"):
        outcomes = runner.solve("Points of the sweep", jobs, len(benches), fatal=(SettingError, ControlError))
    for point, error in outcomes.failed.items():
        point.error = error
    if not outcomes.done:
        raise next(point.error for point in every if point.error)
    return outcomes.done


def _solves_table(solved: dict[Point, Solution]) -> pd.DataFrame:
    return pd.DataFrame(
        point.cells | asdict(solution.size) | {"seconds": sum(solution.seconds.values())}
        for point, solution in solved.items()
    )


def _plan_tables(solved: dict[Point, Solution]) -> dict[str, pd.DataFrame]:
    parts = []
    for point, solution in solved.items():
        workbench, legs = point.workbench, len(point.workbench.case.network.schedule)
        network, spec = solution.flown_by(workbench.network), workbench.config.model
        tables = plan_tables(
            leg_results(network, spec, solution.plan, _training(workbench), solution.recourse), legs
        )
        parts.append({name: point.labelled(tables[name]) for name in _STACKED})
    return {name: pd.concat([part[name] for part in parts], ignore_index=True) for name in _STACKED}
