"""The host's and the competitors' schedules, from tables or SSIM."""

import re
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np

from experiments.inputs import doubts, limits
from experiments.inputs.cells.columns import Layout
from experiments.inputs.reading import Reading, counted, refusal, some
from experiments.inputs.schedule.table_legs import date_legs
from experiments.inputs.schedule.timetable import Timetable, read_timetable
from experiments.inputs.schedule_layout import COMPETITORS, SCHEDULE
from experiments.inputs.settings import DEFAULT_WEEK
from experiments.inputs.ssim.flights import Flights, read_flights
from experiments.inputs.ssim.records import is_ssim
from experiments.inputs.ssim.weeks import week_legs
from experiments.inputs.tabular.files import open_file
from experiments.inputs.tabular.table import InputTable
from experiments.inputs.week import services
from experiments.inputs.week.airports import Gazetteer
from experiments.inputs.week.dated import DatedLegs, canonical_order, route_rank, run_starts, with_distances
from experiments.inputs.week.periods import OPEN_START, typical_week
from sim.network import BoolArray, Schedule

Source = Timetable | Flights


@dataclass(frozen=True, eq=False)
class Schedules:
    host: DatedLegs
    competitors: Schedule
    carrier: str
    week: date
    file: str
    source: Source  # the host's file
    dated: bool  # the week is one of many in the file, so other tables may name flights that it lacks
    complete: bool  # false if faults kept some of the host's legs out

    @property
    def ssim(self) -> Flights | None:
        return self.source if isinstance(self.source, Flights) else None

    def service_types(self) -> dict[tuple[str, str, int], str]:
        """SSIM's letter for a table's legs, where it is not J, by flight, origin and departure."""
        if isinstance(self.source, Flights):
            return {}
        rows, legs, row = self.source, self.host.schedule, self.host.source
        given = rows.table.column("service", lambda t: t.upper() if re.fullmatch("[A-Za-z]", t) else "", "")
        letters = services.service_letters(given[row], rows.kind[row]).tolist()
        keys = zip(legs.flight.tolist(), legs.origin.tolist(), legs.departure.tolist(), strict=True)
        return {key: letter for key, letter in zip(keys, letters, strict=True) if letter != "J"}

    def season(self) -> set[tuple[str, str, str]]:
        """The host's flights in any week of the file, with their stations."""
        rows, own = self.source, self.source.carrier == self.carrier
        columns = (np.strings.add(self.carrier, rows.flight[own]), rows.origin[own], rows.destination[own])
        return set(zip(*(column.tolist() for column in columns), strict=True))


def open_schedule(reading: Reading, layout: Layout, path: Path) -> Source:
    file = open_file(reading, layout.name, path)
    if not file.is_frame and is_ssim(file):
        return read_flights(reading, file)
    return read_timetable(InputTable(reading, layout, file))


def choose_carrier(reading: Reading, source: Source) -> str:
    """The host. Legs that need no aircraft, like codeshares, do not make a carrier a candidate."""
    carriers = sorted(set(source.carrier.tolist()) - {""})
    if reading.settings.carrier:
        carrier = reading.settings.carrier.strip().upper()
        if carriers and carrier not in carriers:
            message = f"no flight is of the carrier {carrier}; the file holds {some(carriers, 20)}"
            raise refusal(message, source.name, column="case.carrier")
        return carrier
    carriers = sorted(set(source.carrier[source.kind <= services.Kind.LEASED].tolist()) - {""}) or carriers
    if len(carriers) > 1:
        host = reading.remedy("carrier", carriers[0])
        message = (
            f"the schedule holds several carriers ({some(carriers, 20)}); if the first is the host, {host}"
        )
        raise refusal(message, source.name, column="carrier")
    return carriers[0] if carriers else ""


