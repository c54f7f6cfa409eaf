"""What a swap may change: the anchors, the legs in progress at them, and where the aircraft stand."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from optimise.revenue import legs
from optimise.rules import Rule, SameType, rules_for
from optimise.rules.table import permitted_pools, pool_costs
from optimise.settings import ModelSpec
from optimise.timespace.ground import busy_minutes
from optimise.timespace.nodes import consolidate
from sim.network import DAY, WEEK, BoolArray, FloatArray, IntArray, Network, ScenarioSet

TICKS = 2 * WEEK  # two to a minute, so that aircraft become ready before any leaves


def anchor_minutes(network: Network, spec: ModelSpec) -> IntArray:
    """The minutes of the week at which every pool must stand where the plan has it."""
    if spec.swap_period == "week":
        return np.array([spec.swap_anchor or 0])
    first = _quietest_minute(network) if spec.swap_anchor is None else spec.swap_anchor % DAY
    return first + DAY * np.arange(7)


def _quietest_minute(network: Network) -> int:
    """The first quarter-hour of the day, in UTC, with the fewest flights and turns under way."""
    minutes = np.arange(0, DAY, 15)
    until = (minutes[:, None] - network.schedule.departure - 1) % DAY + 1
    return int(minutes[(until < busy_minutes(network).max(axis=1)).sum(axis=1).argmin()])


@dataclass(frozen=True, eq=False)
class SwapRules:
    """Two-dimensional arrays are legs by pools.

    A place and time is one number, `station * TICKS + tick`, counted from the first anchor. A span is
    one station between one anchor and the next.
    """

    network: Network
    spec: ModelSpec
    anchors: IntArray
    pool_type: IntArray
    family: IntArray  # by pool
    allowed: BoolArray
    leaves: IntArray  # by leg
    ready: IntArray
    in_progress: BoolArray  # flying or turning at some anchor
    crossings: IntArray  # how often it passes the first anchor

    @classmethod
    def of(cls, network: Network, spec: ModelSpec) -> Self:
        schedule, anchors = network.schedule, anchor_minutes(network, spec)
        pool_type = np.array([pool.type_index for pool in network.fleet.pools], dtype=np.int64)
        origin = np.searchsorted(schedule.stations, schedule.origin)
        destination = np.searchsorted(schedule.stations, schedule.destination)
        departure = (schedule.departure - anchors[0]) % WEEK
        tick = 2 * (departure[:, None] + busy_minutes(network)[:, pool_type]) - 1
        span = TICKS // len(anchors)
        return cls(
            network,
            spec,
            anchors,
            pool_type,
            family=np.unique(network.fleet.column("crew_family")[pool_type], return_inverse=True)[1],
            allowed=permitted_pools(network, spec),
            leaves=origin * TICKS + 2 * departure,
            ready=destination[:, None] * TICKS + tick % TICKS,
            in_progress=tick // span > (2 * departure // span)[:, None],
            crossings=tick // TICKS,
        )

    @property
    def span_ticks(self) -> int:
        return TICKS // len(self.anchors)

    @property
    def station_count(self) -> int:
        return len(self.network.schedule.stations)

    @cached_property
    def families(self) -> list[IntArray]:
        """The pools of each family that has more than one; the others have nothing to swap."""
        members = [np.flatnonzero(self.family == label) for label in np.unique(self.family)]
        return [pools for pools in members if len(pools) > 1]

    @cached_property
    def through(self) -> IntArray:
        """Pairs of legs that must keep to one type."""
        ties = [rule.pairs for rule in self.binding if isinstance(rule, SameType)]
        return np.unique(np.vstack([np.zeros((0, 2), dtype=np.int64), *ties]), axis=0)

    @property
    def binding(self) -> list[Rule]:
        return [rule for rule in rules_for(self.network, self.spec) if rule.binds_swaps]

    @cached_property
    def costs(self) -> FloatArray:
        return pool_costs(self.network, self.spec)

    def margins(self, scenarios: ScenarioSet, index: int) -> FloatArray:
        """One scenario's revenue, less costs."""
        network, demand = self.network, scenarios.demand[index]
        if len(demand) != len(self.leaves):
            raise ValueError(f"the scenarios cover {len(demand)} legs, the schedule {len(self.leaves)}")
        revenue = legs.by_type(network, ScenarioSet.build(demand, scenarios.fare[index]))
        return np.asarray(revenue[:, self.pool_type] - self.costs)

    def open_to(self, planned: IntArray) -> BoolArray:
        """The pools that may fly each leg under this plan."""
        own = planned[:, None] == np.arange(len(self.family))
        free = ~(own & self.in_progress).any(axis=1, keepdims=True) & ~self.in_progress
        return np.asarray(own | (free & self.allowed & (self.family[planned][:, None] == self.family)))

    def aircraft_needed(self, pools: IntArray) -> IntArray:
        """Pools by stations: the fewest aircraft on the ground at the first anchor that fly these legs."""
        offset = pools * self.station_count * TICKS
        keys = np.concatenate([self.ready[np.arange(len(pools)), pools] + offset, self.leaves + offset])
        keys.sort()
        needed = np.zeros(len(self.family) * self.station_count, dtype=np.int64)
        np.maximum.at(needed, keys // TICKS, -running_total(keys // TICKS, np.where(keys % 2, 1, -1)))
        return needed.reshape(len(self.family), self.station_count)

    def park(self, planned: IntArray, wanted: FloatArray | IntArray | None = None) -> IntArray:
        """Pools by stations: where the aircraft stand at the first anchor.

        Those that the plan does not need go where `wanted` is furthest from being met. Any still left
        are shared among the stations in proportion to the departures that they could take over.
        """
        positions, reachable = self.aircraft_needed(planned), self.open_to(planned)
        for index, pool in enumerate(self.network.fleet.pools):
            standing = positions[index]
            spare = pool.count - standing.sum() - self.crossings[planned == index, index].sum()
            departures = np.bincount(self.leaves // TICKS, reachable[:, index], self.station_count)
            parked = np.zeros(self.station_count)
            for _ in range(min(spare, len(planned))):
                short = np.zeros(1) if wanted is None else wanted[index] - standing
                station = short.argmax() if short.max() > 0.1 else (departures / (parked + 1)).argmax()
                standing[station] += 1
                parked[station] += 1
        return positions


def running_total(label: IntArray, change: IntArray) -> IntArray:
    """The cumulative sum of `change`, starting afresh wherever the sorted `label` changes."""
    total = np.cumsum(change)
    return np.asarray(total - (total - change)[np.searchsorted(label, label)])


def nodes_of(keys: IntArray, span_ticks: int) -> tuple[IntArray, IntArray]:
    """The node of each sorted event, and the last event of each node."""
    node = consolidate(keys // span_ticks, keys % 2 == 1)
    return node, np.flatnonzero(np.diff(node, append=-1))
