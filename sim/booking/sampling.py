"""Gamma and Poisson draws for large arrays, in single precision and several times faster than NumPy's."""

from functools import cache, lru_cache
from math import prod

import numpy as np
from scipy.special import gammaincinv, ndtri

from sim.network import FloatArray

EXPANSION_FROM = 10.0
_LEVELS = 2**16


def _levels() -> FloatArray:
    return (np.arange(_LEVELS) + 0.5) / _LEVELS


@cache
def normal_quantiles() -> FloatArray:
    return np.asarray(ndtri(_levels()), dtype=np.float32)


@lru_cache(maxsize=8)
def gamma_quantiles(cv: float) -> FloatArray:
    """Equally likely values of a gamma variable with mean 1."""
    values = gammaincinv(cv**-2, _levels())
    return np.asarray(values / values.mean(), dtype=np.float32)


def pick(quantiles: FloatArray, shape: tuple[int, ...], rng: np.random.Generator) -> FloatArray:
    """Independent draws from a table of quantiles, four to each random word."""
    words = rng.integers(2**64, size=(prod(shape) + 3) // 4, dtype=np.uint64)
    return quantiles.take(words.view(np.uint16)[: prod(shape)]).reshape(shape)


def poisson_from_normal(mean: FloatArray, normal: FloatArray) -> FloatArray:
    """The Poisson quantile at a normal deviate, by the Cornish-Fisher expansion to the third term.

    From a mean of `EXPANSION_FROM`, its distribution function is within 0.0003 of the exact one.
    """
    # mean + root z + (z^2 + 2) (12 - z / root) / 72, with as few temporary arrays as may be
    root = np.sqrt(mean)
    count = normal * normal
    count += 2
    skew = normal / root
    count *= np.subtract(12, skew, out=skew)
    count /= 72
    count += np.multiply(root, normal, out=root)
    count += mean
    return np.asarray(np.floor(count, out=count).clip(0, None, out=count))


def poisson(mean: FloatArray, rng: np.random.Generator) -> FloatArray:
    small = np.flatnonzero(mean < EXPANSION_FROM)
    if len(small) > 0.8 * mean.size:
        return rng.poisson(mean).astype(np.float32)
    count = poisson_from_normal(np.maximum(mean, EXPANSION_FROM), pick(normal_quantiles(), mean.shape, rng))
    count.put(small, rng.poisson(mean.take(small)))
    return count


def rescaled(count: FloatArray, old: FloatArray, new: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Poisson counts of mean `new`, made from counts of mean `old` by losing or adding as few as may be."""
    count, fewer, more = count.copy(), new < old, new > old
    count[fewer] = rng.binomial(count[fewer].astype(np.int64), new[fewer] / old[fewer])
    count[more] += rng.poisson(new[more] - old[more])
    return count
