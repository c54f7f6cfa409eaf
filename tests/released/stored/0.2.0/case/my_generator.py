"""A scenario generator to start from. Name it in a study file:

[scenarios]
generator = "my_generator:Lognormal"
options = { sigma = 0.3 }
"""

from dataclasses import replace

import numpy as np

from sim.network import ScenarioSet
from sim.world import World


class Lognormal:
    """Each market's size in the mean week, times a lognormal shock of its own."""

    def __init__(self, world: World, sigma: float = 0.3, by_itinerary: bool = False) -> None:
        """`by_itinerary` is set for the models that sell itineraries."""
        self.world, self.sigma, self.by_itinerary = world, sigma, by_itinerary

    def sample(self, count: int, seed: np.random.SeedSequence) -> ScenarioSet:
        """Draw all randomness from `seed`, so that a study can be repeated and resumed."""
        world, rng = self.world, np.random.default_rng(seed)
        shocks = rng.lognormal(-(self.sigma**2) / 2, self.sigma, (count, len(world.markets)))
        sizes = world.sizes.mean(axis=0) * shocks
        by_leg = world.expected(sizes)
        return replace(by_leg, itinerary_demand=world.passengers(sizes)) if self.by_itinerary else by_leg
