"""The plan that breaks the chosen rules least, and keeps all the others."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from math import inf

import numpy as np
import pyomo.core as pyo

from optimise.deadline import Deadline
from optimise.model import FleetModel, Term, build_on
from optimise.model.choices import Choices
from optimise.model.values import assignment_values
from optimise.ownership import widest
from optimise.results import Infeasible
from optimise.rules import Barred, Limit, Rule, SameType
from optimise.rules.kinds import by_pool
from optimise.search.variant import minimise_penalty
from optimise.settings import ModelSpec
from sim.network import Fleet, Network, Plan, label_rows

_GAP, _STEERED_GAP, _ANY_GAP = 0.01, 0.03, 1e9
_STEERING = 8.0  # a plan's preferences weigh about as much as this many aircraft, and differ by far less
_STRONGEST = 1.5  # preference, where the weakest is 1
_SMALL = 1000  # assignment columns


@dataclass(frozen=True, eq=False)
class Nearest:
    plan: Plan | None
    least: float  # a bound on how far any plan must break the rules; in aircraft, if they alone may give
    settled: bool


def nearest_plan(
    network: Network,
    spec: ModelSpec,
    loose: Sequence[Rule],
    deadline: Deadline,
    growing: Collection[int] = (),
) -> Nearest:
    """A plan of the case that comes near to the `loose` rules, which the case itself lacks.

    The types in `growing` may have more aircraft, and get as few as they can.
    """
    if deadline.passed:
        return Nearest(None, 0, False)
    owned = widest(network, spec).fleet
    spec = replace(
        spec.without_demand(), aggregation="none" if spec.aggregation == "auto" else spec.aggregation
    )
    network = _grown(network, spec, growing) if growing else widest(network, spec)
    spec = replace(spec, choose_fleet=spec.choose_fleet or bool(growing))
    try:
        model = build_on(Choices.of(network, spec), spec, assignment_values(network, spec, None))
    except Infeasible:
        return Nearest(None, inf, True)
    penalty = _more_aircraft(model, owned) if growing else []
    penalty += [term for rule in loose for term in _breach(model, rule)]
    if len(model.choices.pairs) < _SMALL and penalty:
        whole = not any(isinstance(rule, Limit) for rule in loose)
        outcome = minimise_penalty(model, penalty, deadline, _GAP, whole)
        least = outcome.least
    else:
        gap = _STEERED_GAP if penalty else _ANY_GAP
        outcome = minimise_penalty(model, [*penalty, *_steering(model)], deadline, gap)
        least = max(outcome.least - _STEERING * _STRONGEST, 0.0)
    plan = None if outcome.flies is None else model.choices.plan(outcome.flies.argmax(axis=1))
    return Nearest(plan, least, outcome.settled)


def _steering(model: FleetModel) -> list[Term]:
    """Small arbitrary preferences of pools for routes. With none, all choices tie and the search stalls."""
    choices, network = model.choices, model.choices.network
    schedule = network.schedule
    route = label_rows(*np.sort([schedule.origin, schedule.destination], axis=0))
    liking = np.random.default_rng(0).uniform(1, _STRONGEST, (route.max() + 1, len(choices.pool_type)))
    weights = choices.total(liking[route] * (schedule.block / schedule.block.sum())[:, None])
    return list(
        zip((_STEERING * weights[choices.allowed]).tolist(), model.pyomo.assign.values(), strict=True)
    )


def _grown(network: Network, spec: ModelSpec, growing: Collection[int]) -> Network:
    """The network as a choice of fleet, in which a type that may grow has an aircraft for every leg."""
    types = []
    for index, kind in enumerate(network.fleet.types):
        least, most = kind.count_range if spec.choose_fleet else (kind.count, kind.count)
        most += len(network.schedule) if index in growing else 0
        types.append(replace(kind, count=most, min_count=least, max_count=most))
    return network.with_fleet(Fleet(tuple(types)))


def _more_aircraft(model: FleetModel, owned: Fleet) -> list[Term]:
    """The aircraft beyond those owned."""
    penalty = []
    for pool, aircraft in model.pyomo.aircraft.items():
        # On a large network, a dive that first rounded these would leave itself no aircraft to spare.
        if len(model.choices.pairs) >= _SMALL:
            aircraft.domain = pyo.Reals
        kind, more = owned.types[model.choices.pool_type[pool]], model.add_variable("slack", most=aircraft.ub)
        model.add_row("breach", aircraft - more <= kind.count - kind.buffers)
        penalty.append((1.0, more))
    return penalty


def _breach(model: FleetModel, rule: Rule) -> list[Term]:
    """Terms that measure how far a plan breaks the rule; none for a rule of no known kind."""
    fleet, gaps = model.network.fleet, []
    match rule:
        case Barred():
            return model.terms(by_pool(rule.mask, fleet).astype(float))
        case Limit():
            total = model.total(model.terms(by_pool(rule.weights, fleet)))
            gaps = [sign * (total - end) for sign, end in ((1, rule.high), (-1, rule.low)) if abs(end) < inf]
        case SameType():
            gaps = [
                model.total(model.type_terms(first, kind) + model.type_terms(second, kind, -1))
                for first, second in rule.pairs.tolist()
                for kind in range(len(fleet))
            ]
    # An aircraft's day of block hours weighs as one aircraft.
    weight, penalty = 1 / 24 if isinstance(rule, Limit) and rule.grows_with else 1.0, []
    for gap in gaps:
        penalty.append((weight, model.add_variable("slack")))
        model.add_row("breach", gap - penalty[-1][1] <= 0)
    return penalty
