"""The stability study: how many scenarios does a plan need?"""

from collections.abc import Iterator, Sequence
from math import inf
from pathlib import Path
from typing import TypedDict, get_args

from experiments.evaluation.source import source_text
from experiments.parallel import Runner
from experiments.plugins import importable
from experiments.presentation.solves import solve_warnings
from experiments.studies.preflight import ignores_demand
from experiments.studies.stability.replications import replicate
from experiments.studies.stability.report import sections
from experiments.studies.stability.runs import Replications
from experiments.studies.stability.tables import controls_table, plans_parquet, runs_table, stability_table
from experiments.studies.stability.wording import (
    advice,
    better_generator,
    gap_cautions,
    smallest_size,
    steadiness,
    warm_start_movement,
    warm_start_verdict,
)
from experiments.study import Findings, Glance, Study, Swept
from experiments.true_world import differences
from experiments.workbench import Workbench
from optimise.results import Status
from optimise.wording import counted, listed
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
    recommended: str  # the generator that meets it with the fewest scenarios, or else has the least regret
    biased: list[str]  # the generators whose regret has stopped falling with size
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
    for variant in config.study.variants.values():
        try:
            generator_class(importable(variant.name, config.folder))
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
    found = replicate(workbench, runner, list(config.study.variants or [config.scenarios.generator]))
    return describe(workbench, found)


def describe(
    workbench: Workbench, found: Replications, opening: Sequence[str] = ()
) -> Findings[StabilitySummary]:
    """The tables, summary and sentences that stability and generator studies share."""
    config, best = workbench.config, found.best
    stability, controls = stability_table(found, found.runs), controls_table(found)
    tables = {"runs": runs_table(found), "stability": stability}
    tables |= {"controls": controls} if len(controls) else {}
    tables |= {"confirmation": stability_table(found, found.confirmations)} if found.confirmations else {}
    solutions = [run.solution for run in found.runs]
    largest = stability.drop_duplicates("generator", keep="last").set_index("generator", drop=False)
    sizes = {name: smallest_size(found, name, config) for name in largest.index}
    order = sorted(sizes, key=lambda name: (sizes[name] or inf, largest["regret"][name]))
    source = config.evaluation.file or workbench.evaluation_source[0]
    summary: StabilitySummary = {
        "status": max((solution.status for solution in solutions), key=get_args(Status).index),
        "gap": max(solution.gap for solution in solutions),
        "split_flights": max(solution.split_flights for solution in solutions),
        "tolerance": config.study.tolerance,
        "advice": sizes,
        "recommended": order[0],
        "biased": [name for name in sizes if found.biased(name) and not _is_truth(workbench, name)],
        "evaluation": {
            "source": "replay" if found.evaluation.whole is None else source,
            "count": found.evaluation.count,
            "batches": len(found.evaluation.counts),
        },
        "best": {
            "objective": best.priced.objective,
            "real": best.priced.real,
            "bound": best.bound,
            "most_real": best.richest.real,
        },
        "warm_start_movement": warm_start_movement(controls),
    }
    first, *others = (advice(found, name, config, _is_truth(workbench, name)) for name in order)
    headline = [*opening, first, *_evaluated_on(workbench, found)]
    if biased := [name for name in summary["biased"] if name != order[0]]:
        headline.append(f"Biased, since regret has stopped falling with size: {listed(biased)}.")
    if config.model.has_virtual_profit:
        headline.append(f"{config.model.name}'s own objective only avoids losses, so go by real profit.")
    headline += [*gap_cautions(found, stability, config.study.tolerance), *better_generator(config, order)]
    details = [*others, *(steadiness(largest.loc[name], found.confidence) for name in order)]
    warnings = solve_warnings({run.draw: run.solution for run in found.runs})
    files = {"plans.parquet": plans_parquet(found)}
    return Findings(headline, summary, tables, files, (), warnings, [*details, *warm_start_verdict(controls)])


def _is_truth(workbench: Workbench, label: str) -> bool:
    """A generator cannot be biased for the weeks that it draws itself."""
    config = workbench.config
    same_world = not (config.evaluation.file or differences(config))
    return same_world and workbench.generator(label) is workbench.evaluation_generator


def _evaluated_on(workbench: Workbench, found: Replications) -> Iterator[str]:
    if found.evaluation.whole is not None:  # a caution names the replay
        weeks = counted(found.evaluation.count, "week" if workbench.record.weeks.both else "unseen week")
        yield f"Plans are evaluated on {weeks} from {source_text(workbench)}."


STUDY = Study(
    "How many scenarios are enough",
    run,
    sections,
    files=("runs.csv", "stability.csv"),
    glance=Glance(
        "stability", ["generator", "size", "rmnd", "stability", "regret", "regret_share", "real_regret_share"]
    ),
    faults=faults,
    notes=notes,
    replicated=True,
    resumable=True,
    swept=Swept("stability", "regret_share"),
)
