"""One week's legs from the rows of a schedule table."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from experiments.inputs.reading import counted, some
from experiments.inputs.schedule.stated_clock import doubt_clock
from experiments.inputs.schedule.timetable import Timetable
from experiments.inputs.week import services
from experiments.inputs.week.airports import Gazetteer, off_season
from experiments.inputs.week.dated import (
    DatedLegs,
    canonical_order,
    rank_rows,
    run_starts,
    sort_key,
    spread_days,
)
from experiments.inputs.week.services import Kind
from experiments.inputs.week.zones import zone_offsets
from sim.network import DAY, WEEK, BoolArray, IntArray, Schedule


def days_flown(rows: Timetable, week: date, host: BoolArray) -> IntArray:
    """The days of each wanted row in the week, as bits. Faults of other rows do no harm, and get a note."""
    table, days = rows.table, rows.days_in(week.toordinal())
    wanted = services.wanted(table.reading, rows.kind, host)
    undated = ~table.good("date", "year", "month", "day_of_month", "valid_from", "valid_to", "period", "days")
    undated |= rows.end == 1
    table.release_faults(wanted & ((days > 0) | undated))
    services.note_left_out(table.reading, table.name, rows.kind, np.where(wanted, 0, days), table.some_rows)
    return np.where(wanted, days, 0)


@dataclass(frozen=True, eq=False)
class _Clocks:
    """The offsets from UTC of a table's legs: its own where it gives them, and else its stations'."""

    rows: Timetable
    row: IntArray
    gazetteer: Gazetteer
    week: date

    def known(self, end: int, minute: IntArray) -> IntArray:
        station = self.rows.ends[end, self.row]
        if self.rows.times.zone:  # a station whose own clock is not known keeps the table's
            instant, codes = self.in_utc(end, minute), self.rows.stations
            zoned = np.array([self.gazetteer.has_clock(code) for code in codes.tolist()], dtype=bool)
            own = self.gazetteer.offsets(codes, station, instant, self.week, utc=True)
            return np.where(zoned[station], own, minute - instant)
        return self.gazetteer.offsets(self.rows.stations, station, minute, self.week, self.rows.times.utc)

    def offsets(self, end: int, minute: IntArray) -> IntArray:
        known = self.known(end, minute)
        given = (self.rows.times.arrival if end else self.rows.times.departure).offset[self.row]
        nearest = known + (given - known + DAY // 2) % DAY - DAY // 2
        return np.where(np.isnan(given), known, nearest).astype(np.int64)

    def in_utc(self, end: int, minute: IntArray) -> IntArray:
        if zone := self.rows.times.zone:
            return minute - zone_offsets(zone, self.week, minute, utc=False)
        return minute if self.rows.times.utc else minute - self.offsets(end, minute)

    def from_utc(self, end: int, minute: IntArray) -> IntArray:
        if zone := self.rows.times.zone:
            return minute + zone_offsets(zone, self.week, minute, utc=True)
        return minute if self.rows.times.utc else minute + self.offsets(end, minute)


def date_legs(rows: Timetable, gazetteer: Gazetteer, week: date, host: BoolArray) -> DatedLegs:
    """The legs of the sound rows. Faults that a rival's rows can survive are only noted."""
    table, days = rows.table, days_flown(rows, week, host)
    zoned = np.array([gazetteer.has_clock(code) for code in rows.stations.tolist()], dtype=bool)[rows.ends]
    local = not (rows.times.utc or rows.times.zone)
    if local:
        days = np.where(_with_clocks(rows, zoned, days > 0, host, gazetteer.complete), days, 0)
        if stale := [code for code in rows.stations.tolist() if off_season(gazetteer[code], week)]:
            table.warn(
                f"the airports table gives {some(stale)} the offset of another season than that of {week}; "
                "leave utc_offset blank to follow the clocks, or set case.week"
            )
    row, day = spread_days(np.where(table.good(), days, 0), table.name)
    clocks, leaves = _Clocks(rows, row, gazetteer, week), day * DAY + rows.clock[row]
    minute = clocks.in_utc(0, leaves)
    block, lands = _arrive(clocks, day, minute)
    offsets = np.array([clocks.offsets(0, leaves), clocks.offsets(1, lands)])
    _doubt_offsets(
        rows, row, (offsets != [clocks.known(0, leaves), clocks.known(1, lands)]) & zoned[:, row], week
    )
    route = rows.routes(row)
    order = canonical_order(route, minute, block)
    order = order[table.good()[row[order]]]
    order = order[_first_listings(rows, row[order], run_starts(route[order], minute[order] % WEEK), host)]
    order = order[~_through_summaries(rows, row[order], minute[order], block[order])]
    row = row[order]
    if np.isnan(rows.block).all() and np.isnan(rows.times.departure.offset).all():
        own = host[row] & zoned[:, row].all(axis=0)
        ahead = (offsets[1] - offsets[0])[order]
        doubt_clock(table, local, rows.stations, rows.ends[:, row[own]], ahead[own], block[order][own])
    schedule = Schedule.build(
        carrier=rows.carrier[row],
        flight=rows.flight[row],
        origin=rows.origin[row],
        destination=rows.destination[row],
        departure=minute[order],
        block=block[order],
        origin_offset=offsets[0, order],
        destination_offset=offsets[1, order],
        utc_clock=rows.times.utc,
        aircraft=rows.aircraft[row],
        on_sale=services.on_sale(rows.kind[row]),
    )
    if rows.times.zone:
        _doubt_days(rows, row[host[row] & (schedule.day != leaves[order] % WEEK // DAY + 1)])
    # A departure at 24:00 on Sunday is Monday's in a cyclic week.
    return DatedLegs(schedule, (minute - WEEK * (leaves >= WEEK))[order], row)


def _doubt_days(rows: Timetable, moved: IntArray) -> None:
    """Other tables name a leg by its local day, which near midnight is not that of the table's one clock."""
    settings = rows.table.reading.settings
    if len(moved) and (settings.demand or settings.products or settings.bookings):
        rows.table.warn(
            f"the local day of {counted(len(moved), 'leg')} is not the day in {rows.times.zone} "
            f"({rows.table.some_rows(moved)}); the days of demand, products and bookings are read as local"
        )


def _with_clocks(
    rows: Timetable, zoned: BoolArray, flown: BoolArray, host: BoolArray, report: bool
) -> BoolArray:
    """The rows whose local times can be turned into UTC."""
    table = rows.table
    known = zoned | ~np.isnan([rows.times.departure.offset, rows.times.arrival.offset])
    timed: BoolArray = np.asarray(known.all(axis=0))
    if not report:
        return timed
    reported = np.zeros(len(rows.stations), dtype=bool)
    for column, station, has_clock in zip(("origin", "destination"), rows.ends, known, strict=True):
        lacking = np.flatnonzero(~has_clock & ~reported[station] & host & flown & table.good(column))
        codes, first = np.unique(station[lacking], return_index=True)
        reported[codes] = True
        messages = dict(zip(lacking[first].tolist(), map(_no_clock, rows.stations[codes]), strict=True))
        table.fault(np.isin(np.arange(len(table)), list(messages)), column, messages.__getitem__)
    if (dropped := ~timed & ~host & flown & table.good()).any():
        unknown = rows.stations[np.unique(rows.ends[~known & dropped])]
        table.note(
            f"left out {counted(int(dropped.sum()), 'row')} of competitors, because the time zone of "
            f"{some(unknown, 10)} is not known; an airports table can give it"
        )
    return timed


def _no_clock(code: str) -> str:
    return (
        f"the time zone of {code} is not known, and times are local; correct the code, or give its "
        "timezone or utc_offset in an airports table; only if all times are on one clock, "
        'set case.times = "utc", or name that clock\'s zone there'
    )


def _arrive(clocks: _Clocks, day: IntArray, minute: IntArray) -> tuple[IntArray, IntArray]:
    """Each leg's block minutes, and the minute of the week at which it lands, on the table's clock."""
    rows, row = clocks.rows, clocks.row
    if not np.isnan(rows.block).all():
        block = rows.block[row].round().astype(np.int64)
        return block, clocks.from_utc(1, minute + block)
    later = rows.arrival_day[row]
    lands = (day + np.nan_to_num(later).astype(np.int64)) * DAY + rows.times.arrival.minute[row]
    # The clocks may change overnight, so the day is settled first and the offset taken again.
    lands = np.where(np.isnan(later), lands - (clocks.in_utc(1, lands) - minute - 1) // DAY * DAY, lands)
    block = clocks.in_utc(1, lands) - minute
    for wrong, problem in (
        (block <= 0, "would not arrive after it leaves"),
        (block >= WEEK, "would last a week"),
    ):
        at_fault = np.bincount(row[wrong], minlength=len(rows.table)) > 0
        column = "arrival_day" if "arrival_day" in rows.table else "arrival"
        rows.table.fault(at_fault, column, f"the leg {problem}; check its times and its day of arrival")
    return block, lands


def _doubt_offsets(rows: Timetable, row: IntArray, differs: BoolArray, week: date) -> None:
    if differs.any():
        stations = some(rows.stations[np.unique(rows.ends[:, row][differs])])
        rows.table.warn(
            f"the local and UTC clocks disagree with the time zone of {stations} in the week of {week} "
            f"({rows.table.some_rows(row[differs.any(axis=0)])}); both are taken as written, so check them, "
            "and that case.week is in the timetable's season"
        )


def _first_listings(rows: Timetable, row: IntArray, first: BoolArray, host: BoolArray) -> BoolArray:
    """Report legs that repeat the one before them. Dated records may list one twice, harmlessly."""
    table, again, before = rows.table, row[~first], row[np.flatnonzero(~first) - 1]
    earlier = dict(zip(again.tolist(), before.tolist(), strict=True))
    alike = (rows.times.arrival.minute[again] == rows.times.arrival.minute[before]) & rows.dated
    wrong = host[again] & ~(alike & (rows.aircraft[again] == rows.aircraft[before]))

    def message(at: int) -> str:
        flight = f"{rows.carrier[at]}{rows.flight[at]}"
        return f"{flight} leaves at the same time on the same day in row {table.rows[earlier[at]]}"

    table.fault(np.bincount(again[wrong], minlength=len(table)) > 0, "days", message)
    if not wrong.all():
        table.note(f"legs listed twice are counted once ({table.some_rows(again[~wrong])})")
    return first


def _through_summaries(rows: Timetable, row: IntArray, minute: IntArray, block: IntArray) -> BoolArray:
    """Legs that leave with a shorter one of the same flight, and land with another."""
    flight = rank_rows(sort_key(rows.carrier[row]), sort_key(rows.flight[row]))
    summary = np.ones(len(row), dtype=bool)
    for station, moment in zip(rows.ends[:, row], (minute, minute + block), strict=True):
        event = rank_rows(flight, station, moment % WEEK)
        shortest = np.full(len(row), WEEK)
        np.minimum.at(shortest, event, block)
        summary &= block > shortest[event]
    kind = np.full(len(row), Kind.THROUGH)
    where = rows.table.some_rows
    services.note_left_out(
        rows.table.reading, rows.name, kind, summary.astype(int), lambda at: where(row[at])
    )
    return summary
