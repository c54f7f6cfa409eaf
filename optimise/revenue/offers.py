"""The columns of the passenger mix: each product sold to those who want it, then each recapture."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from optimise.results import SettingError
from sim.network import BoolArray, FloatArray, IntArray, Network, ProductDemand, Products, ScenarioSet


@dataclass(frozen=True, eq=False)
class Offers:
    """Those who wanted `source` are offered `target`, and `rate` of them accept."""

    source: IntArray
    target: IntArray
    rate: FloatArray
    legs: IntArray  # the target's, padded with -1
    shared: BoolArray  # whether other offers draw on the same demand

    @classmethod
    def of(cls, products: Products) -> Self:
        own, table = np.arange(len(products)), products.recapture
        useful = (table.rate > 0) & (table.source != table.target)
        source, target = np.r_[own, table.source[useful]], np.r_[own, table.target[useful]]
        rate = np.r_[np.ones(len(own)), table.rate[useful]]
        return cls(source, target, rate, products.legs[target], np.bincount(source)[source] > 1)


def product_demand(network: Network, scenarios: ScenarioSet) -> tuple[ProductDemand, float]:
    """The demand by product, and the share of it that may be sold.

    Spill factors stand in for network effects, so a products table is taken as it is. Simulated demand
    loses the fleet's largest factor.
    """
    if (by_product := scenarios.by_product) is None:
        raise SettingError(
            "model.name: the passenger mix needs demand by product, from a products table or simulated "
            "from markets; these scenarios give demand by leg only"
        )
    if (last := by_product.products.legs.max(initial=-1)) >= len(network.schedule):
        raise ValueError(f"the products use leg {last}, but the schedule has {len(network.schedule)} legs")
    lost = float(network.fleet.column("spill_factor").max()) if by_product.products.simulated else 0.0
    return by_product, 1 - lost
