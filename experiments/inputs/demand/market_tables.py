"""The tables about markets: sizes and fares, growth, classes and bookings."""

import re
from collections.abc import Collection
from dataclasses import replace
from itertools import product
from typing import TypeVar

import numpy as np

from experiments.inputs.cells.codes import parse_name, spellings
from experiments.inputs.cells.units import names_period
from experiments.inputs.demand.itineraries import read_days, read_itineraries
from experiments.inputs.reading import some
from experiments.inputs.tabular.table import InputTable
from experiments.inputs.week.airports import built_in
from experiments.inputs.week.cities import airports_of, city_airports
from experiments.inputs.week.regions import SUBREGION_AND_REGION
from sim.market.classes import ClassError, class_mix
from sim.network import Airports, Bookings, FloatArray, GrowthRate, IntArray, Markets, StrArray
from sim.network.markets import FareClass
from sim.parameters import SimulationSettings

Row = TypeVar("Row", GrowthRate, FareClass)


class Pairs:
    """A table's origins and destinations."""

    def __init__(self, table: InputTable) -> None:
        self._origins, self._origin = table.coded("origin")
        self._destinations, self._destination = table.coded("destination")
        self.key: IntArray = self._origin.astype(np.int64) * len(self._destinations) + self._destination

    def take(self, rows: IntArray) -> tuple[StrArray, StrArray]:
        return self._origins[self._origin[rows]], self._destinations[self._destination[rows]]

    def name(self, row: int) -> str:
        return f"{self._origins[self._origin[row]]}-{self._destinations[self._destination[row]]}"


def read_markets(table: InputTable) -> Markets:
    pairs = Pairs(table)
    size, fare, host_share = table.number("size"), table.number("fare"), table.number("host_share")
    cluster = table.text("cluster", parse_name)
    origin, destination = pairs.take(np.arange(len(table)))
    readable = table.good("origin", "destination")
    table.fault(
        readable & (origin == destination), "destination", lambda row: f"{origin[row]} is the origin too"
    )
    table.refuse_repeats(pairs.key, readable, "destination", lambda row: f"the market {pairs.name(row)}")
    _doubt_period(table)
    order = np.argsort(pairs.key)
    return Markets(*pairs.take(order), size[order], fare[order], host_share[order], cluster[order])


def _doubt_period(table: InputTable) -> None:
    """Traffic statistics are by the year, the month or the day far more often than by the week."""
    signs = [
        f"the column {heading.text!r}"
        for heading in table.header.ignored
        if re.fullmatch("year|quarter|month|day|period", heading.words)
        or _other_period(" ".join(heading.sample))
    ]
    if _other_period(table.remarks):
        signs.append("the lines around the table")
    if signs and (size := table.header.found.get("size")) and not names_period(size.words):
        table.warn(
            f"sizes are read as passengers a week, in spite of {signs[-1]}; "
            f"say the period in the header, like '{size.text} per year' or '{size.text} per week'"
        )


def _other_period(text: str) -> bool:
    return not re.search("week|wk|^(p ?a)?$", names_period(text))


def _places(table: InputTable, airports: Airports) -> tuple[list[str], list[str]]:
    """Each end is spelt as in `airports`, whatever its letter case in the table."""
    places = [(a.code, a.country, a.subregion, a.region) for a in airports.values()]
    known = {name for place in places for name in place} | {"*"}
    spelling = spellings(sum(SUBREGION_AND_REGION.values(), ())) | spellings(known)

    def parse_end(text: str) -> str:
        name = parse_name(text)
        return (
            name if name in known else spelling.get(name.casefold(), name.upper() if len(name) < 4 else name)
        )

    origin, destination = (table.column(end, parse_end, "*").tolist() for end in ("origin", "destination"))
    if unknown := sorted(
        end for end in {*origin, *destination} if airports_of(end, airports)[0] not in known
    ):
        real = {*spelling.values(), *SUBREGION_AND_REGION, *city_airports()}
        say = table.note if all(end in real or built_in(end).timezone for end in unknown) else table.warn
        say(f"no station of this case is in {some(unknown, 10)}, so those rows have no effect")
    return origin, destination


