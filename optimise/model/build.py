"""Putting a model together from its parts."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.core as pyo

from optimise.model.algebra import weighted_sum
from optimise.model.choices import Choices
from optimise.model.flow import add_flow
from optimise.model.planning_rules import add_planning_rules
from optimise.model.utilisation import add_utilisation
from optimise.model.values import Demand, Values, assignment_values
from optimise.model.virtual import add_virtual_recourse
from optimise.results import Infeasible
from optimise.settings import ModelSpec
from sim.network import Network, ScenarioSet


@dataclass(frozen=True, eq=False)
class FleetModel:
    """`pyomo.assign[group, pool]` is indexed by the groups of `choices` and by `network.fleet.pools`."""

    pyomo: Any
    choices: Choices
    values: Values  # of the closed form, whichever form `pyomo` has


def build_model(network: Network, spec: ModelSpec, scenarios: Demand | None) -> FleetModel:
    """The model that maximises `pyomo.profit`. For `sp-swap` this is its first stage."""
    choices = Choices.of(network, spec)
    _refuse_stranded_groups(choices)
    values = assignment_values(choices, spec, scenarios)
    model = pyo.ConcreteModel(name=spec.name)
    add_flow(model, choices)
    add_planning_rules(model, choices, spec)
    terms = add_utilisation(model, choices, spec.utilisation_rule)
    worth, constant = values.objective, values.constant
    if spec.form == "literal" and spec.has_virtual_profit and isinstance(scenarios, ScenarioSet):
        terms += add_virtual_recourse(model, choices, spec, scenarios)
        worth, constant = values.real, 0.0
    terms += zip(worth[choices.allowed].tolist(), model.assign.values(), strict=True)
    model.profit = pyo.Objective(expr=weighted_sum(terms) + constant, sense=pyo.maximize)
    return FleetModel(model, choices, values)


def _refuse_stranded_groups(choices: Choices) -> None:
    describe = choices.network.schedule.describe
    stranded = choices.first_leg[np.flatnonzero(~choices.allowed.any(axis=1))]
    if stranded.size:
        raise Infeasible([f"No one type may fly {describe(leg)} on all its days." for leg in stranded])
