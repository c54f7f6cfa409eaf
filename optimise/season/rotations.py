"""The line of legs that each aircraft flies through the season."""

from collections import defaultdict, deque
from dataclasses import dataclass
from heapq import heappop, heappush

import numpy as np

from optimise.season.check import check_season
from optimise.season.problem import Hangars, SeasonProblem
from sim.network import IntArray


@dataclass(frozen=True, eq=False)
class SeasonRotations:
    """By leg. A cancelled leg has -1 in both."""

    onward: IntArray  # the next leg of its aircraft, or -1 for the last
    aircraft: IntArray  # numbered from 0 within its type


def season_rotations(problem: SeasonProblem, types: IntArray, hangars: Hangars = ()) -> SeasonRotations:
    """Lines that use the fewest aircraft: the first to be ready at a station is the first to leave.

    :param problem: the season.
    :param types: by leg, its type or `CANCELLED`.
    :param hangars: where each outage is spent.
    :returns: each leg's aircraft and onward leg.
    :raises ValueError: if the plan cannot be flown.
    """
    if faults := check_season(problem, types, hangars):
        raise ValueError(f"The plan has no rotations. {faults[0]}")
    legs = np.flatnonzero(types >= 0)
    ready = problem.departure[legs] + problem.busy[legs, types[legs]]
    columns = (
        problem.departure[legs],
        legs,
        types[legs],
        problem.origin[legs],
        problem.destination[legs],
        ready,
    )
    tasks = list(zip(*(column.tolist() for column in columns), strict=True))
    for index, outage in enumerate(problem.outages):
        for station in hangars[index] if hangars else [outage.station] * outage.count:
            tasks.append((outage.start, -1, outage.type, station, station, outage.end))
    onward, aircraft = np.full(len(problem), -1), np.full(len(problem), -1)
    coming: dict[tuple[int, str], list[tuple[int, int, int]]] = defaultdict(list)  # ready, aircraft, last leg
    unused = [deque(range(count)) for count in problem.counts]
    for departs, leg, kind, origin, destination, free in sorted(tasks):
        queue = coming[kind, origin]
        _, tail, last = (
            heappop(queue) if queue and queue[0][0] <= departs else (0, unused[kind].popleft(), -1)
        )
        if leg >= 0:
            aircraft[leg] = tail
            if last >= 0:
                onward[last] = leg
        heappush(coming[kind, destination], (free, tail, leg if leg >= 0 else last))
    return SeasonRotations(onward, aircraft)
