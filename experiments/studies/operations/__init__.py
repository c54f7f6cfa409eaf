"""The `operations` study: plans flown side by side through common days of delays."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace

from experiments.comparison.analysis import analyse
from experiments.comparison.comparing import compare_models
from experiments.comparison.comparison import Comparison
from experiments.config import Config
from experiments.evaluation.own_lines import on_lines, own_rotations, same_pools
from experiments.evaluation.plans import CURRENT, CheckedPlan
from experiments.inputs.rotations import RotationsFile
from experiments.parallel import Runner
from experiments.presentation.findings import comparison_findings
from experiments.presentation.wording import statuses
from experiments.studies.operations import wording
from experiments.studies.operations.flying import Days, Operated, days_for, fly_plan, operated
from experiments.studies.operations.report import sections
from experiments.studies.operations.tables import delay_tables, plans_table
from experiments.studies.price import file_faults, given_plans
from experiments.study import Findings, Glance, Study, Swept
from experiments.workbench import Workbench

MAX_CELLS = 30_000_000  # weeks by legs


def faults(workbench: Workbench) -> Iterator[tuple[str, str]]:
    config = workbench.config
    yield from file_faults(workbench)
    if config.model.retime_minutes and config.model.retime_cost:
        yield "model.retime_cost", "is for a solve study; an operations study moves flights for delay alone"
    if config.study.repair:
        yield "study.repair", "is for `spfam price`; give this study the assignment.csv that a repair writes"
    if config.operations.weeks > (most := MAX_CELLS // len(workbench.network.schedule)):
        yield "operations.weeks", f"is too many for this schedule; the most is {most:,}"
    days_for(workbench, 1, _stream(config))


def notes(workbench: Workbench) -> Iterator[str]:
    if not workbench.can_simulate:
        yield "No missed connection is counted, since the case has no markets to draw itineraries from."


def run(asked: Workbench, _: Runner) -> Findings[Mapping[str, object]]:
    config = asked.config
    evaluation = replace(config.evaluation, replay_weeks=config.evaluation.replay_weeks or 0)
    workbench = asked.with_config(
        replace(config, model=config.model.on_fixed_schedule(), evaluation=evaluation)
    )
    own = own_rotations(workbench)
    comparison = _compared(workbench, own)
    if comparison.stopped:
        return comparison_findings(workbench, analyse(workbench, comparison))
    with workbench.stage("operations", "Flying the plans"):
        days = days_for(workbench, config.operations.weeks, _stream(config))
        plans = _flown(workbench, comparison, days, own)
    chosen, opening = comparison.chosen, list[str]()
    against = CURRENT if CURRENT in plans else _own_plan(plans, own) or chosen
    if config.model.retime_minutes:
        from experiments.studies.operations.steadier import steadied

        steadier = steadied(workbench, config.model, comparison, days)
        found, plans = steadier.findings, {steadier.name: steadier.operated} | plans
        opening = wording.retiming(
            comparison, steadier.operated, plans[chosen], steadier.moved, config.model.retime_minutes
        )
        chosen = steadier.name
    else:
        found = comparison_findings(workbench, analyse(workbench, comparison))
    unsaid = {
        name: plan
        for name, plan in plans.items()
        if not opening or name != chosen or against != comparison.chosen
    }
    first, behind = wording.answer(comparison, plans, chosen, config.operations)
    tables = {name: table for name, table in found.tables.items() if name != "verdict"}  # it ignores delay
    tables |= {"operations": plans_table(plans, against), **delay_tables(plans[chosen], days)}
    figures = {
        **plans[chosen].figures(),
        "weeks": len(days.departure),
        "control": config.operations.control,
        "turn_minutes": days.fitted_turn,
        "against": against,
        "plans": {
            name: plan.figures() | {"change": plan.figures(plans[against])} for name, plan in plans.items()
        },
    }
    return Findings(
        [first, *opening, *wording.leads(comparison, unsaid, against), behind],
        {**found.summary, "verdict": None, "operations": figures},
        tables,
        found.files,
        found.notes,
        [*found.warnings, *_doubts(comparison, plans)],
        [*statuses(comparison)],
    )


def _stream(config: Config) -> str:
    """Where slack is fitted to half of the recorded days, plans are tried on the other half."""
    return "test" if config.model.retime_minutes else "every day"


def _compared(workbench: Workbench, own: RotationsFile | None) -> Comparison:
    """The model's plan beside the given ones. If the airline's own lines fly it, they are kept."""
    given = given_plans(workbench)[1]
    comparison = compare_models(workbench, [workbench.config.model.name], given=given)
    (name,) = comparison.solutions
    solved = comparison.checks[name]
    if own and same_pools(own.file.plan, solved.plan) and (kept := on_lines(solved, own.lines)).flyable:
        return replace(comparison, checks=comparison.checks | {name: kept})
    return comparison


def _own_plan(plans: dict[str, Operated], own: RotationsFile | None) -> str | None:
    return next((name for name in reversed(plans) if own and plans[name].plan.lines == own.lines), None)


def _has_aircraft(plan: CheckedPlan) -> bool:
    """Lines that were built with more aircraft than the fleet has would be punctual for nothing."""
    used = Counter(line.type_index for line in plan.lines or ())
    return bool(used) and all(count <= plan.network.fleet.types[kind].count for kind, count in used.items())


def _flown(
    workbench: Workbench, comparison: Comparison, days: Days, own: RotationsFile | None
) -> dict[str, Operated]:
    plans: dict[str, Operated] = {}
    for name, plan in comparison.checks.items():
        if name == comparison.chosen or _has_aircraft(plan) or (own and plan.lines == own.lines):
            alike = (
                one.flown
                for one in plans.values()
                if (one.plan.lines, one.plan.network.fleet) == (plan.lines, plan.network.fleet)
            )
            flown = next(alike, None) or fly_plan(workbench, plan, days, f"Weeks of {name}")
            plans[name] = operated(workbench, comparison, name, flown)
    return plans


def _doubts(comparison: Comparison, plans: Mapping[str, Operated]) -> Iterator[str]:
    for name, plan in comparison.checks.items():
        if not plan.flyable:
            fate = (
                "is flown here although it breaks a rule"
                if name in plans
                else "cannot be flown, and is left out"
            )
            who = wording.called(name)
            yield f"{who[0].upper()}{who[1:]} {fate}. {plan.violations[0]}"


STUDY = Study(
    "The day of operations",
    run,
    sections,
    files=("assignment.csv", "rotations.csv", "schedule.ssim", "operations.csv", "punctuality.csv"),
    glance=Glance(
        "operations",
        ["plan", "on_time", "propagated_delay", "misconnected", "cost", "profit", "net_profit"],
        "Delay is in minutes a leg. Passengers and money are for a week.",
    ),
    faults=faults,
    notes=notes,
    needs_demand=False,
    swept=Swept("operations", "net_profit"),
)
