"""What a plan earns, worked out from the definitions and apart from the models.

Demand may be single precision; it is read a few rows at a time, and all arithmetic is double.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from optimise.ownership import ownership_cost, widest, with_counts
from optimise.results import Profit
from optimise.revenue import revenue_of
from optimise.revenue.legs import boardings, on_legs, rows_of
from optimise.revenue.risk import risk_adjusted
from optimise.rules.table import charges_paid, permitted_pools, pool_costs
from optimise.settings import ModelSpec
from optimise.timespace.hours import utilisation, utilisation_cost
from sim.network import FloatArray, Network, Plan, ScenarioSet

__all__ = [
    "Expectation",
    "LegFigures",
    "ScenarioProfits",
    "change_cost",
    "fixed_cost",
    "leg_costs",
    "leg_figures",
    "price",
    "scenario_profits",
    "utilisation",
    "utilisation_cost",
    "virtual_assignment",
]


@dataclass(frozen=True, eq=False)
class ScenarioProfits:
    """A plan's weekly figures in each scenario."""

    actual: FloatArray
    real: FloatArray
    virtual: FloatArray
    objective: FloatArray  # what the model would score, were that scenario the only one

    def expected(self, spec: ModelSpec, probability: FloatArray) -> Profit:
        actual, real, virtual = (float(probability @ row) for row in (self.actual, self.real, self.virtual))
        return Profit(actual, real, virtual, risk_adjusted(spec, self.objective, probability))


@dataclass(frozen=True, eq=False)
class LegFigures:
    """Expected figures of each leg under a plan."""

    demand: FloatArray
    passengers: FloatArray
    load_factor: FloatArray
    spill: FloatArray  # demand that is not carried
    revenue: FloatArray
    cost: FloatArray  # with any buffer penalty
    profit: FloatArray


def leg_costs(network: Network, spec: ModelSpec, plan: Plan) -> FloatArray:
    """Each leg's operating cost, with the penalty where a buffer aircraft flies it."""
    cost = network.cost[np.arange(len(network.schedule)), plan.type_index]
    return np.asarray(cost + charges_paid(network, spec, plan, in_profit=True))


def fixed_cost(network: Network, spec: ModelSpec, plan: Plan) -> float:
    """What lies between actual and real profit: the idle hours, and owning the network's fleet."""
    return utilisation_cost(network, spec, plan) + ownership_cost(network.fleet)


def change_cost(network: Network, spec: ModelSpec, plan: Plan) -> float:
    """It comes off the objective, and off no profit."""
    return float(charges_paid(network, spec, plan, in_profit=False).sum())


def price(network: Network, spec: ModelSpec, plan: Plan, scenarios: ScenarioSet | None) -> Profit:
    """Price a plan on a scenario set.

    :param network: the schedule and fleet.
    :param spec: the model and its rules.
    :param plan: a pool for every leg. It need not be flyable.
    :param scenarios: the demand; with None, nothing is sold.
    :returns: its expected profits, and the model's objective.
    """
    if scenarios is None:
        scenarios = ScenarioSet.build(np.zeros(len(network.schedule)), 0.0)
    profit = scenario_profits(network, spec, plan, scenarios).expected(spec, scenarios.probability)
    if spec.uses_mean_demand:
        at_means = scenario_profits(network, spec, plan, scenarios.mean())
        return replace(profit, objective=float(at_means.objective[0]))
    return profit


def scenario_profits(
    network: Network, spec: ModelSpec, plan: Plan, scenarios: ScenarioSet
) -> ScenarioProfits:
    """Price a plan in each scenario.

    :param network: the schedule and fleet.
    :param spec: the model and its rules.
    :param plan: a pool for every leg. It need not be flyable.
    :param scenarios: the demand.
    :returns: its profits and the objective, each as an array by scenario.
    """
    revenue = revenue_of(spec).earned(network, plan, scenarios)
    actual = revenue - leg_costs(network, spec, plan).sum()
    real = actual - fixed_cost(network, spec, plan)
    virtual = _virtual_profits(widest(network, spec), spec, plan, scenarios)
    objective = real - revenue if spec.model.needs == "nothing" else real + virtual
    return ScenarioProfits(actual, real, virtual, objective - change_cost(network, spec, plan))


