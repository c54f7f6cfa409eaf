"""Scenarios from the booking season."""

import numpy as np

from sim.booking import Climate, FastGrain, book_passengers
from sim.generators.base import BlockGenerator
from sim.network import IntArray, ScenarioSet
from sim.world import World

_FEW_ITINERARIES = 1000  # below this, starting a block takes longer than drawing it


def random_weeks(world: World, count: int, rng: np.random.Generator) -> IntArray:
    """Rows of `world.sizes`, all equally likely."""
    return rng.integers(len(world.sizes), size=count)


class Simulation(BlockGenerator):
    """Each scenario is a week of the season, taken at random, with its own shocks and requests."""

    def __init__(self, world: World, *, by_itinerary: bool = False) -> None:
        """With `by_itinerary`, the sets also hold demand for each of `world.itineraries`."""
        super().__init__(world)
        self.grain = FastGrain(world, by_itinerary=by_itinerary)
        if by_itinerary or world.settings.grain == "passenger":
            self.block_size = self.threads = 1
        elif len(world.itineraries) < _FEW_ITINERARIES:
            self.block_size = 512

    def block(self, rng: np.random.Generator) -> ScenarioSet:
        climate = Climate(self.world, self.world.sizes[random_weeks(self.world, self.block_size, rng)], rng)
        if self.world.settings.grain == "fast":
            return self.grain.run(climate, rng).scenarios(self.grain.usual_fare)
        week = book_passengers(self.world, climate, rng).scenarios(self.grain.usual_fare)
        return week if self.grain.by_itinerary else ScenarioSet(week.probability, week.demand, week.fare)
