"""What a plan changes in an SSIM file, leg record by leg record and date by date."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from experiments.inputs import ssim_layout as layout
from experiments.inputs.dated import spread_days
from experiments.inputs.ssim_flights import Flights
from experiments.inputs.ssim_weeks import SsimWeek
from experiments.ssim.new_legs import Equipment
from sim.network import DAY, IntArray, StrArray

ONWARD_DAYS = 3  # how long after its layover an onward flight is looked for


@dataclass(frozen=True)
class Change:
    equipment: Equipment | None = None
    unlink: bool = False  # the aircraft no longer goes on to the flight that the record names


Changes = dict[int, dict[int, Change]]  # by leg record, then by ordinal date


@dataclass(frozen=True)
class _Departure:
    record: int
    date: int
    minute: int  # UTC, from the Monday of the plan's week
    before: str  # the type that the file gives
    after: str


def find_changes(
    source: SsimWeek,
    monday: int,
    host: IntArray,
    current: StrArray,
    planned: Sequence[str],
    equipment: dict[str, Equipment],
) -> Changes:
    """`host` holds the host's leg records and `current` their types; `planned` is each leg's type."""
    flights = source.flights
    was: dict[int, str] = dict(zip(host.tolist(), current.tolist(), strict=True))
    legs = zip(source.record.tolist(), source.minute.tolist(), planned, strict=True)
    plan = {_identity(flights, record, minute): name for record, minute, name in legs}
    departures = []
    for week in (-2, -1, 0, 1, 2):  # links reach into the plan's week from outside, and out of it
        place, day = spread_days(flights.days_in(monday + 7 * week, host), flights.name)
        day, records = day + 7 * week, host[place]
        for record, since, minute in np.c_[records, day, flights.utc_minute(records, day)].tolist():
            # Looking legs up by identity gives a duplicate record the same aircraft as its original.
            after = was[record] if week else plan.get(_identity(flights, record, minute), was[record])
            departures.append(_Departure(record, monday + since, minute, was[record], after))
    changes: Changes = {}
    for leg in departures:
        if leg.after != leg.before:
            changes.setdefault(leg.record, {})[leg.date] = Change(equipment[leg.after])
    for leg in _broken_links(flights, departures):
        dates = changes.setdefault(leg.record, {})
        dates[leg.date] = replace(dates.get(leg.date, Change()), unlink=True)
    return changes


def _identity(flights: Flights, record: int, minute: int) -> tuple[str, str, str, int]:
    return flights.flight[record], flights.origin[record], flights.destination[record], minute


def _broken_links(flights: Flights, departures: list[_Departure]) -> list[_Departure]:
    """The departures whose aircraft, after the plan, cannot be the one that flies their onward flight."""
    leaving: dict[tuple[str, str], list[_Departure]] = {}
    for leg in sorted(departures, key=lambda leg: leg.minute):
        name = flights.carrier[leg.record] + flights.flight[leg.record]
        leaving.setdefault((name, flights.origin[leg.record]), []).append(leg)
    links = {record: _link(flights, record) for record in {leg.record for leg in departures}}
    broken = []
    for leg in departures:
        if link := links[leg.record]:
            onward = _onward(
                flights, leg, leaving.get((link[0], flights.destination[leg.record]), []), link[1]
            )
            changed = leg.after != leg.before or (onward and onward.after != onward.before)
            if changed and (onward is None or onward.after != leg.after):
                broken.append(leg)
    return broken


def _link(flights: Flights, record: int) -> tuple[str, int] | None:
    """The onward flight that a record names, and the days that the aircraft waits for it."""
    text = flights.records.field(flights.row[record], slice(None)).upper()
    if not text[layout.ONWARD].strip():
        return None
    carrier = text[layout.ONWARD_AIRLINE].strip() or flights.carrier[record]
    flight = (text[layout.ONWARD_NUMBER].strip().lstrip("0") or "0") + text[layout.ONWARD_SUFFIX].strip()
    return carrier + flight, max("0123456789".find(text[layout.ONWARD_LAYOVER]), 0)


def _onward(
    flights: Flights, leg: _Departure, candidates: list[_Departure], layover: int
) -> _Departure | None:
    ready = leg.minute + int(flights.block[leg.record]) + layover * DAY
    place = bisect_left(candidates, ready, key=lambda candidate: candidate.minute)
    if place < len(candidates) and candidates[place].minute < ready + ONWARD_DAYS * DAY:
        return candidates[place]
    return None
