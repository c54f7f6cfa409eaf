"""What each leg would earn on each of the other types."""

import numpy as np
import pandas as pd

from optimise.revenue import revenue_of
from optimise.rules.table import barred_by_cause
from optimise.settings import ModelSpec
from sim.network import FloatArray, Network, Plan, ScenarioSet


def profits_by_type(
    network: Network, spec: ModelSpec, plan: Plan, scenarios: ScenarioSet, revenue: FloatArray
) -> FloatArray:
    """Legs by types, were every other leg to keep its type. `revenue` is each leg's under the plan.

    Under the passenger mix it is an estimate, from the duals of the other legs' seats.
    """
    if spec.model.needs != "products":
        return revenue_of(spec).by_type(network, scenarios) - network.cost
    from optimise.revenue.displacement import values_near

    values = values_near(network, plan, scenarios, scenarios.probability)
    own = np.take_along_axis(values, plan.type_index[:, None], axis=1)
    return np.asarray(revenue[:, None] + values - own - network.cost)


def alternatives_table(
    network: Network, spec: ModelSpec, plan: Plan, assignment: pd.DataFrame, profits: FloatArray
) -> pd.DataFrame:
    """A row for each leg. A type that may not fly it has no profit there, and the reason instead."""
    causes = barred_by_cause(network, spec)
    causes["no aircraft"] = np.broadcast_to(network.fleet.column("count") == 0, profits.shape)
    reason = np.select(list(causes.values()), list(causes), "")
    own = plan.type_index[:, None] == np.arange(len(network.fleet))
    others = np.where(own | (reason != ""), -np.inf, profits).round(4)
    best, names = others.max(axis=1), network.fleet.names
    columns = {
        "next_best": np.where(best > -np.inf, np.array(names)[others.argmax(axis=1)], ""),
        "next_best_profit": np.where(best > -np.inf, best, np.nan),
    }
    shown = np.where(own, assignment[["profit"]], np.where(others > -np.inf, others, np.nan))
    columns |= {f"profit_{name}": column for name, column in zip(names, shown.T, strict=True)}
    columns |= {f"barred_{name}": why for name, why in zip(names, reason.T, strict=True) if (why != "").any()}
    return pd.concat([assignment[[*assignment.loc[:, :"aircraft"], "profit"]], pd.DataFrame(columns)], axis=1)
