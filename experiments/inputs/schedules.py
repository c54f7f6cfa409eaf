"""The host's and the competitors' schedules, from tables or SSIM."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from experiments.faults import Fault
from experiments.inputs import layouts, limits
from experiments.inputs.airports import Gazetteer
from experiments.inputs.columns import Layout
from experiments.inputs.dated import (
    DEFAULT_WEEK,
    DatedLegs,
    canonical_order,
    route_rank,
    run_starts,
    with_distances,
)
from experiments.inputs.files import open_file
from experiments.inputs.reading import Reading, counted, refusal, some
from experiments.inputs.ssim_flights import Flights, read_flights
from experiments.inputs.ssim_records import is_ssim
from experiments.inputs.ssim_weeks import representative_week, week_legs
from experiments.inputs.table import Table
from experiments.inputs.timetable import Timetable, date_legs, read_timetable
from sim.network import BoolArray, Schedule

Source = Timetable | Flights
FASTEST_KM_PER_HOUR = 1300
LONGEST_BLOCK_MINUTES = 20 * 60


@dataclass(frozen=True, eq=False)
class Schedules:
    host: DatedLegs
    competitors: Schedule
    carrier: str
    week: date
    file: str
    ssim: Flights | None  # the host's file, if it is SSIM
    complete: bool  # false if faults kept some of the host's legs out


def open_schedule(reading: Reading, layout: Layout, path: Path) -> Source:
    file = open_file(reading, layout.name, path)
    if is_ssim(file):
        return read_flights(reading, file)
    return read_timetable(Table(reading, layout, file))


def check_week(reading: Reading) -> None:
    """Fault a week that is no Monday, and go on with its Monday."""
    week = reading.settings.week
    if week is not None and not 1900 <= week.year < 2200:
        reading.faults.append(Fault(f"{week} is not between 1900 and 2200", column="case.week"))
        reading.settings = replace(reading.settings, week=None)
    elif week is not None and week.weekday():
        monday = week - timedelta(week.weekday())
        message = f"{week} is a {week:%A}; a week is named by its Monday, {monday}"
        reading.faults.append(Fault(message, column="case.week"))
        reading.settings = replace(reading.settings, week=monday)


def choose_carrier(reading: Reading, source: Source) -> str:
    """The host. Legs that need no aircraft, like codeshares, do not make a carrier a candidate."""
    carriers = sorted(set(source.carrier.tolist()) - {""})
    if reading.settings.carrier:
        carrier = reading.settings.carrier.strip().upper()
        if carriers and carrier not in carriers:
            message = f"no flight is of the carrier {carrier}; the file holds {some(carriers, 20)}"
            raise refusal(message, _name(source), column="case.carrier")
        return carrier
    if isinstance(source, Flights):
        carriers = sorted(set(source.carrier[source.flown].tolist())) or carriers
    if len(carriers) > 1:
        message = f"the schedule holds several carriers ({some(carriers, 20)}); set case.carrier to the host"
        raise refusal(message, _name(source), column="carrier")
    return carriers[0] if carriers else ""


def _name(source: Source) -> str:
    return source.name if isinstance(source, Flights) else source.table.name


def choose_week(reading: Reading, source: Source, host: BoolArray) -> date:
    if reading.settings.week is not None:
        return reading.settings.week
    if isinstance(source, Flights):
        return representative_week(reading, source, host)
    reading.notes.append(
        f"No week is given, so dates and UTC offsets are those of the week of {DEFAULT_WEEK}."
    )
    return DEFAULT_WEEK


def legs_of(reading: Reading, source: Source, gazetteer: Gazetteer, week: date, host: BoolArray) -> DatedLegs:
    if isinstance(source, Flights):
        return week_legs(reading, source, week, host)
    return date_legs(source, gazetteer, week, host)


def read_schedules(reading: Reading, gazetteer: Gazetteer) -> Schedules | None:
    settings, faults_before = reading.settings, len(reading.faults)
    source = rivals = None
    if settings.schedule is not None:
        with reading.gathering():
            source = open_schedule(reading, layouts.SCHEDULE, settings.schedule)
    sound = len(reading.faults) == faults_before and gazetteer.complete
    if settings.competitors is not None and settings.competitors != settings.schedule:
        with reading.gathering():
            rivals = open_schedule(reading, layouts.COMPETITORS, settings.competitors)
    if source is not None:
        with reading.gathering():
            return _join(reading, source, rivals, gazetteer, sound)
    return None


def _join(
    reading: Reading, source: Source, rivals: Source | None, gazetteer: Gazetteer, sound: bool
) -> Schedules:
    faults_before, name = len(reading.faults), _name(source)
    carrier = choose_carrier(reading, source)
    if isinstance(rivals, Flights) and not isinstance(source, Flights):
        week = choose_week(reading, rivals, np.ones(len(rivals.carrier), dtype=bool))
    else:
        week = choose_week(reading, source, source.carrier == carrier)
    legs = legs_of(reading, source, gazetteer, week, source.carrier == carrier)
    own = legs.schedule.carrier == carrier
    if own.sum() > limits.HOST_LEGS:
        raise refusal(
            f"{carrier} has {own.sum():,} legs a week, over the limit of {limits.HOST_LEGS:,}", name
        )
    sound &= len(reading.faults) == faults_before
    if sound and not own.any():
        raise refusal(_nothing_flown(source, carrier, week), name)
    host = legs.take(own)
    host = replace(host, schedule=with_distances(host.schedule, gazetteer))
    _note_odd_blocks(reading, host.schedule, name)
    others = [legs.schedule.take(~own)]
    if len(others[0]):
        reading.notes.append(
            f"{name}: {counted(len(others[0]), 'leg')} of other carriers count as competitors."
        )
    if rivals is not None:
        others.append(_rival_legs(reading, rivals, gazetteer, week, carrier))
    competitors = with_distances(_merged(others), gazetteer)
    return Schedules(
        host, competitors, carrier, week, name, source if isinstance(source, Flights) else None, sound
    )


def _nothing_flown(source: Source, carrier: str, week: date) -> str:
    message = f"{carrier} has no passenger leg that needs an aircraft in the week of {week}"
    if isinstance(source, Flights):
        return f"{message}; {source.describe(source.carrier == carrier)}"
    return message


def _rival_legs(reading: Reading, rivals: Source, gazetteer: Gazetteer, week: date, carrier: str) -> Schedule:
    legs = legs_of(reading, rivals, gazetteer, week, np.zeros(len(rivals.carrier), dtype=bool))
    own = legs.schedule.carrier == carrier
    if own.any():
        reading.notes.append(
            f"{_name(rivals)}: left out {counted(int(own.sum()), 'leg')} of the host itself."
        )
    if not len(legs):
        reading.notes.append(f"{_name(rivals)}: no competitor flies in the week of {week}.")
    return legs.take(~own).schedule


def _merged(parts: list[Schedule]) -> Schedule:
    """Sorted schedules as one, a leg that two of them hold counted once."""
    parts = [part for part in parts if len(part)]
    if len(parts) < 2:
        return parts[0] if parts else Schedule.empty()
    legs = Schedule.join(parts)
    route = route_rank(legs.carrier, legs.flight, legs.origin, legs.destination)
    order = canonical_order(route, legs.departure, legs.block)
    return legs.take(order[run_starts(route[order], legs.departure[order])])


def _note_odd_blocks(reading: Reading, legs: Schedule, name: str) -> None:
    """Impossible block times are how a wrong clock or a masked airport code shows."""
    fast = legs.distance_km * 60 > FASTEST_KM_PER_HOUR * legs.block
    for odd, what in (
        (fast, "faster than an airliner"),
        (legs.block > LONGEST_BLOCK_MINUTES, "over 20 hours long"),
    ):
        if odd.any():
            examples = some(map(legs.describe, np.flatnonzero(odd).tolist()), 3)
            reading.notes.append(
                f"{name}: {counted(int(odd.sum()), 'leg')} would be {what} ({examples}); check the times, "
                "case.times, and that the codes mean the real airports."
            )
