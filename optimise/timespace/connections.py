"""Which leg each aircraft flies next, before any thought of maintenance."""

from collections import deque

import numpy as np

from optimise.timespace.ground import Movements
from optimise.wording import split_by
from sim.network import DAY, WEEK, IntArray, Schedule


def connect(schedule: Schedule, busy: IntArray, movements: Movements, count: int) -> dict[int, int]:
    """The next leg after each of a balanced pool's legs.

    A through flight keeps its aircraft wherever the count allows; otherwise the aircraft that has waited
    longest leaves first.
    """
    following = _through_links(schedule, busy, movements, count - movements.aircraft())
    return following | first_in_first_out(movements, following)


def through_flights(schedule: Schedule, busy: IntArray, legs: list[int]) -> dict[int, int]:
    """The onward leg of each through flight among these legs that leaves time to turn, by inbound leg."""
    onward, departure, flown = schedule.next_through_leg.tolist(), schedule.departure, set(legs)
    return {
        leg: onward[leg]
        for leg in legs
        if onward[leg] in flown and (departure[onward[leg]] - departure[leg] - busy[leg]) % WEEK < DAY // 2
    }


def _through_links(schedule: Schedule, busy: IntArray, movements: Movements, spare: int) -> dict[int, int]:
    """The through flights that can keep their aircraft, by inbound leg.

    Holding an aircraft for its onward leg takes it from those waiting, which must not fall below none.
    """
    places = list(enumerate(zip(movements.leg.tolist(), movements.change.tolist(), strict=True)))
    ready = {leg: place for place, (leg, change) in places if change > 0}
    leaves = {leg: place for place, (leg, change) in places if change < 0}
    onward = through_flights(schedule, busy, list(ready))
    waiting, links, claimed = movements.waiting(), {}, set()
    for leg in sorted(onward, key=lambda leg: leaves[onward[leg]]):
        begin, end = ready[leg], leaves[onward[leg]]
        station = np.flatnonzero(movements.station == movements.station[begin])
        held = station[(station - begin) % len(station) < (end - begin) % len(station)]
        if onward[leg] in claimed or (waiting[held].min() < 1 and spare < 1):
            continue
        if waiting[held].min() < 1:
            waiting[station] += 1
            spare -= 1
        waiting[held] -= 1
        links[leg] = onward[leg]
        claimed.add(onward[leg])
    return links


def first_in_first_out(movements: Movements, linked: dict[int, int]) -> dict[int, int]:
    """The next leg of every aircraft that is not yet linked to one."""
    arrives = movements.change > 0
    taken = np.where(
        arrives, np.isin(movements.leg, list(linked)), np.isin(movements.leg, [*linked.values()])
    )
    following = {}
    for places in split_by(movements.station, np.flatnonzero(~taken)):
        # Starting where the station is empty, no departure can find it so.
        places = np.roll(places, -1 - int(np.cumsum(movements.change[places]).argmin()))
        queue: deque[int] = deque()
        for leg, arrival in zip(movements.leg[places].tolist(), arrives[places].tolist(), strict=True):
            if arrival:
                queue.append(leg)
            else:
                following[queue.popleft()] = leg
    return following
