"""What a plan changes in an SSIM file, leg record by leg record and date by date."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from experiments.inputs.case import Case
from experiments.inputs.ssim import layout
from experiments.inputs.ssim.flights import Flights, duplicates
from experiments.inputs.ssim.pools import pool_mark, read_pool_mark
from experiments.inputs.ssim.weeks import SsimWeek
from experiments.inputs.week.dated import spread_days
from experiments.ssim.equipment import Equipment
from sim.network import DAY, WEEK

ONWARD_DAYS = 3  # how long after its layover an onward flight is looked for


@dataclass(frozen=True)
class Change:
    equipment: Equipment | None = None
    unlink: bool = False  # the aircraft no longer goes on to the flight that the record names
    cancel: bool = False
    pool: str | None = None  # a new mark of a buffer or of spare aircraft


Changes = dict[int, dict[int, Change]]  # by leg record, then by ordinal date


@dataclass(frozen=True)
class Departure:
    record: int
    date: int
    minute: int  # UTC, from the Monday of the plan's week
    before: str  # the type that the file gives
    after: str | None  # None if the leg is dropped


def marketed(flights: Flights, carrier: str) -> dict[int, str]:
    """The codeshare records that duplicate a flight of this carrier, and that flight."""
    found = {}
    for record, row in np.column_stack(duplicates(flights.records, flights.row)).tolist():
        named = flights.records.field(row, layout.DATA).upper()
        if named[:3].strip() == carrier:
            found[record] = _flight(named[3:7], named[7])
    return found


def _flight(number: str, suffix: str) -> str:
    return (number.strip().lstrip("0") or "0") + suffix.strip(" /")


def find_changes(
    case: Case,
    source: SsimWeek,
    was: dict[int, str],
    codeshares: dict[int, str],
    planned: Sequence[str],
    equipment: dict[str, Equipment],
    pools: Sequence[str],
) -> Changes:
    """`was` holds the type of each leg record that the host flies, and `planned` that of each leg."""
    flights, records, monday = source.flights, np.array([*was, *codeshares]), case.week.toordinal()
    gone = case.dropped
    dropped = set(zip(gone.flight, gone.origin, gone.destination, gone.departure, strict=True))

    def identity(record: int, minute: int) -> tuple[str, str, str, int]:
        """What a leg shares with a second listing of it, and with its codeshares."""
        flight = codeshares.get(record, flights.flight[record])
        return flight, flights.origin[record], flights.destination[record], minute

    legs = zip(source.record.tolist(), source.minute.tolist(), planned, strict=True)
    plan = {identity(record, minute): (was[record], name) for record, minute, name in legs}
    departures = []
    for week in (-2, -1, 0, 1, 2):  # links reach into the plan's week from outside, and out of it
        place, day = spread_days(flights.days_in(monday + 7 * week, records), flights.name)
        day, flying = day + 7 * week, records[place]
        for record, since, minute in np.c_[flying, day, flights.utc_minute(flying, day)].tolist():
            key = identity(record, minute)
            before, after = plan.get(key, (was.get(record, ""),) * 2)
            kept = week or (*key[:3], minute % WEEK) not in dropped
            departures.append(
                Departure(record, monday + since, minute, was.get(record, before), after if kept else None)
            )
    changes: Changes = {}
    marks = dict(zip(zip(source.record.tolist(), source.minute.tolist(), strict=True), pools, strict=True))
    for leg in departures:
        if leg.after != leg.before:
            change = Change(cancel=True) if leg.after is None else Change(equipment[leg.after])
            changes.setdefault(leg.record, {})[leg.date] = change
        mark = marks.get((leg.record, leg.minute))
        if mark not in (None, pool_mark(*read_pool_mark(flights.records.field(flights.row[leg.record])))):
            dates = changes.setdefault(leg.record, {})
            dates[leg.date] = replace(dates.get(leg.date, Change()), pool=mark)
    for leg in broken_links(flights, departures):
        dates = changes.setdefault(leg.record, {})
        dates[leg.date] = replace(dates.get(leg.date, Change()), unlink=True)
    return changes


def broken_links(flights: Flights, departures: list[Departure]) -> list[Departure]:
    """The departures whose aircraft, after the plan, cannot be the one that flies their onward flight."""
    leaving: dict[tuple[str, str], list[Departure]] = {}
    for leg in sorted(departures, key=lambda leg: leg.minute):
        name = flights.carrier[leg.record] + flights.flight[leg.record]
        leaving.setdefault((name, flights.origin[leg.record]), []).append(leg)
    links = {record: _link(flights, record) for record in {leg.record for leg in departures}}
    broken = []
    for leg in departures:
        if leg.after is not None and (link := links[leg.record]):
            ready = leg.minute + int(flights.block[leg.record]) + link[1] * DAY
            onward = _first_after(ready, leaving.get((link[0], flights.destination[leg.record]), []))
            changed = leg.after != leg.before or (onward and onward.after != onward.before)
            if changed and (onward is None or onward.after != leg.after):
                broken.append(leg)
    return broken


def _link(flights: Flights, record: int) -> tuple[str, int] | None:
    """The onward flight that a record names, and the days that the aircraft waits for it."""
    text = flights.records.field(flights.row[record]).upper()
    if not text[layout.ONWARD].strip():
        return None
    carrier = text[layout.ONWARD_AIRLINE].strip() or flights.carrier[record]
    flight = _flight(text[layout.ONWARD_NUMBER], text[layout.ONWARD_SUFFIX])
    return carrier + flight, max("0123456789".find(text[layout.ONWARD_LAYOVER]), 0)


def _first_after(ready: int, candidates: list[Departure]) -> Departure | None:
    place = bisect_left(candidates, ready, key=lambda candidate: candidate.minute)
    if place < len(candidates) and candidates[place].minute < ready + ONWARD_DAYS * DAY:
        return candidates[place]
    return None
