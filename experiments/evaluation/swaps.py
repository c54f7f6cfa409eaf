"""What plans gain when aircraft may be swapped once demand is known."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from math import hypot, sqrt
from typing import TYPE_CHECKING

import numpy as np

from experiments.evaluation.evaluator import Evaluator
from experiments.evaluation.plans import FleetPlan
from experiments.evaluation.profits import Evaluation, Interval, WeeklyProfits, student
from sim.network import FloatArray, ScenarioSet

if TYPE_CHECKING:
    from optimise.swap import SwapPrices

_STEP = 10  # scenarios between updates of the progress bar; each is a solve for every plan
_INEXACT = (
    "solver.gap = 0 asks for each week's best swaps, but solver.time_limit ran out. "
    "The usual method re-fleeted the other weeks, so the gain from swaps may be a little too low."
)


@dataclass(frozen=True, eq=False)
class SwapEvaluation:
    """Each week with swaps is a solve, so there are few. The many weeks without swaps steady the means."""

    many: Evaluation[str]  # real profit without swaps
    few: Evaluation[str]  # the same, in the weeks that were re-fleeted
    gains: Evaluation[str]
    frequency: dict[str, FloatArray]  # by plan and leg: the share of weeks in which it is swapped
    leg_gain: dict[str, FloatArray]

    def gain(self, plan: str) -> Interval:
        found = self._regressed(self.gains.of(plan)) or self.gains.estimate(plan)
        return replace(found, ci_low=0.0) if found.ci_low < 0 <= found.mean else found  # no swap is forced

    def with_swaps(self, plan: str, against: str | None = None) -> Interval:
        """Its mean is always that of the many weeks without swaps, plus the gain."""
        few, gains = self.few.of(plan, against), self.gains.of(plan, against)
        if found := self._regressed(few + gains):
            return found
        without, gain = self.many.estimate(plan, against), self.gains.estimate(plan, against)
        # The few weeks are among the many, so the two errors are correlated.
        correlation = np.corrcoef(few, gains)[0, 1] if np.ptp(few) and np.ptp(gains) else 0.0
        shared = 2 * correlation * sqrt(gain.count / without.count) * without.half_width * gain.half_width
        half = sqrt(abs(without.half_width**2 + gain.half_width**2 + shared))
        mean = without.mean + gain.mean
        return Interval(gain.count, mean, mean - half, mean + half)

    def _regressed(self, values: FloatArray) -> Interval | None:
        """The mean with every plan's profit without swaps as a control variate, if there are weeks enough."""
        few, many = (
            np.array([own.values[name] for name in self.few.values]).T for own in (self.few, self.many)
        )
        count, basis = len(values), self.many.basis
        enough = 5 * few.shape[1] <= count <= len(many)
        if not (basis.out_of_sample and enough and np.allclose(self.few.weights, 1 / count)):
            return None
        inverse = np.linalg.pinv(centred := few - few.mean(axis=0), rtol=1e-9)  # two plans may be the same
        slopes, luck = inverse @ (values - values.mean()), self.many.weights @ many - few.mean(axis=0)
        freedom = count - 1 - round(float(np.trace(inverse @ centred)))
        residual = np.square(values - values.mean() - centred @ slopes).sum() / freedom
        unexplained = sqrt(residual * (1 / count + np.square(luck @ inverse).sum()))
        explained = WeeklyProfits(many @ slopes, self.many.weights, basis).estimate
        half = hypot(student(freedom, basis.confidence) * unexplained, explained.half_width)
        mean = float(values.mean() + slopes @ luck)
        return Interval(count, mean, mean - half, mean + half)


def evaluate_swaps(
    evaluator: Evaluator, plans: Mapping[str, FleetPlan], unswapped: Evaluation[str]
) -> tuple[SwapEvaluation | None, bool]:
    """Price flyable plans with swaps on common weeks, and say whether Ctrl-C stopped that.

    Ctrl-C or the deadline keeps the weeks that every plan has met.
    """
    from optimise.swap import SwapPricer

    workbench, sampled = evaluator.workbench, unswapped.basis.out_of_sample
    total = workbench.swap_count if sampled else len(unswapped.weights)
    weights: list[FloatArray] = []
    prices, interrupted = [], True
    with (
        workbench.stage("evaluate_swaps", f"Pricing with swaps on {total:,} weeks"),
        workbench.progress.bar("Weeks re-fleeted", total) as advance,
        suppress(KeyboardInterrupt),
    ):
        deadline, options = workbench.deadline.share(0.75), workbench.config.solver
        options = replace(options, time_limit=min(options.time_limit, deadline.left / (2 * len(plans))))
        pricers = {
            name: SwapPricer(
                one.network, replace(one.spec, choose_fleet=False), one.plan, options, recourse=one.recourse
            )
            for name, one in plans.items()
        }
        for few, weight in _steps(evaluator.weeks(swaps=True)):
            if sampled and weights and deadline.passed:
                break
            prices.append({name: pricer.price(few) for name, pricer in pricers.items()})
            weights.append(weight)
            advance(len(few))
        if any(pricer.out_of_time for pricer in pricers.values()):
            workbench.record.add([_INEXACT])
        interrupted = False
    if (priced := sum(map(len, weights))) < total:
        cause = "" if interrupted else " by solver.time_limit"
        workbench.record.add([f"Pricing with swaps was stopped{cause} after {priced:,} of {total:,} weeks."])
        if not (sampled and priced):  # part of a weighted training set stands for nothing
            return None, interrupted
    return _gathered(prices[: len(weights)], np.concatenate(weights), unswapped), interrupted


def _steps(chunks: Iterable[ScenarioSet]) -> Iterator[tuple[ScenarioSet, FloatArray]]:
    """A few weeks at a time, with their weights in the whole set."""
    for chunk in chunks:
        for start in range(0, len(chunk), _STEP):
            rows = slice(start, start + _STEP)
            yield chunk.take(rows), chunk.probability[rows] * len(chunk)


def _gathered(
    parts: list[dict[str, SwapPrices]], weights: FloatArray, unswapped: Evaluation[str]
) -> SwapEvaluation:
    def joined(field: str) -> dict[str, FloatArray]:
        return {name: np.concatenate([getattr(part[name], field) for part in parts]) for name in parts[0]}

    shares = weights / weights.sum()
    gain = replace(unswapped, values=joined("gain"), weights=shares)
    return SwapEvaluation(
        unswapped,
        replace(gain, values={name: real - gain.values[name] for name, real in joined("real").items()}),
        gain,
        {name: shares @ changed for name, changed in joined("changed").items()},
        {name: shares @ gains for name, gains in joined("leg_gain").items()},
    )
