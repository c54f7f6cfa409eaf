"""The legs of one aircraft type, and how near each one can be to a check."""

from dataclasses import dataclass
from functools import cached_property
from math import floor
from typing import Self

import numpy as np

from optimise.timespace.ground import Movements
from sim.network import DAY, WEEK, AircraftType, BoolArray, FloatArray, IntArray, Network, Schedule

_LONGEST_INTERVAL = 10**9  # minutes; longer than any chain of lines


@dataclass(frozen=True, eq=False)
class Flying:
    """Some legs, numbered from 0, as a type with checks would fly them. Times are in minutes."""

    kind: AircraftType
    legs: IntArray  # their places in the whole schedule
    schedule: Schedule  # of these legs alone
    block: IntArray

    @classmethod
    def of(cls, network: Network, type_index: int, chosen: BoolArray) -> Self:
        legs = np.flatnonzero(chosen)
        kind = network.fleet.types[type_index]
        return cls(kind, legs, network.schedule.take(legs), network.block[legs, type_index])

    def __len__(self) -> int:
        return len(self.legs)

    @cached_property
    def interval(self) -> int:
        """The most from the end of one check to the start of the next."""
        assert self.kind.check_days is not None
        return floor(min(self.kind.check_days * DAY + 1e-6, _LONGEST_INTERVAL))

    @cached_property
    def turn(self) -> IntArray:
        """The shortest stay after each leg."""
        return self.kind.turn_at(self.schedule.destination)

    @cached_property
    def check(self) -> IntArray:
        """The shortest stay after each leg that is both a check and a turn."""
        return np.maximum(self.kind.check_minutes, self.turn)

    def held(self, station: str) -> int:
        """How much longer than a turn a check takes at a station."""
        return max(self.kind.check_minutes - int(self.kind.turn_at(station)), 0)

    @cached_property
    def arrival(self) -> IntArray:
        return self.schedule.departure + self.block

    @cached_property
    def from_base(self) -> BoolArray:
        return np.isin(self.schedule.origin, self.kind.bases)

    @cached_property
    def to_base(self) -> BoolArray:
        return np.isin(self.schedule.destination, self.kind.bases)

    @cached_property
    def movements(self) -> Movements:
        return Movements.of(self.schedule, self.block + self.turn)

    def stay(self, inbound: IntArray, outbound: IntArray, least: IntArray | int | None = None) -> IntArray:
        """The shortest time on the ground between legs that is at least `least`, by default a turn."""
        least = self.turn[inbound] if least is None else least
        return np.asarray((self.schedule.departure[outbound] - self.arrival[inbound] - least) % WEEK + least)


@dataclass(frozen=True, eq=False)
class Reach:
    """Lower bounds on each leg's time to and from a check. Times are infinite where none can be reached."""

    starts: BoolArray  # the leg can follow a check
    ends: BoolArray  # a check can follow the leg
    room: FloatArray  # from when its aircraft is ready again until it must have left
    after: FloatArray  # from its arrival to the start of a check
    span: FloatArray  # from check to check, by way of the leg

    @classmethod
    def of(cls, flying: Flying, spare: bool = True) -> Self:
        """Without a `spare` aircraft, none can wait at a station through a moment when it must be empty."""
        from scipy.sparse import csgraph, csr_array

        moves, size, turn = flying.movements, len(flying), flying.turn
        lands, place = moves.change > 0, np.arange(2 * size)
        ready, leaves = (place[side][np.argsort(moves.leg[side])] for side in (lands, ~lands))
        minute = moves.minutes(flying.schedule, flying.block + turn)
        first = np.searchsorted(moves.station, moves.station)
        last = np.searchsorted(moves.station, moves.station, "right") - 1
        following = np.where(place == last, first, place + 1)
        pause = minute[following] - minute + WEEK * (place == last)
        may_wait = np.full(2 * size, True) if spare else moves.waiting() > 0

        def distances(
            tail: IntArray, head: IntArray, minutes: IntArray, sources: IntArray, start: IntArray | int = 0
        ) -> FloatArray:
            """From the nearest source, each of which begins at its `start`."""
            root = 2 * size
            tail, head = np.r_[tail, np.full(len(sources), root)], np.r_[head, sources]
            minutes = np.r_[minutes, np.broadcast_to(start, len(sources))]
            # A flight back to its own station may lie beside a ground arc, and the two must not add up.
            order = np.argsort(minutes, kind="stable")
            kept = order[np.unique((tail * 2 * size + head)[order], return_index=True)[1]]
            graph = csr_array((minutes[kept] + 1e-7, (tail[kept], head[kept])), shape=(root + 1, root + 1))
            return np.asarray(np.floor(csgraph.dijkstra(graph, indices=root)[:root]))

        tail, head, minutes = place[may_wait], following[may_wait], pause[may_wait]
        until_empty = distances(head, tail, minutes, place[~may_wait])
        since_empty = distances(tail, head, minutes, following[~may_wait])
        turn_before = flying.kind.turn_at(flying.schedule.origin)
        starts = flying.from_base & (since_empty[leaves] + turn_before >= flying.kind.check_minutes)
        ends = flying.to_base & (until_empty[ready] + turn >= flying.check)
        tail, head, minutes = np.r_[tail, leaves], np.r_[head, ready], np.r_[minutes, flying.block + turn]
        before = distances(tail, head, minutes, leaves[starts])[leaves]
        # The arcs join the moments when aircraft are ready, and the turns at a path's two ends may differ.
        slack = turn.max(initial=0) - turn
        after = distances(head, tail, minutes, ready[ends], slack[ends])[ready] - slack
        return cls(starts, ends, until_empty[ready], after, before + flying.block + after)
