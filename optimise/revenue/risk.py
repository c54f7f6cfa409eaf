"""Conditional value at risk (Rockafellar and Uryasev 2000), as weights on the scenarios."""

import numpy as np

from optimise.settings import ModelSpec
from sim.network import FloatArray


def cvar(profit: FloatArray, probability: FloatArray, level: float) -> float:
    """The mean profit of the worst `1 - level` of the probability."""
    return float(tail_weights(profit, probability, level) @ profit)


def risk_adjusted(spec: ModelSpec, profit: FloatArray, probability: FloatArray) -> float:
    """`(1 - risk_weight) * mean + risk_weight * CVaR`."""
    return float(risk_weights(spec, profit, probability) @ profit)


def risk_weights(spec: ModelSpec, profit: FloatArray, probability: FloatArray) -> FloatArray:
    """Weights whose mean is the risk-adjusted value of these profits, and an upper bound for others."""
    if not spec.risk_weight:
        return probability
    tail = tail_weights(profit, probability, spec.risk_level)
    return (1 - spec.risk_weight) * probability + spec.risk_weight * tail


def tail_weights(profit: FloatArray, probability: FloatArray, level: float) -> FloatArray:
    order, weights = np.argsort(profit, kind="stable"), np.zeros(len(profit))
    within = np.minimum(np.cumsum(probability[order]), 1 - level)
    weights[order] = np.diff(within, prepend=0.0) / within[-1]
    return weights
