"""Profits by week, what they were priced on, and how sure their means are."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from math import nan, sqrt
from statistics import NormalDist
from typing import Generic, Literal, Self, TypeVar

import numpy as np

from sim.network import FloatArray

Key = TypeVar("Key", bound=Hashable)

_NORMAL_FROM = 5_000  # draws; Student's quantile is then within 0.05% of the normal, and scipy stays unloaded


@dataclass(frozen=True)
class Interval:
    """A mean with its confidence interval, which is NaN where there is no sampling error to estimate."""

    count: int
    mean: float
    ci_low: float
    ci_high: float

    @property
    def half_width(self) -> float:
        return (self.ci_high - self.ci_low) / 2

    def shifted(self, amount: float) -> "Interval":
        return Interval(self.count, self.mean + amount, self.ci_low + amount, self.ci_high + amount)


def interval(values: FloatArray, weights: FloatArray | None = None, confidence: float = 0.95) -> Interval:
    """Student's interval for a mean, or for paired differences. Unequal weights lower the effective count."""
    shares = np.full(len(values), 1 / len(values)) if weights is None else weights / weights.sum()
    mean, freedom = float(shares @ values), 1 / float(shares @ shares) - 1
    if freedom < 1e-6:
        return Interval(len(values), mean, nan, nan)
    half = student(freedom, confidence) * sqrt(float(shares @ (values - mean) ** 2) / freedom)
    return Interval(len(values), mean, mean - half, mean + half)


def student(freedom: float, confidence: float) -> float:
    """How many standard errors a two-sided interval reaches."""
    if freedom >= _NORMAL_FROM:
        return NormalDist().inv_cdf((1 + confidence) / 2)
    from scipy.special import stdtrit

    return float(stdtrit(freedom, (1 + confidence) / 2))


@dataclass(frozen=True)
class Basis:
    """What profits were priced on."""

    weeks: Literal["evaluation set", "training scenarios", "replay"]
    priced_by: str  # "legs", "passenger mix" or "bookings"
    confidence: float
    source: str = ""  # the generator or file of an evaluation set
    swaps: bool = False
    met: int = 0  # the weeks of an evaluation set that training has met too

    @property
    def out_of_sample(self) -> bool:
        """On the training scenarios a mean is exact, and has no interval."""
        return self.weeks != "training scenarios"


@dataclass(frozen=True, eq=False)
class WeeklyProfits:
    """One plan's real profit in each week, or its lead over another."""

    real: FloatArray
    weights: FloatArray
    basis: Basis

    @property
    def estimate(self) -> Interval:
        found = interval(self.real, self.weights, self.basis.confidence)
        return found if self.basis.out_of_sample else replace(found, ci_low=nan, ci_high=nan)

    def plus(self, amount: float | FloatArray) -> Self:
        return replace(self, real=self.real + amount)

    def lead(self, other: Self) -> Interval:
        """It has an interval where the weeks can be paired."""
        if self.weights.shape == other.weights.shape and np.allclose(self.weights, other.weights):
            return self.plus(-other.real).estimate
        return Interval(0, self.estimate.mean - other.estimate.mean, nan, nan)

    def tail(self, level: float) -> Self:
        """Weekly terms whose mean is the CVaR (Rockafellar and Uryasev 2000), so that it has an interval."""
        edge = np.quantile(self.real, 1 - level, weights=self.weights, method="inverted_cdf")
        return replace(self, real=edge - np.maximum(edge - self.real, 0) / (1 - level))


@dataclass(frozen=True, eq=False)
class Evaluation(Generic[Key]):
    """Each plan's figure in the same weeks."""

    values: dict[Key, FloatArray]
    weights: FloatArray
    basis: Basis

    def of(self, plan: Key, against: Key | None = None) -> FloatArray:
        return self.values[plan] - (0 if against is None else self.values[against])

    def weekly(self, plan: Key, against: Key | None = None) -> WeeklyProfits:
        return WeeklyProfits(self.of(plan, against), self.weights, self.basis)

    def estimate(self, plan: Key, against: Key | None = None) -> Interval:
        """A plan's mean, or its paired lead over another."""
        return self.weekly(plan, against).estimate

    def cvar(self, plan: Key, level: float) -> Interval:
        """The mean of the worst `1 - level` of the weeks."""
        return self.weekly(plan).tail(level).estimate
