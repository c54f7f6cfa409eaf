"""One week of an SSIM file: its legs, and where they stand in the file."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from experiments.inputs.reading import Reading, counted
from experiments.inputs.ssim.flights import Flights
from experiments.inputs.week import services
from experiments.inputs.week.dated import DatedLegs, canonical_order, run_starts, spread_days
from sim.network import WEEK, BoolArray, IntArray, Schedule


@dataclass(frozen=True, eq=False)
class SsimWeek:
    """Where each leg of a schedule stands in its SSIM file."""

    flights: Flights
    record: IntArray
    minute: IntArray  # as in DatedLegs


def week_legs(reading: Reading, flights: Flights, week: date, host: BoolArray) -> DatedLegs:
    days = flights.days_in(week.toordinal())
    wanted = services.wanted(reading, flights.kind, host)
    services.note_left_out(reading, flights.name, flights.kind, np.where(wanted, 0, days), flights.lines)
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
