"""What is readable in a case, but would make its answer wrong or doubtful."""

import re
from datetime import date

import numpy as np

from experiments.faults import Fault
from experiments.inputs.codes import parse_name
from experiments.inputs.periods import Periods
from experiments.inputs.reading import Reading, counted, some
from experiments.inputs.table import Table
from sim.network import DAY_NAMES, BoolArray, Network, ScenarioSet, Schedule, label_rows

FASTEST_KM_PER_HOUR = 1300
SLOWEST_KM_PER_HOUR, LONGEST_TAXI_MINUTES = 250, 120
LONGEST_BLOCK_MINUTES = 20 * 60
USUALLY_ODD = 0.02  # of legs: real records have a few flights that run twice in a day


def _examples(legs: Schedule, odd: BoolArray) -> str:
    return some(map(legs.describe, np.flatnonzero(odd).tolist()), 3)


def doubt_legs(reading: Reading, legs: Schedule, file: str) -> None:
    """Impossible block times are how a wrong clock or a masked airport code shows."""
    long = legs.block > LONGEST_BLOCK_MINUTES
    slow = (legs.block - LONGEST_TAXI_MINUTES) * SLOWEST_KM_PER_HOUR > legs.distance_km * 60
    for odd, what in (
        (legs.distance_km * 60 > FASTEST_KM_PER_HOUR * legs.block, "faster than an airliner"),
        (slow & ~long, "far slower than an airliner"),
        (long, "over 20 hours long"),
    ):
        if odd.any():
            reading.warnings.append(
                f"{file}: the block time of {counted(int(odd.sum()), 'leg')} would be {what} "
                f"({_examples(legs, odd)}); check the times, case.times, and that the codes mean "
                "the real airports."
            )
    daily = label_rows(legs.flight, legs.origin, legs.destination, legs.day)
    if (twice := np.bincount(daily)[daily] > 1).sum() > USUALLY_ODD * len(legs):
        reading.warnings.append(
            f"{file}: {counted(int(twice.sum()), 'leg')} share their flight, route and day with another "
            f"({_examples(legs, twice)}); check that two timetables are not flown at once."
        )


def doubt_week(reading: Reading, file: str, periods: Periods, among: BoolArray, week: date) -> None:
    """A week of which the file's dates cover only a part."""
    dates = week.toordinal() + np.arange(7)
    first, last = periods.start[among].min(), periods.end[among].max()
    outside = (dates < first) | (dates > last)
    if last - first >= 6:  # in a longer file, a day on which nothing ever flies is not missed
        outside &= np.bitwise_or.reduce(periods.days[among]) >> np.arange(7) & 1 > 0
    if outside.any():
        reading.warnings.append(
            f"{file}: its flights run {periods.span(among)}, so the week of {week} has none on "
            f"{', '.join(DAY_NAMES[day] for day in np.flatnonzero(outside))}."
        )


def check_costs(reading: Reading, network: Network, fleet: Table) -> None:
    """A type that flies for nothing wins every leg."""
    usable = network.allowed & np.array([k.count + k.count_range[1] > 0 for k in network.fleet.types])
    free = usable & (network.cost == 0) & np.isnan(network.costs_table.cost)
    if not (usable & ~free).any():
        _without_costs(reading, fleet)
        return
    stated = ~(fleet.blank("cost_per_hour") & fleet.blank("cost_per_departure"))
    rows = {name: row for row, name in enumerate(fleet.text("type", parse_name).tolist())}
    priced = (usable & ~free).any(axis=1)
    for kind, legs in zip(network.fleet.names, free.T, strict=True):
        problem = (
            f"the type {kind} has no cost on {counted(int(legs.sum()), 'leg')} "
            f"({_examples(network.schedule, legs)})"
        )
        if (legs & priced).any() and not stated[rows[kind]]:
            advice = "give its cost_per_hour or its rows in a costs table, or write 0 if it does fly free"
            message = f"{problem}, and would win them from the types that have one; {advice}"
            reading.faults.append(Fault(message, fleet.name, int(fleet.rows[rows[kind]]), "cost_per_hour"))
        elif legs.any():
            fleet.warn(f"{problem}, so it flies them for nothing")


def _without_costs(reading: Reading, fleet: Table) -> None:
    money = r"cost|\bdoc\b|\bfees?\b|charge|expens|opex|[$€£]|\b(usd|eur|gbp)\b"
    alike = [heading.text for heading in fleet.header.ignored if re.search(money, heading.words)]
    if alike and "cost_per_hour" not in fleet and fleet.layout["cost_per_hour"].header is None:
        column = fleet.layout["cost_per_hour"]
        hinted = fleet.header.lookalikes(column)
        advice = (
            fleet.header.doubt(column, hinted)
            if hinted
            else f"for a cost by the hour, {fleet.header.to_name(column.name)}"
        )
        fleet.header.refuse(
            column.name, f"every cost would be 0, with {some(map(repr, alike))} ignored; {advice}"
        )
    reading.warnings.append(
        "No type has an operating cost, so profit is all revenue and the largest aircraft always look best; "
        "give cost_per_hour or cost_per_departure in the fleet, or a costs table."
    )


def doubt_demand(reading: Reading, legs: Schedule, demand: ScenarioSet) -> None:
    if (empty := legs.on_sale & ~demand.demand.any(axis=0)).any():
        reading.warnings.append(
            f"Legs with no demand in any scenario: {empty.sum():,} of {len(legs):,} "
            f"({_examples(legs, empty)})."
        )


def doubt_currencies(reading: Reading) -> None:
    if len(reading.currencies) > 1:
        places = "; ".join(f"{code} in {place}" for code, place in sorted(reading.currencies.items()))
        reading.warnings.append(f"Money is in several currencies, and is not converted ({places}).")
