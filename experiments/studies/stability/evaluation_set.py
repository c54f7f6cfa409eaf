"""The evaluation set of a stability study: drawn once, and kept as a few independent batches."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter
from typing import Self, TypeVar

import numpy as np

from experiments.parallel import Runner, Setup, Solved, SwapPriceJob
from experiments.parallel.store import fingerprint
from experiments.studies.stability.fidelity import Moments, MomentSums
from experiments.workbench import Workbench
from optimise.pricing import Expectation
from sim.network import FloatArray, ScenarioSet

Label = TypeVar("Label")


@dataclass(frozen=True, eq=False)
class Priced:
    """What a plan earns on the evaluation set."""

    objective: float
    real: float
    by_batch: FloatArray  # the objective


@dataclass(frozen=True, eq=False)
class EvaluationSet:
    """Batches are sums by leg, so memory does not grow with the set. Swaps need the scenarios themselves."""

    setup: Setup
    whole: Expectation | ScenarioSet
    batches: Sequence[Expectation | ScenarioSet]
    counts: tuple[int, ...]  # of scenarios in each batch
    moments: Moments

    @classmethod
    def draw(cls, workbench: Workbench, setup: Setup) -> Self:
        config, swaps = workbench.config, setup.spec.model.swaps
        count = workbench.swap_count if swaps else workbench.evaluation_count
        sums = MomentSums(len(setup.network.schedule))
        with (
            workbench.stage("evaluate", "Drawing the evaluation set"),
            workbench.progress.bar("Weeks drawn", count) as advance,
        ):

            def chunks() -> Iterator[ScenarioSet]:
                for chunk in workbench.evaluation(count):
                    yield sums.add(chunk)
                    advance(len(chunk))

            pieces = groupby(_cut(chunks(), count, config.study.batches), key=itemgetter(0))
            parts = ((piece for _, piece in group) for _, group in pieces)
            if swaps:
                sets = [ScenarioSet.join(list(part)) for part in parts]
                return cls(setup, ScenarioSet.join(sets), sets, tuple(map(len, sets)), sums.moments())
            batches = [Expectation.of(setup.network, setup.spec, part) for part in parts]
        counts = tuple(batch.count for batch in batches)
        return cls(setup, Expectation.join(batches), batches, counts, sums.moments())

    @property
    def count(self) -> int:
        return sum(self.counts)

    @property
    def weights(self) -> FloatArray:
        return np.array([count / self.count for count in self.counts])

    def price(self, solved: Mapping[Label, Solved], runner: Runner) -> dict[Label, Priced]:
        """A plan whose pricing fails is left out."""
        if isinstance(self.whole, ScenarioSet):
            return self._price_with_swaps(solved, self.whole, runner)
        batches = [batch for batch in self.batches if isinstance(batch, Expectation)]
        priced = {}
        for label, found in solved.items():
            plan = found.solution.plan
            profit = self.whole.price(plan)
            by_batch = np.array([batch.price(plan).objective for batch in batches])
            # The objective at mean demand is not the mean of the batches' own; the others shift by nothing.
            by_batch += profit.objective - self.weights @ by_batch
            priced[label] = Priced(profit.objective, profit.real, by_batch)
        return priced

    def _price_with_swaps(
        self, solved: Mapping[Label, Solved], scenarios: ScenarioSet, runner: Runner
    ) -> dict[Label, Priced]:
        names: dict[Label, str] = {}
        distinct: dict[str, tuple[str, SwapPriceJob]] = {}
        for label, found in solved.items():
            plan, positions = found.solution.plan, found.positions
            job = f"pricing of {label}", SwapPriceJob(self.setup, plan, scenarios, positions)
            names[label] = distinct.setdefault(fingerprint(plan, positions), job)[0]
        done = runner.run(
            "Pricing plans with swaps", distinct.values(), len(distinct), SwapPriceJob.read
        ).done
        starts, priced = np.cumsum((0, *self.counts[:-1])), {}
        for label in solved:
            if (real := done.get(names[label])) is not None:
                weighted = scenarios.probability * real
                mean = float(weighted.sum())
                priced[label] = Priced(mean, mean, np.add.reduceat(weighted, starts) / self.weights)
        return priced


def _cut(chunks: Iterable[ScenarioSet], count: int, batches: int) -> Iterator[tuple[int, ScenarioSet]]:
    """Pieces of the chunks, each with its batch. Scenarios of unequal weight stay together."""
    offset = 0
    for chunk in chunks:
        batch = (offset + np.arange(len(chunk))) * batches // count
        offset += len(chunk)
        if not np.allclose(chunk.probability, 1 / len(chunk), rtol=1e-9, atol=0):
            yield int(batch[0]), chunk
            continue
        for index, first, length in zip(
            *np.unique(batch, return_index=True, return_counts=True), strict=True
        ):
            yield int(index), chunk.take(slice(first, first + length))
