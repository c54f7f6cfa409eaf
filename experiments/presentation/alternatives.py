"""What each leg would earn on each of the other types."""

import numpy as np
import pandas as pd

from optimise.rules.table import barred_by_cause
from optimise.settings import ModelSpec
from sim.network import FloatArray, Network, Plan


def alternatives_table(
    network: Network, spec: ModelSpec, plan: Plan, assignment: pd.DataFrame, profits: FloatArray
) -> pd.DataFrame:
    """A row for each leg, before swaps. A type that may not fly it has no profit there, but the reason."""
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
    unswapped = (assignment["profit"] - assignment.get("swap_gain", 0)).round(4)
    shown = np.where(own, unswapped.to_numpy()[:, None], np.where(others > -np.inf, others, np.nan))
    columns |= {f"profit_{name}": column for name, column in zip(names, shown.T, strict=True)}
    columns |= {f"barred_{name}": why for name, why in zip(names, reason.T, strict=True) if (why != "").any()}
    own_columns = assignment.filter([*assignment.loc[:, :"aircraft"], "profit", "swap_gain"])
    return pd.concat([own_columns, pd.DataFrame(columns)], axis=1)
