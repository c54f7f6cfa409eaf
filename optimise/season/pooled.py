"""The fleet as one type, with each leg as quick as it can be. What this cannot fly, no plan can."""

from dataclasses import dataclass, replace
from math import inf

import numpy as np

from optimise.deadline import Deadline
from optimise.season.problem import SeasonProblem
from optimise.season.step import branch
from optimise.season.window import Decided, Reserve, Span, build_window, decided_events
from sim.network import BoolArray, IntArray

_PENALTY = 20  # on a missing aircraft, in legs of the greatest value


def pooled(problem: SeasonProblem) -> SeasonProblem:
    allowed = problem.allowed & (problem.counts > 0)
    some = np.asarray(allowed.any(axis=1, keepdims=True))
    return replace(
        problem,
        busy=np.where(allowed, problem.busy, problem.busy.max()).min(axis=1, keepdims=True),
        allowed=some,
        value=np.where(some, np.where(allowed, problem.value, -inf).max(axis=1, keepdims=True), 0),
        names=("The fleet",),
        counts=problem.counts.sum(keepdims=True),
        outages=tuple(replace(outage, type=0) for outage in problem.outages),
        switch_cost=0.0,
    )


@dataclass(frozen=True, eq=False)
class Outline:
    """A way for the pooled fleet to fly the whole season, which tells a window what comes after it."""

    problem: SeasonProblem
    flown: BoolArray
    starts: IntArray  # by station
    last_use: IntArray  # types by stations: the last minute at which the type may be needed there
    penalty: float

    @classmethod
    def of(cls, problem: SeasonProblem, deadline: Deadline) -> "Outline | None":
        """None if there is no way, or time ran out."""
        fleet, stations, origin = pooled(problem), len(problem.stations), problem.ends[0]
        plan = Decided(np.where(fleet.allowed[:, 0], 0, -1), Decided.nothing(problem).hangars)
        for index, outage in enumerate(
            problem.outages
        ):  # types trade places most easily where they are busiest
            visits = np.bincount(origin[problem.allowed[:, outage.type]], minlength=stations)
            plan.hangars[
                index, (problem.stations == outage.station if outage.station else visits).argmax()
            ] = outage.count
        if decided_events(fleet, plan).needed(stations).sum() > fleet.counts[0]:
            window = build_window(Span.whole(fleet))
            if (x := branch(window, 1e-3, deadline)[0]) is None:
                return None
            plan = window.read(x)
        last_use = np.full((len(problem.names), stations), problem.departure.min() - 1)
        leg, kind = np.nonzero(problem.allowed)
        np.maximum.at(last_use, (kind, origin[leg]), problem.departure[leg])
        for outage, places in zip(problem.outages, plan.hangars > 0, strict=True):
            last_use[outage.type, places] = last_use[outage.type, places].clip(outage.start)
        penalty = _PENALTY * (np.abs(problem.value[problem.allowed]).max(initial=1) + problem.switch_cost)
        return cls(problem, plan.types >= 0, decided_events(fleet, plan).needed(stations), last_use, penalty)

    def reserve(self, end: float) -> Reserve | None:
        """What the legs and outages from the minute `end` need at each station."""
        if end == inf:
            return None
        problem, stations = self.problem, len(self.starts)
        before = self.flown & (problem.departure < end)
        left, landed = (np.bincount(ends[before], minlength=stations) for ends in problem.ends)
        # Aircraft that the outline leaves at a station for good are not needed there.
        all_left = np.bincount(problem.ends[0][self.flown], minlength=stations)
        useful = self.last_use >= end
        departures = all_left - left + sum(each.count for each in problem.outages if each.start >= end)
        aircraft = np.minimum(self.starts + landed - left, departures) * useful.any(axis=0)
        return Reserve(aircraft, useful, self.penalty)
