"""One week of an SSIM file: choosing it, and listing its legs."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from experiments.inputs.dated import (
    DEFAULT_WEEK,
    DatedLegs,
    canonical_order,
    rank_rows,
    route_rank,
    run_starts,
    sort_key,
    spread_days,
)
from experiments.inputs.reading import Reading, counted, some
from experiments.inputs.ssim_fields import OPEN_END, OPEN_START
from experiments.inputs.ssim_flights import KIND_NAMES, Flights, Kind
from sim.network import DAY, WEEK, BoolArray, IntArray, Schedule

FULL_WEEK = 0.75  # of the usual number of legs; thinner weeks are a season's edges
FAR_FROM_BALANCE = 20  # legs; past this, preferring fewer would only favour thin weeks
MOST_WEEKS = 160

_WITH_SETTING = "case.all_services = true keeps such legs in the balance"
_REASONS = {
    Kind.CHARTER: _WITH_SETTING,
    Kind.CARGO: _WITH_SETTING,
    Kind.POSITIONING: _WITH_SETTING,
    Kind.LEASED: "another operator's aircraft fly them",
    Kind.CODESHARE: "the operating carrier's flight has the aircraft",
    Kind.SURFACE: "they need no aircraft",
}


@dataclass(frozen=True, eq=False)
class SsimWeek:
    """Where each leg of a schedule stands in its SSIM file."""

    flights: Flights
    record: IntArray
    minute: IntArray  # as in DatedLegs


def _wanted(reading: Reading, flights: Flights, host: BoolArray) -> BoolArray:
    """The host's legs that need its own aircraft, and the others' legs that carry passengers."""
    own = flights.kind <= (Kind.POSITIONING if reading.settings.all_services else Kind.PASSENGER)
    return np.where(host, own, (flights.kind == Kind.PASSENGER) | (flights.kind == Kind.LEASED))


def _routes(flights: Flights, among: IntArray) -> IntArray:
    return route_rank(
        flights.carrier[among], flights.flight[among], flights.origin[among], flights.destination[among]
    )


def week_legs(reading: Reading, flights: Flights, week: date, host: BoolArray) -> DatedLegs:
    days = flights.days_in(week.toordinal())
    wanted = _wanted(reading, flights, host)
    _note_left_out(reading, flights, np.where(wanted, 0, days))
    active = np.flatnonzero(wanted & (days > 0))
    place, day = spread_days(days[active], flights.name)
    record, route = active[place], _routes(flights, active)[place]
    minute = flights.utc_minute(record, day)
    order = canonical_order(route, minute, np.zeros_like(minute))  # so the first record listed wins a tie
    first = run_starts(route[order], minute[order] % WEEK)
    _note_duplicates(reading, flights, record[order], first)
    order = order[first]
    record, minute = record[order], minute[order]
    schedule = Schedule(
        carrier=flights.carrier[record],
        flight=flights.flight[record],
        origin=flights.origin[record],
        destination=flights.destination[record],
        departure=minute % WEEK,
        block=flights.block[record],
        origin_offset=flights.origin_offset[record],
        destination_offset=flights.destination_offset[record],
        utc_clock=flights.utc[record],
        aircraft=flights.equipment[record],
        distance_km=np.full(len(record), np.nan),
        on_sale=((flights.kind == Kind.PASSENGER) | (flights.kind == Kind.LEASED))[record],
    )
    return DatedLegs(schedule, minute, record)


def _lines(flights: Flights, records: IntArray) -> str:
    lines = np.unique(flights.records.line[flights.row[records]])
    return f"line{'s' * (len(lines) > 1)} {some(lines)}"


def _note_left_out(reading: Reading, flights: Flights, days: IntArray) -> None:
    for kind, reason in _REASONS.items():
        records = np.flatnonzero((flights.kind == kind) & (days > 0))
        if len(records):
            legs = counted(int(np.bitwise_count(days[records]).sum()), f"{KIND_NAMES[kind]} leg")
            reading.notes.append(f"{flights.name}: left out {legs} ({_lines(flights, records)}); {reason}.")


def _note_duplicates(reading: Reading, flights: Flights, record: IntArray, first: BoolArray) -> None:
    repeats = np.flatnonzero(~first)
    if len(repeats):
        again, before = record[repeats], record[repeats - 1]
        differ = (flights.block[again] != flights.block[before]) | (
            flights.equipment[again] != flights.equipment[before]
        )
        conflict = (
            f"; {_lines(flights, again[differ])} gave another arrival or aircraft" if differ.any() else ""
        )
        reading.notes.append(
            f"{flights.name}: left out {counted(len(repeats), 'duplicate leg')} ({_lines(flights, again)}); "
            f"the first listing of each is kept{conflict}."
        )


def representative_week(reading: Reading, flights: Flights, host: BoolArray) -> date:
    """Of the season's full weeks, the best balanced; of those, the one most like the others."""
    wanted = host & _wanted(reading, flights, host)
    among = np.flatnonzero(wanted if wanted.any() else host)
    mondays = _candidates(flights, among)
    counts, imbalance = _weekly_counts(flights, among, mondays)
    legs = counts.sum(axis=1, dtype=np.int64)
    ordered = np.sort(legs)
    usual = ordered[np.searchsorted(np.cumsum(ordered), ordered.sum() / 2)]  # the week of the median leg
    full = np.flatnonzero(legs >= FULL_WEEK * usual)
    total = counts[full].sum(axis=0, dtype=np.int32)
    unlike = [np.abs(counts[week].astype(np.int32) * len(full) - total).sum() for week in full]
    best = full[np.lexsort((unlike, np.minimum(imbalance[full], FAR_FROM_BALANCE)))[0]]
    week = date.fromordinal(int(mondays[best]))
    balance = "which balances at every station"
    if imbalance[best]:
        balance = f"which is {counted(int(imbalance[best]), 'leg')} out of balance; no full week balances"
    reading.notes.append(
        f"{flights.name}: no week is given, so the week of {week} is used "
        f"({counted(int(legs[best]), 'leg')}; the most typical of "
        f"{counted(len(full), 'full week')}), {balance}."
    )
    return week


