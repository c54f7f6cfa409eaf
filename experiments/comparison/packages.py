"""The move from the current plan to a new one, in packages."""

from collections.abc import Callable
from functools import partial

import numpy as np

from experiments.comparison.comparison import Comparison
from experiments.evaluation.plans import CURRENT
from optimise.changes import Changes, package_changes
from optimise.check import check_plan
from optimise.deadline import Deadline
from optimise.ownership import with_counts
from optimise.pricing import price, utilisation_cost
from optimise.rules.table import charges_paid
from optimise.settings import ModelSpec
from sim.network import FloatArray, Network, Plan

# Each package costs a passenger mix for every scenario. This many scenarios times products is some seconds.
_MIX_CELLS, _FEWEST_PACKAGES = 12_000_000, 3


def leg_pricer(network: Network, spec: ModelSpec, profits: FloatArray) -> Callable[[Plan], float]:
    """A plan's real profit from `profits` by leg and type: idle hours count, and `change_cost` does not."""
    legs, pays_idle = np.arange(len(network.schedule)), spec.utilisation_rule in ("minimum", "maximum")
    charges = [
        charges_paid(
            network, spec, Plan(np.full(len(legs), kind), np.full(len(legs), buffer)), in_profit=True
        )
        for kind in range(len(network.fleet))
        for buffer in (False, True)
    ]
    net = profits.repeat(2, axis=1) - np.transpose(charges)

    def real(step: Plan) -> float:
        actual = float(net[legs, 2 * step.type_index + step.buffer].sum())
        return actual - utilisation_cost(network, spec, step) if pays_idle else actual

    return real


def packages_of(
    comparison: Comparison, profits: FloatArray, deadline: Deadline
) -> tuple[Changes | None, list[str]]:
    """The way to the plan that is written out, and notes on it. `profits` is by leg and type."""
    flown, spec = comparison.checks[comparison.chosen], comparison.specs[comparison.chosen]
    now, then = (one.fleet.column("count") for one in (comparison.network, flown.network))
    network = with_counts(comparison.network, np.maximum(now, then).tolist())
    if not check_plan(network, flown.plan).flyable:
        return None, ["There is no changes.csv, since no flyable steps lead to a plan that cannot be flown."]
    scenarios, by_leg = comparison.training, leg_pricer(network, spec, profits)

    def by_mix(step: Plan) -> float:
        return price(network, spec.evaluation_model(), step, scenarios).real

    divided = partial(package_changes, current=comparison.plans.get(CURRENT), deadline=deadline)
    notes = []
    if spec.model.needs == "products" and scenarios.by_product is not None:
        most = max(_FEWEST_PACKAGES, _MIX_CELLS // max(1, scenarios.by_product.demand.size))
        changes = divided(network, spec, flown.plan, by_mix, estimate=by_leg, most=most)
        if len(changes.gains) == most:
            notes.append(
                f"Pricing a package takes a passenger mix for each scenario, so package {most} of "
                "changes.csv takes in all that would come after it."
            )
    else:
        changes = divided(network, spec, flown.plan, by_leg)
    if len(changes.gains) and (now != then).any():
        notes.append(
            "The packages may need each type's larger count, old or new, and their gains leave out ownership."
        )
    return changes, [*changes.notes, *notes]
