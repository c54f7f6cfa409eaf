"""Weekly block hours against each pool's thresholds: equations 6, 11 and 16."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from optimise.model.algebra import weighted_sum
from optimise.model.choices import Choices
from optimise.model.fleet_size import pool_size
from optimise.settings import Utilisation


def add_utilisation(model: Any, choices: Choices, rule: Utilisation) -> list[tuple[float, Any]]:
    """Add the rule's constraints, and return its objective terms: minus the cost of `idle_hours[pool]`."""
    if rule == "none":
        return []
    fleet = choices.network.fleet
    hours = choices.total(choices.network.block[:, choices.pool_type] / 60)
    kinds = [fleet.types[pool.type_index] for pool in fleet.pools]
    pools = range(len(kinds))
    least = [7 * kinds[pool].min_hours * pool_size(model, choices, pool) for pool in pools]
    most = [7 * kinds[pool].max_hours * pool_size(model, choices, pool) for pool in pools]
    scheduled = [pool for pool in pools if not fleet.pools[pool].buffer]

    def flown(pool: int) -> Any:
        groups = np.flatnonzero(choices.allowed[:, pool]).tolist()
        return weighted_sum((float(hours[group, pool]), model.assign[group, pool]) for group in groups)

    if rule == "minimum":
        model.idle_hours = pyo.Var(scheduled, domain=pyo.NonNegativeReals)
        model.utilisation = pyo.Constraint(
            scheduled, rule=lambda m, p: m.idle_hours[p] + flown(p) >= least[p]
        )
    else:
        capped = {pool: most[pool] - least[pool] for pool in scheduled if rule == "bounds"}
        chosen = [pool for pool in capped if pool in getattr(model, "aircraft", ())]
        spare = {pool: hours for pool, hours in capped.items() if pool not in chosen}
        model.idle_hours = pyo.Var(pools, domain=pyo.NonNegativeReals, bounds=lambda _, p: (0, spare.get(p)))
        if chosen:
            model.least_hours = pyo.Constraint(chosen, rule=lambda m, p: m.idle_hours[p] <= capped[p])
        model.utilisation = pyo.Constraint(pools, rule=lambda m, p: m.idle_hours[p] + flown(p) == most[p])
    return (
        [] if rule == "bounds" else [(-kinds[pool].idle_cost, model.idle_hours[pool]) for pool in scheduled]
    )
