"""The first stage: the plan of `sp-profit`, and where it has each pool at each anchor."""

from collections import defaultdict
from typing import Any

import numpy as np
import pyomo.core as pyo

from optimise.model import FleetModel, build_on
from optimise.model.algebra import weighted_sum
from optimise.model.choices import Choices
from optimise.model.values import assignment_values
from optimise.swap.nodes import Nodes
from optimise.swap.rules import TICKS, SwapRules
from optimise.timespace.ground import busy_minutes
from sim.network import WEEK, Plan, ScenarioSet

_MOST_AGED_LEGS = 200  # beyond this, the rows for maintenance cost more than they tighten the bound
_Place = tuple[int, str, int]  # pool, station, anchor


def build_first_stage(
    rules: SwapRules, nodes: Nodes, scenarios: ScenarioSet, like: Plan | None
) -> FleetModel:
    """Under the aggregation "auto", a flight may be split only if the plan `like` splits it."""
    network, spec = rules.network, rules.spec
    choices = Choices.of(network, spec)
    if like is not None and spec.aggregation == "auto":
        choices = choices.admitting(like)
    in_full = len(network.schedule) <= _MOST_AGED_LEGS
    model = build_on(choices, spec, assignment_values(network, spec, scenarios), in_full=in_full)
    _add_positions(model.pyomo, choices, rules, nodes)
    return model


def _add_positions(model: Any, choices: Choices, rules: SwapRules, nodes: Nodes) -> None:
    """Add `position[pool, station, anchor]`, the aircraft on the ground there, spare ones included."""
    stations, anchors = rules.network.schedule.stations.tolist(), range(len(rules.anchors))
    visited = [divmod(place, len(stations)) for place in np.unique(nodes.span // len(anchors)).tolist()]
    places = [(pool, stations[station], anchor) for pool, station in visited for anchor in anchors]
    model.position = pyo.Var(
        places, bounds=lambda _, pool, *place: (0, rules.network.fleet.pools[pool].count)
    )
    at_count_line = {(pool, station): arc for (pool, station, _), arc in model.ground.items()}  # the last arc
    gained = _gained_before_anchors(rules, choices)

    def locate(_: Any, pool: int, station: str, anchor: int) -> Any:
        before = model.position[pool, station, anchor - 1] if anchor else at_count_line.get((pool, station))
        if before is None:  # the plan never takes the pool there, so only spare aircraft stand there
            return pyo.Constraint.Skip
        terms = [
            (net, model.assign[group, pool]) for group, net in gained[pool, station, anchor].items() if net
        ]
        return weighted_sum([*terms, (1, before), (-1, model.position[pool, station, anchor])]) == 0

    def count_at_anchor(_: Any, pool: int) -> Any:
        crossings = choices.total(rules.crossings.astype(float))[:, pool] * choices.allowed[:, pool]
        terms = [
            (crossings[group], model.assign[group, pool]) for group in np.flatnonzero(crossings).tolist()
        ]
        terms += [(1, model.position[pool, stations[station], 0]) for own, station in visited if own == pool]
        return weighted_sum(terms) <= rules.network.fleet.pools[pool].count

    model.locate = pyo.Constraint(places, rule=locate)
    model.count_at_anchor = pyo.Constraint(sorted({pool for pool, _ in visited}), rule=count_at_anchor)


def _gained_before_anchors(rules: SwapRules, choices: Choices) -> dict[_Place, dict[int, int]]:
    """Arrivals less departures by group: from the count line to the first anchor, then between anchors."""
    schedule = rules.network.schedule
    leg, pool = np.nonzero(choices.allowed[choices.group])
    ready = (schedule.departure[leg] + busy_minutes(rules.network)[leg, rules.pool_type[pool]]) % WEEK
    gained: dict[_Place, dict[int, int]] = defaultdict(lambda: defaultdict(int))
    for change, keys, anchor in (
        (1, rules.ready[leg, pool], np.searchsorted(rules.anchors, ready, "left")),
        (-1, rules.leaves[leg], np.searchsorted(rules.anchors, schedule.departure[leg], "right")),
    ):
        columns = (pool, schedule.stations[keys // TICKS], anchor, choices.group[leg])
        counted = anchor < len(rules.anchors)
        for *place, group in zip(*(column[counted].tolist() for column in columns), strict=True):
            gained[tuple(place)][group] += change
    return gained
