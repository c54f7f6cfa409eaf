"""A plan for a case's legs, from an assignment.csv, a schedule table or SSIM."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from experiments.inputs.case import Case
from experiments.inputs.cells.codes import parse_truth
from experiments.inputs.cells.columns import Layout
from experiments.inputs.reading import Reading, counted, refusal, row_faults, some
from experiments.inputs.schedule.table_legs import days_flown
from experiments.inputs.schedule.timetable import Timetable, read_timetable
from experiments.inputs.schedule_layout import PLAN
from experiments.inputs.settings import CaseSettings
from experiments.inputs.ssim.equipment import fleet_names
from experiments.inputs.ssim.flights import read_flights
from experiments.inputs.ssim.pools import read_pool_mark
from experiments.inputs.ssim.records import is_ssim
from experiments.inputs.ssim.weeks import week_legs
from experiments.inputs.tabular.files import File, open_file
from experiments.inputs.tabular.table import InputTable
from experiments.inputs.week.dated import spread_days
from experiments.inputs.week.zones import zone_named, zone_offsets
from sim.network import (
    DAY,
    DAY_NAMES,
    WEEK,
    BoolArray,
    IntArray,
    Network,
    Plan,
    Schedule,
    StrArray,
    clock_text,
)


@dataclass(frozen=True, eq=False)
class PlanFile:
    plan: Plan
    notes: tuple[str, ...]
    sha256: str
    marks_buffers: bool  # if not, the plan uses buffer aircraft only for types that have no others
    spare: tuple[int, ...]  # by type: the aircraft that a chosen fleet owns beyond those it needs
    line: tuple[str, ...] = ()  # by leg, in a table of rotations
    continues_as: tuple[str, ...] = ()  # likewise; blank where the file does not say


@dataclass(frozen=True, eq=False)
class _Listed:
    """A file's legs, one entry for each row and day."""

    row: IntArray  # as the user sees it; negative for a leg that the schedule need not have
    route: list[tuple[str, str, str]]  # flight, origin and destination
    day: IntArray  # from 0
    clock: IntArray  # of the departure; -1 where not given
    aircraft: StrArray
    buffer: BoolArray | None = None
    spare: IntArray | None = None
    seats: IntArray | None = None
    every_day: bool = False  # no days are given, so a row holds for those on which its flight flies
    lines: tuple[StrArray, ...] = ()  # `line` and `continues_as`, in a table of rotations


def read_plan(
    path: Path,
    case: Case,
    settings: CaseSettings | None = None,
    network: Network | None = None,
    layout: Layout = PLAN,
) -> PlanFile:
    """`network` is the case's own, or that with ferry legs. Raises InputError with all the file's faults."""
    reading, network = Reading(settings or CaseSettings()), network or case.network
    reading.types = {text.upper() for kind in network.fleet.types for text in (kind.name, kind.ssim_code)}
    file = open_file(reading, layout.name, Path(path))
    ssim = not file.is_frame and is_ssim(file)
    if ssim and layout is not PLAN:
        raise refusal(f"case.{layout.name} must be a table with a line column, and this is SSIM", file.name)
    listed = _from_ssim(reading, file, case) if ssim else _from_table(reading, file, case, layout)
    reading.check()
    leg = _match(reading, file.name, listed, network.schedule, case)
    kind = _types(reading, file.name, listed, network, leg >= 0)
    reading.check()
    entry = np.empty(len(network.schedule), dtype=np.int64)
    entry[leg[leg >= 0]] = np.flatnonzero(leg >= 0)
    buffers, count = (network.fleet.column(name)[kind[entry]] for name in ("buffers", "count"))
    marked = np.zeros(len(entry), dtype=bool) if listed.buffer is None else listed.buffer[entry]
    if (spare := marked & (buffers == 0)).any():
        reading.notes.append(
            f"{file.name}: buffer is ignored for {counted(int(spare.sum()), 'leg')} whose type has none."
        )
    plan = Plan(kind[entry], (marked | (buffers == count)) & (buffers > 0))
    stated = np.zeros(len(entry), dtype=np.int64) if listed.spare is None else listed.spare[entry]
    # A leg that the user has moved to another type still has the figure of the old one, and is outvoted.
    idle = (
        np.bincount(stated[plan.type_index == k], minlength=1).argmax() for k in range(len(network.fleet))
    )
    notes = (*reading.notes, *reading.warnings)
    lines = (tuple(column[entry].tolist()) for column in listed.lines)
    digest = reading.hashes[layout.name]
    return PlanFile(plan, notes, digest, listed.buffer is not None, tuple(map(int, idle)), *lines)


