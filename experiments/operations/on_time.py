"""Reading the tables of delays: on-time records, and each leg's own delays."""

import hashlib
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from experiments.bts.downloads import read_parts
from experiments.inputs import layouts
from experiments.inputs.cells.clocks import clock_parser, parse_day, split_day, split_stamp
from experiments.inputs.cells.codes import parse_code, parse_flight, parse_truth, without_carrier
from experiments.inputs.cells.dates import parse_date
from experiments.inputs.cells.numbers import NOT_GIVEN
from experiments.inputs.demand.scenario_columns import read_scenarios
from experiments.inputs.reading import Reading, counted, refusal, some
from experiments.inputs.tabular.table import InputTable, open_table
from experiments.inputs.week.date_columns import date_order, from_parts
from sim.network import DAY, DAY_NAMES, FloatArray, Schedule, StrArray
from sim.operations.delays import Delays
from sim.operations.history import Flights

_EARLIEST = 180  # minutes before its scheduled time that a bare clock may mean
_THIN_DAY = 0.25  # of the median day's flights
_TIMES = ("scheduled_departure", "scheduled_arrival", "actual_departure", "actual_arrival")


def read_flights(reading: Reading, path: Path) -> tuple[Flights, StrArray]:
    """Read on-time records.

    :param reading: takes the notes and the file's hash.
    :param path: the table.
    :returns: the flights, whose days are ordinals of dates, and their carriers, blank where not given.
    :raises InputError: if a column is missing or a cell is at fault.
    """
    parts = [_flights(table) for table in read_parts(reading, layouts.DELAYS, path)]
    if layouts.DELAYS.name not in reading.hashes:
        with path.open("rb") as stream:
            reading.hashes[layouts.DELAYS.name] = hashlib.file_digest(stream, "sha256").hexdigest()
    return Flights.join([part for part, _ in parts]), np.concatenate([carrier for _, carrier in parts])


def usable_flights(reading: Reading, flights: Flights, file: str) -> Flights:
    """Leave out repeated records and scraps of days, and count the flights that were not completed.

    :param reading: takes the notes.
    :param flights: one airline's records.
    :param file: their name.
    :returns: the rest.
    :raises InputError: if the tails or the actual times are all blank.
    """
    rows = np.rec.fromarrays([flights.tail, flights.origin, flights.destination, flights.departure])
    once = flights.tail == ""
    once[np.unique(rows, return_index=True)[1]] = True
    if not once.all():
        reading.notes.append(f"{file}: left out {counted(int((~once).sum()), 'repeated record')}.")
    days, counts = np.unique(flights.day[once], return_counts=True)
    if len(thin := days[counts < _THIN_DAY * np.median(counts)]):
        what = counted(len(thin), "day")
        reading.notes.append(f"{file}: left out {what} with under a quarter of the usual flights.")
    flights = flights.take(once & ~np.isin(flights.day, thin))
    left = ~np.isnan(flights.departure_delay)
    for column, given, what in (
        ("actual_departure", left, "an actual departure"),
        ("actual_arrival", flights.completed, "an actual arrival"),
        ("tail", flights.tail[flights.completed] != "", "a tail, so delays cannot be traced to aircraft"),
    ):
        if not given.any():
            raise refusal(f"no flight has {what}", file, column=column)
    reading.notes.append(
        f"{file}: of {counted(len(flights), 'flight')} on {counted(len(days) - len(thin), 'day')}, "
        f"{(~left).sum():,} were cancelled and {(left & ~flights.completed).sum():,} diverted. "
        "Delays are drawn only from the others."
    )
    return flights


def _or_blank(parser: Callable[[str], Any], blank: Any) -> Callable[[str], Any]:
    return lambda text: blank if text.lower() in NOT_GIVEN else parser(text)


def _tail(text: str) -> str:
    """The Bureau has marks like 0 and UNKNOW in place of a registration."""
    return "" if not text.strip("0") or text.upper().startswith("UNKNOW") else text.upper()


