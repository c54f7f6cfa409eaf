"""The `price` study: given plans, checked, repaired if that is asked for, and priced on common demand."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.comparison.analysis import analyse
from experiments.comparison.comparing import compare_plans
from experiments.evaluation.own_lines import on_lines, own_rotations, same_pools
from experiments.evaluation.plans import (
    CURRENT,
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
from experiments.presentation.moved import moved_table
from experiments.presentation.summary import ComparisonSummary
from experiments.studies.compare import STUDY as COMPARE
from experiments.study import Findings, Glance, Swept, named_model
from experiments.workbench import Workbench
from optimise.current import current_types, with_buffers
from optimise.deadline import Deadline
from optimise.ownership import widest, with_counts
from optimise.results import Infeasible
from optimise.wording import counted, hours_text
from sim.network import IntArray, Plan

MAX_PLANS = 50
_MOST_SHOWN = 8  # of one plan's violations


@dataclass(frozen=True, eq=False)
class _Repair:
    plan: CheckedPlan
    edits: int  # legs
    moved: pd.DataFrame  # the other legs that had to change
    fewest: bool  # it is proven that no fewer would do


def faults(workbench: Workbench) -> Iterator[tuple[str, str]]:
    study = workbench.config.study
    if not (study.plans or workbench.config.case.rotations):
        yield "study.plans", "is missing: name the files to price, or give each to `spfam price` as --plan"
    yield from file_faults(workbench)
    if study.base and not study.repair:
        yield "study.base", "is only for a repair: give --repair as well"
    elif study.base:
        _read(workbench, [study.base], "base")
    elif study.repair and current_types(workbench.network) is None:
        yield (
            "study.base",
            "is missing, and the schedule has no current plan to tell the edits from: give --base",
        )


def file_faults(workbench: Workbench) -> Iterator[tuple[str, str]]:
    """Read `study.plans` and `case.rotations`, so that their faults show before any solve."""
    paths = workbench.config.study.plans
    if len(paths) > MAX_PLANS:
        yield "study.plans", f"has {len(paths):,} files; the most is {MAX_PLANS}"
    elif paths:
        _read(workbench, paths)
    own_rotations(workbench)


def given_plans(workbench: Workbench) -> tuple[dict[str, PlanFile], dict[str, CheckedPlan]]:
    """The files of `study.plans` and `case.rotations`, and their plans. The airline's own comes last."""
    config = workbench.config
    with workbench.record.timed("read"):
        files, own = _read(workbench, config.study.plans), own_rotations(workbench)
    with workbench.checking() as deadline:
        plans = {name: _checked(workbench, name, file, deadline.share(0.5)) for name, file in files.items()}
        if own is None or config.case.rotations is None:
            return files, plans
        flown = on_lines(
            checked(_with_fleet(workbench, own.file, own.file.plan), config.model, deadline), own.lines
        )
    plans |= {name: flown for name, plan in plans.items() if same_pools(plan.plan, flown.plan)}
    today = current_types(workbench.network)
    current = today is not None and np.array_equal(today, flown.plan.type_index)
    if flown not in plans.values() and not (current and (plans or config.study.kind == "operations")):
        name = config.case.rotations.name
        name = f"case.rotations ({name})" if name in (*plans, CURRENT) else name
        files[name], plans[name] = own.file, flown
    return files, plans | ({CURRENT: flown} if current else {})


def notes(workbench: Workbench) -> Iterator[str]:
    if workbench.config.study.sweep:
        yield 'study.sweep is left aside. To price plans at each point, run with study.kind = "price".'


def run(workbench: Workbench, _: Runner) -> Findings[ComparisonSummary]:
    study, repairs = workbench.config.study, dict[str, _Repair]()
    files, given = given_plans(workbench)
    plans = {name: given[name] for name in files}
    if study.repair:
        base = _base(workbench)
        repairs = {
            name: _repaired(workbench, name, files[name], base) for name in plans if not plans[name].flyable
        }
        plans |= {name: repair.plan for name, repair in repairs.items()}
    comparison = compare_plans(workbench, given | plans)
    opening = [
        _repair_text(name, repairs[name]) if name in repairs else _verdict(name, plan)
        for name, plan in plans.items()
    ]
    further = [line for name, plan in plans.items() for line in _further(name, plan)]
    if len(plans) == 1 and not any(
        plan.flyable for plan in plans.values()
    ):  # there is room for its first fault
        opening, further = opening + further[:1], further[1:]
    found = comparison_findings(workbench, analyse(workbench, comparison), opening)
    rows = [(name, text) for name, check in comparison.checks.items() for text in check.violations]
    tables = {"violations": pd.DataFrame(rows, columns=["plan", "violation"])} if rows else {}
    if repairs:
        moved = {name: repair.moved for name, repair in repairs.items()}
        tables["repairs"] = pd.concat(moved, names=["plan"]).reset_index(0).reset_index(drop=True)
    if (chosen := comparison.chosen) in repairs:  # the file itself cannot be flown
        said = [
            line.replace(f"the {chosen} plan", "the repaired plan (assignment.csv)", 1)
            for line in found.headline
        ]
        found = replace(found, headline=said)
    return replace(found, details=[*further, *found.details], tables=found.tables | tables)


