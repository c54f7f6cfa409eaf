"""Solve many scenario sets, and price every plan on one evaluation set."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import product
from math import inf
from typing import Any

import numpy as np

from experiments.evaluation.batches import EvaluationBatches
from experiments.evaluation.evaluator import Evaluator
from experiments.parallel import Runner, Season, Setup, SolveJob
from experiments.studies.stability.fidelity import MomentSums, fidelity
from experiments.studies.stability.runs import (
    Best,
    Draw,
    Replication,
    Replications,
    grouped,
    repeats,
)
from experiments.workbench import Workbench
from optimise.pricing import Expectation
from sim.network import FloatArray

_PROBES = 10


def replicate(workbench: Workbench, runner: Runner, generators: Sequence[str]) -> Replications:
    """Every generator at every size; or with `study.sizes = "auto"`, at each size until one is confirmed."""
    study, solver = workbench.config.study, _Replicator(workbench, runner, generators)
    first, fresh = range(study.replications), range(study.replications, 2 * study.replications)
    with workbench.stage("solve", "Solving"):
        if study.sizes != "auto":
            found = solver.more(None, "runs", product(generators, study.size_ladder, first))
        else:
            found, left = (
                solver.more(None, "runs", product(generators, study.size_ladder[:1], first)),
                [*generators],
            )
            for size in study.size_ladder:
                found = solver.more(found, "runs", product(left, [size], first))
                met = [
                    name for name in left if found.meets(found.groups.get((name, size), ()), study.tolerance)
                ]
                found = solver.more(found, "confirmations", product(met, [size], fresh))
                again = grouped(found.confirmations)
                left = [
                    name for name in left if not found.meets(again.get((name, size), ()), study.tolerance)
                ]
                left = [name for name in left if not found.biased(name)]
        if solver.setup.priming is None:
            return found
        # A start holds plans together most where their sets differ least.
        largest = dict(sorted(found.groups, key=lambda group: group[1])).items()
        controls = ((*group, number, True) for group in largest for number in first[: study.cold_controls])
        return solver.more(found, "controls", controls)


class _Replicator:
    def __init__(self, workbench: Workbench, runner: Runner, generators: Sequence[str]) -> None:
        self.workbench, self.runner = workbench, runner
        with workbench.stage("scenarios", "Preparing the generators"):
            for name in generators:
                workbench.generator(name)
            self.setup = _primed_setup(workbench)
        sums = MomentSums(len(self.setup.network.schedule))
        self.evaluation = EvaluationBatches.draw(Evaluator(workbench), self.setup.cold, sums.add)
        self._moments, self._fidelity = sums.moments(), dict[Draw, dict[str, float]]()
        self._tried: dict[Draw, Replication | None] = {}

    def more(self, found: Replications | None, role: str, names: Iterable[tuple[Any, ...]]) -> Replications:
        """What was found, with these draws added to its runs, confirmations or controls."""
        draws = [draw for name in names if (draw := Draw(*name)) not in self._tried or role != "runs"]
        runs = self._solve("Replications" if role == "runs" else role.capitalize(), draws)
        if found is None:
            if not runs:
                raise self.runner.first_error
            confidence = self.workbench.config.evaluation.confidence
            found = Replications([], self.evaluation, *self._references(runs), self._fidelity, confidence)
        probed = {run.draw.generator for run in found.probes}
        wanting = [name for (name, _), own in grouped(runs).items() if repeats(own) and name not in probed]
        probes, best = list[Replication](), found.best
        for name, size in product(dict.fromkeys(wanting if role != "controls" else ()), (2, 1)):
            own = [run for run in probes if run.draw.generator == name]
            if all(run.priced.objective >= best.priced.objective for run in own):  # no regret has shown yet
                probes += self._solve(
                    "Tiny sets, for the worst regret", [Draw(name, size, n) for n in range(_PROBES)]
                )
        for run in (*runs, *probes):
            best = best.beside(run.solution.plan, run.priced)
        return replace(found, best=best, probes=found.probes + probes, **{role: getattr(found, role) + runs})

    def _solve(self, title: str, draws: Sequence[Draw]) -> list[Replication]:
        workbench, new = self.workbench, [draw for draw in draws if draw not in self._tried]

        def jobs() -> Iterator[tuple[Draw, SolveJob]]:
            for draw in new:
                scenarios = workbench.training(draw.generator, draw.size, draw.replication)
                self._fidelity[draw] = fidelity(scenarios, self._moments)
                season = Season.of(workbench, draw.replication)
                yield draw, SolveJob(self.setup.cold if draw.cold else self.setup, scenarios, season=season)

        self._tried |= dict.fromkeys(new)
        if solved := self.runner.solve(title, jobs(), len(new)).done:
            with workbench.stage("evaluate", "Pricing the plans"):
                for draw, priced in self.evaluation.price(solved, self.runner).items():
                    self._tried[draw] = Replication(draw, solved[draw].solution, solved[draw].start, priced)
        return [run for draw in draws if (run := self._tried[draw])]

    def _references(self, runs: Sequence[Replication]) -> tuple[Best, FloatArray]:
        """The best plans for the whole set, and a bound on the optimum of each batch."""
        setup, evaluation, spec = self.setup, self.evaluation, self.setup.spec
        leader = max(runs, key=lambda run: run.priced.objective)
        if (whole := evaluation.whole) is None:
            return Best(leader.solution.plan, leader.priced, inf, leader.priced), np.zeros(0)
        # A mean-demand objective is no sample average, so its batches would prove nothing.
        bounded = (
            self.workbench.config.study.gap_bound
            and not spec.uses_mean_demand
            and len(evaluation.batches) > 1
        )
        # A good start hastens a batch's bound. The best plan must not settle for that start.
        batches = {
            f"evaluation batch {index}": SolveJob(setup, batch, (leader.solution.plan,))
            for index, batch in enumerate(evaluation.batches if bounded else ())
        }
        jobs = {(name := "the evaluation set"): SolveJob(setup, whole)}
        weighs_more = spec.has_virtual_profit or spec.risk_weight or spec.change_cost or spec.stranded_cost
        if (weighs_more or spec.uses_mean_demand) and not spec.model.swaps:
            real = replace(spec.evaluation_model(), form="closed", stranded_cost=0.0)
            if isinstance(whole, Expectation):
                whole = replace(whole, spec=real, gain=0 * whole.gain, virtual_constant=0.0)
            jobs[f"{name}, for real profit"] = SolveJob(replace(setup.cold, spec=real), whole)
        done = self.runner.solve(
            "Best plans for the evaluation set", (jobs | batches).items(), len(jobs | batches)
        ).done
        bounds = {label: done[label].solution.bound if label in done else inf for label in (name, *batches)}
        best = Best(leader.solution.plan, leader.priced, bounds.pop(name), leader.priced)
        # With swaps or products, pricing is dear and a small batch's plan is no contender.
        rivals = {label: found for label, found in done.items() if label in jobs or spec.model.summable}
        for label, priced in evaluation.price(rivals, self.runner).items():
            beside = best.beside(rivals[label].solution.plan, priced)
            best = beside if label == name or label in batches else replace(best, richest=beside.richest)
        return best, np.array(list(bounds.values()))


def _primed_setup(workbench: Workbench) -> Setup:
    """The warm start has a set of its own, no larger than any studied, so it knows no more than they."""
    config, setup = workbench.config, Setup.of(workbench)
    if not config.study.warm_start:
        return setup
    own = config.evaluation
    source = workbench.evaluation_source if own.generator else (config.scenarios.generator, None)
    return setup.primed(
        workbench.generator(*source).sample(config.study.size_ladder[0], workbench.seed("priming"))
    )
