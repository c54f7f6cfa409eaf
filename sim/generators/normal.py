"""Independent normal demand: the textbook baseline."""

import numpy as np

from sim.generators.base import Generator
from sim.generators.pilot import pilot_for
from sim.network import ScenarioSet
from sim.world import World


class Normal(Generator):
    """Each leg drawn on its own, with the simulation's mean and spread, and cut off at zero."""

    def __init__(self, world: World, pilot_seed: int = 0) -> None:
        super().__init__(world)
        self._pilot = pilot_for(world, pilot_seed)

    def sample(self, count: int, seed: np.random.SeedSequence) -> ScenarioSet:
        pilot = self._pilot
        demand = np.random.default_rng(seed).normal(pilot.mean, pilot.spread, (count, pilot.legs))
        return pilot.scenarios(np.maximum(demand, 0))
