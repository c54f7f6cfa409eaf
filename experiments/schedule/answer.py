"""The answer for a changed schedule: what its plan gains over the fixed schedule's, and from whom."""

from collections.abc import Iterator
from dataclasses import replace
from math import isfinite

import numpy as np

from experiments.comparison.analysis import analyse
from experiments.comparison.comparing import compare_models
from experiments.comparison.comparison import Comparison
from experiments.comparison.figures import leg_results
from experiments.evaluation.profits import Interval
from experiments.presentation.findings import comparison_findings
from experiments.presentation.headline import announce
from experiments.presentation.summary import ComparisonSummary, Connections, Passengers, ScheduleSummary
from experiments.presentation.wording import lead_text, money, weekly
from experiments.schedule.differences import LegChanges, traffic_changes
from experiments.schedule.tables import banks_table, changes_table, schedule_table
from experiments.study import Findings
from experiments.workbench import Workbench
from optimise.results import Infeasible, NoPlanInTime, SettingError
from optimise.wording import counted, listed
from sim.market.notes import service_note
from sim.network import FloatArray

_FIXED = "the best plan for the unchanged schedule"


def unchanged(workbench: Workbench) -> Workbench:
    """The same study before `case.add`, `case.drop`, `case.retime` and `case.partners`, on common draws."""
    if workbench.case.unchanged is None:
        return workbench
    return workbench.revised(lambda case: case.unchanged or case)


def what_if_findings(workbench: Workbench, comparison: Comparison) -> Findings[ComparisonSummary]:
    """What came of a comparison. If the case changes its schedule, the unchanged one is solved too."""
    if workbench.case.unchanged is None:
        announce(workbench, comparison)
        return comparison_findings(workbench, analyse(workbench, comparison))
    fixed, before, notes = unchanged(workbench), None, []
    try:
        if not comparison.stopped:
            with workbench.stage("unchanged", "Solving and pricing the unchanged schedule"):
                quick = fixed.with_overrides({"evaluation.replay_weeks": 0, "evaluation.swaps": False})
                before = compare_models(quick, [comparison.specs[comparison.chosen].name])
    except (Infeasible, NoPlanInTime, SettingError, KeyboardInterrupt) as error:
        reason = " ".join(str(error).splitlines()) or "the run was stopped first."
        notes.append(f"The unchanged schedule has no plan: {reason}")
    found = schedule_findings(fixed, before, workbench, comparison)
    return replace(found, notes=[*found.notes, *notes])


def schedule_findings(
    fixed: Workbench, fixed_comparison: Comparison | None, changed: Workbench, changed_comparison: Comparison
) -> Findings[ComparisonSummary]:
    """The whole answer for a changed schedule. Its first sentence gives the gain.

    :param fixed: the workbench of the fixed schedule.
    :param fixed_comparison: its plans, priced; None if it has none.
    :param changed: the workbench of the schedule that is flown.
    :param changed_comparison: its plans, priced on the same draws.
    :returns: the findings of the changed schedule's plan, with its gain, its week and what changed.
    """
    before, after, case = fixed_comparison, changed_comparison, changed.case
    analysis = analyse(changed, after)
    found = comparison_findings(changed, analysis)
    legs = LegChanges.of(fixed.case.network.schedule, case.network.schedule)
    simulated = changed.can_simulate
    passengers, connections = (
        traffic_changes(fixed.world, changed.world, legs, case.demand_factor) if simulated else (None, None)
    )
    gain = fixed_profit = None
    if before is not None:
        weeks = before.evaluation.weekly(before.chosen)
        gain, fixed_profit = after.evaluation.weekly(after.chosen).lead(weeks), weeks.estimate
    schedule = ScheduleSummary(
        dropped=len(legs.dropped),
        added=len(legs.added),
        retimed=len(legs.retimed),
        gain=gain,
        fixed_profit=fixed_profit,
        passengers=passengers,
        connections=connections,
        service_elasticity=changed.config.simulation.service_elasticity if simulated else None,
    )
    own = len(legs.after)
    aircraft = np.array(after.network.fleet.names)[analysis.legs.plan.type_index[:own]]
    profits = _leg_profits(fixed, before)[: len(legs.before)], analysis.legs.figures.profit[:own]
    tables = {
        "schedule": schedule_table(case, aircraft, changed.config.case.times),
        "schedule_changes": changes_table(legs, *profits),
        "banks": banks_table(legs),
    }
    partners = [name for name in case.partners if name not in fixed.case.partners]
    opening = [_gain(_changes(schedule, partners), before, after, gain)]
    if passengers and connections and (partners or len(tables["schedule_changes"])):
        opening += [_traffic(passengers, connections), service_note(changed.config.simulation)]
    rest = [line for line in found.headline if line not in opening]
    if analysis.verdict:  # "Adopt" must not be taken for advice on the change itself
        advice = rest[0][0].lower() + rest[0][1:]
        rest[0] = f"On that schedule, {'it is ' if advice.startswith('unclear') else ''}{advice}"
    return replace(
        found,
        headline=[*opening, *rest],
        summary={**found.summary, "schedule": schedule},
        tables=found.tables | tables,
        details=[*(_caveats(before, after, gain) if before and gain else ()), *found.details],
        warnings=[*found.warnings, *(text for text in changed.warnings if text not in fixed.warnings)],
    )


