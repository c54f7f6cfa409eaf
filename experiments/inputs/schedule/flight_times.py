"""The times of a schedule table: local, UTC or both, with or without dates."""

import re
from dataclasses import dataclass

import numpy as np

from experiments.inputs.cells import shapes
from experiments.inputs.cells.clocks import Stamp, clock_parser, minutes_of_day, split_day, split_stamp
from experiments.inputs.cells.dates import parse_date
from experiments.inputs.schedule.stated_clock import stated_clock
from experiments.inputs.schedule.unread import LOCAL, UTC
from experiments.inputs.tabular.table import InputTable
from sim.network import DAY, FloatArray, IntArray

CLOCK_COLUMNS = ("departure", "arrival", "departure_utc", "arrival_utc")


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
    zone: str = ""  # the one clock that they are all on, if that is not UTC


def stamped_dates(table: InputTable) -> list[str]:
    return [
        date for name in CLOCK_COLUMNS for text in table.distinct(name) if (date := split_stamp(text).date)
    ]


def read_times(table: InputTable, order: str | None) -> Times:
    local, utc = (
        [_read_end(table, column, order) for column in columns]
        for columns in (CLOCK_COLUMNS[:2], CLOCK_COLUMNS[2:])
    )
    if "departure" in table and "departure_utc" in table:
        return _from_both_clocks(table, local, utc)
    if "departure_utc" in table:
        _check_one_clock(table, "arrival_utc", "arrival")
        return Times(utc[0], utc[1], utc=True)
    _check_one_clock(table, "arrival", "arrival_utc")
    offsets = np.concatenate([end.offset for end in local])
    if np.isnan(offsets).all():
        clock = stated_clock(table)
        return Times(local[0], local[1], clock == "utc", "" if clock in ("local", "utc") else clock)
    if np.nan_to_num(offsets).any():
        return Times(local[0], local[1], utc=False)
    departure, arrival = (End(end.minute, end.date, end.later, end.offset * np.nan) for end in local)
    return Times(departure, arrival, utc=True)  # the cells end in Z


def _read_end(table: InputTable, column: str, order: str | None) -> End:
    pair = CLOCK_COLUMNS[2:] if column.endswith("utc") else CLOCK_COLUMNS[:2]
    stamps = {text: split_stamp(text) for name in pair for text in table.distinct(name)}
    clock = clock_parser(stamp.clock for stamp in stamps.values())
    if re.search(r"(?<!h )(?<!hr )(?<!hour )\bmin(ute)?s?\b", table.header.words(column)):
        clock = minutes_of_day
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


def _check_one_clock(table: InputTable, needed: str, other: str) -> None:
    if needed not in table and other in table and "block_minutes" not in table:
        table.header.refuse("arrival", "only one of the two times is headed UTC; give both on one clock")


def _from_both_clocks(table: InputTable, local: list[End], utc: list[End]) -> Times:
    """The days are on the clock that their header names, or else on that of case.times."""
    words = table.header.words("date") or table.header.words("days")
    in_utc = bool(re.search(UTC, words)) or (
        table.reading.settings.times == "utc" and not re.search(LOCAL, words)
    )
    _check_one_clock(table, *(("arrival_utc", "arrival") if in_utc else ("arrival", "arrival_utc")))
    ends = []
    for here, there in zip(local, utc, strict=True):
        offset = np.where((here.minute < 0) | (there.minute < 0), np.nan, (here.minute - there.minute) % DAY)
        leading = there if in_utc else here
        ends.append(End(leading.minute, leading.date, leading.later, offset))
    return Times(ends[0], ends[1], in_utc)
