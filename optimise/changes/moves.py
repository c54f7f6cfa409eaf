"""What some moves do to the aircraft on the ground. A move gives one or more legs their new pools."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from optimise.timespace.ground import Movements, busy_minutes
from optimise.timespace.nodes import consolidate
from sim.network import BoolArray, FloatArray, IntArray, Network, Plan

TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Moves:
    """Moves away from a balanced plan. A timeline is one pool at one station, and its nodes are in order.

    Some moves can be flown together if they leave every timeline balanced and fit the `room`. Its first
    rows count each pool's aircraft: those that `load` has in the air as the week ends, and those that the
    pool's timelines must start with so that their `level` never falls below 0. Any others are plain sums.
    """

    timeline: IntArray  # of each node
    pool: IntArray  # of each timeline
    level: IntArray  # by node: the least, until the next node, of the aircraft gained since the week began
    node: IntArray  # of each event
    move: IntArray
    change: IntArray
    load: FloatArray  # rows by moves
    room: FloatArray
    size: IntArray  # legs in each move

    @classmethod
    def between(cls, network: Network, start: Plan, end: Plan, move: IntArray) -> Self:
        """`move` numbers the legs that differ, and is -1 elsewhere."""
        schedule, busy, size = network.schedule, busy_minutes(network), np.bincount(move[move >= 0])
        before, after = (2 * plan.type_index + plan.buffer for plan in (start, end))
        counts = [
            count for kind in network.fleet.types for count in (kind.count - kind.buffers, kind.buffers)
        ]
        load, room, events = np.zeros((len(counts), len(size) + 1)), np.array(counts, dtype=float), []
        for pool in range(len(counts)):
            made = Movements.of(schedule, busy[:, pool // 2], (before == pool) | (after == pool))
            flown = before[made.leg] == pool
            joins = 1 * (after[made.leg] == pool) - flown
            np.add.at(load[pool], move[made.leg], joins * made.crossings)
            room[pool] -= made.crossings[flown].sum()
            place = pool * made.station_count + made.station
            events.append([place, made.change, made.change * flown, made.change * joins, move[made.leg]])
        place, direction, present, change, label = np.hstack(events)
        places, timeline = np.unique(place, return_inverse=True)
        node = consolidate(timeline, direction > 0)
        closing, moved = np.flatnonzero(np.diff(node, append=-1)), change != 0
        nodes = (timeline[closing], places // len(schedule.stations), np.cumsum(present)[closing])
        return cls(*nodes, node[moved], label[moved], change[moved], load[:, :-1], room, size)

    def __len__(self) -> int:
        return len(self.size)

    @cached_property
    def first(self) -> IntArray:
        """The first node of each timeline."""
        return np.flatnonzero(np.diff(self.timeline, prepend=-1))

    def limited(self, load: FloatArray, room: FloatArray | float) -> Self:
        """With further rows."""
        return replace(self, load=np.vstack([self.load, load]), room=np.r_[self.room, room])

    def after(self, taken: BoolArray) -> Self:
        """From the plan that these balanced moves lead to."""
        gained = np.bincount(self.node, self.change * taken[self.move], len(self.level)).astype(np.int64)
        room = self.room - self.load[:, taken].sum(axis=1)
        return replace(self, level=self.level + np.cumsum(gained), room=room)

    def only(self, chosen: IntArray) -> Self:
        """These moves, numbered in the order given, and just the nodes that they need."""
        label = np.full(len(self), -1)
        label[chosen] = np.arange(len(chosen))
        kept = label[self.move] >= 0
        touched = np.zeros(len(self.pool), dtype=bool)
        touched[self.timeline[self.node[kept]]] = True
        starts = np.union1d(self.first, self.node[kept])
        level = np.minimum.reduceat(self.level, starts)
        live = touched[self.timeline[starts]]
        room = self.room + np.bincount(self.pool[~touched], level[~live], len(self.room))
        timeline = (np.cumsum(touched) - 1)[self.timeline[starts[live]]]
        events = (np.searchsorted(starts[live], self.node[kept]), label[self.move[kept]], self.change[kept])
        load, size = self.load[:, chosen], self.size[chosen]
        return type(self)(timeline, self.pool[touched], level[live], *events, load, room, size)

    def merged(self, label: IntArray) -> Self:
        """With one move for each label."""
        size = np.bincount(label, self.size).astype(np.int64)
        load = np.array([np.bincount(label, row) for row in self.load], dtype=float)
        return replace(self, move=label[self.move], load=load, size=size)

    def table(self, row: IntArray, rows: int) -> IntArray:
        """Moves by rows: the changes added up, given each event's row."""
        sums = np.bincount(self.move * rows + row, self.change, len(self) * rows)
        return sums.reshape(len(self), rows).astype(np.int64)

    def flyable(self, taken: BoolArray) -> BoolArray:
        """Whether each row of choices can be flown. Meant for few moves."""
        fits = np.count_nonzero(taken @ self.table(self.timeline[self.node], len(self.pool)), axis=1) == 0
        levels = self.level + taken[fits] @ self.table(self.node, len(self.level)).cumsum(axis=1)
        waiting = -np.minimum.reduceat(levels, self.first, axis=1)
        used = taken[fits] @ self.load.T + waiting @ (self.pool[:, None] == np.arange(len(self.room)))
        fits[fits] = (used <= self.room + TOLERANCE).all(axis=1)
        return np.asarray(fits)
