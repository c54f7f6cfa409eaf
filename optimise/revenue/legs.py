"""Each leg fills alone at one fare: it carries its demand after the spill factor, up to its seats."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from optimise.revenue.sums import Blocks, summed
from sim.network import FloatArray, Network, Plan, ScenarioSet

_BLOCK_CELLS = 32_768  # a block and its temporaries stay in the processor's cache


def by_type(network: Network, scenarios: ScenarioSet) -> FloatArray:
    return summed(partial(_types_by_legs, network), scenarios).T


def _types_by_legs(network: Network, blocks: Blocks) -> FloatArray:
    revenue = np.zeros((len(network.fleet), len(network.schedule)))
    for probability, demand, fare in blocks:
        weighted_fare, carried = probability[:, None] * fare, np.empty_like(demand)
        for index, kind in enumerate(network.fleet.types):
            if (kept := 1 - kind.spill_factor) > 0:
                np.minimum(demand, (network.seats[:, index] / kept).astype(demand.dtype), out=carried)
                revenue[index] += kept * np.einsum("sl,sl->l", carried, weighted_fare).astype(float)
    return revenue


def earned(network: Network, plan: Plan, scenarios: ScenarioSet) -> FloatArray:
    revenue = np.zeros(len(scenarios))
    for rows, _, fare, carried in boardings(network, plan, scenarios):
        revenue[rows] = np.vecdot(carried, fare)
    return revenue


def on_legs(network: Network, plan: Plan, scenarios: ScenarioSet) -> tuple[FloatArray, FloatArray]:
    passengers, revenue = np.zeros((2, len(network.schedule)))
    for rows, _, fare, carried in boardings(network, plan, scenarios):
        passengers += scenarios.probability[rows] @ carried
        revenue += scenarios.probability[rows] @ (carried * fare)
    return passengers, revenue


def boardings(
    network: Network, plan: Plan, scenarios: ScenarioSet
) -> Iterator[tuple[slice, FloatArray, FloatArray, FloatArray]]:
    """A few scenarios at a time: their rows, demand and fares, and the passengers that the plan carries."""
    seats = network.seats_of(plan).astype(float)
    kept = 1 - network.fleet.column("spill_factor").astype(float)[plan.type_index]
    for rows, demand, fare in rows_of(network, scenarios):
        yield rows, demand, fare, np.minimum(demand * kept, seats)


def rows_of(network: Network, scenarios: ScenarioSet) -> Iterator[tuple[slice, FloatArray, FloatArray]]:
    """A few scenarios at a time, with their demand and fares in double precision."""
    legs = len(network.schedule)
    if scenarios.demand.shape[1] != legs:
        raise ValueError(f"the scenarios cover {scenarios.demand.shape[1]} legs, but the schedule has {legs}")
    step = max(8, _BLOCK_CELLS // max(legs, 1))
    for start in range(0, len(scenarios), step):
        rows = slice(start, start + step)
        yield rows, np.asarray(scenarios.demand[rows], float), np.asarray(scenarios.fare[rows], float)
