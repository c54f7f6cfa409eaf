"""Poisson counts for large arrays of means."""

import numpy as np

from sim.network import FloatArray

EXPANSION_FROM = 10.0


def poisson_from_normal(mean: FloatArray, normal: FloatArray) -> FloatArray:
    """The Poisson quantile at a normal deviate, by the Cornish-Fisher expansion to the third term.

    From a mean of `EXPANSION_FROM`, its distribution function is within 0.0002 of the exact one.
    """
    root = np.sqrt(mean)
    count = normal * normal
    count += 2
    # The second and third terms share a factor: (z^2 + 2) (1/6 - z / (72 root)).
    count *= 1 / 6 - normal / (72 * root)
    root *= normal
    count += root
    count += mean
    np.floor(count, out=count)
    return np.asarray(np.maximum(count, 0, out=count))


def poisson(mean: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Counts in single precision, several times faster than `rng.poisson` where most means are large."""
    small = np.flatnonzero(mean < EXPANSION_FROM)
    if len(small) > mean.size // 2:
        return rng.poisson(mean).astype(np.float32)
    normal = rng.standard_normal(mean.shape, dtype=np.float32)
    count = poisson_from_normal(np.maximum(mean, EXPANSION_FROM), normal)
    count.put(small, rng.poisson(mean.take(small)))
    return count
