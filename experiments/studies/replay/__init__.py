"""The `replay` study: passengers book against each plan's seats, with and without swaps."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TypedDict

from experiments.comparison.analysis import analyse
from experiments.comparison.comparing import compare_models
from experiments.config import Config
from experiments.interrupts import held_interrupt
from experiments.parallel import Runner
from experiments.presentation.findings import comparison_findings
from experiments.presentation.headline import announce
from experiments.presentation.summary import ComparisonSummary
from experiments.studies.replay.report import sections
from experiments.studies.replay.tables import answer, replay_tables
from experiments.study import Findings, Study, Swept, named_model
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
    comparison = compare_models(workbench, models(workbench.config), weeks=settings.weeks)
    announce(workbench, comparison)
    analysis = analyse(workbench, comparison)
    if comparison.replayed is None:
        return comparison_findings(workbench, analysis)
    with held_interrupt():
        tables = replay_tables(comparison, comparison.replayed.weeks)
        found, played = (
            comparison_findings(workbench, analysis),
            answer(comparison, tables["replay"], settings),
        )
        verdict = found.headline[:2] if analysis.verdict else []
        found = replace(found, headline=[*verdict, *played, *found.headline[len(verdict) :]])
        replay: ReplayFigures = {
            "weeks": len(comparison.replayed.weeks),
            "checkpoint_days": settings.checkpoint_days,
            "control": settings.control,
            "against": next(iter(comparison.plans)),
            "plans": tables["replay"].to_dict("records"),
        }
        summary: ReplaySummary = {**found.summary, "replay": replay}
        return replace(found, summary=summary, tables=found.tables | tables)


STUDY = Study(
    "Bookings replayed",
    run,
    sections,
    files=("replay.csv",),
    models=models,
    faults=faults,
    swept=Swept("replay", "profit"),
)
