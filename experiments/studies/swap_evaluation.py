"""What plans gain when aircraft may be swapped once demand is known."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from math import sqrt
from typing import TYPE_CHECKING

import numpy as np

from experiments.studies.evaluation import Evaluation, Interval, yardstick
from sim.network import FloatArray, Plan, ScenarioSet

if TYPE_CHECKING:
    from experiments.workbench import Workbench

_STEP = 2  # scenarios between updates of the progress bar; each is a solve for every plan


@dataclass(frozen=True, eq=False)
class SwapEvaluation:
    gain: Evaluation
    unswapped: Evaluation  # real profit in the same few scenarios
    frequency: dict[str, FloatArray]  # by plan and leg: the share of weeks in which it is swapped
    leg_gain: dict[str, FloatArray]

    def with_swaps(self, large: Evaluation, plan: str, against: str | None = None) -> Interval:
        """Real profit from the large set plus the gain from the small one.

        Profit swings far more than the gain does, so this is much tighter than the small set's own mean.
        """
        base, gain = large.estimate(plan, against), self.gain.estimate(plan, against)
        few, gains = self.unswapped.of(plan, against), self.gain.of(plan, against)
        correlation = float(np.corrcoef(few, gains)[0, 1]) if few.std() > 0 and gains.std() > 0 else 0.0
        overlap = correlation * sqrt(min(1, gain.count / base.count))  # the small set opens the large one
        one, other = base.half_width, gain.half_width
        half = float(np.sqrt(np.maximum(one**2 + other**2 + 2 * overlap * one * other, 0)))
        mean = base.mean + gain.mean
        return Interval(gain.count, mean, mean - half, mean + half)


def evaluate_swaps(
    bench: Workbench, plans: Mapping[str, Plan], training: ScenarioSet
) -> SwapEvaluation | None:
    """Price flyable plans with swaps on common draws. Ctrl-C keeps the draws that every plan has met."""
    from optimise.swap import SwapPricer

    config, spec = bench.config, yardstick(bench.config.model)
    count = min(config.evaluation.swap_count, bench.evaluation_count)
    total = count or len(training)
    weights: list[FloatArray] = []
    prices = []
    with (
        bench.stage("evaluate_swaps", f"Pricing with swaps on {total:,} weeks"),
        bench.progress.bar("Weeks re-fleeted", total) as advance,
        suppress(KeyboardInterrupt),
    ):
        pricers = {name: SwapPricer(bench.network, spec, plans[name], config.solver) for name in plans}
        for chunk in bench.evaluation(count) if count else [training]:
            for start in range(0, len(chunk), _STEP):
                rows = slice(start, start + _STEP)
                few = chunk.take(rows)
                prices.append({name: pricer.price(few) for name, pricer in pricers.items()})
                weights.append(chunk.probability[rows] * len(chunk))
                advance(len(few))
    if (priced := sum(map(len, weights))) < total:
        bench.note(f"Pricing with swaps was stopped after {priced:,} of {total:,} weeks.")
        if not (count and priced):  # part of a weighted training set stands for nothing
            return None
    shares = np.concatenate(weights) / np.concatenate(weights).sum()

    def joined(field: str) -> dict[str, FloatArray]:
        parts = prices[: len(weights)]
        return {name: np.concatenate([getattr(part[name], field) for part in parts]) for name in plans}

    gain = Evaluation(joined("gain"), shares, config.evaluation.confidence, bool(count))
    return SwapEvaluation(
        gain,
        replace(gain, values={name: real - gain.values[name] for name, real in joined("real").items()}),
        {name: shares @ changed for name, changed in joined("changed").items()},
        {name: shares @ gains for name, gains in joined("leg_gain").items()},
    )
