"""Objective coefficients: what each pool is worth on each leg."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from optimise.model.choices import Choices
from optimise.pricing import Expectation
from optimise.results import SettingError
from optimise.revenue import revenue_of
from optimise.revenue.sums import Blocks, summed
from optimise.rules.table import charges, pool_costs
from optimise.settings import ModelSpec
from sim.network import FloatArray, Network, ScenarioSet

Demand = ScenarioSet | Expectation  # a set too large to hold comes already summed


@dataclass(frozen=True, eq=False)
class Values:
    """Legs by pools, before any utilisation or ownership cost."""

    objective: FloatArray
    constant: float  # the part of the objective that no plan changes
    real: FloatArray  # expected margin, whose sum scales the gap; minus the cost for `fam`
    # A rule that gives the whole objective, in place of `objective` and `constant`.
    written_out: Callable[[Any], list[tuple[float, Any]]] | None = None


def leg_costs(choices: Choices, spec: ModelSpec) -> FloatArray:
    """Legs by pools: operating cost and the charges that come off the profit, c + j."""
    return pool_costs(choices.network, spec)


def change_costs(choices: Choices, spec: ModelSpec) -> FloatArray:
    """Legs by pools: the charges that only steer the plan."""
    return charges(choices.network, spec, in_profit=False)


def net_of_costs(network: Network, spec: ModelSpec, revenue: FloatArray, constant: float = 0.0) -> Values:
    """The values of a model whose revenue is given as legs by types."""
    choices = Choices.of(network, spec)
    real = revenue[:, choices.pool_type] - leg_costs(choices, spec)
    return Values(real - change_costs(choices, spec), constant, real + constant / len(real))


def assignment_values(network: Network, spec: ModelSpec, scenarios: Demand | None) -> Values:
    choices = Choices.of(network, spec)
    values = _margins(choices, spec, scenarios)
    return replace(values, objective=values.objective - change_costs(choices, spec))


def _margins(choices: Choices, spec: ModelSpec, scenarios: Demand | None) -> Values:
    cost = leg_costs(choices, spec)

    def margin(demand: ScenarioSet) -> FloatArray:
        return revenue_of(spec).by_type(choices.network, demand)[:, choices.pool_type] - cost

    if spec.model.needs == "nothing":
        return Values(-cost, 0.0, -cost)
    if scenarios is None:
        raise SettingError(f"model.name: {spec.name} needs demand; only fam does without")
    if isinstance(scenarios, Expectation):
        real: FloatArray = scenarios.revenue[:, choices.pool_type] - cost
        if spec.uses_mean_demand:
            return Values(margin(scenarios.mean), 0.0, real)
        return Values(real - scenarios.gain, scenarios.virtual_constant, real)
    if scenarios.demand.shape[1] != len(cost):
        raise ValueError(f"the scenarios have {scenarios.demand.shape[1]} legs and the schedule {len(cost)}")
    if spec.has_virtual_profit:
        return _closed_form(choices, scenarios, cost)
    real = margin(scenarios)
    return Values(margin(scenarios.mean()) if spec.uses_mean_demand else real, 0.0, real)


def _closed_form(choices: Choices, scenarios: ScenarioSet, cost: FloatArray) -> Values:
    """The best virtual assigner is b = D/seats - f where the margin is positive, and 0 elsewhere."""
    loss, gain, virtual = summed(partial(_margins_by_pool, choices, np.ascontiguousarray(cost.T)), scenarios)
    constant = float(virtual.T[choices.leg_allowed].sum())
    return Values(loss.T, constant, (loss + gain).T)


def _margins_by_pool(choices: Choices, pool_cost: FloatArray, blocks: Blocks) -> FloatArray:
    """E[min(m, 0)], E[max(m, 0)] and E[max(m, 0) D / seats], each as pools by legs."""
    loss, gain, virtual = sums = np.zeros((3, *pool_cost.shape))
    for probability, demand, fare in blocks:
        margin, part, zeros = np.empty_like(demand), np.empty_like(demand), np.zeros_like(demand[0])
        for index, kind in enumerate(choices.network.fleet.types):
            after_spill = demand * (1 - kind.spill_factor)
            seats = choices.network.seats[:, index].astype(demand.dtype)
            revenue = np.minimum(after_spill, seats)
            revenue *= fare
            weighted_seats = np.maximum(after_spill, seats, out=after_spill)
            weighted_seats *= probability[:, None]
            for pool in np.flatnonzero(choices.pool_type == index):
                np.subtract(revenue, pool_cost[pool].astype(demand.dtype), out=margin)
                loss[pool] += np.einsum("s,sl->l", probability, np.minimum(margin, zeros, out=part))
                gain[pool] += np.einsum("s,sl->l", probability, np.maximum(margin, zeros, out=part))
                virtual[pool] += np.einsum("sl,sl->l", part, weighted_seats) / seats
    return sums