def _flights(table: InputTable) -> tuple[Flights, StrArray]:
    stamps = {text: split_stamp(text) for column in _TIMES for text in table.distinct(column)}
    dates = [*table.distinct("date"), *(stamp.date for stamp in stamps.values())]
    order = date_order(table, [text for text in dates if text])
    clock = clock_parser(stamp.clock for stamp in stamps.values())
    if {stamp.offset for stamp in stamps.values()} - {None} == {0}:
        table.warn("its times are in UTC, and so are its days; local times keep each day's weather together")

    def moment(text: str) -> float:
        """From day 0 if the cell has a date, and else from midnight."""
        stamp = stamps[text]
        day = parse_date(stamp.date, order).toordinal() if stamp.date else 0
        return float(day * DAY + clock(split_day(stamp.clock)[0]))

    departure, arrival = (table.column(column, moment, 0.0) for column in _TIMES[:2])
    if (undated := departure <= DAY).any():
        if "date" not in table and "day_of_month" in table:
            day = from_parts(table)
        else:
            table.require("date")
            day = table.column("date", lambda text: parse_date(text, order).toordinal(), 1)
        departure = departure + undated * day * DAY
    arrival = departure + _later(arrival, departure)
    delays = []
    for end, scheduled in (("departure", departure), ("arrival", arrival)):
        actual = table.column(f"actual_{end}", _or_blank(moment, np.nan), np.nan)
        stated = table.number(f"{end}_delay")
        delays.append(np.where(np.isnan(stated), _later(actual, scheduled), stated))
    cancelled, diverted = (table.column(flag, parse_truth, False) for flag in ("cancelled", "diverted"))
    delays[0][cancelled] = np.nan
    delays[1][np.isnan(delays[0]) | diverted] = np.nan
    flights = Flights(
        table.text("tail", _or_blank(_tail, "")),
        table.text("origin"),
        table.text("destination"),
        departure.astype(np.int64),
        arrival.astype(np.int64),
        *delays,
    )
    carrier = table.text("carrier", str.upper)
    table.reading.check()
    return flights, carrier


def _later(moment: FloatArray, than: FloatArray) -> FloatArray:
    return np.where(moment > DAY, moment - than, (moment - than + _EARLIEST) % DAY - _EARLIEST)


def host_flights(reading: Reading, path: Path, host: str) -> Flights:
    """Read the records that stand for an airline: its own, or else all.

    :param reading: takes the notes.
    :param path: the table.
    :param host: the airline's code.
    :returns: the flights, each once.
    :raises InputError: if the table has faults, or no tails or actual times.
    """
    flights, carrier = read_flights(reading, path)
    if (own := carrier == host).any():
        flights = flights.take(own)
    elif others := sorted(set(carrier.tolist()) - {""}):
        reading.notes.append(f"{path.name}: no record is of {host}, so those of {some(others)} stand in.")
    return usable_flights(reading, flights, path.name)


def read_primary(reading: Reading, path: Path, legs: Schedule, dropped: Schedule) -> Delays:
    """Read each leg's own delays.

    :param reading: takes the notes and the file's hash.
    :param path: the table.
    :param legs: the schedule.
    :param dropped: legs that the study took out of it, whose rows are passed over.
    :returns: a week for each scenario.
    :raises InputError: if a row names no leg, or one that an earlier row names.
    """
    table = open_table(reading, layouts.PRIMARY_DELAYS, path)
    scenarios, known = read_scenarios(table, weighted=False), Schedule.join([legs, dropped])
    scenarios.check_size(table, len(legs), "legs")
    carrier = str(legs.carrier[0]) if len(legs) else ""
    places = defaultdict(list)
    for place, key in enumerate(zip(known.flight, known.origin, known.destination, known.day, strict=True)):
        places[key].append(place)
    columns = (
        table.text("flight", lambda text: without_carrier(parse_flight(text), carrier)),
        table.text("origin", parse_code),
        table.text("destination", parse_code),
        table.column("day", parse_day, 1),
    )
    keys = list(zip(*(column.tolist() for column in columns), strict=True))
    clocks = table.column("departure", clock_parser(table.distinct("departure")), -1)
    leg, choices = np.full((2, len(table)), -1)
    for row, key in enumerate(keys):
        found = places.get(key, [])
        choices[row] = len(found)
        if len(found) > 1:
            found = [at for at in found if known.clock_departure[at] % DAY == clocks[row]]
        leg[row] = found[0] if found else -1

    def name(row: int) -> str:
        return "flight {} {}-{} on {}".format(*keys[row][:3], DAY_NAMES[keys[row][3] - 1])

    good, twice = table.good(), "flies more than once that day; give one of its times in a departure column"
    table.fault(good & (choices == 0), "flight", lambda row: f"the schedule has no {name(row)}")
    table.fault(good & (choices > 1) & (leg < 0), "departure", lambda row: f"{name(row)} {twice}")
    cell = scenarios.of_row.astype(np.int64) * len(known) + leg
    table.refuse_repeats(cell, good & (leg >= 0), "day", name)
    minutes = np.zeros((2, len(scenarios), len(known)))
    given = table.number("departure_delay"), table.number("block_delay")
    reading.check()
    minutes[:, scenarios.of_row, leg] = given
    return Delays(*minutes[:, :, : len(legs)])
