"""What a plan comes to on the training scenarios: in all, and leg by leg."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from experiments.comparison.comparison import Comparison
from experiments.evaluation.plans import CURRENT, spare_aircraft
from optimise.check import split_flights
from optimise.pricing import LegFigures, leg_figures, price, scenario_profits, utilisation_cost
from optimise.results import Profit
from optimise.revenue import revenue_of
from optimise.revenue.legs import boardings
from optimise.revenue.risk import cvar
from optimise.rules.crew_hours import family_hours
from optimise.rules.stranded_crews import StrandedCrew, stranded_crews
from optimise.settings import ModelSpec
from optimise.timespace.hours import PoolUtilisation, utilisation
from sim.network import FloatArray, Network, Plan, ScenarioSet

if TYPE_CHECKING:
    from optimise.revenue.products import Traffic


@dataclass(frozen=True, eq=False)
class PlanFigures:
    """One plan of a comparison, in sample."""

    profit: Profit  # as its own model prices it
    real: float  # as the evaluation model does, without swaps; so are `legs` and `idle_cost`
    legs: LegFigures
    idle_cost: float
    refund: float  # the part of `idle_cost` that its own model does not charge
    cvar: float
    split_flights: int
    family_hours: dict[str, float]
    stranded: list[StrandedCrew]
    mix: Traffic | None  # under the passenger mix
    flat_spill: float  # the passengers whom `spill_factor` loses, whatever the seats


def plan_figures(comparison: Comparison, name: str) -> PlanFigures:
    flown, training = comparison.checks[name], comparison.training
    network, common, plan = flown.network, flown.spec, flown.plan
    spec, mix = comparison.specs.get(name, common), None
    if solution := comparison.solutions.get(name):
        profit = solution.profit
    else:
        profit = price(network, spec if spec.model.virtual and name != CURRENT else common, plan, training)
    if common.model.needs == "products":
        from optimise.revenue.products import traffic

        mix = traffic(network, plan, training)
    weeks, idle_cost = (
        scenario_profits(network, common, plan, training).real,
        utilisation_cost(network, common, plan),
    )
    refund = idle_cost - utilisation_cost(network, spec, plan)
    return PlanFigures(
        profit,
        float(training.probability @ weeks),
        legs := leg_figures(network, common, plan, training),
        idle_cost,
        refund,
        cvar(weeks + refund, training.probability, spec.risk_level),
        split_flights(network, plan),
        {entry.family: entry.hours for entry in family_hours(network, spec, plan)},
        list(stranded_crews(network, spec, plan)),
        mix,
        float(
            np.minimum(legs.demand * network.fleet.column("spill_factor")[plan.type_index], legs.spill)
            .clip(0)
            .sum()
        ),
    )


@dataclass(frozen=True, eq=False)
class LegResults:
    """A plan by leg and by pool, as its own model prices it."""

    network: Network
    plan: Plan
    figures: LegFigures  # before swaps
    has_demand: bool
    pools: list[PoolUtilisation]
    swap_gain: FloatArray | None  # where the model plans for swaps
    spare: list[int] | None  # by type, where the fleet is chosen


def leg_results(
    network: Network,
    spec: ModelSpec,
    plan: Plan,
    scenarios: ScenarioSet | None,
    recourse: tuple[Plan, ...] = (),
) -> LegResults:
    """`recourse` is the assignment that is flown in each scenario, after its swaps."""
    gain = None
    if recourse and scenarios is not None:
        from optimise.swap import SwapPricer

        pools = np.array([week.pool_index(network.fleet) for week in recourse])
        gain = scenarios.probability @ SwapPricer(network, spec, plan).value(scenarios, pools).leg_gain
    figures, hours = leg_figures(network, spec, plan, scenarios), list(utilisation(network, spec, plan))
    spare = spare_aircraft(network, plan) if spec.choose_fleet else None
    return LegResults(network, plan, figures, scenarios is not None, hours, gain, spare)


def seat_figures(
    network: Network,
    spec: ModelSpec,
    plan: Plan,
    scenarios: ScenarioSet,
    itineraries: tuple[FloatArray, FloatArray] | None,
) -> dict[str, FloatArray]:
    """By leg: the passengers who connect, and what one more seat would earn.

    A leg that fills alone refuses all its passengers alike, so it carries the mix that asks for it.
    `itineraries` holds each leg's connecting and total demand, for scenarios that do not say.
    """
    if spec.model.needs == "products":
        from optimise.revenue.products import traffic

        mix = traffic(network, plan, scenarios)
        return {
            "connecting": mix.by_leg(mix.passengers * mix.products.connecting),
            "seat_worth": mix.seat_duals,
        }
    legs, kept = len(network.schedule), 1 - network.fleet.column("spill_factor")[plan.type_index]
    passengers, worth = np.zeros((2, legs))
    for rows, demand, fare, carried in boardings(network, plan, scenarios):
        passengers += scenarios.probability[rows] @ carried
        worth += scenarios.probability[rows] @ (np.minimum(demand * kept - carried, 1) * fare)
    if (given := scenarios.by_product) is not None:
        wanted = scenarios.probability @ given.demand
        part, whole = given.products.by_leg(np.array([wanted * given.products.connecting, wanted]), legs)
    elif itineraries is not None:
        part, whole = itineraries
    else:
        return {"seat_worth": worth}
    share = np.divide(part, whole, out=np.zeros(legs), where=whole > 0)
    return {"connecting": passengers * share, "seat_worth": worth}


def profits_by_type(
    network: Network, spec: ModelSpec, plan: Plan, scenarios: ScenarioSet, revenue: FloatArray
) -> FloatArray:
    """Legs by types, were every other leg to keep its type. `revenue` is each leg's under the plan.

    Under the passenger mix it is an estimate, from the duals of the other legs' seats.
    """
    if spec.model.needs != "products":
        return revenue_of(spec).by_type(network, scenarios) - network.cost
    from optimise.revenue.displacement import values_near

    values = values_near(network, plan, scenarios, scenarios.probability)
    own = np.take_along_axis(values, plan.type_index[:, None], axis=1)
    return np.asarray(revenue[:, None] + values - own - network.cost)
