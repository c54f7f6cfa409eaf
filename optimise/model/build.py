"""Putting a model together from its parts."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyomo.core as pyo

from optimise.model.algebra import weighted_sum
from optimise.model.choices import Choices
from optimise.model.extensions import extend
from optimise.model.fleet_size import add_fleet_size
from optimise.model.flow import add_flow
from optimise.model.planning_rules import add_planning_rules
from optimise.model.recourse import with_recourse
from optimise.model.utilisation import add_utilisation
from optimise.model.values import Demand, Values, assignment_values
from optimise.results import Infeasible
from optimise.settings import ModelSpec
from optimise.timespace.nodes import TimeSpace
from sim.network import FloatArray, Network

Term = tuple[float, Any]  # a coefficient and a Pyomo variable


@dataclass(frozen=True, eq=False)
class FleetModel:
    """`pyomo.assign[group, pool]` is indexed by the groups of `choices` and by `network.fleet.pools`."""

    pyomo: Any
    choices: Choices
    values: Values  # by group, and of the closed form, whichever form `pyomo` has
    spaces: list[TimeSpace]  # by pool
    fixed_cost: float  # of owning the aircraft that are not chosen
    from_rules: list[Term] = field(default_factory=list)

    @property
    def network(self) -> Network:
        return self.choices.network

    def flies(self, leg: int, pool: int) -> Any:
        """The variable that is 1 when the pool flies the leg; None if it may not."""
        pair = int(self.choices.group[leg]), int(pool)
        return self.pyomo.assign[pair] if self.choices.allowed[pair] else None

    def terms(self, by_leg: FloatArray) -> list[Term]:
        """The terms of a sum that counts `by_leg[leg, pool]` wherever the pool flies the leg."""
        weights = self.choices.total(by_leg)[self.choices.allowed].tolist()
        return [term for term in zip(weights, self.pyomo.assign.values(), strict=True) if term[0]]


Rule = Callable[[FleetModel], Iterable[Term] | None]  # adds rows, and gives any terms for the objective


def build_model(network: Network, spec: ModelSpec, scenarios: Demand | None) -> FleetModel:
    """The model that maximises `pyomo.profit`. For `sp-swap` this is its first stage."""
    values = with_recourse(assignment_values(network, spec, scenarios), spec, scenarios)
    return build_on(Choices.of(network, spec), spec, values)


def build_on(choices: Choices, spec: ModelSpec, values: Values, rules: Sequence[Rule] = ()) -> FleetModel:
    _refuse_stranded_groups(choices)
    pyomo = pyo.ConcreteModel(name=spec.name)
    terms, fixed_cost = add_fleet_size(pyomo, choices, spec)
    spaces = add_flow(pyomo, choices)
    add_planning_rules(pyomo, choices, spec)
    terms += add_utilisation(pyomo, choices, spec.utilisation_rule)
    by_group = Values(choices.total(values.objective), values.constant, choices.total(values.real))
    model = FleetModel(pyomo, choices, by_group, spaces, fixed_cost)
    for rule in rules:
        model.from_rules.extend(rule(model) or ())
    for name in spec.extensions:
        model.from_rules.extend(extend(model, name))
    terms += values.written_out(model) if values.written_out else model.terms(values.objective)
    constant = (0.0 if values.written_out else values.constant) - fixed_cost
    pyomo.profit = pyo.Objective(expr=weighted_sum(terms + model.from_rules) + constant, sense=pyo.maximize)
    return model


def _refuse_stranded_groups(choices: Choices) -> None:
    describe = choices.network.schedule.describe
    stranded = choices.first_leg[np.flatnonzero(~choices.allowed.any(axis=1))]
    if stranded.size:
        raise Infeasible([f"No one type may fly {describe(leg)} on all its days." for leg in stranded])
