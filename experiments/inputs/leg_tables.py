"""The tables that refer to the host's legs: costs and demand."""

import re

import numpy as np

from experiments.faults import Fault
from experiments.inputs import limits
from experiments.inputs.clocks import clock_parser, parse_day
from experiments.inputs.codes import parse_flight, parse_name, parse_truth, without_carrier
from experiments.inputs.dated import run_starts
from experiments.inputs.reading import counted, refusal, some
from experiments.inputs.schedules import Schedules
from experiments.inputs.table import Table
from sim.network import DAY, DAY_NAMES, BoolArray, Fleet, FloatArray, IntArray, LegOverrides, ScenarioSet

PROBABILITY_TOLERANCE = 0.001  # enough for three thirds written as 0.333


class _Routes:
    """Numbers for the host's flights between two stations, by leg and by row of a table (-1 for none)."""

    def __init__(self, table: Table, schedules: Schedules | None) -> None:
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
        """An SSIM season has flights that this week lacks, so there they are only noted."""
        if self.schedules is None or not self.schedules.complete or not rows.any():
            return

        def name(row: int) -> str:
            return self.name(row) + ("" if days is None else f" on {DAY_NAMES[days[row] - 1]}")

        if self.schedules.ssim is None:
            self.table.fault(rows, column, lambda row: f"the schedule has no {name(row)}")
        else:
            examples = some(dict.fromkeys(map(name, np.flatnonzero(rows)[:100])), 3)
            self.table.note(
                f"left out {counted(int(rows.sum()), 'row')} for legs not flown this week ({examples})"
            )


def read_costs(table: Table, schedules: Schedules | None, fleet: Fleet | None) -> LegOverrides | None:
    routes = _Routes(table, schedules)
    names = table.text("type", parse_name).tolist()
    cost, block = table.number("cost"), table.number("block_minutes")
    allowed = table.column("allowed", parse_truth, True)
    routes.report_unknown(routes.readable & (routes.of_row < 0), "flight")
    if not fleet:
        return None
    places = {name.casefold(): place for place, name in enumerate(fleet.names)}
    kind = np.array([places.get(name.casefold(), -1) for name in names], dtype=np.int64)
    unknown = (kind < 0) & table.good("type")
    table.fault(
        unknown, "type", lambda row: f"the fleet has no type {names[row]}; it has {some(fleet.names, 20)}"
    )
    used = (routes.of_row >= 0) & (kind >= 0)
    key = routes.of_row * len(fleet) + kind
    table.refuse_repeats(key, used, "type", lambda row: f"{routes.name(row)} with {names[row]}")
    blank = LegOverrides.blank(routes.count, len(fleet))
    for by_route, values in ((blank.cost, cost), (blank.block, block), (blank.allowed, allowed)):
        by_route.flat[key[used]] = values[used]
    return LegOverrides(blank.cost[routes.of_leg], blank.block[routes.of_leg], blank.allowed[routes.of_leg])


def read_demand(table: Table, schedules: Schedules | None) -> ScenarioSet | None:
    names, scenario = _scenarios(table)
    legs = len(schedules.host) if schedules else 0
    if len(names) > limits.DEMAND_SCENARIOS or len(names) * legs > limits.DEMAND_CELLS:
        raise refusal(
            f"{len(names):,} scenarios of {legs:,} legs are over the limit of {limits.DEMAND_SCENARIOS:,} "
            f"scenarios or {limits.DEMAND_CELLS:,} scenarios by legs",
            table.name,
        )
    routes = _Routes(table, schedules)
    leg = _demand_legs(table, routes)
    passengers, fare = table.number("passengers"), table.number("fare")
    probability = _probabilities(table, names, scenario)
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
    return ScenarioSet(probability, demand, fares)


def _scenarios(table: Table) -> tuple[list[str], IntArray]:
    """The scenarios' names in natural order (2 before 10), and each row's place among them."""
    labels, index = table.coded("scenario", lambda text: parse_name(text).casefold())

    def natural(label: str) -> tuple[str, str]:
        return re.sub(r"\d+", lambda digits: digits[0].zfill(20), label), label

    names = sorted(filter(None, labels.tolist()), key=natural)
    places = {name: place for place, name in enumerate(names)}
    return names, np.array([places.get(label, 0) for label in labels.tolist()], dtype=np.int32)[index]


def _demand_legs(table: Table, routes: _Routes) -> IntArray:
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


def _report_missing(table: Table, schedules: Schedules, names: list[str], missing: BoolArray) -> None:
    legs = schedules.host.schedule
    missing = missing & legs.on_sale
    unplaced = ~table.good("scenario", "flight", "origin", "destination", "day")
    if table.lost_rows or missing.sum() <= unplaced.sum() or unplaced.all():
        return  # the rows already at fault may be the missing ones
    lacking = np.flatnonzero(missing.any(axis=0))
    for leg in lacking[: limits.FAULTS_OF_A_KIND]:
        absent = np.flatnonzero(missing[:, leg])
        where = (
            "any scenario" if len(absent) == len(names) > 1 else "scenario " + some(names[s] for s in absent)
        )
        table.reading.faults.append(
            Fault(f"no row for {legs.describe(leg)} in {where}", table.name, None, "flight")
        )
    if len(lacking) > limits.FAULTS_OF_A_KIND:
        message = f"{len(lacking) - limits.FAULTS_OF_A_KIND:,} more legs lack rows"
        table.reading.faults.append(Fault(message, table.name, None, "flight"))


def _probabilities(table: Table, names: list[str], scenario: IntArray) -> FloatArray:
    """A scenario's probability may stand on all of its rows or on just one."""
    given = table.number("probability")
    named = table.good("scenario")
    stated = np.flatnonzero(~np.isnan(given) & named)
    if not len(stated) or not table.good("probability").all():
        return np.full(len(names), 1 / max(len(names), 1))
    stated = stated[np.argsort(scenario[stated], kind="stable")]
    first = stated[run_starts(scenario[stated])]
    probability = np.full(len(names), np.nan)
    probability[scenario[first]] = given[first]

    def differs(row: int) -> str:
        at = scenario[row]
        return f"scenario {names[at]} has the probability {probability[at]:g} in an earlier row"

    table.fault(named & (np.abs(given - probability[scenario]) > 1e-9), "probability", differs)
    lacking = named & np.isnan(probability)[scenario]
    table.fault(lacking, "probability", "the value is missing; give every scenario's probability, or none")
    total = probability.sum()
    if abs(total - 1) > PROBABILITY_TOLERANCE + 1e-12:
        message = f"the probabilities of the {counted(len(names), 'scenario')} sum to {total:.6g}, not 1"
        table.reading.faults.append(Fault(message, table.name, int(table.rows[first.min()]), "probability"))
    elif abs(total - 1) > 1e-6:
        table.note(f"the probabilities sum to {total:.6g} and were scaled to sum to 1")
    return np.asarray(probability / (total or 1))
