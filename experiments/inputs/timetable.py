"""A schedule given as a table."""

import re
from dataclasses import dataclass
from datetime import date

import numpy as np

from experiments.faults import Fault
from experiments.inputs.airports import Gazetteer
from experiments.inputs.clocks import clock_parser, parse_days, split_day
from experiments.inputs.codes import parse_flight, parse_name, without_carrier
from experiments.inputs.dated import DatedLegs, canonical_order, route_rank, run_starts, spread_days
from experiments.inputs.reading import counted, some
from experiments.inputs.table import Table
from sim.network import DAY, WEEK, BoolArray, IntArray, Schedule, StrArray


@dataclass(frozen=True, eq=False)
class Timetable:
    """A schedule table's rows, before any time zone is known."""

    table: Table
    carrier: StrArray
    flight: StrArray
    stations: StrArray
    origin: IntArray  # places in `stations`
    destination: IntArray
    days: IntArray
    departure: IntArray
    arrival: IntArray
    arrival_day: np.ndarray  # NaN where not given
    aircraft: StrArray


def read_timetable(table: Table) -> Timetable:
    carrier, flight = table.text("carrier"), table.text("flight", parse_flight)
    for row in np.flatnonzero(np.strings.startswith(flight, carrier) & (carrier != "")):
        flight[row] = without_carrier(str(flight[row]), str(carrier[row]))
    if labels := [name for name in np.unique(flight).tolist() if not re.fullmatch(r"\d+[A-Z]?|", name)]:
        table.note(f"these flights are not flight numbers, and are kept as labels: {some(labels)}")
    (origins, origin), (destinations, destination) = table.coded("origin"), table.coded("destination")
    stations = np.union1d(origins, destinations)
    origin = np.searchsorted(stations, origins)[origin]
    destination = np.searchsorted(stations, destinations)[destination]
    circular = (origin == destination) & table.good("origin", "destination")
    table.fault(circular, "destination", lambda row: f"the leg leaves from {stations[origin[row]]} too")
    clock = clock_parser(table.distinct("departure") + table.distinct("arrival"))
    _check_clock_headers(table)
    return Timetable(
        table=table,
        carrier=carrier,
        flight=flight,
        stations=stations,
        origin=origin,
        destination=destination,
        days=table.column("days", parse_days, 0),
        departure=table.column("departure", clock, 0),
        arrival=table.column("arrival", lambda text: clock(split_day(text)[0]), 0),
        arrival_day=_arrival_days(table),
        aircraft=table.text("aircraft", parse_name),
    )


def _arrival_days(table: Table) -> np.ndarray:
    """From the arrival_day column, or an arrival like 06:10+1."""
    given = table.number("arrival_day")
    marked = table.column("arrival", lambda text: split_day(text)[1], np.nan).astype(float)
    clash = np.abs(given - marked) > 0
    table.fault(
        clash, "arrival_day", lambda row: f"this disagrees with the arrival {table.cell('arrival', row)}"
    )
    return np.where(np.isnan(given), marked, given)


def _check_clock_headers(table: Table) -> None:
    times = table.reading.settings.times
    other, words = ("local", r"local|lt\W*$") if times == "utc" else ("utc", "utc|gmt")
    for column in ("departure", "arrival"):
        if re.search(words, table.headers.get(column, "").lower()):
            message = (
                f'the header {table.headers[column]!r} contradicts case.times = "{times}"; '
                f'set it to "{other}" (for `spfam legs`, --utc says UTC)'
            )
            table.reading.faults.append(Fault(message, table.name, table.header_row, column))


def date_legs(rows: Timetable, gazetteer: Gazetteer, week: date, host: BoolArray) -> DatedLegs:
    """The legs of the sound rows. Faults that a rival's rows can survive are only noted."""
    table, utc = rows.table, rows.table.reading.settings.times == "utc"
    usable = table.good() if utc else _with_clocks(rows, gazetteer, host) & table.good()
    row, day = spread_days(np.where(usable, rows.days, 0), table.name)
    clock = day * DAY + rows.departure[row]
    origin_offset = gazetteer.offsets(rows.stations, rows.origin[row], clock, week, utc)
    minute = clock - (0 if utc else origin_offset)
    block, destination_offset = _arrive(rows, row, day, minute, gazetteer, week)
    origin, destination = rows.stations[rows.origin], rows.stations[rows.destination]
    route = route_rank(rows.carrier, rows.flight, origin, destination)[row]
    order = canonical_order(route, minute, block)
    order = order[table.good()[row[order]]]
    order = order[_first_listings(rows, row[order], run_starts(route[order], minute[order] % WEEK), host)]
    row = row[order]
    schedule = Schedule.build(
        carrier=rows.carrier[row],
        flight=rows.flight[row],
        origin=origin[row],
        destination=destination[row],
        departure=minute[order],
        block=block[order],
        origin_offset=origin_offset[order],
        destination_offset=destination_offset[order],
        utc_clock=utc,
        aircraft=rows.aircraft[row],
    )
    # A departure at 24:00 on Sunday is Monday's in a cyclic week.
    return DatedLegs(schedule, (minute - WEEK * (clock >= WEEK))[order], row)


