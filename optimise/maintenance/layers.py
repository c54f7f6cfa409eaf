"""Maintenance routing as an integer flow in a layered time-space network, which is exact.

An aircraft that leaves a check enters a copy of the time-space network, a layer, that ends when its next
check is due. The only way out of a layer is a flight into a check. Between layers it waits at the base.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from optimise.deadline import Deadline
from optimise.maintenance.flying import Flying, Reach
from optimise.timespace.connections import first_in_first_out
from optimise.timespace.ground import Movements
from optimise.timespace.nodes import consolidate
from sim.network import WEEK, BoolArray, IntArray

_AT_BASE = 0  # the layer of the aircraft whose check is long enough already
_RELEASE = -1  # in place of a leg: the arc from a check into a layer


@dataclass(frozen=True, eq=False)
class Layers:
    """The columns are the arcs, each 0 or 1, and then the aircraft that wait after each node."""

    leg: IntArray  # by arc
    into_check: BoolArray  # by arc
    movements: Movements  # of the arcs, with a layer's station as the station
    balance: Any  # sparse, nodes by columns; each row adds up to 0
    aircraft: IntArray  # by column

    @classmethod
    def of(cls, flying: Flying, reach: Reach, count: int, most_arcs: int) -> Self | None:
        """None if there would be more than `most_arcs`. Some leg must be able to follow a check."""
        from scipy.sparse import csr_array

        arcs = _arcs(flying, reach, count, most_arcs)
        if arcs is None:
            return None
        leg, tail, leaves, head, ready = arcs
        size, stations = len(leg), len(flying.schedule.stations)
        into_check = head // stations == _AT_BASE
        timeline, change = np.r_[head, tail], np.repeat([1, -1], size)
        order = np.lexsort((-change, np.r_[np.where(into_check, ready % WEEK, ready), leaves], timeline))
        arc, timeline, change = order % size, timeline[order], change[order]
        opens, node = np.r_[True, timeline[1:] != timeline[:-1]], consolidate(timeline, change > 0)
        first, last = node[opens], node[np.roll(opens, -1)]
        onward = np.arange(node[-1] + 1) + 1
        onward[last] = np.where(timeline[opens] // stations == _AT_BASE, first, -1)
        waits = np.flatnonzero(onward >= 0)
        columns, ones = size + np.arange(len(waits)), np.ones(len(waits))
        balance = csr_array(
            (np.r_[change, -ones, ones], (np.r_[node, waits, onward[waits]], np.r_[arc, columns, columns])),
            shape=(len(onward), size + len(waits)),
        )
        # Every layer is entered in the first week, so the flight out of it knows the weeks that have passed.
        aircraft = np.r_[into_check * (ready // WEEK), np.isin(waits, last)]
        moves = Movements(arc, timeline, change, np.zeros_like(arc), int(timeline[-1]) + 1)
        return cls(leg, into_check, moves, balance, aircraft)

    def solve(self, flying: Flying, count: int, nodes: int, deadline: Deadline) -> BoolArray | bool:
        """The arcs of a routing. If none is found, whether it is proven that none exists."""
        from scipy import optimize, sparse

        arcs, flights = np.arange(len(self.aircraft)) < len(self.leg), np.flatnonzero(self.leg >= 0)
        cover = sparse.csr_array(
            (np.ones(len(flights)), (self.leg[flights], flights)), shape=(len(flying), len(arcs))
        )
        result = optimize.milp(
            np.zeros(len(arcs)),
            integrality=arcs,
            bounds=optimize.Bounds(0, np.where(arcs, 1, count)),
            constraints=[
                optimize.LinearConstraint(self.balance, 0, 0),
                optimize.LinearConstraint(cover, 1, 1),
                optimize.LinearConstraint(self.aircraft[None, :], 0, count),
            ],
            options={"node_limit": nodes, "time_limit": deadline.left},
        )
        return bool(result.status == 2) if result.x is None else np.asarray(result.x[arcs] > 0.5)

    def connections(self, flying: Flying, used: BoolArray) -> tuple[IntArray, IntArray]:
        """The leg after each leg, and the stay between them."""
        after = first_in_first_out(self.movements.only(used[self.movements.leg]), {})
        following, least = np.zeros((2, len(flying)), dtype=np.int64)
        for flight in np.flatnonzero(used & (self.leg >= 0)).tolist():
            checked = self.into_check[flight]
            following[self.leg[flight]] = self.leg[after[after[flight]] if checked else after[flight]]
            least[self.leg[flight]] = (flying.check if checked else flying.turn)[self.leg[flight]]
        return following, flying.stay(np.arange(len(flying)), following, least)


def _arcs(flying: Flying, reach: Reach, count: int, most: int) -> IntArray | None:
    """Five rows: the leg, the timeline and minute that an arc leaves, and those that it reaches."""
    schedule, stations = flying.schedule, len(flying.schedule.stations)
    origin, destination = np.searchsorted(schedule.stations, [schedule.origin, schedule.destination])
    departure, usable = schedule.departure, reach.span <= flying.interval
    fresh = np.flatnonzero(reach.starts & usable)
    # Checks that fall due between the same two arrivals at bases share a layer.
    weeks, minute = np.divmod(departure[fresh] + min(flying.interval, count * WEEK), WEEK)
    landings = np.unique(flying.arrival[reach.ends] % WEEK)
    landings = np.r_[landings[-1] - WEEK, landings]
    due = weeks * WEEK + landings[landings.searchsorted(minute, "right") - 1]
    latest = np.where(usable, flying.arrival + reach.after, np.inf)
    parts, size = [], 0
    for layer, end in enumerate(np.unique(due).tolist(), 1):
        released, here = fresh[due == end], layer * stations
        place, minute = origin[released], departure[released]
        parts.append(np.array([np.full(len(place), _RELEASE), place, minute, here + place, minute]))
        for shift in range(0, end + 1, WEEK):
            legs = np.flatnonzero((departure + shift >= minute.min()) & (latest + shift <= end))
            for flown, head, stay in (
                (legs, here, flying.turn),
                (legs[reach.ends[legs]], _AT_BASE, flying.check),
            ):
                tail = (here + origin[flown], departure[flown] + shift)
                ready = flying.arrival[flown] + shift + stay[flown]
                parts.append(np.array([flown, *tail, head + destination[flown], ready]))
                size += len(flown)
            if size > most:
                return None
    return np.hstack(parts)
