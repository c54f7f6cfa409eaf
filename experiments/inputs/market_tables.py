"""The tables about markets: sizes and fares, history, growth and bookings."""

from collections.abc import Collection
from dataclasses import replace
from datetime import date

import numpy as np

from experiments.inputs.codes import parse_name, spellings
from experiments.inputs.dates import order_implied, order_shown, parse_date
from experiments.inputs.itineraries import read_days, read_itineraries
from experiments.inputs.reading import counted, some
from experiments.inputs.regions import SUBREGION_AND_REGION
from experiments.inputs.table import Table
from sim.market.classes import ClassError, class_mix
from sim.network import Airports, Bookings, FloatArray, GrowthRate, History, IntArray, Markets, StrArray
from sim.network.markets import FareClass
from sim.parameters import SimulationSettings


class _Pairs:
    """A table's origins and destinations."""

    def __init__(self, table: Table) -> None:
        self._origins, self._origin = table.coded("origin")
        self._destinations, self._destination = table.coded("destination")
        self.key: IntArray = self._origin.astype(np.int64) * len(self._destinations) + self._destination
        self.stations: set[str] = {*self._origins.tolist(), *self._destinations.tolist()}

    def take(self, rows: IntArray) -> tuple[StrArray, StrArray]:
        return self._origins[self._origin[rows]], self._destinations[self._destination[rows]]

    def name(self, row: int) -> str:
        return f"{self._origins[self._origin[row]]}-{self._destinations[self._destination[row]]}"


def read_markets(table: Table) -> Markets:
    pairs = _Pairs(table)
    size, fare, host_share = table.number("size"), table.number("fare"), table.number("host_share")
    cluster = table.text("cluster", parse_name)
    origin, destination = pairs.take(np.arange(len(table)))
    readable = table.good("origin", "destination")
    table.fault(
        readable & (origin == destination), "destination", lambda row: f"{origin[row]} is the origin too"
    )
    table.refuse_repeats(pairs.key, readable, "destination", lambda row: f"the market {pairs.name(row)}")
    order = np.argsort(pairs.key)
    return Markets(*pairs.take(order), size[order], fare[order], host_share[order], cluster[order])


def read_history(table: Table, stations: set[str]) -> History:
    """Sorted by market and date; a blank count is a gap, and stays as NaN. Adds its codes to `stations`."""
    pairs = _Pairs(table)
    stations |= pairs.stations
    order = _date_order(table)
    values, index = table.parsed("date", lambda text: parse_date(text, order), date.min)
    dates, among = np.unique(np.array(values, dtype="datetime64[D]"), return_inverse=True)
    place = among.astype(np.int32)[index]
    passengers = table.number("passengers")
    if gaps := int(table.blank("passengers").sum()):
        table.note(f"passengers is blank in {counted(gaps, 'row')}, which count as gaps")
    key = pairs.key * len(dates) + place
    rows = np.argsort(key, kind="stable")
    if (np.diff(key[rows]) == 0).any():
        readable = table.good("date", "origin", "destination")
        table.refuse_repeats(key, readable, "date", lambda row: f"{pairs.name(row)} on {dates[place[row]]}")
    return History(dates[place[rows]], *pairs.take(rows), passengers[rows])


def _date_order(table: Table) -> str | None:
    texts = table.distinct("date")
    if order := order_shown(texts) or table.reading.settings.date_order:
        return order
    if order := order_implied(texts):
        first = "day" if order == "dmy" else "month"
        table.note(
            f"dates like {texts[-1]} are read with the {first} first; case.date_order can say otherwise"
        )
    return order


def _places(table: Table, airports: Airports) -> tuple[list[str], list[str]]:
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
    if unknown := sorted({*origin, *destination} - known):
        table.note(f"no station of this case is in {some(unknown, 10)}, so those rows have no effect")
    return origin, destination


def read_growth(table: Table, airports: Airports) -> tuple[GrowthRate, ...]:
    origin, destination = _places(table, airports)
    rate = _rates(table)
    names = [f"{start} to {end}" for start, end in zip(origin, destination, strict=True)]
    key = np.unique(names, return_inverse=True)[1]
    table.refuse_repeats(key, table.good("origin", "destination"), "destination", names.__getitem__)
    return tuple(GrowthRate(*row) for row in sorted(zip(origin, destination, rate.tolist(), strict=True)))


def _rates(table: Table) -> FloatArray:
    """A bare 4 almost surely means 4%, so a rate of 100% or more needs its sign."""
    rate = table.number("rate")
    huge = (rate >= 1) & table.good("rate")
    huge[huge] = ["%" not in table.cell("rate", int(row)) for row in np.flatnonzero(huge)]
    table.fault(
        huge, "rate", lambda row: f"this is {rate[row]:.0%} a year; write 4% as 0.04, or with its % sign"
    )
    table.fault((rate <= -1) & table.good("rate"), "rate", "a market cannot shrink by 100% a year")
    return rate


def read_classes(table: Table, markets: Markets | None, airports: Airports) -> tuple[FareClass, ...]:
    names = table.text("class", parse_name).tolist()
    spelling = spellings(names)
    names = [spelling[name.casefold()] for name in names]
    origin, destination = _places(table, airports)
    figures = (table.number(column).tolist() for column in ("fare_ratio", "share"))
    days_out = [None if np.isnan(days) else days for days in table.number("days_out").tolist()]
    rows = list(map(FareClass, names, *figures, origin, destination, [None] * len(table)))
    keys = [f"class {row.name} for {row.origin} to {row.destination}" for row in rows]
    readable = table.good("class", "origin", "destination")
    table.refuse_repeats(np.unique(keys, return_inverse=True)[1], readable, "class", keys.__getitem__)
    if markets is not None and table.good().all():
        try:
            class_mix(rows, markets, airports, SimulationSettings())
        except ClassError as error:
            table.fault(np.isin(np.arange(len(table)), error.rows), "share", str(error))
    rows = [replace(row, days_out=days) for row, days in zip(rows, days_out, strict=True)]
    return tuple(sorted(rows, key=lambda row: (row.name, row.origin, row.destination)))


def read_bookings(table: Table, host: str, carriers: Collection[str]) -> Bookings:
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
