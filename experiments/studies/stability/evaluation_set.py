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
from optimise.pricing import Expectation, price
from optimise.results import Profit, Solution
from sim.network import FloatArray, ScenarioSet

Label = TypeVar("Label")

_MOST_CELLS_KEPT = 20_000_000  # scenarios by legs


@dataclass(frozen=True, eq=False)
class Priced:
    """What a plan earns on the evaluation set."""

    objective: float
    real: float
    by_batch: FloatArray  # the objective


@dataclass(frozen=True, eq=False)
class EvaluationSet:
    """Where the model allows, batches are sums by leg, so memory does not grow with the set."""

    setup: Setup
    whole: Expectation | ScenarioSet
    batches: Sequence[Expectation | ScenarioSet]
    counts: tuple[int, ...]  # of scenarios in each batch
    moments: Moments

    @classmethod
    def draw(cls, workbench: Workbench, setup: Setup) -> Self:
        config, spec, legs = workbench.config, setup.spec, len(setup.network.schedule)
        count = workbench.swap_count if spec.model.swaps else workbench.evaluation_count
        if not spec.summable:
            count = min(count, _MOST_CELLS_KEPT // legs)
        sums = MomentSums(legs)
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
            if not spec.summable:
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
        if self.setup.spec.model.swaps and isinstance(self.whole, ScenarioSet):
            return self._price_with_swaps(solved, self.whole, runner)
        priced = {}
        for label, found in solved.items():
            profit = self._profit(found.solution, self.whole)
            by_batch = np.array([self._profit(found.solution, batch).objective for batch in self.batches])
            # At mean demand or with risk, the objective is not the mean of the batches' own.
            by_batch += profit.objective - self.weights @ by_batch
            priced[label] = Priced(profit.objective, profit.real, by_batch)
        return priced

    def _profit(self, solution: Solution, demand: Expectation | ScenarioSet) -> Profit:
        if isinstance(demand, Expectation):
            return demand.price(solution.plan, solution.counts)
        return price(solution.flown_by(self.setup.network), self.setup.spec, solution.plan, demand)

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
