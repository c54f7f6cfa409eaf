"""Moment matching, after Høyland, Kaut and Wallace (2003)."""

import numpy as np

from sim.generators.base import Generator
from sim.generators.pilot import pilot_for, standardise
from sim.generators.simulation import Simulation
from sim.network import FloatArray, ScenarioSet
from sim.world import World

_FEWEST_FOR_SHAPE = 6  # fewer scenarios can seldom take a given skewness and kurtosis
_NEWTON_STEPS = 25
_ROUNDS = 8
_MOST_LEGS_FOR_CORRELATION = 500


class MomentMatching(Generator):
    """A simulated sample, bent until each leg has the simulation's first four moments.

    A leg whose few scenarios cannot take that shape without negative demand keeps the mean and, if it
    can, the variance. Correlations are matched too when there are more scenarios than legs; otherwise
    no set could have them, and they stay as simulated.
    """

    def __init__(self, world: World, pilot_seed: int = 0) -> None:
        super().__init__(world)
        self._pilot = pilot_for(world, pilot_seed)
        scores = standardise(self._pilot.demand)
        squares = scores * scores
        zeros = np.zeros(self._pilot.legs)
        shape = [(squares * scores).mean(axis=0), (squares * squares).mean(axis=0)]
        self._moments = np.stack([zeros, zeros + 1, *shape], axis=1)

    def sample(self, count: int, seed: np.random.SeedSequence) -> ScenarioSet:
        pilot = self._pilot
        drawn = Simulation(self.world).sample(count, seed).demand
        # Under half a passenger of jitter separates equal counts, which no transformation could.
        scores = standardise(drawn + np.random.default_rng(seed).uniform(-0.4, 0.4, drawn.shape))
        if pilot.legs < count and pilot.legs <= _MOST_LEGS_FOR_CORRELATION:
            target = _correlation_power(standardise(pilot.demand), 0.5)
            for _ in range(_ROUNDS):
                scores = self._shaped(standardise(scores @ _correlation_power(scores, -0.5) @ target))
        else:
            scores = self._shaped(scores)
        return pilot.scenarios(_not_negative(scores, pilot.mean, pilot.spread))

    def _shaped(self, scores: FloatArray) -> FloatArray:
        if len(scores) < _FEWEST_FOR_SHAPE:
            return scores
        bent = _cubic_transform(scores, self._moments)
        usable = (self._pilot.mean + self._pilot.spread * bent >= 0).all(axis=0)
        return np.where(usable, bent, scores)


def _cubic_transform(scores: FloatArray, moments: FloatArray) -> FloatArray:
    """For each column, a cubic in it that has the four moments; the column itself where none is found."""
    result = scores.T.copy()
    open_legs = np.arange(len(result))
    values = result.copy()
    basis = _powers(values)
    for _ in range(_NEWTON_STEPS):
        lower = _powers(values)
        error = (lower * values[:, None]).mean(axis=2) - moments[open_legs]
        matched = np.abs(error).max(axis=1) < 1e-9
        result[open_legs[matched]] = values[matched]
        open_legs, values, basis, lower, error = (
            array[~matched] for array in (open_legs, values, basis, lower, error)
        )
        if not len(open_legs):
            break
        jacobian = np.arange(1, 5)[:, None] * (lower @ basis.mT) / len(scores)
        step = np.linalg.solve(jacobian.mT @ jacobian + 1e-8 * np.eye(4), jacobian.mT @ error[..., None])
        move = (step.mT @ basis)[:, 0]
        # Short steps keep Newton's method near the sample, and so near its correlations.
        values = values - move / np.maximum(1, 2 * np.abs(move).max(axis=1, keepdims=True))
    return result.T


def _powers(values: FloatArray) -> FloatArray:
    """Legs by the powers 0 to 3 by scenarios."""
    squares = values * values
    return np.stack([np.ones_like(values), values, squares, squares * values], axis=1)


def _correlation_power(scores: FloatArray, power: float) -> FloatArray:
    """A power of the correlation matrix, leaving out the directions in which nothing varies."""
    variances, directions = np.linalg.eigh(scores.T @ scores / len(scores))
    varying = variances > 1e-9
    return np.asarray(directions[:, varying] * variances[varying] ** power @ directions[:, varying].T)


def _not_negative(scores: FloatArray, mean: FloatArray, spread: FloatArray) -> FloatArray:
    """Demand with exactly this mean, and with this spread as nearly as a floor of zero allows."""
    demand = np.maximum(mean + spread * scores, 0)
    for _ in range(_NEWTON_STEPS):
        floored = (demand == 0).any(axis=0)
        demand[:, floored] = np.maximum(mean[floored] + spread[floored] * standardise(demand[:, floored]), 0)
    reached = demand.mean(axis=0)
    return np.asarray(demand * np.divide(mean, reached, out=np.zeros_like(mean), where=reached > 0))
