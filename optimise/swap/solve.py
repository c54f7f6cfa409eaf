"""Solving `sp-swap`."""

import time
from collections.abc import Sequence
from dataclasses import replace
from math import inf
from typing import TYPE_CHECKING

import numpy as np

from optimise.check import check_plan
from optimise.results import (
    Infeasible,
    NoPlanInTime,
    Profit,
    ProgressCallback,
    SearchProgress,
    SettingError,
    Solution,
    Status,
)
from optimise.settings import ModelSpec, SolverOptions
from optimise.swap.check import check_swaps
from optimise.swap.outcome import Outcome
from optimise.swap.rules import SwapRules
from sim.network import Network, Plan, ScenarioSet

if TYPE_CHECKING:
    from optimise.methods.task import Task

MOST_CHOICES = 30_000_000  # scenarios times pairs of leg and pool; each takes about 120 bytes
_START_GAP = 0.001
# Up to so many variables in the extensive form, branch and bound takes over after so many rounds.
_ROUNDS_BY_SIZE = ((20_000, 2), (400_000, 6))


def solve_swap(
    network: Network,
    spec: ModelSpec,
    scenarios: ScenarioSet | None,
    options: SolverOptions | None = None,
    *,
    seed: int = 0,
    progress: ProgressCallback | None = None,
    starts: Sequence[Plan] = (),
) -> Solution:
    """The best plan found with its swaps in each scenario, and a bound on every other."""
    if scenarios is None:
        raise SettingError("model.name: sp-swap needs demand; only fam does without")
    job = _Job(SwapRules.of(network, spec), scenarios, options or SolverOptions(), seed, progress)
    return job.solve(starts)


def solve_task(task: "Task") -> Solution:
    from optimise.diagnosis import obvious_faults

    if faults := obvious_faults(task.network, task.spec):
        raise Infeasible(faults)
    job = _Job(SwapRules.of(task.network, task.spec), task.scenarios, task.options, task.seed, task.progress)
    return job.solve(task.starts)


