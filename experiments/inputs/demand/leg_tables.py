"""The tables that refer to the host's legs: costs and demand."""

from collections.abc import Callable

import numpy as np

from experiments.inputs.cells.clocks import clock_parser, parse_day
from experiments.inputs.cells.codes import parse_flight, parse_name, parse_truth, without_carrier
from experiments.inputs.demand.scenario_columns import read_scenarios
from experiments.inputs.reading import counted, row_faults, some
from experiments.inputs.schedule.schedules import Schedules
from experiments.inputs.tabular.table import InputTable
from sim.network import DAY, DAY_NAMES, BoolArray, Fleet, IntArray, LegOverrides, ScenarioSet


def report_unflown(
    table: InputTable, schedules: Schedules | None, rows: BoolArray, column: str, name: Callable[[int], str]
) -> None:
    """Rows about what the schedule lacks: faults, unless it is one week of a season."""
    if schedules is None or not schedules.complete or not rows.any():
        return
    if not schedules.dated:
        table.fault(rows, column, lambda row: f"the schedule has no {name(row)}")
    else:
        examples = some(dict.fromkeys(map(name, np.flatnonzero(rows)[:100])), 3)
        table.note(
            f"left out {counted(int(rows.sum()), 'row')} for legs not flown this week ({examples}; "
            f"{table.some_rows(rows)})"
        )


class _Routes:
    """Numbers for the host's flights between two stations, by leg and by row of a table (-1 for none)."""

    def __init__(self, table: InputTable, schedules: Schedules | None) -> None:
        self.table, self.schedules = table, schedules
        carrier = schedules.carrier if schedules else ""
        self.columns = [
            table.coded("flight", lambda text: without_carrier(parse_flight(text), carrier)),
            table.coded("origin"),
            table.coded("destination"),
        ]
        self.of_leg: IntArray = np.zeros(0, dtype=np.int64)
        numbers: dict[tuple[str, ...], int] = {}
        if schedules:
            legs = schedules.host.schedule
            keys = zip(legs.flight.tolist(), legs.origin.tolist(), legs.destination.tolist(), strict=True)
            self.of_leg = np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.int64)
        self.count = len(numbers)
        shape = [max(len(values), 1) for values, _ in self.columns]
        key = np.ravel_multi_index([index for _, index in self.columns], shape)
        distinct = np.unique(key)
        places = np.unravel_index(distinct, shape)
        named = zip(
            *(values[at].tolist() for (values, _), at in zip(self.columns, places, strict=True)), strict=True
        )
        found = np.array([numbers.get(name, -1) for name in named], dtype=np.int32)
        self.of_row: IntArray = found[np.searchsorted(distinct, key)]
        self.readable = table.good("flight", "origin", "destination")

    def name(self, row: int) -> str:
        return "flight {} {}-{}".format(*(values[index[row]] for values, index in self.columns))

    def report_unknown(self, rows: BoolArray, column: str, days: IntArray | None = None) -> None:
        def name(row: int) -> str:
            return self.name(row) + ("" if days is None else f" on {DAY_NAMES[days[row] - 1]}")

        report_unflown(self.table, self.schedules, rows, column, name)


def type_places(table: InputTable, fleet: Fleet, every: str = "") -> IntArray:
    """Each row's type in the fleet, or -1. The word for every type comes after the last."""
    places = {every: len(fleet)} | {name.casefold(): place for place, name in enumerate(fleet.names)}

    def parse(text: str) -> int:
        if (name := parse_name(text)).casefold() not in places:
            raise ValueError(f"the fleet has no type {name}; it has {some(fleet.names, 20)}")
        return places[name.casefold()]

    return table.column("type", parse, -1)


