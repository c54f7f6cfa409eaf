"""Adding a user's extension that is written for Pyomo to the model."""

from itertools import starmap
from math import isfinite
from typing import Any

import pyomo.core as pyo
from pyomo.repn import generate_standard_repn

from optimise.results import SettingError
from optimise.rules.extensions import Extension


def extend(model: Any, extension: Extension) -> list[tuple[float, Any]]:
    """Call the extension with the FleetModel, and return its terms for the objective.

    It may give them as pairs of a coefficient and a variable, or as one linear expression.
    """
    pyomo, plugin = model.pyomo, extension.plugin
    before = set(pyomo.component_map(pyo.Constraint))
    with plugin.blamed("takes one argument, so was given the Pyomo model, and failed"):
        given = extension.function(model)
    with plugin.blamed("must return None, pairs of a coefficient and a variable, or a linear expression"):
        if given is not None and not hasattr(given, "polynomial_degree"):
            given = pyo.quicksum(starmap(_term, given))
        added = generate_standard_repn(0 if given is None else given)
    rows = [part for key, part in pyomo.component_map(pyo.Constraint).items() if key not in before]
    degrees = {row.body.polynomial_degree() for part in rows for row in part.values()}
    if not (added.is_linear() and degrees <= {0, 1}):
        raise SettingError(f"{plugin} must be linear in the model's variables{plugin.place()}")
    if not all(map(isfinite, added.linear_coefs)):
        raise SettingError(f"{plugin} gave a term that is not a finite number{plugin.place()}")
    if len(pyomo.component_map(pyo.Objective)):
        raise SettingError(f"{plugin} must return terms, and add no objective itself{plugin.place()}")
    terms = list(zip(map(float, added.linear_coefs), added.linear_vars, strict=True))
    if added.constant:  # carried by a variable, so that it follows the terms wherever they go
        one = pyo.Var(bounds=(1, 1))
        pyomo.add_component(f"constant_{len(pyomo.component_map())}", one)
        terms.append((float(added.constant), one))
    return terms


def _term(weight: float, variable: Any) -> Any:
    if not hasattr(variable, "polynomial_degree"):  # the rows of an array of two pools would pass for pairs
        raise TypeError(f"{variable} is not a Pyomo variable")
    return weight * variable
