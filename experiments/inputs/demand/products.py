"""The products table, which gives demand by itinerary and class, and recapture among its products."""

from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from experiments.inputs.cells.codes import parse_name, spellings
from experiments.inputs.demand.itineraries import Itinerary, read_days, read_itineraries
from experiments.inputs.demand.leg_tables import report_unflown
from experiments.inputs.demand.scenario_columns import read_scenarios
from experiments.inputs.reading import counted, some
from experiments.inputs.schedule.schedules import Schedules
from experiments.inputs.tabular.table import InputTable
from experiments.inputs.week.dated import rank_rows
from sim.network import (
    DAY,
    DAY_NAMES,
    WEEK,
    FloatArray,
    IntArray,
    ProductDemand,
    Products,
    Recapture,
    ScenarioSet,
    Schedule,
    StrArray,
)
from sim.network.schedule import flight_keys


class _Trips:
    """Each distinct itinerary of the table on each day of the week, as legs of the schedule."""

    def __init__(self, itineraries: list[Itinerary], schedule: Schedule) -> None:
        self.itineraries, self.schedule = itineraries, schedule
        self._flown: dict[tuple[str, ...], list[int]] = defaultdict(list)  # in order of departure
        keys = flight_keys(schedule)
        for leg in np.argsort(schedule.departure, kind="stable").tolist():
            if schedule.on_sale[leg]:
                self._flown[keys[leg]].append(leg)
        self._departure: list[int] = schedule.departure.tolist()
        self._arrival: list[int] = ((schedule.departure + schedule.block) % WEEK).tolist()
        self.unknown = [next((leg for leg in trip if leg not in self._flown), None) for trip in itineraries]
        self.legs = np.full((len(itineraries), 7, max(map(len, itineraries), default=0) or 1), -1)
        self.twice = np.zeros((len(itineraries), 7), dtype=bool)
        for place, trip in enumerate(itineraries):
            for first in self._flown[trip[0]] if trip and not self.unknown[place] else ():
                day = schedule.day[first] - 1
                self.twice[place, day] = self.legs[place, day, 0] >= 0
                self.legs[place, day, : len(trip)] = self._follow(first, trip)

    def _follow(self, first: int, trip: Itinerary) -> list[int]:
        legs = [first]
        for hop in trip[1:]:
            flown = self._flown[hop]
            after = bisect_left(flown, self._arrival[legs[-1]], key=self._departure.__getitem__)
            legs.append(flown[after % len(flown)])
        return legs


def read_products(table: InputTable, schedules: Schedules | None) -> ScenarioSet | None:
    scenarios = read_scenarios(table)
    host = schedules.carrier if schedules else ""
    itineraries, trip = read_itineraries(table, host, {host})
    day, passengers, fare = read_days(table), table.number("passengers"), table.number("fare")
    (names, name), (classes, fare_class) = _labels(table, "product"), _labels(table, "class")
    if schedules is None:
        return None
    schedule = schedules.host.schedule
    trips = _Trips(itineraries, schedule)
    row, day = _spread(table, schedules, trips, trip, day)
    kind = rank_rows(trip, fare_class, name)
    repeats = len(row) - len(np.unique(rank_rows(kind[row], day, scenarios.of_row[row])))
    if repeats and table.blank("product").all():
        kind = rank_rows(kind, np.unique(-fare, return_inverse=True)[1])  # only their fares tell them apart
    _, first, product = np.unique(kind[row] * 7 + day, return_index=True, return_inverse=True)
    scenarios.check_size(table, len(first), "products")
    cell = product * len(scenarios) + scenarios.of_row[row]
    table.refuse_repeated_entries(cell, row, "legs", lambda _: "this product, for this day and scenario,")
    if not len(first) and table.good().all() and schedules.complete:
        table.refuse("no product is flown in this week", "legs")
    if table.reading.faults:
        return None
    legs = trips.legs[trip[row[first]], day[first]]
    legs = legs[:, (legs >= 0).any(axis=0)]
    _note_long_waits(table, schedule, legs)
    products = Products.build(
        legs,
        schedule.distance_km if (schedule.distance_km > 0).all() else schedule.block,
        fare_class=classes[fare_class[row[first]]],
        name=names[name[row[first]]] if names.any() else None,
    )
    demand = np.zeros((len(scenarios), len(products)))
    demand[scenarios.of_row[row], product] = passengers[row]
    fares = _fares(fare[row], scenarios.of_row[row], product, first, len(scenarios))
    return ScenarioSet.of_products(
        ProductDemand.build(products, demand, fares), len(schedule), scenarios.probability
    )


def _label(text: str) -> str:
    return parse_name(text).removesuffix(".")


def _labels(table: InputTable, column: str) -> tuple[StrArray, IntArray]:
    """As `InputTable.coded`, with one spelling for names that differ only in letter case."""
    names, index = table.coded(column, _label)
    spelling = spellings(names.tolist())
    distinct, place = np.unique([spelling[name.casefold()] for name in names.tolist()], return_inverse=True)
    return distinct, place[index]


