"""Objective coefficients: what each pool is worth on each group of legs."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from optimise.model.choices import Choices
from optimise.pricing import Expectation
from optimise.results import SettingError
from optimise.settings import ModelSpec
from sim.network import FloatArray, ScenarioSet

Demand = ScenarioSet | Expectation  # a set too large to hold comes already summed
_BLOCK_CELLS = 1 << 16  # scenarios are summed in blocks that stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Values:
    """Groups by pools, before any utilisation cost."""

    objective: FloatArray
    constant: float  # the part of the objective that no plan changes
    real: FloatArray  # expected margin, whose sum scales the gap; minus the cost for `fam`


def leg_costs(choices: Choices, spec: ModelSpec) -> FloatArray:
    """Legs by pools: operating cost and buffer penalty, c + j."""
    buffer = np.array([pool.buffer for pool in choices.network.fleet.pools])
    return np.asarray(choices.network.cost[:, choices.pool_type] * (1 + spec.buffer_penalty * buffer))


def assignment_values(choices: Choices, spec: ModelSpec, scenarios: Demand | None) -> Values:
    cost = leg_costs(choices, spec)
    if spec.name == "fam":
        return Values(-choices.total(cost), 0.0, -choices.total(cost))
    if scenarios is None:
        raise SettingError(f"model.name: {spec.name} needs demand; only fam does without")
    if isinstance(scenarios, Expectation):
        return _from_sums(choices, spec, scenarios, cost)
    if scenarios.demand.shape[1] != len(cost):
        raise ValueError(f"the scenarios have {scenarios.demand.shape[1]} legs and the schedule {len(cost)}")
    if spec.has_virtual_profit:
        return _closed_form(choices, scenarios, cost)
    real = choices.total(_expected_revenue(choices, scenarios) - cost)
    if spec.uses_mean_demand:
        return Values(choices.total(_expected_revenue(choices, scenarios.mean()) - cost), 0.0, real)
    return Values(real, 0.0, real)


def _from_sums(choices: Choices, spec: ModelSpec, sums: Expectation, cost: FloatArray) -> Values:
    real = choices.total(sums.revenue[:, choices.pool_type] - cost)
    if spec.uses_mean_demand:
        return Values(assignment_values(choices, spec, sums.mean).objective, 0.0, real)
    return Values(real - choices.total(sums.gain), sums.virtual_constant, real)


def _blocks(scenarios: ScenarioSet) -> Iterator[tuple[FloatArray, FloatArray, FloatArray]]:
    rows = max(1, _BLOCK_CELLS // max(1, scenarios.demand.shape[1]))
    for start in range(0, len(scenarios), rows):
        block = slice(start, start + rows)
        demand, fare = (np.asarray(table[block], float) for table in (scenarios.demand, scenarios.fare))
        yield scenarios.probability[block], demand, fare


def _expected_revenue(choices: Choices, scenarios: ScenarioSet) -> FloatArray:
    types = choices.network.fleet.types
    revenue = np.zeros((len(types), len(choices.group)))
    for probability, demand, fare in _blocks(scenarios):
        weighted_fare = probability[:, None] * fare
        for index, kind in enumerate(types):
            kept = 1 - kind.spill_factor
            if kept > 0:
                carried = np.minimum(demand, kind.seats / kept)
                revenue[index] += kept * np.einsum("sl,sl->l", carried, weighted_fare)
    return revenue[choices.pool_type].T


def _closed_form(choices: Choices, scenarios: ScenarioSet, cost: FloatArray) -> Values:
    """The best virtual assigner is b = D/seats - f where the margin is positive, and 0 elsewhere."""
    pool_cost = np.ascontiguousarray(cost.T)
    expected, gain, virtual = np.zeros((3, *pool_cost.shape))
    for probability, demand, fare in _blocks(scenarios):
        for index, kind in enumerate(choices.network.fleet.types):
            after_spill = demand * (1 - kind.spill_factor)
            revenue = np.minimum(after_spill, kind.seats) * fare
            weighted_aircraft = np.maximum(after_spill, kind.seats) * (probability[:, None] / kind.seats)
            pools = np.flatnonzero(choices.pool_type == index)
            expected[pools] += probability @ revenue
            for pool in pools:
                # max(m, 0) = max(revenue, cost) - cost, which saves a pass over the scenarios.
                covered = np.maximum(revenue, pool_cost[pool])
                gain[pool] += probability @ covered
                virtual[pool] += np.einsum("sl,sl->l", covered, weighted_aircraft)
                virtual[pool] -= pool_cost[pool] * weighted_aircraft.sum(axis=0)
    loss = np.minimum(expected - gain, 0).T
    return Values(
        choices.total(loss), float(virtual.T[choices.leg_allowed].sum()), choices.total(expected.T - cost)
    )
