"""The two-stage models as one core problem and what each scenario changes in it.

Except in `sp-swap`, no demand enters the first stage, so another tool may sample or reweigh the scenarios.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from optimise.export.named import NamedMatrix, whole_model
from optimise.model import FleetModel, build_on
from optimise.model.algebra import weighted_sum
from optimise.model.choices import Choices
from optimise.model.recourse import add_passenger_mix
from optimise.model.values import leg_costs, net_of_costs
from optimise.results import SettingError
from optimise.revenue import revenue_of
from optimise.revenue.offers import Offers, product_demand
from optimise.settings import ModelSpec
from sim.network import FloatArray, Network, ScenarioSet


@dataclass(frozen=True, eq=False)
class TwoStages:
    core: NamedMatrix  # first-stage rows and columns come first; the second stage is the first scenario's
    probability: FloatArray
    profit: FloatArray  # scenarios by second-stage columns
    limits: FloatArray  # scenarios by second-stage rows
    last_row: FloatArray  # scenarios by the first of those columns; by none, unless the model weighs risk


def two_stages(network: Network, spec: ModelSpec, scenarios: ScenarioSet) -> TwoStages:
    scenarios = scenarios.take(np.flatnonzero(scenarios.probability > 0))
    if spec.model.swaps:
        return _from_extensive_form(whole_model(network, spec, scenarios), scenarios.probability)
    costs = net_of_costs(network, spec, np.zeros(network.cost.shape))
    model = build_on(Choices.of(network, spec), spec, costs, in_full=True)
    model.pyomo.scenario = pyo.Block([0])
    fares, limits = (_add_products if spec.model.needs == "products" else _add_sales)(model, scenarios)
    parts = [((1 - spec.risk_weight) * fares, limits)]
    if spec.model.virtual:
        parts.append(_add_virtual(model, spec, scenarios))
    if spec.risk_weight:
        parts.append(_add_risk(model, spec, fares))
    profit, limits = (np.hstack(tables) for tables in zip(*parts, strict=True))
    core = _core(NamedMatrix.of(model))
    second = core.column_scenario >= 0
    core.matrix.profit[second], core.matrix.row_upper[core.row_scenario >= 0] = profit[0], limits[0]
    return TwoStages(
        core, scenarios.probability, profit, limits, -fares if spec.risk_weight else fares[:, :0]
    )


def _core(whole: NamedMatrix) -> NamedMatrix:
    """The first stage, then the first scenario."""
    stages = (whole.column_scenario, whole.row_scenario)
    core = whole.take(*(np.r_[np.flatnonzero(stage < 0), np.flatnonzero(stage == 0)] for stage in stages))
    columns, rows = (
        [name.replace("scenario0.", "scenario.", 1) for name in names] for names in (core.columns, core.rows)
    )
    return replace(core, columns=columns, rows=rows)


def _from_extensive_form(whole: NamedMatrix, probability: FloatArray) -> TwoStages:
    """For scenarios that differ only in their profits."""
    core = _core(whole)
    profit = (
        whole.matrix.profit[whole.column_scenario >= 0].reshape(len(probability), -1) / probability[:, None]
    )
    if not profit.size:
        raise SettingError("model.name: no leg can be swapped, so there is one stage; export it as lp or mps")
    core.matrix.profit[core.column_scenario >= 0] = profit[0]
    limits = np.tile(core.limits[core.row_scenario >= 0], (len(probability), 1))
    return TwoStages(core, probability, profit, limits, profit[:, :0])


def _add_products(model: FleetModel, scenarios: ScenarioSet) -> tuple[FloatArray, FloatArray]:
    """The passenger mix, with every offer that some scenario wants."""
    by_product, kept = product_demand(model.network, scenarios)
    offers, demand, block = (
        Offers.of(by_product.products),
        kept * by_product.demand.astype(float),
        model.pyomo.scenario[0],
    )
    wanted = (demand > 0).any(axis=0)[offers.source]
    add_passenger_mix(model, block, offers, demand[0], wanted)
    limits = np.pad(demand[:, list(block.product_demand)], ((0, 0), (0, len(block.leg_seats))))
    return (by_product.fare[:, offers.target] * offers.rate)[:, wanted], limits


def _add_risk(model: FleetModel, spec: ModelSpec, fares: FloatArray) -> tuple[FloatArray, FloatArray]:
    """How far revenue falls short of its value at risk. No fare is 0 here, so a scenario may set each."""
    pyomo, block = model.pyomo, model.pyomo.scenario[0]
    sales = zip(
        (-np.where(fares[0], fares[0], 1)).tolist(), list(block.component_data_objects(pyo.Var)), strict=True
    )
    pyomo.value_at_risk, block.shortfall = pyo.Var(), pyo.Var(domain=pyo.NonNegativeReals)
    block.tail = pyo.Constraint(
        expr=weighted_sum([*sales, (-1, block.shortfall), (1, pyomo.value_at_risk)]) <= 0
    )
    pyomo.profit.set_value(pyomo.profit.expr + spec.risk_weight * pyomo.value_at_risk)
    return np.full((len(fares), 1), -spec.risk_weight / (1 - spec.risk_level)), np.zeros((len(fares), 1))


def _add_sales(model: FleetModel, scenarios: ScenarioSet) -> tuple[FloatArray, FloatArray]:
    """`carried[leg, type]` is X on the type that flies the leg. Returns the scenarios' profits and limits."""
    choices, block, assign = model.choices, model.pyomo.scenario[0], model.pyomo.assign
    types, group = choices.network.fleet.types, choices.group.tolist()
    pools: dict[tuple[int, int], list[int]] = {}
    for leg, pool in np.argwhere(choices.allowed[choices.group]).tolist():
        pools.setdefault((leg, int(choices.pool_type[pool])), []).append(pool)
    block.carried = pyo.Var(list(pools), domain=pyo.NonNegativeReals)
    kept = [1 - kind.spill_factor for kind in types]

    def seats(_: Any, leg: int, kind: int) -> Any:
        most = int(choices.network.seats[leg, kind])
        offered = [(-most, assign[group[leg], pool]) for pool in pools[leg, kind] if kept[kind]]
        return weighted_sum([(1, block.carried[leg, kind]), *offered]) <= 0

    def demand(_: Any, leg: int) -> Any:
        kinds = [kind for kind in range(len(types)) if (leg, kind) in pools]
        return weighted_sum((1 / (kept[kind] or 1), block.carried[leg, kind]) for kind in kinds) <= 0

    block.seats = pyo.Constraint(list(pools), rule=seats)
    block.demand = pyo.Constraint(range(len(group)), rule=demand)
    limits = np.hstack([np.zeros((len(scenarios), len(pools))), scenarios.demand])
    return scenarios.fare[:, [leg for leg, _ in pools]].astype(float), limits


