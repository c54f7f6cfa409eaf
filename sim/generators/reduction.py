"""Scenario reduction by fast forward selection (Heitsch and Römisch, 2003)."""

from dataclasses import replace
from math import ceil

import numpy as np

from sim.generators.base import Generator
from sim.generators.simulation import Simulation
from sim.network import FloatArray, IntArray, ScenarioSet
from sim.streams import child
from sim.world import World

_FEWEST_CANDIDATES = 250
_CANDIDATES_EACH = 5
_MOST_AT_ONCE = 200  # the work grows with the cube of this, so larger sets are reduced in parts


class Reduction(Generator):
    """The scenarios that best stand for a larger simulated sample, each weighted by those nearest to it."""

    def __init__(self, world: World, *, by_itinerary: bool = False) -> None:
        super().__init__(world)
        self._simulation = Simulation(world, by_itinerary=by_itinerary)

    def sample(self, count: int, seed: np.random.SeedSequence) -> ScenarioSet:
        parts = np.array_split(np.arange(count), ceil(count / _MOST_AT_ONCE))
        return ScenarioSet.join(
            [self._part(len(part), child(seed, "part", i)) for i, part in enumerate(parts)]
        )

    def _part(self, count: int, seed: np.random.SeedSequence) -> ScenarioSet:
        large = self._simulation.sample(max(_FEWEST_CANDIDATES, _CANDIDATES_EACH * count), seed)
        kept, probability = fast_forward(_distances(large.demand), large.probability, count)
        return replace(large.take(kept), probability=probability)


def fast_forward(distance: FloatArray, probability: FloatArray, count: int) -> tuple[IntArray, FloatArray]:
    """Pick scenarios one by one, each time the one that most lowers the transport distance to them all.

    Returns them with their new probabilities.
    """
    nearest = np.full(len(probability), np.inf)
    kept: list[int] = []
    for _ in range(count):
        remaining = probability @ np.minimum(distance, nearest[:, None])
        remaining[kept] = np.inf
        kept.append(int(remaining.argmin()))
        nearest = np.minimum(nearest, distance[:, kept[-1]])
    owner = distance[:, kept].argmin(axis=1)
    owner[kept] = np.arange(count)
    return np.array(kept), np.bincount(owner, probability, minlength=count).astype(float)


def _distances(demand: FloatArray) -> FloatArray:
    """Euclidean distances between scenarios, in passengers."""
    centred = demand - demand.mean(axis=0, dtype=float)
    products = centred @ centred.T
    lengths = products.diagonal()
    return np.asarray(np.sqrt(np.maximum(lengths[:, None] + lengths - 2 * products, 0)))
