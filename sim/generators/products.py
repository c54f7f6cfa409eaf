"""Demand by product, from any generator's demand by itinerary."""

from collections.abc import Iterator

import numpy as np

from sim.generators.base import Generator, GeneratorError
from sim.network import FloatArray, ProductDemand, ScenarioSet
from sim.streams import child


class ByProduct(Generator):
    """Divides each itinerary's demand among the fare classes. The legs' demand stays as it was drawn."""

    def __init__(self, name: str, source: Generator) -> None:
        super().__init__(source.world)
        self._name, self._source = name, source
        self._shares = self.world.classes.share[self.world.itineraries.market]

    def sample(self, count: int, seed: np.random.SeedSequence) -> ScenarioSet:
        return self._divided(self._source.sample(count, seed), seed, 0)

    def chunks(self, count: int, seed: np.random.SeedSequence) -> Iterator[ScenarioSet]:
        done = 0
        for chunk in self._source.chunks(count, seed):
            yield self._divided(chunk, seed, done)
            done += len(chunk)

    def _divided(self, drawn: ScenarioSet, seed: np.random.SeedSequence, first: int) -> ScenarioSet:
        if drawn.by_product is not None:
            return drawn
        if drawn.itinerary_demand is None:
            raise GeneratorError(
                f"generator {self._name!r} returned demand by leg only, and this model sells itineraries: "
                "give its ScenarioSet an itinerary_demand, as scenarios by world.itineraries"
            )
        world, demand = self.world, drawn.itinerary_demand
        if len(world.classes) > 1:
            demand = np.empty((len(drawn), len(world.products)), np.float32)
            for index, row in enumerate(drawn.itinerary_demand):
                demand[index] = self._by_class(row, child(seed, "classes", first + index)).ravel()
        by_product = ProductDemand.build(world.products, demand, world.fare)
        return ScenarioSet.of_products(by_product, len(world.schedule), drawn.probability)

    def _by_class(self, demand: FloatArray, seed: np.random.SeedSequence) -> FloatArray:
        """Whole passengers each fall into a class by chance; expected demand divides by the shares."""
        if (demand != np.floor(demand)).any():
            return np.asarray(demand[:, None] * self._shares)
        return np.random.default_rng(seed).multinomial(demand.astype(np.int64), self._shares).astype(float)