def _with_clocks(rows: Timetable, gazetteer: Gazetteer, host: BoolArray) -> BoolArray:
    """The rows whose local times can be turned into UTC."""
    table = rows.table
    known = np.array([gazetteer.has_clock(code) for code in rows.stations.tolist()], dtype=bool)
    timed: BoolArray = known[rows.origin] & known[rows.destination]
    if not gazetteer.complete:
        return timed
    reported = np.zeros(len(known), dtype=bool)
    for column, station in (("origin", rows.origin), ("destination", rows.destination)):
        lacking = np.flatnonzero(~known[station] & ~reported[station] & host & table.good(column))
        codes, first = np.unique(station[lacking], return_index=True)
        reported[codes] = True
        names = dict(zip(lacking[first].tolist(), rows.stations[codes].tolist(), strict=True))
        messages = {row: _no_clock(code) for row, code in names.items()}
        table.fault(np.isin(np.arange(len(table)), list(messages)), column, messages.__getitem__)
    if (dropped := ~timed & ~host & table.good()).any():
        unknown = np.union1d(rows.origin[dropped], rows.destination[dropped])
        table.note(
            f"left out {counted(int(dropped.sum()), 'row')} of competitors, because the time zone of "
            f"{some(rows.stations[unknown[~known[unknown]]], 10)} is not known; an airports table can give it"
        )
    return timed


def _no_clock(code: str) -> str:
    return (
        f"the time zone of {code} is not known, and times are local; correct the code, give its timezone or "
        'utc_offset in an airports table, or set case.times = "utc"'
    )


def _arrive(
    rows: Timetable, row: IntArray, day: IntArray, minute: IntArray, gazetteer: Gazetteer, week: date
) -> tuple[IntArray, IntArray]:
    """Each leg's block minutes, and the offset from UTC as it lands."""
    utc = rows.table.reading.settings.times == "utc"
    station, stated = rows.destination[row], ~np.isnan(rows.arrival_day[row])
    clock = (day + np.nan_to_num(rows.arrival_day[row]).astype(np.int64)) * DAY + rows.arrival[row]

    def lands(clock: IntArray) -> tuple[IntArray, IntArray]:
        offset = gazetteer.offsets(rows.stations, station, clock, week, utc)
        return clock - (0 if utc else offset) - minute, offset

    # The clocks may change overnight, so the day is settled first and the offset taken again.
    rough = lands(clock)[0]
    block, offset = lands(np.where(stated, clock, clock - (rough - 1) // DAY * DAY))
    for wrong, problem in (
        (block <= 0, "would not arrive after it leaves"),
        (block >= WEEK, "would last a week"),
    ):
        at_fault = np.bincount(row[wrong], minlength=len(rows.table)) > 0
        column = "arrival_day" if "arrival_day" in rows.table else "arrival"
        rows.table.fault(at_fault, column, f"the leg {problem}; check its times and its day of arrival")
    return block, offset


def _first_listings(rows: Timetable, row: IntArray, first: BoolArray, host: BoolArray) -> BoolArray:
    """Report legs that repeat the one before them."""
    table = rows.table
    earlier = dict(zip(row[~first].tolist(), row[np.flatnonzero(~first) - 1].tolist(), strict=True))
    repeated = np.bincount(row[~first], minlength=len(table)) > 0

    def message(at: int) -> str:
        flight = f"{rows.carrier[at]}{rows.flight[at]}"
        return f"{flight} leaves at the same time on the same day in row {table.rows[earlier[at]]}"

    table.fault(repeated & host, "days", message)
    if (rivals := repeated & ~host).any():
        table.note(f"competitors' legs listed twice are counted once (rows {some(table.rows[rivals])})")
    return first
