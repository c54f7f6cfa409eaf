"""Fare splitting: a Lagrangian decomposition that bounds the passenger mix by values for each leg and type.

However a fare is split among its legs, the legs earn at least as much apart as together, since each may then
accept a passenger whom another refuses. Demand that several offers share is charged a toll instead of being
limited. Subgradient steps move each fare towards the leg that accepts least of it, until the legs agree.
"""

import numpy as np

from optimise.results import SettingError
from optimise.revenue.cuts import Cut
from optimise.revenue.offers import Offers, product_demand
from optimise.revenue.queues import Queues
from optimise.revenue.threads import in_threads
from sim.network import BoolArray, FloatArray, Network, ScenarioSet

# The legs of every offer with demand, over all scenarios. Each takes about 40 bytes.
MOST_ENTRIES = 60_000_000
_FIRST_STEP = 0.15  # as a part of the fare
_HALVED_AFTER = 6  # steps
_MOMENTUM = 0.7
# Each offer's step is scaled by its recent gradients, so that a slight disagreement is settled too.
_MEMORY, _LEAST_SCALE = 0.8, 0.1


class FareSplit:
    """Each scenario has its own split. They start from the products' proration."""

    def __init__(self, network: Network, scenarios: ScenarioSet, threads: int = 1) -> None:
        by_product, kept = product_demand(network, scenarios)
        offers, count = Offers.of(by_product.products), len(scenarios)
        self._seats, self._threads, self._steps = network.seats.astype(float), threads, 0
        wanted = np.count_nonzero(by_product.demand, axis=0)  # in so many scenarios
        self.columns, self.rows = int(wanted[offers.source].sum()), int(wanted.sum()) + scenarios.demand.size
        self.entries = int(wanted[offers.source] @ (offers.legs >= 0).sum(axis=1))
        if self.entries > MOST_ENTRIES:
            raise SettingError(
                f"scenarios.count: with {len(by_product.products):,} products, the passenger mix takes "
                f"at most {count * MOST_ENTRIES // self.entries:,} scenarios, not {count:,}"
            )
        proration, legs = by_product.products.proration, len(network.schedule)
        self._splits = [
            _Split(offers, proration, kept * np.asarray(demand, float), np.asarray(fare, float), legs)
            for demand, fare in zip(by_product.demand, by_product.fare, strict=True)
        ]

    def cut(self) -> Cut:
        by_type = np.array(
            list(in_threads(lambda split: split.values(self._seats), self._splits, self._threads))
        )
        return Cut(by_type, np.array([split.tolls for split in self._splits]))

    def improve(self, shares: FloatArray, steps: int) -> None:
        """Lower the cut where each type flies its share of each leg."""
        sizes = _FIRST_STEP / (1 + (self._steps + np.arange(steps)) / _HALVED_AFTER)
        self._steps += steps

        def advance(split: _Split) -> None:
            for size in sizes.tolist():
                split.step(self._seats, shares, size)

        list(in_threads(advance, self._splits, self._threads))


class _Split:
    """One scenario. An entry is one leg of one offer."""

    def __init__(
        self, offers: Offers, proration: FloatArray, demand: FloatArray, fare: FloatArray, legs: int
    ) -> None:
        live = np.flatnonzero((demand[offers.source] > 0) & (fare[offers.target] > 0))
        source, target, rate = offers.source[live], offers.target[live], offers.rate[live]
        offer, place = np.nonzero(offers.legs[live] >= 0)
        self._legs, self._fare, self._passengers = legs, fare[target], demand[source] * rate
        self._offer, self._leg = offer.astype(np.int32), offers.legs[live[offer], place].astype(np.int32)
        self._part = np.maximum(proration[target[offer], place], 1e-6).astype(np.float32)
        self._velocity, self._scale = np.zeros(len(offer), np.float32), np.zeros(len(live), np.float32)
        self._shared = np.flatnonzero(offers.shared[live])
        sources, self._source = np.unique(source[self._shared], return_inverse=True)
        self._rate, self._demand = rate[self._shared], demand[sources]
        # A toll starts at what recapture would bring if seats were free, and never passes the best fare.
        brings, (self._toll, self._dearest) = (self._fare * rate)[self._shared], np.zeros((2, len(sources)))
        np.maximum.at(self._toll, self._source, brings * (source != target)[self._shared])
        np.maximum.at(self._dearest, self._source, brings)

    @property
    def tolls(self) -> float:
        return float((self._toll * self._demand).sum())

    def values(self, seats: FloatArray) -> FloatArray:
        return self._queues()[0].revenue(seats)

    def step(self, seats: FloatArray, shares: FloatArray, size: float) -> None:
        offer = self._offer.astype(np.intp)
        queues, part, paying = self._queues()
        accepted = queues.accepted(seats, shares) * paying[offer]
        if len(self._toll):
            sold = np.bincount(self._source, np.bincount(offer, accepted * part)[self._shared])
            self._toll = np.clip(self._toll + size * self._dearest * (sold - 1), 0, self._dearest)
        gradient = accepted - (np.bincount(offer, accepted) / np.bincount(offer))[offer]
        self._scale[:] = _MEMORY * self._scale + np.bincount(offer, gradient**2)
        self._velocity[:] = (
            _MOMENTUM * self._velocity + gradient / (np.sqrt(self._scale) + _LEAST_SCALE)[offer]
        )
        self._part[:] = np.maximum(part - size * self._velocity, 0)

    def _queues(self) -> tuple[Queues, FloatArray, BoolArray]:
        """With each entry's part of its fare, and whether each offer pays its toll."""
        offer, fare = self._offer.astype(np.intp), self._fare.copy()
        fare[self._shared] = np.maximum(fare[self._shared] - self._toll[self._source] / self._rate, 0)
        part = self._part / np.bincount(offer, self._part)[offer]
        return Queues(self._leg, self._passengers[offer], part * fare[offer], self._legs), part, fare > 0
