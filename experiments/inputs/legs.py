"""One week's operated passenger legs as CSV: what `spfam legs` prints."""

import re
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np

from experiments.faults import InputError
from experiments.inputs.checks import start_reading
from experiments.inputs.reading import refusal
from experiments.inputs.schedule.schedules import choose_carrier, choose_week, legs_of, open_schedule
from experiments.inputs.schedule.timetable import Timetable
from experiments.inputs.schedule_layout import SCHEDULE
from experiments.inputs.settings import CaseSettings
from experiments.inputs.week.airports import read_airports
from experiments.inputs.week.dated import DatedLegs, run_starts, sort_key
from experiments.inputs.week.zones import zone_offsets
from experiments.output.formats import escape_cell
from sim.network import DAY, WEEK, IntArray, StrArray

HEADER = "carrier,flight,origin,destination,day,departure_utc,block_minutes,aircraft"
# The readers word their advice for a study file. This command has none, so each key becomes its option.
_AS_OPTIONS = (
    (r'set case\.(\w+) to ("[^"]*") or ("[^"]*")', r"add --set case.\1=\2 or --set case.\1=\3"),
    (r'(?<!-)set case\.(\w+) = ("[^"]*")', r"add --set case.\1=\2"),
    (r"(?<!-)set case\.encoding", "name the encoding, like --set case.encoding=cp1250"),
    (r"(?<!-)set case\.week", "give --week"),
    (r'case\.(columns\.[\w.]+|all_services) = ("[^"]*"|true)', r"--set case.\1=\2"),
    (r"case\.date_order can", "--set case.date_order=dmy or --set case.date_order=mdy can"),
    (r"so case\.times applies: (\w+)", r"so they are read as \1; --utc reads them as UTC"),
    (r"(?<!--set )case\.(week|carrier|airports)\b", r"--\1"),
    (r"case\.schedule must", "SCHEDULE must"),
    (r"an airports table", "an airports table (--airports FILE)"),
)


def read_week(settings: CaseSettings) -> tuple[DatedLegs, IntArray, date, list[str]]:
    """The legs of one carrier or else of all, with their days on the input's clock, the week and notes."""
    assert settings.schedule is not None
    reading = start_reading(settings, has_study=False)
    gazetteer = read_airports(reading)
    with reading.gathering():
        source = open_schedule(reading, SCHEDULE, settings.schedule)
        wanted = np.ones(len(source.carrier), dtype=bool)
        if settings.carrier:
            wanted = source.carrier == choose_carrier(reading, source)
        week = choose_week(reading, source, wanted)
        legs = legs_of(reading, source, gazetteer, week, wanted)
    reading.check()
    if not wanted[legs.source].any():
        reading.notes.append(f"No passenger leg is flown in the week of {week}.")
    said = [*reading.notes, *(f"Warning: {warning}" for warning in reading.warnings)]
    legs = legs.take(wanted[legs.source])
    day = legs.schedule.day
    if isinstance(source, Timetable) and source.times.zone:
        day = (legs.minute + zone_offsets(source.times.zone, week, legs.minute, utc=True)) % WEEK // DAY + 1
    return legs, day, week, list(dict.fromkeys(said))


def _as_options(message: str, utc: bool) -> str:
    for key, option in _AS_OPTIONS:
        message = re.sub(key, option, message)
    if utc:
        message = message.replace('case.times = "utc"', "--utc")
        return message.replace('add --set case.times="local"', "leave out --utc")
    return message


def legs_csv(
    path: Path,
    week: date | None = None,
    carrier: str | None = None,
    utc: bool = False,
    airports: Path | None = None,
    settings: CaseSettings | None = None,
) -> tuple[bytes, list[str]]:
    """The legs by flight, stations and departure, with notes. `settings` gives other keys of [case]."""
    rest = settings or CaseSettings()
    if utc and rest.times.lower() not in ("local", "utc"):
        raise refusal(f"this contradicts case.times={rest.times}; give one of them", column="--utc")
    settings = replace(
        rest,
        schedule=path,
        airports=airports or rest.airports,
        carrier=carrier or rest.carrier,
        week=week or rest.week,
        times="utc" if utc else rest.times,
    )
    try:
        dated, day, week, notes = read_week(settings)
    except InputError as error:
        faults = (replace(fault, message=_as_options(fault.message, utc)) for fault in error.faults)
        raise InputError(faults) from None
    notes = [_as_options(note, utc) for note in notes]
    legs = dated.schedule
    starts = run_starts(legs.carrier, legs.flight, legs.origin, legs.destination)
    route = np.cumsum(starts) - 1
    order = np.lexsort((dated.minute, route))
    # A world timetable has a million legs, so each distinct piece of a line is formatted only once.
    names = (_cells(column[starts]) for column in (legs.carrier, legs.flight, legs.origin, legs.destination))
    routes = np.array(list(map(",".join, zip(*names, strict=True))), dtype=object)
    minutes, departure = np.unique(dated.minute, return_inverse=True)
    numbers = np.arange(WEEK).astype(str).astype(object)
    columns = (
        routes[route],
        numbers[day],
        np.datetime_as_string(np.datetime64(week, "m") + minutes.astype("m8[m]")).astype(object)[departure],
        numbers[legs.block],
        _cells(legs.aircraft),
    )
    lines = map(",".join, zip(*(column[order].tolist() for column in columns), strict=True))
    return "\n".join([HEADER, *lines, ""]).encode(), notes


def _cells(texts: StrArray) -> np.ndarray:
    _, first, place = np.unique(sort_key(texts), return_index=True, return_inverse=True)
    cells = map(escape_cell, texts[first].tolist())
    quoted = ['"' + cell.replace('"', '""') + '"' if "," in cell or '"' in cell else cell for cell in cells]
    return np.array(quoted, dtype=object)[place]
