"""Where a week fails to close, and which flights leave it open."""

from collections import Counter, defaultdict
from itertools import product

import numpy as np

from optimise.wording import split_by
from sim.network import BoolArray, IntArray, Schedule

Route = tuple[str, str]


def station_surplus(schedule: Schedule) -> dict[str, int]:
    """Arrivals less departures, at the stations where they differ."""
    surplus = Counter(schedule.destination.tolist())
    surplus.subtract(schedule.origin.tolist())
    return {station: surplus[station] for station in sorted(surplus) if surplus[station]}


def unmatched_legs(schedule: Schedule) -> BoolArray:
    """The legs of flights that have no return flight on as many days. The others balance by themselves."""
    flights: dict[tuple[str, str, int], list[IntArray]] = defaultdict(list)
    for days in split_by(schedule.pattern, np.arange(len(schedule))):
        flights[schedule.origin[days[0]], schedule.destination[days[0]], len(days)].append(days)
    unmatched = schedule.origin != schedule.destination
    for (origin, destination, count), outbound in flights.items():
        if origin < destination:
            pairs = product(outbound, flights.get((destination, origin, count), ()))
            for out, back in sorted(pairs, key=lambda pair: _unlikeness(schedule, *pair)):
                if unmatched[out[0]] and unmatched[back[0]]:
                    unmatched[out] = unmatched[back] = False
    return np.asarray(unmatched)


def _unlikeness(schedule: Schedule, out: IntArray, back: IntArray) -> tuple[bool, int]:
    """A return flight usually runs on the same days, under a neighbouring number."""
    numbers = [int("0" + "".join(filter(str.isdecimal, schedule.flight[legs[0]]))) for legs in (out, back)]
    return set(schedule.day[out].tolist()) != set(schedule.day[back].tolist()), abs(numbers[0] - numbers[1])


def open_routes(schedule: Schedule) -> list[Route]:
    """Routes flown more often than their reverse, that carry aircraft from short stations to full ones.

    A triangle is one-way too, but it closes, so a maximum flow leaves it out.
    """
    from scipy.sparse import csgraph, csr_array

    stations = schedule.stations.tolist()
    count = len(stations)
    flown = np.zeros((count + 2, count + 2), dtype=np.int32)
    np.add.at(flown, tuple(np.searchsorted(schedule.stations, [schedule.origin, schedule.destination])), 1)
    surplus = flown.sum(axis=0) - flown.sum(axis=1)
    capacity = np.maximum(flown - flown.T, 0)
    capacity[count], capacity[:, count + 1] = np.maximum(-surplus, 0), np.maximum(surplus, 0)
    flow = csgraph.maximum_flow(csr_array(capacity), count, count + 1).flow.toarray()[:count, :count]
    return [(stations[origin], stations[destination]) for origin, destination in np.argwhere(flow > 0)]
