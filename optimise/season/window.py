"""The model of some days of a season, given what was decided for the days before."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import Any

import numpy as np

from optimise.search.matrix import Matrix
from optimise.season.flow import Builder, Events, Flow
from optimise.season.problem import CANCELLED, SeasonProblem
from sim.network import BoolArray, FloatArray, IntArray

OPEN = -2  # in place of a type: not yet decided
EARLIEST = -(2**60)


@dataclass(frozen=True, eq=False)
class Decided:
    """A plan so far."""

    types: IntArray  # by leg
    hangars: IntArray  # outages by stations: aircraft

    @classmethod
    def nothing(cls, problem: SeasonProblem) -> "Decided":
        hangars = np.zeros((len(problem.outages), len(problem.stations)), dtype=np.int64)
        return cls(np.full(len(problem), OPEN), hangars)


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


@dataclass(frozen=True, eq=False)
class Window:
    matrix: Matrix
    span: "Span"
    assign: IntArray  # its legs by types: the column, or -1
    stays: tuple[IntArray, IntArray, IntArray]  # outage, station, column
    flow: Flow
    cover: IntArray  # rows, by leg
    count: IntArray  # rows, by type
    shortfall: IntArray  # columns, by station: aircraft missing from the reserve

    def before(self, minute: float) -> IntArray:
        """The columns of the legs and outages that begin before a minute."""
        problem, (outage, _, column) = self.span.problem, self.stays
        early = self.assign[self.span.before(minute)]
        begins = np.array([each.start for each in problem.outages])[outage]
        return np.append(early[early >= 0], column[begins < minute])

    def read(self, x: FloatArray, until: float = inf) -> Decided:
        """The plan so far, with what this point decides before a minute."""
        types, hangars, legs = (
            self.span.decided.types.copy(),
            self.span.decided.hangars.copy(),
            self.span.legs,
        )
        whole, columns = np.zeros(len(x) + 1, dtype=np.int64), self.before(until)
        whole[columns] = x[columns].round()
        chosen, early = whole[self.assign] > 0, self.span.before(until)
        types[legs[early]] = np.where(chosen.any(axis=1), chosen.argmax(axis=1), CANCELLED)[early]
        outage, station, column = self.stays
        hangars[outage, station] = whole[column]
        return Decided(types, hangars)


@dataclass(frozen=True, eq=False)
class Reserve:
    """The aircraft that later days need, which a window would otherwise be free to put elsewhere."""

    aircraft: IntArray  # by station, once all the window's legs have landed
    useful: BoolArray  # types by stations: whether the type counts there
    penalty: float  # for each that is missing


@dataclass(frozen=True, eq=False)
class Span:
    """The legs and outages that begin from `start` until `end`. All that is decided begins before `start`."""

    problem: SeasonProblem
    decided: Decided
    start: float = -inf
    end: float = inf
    reserve: Reserve | None = None

    @classmethod
    def whole(cls, problem: SeasonProblem) -> "Span":
        return cls(problem, Decided.nothing(problem))

    @cached_property
    def legs(self) -> IntArray:
        return np.flatnonzero((self.problem.departure >= self.start) & (self.problem.departure < self.end))

    def before(self, minute: float) -> BoolArray:
        """By leg of the span, whether it departs before a minute."""
        return self.problem.departure[self.legs] < minute

    @cached_property
    def inherited(self) -> tuple[Events, IntArray]:
        """The aircraft that decided legs hand over, and by type those that have not been needed yet.

        The second kind may still start the season anywhere.
        """
        counts, past = self.problem.counts, decided_events(self.problem, self.decided)
        placed, over = past.needed(len(counts) * len(self.problem.stations)), past.minute < self.start
        stock = placed + np.bincount(past.line[over], past.change[over], len(placed)).astype(np.int64)
        held = np.flatnonzero(stock)
        given = Events(held, np.full(len(held), EARLIEST), stock[held])
        given += Events(past.line[~over], past.minute[~over], past.change[~over])
        return given, counts - placed.reshape(len(counts), -1).sum(axis=1)


def build_window(span: Span, offered: BoolArray | None = None) -> Window:
    """The model of a span, in which its legs may take only the `offered` types."""
    problem, legs, (given, spare) = span.problem, span.legs, span.inherited
    model, stations = Builder(), len(problem.stations)
    allowed = problem.allowed[legs] & (problem.counts > 0) & (True if offered is None else offered)
    place, kind = np.nonzero(allowed)
    assign = np.full(allowed.shape, -1)
    assign[allowed] = flies = model.columns(problem.value[legs][allowed], 1, integer=True)
    cover = model.rows(~problem.optional[legs], 1)
    model.put(cover[place], flies)
    stays = _stays(model, problem, span.start, span.end)
    if problem.switch_cost:
        _switches(model, problem, span.decided, legs, assign)
    if span.reserve:  # a spare aircraft can wait where the window has no leg for it
        waits = np.flatnonzero(span.reserve.useful & (span.reserve.aircraft > 0) & (spare > 0)[:, None])
        given += Events(waits, np.full(len(waits), EARLIEST), np.zeros_like(waits))
    events = leg_events(problem, legs[place], kind) + outage_events(problem, *stays[:2]) + given
    columns = np.r_[flies, flies, stays[2], stays[2], np.full(len(given.line), -1)]
    flow = model.flow(events, columns, np.repeat(problem.counts, stations))
    owner, count = flow.line[flow.first] // stations, model.rows(-inf, spare)
    starts = model.columns(np.zeros(len(owner)), spare[owner])
    model.put(flow.balance[flow.first], starts, -1)
    model.put(count[owner], starts)
    shortfall = np.zeros(0, dtype=np.int64)
    if span.reserve:
        kept = model.rows(span.reserve.aircraft, inf)
        last = np.roll(flow.first, -1) & span.reserve.useful.ravel()[flow.line]
        model.put(kept[flow.line[last] % stations], flow.ground[last])
        shortfall = model.columns(np.full(stations, -span.reserve.penalty), span.reserve.aircraft)
        model.put(kept, shortfall)
    return Window(model.matrix(), span, assign, stays, flow, cover, count, shortfall)


def part(problem: SeasonProblem, legs: IntArray) -> SeasonProblem:
    """Some legs alone, with aircraft starting anywhere. Every plan of the season gives a plan of this."""
    first, last = int(problem.departure[legs].min()), int(problem.departure[legs].max())
    place = np.full(len(problem) + 1, -1)
    place[legs] = np.arange(len(legs))
    by_leg = ("origin", "destination", "departure", "week", "optional", "current", "date")
    return replace(
        problem,
        **{name: getattr(problem, name)[legs] for name in (*by_leg, "busy", "allowed", "value")},
        previous=place[problem.previous[legs]],
        outages=tuple(
            replace(outage, start=max(outage.start, first))
            for outage in problem.outages
            if outage.start <= last and outage.end > first
        ),
    )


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
