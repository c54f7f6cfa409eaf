"""The planner's rules that tie legs together: homogeneity, through flights and a cap on changes."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from optimise.model.algebra import weighted_sum
from optimise.model.choices import Choices
from optimise.settings import ModelSpec


def add_planning_rules(model: Any, choices: Choices, spec: ModelSpec) -> None:
    if spec.aggregation == "homogeneous":
        _add_homogeneity(model, choices, spec)
    if spec.through_same_type:
        _add_through_flights(model, choices)
    if spec.max_changes is not None:
        _add_change_cap(model, choices, spec.max_changes)


def _flown_by(
    model: Any, choices: Choices, group: int, kind: int, weight: int = 1
) -> list[tuple[float, Any]]:
    """Terms that add up to `weight` when either pool of the type flies the group."""
    pools = np.flatnonzero((choices.pool_type == kind) & choices.allowed[group]).tolist()
    return [(weight, model.assign[group, pool]) for pool in pools]


def _add_homogeneity(model: Any, choices: Choices, spec: ModelSpec) -> None:
    """`uses_type[flight, type]` is 1 when the type flies any day of the flight pattern."""
    pattern = choices.network.schedule.pattern.tolist()
    legs_of: dict[int, list[int]] = {}
    for leg, flight in enumerate(pattern):
        legs_of.setdefault(flight, []).append(leg)
    leg_types = sorted({(leg, int(choices.pool_type[pool])) for leg, pool in choices.pairs})
    flight_types = sorted({(pattern[leg], kind) for leg, kind in leg_types})
    model.uses_type = pyo.Var(flight_types, domain=pyo.Binary)

    def type_in_use(_: Any, leg: int, kind: int) -> Any:
        return (
            weighted_sum([*_flown_by(model, choices, leg, kind), (-1, model.uses_type[pattern[leg], kind])])
            <= 0
        )

    def max_types(_: Any, flight: int) -> Any:
        kinds = [kind for kind in range(len(choices.network.fleet)) if (flight, kind) in model.uses_type]
        return weighted_sum((1, model.uses_type[flight, kind]) for kind in kinds) <= spec.max_types

    def min_days(_: Any, flight: int, kind: int) -> Any:
        days = [term for leg in legs_of[flight] for term in _flown_by(model, choices, leg, kind)]
        # A flight with fewer days than the minimum keeps to one type.
        needed = min(spec.min_days, len(legs_of[flight]))
        return weighted_sum([*days, (-needed, model.uses_type[flight, kind])]) >= 0

    model.type_in_use = pyo.Constraint(leg_types, rule=type_in_use)
    model.max_types = pyo.Constraint(sorted(legs_of), rule=max_types)
    if spec.min_days > 1:
        model.min_days = pyo.Constraint(flight_types, rule=min_days)


def _add_through_flights(model: Any, choices: Choices) -> None:
    following = choices.network.schedule.next_through_leg
    group = choices.group.tolist()
    links = sorted({(group[leg], group[onward]) for leg, onward in enumerate(following) if onward >= 0})
    index = [
        (*link, kind) for link in links if link[0] != link[1] for kind in range(len(choices.network.fleet))
    ]

    def same_type(_: Any, inbound: int, onward: int, kind: int) -> Any:
        terms = _flown_by(model, choices, inbound, kind) + _flown_by(model, choices, onward, kind, -1)
        return weighted_sum(terms) == 0 if terms else pyo.Constraint.Skip

    model.through_same_type = pyo.Constraint(index, rule=same_type)


def _add_change_cap(model: Any, choices: Choices, cap: int) -> None:
    current = choices.network.current_type[:, None]
    changed = choices.total((current >= 0) & (current != choices.pool_type))
    if terms := [(float(changed[pair]), model.assign[pair]) for pair in choices.pairs if changed[pair]]:
        model.max_changes = pyo.Constraint(expr=weighted_sum(terms) <= cap)
