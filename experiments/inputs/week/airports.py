"""Airports: the built-in list, the user's table over it, and their offsets from UTC."""

import csv
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cache
from importlib.resources import files

import numpy as np

from experiments.inputs import layouts
from experiments.inputs.cells.clocks import offset_parser
from experiments.inputs.cells.codes import parse_name, spellings
from experiments.inputs.reading import Reading, some
from experiments.inputs.settings import DEFAULT_WEEK
from experiments.inputs.tabular.table import InputTable, open_table
from experiments.inputs.week.regions import SUBREGION_AND_REGION
from experiments.inputs.week.zones import steady_offset, zone_named, zone_offset, zone_offsets
from sim.network import Airport, IntArray, StrArray, great_circle_km

SAME_PLACE_KM = 300
# Codes that schedules still hold, and that newer releases of airportsdata lack.
_RETIRED = {
    "ADA": Airport("ADA", "Europe/Istanbul", None, 36.9822, 35.2804, "TR"),
    "HBE": Airport("HBE", "Africa/Cairo", None, 30.9177, 29.6964, "EG"),
    "PBI": Airport("PBI", "America/New_York", None, 26.6832, -80.0956, "US"),
}


@cache
def _built_in_lines() -> tuple[str, dict[str, str]]:
    """The header of airportsdata's table, and its lines by code. Parsing them all would slow every start."""
    header, *lines = files("airportsdata").joinpath("airports.csv").read_text("utf-8").splitlines()
    names = next(csv.reader([header]))
    places = names.index("icao"), names.index("iata")
    starts = ((line.split(",", max(places) + 1), line) for line in lines if line)
    return header, {cells[place].strip('"'): line for cells, line in starts for place in places}


@cache
def built_in(code: str) -> Airport:
    """An airport by its IATA or ICAO code; blank if there is none."""
    if len(code) not in (3, 4) or code not in _built_in_lines()[1]:
        return _filled(_RETIRED.get(code, Airport(code)), Airport(code))
    header, lines = _built_in_lines()
    entry = next(csv.DictReader([header, lines[code]]))
    known = Airport(code, entry["tz"], None, float(entry["lat"]), float(entry["lon"]), entry["country"])
    return _filled(known, Airport(code))


@dataclass(frozen=True)
class Gazetteer:
    listed: dict[str, Airport] = field(default_factory=dict)
    complete: bool = True  # false if the airports table had faults, so that a gap proves nothing

    def __getitem__(self, code: str) -> Airport:
        return self.listed.get(code) or built_in(code)

    def select(self, codes: Iterable[str]) -> dict[str, Airport]:
        return {code: self[code] for code in sorted(set(codes))}

    def has_clock(self, code: str) -> bool:
        return bool(self[code].timezone) or self[code].utc_offset is not None

    def offsets(
        self, codes: StrArray, station: IntArray, minute: IntArray, week: date, utc: bool
    ) -> IntArray:
        """Minutes ahead of UTC at `codes[station]`, at minutes of the week given in UTC or local time."""
        airports = [self[code] for code in codes.tolist()]
        steady = [steady_offset(a.timezone, week) if a.timezone else a.utc_offset or 0 for a in airports]
        offsets = np.array([offset or 0 for offset in steady], dtype=np.int64)[station]
        for changing in (place for place, offset in enumerate(steady) if offset is None):
            here = np.flatnonzero(station == changing)
            offsets[here] = zone_offsets(airports[changing].timezone, week, minute[here], utc)
        return offsets


def off_season(airport: Airport, week: date) -> bool:
    """Whether a fixed offset is the real airport's, but at another time of the year."""
    real = built_in(airport.code)
    if airport.utc_offset is None or not real.timezone or not airport.country or _far_off(airport):
        return False
    now, *others = (zone_offset(real.timezone, week + timedelta(weeks=n), 0, True) for n in (0, 13, 26, 39))
    return airport.utc_offset != now and airport.utc_offset in others


def parse_zone(text: str) -> str:
    zone = zone_named(text)
    if zone is None:
        raise ValueError(f"{text!r} is not a time zone like Europe/Paris; a fixed offset goes in utc_offset")
    return zone


