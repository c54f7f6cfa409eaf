"""The decisions of a model: a pool for each group of legs that must share one."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from optimise.rules.table import permitted_pools
from optimise.settings import ModelSpec
from sim.network import BoolArray, FloatArray, IntArray, Network, Plan, Schedule, label_rows


@dataclass(frozen=True, eq=False)
class Choices:
    network: Network
    group: IntArray  # of each leg
    leg_allowed: BoolArray  # legs by pools

    @classmethod
    def of(cls, network: Network, spec: ModelSpec) -> Self:
        schedule = network.schedule
        group = schedule.pattern if spec.aggregation in ("auto", "pattern") else np.arange(len(schedule))
        choices = cls(network, group, permitted_pools(network, spec))
        stranded = ~np.any(choices.allowed[group], axis=1)  # no one pool may fly all the days
        return choices._freeing(stranded) if spec.aggregation == "auto" and stranded.any() else choices

    def admitting(self, plan: Plan) -> Self:
        """These groups, but that each leg of a flight which the plan splits is a group of its own."""
        return self._freeing(split_legs(self.network.schedule, plan.pool_index(self.network.fleet)))

    def _freeing(self, legs: BoolArray) -> Self:
        flight = self.network.schedule.pattern
        return replace(self, group=label_rows(flight, legs * np.arange(1, len(flight) + 1)))

    @cached_property
    def pool_type(self) -> IntArray:
        return np.array([pool.type_index for pool in self.network.fleet.pools], dtype=np.int64)

    @cached_property
    def first_leg(self) -> IntArray:
        """One leg of each group."""
        return np.unique(self.group, return_index=True)[1]

    @cached_property
    def allowed(self) -> BoolArray:
        """Groups by pools, true where the pool may fly every leg of the group."""
        return np.asarray(self.total(~self.leg_allowed) == 0)

    @cached_property
    def pairs(self) -> list[tuple[int, int]]:
        """The allowed (group, pool) pairs, in the order in which `array[allowed]` lists them."""
        return [(group, pool) for group, pool in np.argwhere(self.allowed).tolist()]

    def total(self, by_leg: FloatArray | BoolArray) -> FloatArray:
        """Add up a legs-by-pools array over each group's legs."""
        totals = np.zeros((len(self.first_leg), by_leg.shape[1]))
        np.add.at(totals, self.group, by_leg)
        return totals

    def plan(self, pool_of_group: IntArray) -> Plan:
        return Plan.from_pools(self.network.fleet, pool_of_group[self.group])

    def pools_of(self, plan: Plan) -> IntArray | None:
        """Each group's pool in a plan; None if the plan splits a group or uses a barred pool."""
        by_leg = plan.pool_index(self.network.fleet)
        pools = by_leg[self.first_leg]
        fits = (by_leg >= 0).all() and (pools[self.group] == by_leg).all()
        return pools if fits and self.allowed[np.arange(len(pools)), pools].all() else None


def split_legs(schedule: Schedule, by_leg: IntArray) -> BoolArray:
    """The legs of the flights whose days do not all have the same label."""
    flight = schedule.pattern
    first = np.unique(flight, return_index=True)[1][flight]
    return np.isin(flight, flight[by_leg != by_leg[first]])
