"""Objective coefficients: what each pool is worth on each leg."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from optimise.model.choices import Choices
from optimise.pricing import Expectation
from optimise.results import SettingError
from optimise.settings import ModelSpec
from sim.network import FloatArray, Network, ScenarioSet

Demand = ScenarioSet | Expectation  # a set too large to hold comes already summed
_Blocks = Iterator[tuple[FloatArray, FloatArray, FloatArray]]  # probability, demand and fare
_LARGE_SET = 1000
_BLOCK_CELLS = 1 << 17  # scenarios are summed in blocks that stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Values:
    """Legs by pools, before any utilisation or ownership cost."""

    objective: FloatArray
    constant: float  # the part of the objective that no plan changes
    real: FloatArray  # expected margin, whose sum scales the gap; minus the cost for `fam`
    written_out: Callable[[Any], list[tuple[float, Any]]] | None = (
        None  # a rule that gives the whole objective
    )


def leg_costs(choices: Choices, spec: ModelSpec) -> FloatArray:
    """Legs by pools: operating cost and buffer penalty, c + j."""
    buffer = np.array([pool.buffer for pool in choices.network.fleet.pools])
    return np.asarray(choices.network.cost[:, choices.pool_type] * (1 + spec.buffer_penalty * buffer))


def assignment_values(network: Network, spec: ModelSpec, scenarios: Demand | None) -> Values:
    choices = Choices.of(network, spec)
    cost = leg_costs(choices, spec)
    if spec.name == "fam":
        return Values(-cost, 0.0, -cost)
    if scenarios is None:
        raise SettingError(f"model.name: {spec.name} needs demand; only fam does without")
    if isinstance(scenarios, Expectation):
        return _from_sums(choices, spec, scenarios, cost)
    if scenarios.demand.shape[1] != len(cost):
        raise ValueError(f"the scenarios have {scenarios.demand.shape[1]} legs and the schedule {len(cost)}")
    if spec.has_virtual_profit:
        return _closed_form(choices, scenarios, cost)
    real = _expected_revenue(choices, scenarios) - cost
    if spec.uses_mean_demand:
        return Values(_expected_revenue(choices, scenarios.mean()) - cost, 0.0, real)
    return Values(real, 0.0, real)


def _from_sums(choices: Choices, spec: ModelSpec, sums: Expectation, cost: FloatArray) -> Values:
    real = sums.revenue[:, choices.pool_type] - cost
    if spec.uses_mean_demand:
        return Values(assignment_values(choices.network, spec, sums.mean).objective, 0.0, real)
    return Values(real - sums.gain, sums.virtual_constant, real)


def _expected(sums: Callable[[_Blocks], FloatArray], scenarios: ScenarioSet) -> FloatArray:
    """Each half of a large set gets a thread, and keeps the precision that it comes in."""
    count = len(scenarios)
    if count <= _LARGE_SET:
        return sums(_blocks(scenarios, 0, count, np.float64))
    precision = np.result_type(scenarios.demand, np.float32).type
    halves = (_blocks(scenarios, 0, count // 2, precision), _blocks(scenarios, count // 2, count, precision))
    with ThreadPoolExecutor(2) as executor:
        return np.asarray(np.add(*executor.map(sums, halves)))


def _blocks(scenarios: ScenarioSet, first: int, end: int, precision: type[np.floating[Any]]) -> _Blocks:
    rows = max(1, _BLOCK_CELLS // max(1, scenarios.demand.shape[1]))
    tables = (scenarios.probability, scenarios.demand, scenarios.fare)
    for start in range(first, end, rows):
        probability, demand, fare = (np.asarray(table[start:end][:rows], precision) for table in tables)
        yield probability, demand, fare


def _expected_revenue(choices: Choices, scenarios: ScenarioSet) -> FloatArray:
    return _expected(partial(_revenue_by_type, choices), scenarios)[choices.pool_type].T


def _revenue_by_type(choices: Choices, blocks: _Blocks) -> FloatArray:
    types = choices.network.fleet.types
    revenue = np.zeros((len(types), len(choices.group)))
    for probability, demand, fare in blocks:
        weighted_fare, carried = probability[:, None] * fare, np.empty_like(demand)
        for index, kind in enumerate(types):
            if (kept := 1 - kind.spill_factor) > 0:
                # numpy compares with a row several times faster than with one number.
                np.minimum(demand, np.full_like(demand[0], kind.seats / kept), out=carried)
                revenue[index] += kept * np.einsum("sl,sl->l", carried, weighted_fare).astype(float)
    return revenue


def _closed_form(choices: Choices, scenarios: ScenarioSet, cost: FloatArray) -> Values:
    """The best virtual assigner is b = D/seats - f where the margin is positive, and 0 elsewhere."""
    loss, gain, virtual = _expected(
        partial(_margins_by_pool, choices, np.ascontiguousarray(cost.T)), scenarios
    )
    constant = float(virtual.T[choices.leg_allowed].sum())
    return Values(loss.T, constant, (loss + gain).T)


def _margins_by_pool(choices: Choices, pool_cost: FloatArray, blocks: _Blocks) -> FloatArray:
    """E[min(m, 0)], E[max(m, 0)] and E[max(m, 0) D / seats], each as pools by legs."""
    loss, gain, virtual = sums = np.zeros((3, *pool_cost.shape))
    for probability, demand, fare in blocks:
        margin, part, zeros = np.empty_like(demand), np.empty_like(demand), np.zeros_like(demand[0])
        for index, kind in enumerate(choices.network.fleet.types):
            after_spill, seats = demand * (1 - kind.spill_factor), zeros + kind.seats
            revenue = np.minimum(after_spill, seats)
            revenue *= fare
            weighted_seats = np.maximum(after_spill, seats, out=after_spill)
            weighted_seats *= probability[:, None]
            for pool in np.flatnonzero(choices.pool_type == index):
                np.subtract(revenue, pool_cost[pool].astype(demand.dtype), out=margin)
                loss[pool] += np.einsum("s,sl->l", probability, np.minimum(margin, zeros, out=part))
                gain[pool] += np.einsum("s,sl->l", probability, np.maximum(margin, zeros, out=part))
                virtual[pool] += np.einsum("sl,sl->l", part, weighted_seats) / kind.seats
    return sums
