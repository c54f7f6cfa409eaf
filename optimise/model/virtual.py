"""The published second stage, written out scenario by scenario: equations 21, 25, 27 and 31."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from optimise.model.algebra import weighted_sum
from optimise.model.choices import Choices
from optimise.model.values import leg_costs
from optimise.settings import ModelSpec
from sim.network import ScenarioSet


def add_virtual_recourse(
    model: Any, choices: Choices, spec: ModelSpec, scenarios: ScenarioSet
) -> list[tuple[float, Any]]:
    """Add `virtual[leg, pool, scenario]` (the paper's b), and return the expected virtual profit's terms."""
    fleet = choices.network.fleet
    seats = choices.network.seats[:, choices.pool_type]
    after_spill = scenarios.demand[:, :, None] * (1 - fleet.column("spill_factor")[choices.pool_type])
    margin = np.minimum(seats, after_spill) * scenarios.fare[:, :, None] - leg_costs(choices, spec)
    room, seat_count, group = np.maximum(seats, after_spill), seats.tolist(), choices.group.tolist()
    pairs = np.argwhere(choices.leg_allowed).tolist()
    index = [(leg, pool, scenario) for leg, pool in pairs for scenario in range(len(scenarios))]
    model.virtual = pyo.Var(index, domain=pyo.NonNegativeReals)
    assign, virtual = dict(model.assign.items()), dict(model.virtual.items())

    def demand_spill(_: Any, leg: int, pool: int, scenario: int) -> Any:
        terms = [(seat_count[leg][pool], virtual[leg, pool, scenario])]
        if (group[leg], pool) in assign:
            terms.append((seat_count[leg][pool], assign[group[leg], pool]))
        return weighted_sum(terms) <= float(room[scenario, leg, pool])

    model.demand_spill = pyo.Constraint(index, rule=demand_spill)
    weights = np.moveaxis(scenarios.probability[:, None, None] * margin, 0, -1)[choices.leg_allowed]
    return list(zip(weights.ravel().tolist(), virtual.values(), strict=True))
