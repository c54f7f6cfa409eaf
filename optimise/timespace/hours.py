"""The block hours that a plan gives each pool, and what its idle hours cost."""

from dataclasses import dataclass

import numpy as np

from optimise.settings import ModelSpec
from sim.network import Network, Plan, Pool


@dataclass(frozen=True)
class PoolUtilisation:
    """One pool's week. Hours are those of all its aircraft together."""

    pool: Pool
    legs: int
    hours: float
    min_hours: float  # 7 N MN
    max_hours: float  # 7 N MX
    idle_hours: float  # below the threshold of the model's rule; 0 if it has none
    idle_cost: float

    @property
    def hours_per_aircraft_day(self) -> float:
        return self.hours / (7 * self.pool.count)


def utilisation(network: Network, spec: ModelSpec, plan: Plan) -> tuple[PoolUtilisation, ...]:
    """The block hours and idle hours of each pool.

    :param network: the schedule and the fleet.
    :param spec: the settings, whose utilisation rule says which hours are idle.
    :param plan: the pool of each leg.
    :returns: one entry for each of `network.fleet.pools`.
    """
    block = network.block[np.arange(len(network.schedule)), plan.type_index]
    flown = plan.pool_index(network.fleet)
    entries = []
    for index, pool in enumerate(network.fleet.pools):
        kind, minutes = network.fleet.types[pool.type_index], block[flown == index]
        hours = float(minutes.sum() / 60)
        least, most = 7 * pool.count * kind.min_hours, 7 * pool.count * kind.max_hours
        idle = max(0.0, {"minimum": least, "maximum": most}.get(spec.utilisation_rule, 0.0) - hours)
        cost = 0.0 if pool.buffer else idle * kind.idle_cost
        entries.append(PoolUtilisation(pool, len(minutes), hours, least, most, idle, cost))
    return tuple(entries)


def utilisation_cost(network: Network, spec: ModelSpec, plan: Plan) -> float:
    """What a plan's idle hours cost.

    :param network: the schedule and the fleet.
    :param spec: the settings, whose utilisation rule says which hours are idle.
    :param plan: the pool of each leg.
    :returns: the cost for a week, over all pools.
    """
    return sum((entry.idle_cost for entry in utilisation(network, spec, plan)), 0.0)
