"""Price several plans on the same draws, and say how sure the figures are."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from math import nan, sqrt
from statistics import NormalDist

import numpy as np

from experiments.workbench import Workbench
from optimise.pricing import scenario_profits
from optimise.settings import ModelSpec
from sim.network import FloatArray, Network, Plan, ScenarioSet

PlanToPrice = tuple[Network, ModelSpec, Plan]
CURRENT = "current"  # the name of the schedule's own assignment among the plans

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


@dataclass(frozen=True, eq=False)
class Evaluation:
    """Each plan's figure in the same scenarios."""

    values: dict[str, FloatArray]
    weights: FloatArray
    confidence: float
    independent: bool  # false on the training set, where a mean is exact and has no interval
    notes: tuple[str, ...] = ()

    def of(self, plan: str, against: str | None = None) -> FloatArray:
        return self.values[plan] - (0 if against is None else self.values[against])

    def estimate(self, plan: str, against: str | None = None) -> Interval:
        """A plan's mean, or its paired lead over another."""
        return self.mean_of(self.of(plan, against))

    def cvar(self, plan: str, level: float) -> Interval:
        """The mean of the worst `1 - level` of the weeks. As the mean of a shortfall, it has an interval."""
        values = self.of(plan)
        edge = float(np.quantile(values, 1 - level, weights=self.weights, method="inverted_cdf"))
        return self.mean_of(edge + np.minimum(values - edge, 0) / (1 - level))

    def mean_of(self, values: FloatArray) -> Interval:
        found = interval(values, self.weights, self.confidence)
        return found if self.independent else replace(found, ci_low=nan, ci_high=nan)


def evaluate(
    workbench: Workbench, plans: Mapping[str, tuple[Network, Plan]], training: ScenarioSet
) -> Evaluation:
    """Real profit on the evaluation set, or on the training set where there is none.

    Every plan is priced by one yardstick, and pays the idle cost of the [model] section's rule.
    Ctrl-C keeps the draws that are already priced.
    """
    spec, settings = workbench.evaluation_model, workbench.config.evaluation
    entries = [(network, spec, plan) for network, plan in plans.values()]
    parts: list[FloatArray] = []
    notes = []
    if count := workbench.evaluation_count:
        with suppress(KeyboardInterrupt):
            parts.extend(evaluation_profits(workbench, entries))
        if (priced := sum(part.shape[1] for part in parts)) < count:
            notes.append(f"Pricing was stopped after {priced:,} of {count:,} weeks.")
        elif workbench.by_product and count < settings.count and settings.file is None:
            notes.append(
                f"The passenger mix is a linear programme for each week, so the evaluation set has {count:,} "
                "weeks; evaluation.mix_count sets that."
            )
    elif workbench.has_demand and settings.count:
        notes.append(
            "The case has no markets to draw an evaluation set from, so plans are priced on its scenarios."
        )
    weights, *values = np.concatenate(parts or [_real_profits(entries, training)], axis=1)
    by_plan = dict(zip(plans, values, strict=True))
    return Evaluation(by_plan, weights / weights.sum(), settings.confidence, bool(parts), tuple(notes))


def evaluation_profits(workbench: Workbench, entries: Sequence[PlanToPrice]) -> Iterator[FloatArray]:
    """For each chunk of the evaluation set: its weights, then a row for each plan."""
    count = workbench.evaluation_count
    with (
        workbench.stage("evaluate", f"Pricing on the evaluation set of {count:,} weeks"),
        workbench.progress.bar("Weeks priced", count) as advance,
    ):
        for chunk in workbench.evaluation():
            yield _real_profits(entries, chunk)
            advance(len(chunk))


def _real_profits(entries: Sequence[PlanToPrice], chunk: ScenarioSet) -> FloatArray:
    real = [scenario_profits(*entry, chunk).real for entry in entries]
    return np.array([chunk.probability * len(chunk), *real])
