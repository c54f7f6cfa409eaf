"""One week of an SSIM file: choosing it, and listing its legs."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from experiments.inputs.dated import DatedLegs, canonical_order, run_starts, spread_days
from experiments.inputs.periods import typical_week
from experiments.inputs.reading import Reading, counted
from experiments.inputs.ssim_flights import Flights, Kind
from sim.network import WEEK, BoolArray, IntArray, Schedule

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
    return np.where(host, own, flights.on_sale)


def week_legs(reading: Reading, flights: Flights, week: date, host: BoolArray) -> DatedLegs:
    days = flights.days_in(week.toordinal())
    wanted = _wanted(reading, flights, host)
    _note_left_out(reading, flights, np.where(wanted, 0, days))
    active = np.flatnonzero(wanted & (days > 0))
    place, day = spread_days(days[active], flights.name)
    record, route = active[place], flights.routes(active)[place]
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
        on_sale=flights.on_sale[record],
    )
    return DatedLegs(schedule, minute, record)


def _note_left_out(reading: Reading, flights: Flights, days: IntArray) -> None:
    for kind, reason in _REASONS.items():
        records = np.flatnonzero((flights.kind == kind) & (days > 0))
        if len(records):
            legs = counted(int(np.bitwise_count(days[records]).sum()), f"{kind.label} leg")
            reading.notes.append(f"{flights.name}: left out {legs} ({flights.lines(records)}); {reason}.")


def _note_duplicates(reading: Reading, flights: Flights, record: IntArray, first: BoolArray) -> None:
    if first.all():
        return
    again, before = record[~first], record[np.flatnonzero(~first) - 1]
    differ = again[flights.block[again] != flights.block[before]]
    differ = np.r_[differ, again[flights.equipment[again] != flights.equipment[before]]]
    conflict = f"; {flights.lines(differ)} gave another arrival or aircraft" if len(differ) else ""
    reading.notes.append(
        f"{flights.name}: left out {counted(len(again), 'duplicate leg')} ({flights.lines(again)}); "
        f"the first listing of each is kept{conflict}."
    )


def representative_week(reading: Reading, flights: Flights, host: BoolArray) -> date:
    wanted = host & _wanted(reading, flights, host)
    return typical_week(reading, flights.name, flights, np.flatnonzero(wanted if wanted.any() else host))
