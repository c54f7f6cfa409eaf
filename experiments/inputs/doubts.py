"""What is readable in a case, but would make its answer wrong or doubtful."""

import re
from datetime import date

import numpy as np

from experiments.inputs.cells import shapes
from experiments.inputs.cells.codes import parse_name
from experiments.inputs.reading import Reading, counted, some
from experiments.inputs.tabular.headers import Heading
from experiments.inputs.tabular.table import InputTable
from experiments.inputs.week.periods import Periods
from sim.network import DAY_NAMES, BoolArray, Network, ScenarioSet, Schedule, label_rows

FASTEST_KM_PER_HOUR = 1300
SLOWEST_KM_PER_HOUR, LONGEST_TAXI_MINUTES = 250, 120
LONGEST_BLOCK_MINUTES = 20 * 60
USUALLY_ODD = 0.02  # of legs: real records have a few flights that run twice in a day
_MONEY = r"cost|\b(doc|fees?|cas[km]|acmi|usd|eur|gbp)\b|charge|expens|opex|hour\w* rate|[$€£]"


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
    slot = label_rows(legs.origin, legs.destination, legs.departure, legs.block)
    high = np.strings.str_len(legs.flight) > 3
    if (twin := high & np.isin(slot, slot[~high])).sum() > USUALLY_ODD * len(legs):
        reading.warnings.append(
            f"{file}: {counted(int(twin.sum()), 'leg')} have the route and times of a flight with a shorter "
            f"number ({_examples(legs, twin)}); if they are its codeshares, take them out."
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


def check_costs(reading: Reading, network: Network, fleet: InputTable) -> None:
    """A type that flies for nothing wins every leg."""
    usable = network.allowed & np.array([k.count + k.count_range[1] > 0 for k in network.fleet.types])
    free = usable & (network.cost == 0) & np.isnan(network.costs_table.cost)
    if not (usable & ~free).any():
        _without_costs(reading, fleet)
        return
    said = " ".join(reading.warnings)
    if money := [repr(h.text) for h in _ignored_money(fleet) if repr(h.text) not in said]:
        fleet.warn(
            f"the money in {some(money)} is ignored; add it to the costs that are read, or if they hold it, "
            f"{fleet.header.to_name('cost_per_hour', fleet.header.text('cost_per_hour'))}"
        )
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
            fleet.refuse(message, "cost_per_hour", int(fleet.rows[rows[kind]]))
        elif legs.any():
            fleet.warn(f"{problem}, so it flies them for nothing")


def _ignored_money(fleet: InputTable) -> list[Heading]:
    """Unless case.columns has settled the costs."""
    if any(fleet.layout[name].header is not None for name in ("cost_per_hour", "cost_per_departure")):
        return []
    return [h for h in fleet.header.ignored if re.search(_MONEY, h.words) and shapes.NUMBERS(h.sample)]


def _without_costs(reading: Reading, fleet: InputTable) -> None:
    header, column = fleet.header, fleet.layout["cost_per_hour"]
    if (money := _ignored_money(fleet)) and column.name not in fleet:
        advice = f'for a cost by the hour, {header.to_name(column.name)} (or put "" to do without)'
        if alike := header.lookalikes(column):
            advice = header.doubt(column, alike)
        names = some(repr(heading.text) for heading in money)
        header.refuse(column.name, f"every cost would be 0, with {names} ignored; {advice}")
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
