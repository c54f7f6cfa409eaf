"""The `replay` study: passengers book against each plan's seats, with and without swaps."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

from experiments.interrupts import held_interrupt
from experiments.result import StudyResult
from experiments.studies.compare.comparison import Comparison, compare_models
from experiments.studies.preflight import studied_models
from experiments.studies.replay.plans import PlanReplay, ReplayedWeek
from experiments.studies.replay.tables import headline, replay_tables
from experiments.studies.compare.findings import comparison_findings
from sim.ahead import map_ahead
from sim.replay.outlook import Outlook
from sim.replay.requests import draw_requests

if TYPE_CHECKING:
    from experiments.workbench import Workbench

MAX_REQUESTS = 20_000_000  # several times the largest airline's week


def run(bench: Workbench) -> StudyResult:
    busiest = (bench.world.sizes @ bench.world.host_share).max()
    if busiest > MAX_REQUESTS:
        message = (
            f"replay holds {MAX_REQUESTS:,} requests a week at most, and these markets give {busiest:,.0f}"
        )
        raise bench.fault("case.markets", message)
    comparison = compare_models(bench, studied_models(bench.config))
    solved = comparison_findings("replay", bench, comparison)
    stopped = any(solution.interrupted for solution in comparison.solutions.values())
    weeks = [] if stopped else replay_weeks(bench, comparison)
    if not weeks:
        bench.note("The run was stopped before a week was replayed; the plans are kept.")
        return solved
    with held_interrupt():
        tables = replay_tables(comparison, weeks)
        settings = bench.config.replay
        replay = {
            "weeks": len(weeks),
            "checkpoint_days": settings.checkpoint_days,
            "against": next(iter(comparison.plans)),
            "plans": tables["replay"].to_dict("records"),
        }
        words = headline(tables["replay"], settings.checkpoint_days, comparison.evaluation.confidence)
        return StudyResult(
            "replay", words, solved.summary | {"replay": replay}, solved.tables | tables, solved.files
        )


def replay_weeks(bench: Workbench, comparison: Comparison) -> list[list[ReplayedWeek]]:
    """Every plan meets the same passengers. Ctrl-C keeps the weeks that all have finished."""
    config, world, settings = bench.config, bench.world, bench.config.replay
    weeks: list[list[ReplayedWeek]] = []
    with (
        bench.stage("replay", f"Replaying {settings.weeks:,} weeks of bookings"),
        bench.progress.bar("Weeks replayed", settings.weeks) as advance,
        suppress(KeyboardInterrupt),
    ):
        replays = list(_plan_replays(bench, comparison))
        tasks = (
            (one, week) for week in draw_requests(world, settings, bench.seed("replay")) for one in replays
        )
        met = map_ahead(
            lambda task: list(task[0].meet(task[1])), tasks, max(config.solver.threads, bench.workers)
        )
        for _ in range(settings.weeks):
            weeks.append([run for _ in replays for run in next(met)])
            advance(1)
    if 0 < len(weeks) < settings.weeks:
        bench.note(f"The replay was stopped after {len(weeks):,} of {settings.weeks:,} weeks.")
    return weeks


def _plan_replays(bench: Workbench, comparison: Comparison) -> Iterator[PlanReplay]:
    settings = bench.config.replay
    outlook = Outlook(bench.world, settings, bench.seed("replay pilot")) if settings.swaps else None
    for name, plan in comparison.plans.items():
        replay = PlanReplay(bench, name, plan)
        if outlook and comparison.checks[name].flyable:
            recourse = comparison.solutions[name].recourse if name in comparison.solutions else ()
            replay.allow_swaps(outlook, bench.config.solver, recourse)
        elif outlook:
            bench.note(f"The {name} assignment cannot be flown as a cycle, so it is replayed without swaps.")
        yield replay
