"""The stability study: how many scenarios does a plan need?"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TypedDict, get_args

from experiments.config import Config
from experiments.parallel import Runner
from experiments.plugins import importable
from experiments.presentation.solves import solve_warnings
from experiments.studies.preflight import ignores_demand
from experiments.studies.stability.replications import Replications, replicate
from experiments.studies.stability.report import sections
from experiments.studies.stability.tables import controls_table, runs_table, stability_table
from experiments.studies.stability.wording import (
    advice,
    gap_cautions,
    smallest_size,
    steadiness,
    warm_start_movement,
    warm_start_verdict,
)
from experiments.study import Findings, Glance, Study, Swept
from experiments.workbench import Workbench
from optimise.results import Status
from sim.generators import GeneratorError, generator_class


class EvaluationSummary(TypedDict):
    source: Path | str
    count: int
    batches: int


class StabilitySummary(TypedDict):
    """The status, gap and split flights are the worst of any replication."""

    status: Status
    gap: float
    split_flights: int
    tolerance: float
    advice: dict[str, int | None]  # by generator: the smallest size that meets the tolerance
    evaluation: EvaluationSummary
    best: dict[str, float]
    warm_start_movement: float | None


def faults(workbench: Workbench) -> Iterator[tuple[str, str]]:
    config, kind = workbench.config, workbench.config.study.kind
    yield from ignores_demand(workbench)
    if workbench.has_demand and not workbench.can_simulate:
        yield (
            "case.markets",
            f"is missing, and a {kind} study draws many scenario sets from markets; "
            "with given scenarios alone, the solve, compare and measures studies can run",
        )
    if config.evaluation.count < 2:
        yield "evaluation.count", f"must be at least 2: a {kind} study prices its plans on that set"
    for name in config.study.generators:
        try:
            generator_class(importable(name, config.folder))
        except GeneratorError as error:
            yield "study.generators", str(error)


def notes(workbench: Workbench) -> Iterator[str]:
    config = workbench.config
    if config.scenarios.file or config.scenarios.save or config.case.demand or config.case.products:
        yield f"A {config.study.kind} study draws its own training sets: none is read or saved."
    if config.model.model.needs == "season":
        yield (
            f"{config.model.name} only starts from a training set. It is then fitted on weeks of bookings, "
            "which differ by replication, but not by size or generator."
        )


def run(workbench: Workbench, runner: Runner) -> Findings[StabilitySummary]:
    config = workbench.config
    generators = list(dict.fromkeys(config.study.generators or [config.scenarios.generator]))
    result = describe(config, replicate(workbench, runner, generators))
    findings = [
        sentence
        for _, rows in result.tables["stability"].groupby("generator", sort=False)
        for sentence in (
            advice(rows, config.study.tolerance),
            steadiness(rows.iloc[-1], config.evaluation.confidence),
        )
    ]
    return replace(result, headline=findings + result.headline)


def describe(config: Config, found: Replications) -> Findings[StabilitySummary]:
    """The tables, summary and cautions that stability and generator studies share."""
    best, stability, controls = found.best, stability_table(found), controls_table(found)
    tables = {"runs": runs_table(found), "stability": stability}
    tables |= {"controls": controls} if len(controls) else {}
    solutions = [run.solution for run in found.runs]
    source = config.evaluation.file or config.evaluation.generator or config.scenarios.generator
    summary: StabilitySummary = {
        "status": max((solution.status for solution in solutions), key=get_args(Status).index),
        "gap": max(solution.gap for solution in solutions),
        "split_flights": max(solution.split_flights for solution in solutions),
        "tolerance": config.study.tolerance,
        "advice": {
            name: smallest_size(rows, config.study.tolerance)
            for name, rows in stability.groupby("generator", sort=False)
        },
        "evaluation": {
            "source": "replay" if found.evaluation.whole is None else source,
            "count": found.evaluation.count,
            "batches": len(found.evaluation.counts),
        },
        "best": {"objective": best.priced.objective, "real": best.priced.real, "bound": best.bound},
        "warm_start_movement": warm_start_movement(controls),
    }
    cautions = [*gap_cautions(found, stability, config.study.tolerance), *warm_start_verdict(controls)]
    if config.model.has_virtual_profit:
        cautions.insert(
            0,
            f"Regret and stability are in {config.model.name}'s own objective, which only avoids losses. "
            "They do not say how much real profit another model would add.",
        )
    warnings = solve_warnings({run.draw: run.solution for run in found.runs})
    return Findings(cautions, summary, tables, warnings=warnings)


STUDY = Study(
    "How many scenarios are enough",
    run,
    sections,
    files=("runs.csv", "stability.csv"),
    glance=Glance("stability", ["generator", "size", "rmnd", "stability", "regret", "regret_share"]),
    faults=faults,
    notes=notes,
    replicated=True,
    resumable=True,
    swept=Swept("stability", "regret_share"),
)
