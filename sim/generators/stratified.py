"""Generators that cover each leg's distribution more evenly than chance does."""

import numpy as np
from scipy.special import ndtr, ndtri

from sim.generators.base import Generator
from sim.generators.pilot import pilot_for, ranks, standardise
from sim.generators.simulation import Simulation
from sim.network import FloatArray, ScenarioSet
from sim.streams import child, stream
from sim.world import World

_CORRELATION_SCENARIOS = 500
_EDGE = 1e-12  # keeps a point on the cube's face from becoming an infinite normal


class LatinHypercube(Generator):
    """One draw from each of a leg's equally likely strata.

    The strata are dealt out in the order of a simulated sample, which keeps its rank correlation.
    """

    def __init__(self, world: World, pilot_seed: int = 0) -> None:
        super().__init__(world)
        self._pilot = pilot_for(world, pilot_seed)

    def sample(self, count: int, seed: np.random.SeedSequence) -> ScenarioSet:
        rng = np.random.default_rng(seed)
        strata = ranks(Simulation(self.world).sample(count, seed).demand, rng)
        levels = (strata + rng.random(strata.shape)) / count
        return self._pilot.scenarios(self._pilot.quantiles(levels))


class Sobol(Generator):
    """Scrambled Sobol points, through a Gaussian copula, into each leg's own distribution.

    Few points are even only in their first dimensions, so those drive the largest principal components.
    """

    def __init__(self, world: World, pilot_seed: int = 0) -> None:
        super().__init__(world)
        self._pilot = pilot_for(world, pilot_seed)
        self._loadings = _principal_loadings(self._pilot.demand[:_CORRELATION_SCENARIOS])

    def sample(self, count: int, seed: np.random.SeedSequence) -> ScenarioSet:
        from scipy.stats import qmc

        rng = np.random.default_rng(child(seed, "scramble"))
        points = qmc.Sobol(len(self._loadings), rng=rng).random_base2((count - 1).bit_length())[:count]
        levels = ndtr(ndtri(np.clip(points, _EDGE, 1 - _EDGE)) @ self._loadings)
        return self._pilot.scenarios(self._pilot.quantiles(levels))


def _principal_loadings(demand: FloatArray) -> FloatArray:
    """Components by legs, largest first, of the demand's normal scores. Each leg has unit variance."""
    rng = np.random.default_rng(stream(0, "pilot", "ties"))
    scores = standardise(ndtri((ranks(demand, rng) + 0.5) / len(demand)))
    _, singular, directions = np.linalg.svd(scores, full_matrices=False)
    # A component's sign is arbitrary, and differs between linear algebra libraries.
    signs = np.where(directions.sum(axis=1) < 0, -1, 1)
    return np.asarray((signs * singular)[:, None] * directions / np.sqrt(len(demand)))