def _add_virtual(model: FleetModel, spec: ModelSpec, scenarios: ScenarioSet) -> tuple[FloatArray, FloatArray]:
    """The paper's b, with equations 25 and 31. Returns the scenarios' margins and D."""
    choices, block, assign = model.choices, model.pyomo.scenario[0], model.pyomo.assign
    fleet, group, (legs, pools) = (
        choices.network.fleet,
        choices.group.tolist(),
        np.nonzero(choices.leg_allowed),
    )
    seats, kept = (
        choices.network.seats[:, choices.pool_type],
        1 - fleet.column("spill_factor")[choices.pool_type],
    )
    pairs = list(zip(legs.tolist(), pools.tolist(), strict=True))
    block.virtual = pyo.Var(pairs, domain=pyo.NonNegativeReals)

    def demand_spill(_: Any, leg: int, pool: int) -> Any:
        flown = [assign[group[leg], pool]] if choices.allowed[group[leg], pool] else []
        return (
            weighted_sum((float(seats[leg, pool]), part) for part in [block.virtual[leg, pool], *flown]) <= 0
        )

    block.demand_spill = pyo.Constraint(pairs, rule=demand_spill)
    weeks = (scenarios.take([index]) for index in range(len(scenarios)))
    revenue = [
        revenue_of(spec).by_type(choices.network, week)[legs, choices.pool_type[pools]] for week in weeks
    ]
    room = np.maximum(scenarios.demand[:, legs] * kept[pools], seats[legs, pools])
    return np.array(revenue) - leg_costs(choices, spec)[legs, pools], room
