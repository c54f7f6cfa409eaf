"""Demand by itinerary, raked to each leg's strata: proportional fitting (Deming and Stephan 1940)."""

import numpy as np

from sim.generators.base import Generator
from sim.generators.pilot import many_weeks, ranks, stratum_means
from sim.generators.simulation import Simulation
from sim.network import ScenarioSet
from sim.world import World

_ROUNDS = 30
_TINY = 1e-6  # passengers


class Raking(Generator):
    """Simulated weeks, scaled until each leg's totals are the means of its equally likely strata."""

    def __init__(self, world: World, *, by_itinerary: bool = False) -> None:
        super().__init__(world)
        self._by_itinerary = by_itinerary
        self._simulation = Simulation(world, by_itinerary=True)

    def sample(self, count: int, seed: np.random.SeedSequence) -> ScenarioSet:
        uses, drawn = self.world.incidence, self._simulation.sample(count, seed)
        weeks = many_weeks(self.world, count, seed).demand
        strata = stratum_means(weeks, np.argsort(weeks, axis=0), count)
        rank = ranks(drawn.demand, np.random.default_rng(seed)).astype(np.int64)
        target = np.log(np.take_along_axis(strata, rank, axis=0).T + _TINY)
        assert drawn.itinerary_demand is not None
        demand, legs = drawn.itinerary_demand.T.astype(float), uses.sum(axis=0)[:, None]
        for _ in range(_ROUNDS):  # each itinerary takes the geometric mean of its legs' corrections
            demand *= np.exp(uses.T @ (target - np.log(uses @ demand + _TINY)) / legs)
        by_leg, sales = (uses @ demand).T, (self.world.prorated_fares @ demand).T
        fare = np.divide(sales, by_leg, out=drawn.fare.astype(float), where=by_leg > 0)
        by_itinerary = np.ascontiguousarray(demand.T, dtype=np.float32) if self._by_itinerary else None
        return ScenarioSet(drawn.probability, np.ascontiguousarray(by_leg), fare, by_itinerary)
