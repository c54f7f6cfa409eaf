"""What follows the answer: the chosen plan's risk, fleet, changes and crews, and the what-ifs in force."""

from collections.abc import Iterator, Mapping

import pandas as pd

from experiments.comparison.analysis import Analysis
from experiments.comparison.comparison import Comparison
from experiments.comparison.figures import PlanFigures
from experiments.inputs.settings import CaseSettings
from experiments.presentation.wording import money, statuses, subject, weekly, within
from optimise.ownership import ownership_cost
from optimise.wording import counted, listed

_MOST_OF_THE_GAIN = 0.8


def details(analysis: Analysis, tables: Mapping[str, pd.DataFrame]) -> list[str]:
    comparison = analysis.comparison
    figures = analysis.plans[comparison.chosen]
    lines = [
        *_worth(comparison, tables.get("aircraft_worth")),
        *_packages(comparison, tables.get("changes")),
        *_split(comparison, figures),
        *_crews(comparison, figures),
        *statuses(comparison),
    ]
    if len(comparison.ranking) > 1:
        lines.append(f"The plan written out is that of {comparison.chosen}.")
    if comparison.evaluation.basis.out_of_sample:
        lines.append("An interval covers chance in demand, and no error in the markets, fares or costs.")
    if not comparison.currency:
        lines.append("Money is in the currency of the input tables; case.currency names it.")
    return lines


def what_ifs(case: CaseSettings) -> Iterator[str]:
    parts = [f"{listed(case.drop)} dropped"] if case.drop else []
    parts += ["the flights of case.add"] if case.add else []
    parts += [f"{listed(case.retime)} retimed"] if case.retime else []
    parts += [f"a codeshare with {listed(case.partners)}"] if case.partners else []
    if case.fuel_factor != 1:
        parts.append(f"fuel at {case.fuel_factor:g} times its price")
    parts += [
        f"demand times {factor:g} {'everywhere' if place == '*' else f'for {place}'}"
        for place, factor in case.demand_factors.items()
        if factor != 1
    ]
    if parts:
        yield f"Every figure is a what-if, with {listed(parts)}."


def aims(comparison: Comparison) -> list[str]:
    """What the plan was asked to weigh beside its mean profit: risk, and the fleet."""
    return [*_risk(comparison), *_fleet(comparison)]


def _risk(comparison: Comparison) -> Iterator[str]:
    spec = comparison.specs[comparison.chosen]
    if spec.risk_weight:
        found = comparison.evaluation.cvar(comparison.chosen, spec.risk_level)
        yield (
            f"{subject(comparison)} makes {weekly(comparison, found.mean)} in the worst "
            f"{100 * (1 - spec.risk_level):.4g}% of the {comparison.evaluation.basis.weeks}"
            f"{within(comparison, found)}: its CVaR."
        )


def _fleet(comparison: Comparison) -> Iterator[str]:
    now, fleet = comparison.network.fleet, comparison.network_of(comparison.chosen).fleet
    owned, cost = counted(int(fleet.column("count").sum()), "aircraft"), ownership_cost(fleet)
    if comparison.specs[comparison.chosen].choose_fleet:
        changes = [
            f"{new.count} {old.name} in place of {old.count}"
            for old, new in zip(now.types, fleet.types, strict=True)
            if new.count != old.count
        ]
        yield f"{subject(comparison)} owns {owned}: {listed(changes, 12) or 'the fleet as it is'}."
    if cost:
        yield f"Owning the {owned} costs {weekly(comparison, cost)}, which the profit includes."


def _worth(comparison: Comparison, worth: pd.DataFrame | None) -> Iterator[str]:
    if worth is None or worth.one_more.isna().all():
        return
    best = worth.loc[worth.one_more.idxmax()]
    verb = "is estimated to add" if best.estimate else "would add"
    if best.one_more > 0:
        amount = weekly(comparison, best.one_more)
        yield f"One more {best.aircraft} {verb} {amount} in sample, the most in aircraft_worth.csv."
    else:
        yield f"One more aircraft of any type {verb} nothing in sample; see aircraft_worth.csv."


def _packages(comparison: Comparison, changes: pd.DataFrame | None) -> Iterator[str]:
    if changes is None or changes.empty or changes["breaks"].any():
        return
    gains = changes.groupby("package").cumulative_gain.first()
    total = gains.iloc[-1]
    if (more := gains.max() - total) >= 0.5:
        yield (
            f"Stopping after package {gains.idxmax():,} of changes.csv earns {money(more)} more in "
            "sample than taking them all. "
            "That can happen because a package may change single days of a flight, and the model may "
            "weigh more than profit."
        )
    if total > 0 and (first := int((gains >= _MOST_OF_THE_GAIN * total).idxmax())) < len(gains):
        legs = counted(int((changes.package <= first).sum()), "leg")
        yield (
            f"The {len(gains):,} packages of changes.csv gain {weekly(comparison, total)} in sample. "
            f"Stopping after package {first:,} changes {legs} and gains {money(gains[first])}."
        )


def _split(comparison: Comparison, figures: PlanFigures) -> Iterator[str]:
    """Under `auto` a split flight is not what was asked for, and the solve warns of it."""
    if (
        comparison.chosen in comparison.solutions
        and comparison.specs[comparison.chosen].aggregation == "auto"
    ):
        return
    if count := figures.split_flights:
        yield f"{subject(comparison)} has more than one type on {counted(count, 'flight')}."


def _crews(comparison: Comparison, figures: PlanFigures) -> Iterator[str]:
    spec = comparison.specs[comparison.chosen]
    if spec.crew_hours or spec.stranded_cost:
        hours = listed((f"{family} {hours:,.0f}" for family, hours in figures.family_hours.items()), 12)
        stranded = counted(len(figures.stranded), "overnight")
        yield f"Block hours a week by family are {hours}. A crew is stranded on {stranded} a week."
