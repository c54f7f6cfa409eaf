"""The two-stage models as one core problem and what each scenario changes in it.

Except in `sp-swap`, no demand enters the first stage, so another tool may sample or reweigh the scenarios.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from optimise.export.named import NamedMatrix, whole_model
from optimise.model import FleetModel, build_model
from optimise.model.algebra import weighted_sum
from optimise.model.values import leg_costs
from optimise.settings import ModelSpec
from sim.network import FloatArray, Network, ScenarioSet


@dataclass(frozen=True, eq=False)
class TwoStages:
    core: NamedMatrix  # first-stage rows and columns come first; the second stage is the first scenario's
    probability: FloatArray
    profit: FloatArray  # scenarios by second-stage columns
    limits: FloatArray  # scenarios by second-stage rows


def two_stages(network: Network, spec: ModelSpec, scenarios: ScenarioSet) -> TwoStages:
    scenarios = scenarios.take(np.flatnonzero(scenarios.probability > 0))
    if spec.name == "sp-swap":
        return _from_extensive_form(network, spec, scenarios)
    model = build_model(network, replace(spec, name="fam", utilisation=spec.utilisation_rule), None)
    model.pyomo.scenario = pyo.Block([0])
    parts = [
        _add_sales(model, scenarios),
        *([_add_virtual(model, spec, scenarios)] if spec.has_virtual_profit else []),
    ]
    profit, limits = (np.hstack(tables) for tables in zip(*parts, strict=True))
    core = _core(NamedMatrix.of(model.pyomo, model.choices))
    second = core.column_scenario >= 0
    core.matrix.profit[second], core.matrix.row_upper[core.row_scenario >= 0] = profit[0], limits[0]
    return TwoStages(core, scenarios.probability, profit, limits)


def _core(whole: NamedMatrix) -> NamedMatrix:
    """The first stage, then the first scenario."""
    stages = (whole.column_scenario, whole.row_scenario)
    core = whole.take(*(np.r_[np.flatnonzero(stage < 0), np.flatnonzero(stage == 0)] for stage in stages))
    columns, rows = (
        [name.replace("scenario0.", "scenario.", 1) for name in names] for names in (core.columns, core.rows)
    )
    return replace(core, columns=columns, rows=rows)


def _from_extensive_form(network: Network, spec: ModelSpec, scenarios: ScenarioSet) -> TwoStages:
    whole = NamedMatrix.of(*whole_model(network, spec, scenarios))
    core = _core(whole)
    weighted = whole.matrix.profit[whole.column_scenario >= 0].reshape(len(scenarios), -1)
    profit = weighted / scenarios.probability[:, None]
    core.matrix.profit[core.column_scenario >= 0] = profit[0]
    limits = core.limits[core.row_scenario >= 0]
    return TwoStages(core, scenarios.probability, profit, np.tile(limits, (len(scenarios), 1)))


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
        offered = [(-types[kind].seats, assign[group[leg], pool]) for pool in pools[leg, kind] if kept[kind]]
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
        fleet.column("seats")[choices.pool_type],
        1 - fleet.column("spill_factor")[choices.pool_type],
    )
    pairs = list(zip(legs.tolist(), pools.tolist(), strict=True))
    block.virtual = pyo.Var(pairs, domain=pyo.NonNegativeReals)

    def demand_spill(_: Any, leg: int, pool: int) -> Any:
        flown = [assign[group[leg], pool]] if choices.allowed[group[leg], pool] else []
        return weighted_sum((float(seats[pool]), part) for part in [block.virtual[leg, pool], *flown]) <= 0

    block.demand_spill = pyo.Constraint(pairs, rule=demand_spill)
    wanted = scenarios.demand[:, legs] * kept[pools]
    margin = (
        np.minimum(wanted, seats[pools]) * scenarios.fare[:, legs] - leg_costs(choices, spec)[legs, pools]
    )
    return margin, np.maximum(wanted, seats[pools])
