"""A sample of the simulation, which the statistical generators fit themselves to."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from sim.generators.simulation import Simulation
from sim.network import FloatArray, IntArray, ScenarioSet
from sim.streams import child, stream
from sim.world import World

_MOST_SCENARIOS = 2000
_FEWEST_SCENARIOS = 500
_MOST_CELLS = 20_000_000


@dataclass(frozen=True, eq=False)
class Pilot:
    """Each leg's demand distribution, as equally likely scenarios by legs."""

    demand: FloatArray
    mean: FloatArray
    spread: FloatArray
    mean_fare: FloatArray
    fare_slope: FloatArray  # of fare on demand, which keeps expected revenue right

    @classmethod
    def of(cls, sample: ScenarioSet) -> Self:
        mean = sample.demand.mean(axis=0, dtype=float)
        spread = sample.demand.std(axis=0, dtype=float)
        mean_fare = sample.fare.mean(axis=0, dtype=float)
        covariance = ((sample.demand - mean) * sample.fare).mean(axis=0)
        slope = np.divide(covariance, spread**2, out=np.zeros_like(mean), where=spread > 0)
        return cls(sample.demand.astype(np.float32), mean, spread, mean_fare, slope)

    @property
    def legs(self) -> int:
        return len(self.mean)

    @cached_property
    def _ascending(self) -> FloatArray:
        return np.sort(self.demand, axis=0)

    def quantiles(self, levels: FloatArray) -> FloatArray:
        """Each leg's demand at these levels between 0 and 1, given as scenarios by legs."""
        rows = np.minimum((levels * len(self.demand)).astype(np.int64), len(self.demand) - 1)
        return np.take_along_axis(self._ascending, rows, axis=0).astype(float)

    def scenarios(self, demand: FloatArray) -> ScenarioSet:
        """Equally likely scenarios of this demand, at the fares that go with it."""
        fare = self.mean_fare + self.fare_slope * (demand - self.mean)
        return ScenarioSet.build(demand, np.maximum(fare, 0))


@lru_cache(maxsize=1)
def pilot_for(world: World, seed: int = 0) -> Pilot:
    """The world's pilot. Its stream is its own, so it shares no draw with training or evaluation."""
    legs = max(1, len(world.schedule))
    count = min(_MOST_SCENARIOS, max(_FEWEST_SCENARIOS, _MOST_CELLS // legs))
    return Pilot.of(Simulation(world).sample(count, stream(seed, "pilot")))


def ranks(values: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Each value's rank in its column, from 0. Ties fall at random, or they would tie legs together."""
    order = np.lexsort((rng.random(values.shape), values), axis=0)
    return np.argsort(order, axis=0).astype(float)


def standardise(values: FloatArray) -> FloatArray:
    """Columns of mean 0 and variance 1; a constant column becomes zeros."""
    centred = values - values.mean(axis=0, dtype=float)
    spread = centred.std(axis=0)
    return np.asarray(np.divide(centred, spread, out=np.zeros_like(centred), where=spread > 1e-9))


def stratum_means(values: FloatArray, order: IntArray, count: int) -> FloatArray:
    """Strata by legs: the means of `count` equally likely strata, when each column is read in `order`."""
    weeks = len(values)
    totals = np.cumsum(np.take_along_axis(values, order, axis=0), axis=0, dtype=float)
    totals = np.vstack([np.zeros(values.shape[1]), totals])
    edges = np.arange(count + 1) * weeks / count  # an edge may cut a week in two
    below = np.minimum(edges.astype(np.int64), weeks - 1)
    at_edges = totals[below] + (edges - below)[:, None] * (totals[below + 1] - totals[below])
    return np.asarray(np.maximum(np.diff(at_edges, axis=0), 0) * count / weeks)


def many_weeks(world: World, count: int, seed: np.random.SeedSequence) -> ScenarioSet:
    """The weeks that `count` strata are cut from: 4,000, or as few as 1,000 on a large network."""
    weeks = np.clip(_MOST_CELLS // max(1, len(world.schedule)), 1000, 4000)
    return Simulation(world).sample(max(int(weeks), count), child(seed, "weeks"))