def _leg_profits(workbench: Workbench, comparison: Comparison | None) -> FloatArray:
    if comparison is None:
        return np.full(len(workbench.case.network.schedule), np.nan)
    flown, spec = comparison.checks[comparison.chosen], comparison.specs[comparison.chosen]
    demand = comparison.training if workbench.has_demand else None
    return leg_results(flown.network, spec, flown.plan, demand, flown.recourse).figures.profit


def _changes(schedule: ScheduleSummary, partners: list[str]) -> str:
    counts = {"added": schedule["added"], "dropped": schedule["dropped"], "retimed": schedule["retimed"]}
    parts = [f"{counted(count, 'leg')} {change}" for change, count in counts.items() if count]
    parts += [f"a codeshare with {name}" for name in partners]
    return f"With {listed(parts) if parts else 'no leg changed'}"


def _gain(changes: str, before: Comparison | None, after: Comparison, gain: Interval | None) -> str:
    if before is None or gain is None:
        profit = weekly(after, after.evaluation.estimate(after.chosen).mean)
        return f"{changes}, the plan makes {profit}. The unchanged schedule has no plan to compare it with."
    base = before.evaluation.estimate(before.chosen).mean
    aside = " when neither swaps" if after.swaps else ""
    aside += "" if after.evaluation.basis.out_of_sample else ", in sample"
    return f"{changes}, the plan makes {lead_text(after, gain, base, _FIXED, aside)}."


def _traffic(passengers: Passengers, connections: Connections) -> str:
    parts = [
        f"{abs(count):,.0f} {more if count > 0 else fewer}"
        for count, more, fewer in (
            (passengers.new, "are new", "no longer travel"),
            (passengers.from_rivals, "are won from rivals", "are lost to rivals"),
            (
                passengers.from_own_flights,
                "come from the airline's other flights",
                "move to its other flights",
            ),
        )
        if round(count)
    ]
    moves = f"Of a week's passengers, {listed(parts)}" if parts else "Demand stays the same in all"
    if not (connections.made or connections.lost):
        return f"{moves}. No connection is made or lost."
    return f"{moves}. It makes {counted(connections.made, 'connection')} and loses {connections.lost:,}."


def _caveats(before: Comparison, after: Comparison, gain: Interval) -> Iterator[str]:
    profit = before.evaluation.estimate(before.chosen).mean
    yield f"The best plan for the unchanged schedule makes {weekly(before, profit)}."
    solved = [one.solutions[one.chosen] for one in (before, after) if one.chosen in one.solutions]
    slack = max((one.bound - one.objective for one in solved if isfinite(one.bound)), default=0)
    if slack > 0.1 * abs(gain.mean) > 0 and slack >= 1:
        yield (
            f"The interval leaves out the solver's gap, which could move the gain by {money(slack)}; "
            "a lower solver.gap narrows that."
        )
