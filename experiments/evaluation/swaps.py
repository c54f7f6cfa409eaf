"""What plans gain when aircraft may be swapped once demand is known."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from math import hypot, sqrt
from typing import TYPE_CHECKING

import numpy as np

from experiments.evaluation.profits import Evaluation, Interval, student
from experiments.workbench import Workbench
from sim.network import FloatArray, Network, Plan, ScenarioSet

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

    many: Evaluation  # real profit without swaps
    few: Evaluation  # the same, in the weeks that were re-fleeted
    gains: Evaluation
    frequency: dict[str, FloatArray]  # by plan and leg: the share of weeks in which it is swapped
    leg_gain: dict[str, FloatArray]

    def gain(self, plan: str) -> Interval:
        found = self._controlled(self.gains.of(plan))
        return replace(found, ci_low=0.0) if found.ci_low < 0 <= found.mean else found  # no swap is forced

    def with_swaps(self, plan: str, against: str | None = None) -> Interval:
        return self._controlled(self.few.of(plan, against) + self.gains.of(plan, against))

    def _controlled(self, values: FloatArray) -> Interval:
        """The mean by regression, with every plan's profit without swaps as a control variate."""
        few, many = (
            np.array([own.values[name] for name in self.few.values]).T for own in (self.few, self.many)
        )
        count, weights = len(values), self.few.weights
        if not (
            self.many.independent
            and 5 * few.shape[1] <= count <= len(many)
            and np.allclose(weights, 1 / count)
        ):
            return self.few.mean_of(values)
        inverse = np.linalg.pinv(centred := few - few.mean(axis=0), rtol=1e-9)  # two plans may be the same
        slopes, luck = inverse @ (values - values.mean()), self.many.weights @ many - few.mean(axis=0)
        freedom = count - 1 - round(float(np.trace(inverse @ centred)))
        residual = np.square(values - values.mean() - centred @ slopes).sum() / freedom
        unexplained = sqrt(residual * (1 / count + np.square(luck @ inverse).sum()))
        half = hypot(
            student(freedom, self.few.confidence) * unexplained, self.many.mean_of(many @ slopes).half_width
        )
        mean = float(values.mean() + slopes @ luck)
        return Interval(count, mean, mean - half, mean + half)


def evaluate_swaps(
    workbench: Workbench,
    plans: Mapping[str, tuple[Network, Plan, Sequence[Plan]]],
    training: ScenarioSet,
    unswapped: Evaluation,
) -> SwapEvaluation | None:
    """Price flyable plans with swaps on common draws. Ctrl-C keeps the draws that every plan has met.

    Each plan comes with its network and any recourse that its solve found, which shows where to park spares.
    """
    from optimise.swap import SwapPricer

    config, spec = workbench.config, replace(workbench.evaluation_model, choose_fleet=False)
    count = workbench.swap_count
    total = count or len(training)
    weights: list[FloatArray] = []
    prices = []
    with (
        workbench.stage("evaluate_swaps", f"Pricing with swaps on {total:,} weeks"),
        workbench.progress.bar("Weeks re-fleeted", total) as advance,
        suppress(KeyboardInterrupt),
    ):
        pricers = {
            name: SwapPricer(network, spec, plan, config.solver, recourse=recourse)
            for name, (network, plan, recourse) in plans.items()
        }
        for chunk in workbench.evaluation(count) if count else [training]:
            for start in range(0, len(chunk), _STEP):
                rows = slice(start, start + _STEP)
                few = chunk.take(rows)
                prices.append({name: pricer.price(few) for name, pricer in pricers.items()})
                weights.append(chunk.probability[rows] * len(chunk))
                advance(len(few))
        if any(pricer.out_of_time for pricer in pricers.values()):
            workbench.record.add([_INEXACT])
    priced = sum(map(len, weights))
    if priced < total and not (count and priced):  # part of a weighted training set stands for nothing
        return None
    return _gathered(prices[: len(weights)], np.concatenate(weights), unswapped)


def _gathered(
    parts: list[dict[str, SwapPrices]], weights: FloatArray, unswapped: Evaluation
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