def _parse_spare(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,4}(\.0*)?", str(text).strip()):
        raise ValueError(f"{text} is not a whole number of aircraft")
    return int(float(text))


def _from_ssim(reading: Reading, file: File, case: Case) -> _Listed:
    flights = read_flights(reading, file)
    host = flights.carrier == case.carrier
    legs = week_legs(reading, flights, case.week, host)
    sold = legs.take(host[legs.source])
    if not len(sold):
        raise refusal(f"{case.carrier} has no leg in the week of {case.week}, the study's", file.name)
    # Ferry legs are positioning flights, which the study's own schedule may leave out.
    everything = week_legs(Reading(replace(reading.settings, all_services=True)), flights, case.week, host)
    legs = everything.take(host[everything.source])
    schedule = legs.schedule
    marks = np.array(
        [read_pool_mark(flights.records.field(row)) for row in flights.row[legs.source].tolist()]
    )
    return _Listed(
        row=np.where(np.isin(legs.source, sold.source), 1, -1)
        * flights.records.line[flights.row[legs.source]],
        route=_routes(schedule),
        day=schedule.departure // DAY,
        clock=schedule.departure % DAY,
        aircraft=schedule.aircraft,
        buffer=marks[:, 0] > 0 if marks[:, 0].any() else None,
        spare=marks[:, 1],
        seats=flights.seats(legs.source),
    )


def _from_table(reading: Reading, file: File, case: Case, layout: Layout) -> _Listed:
    given = reading.settings = replace(reading.settings, carrier=case.carrier)
    if reading.hashes[layout.name] == case.hashes.get("schedule"):  # so the schedule's keys hold
        columns, defaults = given.columns.get("schedule", {}), given.defaults.get("schedule", {})
        reading.settings = replace(given, columns={layout.name: columns}, defaults={layout.name: defaults})
    table = InputTable(reading, layout, file)
    rows = read_timetable(table)
    if not (own := rows.carrier == case.carrier).all():
        table.note(f"left out {counted(int((~own).sum()), 'row')} of carriers other than {case.carrier}")
    row, day = spread_days(np.where(own, days_flown(rows, case.week, own), 0), file.name)
    midnight = rows.clock[row] == DAY
    return _Listed(
        row=table.rows[row],
        route=_routes(rows, row),
        day=(day + midnight) % 7,
        clock=np.where(midnight, 0, rows.clock[row]),
        aircraft=rows.aircraft[row],
        buffer=table.column("buffer", parse_truth, False)[row] if "buffer" in table else None,
        spare=table.column("spare_aircraft", _parse_spare, 0)[row] if "spare_aircraft" in table else None,
        every_day=not any(name in table for name in ("days", "monday")) and not rows.dated,
        lines=()
        if layout is PLAN
        else tuple(table.text(name, str.strip)[row] for name in ("line", "continues_as")),
    )


def _routes(legs: Schedule | Timetable, among: IntArray | slice = slice(None)) -> list[tuple[str, str, str]]:
    columns = (column[among].tolist() for column in (legs.flight, legs.origin, legs.destination))
    return list(zip(*columns, strict=True))


def _find(listed: _Listed, legs: Schedule, minutes: IntArray) -> IntArray:
    """Each entry's leg, or -1, if the file gives the legs' departures as these minutes of the week."""
    places: dict[tuple[object, ...], int] = {}
    for leg, (route, minute) in enumerate(zip(_routes(legs), minutes.tolist(), strict=True)):
        day, clock = divmod(minute % WEEK, DAY)
        places[route, day, clock] = leg
        places[route, day, -1] = -1 if (route, day, -1) in places else leg  # twice a day needs the time
    keys = zip(listed.route, listed.day.tolist(), listed.clock.tolist(), strict=True)
    return np.array([places.get(key, -1) for key in keys], dtype=np.int64)