def _read(workbench: Workbench, paths: Sequence[Path], role: str = "plan") -> dict[str, PlanFile]:
    config, files, found = workbench.config, {}, list[Fault]()
    case, network = workbench.case, widest(workbench.network, config.model)
    for name, path in _named(paths).items():
        try:
            files[name] = file = read_plan(path, case, config.case, network)
            workbench.record.add(file.notes, hashes={f"{role} {name}": file.sha256})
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


def _with_fleet(workbench: Workbench, file: PlanFile, plan: Plan) -> FleetPlan:
    spec = workbench.config.model
    network = widest(workbench.network, spec)
    needed = np.add(fewest_aircraft(network, plan), file.spare).clip(max=network.fleet.column("count"))
    counts = needed.tolist() if spec.choose_fleet else ()
    return FleetPlan(with_counts(workbench.network, counts), workbench.evaluation_model, plan)


def _checked(workbench: Workbench, name: str, file: PlanFile, deadline: Deadline) -> CheckedPlan:
    """Buffers fly where the file says. If it says nothing, they are placed as for the current assignment."""
    config, network = workbench.config, widest(workbench.network, workbench.config.model)
    with_fleet = partial(_with_fleet, workbench, file)
    given = checked(with_fleet(file.plan), config.model, deadline) if file.marks_buffers else None
    if given and given.flyable:
        return given
    placed = with_fleet(with_buffers(network, file.plan.type_index, deadline=deadline))
    placed = checked_with_buffers(placed, config.model, config.solver, deadline)
    if config.study.repair:
        if given and placed.flyable:
            workbench.record.add([f"The buffers of {name} are placed anew, since its own cannot be flown."])
        return placed
    if given and placed.flyable:
        advice = "Without its buffer column, the buffers would be placed so that it can."
        workbench.record.add((), [f"{name} cannot be flown only because of where its buffers fly. {advice}"])
    return given or placed


def _base(workbench: Workbench) -> IntArray:
    """Each leg's type before the edits, or -1 if it had none."""
    if (path := workbench.config.study.base) is None:
        return workbench.network.current_type
    (file,) = _read(workbench, [path], "base").values()
    return file.plan.type_index


def _repaired(workbench: Workbench, name: str, file: PlanFile, base: IntArray) -> _Repair:
    """Raises Infeasible, with the rules in the way, if no plan keeps the file's edits."""
    from optimise.methods import wishes

    config, network, types = workbench.config, workbench.network, file.plan.type_index
    wish = np.where((base >= 0) & (types != base), types, -1)
    edits = int((wish >= 0).sum())
    lead = f"{name} cannot be repaired: no flyable plan keeps its {counted(edits, 'edited leg')}."
    if obstacle := wishes.outright_obstacle(network, config.model, wish):
        raise Infeasible([lead, *obstacle.reasons])
    demand = workbench.training() if workbench.has_demand else None
    workbench.solving_time.seconds += config.solver.time_limit
    try:
        with workbench.stage("solve", f"Repairing {name}"):
            found = wishes.nearest_flyable(
                network,
                config.model,
                types,
                wish,
                demand,
                config.solver,
                seed=config.seed,
                deadline=workbench.deadline,
            )
    except Infeasible as error:
        raise Infeasible(
            [lead, *wishes.named_in(error, network, config.model).reasons], error.remedies
        ) from None
    with workbench.checking() as deadline:
        # The search counts only changes of type, so it may use more buffers or aircraft than they need.
        plan = _checked(
            workbench, name, replace(file, plan=found.plan, marks_buffers=False), deadline.share(0.5)
        )
        if not plan.flyable:
            flown = FleetPlan(with_counts(network, found.counts), workbench.evaluation_model, found.plan)
            plan = checked(flown, config.model, deadline, solved=True)
    moved = moved_table(network, types, found.plan.type_index, wish >= 0).drop(columns="wished")
    return _Repair(plan, edits, moved, found.settled)


def _repair_text(name: str, repair: _Repair) -> str:
    if not repair.plan.flyable:
        return _verdict(name, repair.plan)
    proof = "the fewest possible" if repair.fewest else "the fewest found before the search stopped"
    return (
        f"{name} is repaired and flyable: it keeps its {counted(repair.edits, 'edited leg')}, and changes "
        f"{counted(len(repair.moved), 'other leg')}, {proof}."
    )


def _verdict(name: str, plan: CheckedPlan) -> str:
    if plan.flyable:
        return f"{name} is flyable."
    return f"{name} cannot be flown under this study's rules, and is priced as it stands."


def _further(name: str, plan: CheckedPlan) -> Iterator[str]:
    yield from (f"In {name}: {text}" for text in plan.violations[:_MOST_SHOWN])
    if rest := plan.violations[_MOST_SHOWN:]:
        yield f"violations.csv has {counted(len(rest), 'more fault')} of {name}."
    if plan.flyable and plan.maintenance and plan.maintenance.longest_hours:
        kind, hours = max(plan.maintenance.longest_hours.items(), key=lambda item: item[1])
        yield (
            f"In {name}, every aircraft gets its maintenance checks in time. "
            f"The longest between two is {hours_text(60 * hours)}, on {kind}."
        )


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
