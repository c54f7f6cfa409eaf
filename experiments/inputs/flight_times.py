"""The times of a schedule table: local, UTC or both, with or without dates."""

import re
from dataclasses import dataclass

import numpy as np

from experiments.inputs import shapes
from experiments.inputs.clocks import Stamp, clock_parser, split_day, split_stamp
from experiments.inputs.dates import parse_date
from experiments.inputs.table import Table
from sim.network import DAY, FloatArray, IntArray

CLOCK_COLUMNS = ("departure", "arrival", "departure_utc", "arrival_utc")
_LOCAL, _UTC = r"local|\b(lt|loc)\b", r"utc|gmt|\bzulu\b"
_SCHEDULED = r"crs|sched|plan|\bs(td|ta|obt|ibt)\b"


@dataclass(frozen=True, eq=False)
class End:
    """The departures or the arrivals. NaN stands for what the table does not say."""

    minute: IntArray  # after midnight; -1 without the column
    date: FloatArray  # an ordinal
    later: FloatArray  # days, as in 06:10+1
    offset: FloatArray  # minutes that local time is ahead of UTC; from two clocks, known only within a day


@dataclass(frozen=True, eq=False)
class Times:
    departure: End
    arrival: End
    utc: bool  # the clock of the minutes, and of the table's days and dates


def stamped_dates(table: Table) -> list[str]:
    return [
        date for name in CLOCK_COLUMNS for text in table.distinct(name) if (date := split_stamp(text).date)
    ]


def read_times(table: Table, order: str | None) -> Times:
    local, utc = (
        [_read_end(table, column, order) for column in columns]
        for columns in (CLOCK_COLUMNS[:2], CLOCK_COLUMNS[2:])
    )
    _doubt_actual_times(table)
    if "departure" in table and "departure_utc" in table:
        return _from_both_clocks(table, local, utc)
    if "departure_utc" in table:
        _check_one_clock(table, "arrival_utc", "arrival")
        return Times(utc[0], utc[1], utc=True)
    _check_one_clock(table, "arrival", "arrival_utc")
    offsets = np.concatenate([end.offset for end in local])
    if np.isnan(offsets).all():
        return Times(local[0], local[1], _is_utc(table))
    if np.nan_to_num(offsets).any():
        return Times(local[0], local[1], utc=False)
    departure, arrival = (End(end.minute, end.date, end.later, end.offset * np.nan) for end in local)
    return Times(departure, arrival, utc=True)  # the cells end in Z


def _read_end(table: Table, column: str, order: str | None) -> End:
    pair = CLOCK_COLUMNS[2:] if column.endswith("utc") else CLOCK_COLUMNS[:2]
    stamps = {text: split_stamp(text) for name in pair for text in table.distinct(name)}
    clock = clock_parser(stamp.clock for stamp in stamps.values())
    dated = any(stamp.date for stamp in stamps.values())

    def parse(text: str) -> tuple[float | None, ...]:
        stamp = stamps[text]
        if dated and not stamp.date and shapes.DATES([text]):  # a spreadsheet shows midnight as a bare date
            stamp = Stamp(text, "00:00", None)
        time, later = split_day(stamp.clock) if column.startswith("arrival") else (stamp.clock, None)
        date = parse_date(stamp.date, order).toordinal() if stamp.date else None
        return clock(time), date, later, stamp.offset

    values, index = table.parsed(column, parse, (-1, None, None, None))
    minute, date, later, offset = np.array(values, dtype=float).reshape(-1, 4).T
    return End(minute.astype(np.int64)[index], date[index], later[index], offset[index])


def _is_utc(table: Table) -> bool:
    utc = table.reading.settings.times == "utc"
    for column in ("departure", "arrival"):
        if re.search(_LOCAL if utc else _UTC, table.header.words(column)):
            times, other = ("utc", "local") if utc else ("local", "utc")
            table.header.refuse(
                column,
                f'the header {table.header.found[column].text!r} contradicts case.times = "{times}"; '
                f'set it to "{other}" (for `spfam legs`, --utc says UTC)',
            )
    if not utc and re.search(_UTC, table.remarks.lower()) and not re.search(_LOCAL, table.remarks.lower()):
        table.warn("the lines around the table speak of UTC, but its times are read as local; see case.times")
    return utc


def _check_one_clock(table: Table, needed: str, other: str) -> None:
    if needed not in table and other in table and "block_minutes" not in table:
        table.header.refuse("arrival", "only one of the two times is headed UTC; give both on one clock")


def _from_both_clocks(table: Table, local: list[End], utc: list[End]) -> Times:
    """The days are on the clock that their header names, or else on that of case.times."""
    words = table.header.words("date") or table.header.words("days")
    in_utc = bool(re.search(_UTC, words)) or (
        table.reading.settings.times == "utc" and not re.search(_LOCAL, words)
    )
    _check_one_clock(table, *(("arrival_utc", "arrival") if in_utc else ("arrival", "arrival_utc")))
    ends = []
    for here, there in zip(local, utc, strict=True):
        offset = np.where((here.minute < 0) | (there.minute < 0), np.nan, (here.minute - there.minute) % DAY)
        leading = there if in_utc else here
        ends.append(End(leading.minute, leading.date, leading.later, offset))
    return Times(ends[0], ends[1], in_utc)


def _doubt_actual_times(table: Table) -> None:
    """In on-time records a plain DepTime is when the flight really left."""
    ignored = table.header.ignored
    for end in ("departure", "arrival"):
        column = end if end in table else f"{end}_utc"
        heading = table.header.found.get(column)
        if heading is None or table.layout[column].header or re.search(_SCHEDULED, heading.words):
            continue
        alike = [
            h
            for h in ignored
            if re.search(table.layout[end].hints, h.words) and re.search(_SCHEDULED, h.words)
        ]
        if alike := [other for other in alike if shapes.clocks(other.sample)]:
            table.header.refuse(
                end,
                f"{heading.text!r} may hold actual times, since there is {alike[0].text!r} too; "
                f"if that is the scheduled {end}, {table.header.to_name(column, alike[0].text)}",
            )
        elif any(re.search(f"{end[:3]}.*delay", other.words) for other in ignored) and not any(
            re.search(f"act.*{end[:3]}|{end[:3]}.*act", other.words) for other in ignored
        ):
            table.warn(
                f"{heading.text!r} is read as the scheduled {end}, but beside delays it may be the actual one"
            )
