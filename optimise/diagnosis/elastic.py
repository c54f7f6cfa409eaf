"""The plan that breaks the chosen rules least, and keeps all the others."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from math import inf
from typing import Any

import numpy as np
import pyomo.core as pyo

from optimise.model import FleetModel, build_model
from optimise.model.algebra import weighted_sum
from optimise.restrictions import barred_by_cause
from optimise.results import Infeasible
from optimise.search.variant import minimise_penalty
from optimise.settings import ModelSpec
from sim.network import Fleet, LegOverrides, Network, Plan, label_rows

AIRCRAFT = "the aircraft counts"
# The rules that are constraints of the model, with the constraints' names.
_CONSTRAINTS = {
    "model.max_changes": "max_changes",
    "model.through_same_type": "through_same_type",
    "model.max_types": "max_types",
    "model.min_days": "min_days",
}
_HOURS = ("max_hours", "min_hours")
_GAP, _STEERED_GAP, _ANY_GAP = 0.01, 0.03, 1e9
_STEERING = 8.0  # a plan's preferences weigh about as much as this many aircraft, and differ by far less
_STRONGEST = 1.5  # preference, where the weakest is 1
_SMALL = 1000  # assignment columns
_Terms = list[tuple[float, Any]]


@dataclass(frozen=True, eq=False)
class Nearest:
    plan: Plan | None
    least: float  # a bound on how far any plan must break the rules; in aircraft, if they alone may give
    settled: bool


def rules_in_force(network: Network, spec: ModelSpec) -> list[str]:
    """Every rule beside the aircraft counts that could stand in the way, named as the user sets it."""
    homogeneous, fleet = spec.aggregation == "homogeneous", network.fleet
    in_force = {
        **{cause: barred.any() for cause, barred in barred_by_cause(network, spec).items()},
        "model.max_changes": spec.max_changes is not None,
        "model.through_same_type": spec.through_same_type,
        "model.max_types": homogeneous and spec.max_types < len(fleet),
        "model.min_days": homogeneous and spec.min_days > 1,
        "max_hours": spec.utilisation_rule in ("maximum", "bounds") and fleet.column("max_hours").min() < 24,
        "min_hours": spec.utilisation_rule == "bounds" and fleet.column("min_hours").any(),
    }
    return [rule for rule, holds in in_force.items() if holds]


def nearest_plan(
    network: Network, spec: ModelSpec, loose: Collection[str], seconds: float, growing: Collection[int] = ()
) -> Nearest:
    """With AIRCRAFT loose, the types in `growing` may have more aircraft, or any type if none is named."""
    growing = (growing or range(len(network.fleet))) if AIRCRAFT in loose else ()
    causes = barred_by_cause(network, spec)
    barred = np.zeros_like(network.allowed)
    for cause in causes.keys() - set(loose):
        barred |= causes[cause]
    rules = replace(spec, name="fam", utilisation="none", locked=(), permitted={}, keep_family=False)
    try:
        model = build_model(_opened(network, barred, growing), rules, None)
    except Infeasible:
        return Nearest(None, inf, True)
    pyomo, choices = model.pyomo, model.choices
    pyomo.slack = pyo.VarList(domain=pyo.NonNegativeReals)
    aircraft, penalty = _aircraft(model, network, growing)
    penalty += _hours(model, spec, aircraft, loose)
    for rule in loose:
        if rule in causes:
            broken = choices.total(causes[rule][:, choices.pool_type])
            penalty += [(float(broken[pair]), pyomo.assign[pair]) for pair in choices.pairs if broken[pair]]
        elif hasattr(pyomo, _CONSTRAINTS.get(rule, "")):
            penalty += _soften(pyomo, getattr(pyomo, _CONSTRAINTS[rule]))
    if len(choices.pairs) < _SMALL and penalty:
        outcome = minimise_penalty(model, penalty, seconds, _GAP, whole=not set(loose) & set(_HOURS))
        least = outcome.least
    else:
        gap = _STEERED_GAP if penalty else _ANY_GAP
        outcome = minimise_penalty(model, [*penalty, *_steering(model)], seconds, gap)
        least = max(outcome.least - _STEERING * _STRONGEST, 0.0)
    plan = None if outcome.flies is None else choices.plan(outcome.flies.argmax(axis=1))
    return Nearest(plan, least, outcome.settled)


def _steering(model: FleetModel) -> _Terms:
    """Small arbitrary preferences of pools for routes. With none, all choices tie and the search stalls."""
    choices, network = model.choices, model.choices.network
    schedule = network.schedule
    route = label_rows(*np.sort([schedule.origin, schedule.destination], axis=0))
    liking = np.random.default_rng(0).uniform(1, _STRONGEST, (route.max() + 1, len(choices.pool_type)))
    weights = choices.total(liking[route] * (schedule.block / schedule.block.sum())[:, None])
    return list(
        zip((_STEERING * weights[choices.allowed]).tolist(), model.pyomo.assign.values(), strict=True)
    )


def _opened(network: Network, barred: np.ndarray, growing: Collection[int]) -> Network:
    """The network with only these bars, and with a scheduled pool for every type that may grow."""
    types = [
        replace(
            kind,
            range_km=inf,
            max_block_minutes=inf,
            count=max(kind.count, kind.buffers + (index in growing)),
        )
        for index, kind in enumerate(network.fleet.types)
    ]
    table = network.costs_table
    return Network(network.schedule, Fleet(tuple(types)), LegOverrides(table.cost, table.block, ~barred))


def _aircraft(model: FleetModel, network: Network, growing: Collection[int]) -> tuple[list[Any], _Terms]:
    """Let the scheduled pools grow. Returns each pool's aircraft, and the penalty for the new ones."""
    pyomo, aircraft = model.pyomo, []
    # On a large network, a dive that first rounded these would leave itself no aircraft to spare.
    small = len(model.choices.pairs) < _SMALL
    pyomo.more_aircraft = pyo.VarList(domain=pyo.NonNegativeIntegers if small else pyo.NonNegativeReals)
    for index, pool in enumerate(model.choices.network.fleet.pools):
        kind = network.fleet.types[pool.type_index]
        grows = not pool.buffer and pool.type_index in growing
        aircraft.append(kind.count - kind.buffers + pyomo.more_aircraft.add() if grows else pool.count)
        if grows and index in pyomo.count:
            pyomo.count[index].set_value(pyomo.count[index].body - aircraft[-1] <= 0)
    return aircraft, [(1.0, variable) for variable in pyomo.more_aircraft.values()]