def read_costs(table: InputTable, schedules: Schedules | None, fleet: Fleet | None) -> LegOverrides | None:
    routes = _Routes(table, schedules)
    cost, block = table.number("cost"), table.number("block_minutes")
    allowed = table.column("allowed", parse_truth, True)
    routes.report_unknown(routes.readable & (routes.of_row < 0), "flight")
    if not fleet:
        return None
    kind = type_places(table, fleet)
    used = (routes.of_row >= 0) & (kind >= 0)
    key = routes.of_row * len(fleet) + kind
    table.refuse_repeats(key, used, "type", lambda row: f"{routes.name(row)} with {fleet.names[kind[row]]}")
    blank = LegOverrides.blank(routes.count, len(fleet))
    for by_route, values in ((blank.cost, cost), (blank.block, block), (blank.allowed, allowed)):
        by_route.flat[key[used]] = values[used]
    return LegOverrides(blank.cost[routes.of_leg], blank.block[routes.of_leg], blank.allowed[routes.of_leg])


def read_demand(table: InputTable, schedules: Schedules | None) -> ScenarioSet | None:
    scenarios = read_scenarios(table)
    names, scenario = scenarios.names, scenarios.of_row
    legs = len(schedules.host) if schedules else 0
    scenarios.check_size(table, legs, "legs")
    routes = _Routes(table, schedules)
    leg = _demand_legs(table, routes)
    passengers, fare = table.number("passengers"), table.number("fare")
    if schedules is None:
        return None
    used = (leg >= 0) & table.good("scenario")
    key = scenario.astype(np.int64) * legs + leg
    listed = np.bincount(key[used], minlength=len(names) * legs).reshape(len(names), legs)
    if listed.max(initial=0) > 1:
        describe = schedules.host.schedule.describe
        table.refuse_repeats(
            key, used, "day", lambda row: f"{describe(leg[row])} in scenario {names[scenario[row]]}"
        )
    _report_missing(table, schedules, names, listed == 0)
    if table.reading.faults:
        return None
    demand, fares = np.zeros(listed.shape), np.zeros(listed.shape)
    used &= schedules.host.schedule.on_sale[leg]
    demand.flat[key[used]], fares.flat[key[used]] = passengers[used], fare[used]
    return ScenarioSet(scenarios.probability, demand, fares)


def _demand_legs(table: InputTable, routes: _Routes) -> IntArray:
    """The leg of each row, or -1."""
    day = table.column("day", parse_day, 1)
    clock = table.column("departure", clock_parser(table.distinct("departure")), -1)
    if routes.schedules is None or not routes.count:
        return np.full(len(table), -1)
    legs = routes.schedules.host.schedule
    slot = routes.of_leg * 7 + legs.day - 1
    leg_in = np.full(routes.count * 7 + 7, -1)  # the last seven serve route -1
    leg_in[slot] = np.arange(len(legs))
    row_slot = routes.of_row * 7 + day - 1
    leg = leg_in[row_slot]
    readable = routes.readable & table.good("day", "departure")
    twice = readable & (np.bincount(slot, minlength=len(leg_in)) > 1)[row_slot]
    if twice.any():
        timed = {
            key: at
            for at, key in enumerate(zip(slot.tolist(), (legs.clock_departure % DAY).tolist(), strict=True))
        }
        leg[twice] = [
            timed.get(key, -1) for key in zip(row_slot[twice].tolist(), clock[twice].tolist(), strict=True)
        ]
        hint = "flies more than once that day; give one of its times in a departure column"
        table.fault(twice & (leg < 0), "departure", lambda row: f"{routes.name(row)} {hint}")
    routes.report_unknown(readable & (routes.of_row < 0), "flight")
    routes.report_unknown(readable & (routes.of_row >= 0) & (leg < 0) & ~twice, "day", day)
    return np.where(readable, leg, -1)


def _report_missing(table: InputTable, schedules: Schedules, names: list[str], missing: BoolArray) -> None:
    legs = schedules.host.schedule
    missing = missing & legs.on_sale
    unplaced = ~table.good("scenario", "flight", "origin", "destination", "day")
    if table.lost_rows or missing.sum() <= unplaced.sum() or unplaced.all():
        return  # the rows already at fault may be the missing ones

    def message(leg: int) -> str:
        absent = np.flatnonzero(missing[:, leg])
        where = (
            "any scenario" if len(absent) == len(names) > 1 else "scenario " + some(names[s] for s in absent)
        )
        return f"no row for {legs.describe(leg)} in {where}"

    table.reading.faults += row_faults(
        table.name, None, np.flatnonzero(missing.any(axis=0)), "flight", message
    )
