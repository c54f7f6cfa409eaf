"""A plan as aircraft lines: the legs that one aircraft flies in one week."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from optimise.ground import Movements, busy_minutes
from optimise.wording import split_by
from sim.network import DAY, WEEK, IntArray, Network, Plan, Schedule

__all__ = ["Rotation", "build_rotations"]


@dataclass(frozen=True)
class Rotation:
    """One aircraft from Monday 00:00 UTC to the next."""

    name: str  # like "A320-3" or "A320 buffer-1"
    type_index: int
    buffer: bool
    legs: tuple[int, ...]  # in order of departure; none if the aircraft waits all week
    start: str  # the station where it begins the week, or to which it is then flying
    continues_as: str  # the line that this aircraft flies next week


def build_rotations(network: Network, plan: Plan) -> tuple[Rotation, ...]:
    """Lines that cover every leg once, and for a flyable plan number no more than each pool's aircraft.

    A through flight keeps its aircraft wherever the count allows; otherwise the aircraft that has waited
    longest leaves first. Raises ValueError if a pool does not balance.
    """
    schedule, minutes = network.schedule, busy_minutes(network)
    rotations = []
    for index, kind in enumerate(network.fleet.types):
        for buffer, count in ((False, kind.count - kind.buffers), (True, kind.buffers)):
            pool, busy = f"{kind.name} buffer" if buffer else kind.name, minutes[:, index]
            movements = Movements.of(schedule, busy, (plan.type_index == index) & (plan.buffer == buffer))
            if movements.surplus().any():
                raise ValueError(f"{pool} does not end the week where it began, so it has no rotations")
            following = _through_links(schedule, busy, movements, count - movements.aircraft())
            following |= _first_in_first_out(movements, following)
            number = 0
            for weeks in _cycles(schedule, busy, following):
                names = [f"{pool}-{number + week + 1}" for week in range(len(weeks))]
                for name, (start, legs), after in zip(names, weeks, [*names[1:], names[0]], strict=True):
                    rotations.append(Rotation(name, index, buffer, tuple(legs), start, after))
                number += len(weeks)
    return tuple(rotations)


def _through_links(schedule: Schedule, busy: IntArray, movements: Movements, spare: int) -> dict[int, int]:
    """The through flights that can keep their aircraft, by inbound leg.

    Holding an aircraft for its onward leg takes it from those waiting, which must not fall below none.
    """
    places = list(enumerate(zip(movements.leg.tolist(), movements.change.tolist(), strict=True)))
    ready = {leg: place for place, (leg, change) in places if change > 0}
    leaves = {leg: place for place, (leg, change) in places if change < 0}
    onward, departure = schedule.next_through_leg.tolist(), schedule.departure
    wanted = [
        leg
        for leg in ready
        if onward[leg] in leaves and (departure[onward[leg]] - departure[leg] - busy[leg]) % WEEK < DAY // 2
    ]
    waiting, links, claimed = movements.waiting(), {}, set()
    for leg in sorted(wanted, key=lambda leg: leaves[onward[leg]]):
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


def _first_in_first_out(movements: Movements, linked: dict[int, int]) -> dict[int, int]:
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


def _cycles(
    schedule: Schedule, busy: IntArray, following: dict[int, int]
) -> list[list[tuple[str, list[int]]]]:
    """Each closed chain of legs, cut into weeks: the station where a week starts, and its legs."""
    departure, minutes, cycles = schedule.departure.tolist(), busy.tolist(), []
    left = dict(following)
    for leg in sorted(following, key=lambda leg: (departure[leg], leg)):
        # The earliest leg of a chain is the first of its week, so the walk ends on a week's boundary.
        weeks: list[tuple[str, list[int]]] = [(str(schedule.origin[leg]), [])]
        while leg in left:
            weeks[-1][1].append(leg)
            ready, leg = departure[leg] + minutes[leg], left.pop(leg)
            crossings = (ready + (departure[leg] - ready) % WEEK) // WEEK
            weeks += [(str(schedule.origin[leg]), []) for _ in range(crossings)]
        if weeks[:-1]:
            cycles.append(weeks[:-1])
    return cycles
