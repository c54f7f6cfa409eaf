"""The `replay` study: passengers book against each plan's seats, with and without swaps."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TypedDict

from experiments.config import Config
from experiments.interrupts import held_interrupt
from experiments.parallel import Runner
from experiments.studies.compare.findings import comparison_findings
from experiments.studies.compare.judging import compare_models, with_replay
from experiments.studies.compare.summary import ComparisonSummary
from experiments.studies.replay.report import sections
from experiments.studies.replay.tables import headline, replay_tables
from experiments.studies.study import Findings, Study, Swept, named_model
from experiments.workbench import Workbench
from optimise.settings import ModelName


class ReplayFigures(TypedDict):
    weeks: int
    checkpoint_days: float
    control: str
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
    settings = workbench.config.replay
    workbench.replay()  # refuses markets that are too large, before any solve
    comparison = compare_models(workbench, models(workbench.config), replay=False)
    comparison = with_replay(workbench, comparison, settings.weeks, swaps=settings.swaps)
    solved = comparison_findings(workbench, comparison)
    if comparison.replayed is None:
        return solved
    with held_interrupt():
        tables = replay_tables(comparison, comparison.replayed.weeks)
        replay: ReplayFigures = {
            "weeks": len(comparison.replayed.weeks),
            "checkpoint_days": settings.checkpoint_days,
            "control": settings.control,
            "against": next(iter(comparison.plans)),
            "plans": tables["replay"].to_dict("records"),
        }
        summary: ReplaySummary = {**solved.summary, "replay": replay}
        words = headline(comparison, tables["replay"], settings)
        return replace(solved, headline=words, summary=summary, tables=solved.tables | tables)


STUDY = Study(
    "Bookings replayed",
    run,
    sections,
    files=("replay.csv",),
    models=models,
    faults=faults,
    swept=Swept("replay", "profit"),
)
