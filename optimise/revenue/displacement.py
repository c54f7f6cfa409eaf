"""What each leg would earn on each type, if every other leg kept a plan's type and its duals.

These are displacement-adjusted fares. Unlike fare splitting they give no bound, but they find better plans.
"""

import numpy as np

from optimise.revenue.offers import Offers, product_demand
from optimise.revenue.products import traffic
from optimise.revenue.queues import Queues
from sim.network import FloatArray, Network, Plan, ScenarioSet


def values_near(network: Network, plan: Plan, scenarios: ScenarioSet, weights: FloatArray) -> FloatArray:
    """Legs by types, averaged over the scenarios with these weights."""
    by_product, kept = product_demand(network, scenarios)
    offers, seats = Offers.of(by_product.products), network.seats.astype(float)
    offer, place = np.nonzero(offers.legs >= 0)
    leg, values = offers.legs[offer, place], np.zeros(network.cost.shape)
    rows = zip(
        weights, by_product.demand, by_product.fare, traffic(network, plan, scenarios).duals, strict=True
    )
    for weight, demand, fare, duals in rows:
        surplus = fare[offers.target] - np.bincount(offer, duals[leg])
        surplus -= _next_best(offers, surplus * offers.rate) / offers.rate
        passengers, worth = (kept * offers.rate * demand[offers.source])[offer], duals[leg] + surplus[offer]
        live = (passengers > 0) & (worth > 0)
        values += weight * Queues(leg[live], passengers[live], worth[live], len(values)).revenue(seats)
    return values


def _next_best(offers: Offers, gain: FloatArray) -> FloatArray:
    """For each offer, the most that another offer would gain from one of the same passengers, or 0."""
    shared, other = np.flatnonzero(offers.shared), np.zeros(len(gain))
    ranked = shared[np.lexsort((-gain[shared], offers.source[shared]))]
    _, first, group = np.unique(offers.source[ranked], return_index=True, return_inverse=True)
    other[ranked] = gain[ranked[first]][group]
    other[ranked[first]] = gain[ranked[first + 1]]
    return np.maximum(other, 0)