def _spread(
    table: InputTable, schedules: Schedules, trips: _Trips, trip: IntArray, day: IntArray
) -> tuple[IntArray, IntArray]:
    """An entry for each sound row and each day for which it holds: the row, and the day from 0."""

    def name(hop: tuple[str, ...] | None) -> str:
        return "passenger flight {} {}-{}".format(*hop or ())

    readable = table.good("legs", "day")
    unknown = np.array([hop is not None for hop in trips.unknown])[trip]
    if unknown.any() and schedules.complete:
        season = schedules.season()
        never = [next((hop for hop in hops if hop not in season), None) for hops in trips.itineraries]
        stray = np.array([hop is not None for hop in never])[trip]
        table.fault(stray, "legs", lambda row: f"the schedule has no {name(never[trip[row]])}")
        readable &= ~stray
    report_unflown(table, schedules, readable & unknown, "legs", lambda row: name(trips.unknown[trip[row]]))
    holds = (trips.legs[:, :, 0] >= 0)[trip] & ((day[:, None] == 0) | (day[:, None] == np.arange(1, 8)))
    report_unflown(
        table,
        schedules,
        readable & ~unknown & ~holds.any(axis=1),
        "day",
        lambda row: f"{name(trips.itineraries[trip[row]][0])} on {DAY_NAMES[day[row] - 1]}",
    )
    table.fault(
        readable & (trips.twice[trip] & holds).any(axis=1),
        "legs",
        lambda row: f"the {name(trips.itineraries[trip[row]][0])} flies twice in a day; number the two apart",
    )
    row, place = np.nonzero(holds & table.good()[:, None])
    return row, place


def _fares(
    fare: FloatArray, scenario: IntArray, product: IntArray, first: IntArray, count: int
) -> FloatArray:
    """One row if every scenario agrees. A scenario that lacks a product takes its mean fare."""
    if (fare == fare[first][product]).all():
        return fare[first]
    fares = np.full((count, len(first)), np.nan)
    fares[scenario, product] = fare
    return np.where(np.isnan(fares), np.nanmean(fares, axis=0), fares)


def _note_long_waits(table: InputTable, schedule: Schedule, legs: IntArray) -> None:
    wait = (schedule.departure[legs[:, 1:]] - (schedule.departure + schedule.block)[legs[:, :-1]]) % WEEK
    product, place = np.nonzero((wait >= DAY) & (legs[:, 1:] >= 0))
    if len(product):
        example = " to ".join(map(schedule.describe, legs[product[0], place[0] : place[0] + 2].tolist()))
        table.note(f"{counted(len(set(product)), 'product')} wait a day or more to connect, like {example}")


@dataclass(frozen=True)
class _Catalogue:
    """The named products, by name and the day of their first leg."""

    products: Products
    by_name: dict[str, dict[int, list[int]]]

    def pairs(self, source: str, target: str) -> list[tuple[int, int]]:
        """Where a name covers several classes, passengers keep theirs."""
        pairs = []
        for day, sources in self.by_name.get(source, {}).items():
            targets = self.by_name.get(target, {}).get(day, [])
            for product in sources:
                fare_class = self.products.fare_class
                alike = [other for other in targets if fare_class[other] == fare_class[product]]
                offered = targets if len(targets) < 2 else alike
                if len(offered) > 1:
                    raise ValueError(
                        f"several products have this name on {DAY_NAMES[day - 1]}; name them apart"
                    )
                pairs += [(product, other) for other in offered]
        return pairs


def with_recapture(
    table: InputTable, demand: ScenarioSet | None, listed: InputTable, legs: Schedule
) -> ScenarioSet | None:
    """`listed` is the products table, which may hold products that do not fly in this week."""
    ends = {end: table.text(end, lambda text: _label(text).casefold()).tolist() for end in ("from", "to")}
    rate, pairs = table.number("rate"), list(zip(*ends.values(), strict=True))
    table.refuse_repeats(list(map(str, pairs)), table.good("from", "to"), "to", lambda _: "this pair")
    if demand is None or demand.by_product is None:
        return None
    products = demand.by_product.products
    if products.name is None:
        table.refuse("recapture goes by name, and the products table has no product column", "from")
        return None
    catalogue = _Catalogue(products, {})
    days = legs.day[products.legs[:, 0]].tolist()
    for product, (name, day) in enumerate(zip(products.name.tolist(), days, strict=True)):
        catalogue.by_name.setdefault(name.casefold(), {}).setdefault(day, []).append(product)
    names = {_label(text).casefold() for text in listed.distinct("product")}
    for end, given in ends.items():
        unknown = np.array([name not in names for name in given], dtype=bool)
        table.fault(unknown, end, partial(_no_product, table, end, listed.name))
    table.fault(
        np.array([a == b for a, b in pairs], dtype=bool),
        "to",
        "a product cannot recapture its own passengers",
    )
    recapture = _recapture(table, catalogue, pairs, rate, np.flatnonzero(table.good()))
    by_product = replace(demand.by_product, products=replace(products, recapture=recapture))
    return replace(demand, by_product=by_product)


def _no_product(table: InputTable, end: str, file: str, row: int) -> str:
    return f"{file} has no product {table.cell(end, row)}"


def _recapture(
    table: InputTable, catalogue: _Catalogue, pairs: list[tuple[str, str]], rate: FloatArray, rows: IntArray
) -> Recapture:
    entries, idle = [], []
    for row in rows.tolist():
        try:
            found = [(*pair, rate[row]) for pair in catalogue.pairs(*pairs[row])]
        except ValueError as error:
            table.fault(np.arange(len(table)) == row, "to", str(error))
            continue
        entries += found
        idle += [] if found else [table.rows[row]]
    if idle:
        table.note(
            f"left out {counted(len(idle), 'row')} whose products never fly on the same day ({some(idle)})"
        )
    return Recapture.build(*np.array(sorted(entries), dtype=float).reshape(-1, 3).T)