def _candidates(flights: Flights, among: IntArray) -> IntArray:
    """The Mondays of the season, and two weeks into each open end."""
    start, end = flights.start[among], flights.end[among]
    dates = np.concatenate([start[start > OPEN_START], end[end < OPEN_END]])
    if not len(dates):
        return np.array([DEFAULT_WEEK.toordinal()])
    first = dates.min() - 14 * (start == OPEN_START).any()
    last = dates.max() + 14 * (end == OPEN_END).any()
    if last - first > 7 * MOST_WEEKS:
        middle = int(np.median(start[start > OPEN_START] if (start > OPEN_START).any() else dates))
        first = max(first, middle - 7 * MOST_WEEKS // 2)
        last = min(last, first + 7 * MOST_WEEKS)
    return np.arange(first - (first - 1) % 7, last + 1, 7)


def _weekly_counts(flights: Flights, among: IntArray, mondays: IntArray) -> tuple[np.ndarray, IntArray]:
    """Legs by week and distinct departure, and how many legs each week is out of balance."""
    departure = rank_rows(_routes(flights, among), flights.clock[among] % DAY)
    order = np.argsort(departure, kind="stable")
    among, starts = among[order], np.flatnonzero(run_starts(departure[order]))
    ends = np.concatenate([flights.origin[among[starts]], flights.destination[among[starts]]])
    carrier = sort_key(flights.carrier[among[starts]])
    origin, destination = rank_rows(np.tile(carrier, 2), sort_key(ends)).reshape(2, -1)
    stations = int(max(origin.max(), destination.max())) + 1
    counts = np.zeros((len(mondays), len(starts)), dtype=np.uint8)
    imbalance = np.zeros(len(mondays), dtype=np.int64)
    for week, monday in enumerate(mondays.tolist()):
        counts[week] = np.bitwise_count(np.bitwise_or.reduceat(flights.days_in(monday)[among], starts))
        surplus = np.bincount(destination, counts[week], stations) - np.bincount(
            origin, counts[week], stations
        )
        imbalance[week] = np.abs(surplus).sum() // 2
    return counts, imbalance
