"""The evaluator: it takes plans, and gives their profits by week, labelled with what they were priced on."""

from collections.abc import Hashable, Iterator, Mapping
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from experiments.evaluation.plans import FleetPlan
from experiments.evaluation.profits import Basis, Evaluation, WeeklyProfits
from experiments.evaluation.replayed import replayed_profits
from experiments.evaluation.source import source_text
from experiments.parallel import Runner, Setup, Solved, SwapPriceJob
from experiments.workbench import Workbench
from optimise.pricing import scenario_profits
from sim.network import FloatArray, ScenarioSet

Key = TypeVar("Key", bound=Hashable)


@dataclass(frozen=True, eq=False)
class Evaluator:
    """Decides which weeks plans meet, and prices them there.

    Weeks come from `workbench` alone, and costs from each plan alone. So the workbench need not be the one
    that the plans were trained on, as long as it has the same legs.
    """

    workbench: Workbench
    training: ScenarioSet | None = None  # stands in where there is no evaluation set; by default it is drawn
    held: ScenarioSet | None = None  # the evaluation set, if it is in memory already

    def basis(self, *, swaps: bool = False) -> Basis:
        workbench, config = self.workbench, self.workbench.config
        priced_by = "passenger mix" if workbench.by_product else "legs"
        if not workbench.evaluation_count:
            return Basis("training scenarios", priced_by, config.evaluation.confidence, swaps=swaps)
        confidence, met = config.evaluation.confidence, workbench.record.weeks.both
        return Basis("evaluation set", priced_by, confidence, source_text(workbench), swaps, met)

    def weeks(self, *, swaps: bool = False) -> Iterator[ScenarioSet]:
        """In chunks. With swaps each week is a solve, so only the first few are met."""
        workbench = self.workbench
        if self.held is not None:
            yield self.held
        elif not workbench.evaluation_count:
            yield self.training or training_or_empty(workbench)
        elif swaps:
            yield from workbench.evaluation(workbench.swap_count)
        else:
            yield from workbench.evaluation()

    def profits(self, plans: Mapping[Key, FleetPlan], *, keep_partial: bool = False) -> Evaluation[Key]:
        """Real profit without swaps, in one pass. With `keep_partial`, Ctrl-C keeps the weeks done."""
        if self.held is not None or not self.workbench.evaluation_count:
            return _evaluation(plans, [_priced(plans, weeks) for weeks in self.weeks()], self.basis())
        workbench, parts = self.workbench, []
        count = workbench.evaluation_count
        with (
            suppress(KeyboardInterrupt) if keep_partial else nullcontext(),
            workbench.stage("evaluate", f"Pricing on the evaluation set of {count:,} weeks"),
            workbench.progress.bar("Weeks priced", count) as advance,
        ):
            for chunk in self.weeks():
                parts.append(_priced(plans, chunk))
                advance(len(chunk))
        if parts:
            return _evaluation(plans, parts, self.basis())
        in_sample = replace(self.basis(), weeks="training scenarios", source="")
        return _evaluation(plans, [_priced(plans, self.training or training_or_empty(workbench))], in_sample)

    def replayed(self, plans: Mapping[Key, FleetPlan], count: int) -> Evaluation[Key]:
        """Real profit in `count` weeks of bookings, without swaps."""
        numbered = {str(number): plan for number, plan in enumerate(plans.values())}
        real = replayed_profits(self.workbench, numbered, count)
        basis = Basis("replay", "bookings", self.workbench.config.evaluation.confidence)
        return _evaluation(plans, [np.array([np.ones(count), *real])], basis)


def profits_with_swaps(
    plans: Mapping[Key, tuple[Evaluator, Setup, Solved]], runner: Runner
) -> dict[Key, WeeklyProfits]:
    """Each plan is a job for the runner, and has its own evaluator. One that fails is left out."""
    keys, weights = {f"pricing of {key}": key for key in plans}, {}

    def jobs() -> Iterator[tuple[str, SwapPriceJob]]:
        for label, key in keys.items():
            evaluator, setup, solved = plans[key]
            weeks = evaluator.held or ScenarioSet.join(list(evaluator.weeks(swaps=True)))
            weights[key] = weeks.probability
            yield label, SwapPriceJob.of(setup, solved, weeks)

    done = runner.run("Pricing plans with swaps", jobs(), len(keys), SwapPriceJob.read).done
    return {
        key: WeeklyProfits(done[label], weights[key], plans[key][0].basis(swaps=True))
        for label, key in keys.items()
        if label in done
    }


def training_or_empty(workbench: Workbench) -> ScenarioSet:
    """The training set, or one week without passengers if the case has no demand."""
    if workbench.has_demand:
        return workbench.training()
    return ScenarioSet.build(np.zeros(len(workbench.network.schedule)), 0.0)


def _priced(plans: Mapping[Key, FleetPlan], chunk: ScenarioSet) -> FloatArray:
    """The weights of the weeks, then a row for each plan."""
    real = [scenario_profits(one.network, one.spec, one.plan, chunk).real for one in plans.values()]
    return np.array([chunk.probability * len(chunk), *real])


def _evaluation(plans: Mapping[Key, FleetPlan], parts: list[FloatArray], basis: Basis) -> Evaluation[Key]:
    weights, *real = np.concatenate(parts, axis=1)
    return Evaluation(dict(zip(plans, real, strict=True)), weights / weights.sum(), basis)