def read_airports(reading: Reading) -> Gazetteer:
    if reading.settings.airports is None:
        return Gazetteer()
    faults_before = len(reading.faults)
    listed: dict[str, Airport] = {}
    with reading.gathering():
        listed = _listed(open_table(reading, layouts.AIRPORTS, reading.settings.airports))
    return Gazetteer(listed, complete=len(reading.faults) == faults_before)


def _listed(table: InputTable) -> dict[str, Airport]:
    code = table.text("code")
    if "iata" not in table.header.words("code"):  # a world's list has many airfields without an IATA code
        table.require("code")
    zone = table.column("timezone", parse_zone, "").tolist()
    offset = table.column("utc_offset", offset_parser(table.distinct("utc_offset")), None).tolist()
    latitude, longitude = table.number("latitude"), table.number("longitude")
    half = (np.isnan(latitude) != np.isnan(longitude)) & table.good("latitude", "longitude")
    for column, values in (("latitude", latitude), ("longitude", longitude)):
        table.fault(half & np.isnan(values), column, "give both latitude and longitude, or neither")
    table.refuse_repeats(code, code != "", "code", lambda row: str(code[row]))
    places = (_places(table, column) for column in ("country", "subregion", "region"))
    offset = [None if name else minutes for name, minutes in zip(zone, offset, strict=True)]
    rows = map(Airport, code.tolist(), zone, offset, latitude.tolist(), longitude.tolist(), *places)
    return _over_built_in(table, [row for row in rows if row.code])


def _over_built_in(table: InputTable, rows: list[Airport]) -> dict[str, Airport]:
    """A row adds to what is known of its code, unless the table shows that its codes mean other places."""
    real = [row for row in rows if built_in(row.code).timezone]
    clock, position = ({row.code for row in real if differs(row)} for differs in (_other_clock, _far_off))
    masked = len(clock | position) > max(len(real) / 3, 1)
    if masked:
        table.note(
            "its codes are not the real airports that they look like, so nothing built in applies to them"
        )
    elif odd := sorted(clock ^ position):
        table.warn(
            f"the clock or position of {some(odd)} is far from that of the real airport, whose other facts "
            "still apply; if a code means another place, give both its clock and its position"
        )
    return {
        row.code: _filled(
            row, Airport(row.code) if masked or row.code in clock & position else built_in(row.code)
        )
        for row in rows
    }


def _other_clock(row: Airport) -> bool:
    """Whether the row's clock is more than an hour from the real airport's, in winter and in summer."""
    if not row.timezone and row.utc_offset is None:
        return False
    gaps = [
        (zone_offset(row.timezone, week, 0, True) if row.timezone else row.utc_offset or 0)
        - zone_offset(built_in(row.code).timezone, week, 0, True)
        for week in (DEFAULT_WEEK, DEFAULT_WEEK + timedelta(weeks=26))
    ]
    return min(map(abs, gaps)) > 60


def _far_off(row: Airport) -> bool:
    airports = {"given": row, "real": built_in(row.code)}
    return bool(great_circle_km(airports, np.array(["given"]), np.array(["real"]))[0] > SAME_PLACE_KM)


def _filled(row: Airport, known: Airport) -> Airport:
    usual = SUBREGION_AND_REGION.get(row.country, (known.subregion, known.region))
    placed = known if np.isnan(row.latitude) else row
    return Airport(
        row.code,
        row.timezone or (known.timezone if row.utc_offset is None else ""),
        row.utc_offset,
        placed.latitude,
        placed.longitude,
        row.country or known.country,
        row.subregion or usual[0],
        row.region or usual[1],
    )


def _places(table: InputTable, column: str) -> list[str]:
    """Names of places, in the built-in spelling where they have one."""
    names: list[str] = table.text(column, parse_name).tolist()
    if table.header.words(column) == "continent" and all(len(name) in (0, 2) for name in names):
        table.note("continents given as two letters are passed over, and the built-in regions apply")
        return [""] * len(names)
    usual = SUBREGION_AND_REGION if column == "country" else sum(SUBREGION_AND_REGION.values(), ())
    spelling = spellings(names) | spellings(usual)
    return [spelling[name.casefold()] for name in names]
