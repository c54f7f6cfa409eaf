"""The arithmetic of stability studies."""

from collections.abc import Sequence
from dataclasses import replace
from math import nan, sqrt

import numpy as np
from scipy.special import stdtrit

from experiments.evaluation.profits import Interval
from sim.network import FloatArray, Plan

_DIRICHLET_CELLS = 200_000


def share(part: float, whole: float) -> float:
    """A figure over the size of another; nothing is no share of anything, even of zero."""
    if part == 0:
        return 0.0
    return part / abs(whole) if whole else nan


def percent(fraction: float) -> str:
    """With a third decimal for the small shares that good plans differ by."""
    return f"{fraction:.3%}" if 0 < abs(fraction) < 0.001 else f"{fraction:.2%}"


def in_sample_stability(objectives: FloatArray) -> dict[str, float]:
    """The paper's Table 9."""
    low, high, mean = float(objectives.min()), float(objectives.max()), float(objectives.mean())
    stdev = float((objectives - low).std(ddof=1)) if len(objectives) > 1 else nan
    figures = {"min": low, "max": high, "range": high - low, "mean": mean, "stdev": stdev}
    return figures | {"rmnd": share(stdev, mean)}


def out_of_sample_stability(values: FloatArray) -> float:
    """Equations 34 and 35: one less the mean distance between two values, as a share of their mean."""
    count = len(values)
    if count < 2:
        return nan
    # The step between the k-th and the next smallest value lies between k * (count - k) pairs.
    below = np.arange(1, count)
    distance = float(np.diff(np.sort(values)) @ (below * (count - below))) / (count * (count - 1) / 2)
    return 1 - share(distance, float(values.mean()))


def legs_differing(first: Plan, second: Plan) -> int:
    """Legs that get another aircraft type. A buffer in place of a scheduled aircraft is no difference."""
    return int((first.type_index != second.type_index).sum())


def plan_difference(plans: Sequence[Plan]) -> float:
    """The share of legs on which two of these plans differ, averaged over all pairs."""
    count = len(plans)
    if count < 2:
        return nan
    types = np.stack([plan.type_index for plan in plans])
    votes = np.stack([(types == kind).sum(axis=0) for kind in np.unique(types)])
    return 1 - float((votes * (votes - 1)).sum(axis=0).mean()) / (count * (count - 1))


def crossed_interval(values: FloatArray, weights: FloatArray, confidence: float) -> Interval:
    """An interval for the mean of replications by evaluation batches, with the sampling error of both."""
    by_replication, by_batch = values @ weights, values.mean(axis=0)
    mean = float(by_replication.mean())
    if len(by_replication) < 2:
        return Interval(len(values), mean, nan, nan)
    parts = [(float(m.var(ddof=1)) / len(m), len(m) - 1) for m in (by_replication, by_batch) if len(m) > 1]
    variance = sum(part for part, _ in parts)
    if variance == 0:
        return Interval(len(values), mean, mean, mean)
    freedom = 1 / sum((part / variance) ** 2 / degrees for part, degrees in parts)  # Welch-Satterthwaite
    half = float(stdtrit(freedom, (1 + confidence) / 2)) * sqrt(variance)
    return Interval(len(values), mean, mean - half, mean + half)


def gap_bound(batch_bounds: FloatArray, batch_values: FloatArray, confidence: float) -> float:
    """Mak, Morton and Wood's one-sided confidence bound on a plan's true optimality gap.

    Takes an upper bound on the optimum of each independent batch, and the plan's value on the same batch.
    """
    if len(batch_bounds) < 2 or not np.isfinite(batch_bounds).all():
        return nan
    gaps = np.maximum(batch_bounds - batch_values, 0)
    return float(gaps.mean() + stdtrit(len(gaps) - 1, confidence) * gaps.std(ddof=1) / sqrt(len(gaps)))


def gaffke_interval(
    values: FloatArray, weights: FloatArray, confidence: float, least: float | None, most: float
) -> Interval:
    """`crossed_interval`, widened for one unseen replication between `least` and `most` (Gaffke 2005).

    Regret is mostly small and now and then large, so a few replications may show none of the large ones.
    Without `least`, the lower end stays as it is.
    """
    found, seen = crossed_interval(values, weights, confidence), values @ weights
    draws = int(np.clip(_DIRICHLET_CELLS // len(seen), 2000, 20_000))
    shares = np.random.default_rng(0).dirichlet(np.ones(len(seen) + 1), draws)
    high = np.quantile(shares @ np.append(seen, max(most, seen.max())), (1 + confidence) / 2)
    low = (
        found.ci_low
        if least is None
        else np.quantile(shares @ np.append(seen, min(least, seen.min())), (1 - confidence) / 2)
    )
    return replace(
        found, ci_low=float(np.minimum(found.ci_low, low)), ci_high=float(np.maximum(found.ci_high, high))
    )


def regret_interval(
    shortfalls: FloatArray, weights: FloatArray, confidence: float, worst: float = 0
) -> Interval:
    """An interval for mean regret, from replications by evaluation batches and a plausible worst regret."""
    found = gaffke_interval(shortfalls, weights, confidence, None, worst)
    mean = max(found.mean, 0.0)
    return Interval(
        found.count, mean, float(np.clip(found.ci_low, 0, mean)), float(np.maximum(found.ci_high, mean))
    )
