"""Plans that give some legs the types that a planner insists on, and why there may be none.

A wish is a type for each leg, or -1 where the leg is free.
"""

from dataclasses import dataclass, replace

import numpy as np

from optimise.assigner import Assignment
from optimise.deadline import Deadline
from optimise.methods.task import assigner_for
from optimise.model.values import Values, assignment_values
from optimise.ownership import widest
from optimise.results import Infeasible
from optimise.rules.table import barred_by_cause, restricting
from optimise.rules.wished import WISH
from optimise.settings import ModelSpec, SolverOptions
from optimise.wording import flights_text
from sim.network import WEEK, IntArray, Network, ScenarioSet

COUNT = "count"  # the fleet's column, which stands for the rule that no more aircraft fly than there are
# One changed leg weighs this many times all the money at stake, and the search stops within half of a leg.
_LEG_WEIGHT, _GAP = 4.0, 0.4


@dataclass(frozen=True)
class Obstacle:
    rules: tuple[str, ...]  # the keys of the rules that stand in the way
    reasons: tuple[str, ...]


def outright_obstacle(network: Network, spec: ModelSpec, wish: IntArray) -> Obstacle | None:
    """The rules that bar a wished type from its own leg. It takes no search to find them."""
    network, legs = widest(network, spec), np.flatnonzero(wish >= 0)
    none = np.broadcast_to(network.fleet.column("count") <= 0, network.allowed.shape)
    rules, reasons = [], []
    for key, mask in (barred_by_cause(network, spec) | {COUNT: none}).items():
        barred = legs[mask[legs, wish[legs]]]
        for kind in np.unique(wish[barred]):
            flights = flights_text(network.schedule, barred[wish[barred] == kind], 3)
            cause = "its count of 0" if key == COUNT else key
            rules.append(key)
            reasons.append(f"{network.fleet.names[kind]} is ruled out on {flights} by {cause}.")
    return Obstacle(tuple(dict.fromkeys(rules)), tuple(reasons)) if rules else None


def named_in(error: Infeasible, network: Network, spec: ModelSpec) -> Obstacle:
    """The diagnosis of a wish, less the remedy of giving it up."""
    reasons = tuple(text for text in error.reasons if not text.startswith(f"Relaxing {WISH} "))
    text, keys = " ".join(reasons), dict.fromkeys([*restricting(widest(network, spec), spec), COUNT])
    said = {COUNT: "count = "}
    return Obstacle(tuple(key for key in keys if said.get(key, key) in text), reasons)


def nearest_flyable(
    network: Network,
    spec: ModelSpec,
    types: IntArray,
    wish: IntArray,
    demand: ScenarioSet | None,
    options: SolverOptions,
    *,
    seed: int = 0,
    deadline: Deadline | None = None,
) -> Assignment:
    """The plan that keeps the wish and every rule, and leaves `types` on the fewest legs.

    Profit by leg steers between plans that change as many legs. The result is `settled` if no plan changes
    fewer. Raises Infeasible, with a diagnosis, or NoPlanInTime.
    """
    # "auto" only prefers whole flights, so a plan that splits one can be flown.
    aggregation = "none" if spec.aggregation == "auto" else spec.aggregation
    spec = replace(spec.without_demand(), aggregation=aggregation, change_cost=0.0)
    assigner = assigner_for(replace(network, wished=wish), spec, options)
    network = assigner.network
    margins = assignment_values(network, replace(spec, name="sp-profit") if demand else spec, demand).real
    margins = margins - margins.max(axis=1, keepdims=True)
    fixed = sum(
        (kind.idle_cost * WEEK / 60 + kind.ownership_cost) * kind.count for kind in network.fleet.types
    )
    weight = _LEG_WEIGHT * (1 - margins.min(axis=1).sum() + fixed + spec.stranded_cost * len(types))
    moves = types[:, None] != [pool.type_index for pool in network.fleet.pools]
    values = Values(margins - weight * moves, 0.0, np.full(moves.shape, weight / len(types)))
    return assigner.assign(values, seed=seed, gap=_GAP, deadline=deadline)
