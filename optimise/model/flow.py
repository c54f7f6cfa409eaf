"""The core of every model: cover each leg, keep each pool in balance, and count its aircraft."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from optimise.model.algebra import weighted_sum
from optimise.model.choices import Choices
from optimise.model.fleet_size import pool_size
from optimise.timespace.nodes import TimeSpace, time_space


def add_flow(block: Any, choices: Choices, count_line: int = 0) -> list[TimeSpace]:
    """Add `assign[group, pool]` (the paper's f), `ground[pool, station, node]` (Y) and equations 2 to 4."""
    pools = choices.network.fleet.pools
    spaces = pool_networks(choices, count_line)
    nodes = [
        (pool, station, node)
        for pool, space in enumerate(spaces)
        for station, timeline in space.nodes.items()
        for node in range(len(timeline))
    ]
    block.assign = pyo.Var(choices.pairs, domain=pyo.Binary)
    block.ground = pyo.Var(nodes, domain=pyo.NonNegativeReals)
    assign, ground = dict(block.assign.items()), dict(block.ground.items())

    def cover(_: Any, group: int) -> Any:
        return weighted_sum((1, assign[group, pool]) for pool in np.flatnonzero(choices.allowed[group])) == 1

    def balance(_: Any, pool: int, station: str, node: int) -> Any:
        timeline = spaces[pool].nodes[station]
        terms = [(net, assign[group, pool]) for group, net in timeline[node].inflow.items()]
        if len(timeline) > 1:  # a lone node's ground arc returns to it and cancels
            terms += [
                (1, ground[pool, station, (node - 1) % len(timeline)]),
                (-1, ground[pool, station, node]),
            ]
        return weighted_sum(terms) == 0 if terms else pyo.Constraint.Skip

    def count(_: Any, pool: int) -> Any:
        space = spaces[pool]
        terms = [(1, ground[pool, station, len(timeline) - 1]) for station, timeline in space.nodes.items()]
        terms += [(aircraft, assign[group, pool]) for group, aircraft in space.crossings.items()]
        return weighted_sum(terms) <= pool_size(block, choices, pool) if terms else pyo.Constraint.Skip

    block.cover = pyo.Constraint(range(len(choices.allowed)), rule=cover)
    block.balance = pyo.Constraint(nodes, rule=balance)
    block.count = pyo.Constraint(range(len(pools)), rule=count)
    return spaces


def pool_networks(choices: Choices, count_line: int = 0) -> list[TimeSpace]:
    """A type's scheduled and buffer pools share one network, if they may fly the same legs."""
    known: dict[tuple[int, bytes], TimeSpace] = {}
    spaces = []
    for pool, kind in enumerate(choices.pool_type.tolist()):
        flown = choices.allowed[choices.group, pool]
        if (key := (kind, flown.tobytes())) not in known:
            known[key] = time_space(choices.network, kind, choices.group, flown, count_line)
        spaces.append(known[key])
    return spaces
