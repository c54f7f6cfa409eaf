"""How well a small scenario set reproduces the evaluation set's mean, spread and correlation."""

from dataclasses import dataclass
from math import nan

import numpy as np

from experiments.evaluation.statistics import share
from sim.network import FloatArray, IntArray, ScenarioSet

_CORRELATED_LEGS = 200  # all pairs of this many legs stand for all pairs of thousands


@dataclass(frozen=True, eq=False)
class Moments:
    mean: FloatArray
    spread: FloatArray
    correlation: FloatArray  # of each pair of watched legs; 0 where one does not vary
    varying: np.ndarray  # the pairs in which both do


class MomentSums:
    """The moments of any number of chunks, in fixed memory."""

    def __init__(self, legs: int) -> None:
        chosen = np.random.default_rng(0).permutation(legs)[:_CORRELATED_LEGS]
        self._watched: IntArray = np.sort(chosen)
        self._count = 0
        self._origin: FloatArray = np.zeros(legs)
        self._sums, self._squares = np.zeros((2, legs))
        self._products = np.zeros((len(chosen), len(chosen)))

    def add(self, chunk: ScenarioSet) -> ScenarioSet:
        """Take in a chunk, and hand it on."""
        if not self._count:
            self._origin = chunk.demand[0].astype(float)  # so that constant demand has exactly no spread
        weight, demand = chunk.probability * len(chunk), chunk.demand - self._origin
        watched = demand[:, self._watched]
        self._count += len(chunk)
        self._sums += weight @ demand
        self._squares += np.einsum("s,sl,sl->l", weight, demand, demand)
        self._products += (watched.T * weight) @ watched
        return chunk

    def moments(self) -> Moments:
        mean = self._sums / self._count
        spread = np.sqrt(np.maximum(self._squares / self._count - mean**2, 0))
        pairs = np.triu_indices(len(self._watched), 1)
        covariance = (self._products / self._count - np.outer(mean[self._watched], mean[self._watched]))[
            pairs
        ]
        scale = np.outer(spread[self._watched], spread[self._watched])[pairs]
        correlation = np.divide(covariance, scale, out=np.zeros_like(scale), where=scale > 0)
        return Moments(mean + self._origin, spread, correlation, scale > 0)


def fidelity(scenarios: ScenarioSet, truth: Moments) -> dict[str, float]:
    """An error is the mean distance from the truth, and a bias keeps the sign."""
    sums = MomentSums(len(truth.mean))
    sums.add(scenarios)
    found, figures = sums.moments(), {}
    for name, ours, true in (("mean", found.mean, truth.mean), ("spread", found.spread, truth.spread)):
        figures[f"{name}_error"] = share(float(np.abs(ours - true).sum()), float(true.sum()))
        figures[f"{name}_bias"] = share(float((ours - true).sum()), float(true.sum()))
    excess = (found.correlation - truth.correlation)[truth.varying]
    figures["correlation_error"] = float(np.abs(excess).mean()) if len(excess) else nan
    figures["correlation_bias"] = float(excess.mean()) if len(excess) else nan
    return figures
