"""The second stage's time-space network, cut at the anchors. Every scenario has the same one."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from optimise.swap.rules import TICKS, SwapRules, nodes_of
from sim.network import BoolArray, IntArray


@dataclass(frozen=True, eq=False)
class Nodes:
    """Nodes are numbered by pool, station and time. A span is numbered by pool, station and anchor."""

    flies: BoolArray  # legs by pools: allowed, in a family that has something to swap
    left: IntArray  # legs by pools: the node that the leg leaves
    reached: IntArray
    span: IntArray  # of each node
    tick: IntArray  # of each node's last event
    shape: tuple[int, int, int]  # pools, stations, anchors

    @classmethod
    def of(cls, rules: SwapRules) -> Self:
        flies = rules.allowed & (np.bincount(rules.family)[rules.family] > 1)
        leg, pool = np.nonzero(flies)
        offset = pool * rules.station_count * TICKS
        keys = np.concatenate([rules.leaves[leg] + offset, rules.ready[leg, pool] + offset])
        order = np.argsort(keys, kind="stable")
        node, closing = nodes_of(keys[order], rules.span_ticks)
        left, reached = ends = np.full((2, *flies.shape), -1)
        ends[:, leg, pool] = node[np.argsort(order)].reshape(2, -1)
        span, tick = keys[order][closing] // rules.span_ticks, keys[order][closing] % TICKS
        shape = (len(rules.family), rules.station_count, len(rules.anchors))
        return cls(flies, left, reached, span, tick, shape)

    def __len__(self) -> int:
        return len(self.span)

    @property
    def arcs(self) -> IntArray:
        """The nodes from which a ground arc leads to the next."""
        return np.flatnonzero(np.diff(self.span) == 0)

    @property
    def first(self) -> IntArray:
        """The nodes that open a span, fed by the plan's position at its anchor."""
        return np.flatnonzero(np.diff(self.span, prepend=-1))

    @property
    def last(self) -> IntArray:
        return np.flatnonzero(np.diff(self.span, append=-1))

    def following(self, span: IntArray) -> IntArray:
        """The same pool and station, one anchor later."""
        anchors = self.shape[2]
        return span - span % anchors + (span + 1) % anchors
