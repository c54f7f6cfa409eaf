"""Solve many scenario sets, and price every plan on one evaluation set."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from math import inf, nan
from typing import NamedTuple

import numpy as np

from experiments.config.sections import StudySettings
from experiments.evaluation.batches import EvaluationBatches, Priced
from experiments.evaluation.evaluator import Evaluator
from experiments.evaluation.statistics import gap_bound, share
from experiments.parallel import Runner, Season, Setup, Solved, SolveJob
from experiments.studies.stability.fidelity import MomentSums, fidelity
from experiments.workbench import Workbench
from optimise.results import Solution
from sim.network import FloatArray, Plan


class Draw(NamedTuple):
    """Names one training set."""

    generator: str
    size: int
    replication: int
    cold: bool = False  # a control: the same set again, without the warm start

    @property
    def cells(self) -> dict[str, object]:
        return {"generator": self.generator, "size": self.size, "replication": self.replication}

    def __str__(self) -> str:
        cold = ", cold" if self.cold else ""
        return f"{self.generator}, size {self.size}, replication {self.replication}{cold}"


@dataclass(frozen=True, eq=False)
class Replication:
    draw: Draw
    solution: Solution
    start: Plan | None
    priced: Priced


@dataclass(frozen=True, eq=False)
class Best:
    """The best plan known for the evaluation set, which regret is measured from."""

    plan: Plan
    priced: Priced
    bound: float  # on every plan's objective there; infinite without such a solve

    def share(self, amount: float) -> float:
        return share(amount, self.priced.real)

    @property
    def gap(self) -> float:
        return self.share(max(self.bound - self.priced.objective, 0))


@dataclass(frozen=True, eq=False)
class Replications:
    runs: list[Replication]
    controls: list[Replication]
    evaluation: EvaluationBatches
    best: Best
    batch_bounds: FloatArray  # on the optimum of each batch; empty without a gap bound
    fidelity: dict[Draw, dict[str, float]]
    confidence: float

    @property
    def groups(self) -> dict[tuple[str, int], list[Replication]]:
        """The runs of each generator and size."""
        groups: dict[tuple[str, int], list[Replication]] = {}
        for run in self.runs:
            groups.setdefault((run.draw.generator, run.draw.size), []).append(run)
        return groups

    def gap_bound(self, run: Replication) -> float:
        if not len(self.batch_bounds):
            return nan
        return gap_bound(self.batch_bounds, run.priced.by_batch, self.confidence)


def replicate(workbench: Workbench, runner: Runner, generators: Sequence[str]) -> Replications:
    config = workbench.config
    with workbench.stage("scenarios", "Preparing the generators"):
        for name in generators:
            workbench.generator(name)
        setup = _primed_setup(workbench)
    sums = MomentSums(len(setup.network.schedule))
    evaluation = EvaluationBatches.draw(Evaluator(workbench), setup.cold, sums.add)
    moments = sums.moments()
    draws, fidelities = _draws(config.study, generators, primed=setup.priming is not None), {}

    def jobs() -> Iterator[tuple[Draw, SolveJob]]:
        for draw in draws:
            scenarios = workbench.training(draw.generator, draw.size, draw.replication)
            if not draw.cold:
                fidelities[draw] = fidelity(scenarios, moments)
            season = Season.of(workbench, draw.replication)
            yield draw, SolveJob(setup.cold if draw.cold else setup, scenarios, season=season)

    with workbench.stage("solve", "Solving"):
        solved = runner.solve("Replications", jobs(), len(draws))
        solved.need_any()
        with workbench.stage("evaluate", "Pricing the plans"):
            runs = _priced_runs(runner, evaluation, solved.done)
        best, batch_bounds = _solve_evaluation_set(runner, setup, evaluation, runs, config.study.gap_bound)
    warm, controls = [run for run in runs if not run.draw.cold], [run for run in runs if run.draw.cold]
    return Replications(
        warm, controls, evaluation, best, batch_bounds, fidelities, config.evaluation.confidence
    )


def _primed_setup(workbench: Workbench) -> Setup:
    """The warm start has a set of its own, no larger than any studied, so it knows no more than they."""
    config, setup = workbench.config, Setup.of(workbench)
    if not config.study.warm_start:
        return setup
    return setup.primed(
        workbench.evaluation_generator.sample(min(config.study.sizes), workbench.seed("priming"))
    )


def _draws(study: StudySettings, generators: Sequence[str], primed: bool) -> list[Draw]:
    sizes = sorted(set(study.sizes))
    draws = [Draw(*names) for names in product(generators, sizes, range(study.replications))]
    if primed:
        # A start holds plans together most where their sets differ least.
        controls = product(generators, range(min(study.cold_controls, study.replications)))
        draws += [Draw(generator, sizes[-1], replication, cold=True) for generator, replication in controls]
    return draws


def _priced_runs(
    runner: Runner, evaluation: EvaluationBatches, solved: dict[Draw, Solved]
) -> list[Replication]:
    priced = evaluation.price(solved, runner)
    runs = [
        Replication(draw, solved[draw].solution, solved[draw].start, value) for draw, value in priced.items()
    ]
    if all(run.draw.cold for run in runs):
        raise runner.first_error
    return runs


def _solve_evaluation_set(
    runner: Runner, setup: Setup, evaluation: EvaluationBatches, runs: Sequence[Replication], bounded: bool
) -> tuple[Best, FloatArray]:
    """The best plan for the whole set, and a bound on the optimum of each batch."""
    leader = max(runs, key=lambda run: run.priced.objective)
    if evaluation.whole is None:
        return Best(leader.solution.plan, leader.priced, inf), np.zeros(0)
    # A mean-demand objective is no sample average, so its batches would prove nothing.
    bounded = bounded and not setup.spec.uses_mean_demand and len(evaluation.batches) > 1
    batches = {
        f"evaluation batch {index}": batch for index, batch in enumerate(evaluation.batches) if bounded
    }
    whole = "the evaluation set"
    sets = {whole: evaluation.whole, **batches}
    # A batch needs only a bound, which a good start hastens. The best plan must not settle for that start.
    starts = dict.fromkeys(batches, (leader.solution.plan,))
    jobs = ((name, SolveJob(setup, demand, starts.get(name, ()))) for name, demand in sets.items())
    done = runner.solve("Best plans for the evaluation set", jobs, len(sets)).done
    bounds = {name: done[name].solution.bound if name in done else inf for name in sets}
    best = Best(leader.solution.plan, leader.priced, bounds[whole])
    # With swaps or products, pricing is dear and a small batch's plan is no contender.
    rivals = {name: found for name, found in done.items() if name == whole or setup.spec.model.summable}
    for name, priced in evaluation.price(rivals, runner).items():
        if priced.objective > best.priced.objective:
            best = Best(rivals[name].solution.plan, priced, best.bound)
    return best, np.array([bounds[name] for name in batches])
