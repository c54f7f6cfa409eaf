"""The `replay` study: passengers book against each plan's seats, with and without swaps."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import TypedDict

from experiments.config import Config
from experiments.interrupts import held_interrupt
from experiments.parallel import Runner
from experiments.studies.compare.comparison import Comparison, compare_models
from experiments.studies.compare.findings import comparison_findings
from experiments.studies.compare.summary import ComparisonSummary
from experiments.studies.replay.plans import PlanReplay, ReplayedWeek
from experiments.studies.replay.report import sections
from experiments.studies.replay.tables import headline, replay_tables
from experiments.studies.study import Findings, Study, Swept, named_model
from experiments.workbench import Workbench
from optimise.processors import usable_processors
from optimise.settings import ModelName
from sim.ahead import map_ahead
from sim.replay.outlook import Outlook
from sim.replay.requests import draw_requests
from sim.replay.settings import ReplaySettings

MAX_REQUESTS = 20_000_000  # several times the largest airline's week


class ReplayFigures(TypedDict):
    weeks: int
    checkpoint_days: float
    against: str  # the plan that leads are measured from
    plans: list[dict[str, object]]  # the rows of replay.csv


class ReplaySummary(ComparisonSummary):
    replay: ReplayFigures


def models(config: Config) -> tuple[ModelName, ...]:
    return tuple(dict.fromkeys(config.study.models)) or named_model(config)


def faults(workbench: Workbench) -> Iterator[tuple[str, str]]:
    if workbench.has_demand and not workbench.can_simulate:
        yield "case.markets", "is missing, and the replay study books its passengers from markets"


def run(workbench: Workbench, _: Runner) -> Findings[ComparisonSummary]:
    busiest, settings = (workbench.world.sizes @ workbench.world.host_share).max(), workbench.config.replay
    if busiest > MAX_REQUESTS:
        message = (
            f"replay holds {MAX_REQUESTS:,} requests a week at most, and these markets give {busiest:,.0f}"
        )
        raise workbench.fault("case.markets", message)
    comparison = compare_models(workbench, models(workbench.config))
    solved = comparison_findings(workbench, comparison)
    stopped = any(solution.interrupted for solution in comparison.solutions.values())
    weeks = [] if stopped else replay_weeks(workbench, comparison)
    solved = replace(solved, notes=[*solved.notes, *_notes(settings, comparison, len(weeks))])
    if not weeks:
        return solved
    with held_interrupt():
        tables = replay_tables(comparison, weeks)
        replay: ReplayFigures = {
            "weeks": len(weeks),
            "checkpoint_days": settings.checkpoint_days,
            "against": next(iter(comparison.plans)),
            "plans": tables["replay"].to_dict("records"),
        }
        words = headline(tables["replay"], settings.checkpoint_days, comparison.evaluation.confidence)
        summary: ReplaySummary = {**solved.summary, "replay": replay}
        return replace(solved, headline=words, summary=summary, tables=solved.tables | tables)


def _notes(settings: ReplaySettings, comparison: Comparison, replayed: int) -> Iterator[str]:
    if not replayed:
        yield "The run was stopped before a week was replayed; the plans are kept."
        return
    if replayed < settings.weeks:
        yield f"The replay was stopped after {replayed:,} of {settings.weeks:,} weeks."
    for name, check in comparison.checks.items():
        if settings.swaps and not check.flyable:
            yield f"The {name} assignment cannot be flown as a cycle, so it is replayed without swaps."


def replay_weeks(workbench: Workbench, comparison: Comparison) -> list[list[ReplayedWeek]]:
    """Every plan meets the same passengers. Ctrl-C keeps the weeks that all have finished."""
    config, world, settings = workbench.config, workbench.world, workbench.config.replay
    weeks: list[list[ReplayedWeek]] = []
    with (
        workbench.stage("replay", f"Replaying {settings.weeks:,} weeks of bookings"),
        workbench.progress.bar("Weeks replayed", settings.weeks) as advance,
        suppress(KeyboardInterrupt),
    ):
        replays = list(_plan_replays(workbench, comparison))
        tasks = (
            (one, week)
            for week in draw_requests(world, settings, workbench.seed("replay"))
            for one in replays
        )
        threads = min(max(config.solver.threads, workbench.workers), usable_processors())
        met = map_ahead(lambda task: list(task[0].meet(task[1])), tasks, threads)
        for _ in range(settings.weeks):
            weeks.append([run for _ in replays for run in next(met)])
            advance(1)
    return weeks


def _plan_replays(workbench: Workbench, comparison: Comparison) -> Iterator[PlanReplay]:
    settings = workbench.config.replay
    outlook = Outlook(workbench.world, settings, workbench.seed("replay pilot")) if settings.swaps else None
    for name, plan in comparison.plans.items():
        replay = PlanReplay(workbench, name, plan)
        if outlook and comparison.checks[name].flyable:
            recourse = comparison.solutions[name].recourse if name in comparison.solutions else ()
            replay.allow_swaps(outlook, workbench.config.solver, recourse)
        yield replay


STUDY = Study(
    "Bookings replayed",
    run,
    sections,
    files=("replay.csv",),
    models=models,
    faults=faults,
    swept=Swept("replay", "profit"),
)
