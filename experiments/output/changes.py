"""The move from the current plan to a new one, as a table of packages."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from optimise.changes import Changes, package_changes
from optimise.deadline import Deadline
from optimise.pricing import leg_figures, price, utilisation_cost
from optimise.rules.table import charges_paid
from optimise.settings import ModelSpec
from sim.network import FloatArray, Network, Plan, ScenarioSet

# Each package costs a passenger mix for every scenario. This many scenarios times products is some seconds.
_MIX_CELLS, _FEWEST_PACKAGES = 12_000_000, 3


def find_changes(
    network: Network,
    spec: ModelSpec,
    plan: Plan,
    current: Plan | None,
    scenarios: ScenarioSet,
    profits: FloatArray,
    deadline: Deadline | None = None,
) -> tuple[Changes, list[str]]:
    """`profits` is by leg and type. A gain is in real profit: idle hours count, `change_cost` does not."""
    legs = np.arange(len(network.schedule))
    pays_idle = spec.utilisation_rule in ("minimum", "maximum")

    def by_leg(step: Plan) -> float:
        actual = float(
            (profits[legs, step.type_index] - charges_paid(network, spec, step, in_profit=True)).sum()
        )
        return actual - utilisation_cost(network, spec, step) if pays_idle else actual

    worth: Callable[[Plan], float] = by_leg
    most, notes = None, []
    if spec.model.needs == "products" and scenarios.by_product is not None:
        most = max(_FEWEST_PACKAGES, _MIX_CELLS // max(1, scenarios.by_product.demand.size))

        def worth(step: Plan) -> float:
            return price(network, spec.yardstick(), step, scenarios).real

    estimate = None if most is None else by_leg
    changes = package_changes(
        network, spec, plan, worth, current=current, estimate=estimate, most=most, deadline=deadline
    )
    if len(changes.gains) == most:
        notes.append(
            f"Pricing a package takes a passenger mix for each scenario, so package {most} of changes.csv "
            "takes in all that would come after it."
        )
    return changes, [*changes.notes, *notes]


def changes_table(
    network: Network,
    spec: ModelSpec,
    changes: Changes,
    scenarios: ScenarioSet | None,
    assignment: pd.DataFrame,
) -> pd.DataFrame:
    """Before is the current plan, and after is the whole of the new one."""
    legs, before = changes.legs, leg_figures(network, spec, changes.start, scenarios)
    after, package = assignment.iloc[legs].reset_index(drop=True), changes.package[legs]
    table = after[[*after.loc[:, :"arrival"], "current_aircraft", "aircraft", "buffer"]].copy()
    table.insert(0, "package", package)
    for name, digits in (("profit", 4), ("load_factor", 6), ("spill", 4)):
        table[f"{name}_before"] = getattr(before, name)[legs].round(digits) + 0 * after[name]
        table[f"{name}_after"] = after[name]
    table["package_gain"] = changes.gains[package - 1].round(4)
    table["cumulative_gain"] = changes.gains.cumsum()[package - 1].round(4)
    table["breaks"] = np.array(changes.breaks, dtype=object)[package - 1]
    return table
