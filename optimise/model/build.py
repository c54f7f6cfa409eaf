"""Putting a model together from its parts."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyomo.core as pyo

from optimise.model.algebra import weighted_sum
from optimise.model.choices import Choices
from optimise.model.fleet_size import add_fleet_size, pool_size
from optimise.model.flow import add_flow
from optimise.model.recourse import with_recourse
from optimise.model.values import Demand, Values, assignment_values
from optimise.results import Infeasible, SettingError
from optimise.rules import rules_for
from optimise.rules.kinds import Index
from optimise.rules.kinds import Term as Term
from optimise.settings import ModelSpec
from optimise.timespace.nodes import TimeSpace
from sim.network import FloatArray, Network


@dataclass(frozen=True, eq=False)
class FleetModel:
    """`pyomo.assign[group, pool]` is indexed by the groups of `choices` and by `network.fleet.pools`."""

    pyomo: Any
    choices: Choices
    values: Values  # by group, and of the closed form, whichever form `pyomo` has
    spaces: list[TimeSpace]  # by pool
    fixed_cost: float  # of owning the aircraft that are not chosen
    from_rules: list[Term] = field(default_factory=list)  # objective terms that are no part of the profit
    in_full: bool = False  # it also has the rows that a search adds only once it needs them

    @property
    def network(self) -> Network:
        """The schedule and fleet that the model assigns."""
        return self.choices.network

    def flies(self, leg: int, pool: int) -> Any:
        """The variable that is 1 when a pool flies a leg.

        :param leg: its place in the schedule.
        :param pool: its place in `network.fleet.pools`.
        :returns: the variable, or None if the pool may not fly the leg.
        """
        pair = int(self.choices.group[leg]), int(pool)
        return self.pyomo.assign[pair] if self.choices.allowed[pair] else None

    def terms(self, by_leg: FloatArray) -> list[Term]:
        """The terms of a sum over the legs that a plan flies.

        :param by_leg: legs by pools, the weight that counts if the pool flies the leg.
        :returns: pairs of a coefficient and a variable, without those of weight 0.
        """
        weights = self.choices.total(by_leg)[self.choices.allowed].tolist()
        return [term for term in zip(weights, self.pyomo.assign.values(), strict=True) if term[0]]

    def type_terms(self, leg: int, type_index: int, weight: float = 1) -> list[Term]:
        """The terms of a sum that comes to `weight` when either pool of a type flies a leg.

        :param leg: its place in the schedule.
        :param type_index: the type's place in the fleet.
        :param weight: the coefficient.
        :returns: a term for each pool that may fly the leg.
        """
        pools = np.flatnonzero(self.choices.pool_type == type_index).tolist()
        return [(weight, flown) for pool in pools if (flown := self.flies(leg, pool)) is not None]

    def aircraft(self, pool: int) -> Any:
        """The size of a pool.

        :param pool: its place in `network.fleet.pools`.
        :returns: a number, or under `choose_fleet` the variable that chooses it.
        """
        return pool_size(self.pyomo, self.choices, pool)

    def total(self, terms: Iterable[Term]) -> Any:
        """Add up terms.

        :param terms: pairs of a coefficient and a variable.
        :returns: a linear Pyomo expression.
        """
        return weighted_sum(terms)

    def add_row(self, name: str, row: Any, index: Index | None = None) -> None:
        """Add a constraint.

        :param name: of its family of rows, in `pyomo` and in an exported model.
        :param row: a Pyomo relation, such as `model.total(terms) <= 3`.
        :param index: its place in the family. By default rows are numbered; `()` makes it the only one.
        """
        if index == ():
            self.pyomo.add_component(name, pyo.Constraint(expr=row))
            return
        if not hasattr(self.pyomo, name):
            self.pyomo.add_component(name, pyo.Constraint(pyo.Any))
        rows = getattr(self.pyomo, name)
        rows[_key(rows, index)] = row

    def add_variable(
        self, name: str, index: Index | None = None, *, most: float | None = None, binary: bool = False
    ) -> Any:
        """Add a variable that is at least 0.

        :param name: of its family of variables.
        :param index: its place in the family. By default variables are numbered.
        :param most: its upper bound, if it has one.
        :param binary: whether the family's variables are 0 or 1.
        :returns: the variable.
        """
        if not hasattr(self.pyomo, name):
            domain = pyo.Binary if binary else pyo.NonNegativeReals
            self.pyomo.add_component(name, pyo.Var(pyo.Any, dense=False, domain=domain))
        family = getattr(self.pyomo, name)
        variable = family[_key(family, index)]
        variable.setub(most)
        return variable


Rule = Callable[[FleetModel], Iterable[Term] | None]  # adds rows, and gives any terms for the objective


def build_model(network: Network, spec: ModelSpec, scenarios: Demand | None) -> FleetModel:
    """The Pyomo model with every rule, which maximises `pyomo.profit`. For `sp-swap` it is the first stage.

    :param network: the schedule and fleet.
    :param spec: the model and its rules.
    :param scenarios: the demand; None for `fam`.
    :returns: the model, not yet solved.
    :raises Infeasible: if some flight has no type that may fly it.
    :raises SettingError: if a setting does not fit the network.
    """
    values = with_recourse(assignment_values(network, spec, scenarios), spec, scenarios)
    return build_on(Choices.of(network, spec), spec, values, in_full=True)


def build_on(
    choices: Choices, spec: ModelSpec, values: Values, rules: Sequence[Rule] = (), in_full: bool = False
) -> FleetModel:
    """The Pyomo model for given decisions and objective coefficients.

    :param choices: which legs share a variable, and which pools may fly them.
    :param spec: the settings, which give the rules.
    :param values: what each pool is worth on each leg.
    :param rules: functions that add further rows, such as routing cuts.
    :param in_full: also add the rows that a search adds only once it needs them.
    :returns: the model, not yet solved.
    :raises Infeasible: if some flight has no type that may fly it.
    :raises SettingError: if the settings make the schedule a decision.
    """
    if keys := spec.schedule_keys:
        raise SettingError(f"model.{keys[0]}: this model is of a fixed schedule, so it cannot take the key")
    _refuse_stranded_groups(choices)
    pyomo = pyo.ConcreteModel(name=spec.name)
    terms, fixed_cost = add_fleet_size(pyomo, choices, spec)
    by_group = Values(choices.total(values.objective), values.constant, choices.total(values.real))
    model = FleetModel(pyomo, choices, by_group, add_flow(pyomo, choices), fixed_cost, in_full=in_full)
    for rule in rules_for(choices.network, spec):
        if rule.in_model:
            (terms if rule.in_profit else model.from_rules).extend(rule.add_to(model) or ())
    for add_rows in rules:
        model.from_rules.extend(add_rows(model) or ())
    terms += values.written_out(model) if values.written_out else model.terms(values.objective)
    constant = (0.0 if values.written_out else values.constant) - fixed_cost
    pyomo.profit = pyo.Objective(expr=weighted_sum(terms + model.from_rules) + constant, sense=pyo.maximize)
    return model


def _refuse_stranded_groups(choices: Choices) -> None:
    describe = choices.network.schedule.describe
    stranded = choices.first_leg[np.flatnonzero(~choices.allowed.any(axis=1))]
    if stranded.size:
        raise Infeasible([f"No one type may fly {describe(leg)} on all its days." for leg in stranded])


def _key(family: Any, index: Index | None) -> int | str | Index:
    """Pyomo unwraps a tuple of one for a declared index set, but not for `pyo.Any`."""
    if index is None:
        return len(family) + 1
    return index[0] if len(index) == 1 else index