def _virtual_profits(network: Network, spec: ModelSpec, plan: Plan, scenarios: ScenarioSet) -> FloatArray:
    virtual = np.zeros(len(scenarios))
    if spec.has_virtual_profit:
        pool_cost, flown = _pool_costs(network, spec), plan.pool_index(network.fleet)
        own_cost = np.where(flown >= 0, pool_cost[flown, np.arange(len(flown))], np.inf)
        for rows, demand, fare, carried in boardings(network, plan, scenarios):
            taken = np.maximum(carried * fare - own_cost, 0).sum(axis=1)
            virtual[rows] = _virtual_ceiling(network, pool_cost, demand, demand * fare) - taken
    return virtual


def virtual_assignment(network: Network, spec: ModelSpec, plan: Plan, scenarios: ScenarioSet) -> FloatArray:
    """The published recourse `b` at its optimum, as scenarios by legs by `network.fleet.pools`."""
    fleet, pool_cost = network.fleet, _pool_costs(network, spec)
    types = [pool.type_index for pool in fleet.pools]
    seats, kept = network.seats[:, types], 1 - fleet.column("spill_factor")[types]
    flown = plan.pool_index(fleet)[:, None] == np.arange(len(types))
    assigned = np.zeros((*scenarios.demand.shape, len(types)))
    for rows, demand, fare in rows_of(network, scenarios):
        wanted = demand[:, :, None] * kept
        profitable = np.minimum(wanted, seats) * fare[:, :, None] > pool_cost.T
        assigned[rows] = np.where(profitable, np.maximum(wanted, seats) / seats - flown, 0)
    return assigned


def leg_figures(
    network: Network, spec: ModelSpec, plan: Plan, scenarios: ScenarioSet | Iterable[ScenarioSet] | None
) -> LegFigures:
    """Expected figures by leg, on one set or on chunks that each weigh their number of scenarios."""
    seats = network.seats_of(plan)
    sums, count, sold = np.zeros((3, len(seats))), 0, getattr(revenue_of(spec), "on_legs", on_legs)
    for chunk in _as_chunks(scenarios):
        count += len(chunk)
        wanted = np.einsum("s,sl->l", chunk.probability, chunk.demand)
        sums += len(chunk) * np.array([*sold(network, plan, chunk), wanted])
    passengers, revenue, demand = sums / max(count, 1)
    cost = leg_costs(network, spec, plan)
    load_factor = np.divide(passengers, seats, out=np.zeros(len(seats)), where=seats > 0)
    return LegFigures(demand, passengers, load_factor, demand - passengers, revenue, cost, revenue - cost)


