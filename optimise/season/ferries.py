"""Empty legs that bring stranded aircraft back."""

from collections.abc import Callable
from functools import cache

import numpy as np

from optimise.deadline import Deadline
from optimise.results import NoPlanInTime
from optimise.search import highs as solver
from optimise.season.flow import Builder, Events
from optimise.season.problem import SeasonFerry, SeasonProblem
from sim.network import DAY, IntArray

_NEAREST = 6  # stations in need, to which each station with a surplus is first offered a ferry
_Block = Callable[[str, str], int | None]


def season_ferries(
    problem: SeasonProblem, block: _Block, turn: int, deadline: Deadline | None = None
) -> list[SeasonFerry]:
    """Ferries of few minutes in all that let the fleet fly the season.

    Each current type gets the ferries that it needs, if any, so that the current plan can be flown. Where
    that fails, or some leg has no current type, the fleet is taken as one type.
    A ferry only leaves a station that gains aircraft on some date, for one that loses them on some date.

    :param problem: the season, without ferries.
    :param block: the block minutes of a ferry between two stations, or None if there can be none.
    :param turn: the minutes on the ground after a ferry.
    :param deadline: when to stop.
    :returns: the ferries in order of departure, for the caller to add as legs; none if they cannot help.
    :raises NoPlanInTime: if the deadline comes first.
    """
    closer = _Closer(problem, cache(block), turn, deadline or Deadline())
    legs, current = np.arange(len(problem)), problem.current
    slowest = np.where(problem.allowed, problem.busy, 1).max(axis=1)
    quickest = np.where(problem.allowed, problem.busy, slowest[:, None]).min(axis=1)
    found = None
    if (current >= 0).all():
        busy = problem.busy[legs, current]
        by_type = [closer.close(legs[current == kind], busy, kind) for kind in range(len(problem.names))]
        if None not in by_type:
            found = [ferry for ferries in by_type for ferry in ferries or ()]
    for busy in (slowest, quickest):
        if found is None:
            found = closer.close(legs, busy, -1)
    return sorted(found or [], key=lambda ferry: ferry.departure)


class _Closer:
    def __init__(self, problem: SeasonProblem, block: _Block, turn: int, deadline: Deadline) -> None:
        self._problem, self._block, self._turn, self._deadline = problem, block, turn, deadline
        self._codes: list[str] = problem.stations.tolist()

    def close(self, legs: IntArray, busy: IntArray, kind: int) -> list[SeasonFerry] | None:
        """The ferries with which a type, or for -1 the fleet, flies these legs. None if none were found."""
        problem, codes = self._problem, self._codes
        aircraft = int(problem.counts[kind] if kind >= 0 else problem.counts.sum())
        (origin, destination), leaves = (ends[legs] for ends in problem.ends), problem.departure[legs]
        flights = Events.moves(origin, destination, leaves, leaves + busy[legs])
        day = np.unique(problem.date[legs], return_inverse=True)[1]
        net = np.zeros((len(codes), day.max(initial=0) + 1), dtype=np.int64)
        np.add.at(net, (flights.line, np.r_[day, day]), flights.change)
        # Drift must leave aircraft for the outages. If it cannot, other types or cancellations must help.
        busiest = int(np.bincount(origin, minlength=1).argmax())
        stays = [
            (*[codes.index(out.station) if out.station else busiest] * 2, out.start, out.end, out.count)
            for out in problem.outages
            if kind in (out.type, -1)
        ]
        for events in [flights + Events.moves(*np.array(stays).T), flights] if stays else [flights]:
            if events.needed(len(codes)).sum() <= aircraft:
                return []
            for nearest in (_NEAREST, None):
                if (
                    picked := self._cheapest(events, self._options(flights, net, nearest), aircraft)
                ) is not None:
                    return [
                        SeasonFerry(codes[a], codes[b], at, block, kind)
                        for a, b, at, block in picked.tolist()
                    ]
        return None

    def _options(self, flights: Events, net: IntArray, nearest: int | None) -> IntArray:
        """Rows of origin, destination, departure and block. `net` is by station and date."""
        codes, options = self._codes, []
        needy = np.flatnonzero((net < 0).any(axis=1)).tolist()
        for a in np.flatnonzero((net > 0).any(axis=1)).tolist():
            routes = sorted(
                (length, b) for b in needy if b != a and (length := self._block(codes[a], codes[b]))
            )
            drained = [route for route in routes if net[route[1]].sum() < 0]
            routes = sorted({*routes[:nearest], *drained[:nearest]})
            # An aircraft is spare from an arrival after which the stock stays as high for some hours.
            own = np.flatnonzero(flights.line == a)
            own = own[np.lexsort((flights.change[own] < 0, flights.minute[own]))]
            minute, level = flights.minute[own], np.cumsum(flights.change[own])
            stop = np.searchsorted(minute, minute + (DAY // 2 if nearest else DAY // 8))
            for index in np.flatnonzero(flights.change[own] > 0).tolist():
                if level[index : stop[index]].min() >= level[index]:
                    options += [(a, b, minute[index], length) for length, b in routes]
        return np.array(options, dtype=np.int64).reshape(-1, 4)

    def _cheapest(self, flights: Events, options: IntArray, aircraft: int) -> IntArray | None:
        """A least-cost flow, whose relaxation is whole."""
        (a, b, leaves, length), model = options.T, Builder()
        ferries = model.columns(-length, aircraft)
        events = Events.moves(a, b, leaves, leaves + length + self._turn) + flights
        columns = np.r_[ferries, ferries, np.full(len(flights.line), -1)]
        flow = model.flow(events, columns, np.full(len(self._codes), aircraft))
        starts = model.columns(np.zeros(flow.first.sum()), aircraft)
        model.put(flow.balance[flow.first], starts, -1)
        model.put(model.rows([0], aircraft), starts)
        highs = solver.load(
            model.matrix(), {"threads": 1, "solver": "simplex", "time_limit": self._deadline.left}
        )
        if (status := solver.solve(highs)) == solver.Status.kTimeLimit:
            raise NoPlanInTime("Time ran out while the season's ferries were being chosen.")
        if status != solver.Status.kOptimal:
            return None
        return np.repeat(options, solver.point(highs)[ferries].round().astype(int), axis=0)