def choose_week(reading: Reading, source: Source, host: BoolArray) -> date:
    wanted = host & services.wanted(reading, source.kind, host)
    among, week = (wanted if wanted.any() else host) & (source.end > OPEN_START), reading.settings.week
    if (source.dated or isinstance(source, Flights)) and among.any():
        if week is None:
            week = typical_week(reading, source.name, source, np.flatnonzero(among))
            if isinstance(source, Flights) or source.end[among].max() - source.start[among].min() >= 6:
                return week  # the choice has said if it is not whole
        doubts.doubt_week(reading, source.name, source, among, week)
    elif week is None:
        reading.notes.append(
            f"No week is given, so dates and UTC offsets are those of the week of {DEFAULT_WEEK}."
        )
    return week or DEFAULT_WEEK


def legs_of(reading: Reading, source: Source, gazetteer: Gazetteer, week: date, host: BoolArray) -> DatedLegs:
    if isinstance(source, Flights):
        return week_legs(reading, source, week, host)
    return date_legs(source, gazetteer, week, host)


def read_schedules(reading: Reading, gazetteer: Gazetteer) -> Schedules | None:
    settings, faults_before = reading.settings, len(reading.faults)
    source = rivals = None
    if settings.schedule is not None:
        with reading.gathering():
            source = open_schedule(reading, SCHEDULE, settings.schedule)
    sound = len(reading.faults) == faults_before and gazetteer.complete
    if settings.competitors is not None and settings.competitors != settings.schedule:
        with reading.gathering():
            rivals = open_schedule(reading, COMPETITORS, settings.competitors)
    if source is not None:
        with reading.gathering():
            return _join(reading, source, rivals, gazetteer, sound)
    return None


def _join(
    reading: Reading, source: Source, rivals: Source | None, gazetteer: Gazetteer, sound: bool
) -> Schedules:
    faults_before, name = len(reading.faults), source.name
    carrier = choose_carrier(reading, source)
    dated = source.dated or isinstance(source, Flights)
    if rivals is not None and rivals.dated and not dated:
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
    doubts.doubt_legs(reading, host.schedule, name)
    others = [legs.schedule.take(~own)]
    if len(others[0]):
        reading.notes.append(
            f"{name}: {counted(len(others[0]), 'leg')} of other carriers count as competitors."
        )
    if rivals is not None:
        others.append(rival_legs(reading, rivals, gazetteer, week, carrier))
    competitors = with_distances(merged(others), gazetteer)
    return Schedules(host, competitors, carrier, week, name, source, dated, sound)


def _nothing_flown(source: Source, carrier: str, week: date) -> str:
    message = f"{carrier} has no passenger leg that needs an aircraft in the week of {week}"
    if isinstance(source, Flights):
        return f"{message}; {source.describe(source.carrier == carrier)}"
    own = source.carrier == carrier
    return f"{message}; its rows run {source.span(own)}" if source.dated and own.any() else message


def rival_legs(reading: Reading, rivals: Source, gazetteer: Gazetteer, week: date, carrier: str) -> Schedule:
    legs = legs_of(reading, rivals, gazetteer, week, np.zeros(len(rivals.carrier), dtype=bool))
    own = legs.schedule.carrier == carrier
    if own.any():
        reading.notes.append(f"{rivals.name}: left out {counted(int(own.sum()), 'leg')} of the host itself.")
    if not len(legs):
        said = reading.warnings if len(rivals.carrier) else reading.notes
        said.append(f"{rivals.name}: no competitor flies in the week of {week}.")
    return legs.take(~own).schedule


def merged(parts: list[Schedule]) -> Schedule:
    """Sorted schedules as one, a leg that two of them hold counted once."""
    parts = [part for part in parts if len(part)]
    if len(parts) < 2:
        return parts[0] if parts else Schedule.empty()
    legs = Schedule.join(parts)
    route = route_rank(legs.carrier, legs.flight, legs.origin, legs.destination)
    order = canonical_order(route, legs.departure, legs.block)
    return legs.take(order[run_starts(route[order], legs.departure[order])])