def read_growth(table: InputTable, airports: Airports) -> tuple[GrowthRate, ...]:
    origin, destination = _places(table, airports)
    rate = _rates(table)
    names = [f"{start} to {end}" for start, end in zip(origin, destination, strict=True)]
    table.refuse_repeats(names, table.good("origin", "destination"), "destination", names.__getitem__)
    rows = _by_airport(list(map(GrowthRate, origin, destination, rate.tolist())), airports)
    return tuple(sorted(rows, key=lambda row: (row.origin, row.destination)))


def _by_airport(rows: list[Row], airports: Airports) -> list[Row]:
    """A row for a city holds for each of its airports that has no row of its own."""
    found: dict[tuple[str, ...], Row] = {}
    for row in rows:
        for start, end in product(airports_of(row.origin, airports), airports_of(row.destination, airports)):
            key = (getattr(row, "name", ""), start, end)
            if key not in found or (start, end) == (row.origin, row.destination):
                found[key] = replace(row, origin=start, destination=end)
    return list(found.values())


def _rates(table: InputTable) -> FloatArray:
    """A bare 4 almost surely means 4%, so a rate of 100% or more needs its sign."""
    rate = table.number("rate")
    huge = (rate >= 1) & table.good("rate")
    huge[huge] = ["%" not in table.cell("rate", int(row)) for row in np.flatnonzero(huge)]
    table.fault(
        huge, "rate", lambda row: f"this is {rate[row]:.0%} a year; write 4% as 0.04, or with its % sign"
    )
    table.fault((rate <= -1) & table.good("rate"), "rate", "a market cannot shrink by 100% a year")
    return rate


def read_classes(table: InputTable, markets: Markets | None, airports: Airports) -> tuple[FareClass, ...]:
    names = table.text("class", parse_name).tolist()
    spelling = spellings(names)
    names = [spelling[name.casefold()] for name in names]
    origin, destination = _places(table, airports)
    figures = (table.number(column).tolist() for column in ("fare_ratio", "share"))
    rows = list(map(FareClass, names, *figures, origin, destination, [None] * len(table)))
    days_out = [None if np.isnan(days) else days for days in table.number("days_out").tolist()]
    keys = [f"class {row.name} for {row.origin} to {row.destination}" for row in rows]
    readable = table.good("class", "origin", "destination")
    table.refuse_repeats(keys, readable, "class", keys.__getitem__)
    if markets is not None and table.good().all():
        try:
            class_mix(rows, markets, airports, SimulationSettings())
        except ClassError as error:
            table.fault(np.isin(np.arange(len(table)), error.rows), "share", str(error))
    rows = [replace(row, days_out=days) for row, days in zip(rows, days_out, strict=True)]
    return tuple(sorted(_by_airport(rows, airports), key=lambda row: (row.name, row.origin, row.destination)))


def read_bookings(table: InputTable, host: str, carriers: Collection[str]) -> Bookings:
    origin, destination = table.text("origin"), table.text("destination")
    itineraries, trip = read_itineraries(table, host, carriers)
    passengers, fare, day = table.number("passengers"), table.number("fare"), read_days(table)
    ends = np.array([(legs[0][1], legs[-1][2]) if legs else ("", "") for legs in itineraries])[trip]
    table.fault(
        ((ends[:, 0] != origin) | (ends[:, 1] != destination)) & table.good("origin", "destination", "legs"),
        "legs",
        lambda row: f"these legs do not lead from {origin[row]} to {destination[row]}",
    )
    order = np.lexsort((passengers, fare, day, trip, destination, origin))
    trips = tuple(itineraries[place] for place in trip[order].tolist())
    return Bookings(origin[order], destination[order], trips, passengers[order], fare[order], day[order])
