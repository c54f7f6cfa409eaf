"""The chosen plan with its slack moved: fitted on some days, and flown and priced on others."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from experiments.comparison.comparing import compare_plans
from experiments.comparison.comparison import Comparison
from experiments.evaluation.own_lines import on_lines
from experiments.evaluation.plans import CheckedPlan, FleetPlan, checked
from experiments.inputs.what_ifs import rescheduled_network
from experiments.presentation.doubts import doubts
from experiments.presentation.summary import ComparisonSummary
from experiments.schedule.answer import schedule_findings
from experiments.schedule.changed import rescheduled
from experiments.studies.operations.flying import Days, Operated, block_and_turn, days_for, fly_plan, operated
from experiments.study import Findings
from experiments.workbench import Workbench
from optimise.schedule.freedom import Freedom
from optimise.settings import ModelSpec
from optimise.slack import steadier
from sim.network import WEEK, IntArray, Network, Rotation

FITTED_WEEKS = 100


@dataclass(frozen=True, eq=False)
class Steadier:
    """A plan at its new times."""

    name: str
    moved: int  # legs
    operated: Operated
    findings: Findings[ComparisonSummary]  # with the new schedule's tables and files


def steadied(workbench: Workbench, spec: ModelSpec, comparison: Comparison, days: Days) -> Steadier:
    """`spec` has the keys of retiming, which the workbench's own model lacks. It is tried on `days`."""
    name = f"{comparison.chosen} retimed"
    with workbench.stage("retime", "Moving slack to where delay arises"):
        shift, plan = _moved(workbench, spec, comparison.checks[comparison.chosen])
    with workbench.stage("evaluate", "Pricing and flying the new times"):
        changed = rescheduled(workbench, np.ones(len(shift), dtype=bool), shift)
        after = compare_plans(changed, {name: plan})
        own = operated(changed, after, name, fly_plan(workbench, plan, days, f"Weeks of {name}"))
        found = schedule_findings(workbench, comparison, changed, after)
    moved = int(np.count_nonzero(shift))
    found = replace(
        found, notes=[*comparison.notes, *found.notes], warnings=[*doubts(comparison), *found.warnings]
    )
    return Steadier(name, moved, own, found)


def _moved(workbench: Workbench, spec: ModelSpec, plan: CheckedPlan) -> tuple[IntArray, CheckedPlan]:
    network, lines = plan.network, plan.lines or ()
    days, departure = days_for(workbench, FITTED_WEEKS, "fit"), network.schedule.departure
    # A leg that crossed the end of the week would belong to another line.
    fixed = (departure < spec.retime_minutes) | (departure + spec.retime_minutes >= WEEK)
    fixed |= ~Freedom.of(network, spec).may_shift
    turn, broken = block_and_turn(plan, days)[1], ""
    # If the legs on both sides of every check keep their times, no check can fall late.
    beside_checks = np.zeros_like(fixed)
    for line, leg, after, place in _stays(lines):
        beside_checks[[leg, after]] |= line.check_after[place]
    for held in [fixed, fixed | beside_checks][: 1 + bool(beside_checks.any())]:
        shift = steadier(
            *(network, plan.plan, lines, turn, days.departure, days.block),
            *(spec.retime_minutes, spec.retime_step, held),
        )
        later = rescheduled_network(network, np.ones_like(fixed), shift)
        with workbench.checking() as deadline:
            found = checked(
                FleetPlan(later, plan.spec, plan.plan), workbench.config.model, deadline, solved=True
            )
        found = on_lines(found, list(_shifted(later, lines, shift)))
        if len(found.violations) <= len(plan.violations):
            return shift, found
        broken = found.violations[0]
    workbench.record.add((), [f"No flight is moved, since the steadier times would break a rule. {broken}"])
    return np.zeros_like(departure), plan


def _stays(lines: Sequence[Rotation]) -> Iterator[tuple[Rotation, int, int, int]]:
    """Each leg with its line, the next leg of its aircraft, and its place in the line."""
    named = {line.name: line for line in lines}
    for line in (line for line in lines if line.legs):
        onward = named[line.continues_as]
        while not onward.legs:
            onward = named[onward.continues_as]
        for place, pair in enumerate(zip(line.legs, (*line.legs[1:], onward.legs[0]), strict=True)):
            yield line, *pair, place


def _shifted(network: Network, lines: Sequence[Rotation], shift: IntArray) -> Iterator[Rotation]:
    stay = {
        leg: line.stay_after[at] + int(shift[after] - shift[leg]) for line, leg, after, at in _stays(lines)
    }
    for line in lines:
        stays, kind = tuple(stay[leg] for leg in line.legs), network.fleet.types[line.type_index]
        checks = map(kind.is_check, network.schedule.destination[list(line.legs)].tolist(), stays)
        yield replace(line, stay_after=stays, check_after=tuple(checks))
