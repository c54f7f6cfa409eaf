"""The scenarios of the paper that this testbed follows."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sim.generators.base import CHUNK, Generator
from sim.network import IntArray, ScenarioSet
from sim.world import World

# The week itself, and twenty variations of 0.5% to 5% either way.
VARIATIONS = 1 + np.arange(-10, 11) / 200


class Published(Generator):
    """Each week's expected demand, with all legs scaled by one of `VARIATIONS`.

    Every pair of a week and a variation is equally likely, and none repeats until all have been used.
    """

    def __init__(self, world: World, *, by_itinerary: bool = False) -> None:
        super().__init__(world)
        self._weeks = world.expected(world.sizes)
        self._by_itinerary = by_itinerary

    def sample(self, count: int, seed: np.random.SeedSequence) -> ScenarioSet:
        return ScenarioSet.join(list(self.chunks(count, seed)))

    def chunks(self, count: int, seed: np.random.SeedSequence) -> Iterator[ScenarioSet]:
        rng, pairs = np.random.default_rng(seed), len(self._weeks) * len(VARIATIONS)
        drawn = np.concatenate([rng.permutation(pairs) for _ in range(0, count, pairs)])[:count]
        for start in range(0, count, CHUNK):
            yield self._scenarios(drawn[start : start + CHUNK])

    def _scenarios(self, pairs: IntArray) -> ScenarioSet:
        week, variation = np.divmod(pairs, len(VARIATIONS))
        demand = self._weeks.demand[week] * VARIATIONS[variation, None]
        scenarios = ScenarioSet.build(demand.astype(np.float32), self._weeks.fare[week])
        if not self._by_itinerary:
            return scenarios
        by_itinerary = self.world.passengers(self.world.sizes[week] * VARIATIONS[variation, None])
        return replace(scenarios, itinerary_demand=by_itinerary.astype(np.float32))
