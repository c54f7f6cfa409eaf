"""The `price` study: given plans, checked and priced on common demand, without a solve."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.comparison.analysis import analyse
from experiments.comparison.comparing import compare_plans
from experiments.comparison.comparison import Comparison
from experiments.evaluation.plans import (
    CheckedPlan,
    FleetPlan,
    checked,
    checked_with_buffers,
    fewest_aircraft,
)
from experiments.faults import Fault, InputError
from experiments.inputs.plans import PlanFile, read_plan
from experiments.parallel import Runner
from experiments.presentation.findings import comparison_findings
from experiments.presentation.summary import ComparisonSummary
from experiments.presentation.wording import statuses
from experiments.studies.compare import STUDY as COMPARE
from experiments.study import Findings, Glance, Swept, named_model
from experiments.workbench import Workbench
from optimise.current import with_buffers
from optimise.deadline import Deadline
from optimise.ownership import widest, with_counts
from optimise.wording import counted, hours_text
from sim.network import Plan

MAX_PLANS = 50
_MOST_SHOWN = 8  # of one plan's violations


def faults(workbench: Workbench) -> Iterator[tuple[str, str]]:
    count = len(workbench.config.study.plans)
    if not count:
        yield "study.plans", "is missing: name the files to price, or give each to `spfam price` as --plan"
    elif count > MAX_PLANS:
        yield "study.plans", f"has {count:,} files; the most is {MAX_PLANS}"
    else:
        _read(workbench)


def notes(workbench: Workbench) -> Iterator[str]:
    if workbench.config.study.sweep:
        yield 'study.sweep is left aside. To price plans at each point, run with study.kind = "price".'


def run(workbench: Workbench, _: Runner) -> Findings[ComparisonSummary]:
    with workbench.record.timed("read"):
        files = _read(workbench)
    with workbench.checking() as deadline:
        plans = {name: _checked(workbench, name, file, deadline.share(0.5)) for name, file in files.items()}
    comparison = compare_plans(workbench, plans)
    found, routine = comparison_findings(workbench, analyse(workbench, comparison)), set(statuses(comparison))
    rows = [(name, text) for name, check in comparison.checks.items() for text in check.violations]
    tables = {"violations": pd.DataFrame(rows, columns=["plan", "violation"])} if rows else {}
    verdicts = [line for name in plans for line in _verdict(comparison, name)]
    headline = [*verdicts, *(line for line in found.headline if line not in routine)]
    return replace(found, headline=headline, tables=found.tables | tables)


def _read(workbench: Workbench) -> dict[str, PlanFile]:
    config, files, found = workbench.config, {}, list[Fault]()
    case, network = workbench.case, widest(workbench.network, config.model)
    for name, path in _named(config.study.plans).items():
        try:
            files[name] = file = read_plan(path, case, config.case, network)
            workbench.record.add(file.notes, hashes={f"plan {name}": file.sha256})
        except InputError as error:
            found += [replace(one, file=name) if one.file == path.name else one for one in error.faults]
    if found:
        raise InputError(found)
    return files


def _named(paths: Sequence[Path]) -> dict[str, Path]:
    """By file name, after as many folders as tell the files apart. No name is that of a plan or a column."""
    distinct = list(dict.fromkeys(path.resolve() for path in paths))

    def name(path: Path) -> str:
        depth = 1 if path.suffix else 2
        while sum(other.parts[-depth:] == path.parts[-depth:] for other in distinct) > 1:
            depth += 1
        return Path(*path.parts[-depth:]).as_posix()

    return {name(path): path for path in distinct}


def _checked(workbench: Workbench, name: str, file: PlanFile, deadline: Deadline) -> CheckedPlan:
    """Buffers fly where the file says. If it says nothing, they are placed as for the current assignment."""
    config, network = workbench.config, widest(workbench.network, workbench.config.model)

    def with_fleet(plan: Plan) -> FleetPlan:
        needed = np.add(fewest_aircraft(network, plan), file.spare).clip(max=network.fleet.column("count"))
        counts = needed.tolist() if config.model.choose_fleet else ()
        return FleetPlan(with_counts(workbench.network, counts), workbench.evaluation_model, plan)

    given = checked(with_fleet(file.plan), config.model, deadline) if file.marks_buffers else None
    if given and given.flyable:
        return given
    placed = with_fleet(with_buffers(network, file.plan.type_index, deadline=deadline))
    placed = checked_with_buffers(placed, config.model, config.solver, deadline)
    if given and placed.flyable:
        advice = "Without its buffer column, the buffers would be placed so that it can."
        workbench.record.add((), [f"{name} cannot be flown only because of where its buffers fly. {advice}"])
    return given or placed


def _verdict(comparison: Comparison, name: str) -> Iterator[str]:
    check = comparison.checks[name]
    if faults := check.violations:
        yield f"{name} cannot be flown under this study's rules, and is priced as it stands."
        yield from faults[:_MOST_SHOWN]
        if rest := faults[_MOST_SHOWN:]:
            yield f"violations.csv has {counted(len(rest), 'more fault')} of {name}."
    elif check.maintenance and check.maintenance.longest_hours:
        kind, hours = max(check.maintenance.longest_hours.items(), key=lambda item: item[1])
        yield (
            f"{name} is flyable, and every aircraft gets its maintenance checks in time. "
            f"The longest between two is {hours_text(60 * hours)}, on {kind}."
        )
    else:
        yield f"{name} is flyable."


STUDY = replace(
    COMPARE,
    title="Plans priced",
    run=run,
    glance=Glance("comparison", ["plan", "flyable", "real_profit", "load_factor", "changed_legs"]),
    models=named_model,
    faults=faults,
    notes=notes,
    solves=False,
    swept=Swept("comparison", "real_profit"),
)
