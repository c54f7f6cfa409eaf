"""The model of some days of a season, given what was decided for the days before."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from optimise.search.matrix import Matrix
from optimise.season.problem import CANCELLED, SeasonProblem
from optimise.timespace.nodes import consolidate
from sim.network import BoolArray, FloatArray, IntArray

OPEN = -2  # in place of a type: not yet decided
_EARLIEST = -(2**60)


@dataclass(frozen=True, eq=False)
class Decided:
    """A plan so far."""

    types: IntArray  # by leg
    hangars: IntArray  # outages by stations: aircraft

    @classmethod
    def nothing(cls, problem: SeasonProblem) -> "Decided":
        hangars = np.zeros((len(problem.outages), len(problem.stations)), dtype=np.int64)
        return cls(np.full(len(problem), OPEN), hangars)


@dataclass(frozen=True, eq=False)
class Events:
    """Aircraft that become ready (a positive change) or leave, on lines: one for each type and station."""

    line: IntArray
    minute: IntArray
    change: IntArray

    @classmethod
    def moves(cls, origin: Any, destination: Any, leaves: Any, ready: Any, count: Any = 1) -> "Events":
        """All the departures, and then all the arrivals."""
        count = np.broadcast_to(count, len(origin))
        return cls(np.r_[origin, destination], np.r_[leaves, ready], np.r_[-count, count])

    def __add__(self, other: "Events") -> "Events":
        pairs = ((self.line, other.line), (self.minute, other.minute), (self.change, other.change))
        return Events(*(np.concatenate(pair).astype(np.int64) for pair in pairs))

    def order(self) -> IntArray:
        """An aircraft may leave in the minute in which it is ready."""
        return np.lexsort((self.change < 0, self.minute, self.line))

    def needed(self, lines: int) -> IntArray:
        """By line: the aircraft that must start there."""
        order, needed = self.order(), np.zeros(lines, dtype=np.int64)
        line, change = self.line[order], self.change[order]
        level = np.cumsum(change)
        np.maximum.at(needed, line, (level - change)[np.searchsorted(line, line)] - level)
        return needed


def outage_events(problem: SeasonProblem, outage: IntArray, station: IntArray, count: Any = 1) -> Events:
    table = np.array([(each.type, each.start, each.end) for each in problem.outages], dtype=np.int64)
    kind, start, end = table.reshape(-1, 3)[outage].T
    line = kind * len(problem.stations) + station
    return Events.moves(line, line, start, end, count)


def leg_events(problem: SeasonProblem, legs: IntArray, types: IntArray) -> Events:
    (origin, destination), first = problem.ends, types * len(problem.stations)
    leaves = problem.departure[legs]
    return Events.moves(
        first + origin[legs], first + destination[legs], leaves, leaves + problem.busy[legs, types]
    )


def decided_events(problem: SeasonProblem, decided: Decided) -> Events:
    legs, (outage, station) = np.flatnonzero(decided.types >= 0), np.nonzero(decided.hangars)
    stays = outage_events(problem, outage, station, decided.hangars[outage, station])
    return leg_events(problem, legs, decided.types[legs]) + stays


class Builder:
    """Columns and rows, gathered in blocks."""

    def __init__(self) -> None:
        self._columns: list[Any] = []
        self._rows: list[Any] = []
        self._entries: list[Any] = []
        self._charges: list[Any] = []
        self.width = self.height = 0

    def columns(self, profit: Any, upper: Any, *, integer: bool = False) -> IntArray:
        self._columns.append(np.broadcast_arrays(profit, upper, integer))
        self.width += len(profit)
        return np.arange(self.width - len(profit), self.width)

    def rows(self, lower: Any, upper: Any) -> IntArray:
        self._rows.append(block := np.broadcast_arrays(lower, upper))
        self.height += len(block[0])
        return np.arange(self.height - len(block[0]), self.height)

    def put(self, rows: Any, columns: Any, weight: Any = 1) -> None:
        self._entries.append(np.broadcast_arrays(rows, columns, weight))

    def charge(self, columns: IntArray, cost: Any) -> None:
        self._charges.append((columns, cost))

    def flow(self, events: Events, columns: IntArray, most: IntArray) -> "Flow":
        """Keep aircraft in balance. An event whose column is -1 is certain; `most` is by line."""
        order = events.order()
        line, change, columns = events.line[order], events.change[order], columns[order]
        node, fixed = consolidate(line, change > 0), columns < 0
        opens = np.flatnonzero(np.diff(node, prepend=-1))
        given = np.bincount(node[fixed], change[fixed], len(opens))
        line, balance = line[opens], self.rows(given, given)
        first = np.diff(line, prepend=-1) != 0
        ground = self.columns(np.zeros(len(line)), most[line])
        self.put(balance[node[~fixed]], columns[~fixed], -change[~fixed])
        self.put(balance, ground)
        self.put(balance[~first], ground[np.flatnonzero(~first) - 1], -1)
        return Flow(balance, ground, line, events.minute[order][opens], first)

    def matrix(self) -> Matrix:
        profit, upper, integer = (np.concatenate(part) for part in zip(*self._columns, strict=True))
        profit = profit.astype(float)
        for columns, cost in self._charges:
            profit[columns] -= cost
        low, high = (np.concatenate(part).astype(float) for part in zip(*self._rows, strict=True))
        row, column, weight = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        places = row.astype(np.int32), column.astype(np.int32)
        rows = sparse.csc_array((weight.astype(float), places), shape=(self.height, self.width))
        rows.eliminate_zeros()
        bounds = np.zeros(self.width), upper.astype(float)
        matrix = Matrix(rows, low, high, *bounds, integer.astype(bool), profit, 0.0)
        matrix.check_scale()
        return matrix


@dataclass(frozen=True, eq=False)
class Flow:
    """By node, line by line and in order of time."""

    balance: IntArray  # its row
    ground: IntArray  # the column of the arc that leaves it
    line: IntArray
    minute: IntArray
    first: BoolArray  # of its line


@dataclass(frozen=True, eq=False)
class Window:
    matrix: Matrix
    legs: IntArray
    assign: IntArray  # its legs by types: the column, or -1
    stays: tuple[IntArray, IntArray, IntArray]  # outage, station, column
    flow: Flow

    def read(self, x: FloatArray, decided: Decided) -> Decided:
        types, hangars = decided.types.copy(), decided.hangars.copy()
        chosen = (self.assign >= 0) & (x[self.assign] > 0.5)
        types[self.legs] = np.where(chosen.any(axis=1), chosen.argmax(axis=1), CANCELLED)
        outage, station, column = self.stays
        hangars[outage, station] = x[column].round()
        return Decided(types, hangars)


def build_window(problem: SeasonProblem, decided: Decided, start: float, end: float) -> Window:
    """The legs and outages that begin from `start` until `end`. All that is decided begins before `start`.

    An aircraft that no decided leg has needed may still start the season anywhere.
    """
    model, stations, kinds = Builder(), len(problem.stations), len(problem.names)
    legs = np.flatnonzero((problem.departure >= start) & (problem.departure < end))
    allowed = problem.allowed[legs] & (problem.counts > 0)
    place, kind = np.nonzero(allowed)
    assign = np.full(allowed.shape, -1)
    assign[allowed] = flies = model.columns(problem.value[legs][allowed], 1, integer=True)
    model.put(model.rows(~problem.optional[legs], 1)[place], flies)
    stays = _stays(model, problem, start, end)
    if problem.switch_cost:
        _switches(model, problem, decided, legs, assign)

    past = decided_events(problem, decided)
    placed, over = past.needed(kinds * stations), past.minute < start
    stock = placed + np.bincount(past.line[over], past.change[over], len(placed)).astype(np.int64)
    held = np.flatnonzero(stock)
    given = Events(held, np.full(len(held), _EARLIEST), stock[held])
    given += Events(past.line[~over], past.minute[~over], past.change[~over])
    events = leg_events(problem, legs[place], kind) + outage_events(problem, *stays[:2]) + given
    columns = np.r_[flies, flies, stays[2], stays[2], np.full(len(given.line), -1)]
    flow = model.flow(events, columns, np.repeat(problem.counts, stations))
    spare = problem.counts - placed.reshape(kinds, stations).sum(axis=1)
    owner = flow.line[flow.first] // stations
    starts = model.columns(np.zeros(len(owner)), spare[owner])
    model.put(flow.balance[flow.first], starts, -1)
    model.put(model.rows(-np.inf, spare)[owner], starts)
    return Window(model.matrix(), legs, assign, stays, flow)


def _stays(model: Builder, problem: SeasonProblem, start: float, end: float) -> Any:
    """An outage is a leg that stays at its station, or at one of all the stations."""
    parts = [np.zeros((3, 0), dtype=np.int64)]
    for index, outage in enumerate(problem.outages):
        if start <= outage.start < end:
            places = np.flatnonzero((problem.stations == outage.station) | (not outage.station))
            columns = model.columns(np.zeros(len(places)), outage.count, integer=True)
            model.put(model.rows([outage.count], outage.count), columns)
            parts.append(np.array([np.full(len(places), index), places, columns]))
    return tuple(np.concatenate(parts, axis=1))


def _switches(
    model: Builder, problem: SeasonProblem, decided: Decided, legs: IntArray, assign: IntArray
) -> None:
    """A leg pays for each type that flies it and did not fly it a week before, unless none did."""
    place = np.full(len(problem) + 1, -1)
    place[legs] = np.arange(len(legs))
    previous, open_ = problem.previous[legs], assign >= 0
    before, was = place[previous], np.where(previous >= 0, decided.types[previous], OPEN)
    known = open_ & (was >= 0)[:, None] & (was[:, None] != np.arange(assign.shape[1]))
    model.charge(assign[known], problem.switch_cost)
    leg, kind = np.nonzero(open_ & (before >= 0)[:, None])
    rows, earlier = model.rows(-np.inf, np.zeros(len(leg))), assign[before[leg], kind]
    model.put(rows, assign[leg, kind])
    model.put(rows[earlier >= 0], earlier[earlier >= 0], -1)
    model.put(rows, model.columns(np.full(len(leg), -problem.switch_cost), 1), -1)
    # What is cancelled a week before excuses as much of a switch.
    excused = np.flatnonzero((before >= 0) & problem.optional[previous])
    limit = np.full(len(legs), -1)
    limit[excused] = model.rows(-np.inf, np.ones(len(excused)))
    some = limit[leg] >= 0
    excuses = model.columns(np.zeros(some.sum()), 1)
    model.put(rows[some], excuses, -1)
    model.put(limit[leg[some]], excuses)
    which, kind = np.nonzero(open_[before[excused]])
    model.put(limit[excused[which]], assign[before[excused[which]], kind])
