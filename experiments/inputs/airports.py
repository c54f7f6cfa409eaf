"""Airports: the built-in list, the user's table over it, and their offsets from UTC."""

import csv
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from importlib.resources import files
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from experiments.inputs import layouts
from experiments.inputs.clocks import offset_parser
from experiments.inputs.codes import parse_name, spellings
from experiments.inputs.reading import Reading
from experiments.inputs.regions import SUBREGION_AND_REGION
from experiments.inputs.table import Table, open_table
from sim.network import Airport, IntArray, StrArray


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
        return Airport(code)
    header, lines = _built_in_lines()
    entry = next(csv.DictReader([header, lines[code]]))
    places = entry["country"], *SUBREGION_AND_REGION.get(entry["country"], ("", ""))
    return Airport(code, entry["tz"], None, float(entry["lat"]), float(entry["lon"]), *places)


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
        steady = [_steady_offset(a.timezone, week) if a.timezone else a.utc_offset or 0 for a in airports]
        offsets = np.array([offset or 0 for offset in steady], dtype=np.int64)[station]
        for changing in (place for place, offset in enumerate(steady) if offset is None):
            here = np.flatnonzero(station == changing)
            minutes, index = np.unique(minute[here], return_inverse=True)
            zone = airports[changing].timezone
            offsets[here] = np.array([_offset(zone, week, m, utc) for m in minutes.tolist()], dtype=int)[
                index
            ]
        return offsets


def _offset(zone: str, week: date, minute: int, utc: bool) -> int:
    moment = datetime.combine(week, time(), UTC if utc else ZoneInfo(zone)) + timedelta(minutes=minute)
    offset = moment.astimezone(ZoneInfo(zone)).utcoffset() or timedelta()
    return round(offset.total_seconds() / 60)


@cache
def _steady_offset(zone: str, week: date) -> int | None:
    """A zone's offset, unless its clocks change while any leg of the week can be flying."""
    offsets = {_offset(zone, week, day * 1440, utc=True) for day in (-2, 6, 15)}
    return offsets.pop() if len(offsets) == 1 else None


def parse_zone(text: str) -> str:
    name = text.replace(" ", "_")
    zone = _zone_names().get(name.casefold())
    if zone is None:
        raise ValueError(f"{text!r} is not a time zone like Europe/Paris; a fixed offset goes in utc_offset")
    return zone


@cache
def _zone_names() -> dict[str, str]:
    return spellings(available_timezones() - {"localtime"})


def read_airports(reading: Reading) -> Gazetteer:
    if reading.settings.airports is None:
        return Gazetteer()
    faults_before = len(reading.faults)
    listed: dict[str, Airport] = {}
    with reading.gathering():
        listed = _listed(open_table(reading, layouts.AIRPORTS, reading.settings.airports))
    return Gazetteer(listed, complete=len(reading.faults) == faults_before)


def _listed(table: Table) -> dict[str, Airport]:
    codes, code = table.coded("code")
    zone = table.column("timezone", parse_zone, "").tolist()
    offset = table.column("utc_offset", offset_parser(table.distinct("utc_offset")), None).tolist()
    latitude, longitude = table.number("latitude"), table.number("longitude")
    half = (np.isnan(latitude) != np.isnan(longitude)) & table.good("latitude", "longitude")
    for column, values in (("latitude", latitude), ("longitude", longitude)):
        table.fault(half & np.isnan(values), column, "give both latitude and longitude, or neither")
    table.refuse_repeats(code, table.good("code"), "code", lambda row: str(codes[code[row]]))
    country, subregion, region = (_places(table, column) for column in ("country", "subregion", "region"))
    airports = {}
    for row, name in enumerate(codes[code].tolist()):
        usual = SUBREGION_AND_REGION.get(country[row], ("", ""))
        airports[name] = Airport(
            name,
            zone[row],
            None if zone[row] else offset[row],
            float(latitude[row]),
            float(longitude[row]),
            country[row],
            subregion[row] or usual[0],
            region[row] or usual[1],
        )
    return airports


def _places(table: Table, column: str) -> list[str]:
    """Names of places, in the built-in spelling where they have one."""
    names: list[str] = table.text(column, parse_name).tolist()
    usual = SUBREGION_AND_REGION if column == "country" else sum(SUBREGION_AND_REGION.values(), ())
    spelling = spellings(names) | spellings(usual)
    return [spelling[name.casefold()] for name in names]
