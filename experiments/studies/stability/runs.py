"""What the replications of a stability study found, and their regret."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import nan, sqrt
from typing import NamedTuple

import numpy as np

from experiments.evaluation.batches import EvaluationBatches, Priced
from experiments.evaluation.profits import Interval
from experiments.evaluation.statistics import gap_bound, regret_interval, share
from optimise.results import Solution
from sim.network import FloatArray, Plan

_STILL_FALLING = 0.7  # an unbiased generator's regret falls below this share when its sets double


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
    richest: Priced  # the plan with the most real profit, which is another where the objective weighs more

    def share(self, amount: float) -> float:
        return share(amount, self.priced.real)

    def real_share(self, amount: float) -> float:
        return share(amount, self.richest.real)

    @property
    def gap(self) -> float:
        return self.share(max(self.bound - self.priced.objective, 0))

    def beside(self, plan: Plan, priced: Priced) -> Best:
        """The best, once this plan is known too."""
        richest = max(self.richest, priced, key=lambda one: one.real)
        if priced.objective > self.priced.objective:
            return Best(plan, priced, self.bound, richest)
        return Best(self.plan, self.priced, self.bound, richest)


@dataclass(frozen=True, eq=False)
class Replications:
    runs: list[Replication]
    evaluation: EvaluationBatches
    best: Best
    batch_bounds: FloatArray  # on the optimum of each batch; empty without a gap bound
    fidelity: dict[Draw, dict[str, float]]
    confidence: float
    controls: list[Replication] = field(default_factory=list)
    probes: list[Replication] = field(default_factory=list)  # of tiny sets, which show how bad a plan can be
    confirmations: list[Replication] = field(default_factory=list)  # fresh ones, where sizes are "auto"

    @cached_property
    def groups(self) -> dict[tuple[str, int], list[Replication]]:
        """The runs of each generator and size."""
        return grouped(self.runs)

    def gap_bound(self, run: Replication) -> float:
        if not len(self.batch_bounds):
            return nan
        return gap_bound(self.batch_bounds, run.priced.by_batch, self.confidence)

    def shortfalls(self, runs: Sequence[Replication], real: bool = False) -> FloatArray:
        """Runs by evaluation batches: the distance behind the best plan."""
        centred, best = self.evaluation.centred, self.best.richest if real else self.best.priced
        return np.array([centred(best, real) - centred(run.priced, real) for run in runs])

    def worst(self, runs: Sequence[Replication], real: bool = False) -> float:
        """A plausible worst regret of one generator and size: the largest seen, there or in tiny sets."""
        draw = runs[0].draw
        tiny = [run for run in self.probes if run.draw.generator == draw.generator and repeats(runs)]
        scale = np.sqrt([min(run.draw.size / draw.size, 1) for run in (*runs, *tiny)])
        return float((scale * (self.shortfalls([*runs, *tiny], real) @ self.evaluation.weights)).max())

    def regret(self, runs: Sequence[Replication], real: bool = False) -> Interval:
        """Of one generator and size, in the objective or in real profit."""
        return regret_interval(
            self.shortfalls(runs, real), self.evaluation.weights, self.confidence, self.worst(runs, real)
        )

    def meets(self, runs: Sequence[Replication], tolerance: float) -> bool:
        """Whether regret is within the tolerance, even at the top of its interval."""
        return bool(runs) and self.best.share(self.regret(runs).ci_high) <= tolerance

    def biased(self, generator: str) -> bool:
        """Whether regret has clearly stopped falling, short of zero and of what the solver's gap explains."""
        sizes = sorted(size for name, size in self.groups if name == generator)
        if not (smaller := [size for size in sizes if 2 * size <= sizes[-1]]):
            return False
        before, last = (self.groups[generator, size] for size in (smaller[-1], sizes[-1]))
        was, now = self.regret(before), self.regret(last)
        unbiased = was.mean * sqrt(smaller[-1] / sizes[-1])  # it falls at least as fast as a sampling error
        return now.mean > _STILL_FALLING * was.mean and now.ci_low > max(unbiased, slack(last))


def grouped(runs: Sequence[Replication]) -> dict[tuple[str, int], list[Replication]]:
    groups: dict[tuple[str, int], list[Replication]] = {}
    for run in runs:
        groups.setdefault((run.draw.generator, run.draw.size), []).append(run)
    return groups


def distinct_plans(runs: Sequence[Replication]) -> int:
    return len({run.solution.plan.type_index.tobytes() for run in runs})


def repeats(runs: Sequence[Replication]) -> bool:
    """Where plans repeat, regret takes few values, and the large ones may not have shown yet."""
    return distinct_plans(runs) < len(runs)


def slack(runs: Sequence[Replication]) -> float:
    """What the solver may have left on the table, on average. A heuristic is judged as it is."""
    solutions = [run.solution for run in runs]
    return float(
        np.mean([s.bound - s.objective if s.gap and s.status != "heuristic" else 0 for s in solutions])
    )