def _hours(model: FleetModel, spec: ModelSpec, aircraft: list[Any], loose: Collection[str]) -> _Terms:
    """The hard limits on block hours, which grow with a pool. An aircraft's day weighs as one aircraft."""
    pyomo, choices, fleet = model.pyomo, model.choices, model.choices.network.fleet
    hours = choices.total(choices.network.block[:, choices.pool_type] / 60)
    pyomo.max_hours, pyomo.min_hours = pyo.ConstraintList(), pyo.ConstraintList()
    for index, pool in enumerate(fleet.pools):
        kind, groups = fleet.types[pool.type_index], np.flatnonzero(choices.allowed[:, index]).tolist()
        nothing = pyomo.slack.add()  # keeps a row for a pool that may fly no leg
        nothing.setub(0)
        flown = weighted_sum(
            [(1, nothing), *((float(hours[g, index]), pyomo.assign[g, index]) for g in groups)]
        )
        if spec.utilisation_rule in ("maximum", "bounds"):
            pyomo.max_hours.add(flown - 7 * kind.max_hours * aircraft[index] <= 0)
        if spec.utilisation_rule == "bounds" and not pool.buffer:
            pyomo.min_hours.add(flown - 7 * kind.min_hours * aircraft[index] >= 0)
    limits = [getattr(pyomo, rule) for rule in _HOURS if rule in loose]
    return [(1 / 24, slack) for limit in limits for _, slack in _soften(pyomo, limit)]


def _soften(pyomo: Any, constraint: Any) -> _Terms:
    """Let every row miss its limits, and return the amounts by which they do."""
    penalty = []
    for row in constraint.values():
        body, lower, upper = row.body, row.lb, row.ub
        for limit, sign in ((lower, 1), (upper, -1)):
            if limit is not None:
                slack = pyomo.slack.add()
                body = body + sign * slack
                penalty.append((1.0, slack))
        row.set_value(body == upper if lower == upper else (lower, body, upper))
    return penalty
