"""A season's case: its dated legs, its weeks and its outages."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from experiments.faults import Fault, InputError
from experiments.inputs import layouts
from experiments.inputs.case import Case, load_case
from experiments.inputs.cells.dates import parse_date
from experiments.inputs.checks import start_reading
from experiments.inputs.demand.leg_tables import type_places
from experiments.inputs.schedule.seasons import SeasonReader, Week
from experiments.inputs.tabular.table import InputTable, open_table
from experiments.inputs.week.date_columns import date_order
from experiments.inputs.week.zones import zone_offsets
from experiments.studies.season.refusals import fleet_faults
from experiments.workbench import Workbench
from optimise.season.problem import Outage
from sim.network import DAY, IntArray


@dataclass(frozen=True, eq=False)
class SeasonCase:
    case: Case  # its network holds every dated leg, and its week is the first
    minute: IntArray  # each leg's departure, after 00:00 UTC on the first Monday
    weeks: list[Week]
    first: date
    last: date
    outages: tuple[Outage, ...] = ()

    @property
    def days_by_week(self) -> IntArray:
        days = np.arange((self.first - self.case.week).days, (self.last - self.case.week).days + 1)
        return np.bincount(days // 7)


def read_season(workbench: Workbench) -> SeasonCase:
    config, reader = workbench.config, SeasonReader()
    with workbench.stage("read"):
        case = load_case(config.case, reader)
        workbench.record.add(case.notes, case.warnings, case.hashes)
        reading, outages = start_reading(config.case), tuple[Outage, ...]()
        for key, message in fleet_faults(case.network.fleet, config.model):
            reading.faults.append(Fault(message, config.path.name, column=key))
        if config.case.outages is not None:
            with reading.gathering():
                outages = _outages(open_table(reading, layouts.OUTAGES, config.case.outages), case, reader)
        if reading.faults:
            raise InputError(reading.faults)
        workbench.record.add(reading.notes, reading.warnings, reading.hashes)
    return SeasonCase(case, reader.minute, reader.weeks, reader.first, reader.last, outages)


def _outages(table: InputTable, case: Case, reader: SeasonReader) -> tuple[Outage, ...]:
    legs, fleet, monday = case.network.schedule, case.network.fleet, case.week.toordinal()
    order = date_order(table, [*table.distinct("from"), *table.distinct("to")])
    first, last = (
        table.column(name, lambda text: parse_date(text, order).toordinal() - monday, 0)
        for name in ("from", "to")
    )
    kind, count, station = type_places(table, fleet, every="\0"), table.number("count"), table.text("station")
    table.fault((last < first) & table.good("from", "to"), "to", "the outage ends before it begins")
    unknown = (station != "") & ~np.isin(station, legs.stations) & table.good("station")
    table.fault(unknown, "station", lambda row: f"the schedule has no station {station[row]}")
    days = np.arange(reader.first.toordinal(), reader.last.toordinal() + 1) - monday
    outside = table.good() & ((last < days[0]) | (first > days[-1]))
    if outside.any():
        table.note(f"left out what lies outside the season ({table.some_rows(outside)})")
    codes, departures = np.unique(legs.origin, return_counts=True)
    times = table.reading.settings.times

    def midnight(day: int, code: str) -> int:
        """On the input's clock, which is that of the station's nearest departure or arrival."""
        if times not in ("local", "utc") and case.ssim is None:
            return day * DAY - int(zone_offsets(times, case.week, np.array([day * DAY]), utc=False)[0])
        here = np.r_[legs.origin, legs.destination] == (code or codes[departures.argmax()])
        offsets = np.r_[legs.origin_offset, legs.destination_offset] * ~np.tile(legs.utc_clock, 2)
        moments = np.r_[reader.minute, reader.minute + legs.block] + offsets
        return day * DAY - int(offsets[here][np.abs(moments[here] - day * DAY).argmin()])

    found, out = [], np.zeros((len(fleet), len(days)))
    for row in np.flatnonzero(table.good() & ~outside).tolist():
        own, during = fleet.types[kind[row]], (days >= first[row]) & (days <= last[row])
        out[kind[row], during] += count[row]
        if (excess := during & (out[kind[row]] > own.count)).any():
            day = date.fromordinal(monday + int(days[excess][0]))
            message = f"more aircraft would be out on {day} than the {own.count} of {own.name}"
            table.refuse(message, "count", int(table.rows[row]))
        start, end = (midnight(int(day), station[row]) for day in (first[row], last[row] + 1))
        found.append(Outage(int(kind[row]), start, end, int(count[row]), str(station[row]) or None))
    return tuple(found)