class _Job:
    """The searches import Pyomo, which pricing a plan does without, so they are loaded when needed."""

    def __init__(
        self,
        rules: SwapRules,
        scenarios: ScenarioSet,
        options: SolverOptions,
        seed: int,
        progress: ProgressCallback | None,
    ) -> None:
        self.rules, self.network, self.spec = rules, rules.network, rules.spec
        self.scenarios, self.options, self.seed, self.progress = scenarios, options, seed, progress
        self.started = time.perf_counter()
        self.deadline = self.started + options.time_limit
        self.building = 0.0

    def solve(self, starts: Sequence[Plan]) -> Solution:
        options, widest = self.options, self._widest_gain()
        literal = self.spec.form == "literal" or options.name != "highs" or options.search == "plain"
        if widest <= (0 if literal else self.spec.swap_cost):
            solution = self._without_swaps(options, starts, self.progress)
            return replace(solution, recourse=(solution.plan,) * len(self.scenarios))
        self._refuse_excess()
        if literal:
            return self._solution(self._literal(None))
        start = self._without_swaps(
            replace(options, gap=max(_START_GAP, options.gap / 4)), starts, self._report_start
        )
        outcome = self._unswapped(start)
        try:
            outcome = self._decomposed(outcome, starts)
            if self._may_go_on(outcome):
                outcome = self._literal(outcome)
        except KeyboardInterrupt:  # while a model was being built
            outcome = replace(outcome, interrupted=True)
        return self._solution(outcome)

    def _widest_gain(self) -> float:
        """The most that changing one leg's pool can gain, or the first such gain above the swap cost."""
        rules, widest = self.rules, 0.0
        movable = rules.allowed & ~rules.in_progress
        for demand, fare in zip(self.scenarios.demand, self.scenarios.fare, strict=True):
            margins = rules.margins(demand, fare)
            for pools in rules.families:
                best = margins[:, pools].max(axis=1, where=movable[:, pools], initial=-inf)
                worst = margins[:, pools].min(axis=1, where=movable[:, pools], initial=inf)
                widest = max(widest, float((best - worst).max(initial=0)))
            if widest > self.spec.swap_cost:
                break
        return widest

    def _refuse_excess(self) -> None:
        most = MOST_CHOICES // max(int(self.rules.allowed.sum()), 1)
        if len(self.scenarios) > most:
            raise SettingError(
                f"scenarios.count: sp-swap re-fleets every scenario, and on this network takes "
                f"at most {most:,}, not {len(self.scenarios):,}; about 20 are usually enough"
            )

    def _without_swaps(
        self, options: SolverOptions, starts: Sequence[Plan], progress: ProgressCallback | None
    ) -> Solution:
        from optimise.methods.by_leg import solve_by_leg
        from optimise.methods.task import Task, assigner_for

        assigner = assigner_for(self.network, replace(self.spec, name="sp-profit"), options)
        solution = solve_by_leg(Task(assigner, self.scenarios, self.seed, progress, starts))
        self.building += solution.seconds.get("build", 0.0)
        return solution

    def _unswapped(self, start: Solution) -> Outcome:
        """The plan flown as it is, under the bound of giving every leg its best pool."""
        rules, scenarios = self.rules, self.scenarios
        rows = zip(scenarios.demand, scenarios.fare, strict=True)
        best = [np.where(rules.allowed, rules.margins(*row), -inf).max(axis=1).sum() for row in rows]
        pools = np.tile(start.plan.pool_index(self.network.fleet), (len(scenarios), 1))
        bound, profit = float(scenarios.probability @ best), start.profit
        return Outcome(start.plan, pools, profit.actual, profit.real, bound, start.size, start.interrupted)

    def _may_go_on(self, outcome: Outcome) -> bool:
        return (
            outcome.gap > self.options.gap and not outcome.interrupted and time.perf_counter() < self.deadline
        )

    def _decomposed(self, start: Outcome, starts: Sequence[Plan]) -> Outcome:
        from optimise.swap.decomposition import Decomposition
        from optimise.swap.stages import Stages

        if start.interrupted or time.perf_counter() >= self.deadline:
            return start
        began = time.perf_counter()
        decomposition = Decomposition(
            Stages.of(self.rules, self.scenarios), self.scenarios, self.options, self.seed
        )
        self.building += time.perf_counter() - began
        variables = decomposition.size.binaries + decomposition.size.continuous
        rounds = next((rounds for most, rounds in _ROUNDS_BY_SIZE if variables <= most), None)
        others = [plan for plan in starts if check_plan(self.network, plan, self.spec).flyable]
        return decomposition.search(start, others, rounds, self.deadline, self._report)

    def _literal(self, start: Outcome | None) -> Outcome:
        from optimise.swap.literal import Literal

        began = time.perf_counter()
        literal = Literal(self.network, self.spec, self.scenarios, self.options)
        self.building += time.perf_counter() - began
        found = literal.search(start, self.deadline, self._report)
        if isinstance(found, Outcome):
            return found if start is None else start.merged(found)
        if start is not None:
            return replace(start, interrupted=found.interrupted)
        if found.bound == -inf:
            from optimise.diagnosis import diagnose

            raise Infeasible(diagnose(self.network, replace(self.spec, name="sp-profit"), self.options))
        raise NoPlanInTime(
            "The extensive form of sp-swap gave no plan in time. Raise solver.time_limit, or leave "
            "model.form, solver.name and solver.search at their defaults to decompose it."
        )

    def _report(self, state: SearchProgress) -> None:
        if self.progress is not None:
            self.progress(replace(state, seconds=time.perf_counter() - self.started))

    def _report_start(self, state: SearchProgress) -> None:
        """The bound of `sp-profit` is none for `sp-swap`."""
        self._report(replace(state, stage="planning without swaps", bound=None, gap=None))

    def _solution(self, outcome: Outcome) -> Solution:
        network, plan = self.network, outcome.plan
        recourse = tuple(Plan.from_pools(network.fleet, pools) for pools in outcome.pools)
        if faults := check_plan(network, plan, self.spec).violations + check_swaps(
            network, self.spec, plan, recourse
        ):
            raise RuntimeError("\n".join(("The search returned swaps that fail their check:", *faults)))
        gap = outcome.gap
        status: Status = "optimal" if gap == 0 else "within_gap" if gap <= self.options.gap else "time_limit"
        return Solution(
            plan=plan,
            status=status,
            objective=outcome.real,
            bound=max(outcome.bound, outcome.real),
            gap=gap,
            profit=Profit(outcome.actual, outcome.real, 0.0, outcome.real),
            size=outcome.size,
            seconds={"build": self.building, "search": time.perf_counter() - self.started - self.building},
            interrupted=outcome.interrupted and status == "time_limit",
            recourse=recourse,
        )