def _match(reading: Reading, file: str, listed: _Listed, schedule: Schedule, case: Case) -> IntArray:
    """Each entry's leg of the schedule, or -1, on whichever clock fits the file best."""
    legs = Schedule.join([schedule, case.dropped])
    clocks = [legs.departure, legs.departure + legs.origin_offset]
    if zone := zone_named(reading.settings.times):
        clocks.append(legs.departure + zone_offsets(zone, case.week, legs.departure, utc=True))
    clocks = [legs.departure] if listed.seats is not None else [legs.clock_departure, *clocks]
    leg = max((_find(listed, legs, clock) for clock in clocks), key=lambda found: (found >= 0).sum())
    leg = _with_renumbered_ferries(listed, schedule, leg)
    extra = (leg < 0) & (listed.row > 0)
    if listed.every_day:
        extra &= ~np.isin(listed.row, listed.row[leg >= 0])
    faults: dict[int, str] = {}
    for entry in np.flatnonzero(extra).tolist():
        day = "" if listed.every_day else f" {DAY_NAMES[listed.day[entry]]}"
        clock = "" if listed.clock[entry] < 0 else f" {clock_text(int(listed.clock[entry]))}"
        zone = "" if listed.seats is None else " UTC"
        name = "flight {} {}-{}".format(*listed.route[entry]) + day + clock + zone
        faults.setdefault(int(listed.row[entry]), f"the study's schedule has no {name}")
    first: dict[int, int] = {}
    for row, at in zip(np.abs(listed.row[leg >= 0]).tolist(), leg[leg >= 0].tolist(), strict=True):
        if first.setdefault(at, row) != row:
            faults.setdefault(row, f"{legs.describe(at)} is already in row {first[at]}")
    _report(reading, file, "flight", faults)
    missing = np.setdiff1d(np.arange(len(schedule)), leg)
    reading.faults += row_faults(file, None, missing, "flight", lambda at: f"no row for {legs.describe(at)}")
    if gone := int((leg >= len(schedule)).sum()):
        reading.notes.append(f"{file}: left out {counted(gone, 'leg')} that case.drop takes out.")
    return np.where(leg < len(schedule), leg, -1)


def _with_renumbered_ferries(listed: _Listed, schedule: Schedule, leg: IntArray) -> IntArray:
    """In SSIM a ferry gets another number if a flight of another week has its own."""
    leg, missing = leg.copy(), np.setdiff1d(np.flatnonzero(~schedule.on_sale), leg).tolist()
    for entry in np.flatnonzero((leg < 0) & (listed.row < 0)).tolist():
        hop = (*listed.route[entry][1:], listed.day[entry] * DAY + listed.clock[entry])
        for at in missing:
            if hop == (schedule.origin[at], schedule.destination[at], schedule.departure[at]):
                leg[entry] = at
                missing.remove(at)
                break
    return leg


def _report(reading: Reading, file: str, column: str, by_row: dict[int, str]) -> None:
    rows, messages = np.array(list(by_row)), list(by_row.values())
    reading.faults += row_faults(file, rows, np.arange(len(rows)), column, messages.__getitem__)


def _types(reading: Reading, file: str, listed: _Listed, network: Network, used: BoolArray) -> IntArray:
    names, notes = fleet_names(network.fleet, listed.aircraft, listed.seats)
    reading.notes += [f"{file}: {note}." for note in notes]
    places = {name: place for place, name in enumerate(network.fleet.names)}
    kind = np.array([places.get(name, -1) for name in names.tolist()], dtype=np.int64)
    known, faults = some(network.fleet.names, 20), {}
    for entry in np.flatnonzero((kind < 0) & used):
        problem = f"the fleet has no type {names[entry]}; it has {known}"
        faults[abs(int(listed.row[entry]))] = problem if names[entry] else "the value is missing"
    _report(reading, file, "aircraft", faults)
    return kind
