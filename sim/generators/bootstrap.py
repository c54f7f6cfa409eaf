"""Scenarios that replay the surprises of past weeks."""

import numpy as np

from sim.booking import Climate, FastGrain
from sim.generators.base import BlockGenerator, GeneratorError
from sim.network import ScenarioSet
from sim.world import World

_IN_THE_RESIDUALS = {"system": 0.0, "region": 0.0, "market": 0.0}


class Bootstrap(BlockGenerator):
    """A forecast week times one past week's residuals, taken whole so that markets keep their correlation.

    The booking season adds only what a weekly history cannot show: day shocks, rivals' moves and requests.
    """

    def __init__(self, world: World, *, by_itinerary: bool = False) -> None:
        super().__init__(world)
        if world.season is None or not len(world.season.residuals):
            raise GeneratorError(
                "the bootstrap generator resamples the residuals of a history, and this case has none: "
                "name a table in case.history that covers its markets for two years or more, "
                "or choose another generator"
            )
        self._residuals = world.season.residuals
        self._grain = FastGrain(world, by_itinerary=by_itinerary)
        if by_itinerary:
            self.block_size = self.threads = 1

    def block(self, rng: np.random.Generator) -> ScenarioSet:
        sizes = self.world.sizes[rng.integers(len(self.world.sizes), size=self.block_size)]
        residuals = self._residuals[rng.integers(len(self._residuals), size=self.block_size)]
        climate = Climate(self.world, sizes * residuals, rng, _IN_THE_RESIDUALS)
        return self._grain.run(climate, rng).scenarios(self._grain.usual_fare)
