"""What owning the aircraft costs, and their number as a decision (Listes and Dekker 2005)."""

from typing import Any

import pyomo.core as pyo

from optimise.model.choices import Choices
from optimise.settings import ModelSpec


def add_fleet_size(model: Any, choices: Choices, spec: ModelSpec) -> tuple[list[tuple[float, Any]], float]:
    """With `choose_fleet`, add `aircraft[pool]` for all but the buffers, whose number stays.

    Returns its objective terms, and the cost of owning the other aircraft.
    """
    fleet = choices.network.fleet
    kinds = [fleet.types[pool.type_index] for pool in fleet.pools]
    ranges = {
        index: (kind.count_range[0] - kind.buffers, pool.count)
        for index, (pool, kind) in enumerate(zip(fleet.pools, kinds, strict=True))
        if spec.choose_fleet and not pool.buffer
    }
    if ranges:
        model.aircraft = pyo.Var(list(ranges), domain=pyo.Integers, bounds=ranges)
    costs = [kind.ownership_cost * pool.count for pool, kind in zip(fleet.pools, kinds, strict=True)]
    fixed = sum(cost for index, cost in enumerate(costs) if index not in ranges)
    return [(-kinds[index].ownership_cost, model.aircraft[index]) for index in ranges], float(fixed)


def pool_size(model: Any, choices: Choices, pool: int) -> Any:
    """The pool's aircraft: a number, or the variable that chooses it."""
    chosen = getattr(model, "aircraft", ())
    return chosen[pool] if pool in chosen else choices.network.fleet.pools[pool].count
