"""The tables about markets: sizes and fares, history, growth and bookings."""

import re
from collections.abc import Collection, Mapping
from datetime import date

import numpy as np

from experiments.inputs.clocks import EVERY_DAY, parse_day, parse_days
from experiments.inputs.codes import parse_flight, parse_name, spellings
from experiments.inputs.dates import order_implied, order_shown, parse_date
from experiments.inputs.reading import counted, some
from experiments.inputs.regions import SUBREGION_AND_REGION
from experiments.inputs.table import Table
from sim.network import Airport, Bookings, FloatArray, GrowthRate, History, IntArray, Markets, StrArray

_LEG = re.compile(r"[\s,;|+/>]*([^:,;|]+?)\s*:\s*([^\s:,;|>-]+)\s*-\s*([^\s:,;|+/>]+)[\s,;|]*")
Itinerary = tuple[tuple[str, str, str], ...]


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


def read_growth(table: Table, airports: Mapping[str, Airport]) -> tuple[GrowthRate, ...]:
    """Each end is spelt as in `airports`, whatever its letter case in the table."""
    places = [(a.code, a.country, a.subregion, a.region) for a in airports.values()]
    known = {name for place in places for name in place} | {"*"}
    spelling = spellings(sum(SUBREGION_AND_REGION.values(), ())) | spellings(known)

    def parse_end(text: str) -> str:
        name = parse_name(text)
        return (
            name if name in known else spelling.get(name.casefold(), name.upper() if len(name) < 4 else name)
        )

    origin, destination = (table.text(column, parse_end).tolist() for column in ("origin", "destination"))
    rate = _rates(table)
    names = [f"{start} to {end}" for start, end in zip(origin, destination, strict=True)]
    key = np.unique(names, return_inverse=True)[1]
    table.refuse_repeats(key, table.good("origin", "destination"), "destination", names.__getitem__)
    if unknown := sorted({*origin, *destination} - known - {""}):
        table.note(f"no station of this case is in {some(unknown, 10)}, so those rows have no effect")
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


def read_bookings(table: Table, host: str, carriers: Collection[str]) -> Bookings:
    origin, destination = table.text("origin"), table.text("destination")
    flights: dict[str, str] = {}

    def parse_legs(text: str) -> Itinerary:
        matches = list(_LEG.finditer(text.upper())) if len(text) < 500 else []
        if sum(len(match[0]) for match in matches) != len(text.upper()):
            raise ValueError(f"{text[:80]!r} is not a list of legs like XX40:BER-BOD XX7:BOD-TFB")
        for match in matches:
            if match[1] not in flights:
                flights[match[1]] = _flight_name(match[1], host, carriers)
        return tuple((flights[match[1]], match[2], match[3]) for match in matches)

    values, index = table.parsed("legs", parse_legs, ())
    legs: list[Itinerary] = [values[place] for place in index.tolist()]
    passengers, fare, day = (
        table.number("passengers"),
        table.number("fare"),
        table.column("day", _booked_day, 0),
    )
    ends = zip(origin.tolist(), destination.tolist(), legs, strict=True)
    broken = np.array(
        [[o, *(leg[2] for leg in trip)] != [*(leg[1] for leg in trip), d] for o, d, trip in ends], bool
    )
    table.fault(
        broken & table.good("origin", "destination", "legs"),
        "legs",
        lambda row: f"these legs do not lead from {origin[row]} to {destination[row]}",
    )
    rank = {trip: place for place, trip in enumerate(sorted(set(values)))}
    order = np.lexsort((passengers, fare, day, np.array([rank[trip] for trip in legs]), destination, origin))
    trips = tuple(legs[row] for row in order.tolist())
    return Bookings(origin[order], destination[order], trips, passengers[order], fare[order], day[order])


def _booked_day(text: str) -> int:
    try:
        return parse_day(text)
    except ValueError:
        if text in ("0", "0.0", "*") or (len(text) > 2 and parse_days(text) == EVERY_DAY):
            return 0
        raise


def _flight_name(text: str, host: str, carriers: Collection[str]) -> str:
    """XX40 from XX040, XX 40, or the host's bare 40."""
    text = text.replace(" ", "")
    if text.isdigit():
        return host + parse_flight(text)
    for length in range(len(text) - 1, 0, -1):
        if text[:length] in carriers:
            return text[:length] + parse_flight(text[length:])
    return text
