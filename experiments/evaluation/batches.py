"""The evaluation set of a stability study: drawn once, and kept as a few independent batches."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from operator import itemgetter
from typing import Self, TypeVar

import numpy as np

from experiments.evaluation.evaluator import Evaluator, profits_with_swaps
from experiments.evaluation.plans import FleetPlan
from experiments.parallel import Runner, Setup, Solved, repriced
from experiments.parallel.store import fingerprint
from optimise.pricing import Expectation, change_cost
from optimise.results import Solution
from optimise.revenue.risk import risk_adjusted
from sim.network import FloatArray, ScenarioSet

Label = TypeVar("Label", bound=Hashable)

_MOST_CELLS_KEPT = 20_000_000  # scenarios by legs


@dataclass(frozen=True, eq=False)
class Priced:
    """What a plan earns on the evaluation set."""

    objective: float
    real: float
    by_batch: FloatArray  # the objective
    real_by_batch: FloatArray


@dataclass(frozen=True, eq=False)
class EvaluationBatches:
    """Where the model allows, batches are sums by leg, so memory does not grow with the set.

    A model fitted in the booking replay is evaluated there, on weeks that no solve can be given.
    """

    evaluator: Evaluator
    setup: Setup
    whole: Expectation | ScenarioSet | None
    batches: Sequence[Expectation | ScenarioSet]
    counts: tuple[int, ...]  # of scenarios in each batch

    @classmethod
    def draw(cls, evaluator: Evaluator, setup: Setup, observe: Callable[[ScenarioSet], object]) -> Self:
        """`observe` is shown each chunk as it is drawn."""
        workbench = evaluator.workbench
        config, spec, legs = workbench.config, setup.spec, len(setup.network.schedule)
        count = workbench.swap_count if spec.model.swaps else workbench.evaluation_count
        if not spec.summable:
            count = min(count, _MOST_CELLS_KEPT // legs)
        with (
            workbench.stage("evaluate", "Drawing the evaluation set"),
            workbench.progress.bar("Weeks drawn", count) as advance,
        ):

            def chunks() -> Iterator[ScenarioSet]:
                for chunk in workbench.evaluation(count):
                    observe(chunk)
                    yield chunk
                    advance(len(chunk))

            pieces = groupby(_cut(chunks(), count, config.study.batches), key=itemgetter(0))
            parts = ((piece for _, piece in group) for _, group in pieces)
            if spec.summable:
                summed = [Expectation.of(setup.network, spec, part) for part in parts]
                whole, counts = Expectation.join(summed), tuple(batch.count for batch in summed)
                found = cls(evaluator, setup, whole, summed, counts)
            else:
                sets = [ScenarioSet.join(list(part)) for part in parts]
                held = ScenarioSet.join(sets)
                found = cls(replace(evaluator, held=held), setup, held, sets, tuple(map(len, sets)))
        if spec.model.needs != "season":
            return found
        weeks = np.array_split(
            range(config.evaluation.replay_weeks or config.replay.weeks), config.study.batches
        )
        return replace(found, whole=None, batches=(), counts=tuple(filter(None, map(len, weeks))))

    @property
    def count(self) -> int:
        return sum(self.counts)

    @property
    def weights(self) -> FloatArray:
        return np.array([count / self.count for count in self.counts])

    def price(self, solved: Mapping[Label, Solved], runner: Runner) -> dict[Label, Priced]:
        """Each distinct plan is priced once. One whose pricing fails is left out."""
        first: dict[str, Label] = {}
        twins = {
            label: first.setdefault(fingerprint(one.solution.plan, one.solution.counts, one.positions), label)
            for label, one in solved.items()
        }
        distinct = {label: solved[label] for label in first.values()}
        if (whole := self.whole) is not None and (
            self.setup.spec.summable or self.setup.spec.uses_mean_demand
        ):
            priced = {label: self._by_batch(one.solution, whole) for label, one in distinct.items()}
        else:
            weekly = self._weekly_profits(distinct, runner)
            priced = {label: self._by_week(solved[label].solution, real) for label, real in weekly.items()}
        return {label: priced[twin] for label, twin in twins.items() if twin in priced}

    def _by_batch(self, solution: Solution, whole: Expectation | ScenarioSet) -> Priced:
        profit = repriced(self.setup, solution, whole)
        parts = [repriced(self.setup, solution, batch) for batch in self.batches]
        return Priced(
            profit.objective, profit.real, *np.array([(one.objective, one.real) for one in parts]).T
        )

    def _weekly_profits(self, solved: Mapping[Label, Solved], runner: Runner) -> dict[Label, FloatArray]:
        setup, evaluator = self.setup, self.evaluator
        if self.whole is not None and setup.spec.model.swaps:
            jobs = {label: (evaluator, setup, one) for label, one in solved.items()}
            return {label: found.real for label, found in profits_with_swaps(jobs, runner).items()}
        plans = {
            label: FleetPlan(one.solution.flown_by(setup.network), setup.spec, one.solution.plan)
            for label, one in solved.items()
        }
        found = evaluator.replayed(plans, self.count) if self.whole is None else evaluator.profits(plans)
        return found.values

    def _by_week(self, solution: Solution, real: FloatArray) -> Priced:
        spec, ends = self.setup.spec, np.cumsum(self.counts)[:-1]
        chance = (
            self.whole.probability if isinstance(self.whole, ScenarioSet) else np.ones(len(real)) / len(real)
        )
        objective = real + solution.from_rules - change_cost(self.setup.network, spec, solution.plan)
        batches = [(rows, chance[rows] / chance[rows].sum()) for rows in np.split(np.arange(len(real)), ends)]
        return Priced(
            risk_adjusted(spec, objective, chance),
            float(chance @ real),
            np.array([risk_adjusted(spec, objective[rows], weights) for rows, weights in batches]),
            np.array([weights @ real[rows] for rows, weights in batches]),
        )

    def centred(self, priced: Priced, real: bool = False) -> FloatArray:
        """By batch, with the whole set's mean. At mean demand or with risk, the batches' own mean differs."""
        if real:
            return priced.real_by_batch
        return np.asarray(priced.by_batch + priced.objective - self.weights @ priced.by_batch)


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
