"""Itineraries compete for seats, and each scenario sells the best mix of them."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from optimise.revenue.mix import Mix, PassengerMix
from optimise.revenue.offers import product_demand
from optimise.revenue.splitting import FareSplit
from optimise.revenue.threads import in_threads
from sim.network import FloatArray, IntArray, Network, Plan, ProductDemand, Products, ScenarioSet

_REMEMBERED = 8  # plans for each scenario set; a solve, its summary and its tables all price the same one


@dataclass(frozen=True, eq=False)
class Traffic:
    """A plan's expected week under the passenger mix. The first five are by product."""

    products: Products
    demand: FloatArray  # after any spill factor
    passengers: FloatArray  # with those recaptured from other products
    revenue: FloatArray
    recaptured: FloatArray  # wanted this product, and flew on another
    lost: FloatArray  # wanted this product, and did not fly
    seat_duals: FloatArray  # by leg: what one more seat would earn
    duals: FloatArray  # the same, as scenarios by legs
    by_scenario: FloatArray  # revenue

    @property
    def spilled(self) -> FloatArray:
        return self.recaptured + self.lost

    def by_class(self, amounts: FloatArray) -> dict[str, float]:
        classes = self.products.classes
        totals = np.bincount(self.products.fare_class, amounts, len(classes))
        return dict(zip(classes, totals.tolist(), strict=True))

    def by_leg(self, amounts: FloatArray, *, prorated: bool = False) -> FloatArray:
        """Amounts by product, on each leg: whole, as for passengers, or prorated, as for revenue."""
        return np.asarray(self.products.by_leg(amounts[None], len(self.seat_duals), prorated=prorated)[0])


_priced: WeakKeyDictionary[ProductDemand, dict[bytes, Traffic]] = WeakKeyDictionary()


def by_type(network: Network, scenarios: ScenarioSet) -> FloatArray:
    """At prorated fares, and so more than any plan earns unless every product is nonstop."""
    return FareSplit(network, scenarios).cut().expected(scenarios.probability)[0]


def earned(network: Network, plan: Plan, scenarios: ScenarioSet) -> FloatArray:
    return traffic(network, plan, scenarios).by_scenario.copy()


def on_legs(network: Network, plan: Plan, scenarios: ScenarioSet) -> tuple[FloatArray, FloatArray]:
    found = traffic(network, plan, scenarios)
    return found.by_leg(found.passengers), found.by_leg(found.revenue, prorated=True)


def traffic(network: Network, plan: Plan, scenarios: ScenarioSet) -> Traffic:
    """One linear programme for each scenario."""
    by_product, kept = product_demand(network, scenarios)
    seats = network.seats_of(plan).astype(float)
    known, key = _priced.setdefault(by_product, {}), np.r_[seats, kept, scenarios.probability].tobytes()
    if key not in known:
        if len(known) == _REMEMBERED:
            del known[next(iter(known))]
        known[key] = _traffic(by_product, kept, seats, scenarios.probability)
    return known[key]


def _traffic(by_product: ProductDemand, kept: float, seats: FloatArray, probability: FloatArray) -> Traffic:
    mix, count = PassengerMix(by_product.products), len(by_product.products)

    def solve(scenario: int) -> Mix:
        demand, fare = (np.asarray(table[scenario], float) for table in (by_product.demand, by_product.fare))
        return mix.solve(seats, demand * kept, fare)

    def total(product: IntArray, amounts: FloatArray) -> FloatArray:
        return np.bincount(product, amounts, count).astype(float)

    mixes = in_threads(solve, range(len(probability)))
    source, target = mix.offers.source, mix.offers.target
    (flown, sales), duals, revenue = np.zeros((2, len(source))), [], []
    for found, chance, fare in zip(mixes, probability, by_product.fare, strict=True):
        flown += chance * found.passengers
        sales += chance * found.passengers * fare[target]
        duals.append(found.duals)
        revenue.append(found.revenue)
    demand = kept * np.einsum("s,sp->p", probability, by_product.demand)
    passengers, takings = total(target, flown), total(target, sales)
    recaptured, lost = total(source, flown * (source != target)), np.maximum(demand - total(source, flown), 0)
    by_scenario = np.array(duals), np.array(revenue)
    seat_duals = np.einsum("s,sl->l", probability, by_scenario[0])
    return Traffic(
        by_product.products, demand, passengers, takings, recaptured, lost, seat_duals, *by_scenario
    )
