"""The restrictions and turns tables. Each type of the fleet carries its own rows of them."""

from dataclasses import replace
from datetime import date
from math import isnan

import numpy as np

from experiments.inputs.cells.codes import parse_flight, parse_truth, split_route, without_carrier
from experiments.inputs.cells.dates import parse_date
from experiments.inputs.demand.leg_tables import report_unflown, type_places
from experiments.inputs.schedule.schedules import Schedules
from experiments.inputs.tabular.table import InputTable
from experiments.inputs.week.cities import airports_of
from experiments.inputs.week.date_columns import date_order
from sim.network import Fleet, Restriction, Schedule

_PLACES = ("station", "route", "flight")


def with_restrictions(table: InputTable, fleet: Fleet | None, schedules: Schedules | None) -> Fleet | None:
    legs = schedules.host.schedule if schedules else Schedule.empty()
    flown, carrier = set(legs.stations.tolist()), schedules.carrier if schedules else ""
    station = table.text("station").tolist()
    route = table.column("route", split_route, ("", "")).tolist()
    flight = table.text("flight", lambda text: without_carrier(parse_flight(text), carrier)).tolist()
    seats = table.number("seats")
    allowed = np.where(table.blank("allowed"), ~np.isnan(seats), table.column("allowed", parse_truth, False))
    order = date_order(table, [text for end in ("from", "to") for text in table.distinct(end) if text])
    first, last = (table.column(end, lambda text: parse_date(text, order), None) for end in ("from", "to"))
    rows = [
        Restriction(
            station=tuple(airports_of(station[at], flown)) if station[at] else (),
            route=tuple(tuple(airports_of(end, flown)) for end in route[at] if end),
            flight=flight[at],
            allowed=bool(allowed[at]),
            seats=None if isnan(seats[at]) else int(seats[at]),
            first=first[at],
            last=last[at],
        )
        for at in range(len(table))
    ]
    nowhere = np.all([table.blank(column) for column in _PLACES], axis=0)
    table.fault(nowhere, "station", "name a station, a route or a flight")
    table.fault(~allowed & ~np.isnan(seats), "seats", "a type that is not allowed has no seats to cap")
    backwards = [(row.first or date.min) > (row.last or date.max) for row in rows]
    table.fault(np.array(backwards, dtype=bool), "to", lambda at: f"{last[at]} is before {first[at]}")
    unflown = np.array([not replace(row, first=None, last=None).covers(legs).any() for row in rows], bool)
    unflown &= table.good(*_PLACES)

    def name(at: int) -> str:
        return " with ".join(f"{c} {table.cell(c, at)}" for c in _PLACES if not table.blank(c)[at])

    for column in _PLACES:
        report_unflown(table, schedules, unflown & ~table.blank(column), column, name)
        unflown &= table.blank(column)
    if fleet is None or schedules is None:
        return None
    given = table.reading.settings
    if any(row.dated for row in rows) and not (given.week or given.season or schedules.dated):
        table.warn(f"its dates are held against the week of {schedules.week}, as case.week names none")
    kind = type_places(table, fleet, every="*").tolist()
    rows = [replace(row, every_type=k == len(fleet)) for row, k in zip(rows, kind, strict=True)]
    types = (
        replace(own, restrictions=tuple(r for r, k in zip(rows, kind, strict=True) if k in (at, len(fleet))))
        for at, own in enumerate(fleet.types)
    )
    return Fleet(tuple(types)).in_week(schedules.week)


def with_turns(table: InputTable, fleet: Fleet | None, schedules: Schedules | None) -> Fleet | None:
    station, minutes = table.text("station").tolist(), table.number("minutes")
    flown = set(schedules.host.schedule.stations.tolist()) if schedules else set()
    within = [airports_of(code, flown) for code in station]
    unserved = np.array([codes[0] not in flown for codes in within], dtype=bool) & table.good("station")
    report_unflown(table, schedules, unserved, "station", lambda row: f"station {station[row]}")
    if fleet is None:
        return None
    kind = np.where(table.blank("type"), len(fleet), type_places(table, fleet, every="*"))
    names = [*fleet.names, "every type"]
    table.refuse_repeats(
        [f"{code} {k}" for code, k in zip(station, kind, strict=True)],
        table.good("station", "type"),
        "station",
        lambda row: f"{station[row]} with {names[kind[row]]}",
    )
    # Later rows win: a type's own over those for every type, and then an airport's over its city's.
    order = sorted(range(len(table)), key=lambda at: (kind[at] < len(fleet), within[at] == [station[at]]))
    types = []
    for place, own in enumerate(fleet.types):
        rows = [at for at in order if kind[at] in (place, len(fleet))]
        turns = {code: int(minutes[at]) for at in rows for code in within[at]}
        types.append(replace(own, turns=tuple(sorted(turns.items()))))
    return Fleet(tuple(types))