@dataclass(frozen=True, eq=False)
class Expectation:
    """A scenario set of any size, summed once so that pricing a plan takes one look-up a leg."""

    network: Network
    spec: ModelSpec
    count: int
    mean: ScenarioSet  # expected demand, at the fares that keep expected revenue
    revenue: FloatArray  # legs by types
    gain: FloatArray  # legs by pools: E[max(m, 0)] where the pool is allowed; 0 without virtual profit
    virtual_constant: float

    @classmethod
    def of(cls, network: Network, spec: ModelSpec, chunks: ScenarioSet | Iterable[ScenarioSet]) -> Self:
        """Sum a scenario set once, so that each plan is priced quickly.

        :param network: the schedule and fleet.
        :param spec: the model and its rules.
        :param chunks: a set, or chunks that each weigh their number of scenarios.
        :returns: the sums by leg and type.
        :raises ValueError: under risk or the passenger mix, which need each scenario.
        """
        if not spec.summable and not spec.model.swaps:
            raise ValueError(f"with these settings, {spec.name} needs its scenarios one by one")
        largest = widest(network, spec)
        fleet, legs = largest.fleet, len(network.schedule)
        pool_cost = _pool_costs(largest, spec) if spec.has_virtual_profit else None
        revenue, gains = np.zeros((len(fleet), legs)), np.zeros((len(fleet.pools), legs))
        totals, constant, count = np.zeros((2, legs)), 0.0, 0
        for chunk in _as_chunks(chunks):
            count += len(chunk)
            for rows, demand, fare in rows_of(network, chunk):
                weight = chunk.probability[rows] * len(chunk)
                sales = demand * fare
                totals += [weight @ demand, weight @ sales]
                for index, kind in enumerate(fleet.types):
                    earned = fare * network.seats[:, index].astype(float)
                    np.minimum(
                        earned, sales * (1 - kind.spill_factor) if kind.spill_factor else sales, out=earned
                    )
                    revenue[index] += weight @ earned
                    for place, pool in enumerate(fleet.pools):
                        if pool_cost is not None and pool.type_index == index:
                            gains[place] += weight @ np.maximum(earned - pool_cost[place], 0)
                if pool_cost is not None:
                    constant += float(weight @ _virtual_ceiling(largest, pool_cost, demand, sales))
        if not count:
            raise ValueError("an expectation needs at least one scenario")
        mean_fare = np.divide(totals[1], totals[0], out=np.zeros(legs), where=totals[0] > 0)
        mean = ScenarioSet.build(totals[0] / count, mean_fare)
        return cls(network, spec, count, mean, revenue.T / count, gains.T / count, constant / count)

    @classmethod
    def join(cls, parts: Sequence["Expectation"]) -> Self:
        """The expectation over several sets together, each weighing its number of scenarios."""
        counts = [part.count for part in parts]
        chance = np.divide(counts, sum(counts))
        means = ScenarioSet.build([p.mean.demand[0] for p in parts], [p.mean.fare[0] for p in parts], chance)
        return cls(
            parts[0].network,
            parts[0].spec,
            sum(counts),
            means.mean(),
            np.average([part.revenue for part in parts], axis=0, weights=chance),
            np.average([part.gain for part in parts], axis=0, weights=chance),
            float(chance @ [part.virtual_constant for part in parts]),
        )

    def price(self, plan: Plan, counts: Sequence[int] = ()) -> Profit:
        """Price a plan on the set that was summed.

        :param plan: a pool for every leg. It need not be flyable.
        :param counts: the aircraft of each type, where the fleet was chosen.
        :returns: its expected profits, and the model's objective.
        """
        network, spec = with_counts(self.network, counts), self.spec
        legs, flown = np.arange(len(network.schedule)), plan.pool_index(widest(self.network, spec).fleet)
        actual = float(self.revenue[legs, plan.type_index].sum() - leg_costs(network, spec, plan).sum())
        real = actual - fixed_cost(network, spec, plan)
        virtual = self.virtual_constant - float(self.gain[legs[flown >= 0], flown[flown >= 0]].sum())
        if spec.model.needs in ("nothing", "means"):
            return Profit(actual, real, virtual, price(network, spec, plan, self.mean).objective)
        return Profit(actual, real, virtual, real + virtual - change_cost(network, spec, plan))


def _pool_costs(network: Network, spec: ModelSpec) -> FloatArray:
    """c + j as pools by legs; infinite where the pool may not fly, so that it gains nothing there."""
    allowed = permitted_pools(network, spec)
    return np.ascontiguousarray(np.where(allowed, pool_costs(network, spec), np.inf).T)


def _virtual_ceiling(
    network: Network, pool_cost: FloatArray, demand: FloatArray, sales: FloatArray
) -> FloatArray:
    """Each scenario's sum of max(m, 0) D / seats over legs and pools: the virtual profit if nothing flew.

    X D is seats times the demand after spill, so a term is that demand's sales less the cost of
    D / seats aircraft, or 0 if that is more.
    """
    ceiling, all_sales = np.zeros(len(demand)), sales.sum(axis=1)
    for pool, cost in zip(network.fleet.pools, pool_cost, strict=True):
        kind, seats = network.fleet.types[pool.type_index], network.seats[:, pool.type_index]
        if (kept := 1 - kind.spill_factor) > 0:
            spent = np.maximum(demand, seats / kept)
            spent *= cost / seats
            ceiling += kept * (all_sales - np.minimum(spent, sales, out=spent).sum(axis=1))
    return ceiling


def _as_chunks(scenarios: ScenarioSet | Iterable[ScenarioSet] | None) -> Iterable[ScenarioSet]:
    return [scenarios] if isinstance(scenarios, ScenarioSet) else scenarios or ()
