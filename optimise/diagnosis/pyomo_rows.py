"""Checking a plan against an extension that is written for Pyomo, by fixing the plan in a model."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import identify_variables

from optimise.model import FleetModel, build_on
from optimise.model.choices import Choices
from optimise.model.values import assignment_values
from optimise.results import Infeasible
from optimise.rules import NotChecked
from optimise.rules.extensions import PyomoRule
from optimise.search.problem import Problem
from optimise.search.starts import complete
from optimise.wording import listed
from sim.network import Plan


def broken_rows(rule: PyomoRule, plan: Plan) -> list[str]:
    """Rows on the assignment alone are evaluated. For any others, a solver looks for values that fit."""
    place = rule.spec.extensions.index(rule.extension.name)
    before, after = (_model(rule, plan, rule.spec.extensions[:end]) for end in (place, place + 1))
    own = set(after.pyomo.component_map(pyo.Constraint)) - set(before.pyomo.component_map(pyo.Constraint))
    rows = [row for name in sorted(own) for row in getattr(after.pyomo, name).values()]
    if broken := [row.name for row in rows if _is_broken(row, after)]:
        return [f"The plan breaks {rule.key}, in {listed(broken)}."]
    if complete(Problem.compile(after), plan) is not None:
        return []
    if complete(Problem.compile(before), plan) is not None:
        return [f"The plan breaks {rule.key}."]
    raise NotChecked(f"The plan was not checked against all of {rule.key}, as it breaks another rule.")


def _model(rule: PyomoRule, plan: Plan, extensions: tuple[str, ...]) -> FleetModel:
    """A model that has a variable for each of the plan's choices, with the plan as their values."""
    network, spec = rule.network, replace(rule.spec.without_demand(), extensions=extensions)
    choices, pools = Choices.of(network, spec), plan.pool_index(network.fleet)
    flown = pools[:, None] == np.arange(len(network.fleet.pools))
    choices = replace(
        choices, leg_allowed=choices.leg_allowed | (plan.type_index[:, None] == choices.pool_type)
    )
    choices = choices.admitting(plan) if spec.aggregation in ("auto", "pattern") else choices
    try:
        model = build_on(choices, spec, assignment_values(network, spec, None))
    except Infeasible:
        raise NotChecked(f"The plan was not checked against {rule.key}, as the case has no plan.") from None
    for (group, pool), variable in model.pyomo.assign.items():
        if not variable.fixed:
            variable.set_value(int(flown[choices.first_leg[group], pool]), skip_validation=True)
    return model


def _is_broken(row: Any, model: FleetModel) -> bool:
    on_plan = all(part.parent_component() is model.pyomo.assign for part in identify_variables(row.body))
    return bool(row.active and on_plan and row.slack() < -1e-6)
