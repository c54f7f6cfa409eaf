"""Second stages written out scenario by scenario, for exact solves and for export."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.core as pyo

from optimise.model.algebra import weighted_sum
from optimise.model.values import Demand, Values, change_costs, leg_costs
from optimise.model.virtual import add_virtual_recourse
from optimise.revenue import revenue_of
from optimise.revenue.offers import Offers, product_demand
from optimise.settings import ModelSpec
from sim.network import BoolArray, FloatArray, ScenarioSet

_Terms = list[tuple[float, Any]]


def with_recourse(values: Values, spec: ModelSpec, scenarios: Demand | None) -> Values:
    """Write the second stage out where values by leg cannot express it, or `form = "literal"` asks for it."""
    if not isinstance(scenarios, ScenarioSet):
        return values

    def published(model: Any) -> _Terms:
        first_stage = model.terms(values.real - change_costs(model.choices, spec))
        return add_virtual_recourse(model.pyomo, model.choices, spec, scenarios) + list(first_stage)

    if spec.form == "literal" and spec.has_virtual_profit:
        return replace(values, written_out=published)
    if spec.model.needs == "products" or spec.risk_weight:
        return replace(values, written_out=lambda model: _extensive_form(model, spec, scenarios))
    return values


def _extensive_form(model: Any, spec: ModelSpec, scenarios: ScenarioSet) -> _Terms:
    """Costs are the same in every scenario, so only revenue is at risk."""
    choices, pyomo = model.choices, model.pyomo
    terms: _Terms = model.terms(-leg_costs(choices, spec) - change_costs(choices, spec))
    pyomo.scenario = pyo.Block(range(len(scenarios)))
    if spec.risk_weight:
        pyomo.value_at_risk = pyo.Var()
        terms.append((spec.risk_weight, pyomo.value_at_risk))
    for number, chance in enumerate(scenarios.probability.tolist()):
        block = pyomo.scenario[number]
        revenue = _revenue(model, block, spec, scenarios.take([number]))
        terms += [((1 - spec.risk_weight) * chance * fare, part) for fare, part in revenue]
        if spec.risk_weight:
            block.shortfall = pyo.Var(domain=pyo.NonNegativeReals)
            reached = weighted_sum([*revenue, (1, block.shortfall), (-1, pyomo.value_at_risk)])
            block.tail = pyo.Constraint(expr=reached >= 0)
            terms.append((-spec.risk_weight * chance / (1 - spec.risk_level), block.shortfall))
    return terms


def _revenue(model: Any, block: Any, spec: ModelSpec, scenario: ScenarioSet) -> _Terms:
    if spec.model.needs != "products":
        return list(
            model.terms(revenue_of(spec).by_type(model.network, scenario)[:, model.choices.pool_type])
        )
    by_product, kept = product_demand(model.network, scenario)
    offers, demand = Offers.of(by_product.products), kept * by_product.demand[0].astype(float)
    wanted = demand[offers.source] > 0
    add_passenger_mix(model, block, offers, demand, wanted)
    fares = (by_product.fare[0][offers.target] * offers.rate)[wanted]
    return list(zip(fares.tolist(), block.offered.values(), strict=True))


def add_passenger_mix(model: Any, block: Any, offers: Offers, demand: FloatArray, kept: BoolArray) -> None:
    """Add `offered[offer]` for the kept offers, each of which earns its rate times its target's fare.

    Then come the rows `product_demand[product]`, for their sources in rising order, and `leg_seats[leg]`.
    """
    numbers = np.flatnonzero(kept).tolist()
    block.offered = pyo.Var(numbers, domain=pyo.NonNegativeReals)
    of_product: dict[int, _Terms] = {}
    on_leg: dict[int, _Terms] = {}
    columns = (offers.source[kept].tolist(), offers.rate[kept].tolist(), offers.legs[kept].tolist())
    for offered, source, rate, legs in zip(block.offered.values(), *columns, strict=True):
        of_product.setdefault(source, []).append((1, offered))
        for leg in legs:
            on_leg.setdefault(leg, []).append((rate, offered))
    seats = model.network.seats[:, model.choices.pool_type].tolist()

    def within_demand(_: Any, product: int) -> Any:
        return weighted_sum(of_product[product]) <= float(demand[product])

    def within_seats(_: Any, leg: int) -> Any:
        flown = [(-count, model.flies(leg, pool)) for pool, count in enumerate(seats[leg])]
        return weighted_sum([*on_leg[leg], *(term for term in flown if term[1] is not None)]) <= 0

    block.product_demand = pyo.Constraint(sorted(of_product), rule=within_demand)
    block.leg_seats = pyo.Constraint(sorted(on_leg.keys() - {-1}), rule=within_seats)
