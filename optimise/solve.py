"""Choosing a pool for every leg."""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf

from optimise.check import check_plan
from optimise.current import current_plan
from optimise.diagnosis import diagnose, fleet_shortfall, obvious_faults
from optimise.model import FleetModel, build_model
from optimise.model.values import Demand, Values, assignment_values
from optimise.pricing import Expectation, price, utilisation_cost
from optimise.results import (
    Infeasible,
    ModelSize,
    NoPlanInTime,
    Profit,
    ProgressCallback,
    SearchProgress,
    SettingError,
    Solution,
    relative_gap,
)
from optimise.search import highs
from optimise.search.branching import branch_and_bound
from optimise.search.problem import Problem
from optimise.search.record import Record
from optimise.search.relaxation import Iterate
from optimise.search.starts import complete
from optimise.search.supervise import supervise
from optimise.search.tuned import tuned_search
from optimise.settings import ModelSpec, SolverOptions
from sim.network import BoolArray, Network, Plan, ScenarioSet

__all__ = ["Optimiser", "solve"]

_PATTERN_SHARE = 0.5  # of the time limit: the most that a freer aggregation spends on its pattern plan


def solve(
    network: Network,
    spec: ModelSpec,
    scenarios: Demand | None,
    options: SolverOptions | None = None,
    *,
    seed: int = 0,
    progress: ProgressCallback | None = None,
) -> Solution:
    """The best plan found, with a bound on every other. Raises Infeasible, NoPlanInTime or SettingError."""
    return Optimiser(network, spec, options).solve(scenarios, seed=seed, progress=progress)


@dataclass(frozen=True, eq=False)
class _WarmStart:
    plan: Plan
    relaxation: Iterate | None


class Optimiser:
    """One model, compiled once and solved for any number of scenario sets."""

    def __init__(
        self,
        network: Network,
        spec: ModelSpec,
        options: SolverOptions | None = None,
        *,
        diagnose: bool = True,
    ) -> None:
        self.network, self.spec, self.options = network, spec, options or SolverOptions()
        self._diagnose = diagnose
        self._compiled: Problem | None = None
        self._primed: _WarmStart | None = None
        self._latest: _WarmStart | None = None

    def prime(
        self, scenarios: Demand | None, *, seed: int = 0, progress: ProgressCallback | None = None
    ) -> Solution:
        """Solve, and start every later solve from this one. No solve depends on any other before it."""
        solution = self.solve(scenarios, seed=seed, progress=progress)
        for optimiser in filter(None, (self, self._pattern)):
            optimiser._primed = optimiser._latest
        return solution

    def solve(
        self,
        scenarios: Demand | None,
        *,
        seed: int = 0,
        progress: ProgressCallback | None = None,
        starts: Sequence[Plan] = (),
        reuse_plan: bool = True,
    ) -> Solution:
        """The result is at least as good as any of the `starts` that the model admits.

        A primed model reuses its relaxation and its plan, which comes back if it is within the gap. Where
        the spread of the plans is itself measured, `reuse_plan=False` reuses the relaxation alone.
        """
        if self._compiled is None:
            self._refuse_obvious_faults()
        if self.spec.name == "sp-swap":
            return self._solve_with_swaps(scenarios, seed, progress, starts)
        started = time.perf_counter()
        model, problem, values = self._prepare(scenarios)
        built = time.perf_counter()
        record = Record(problem, self.options.gap, built + self.options.time_limit, progress)
        try:
            earlier = [self._primed.plan] if self._primed and reuse_plan else []
            for plan in (
                *starts,
                *earlier,
                *self._pattern_plan(scenarios, record, seed, progress, reuse_plan),
            ):
                record.offer(complete(record, plan))
            relaxation = self._search(model, record, seed)
        except KeyboardInterrupt:
            record.interrupted, relaxation = True, None
        solution = self._solution(record, values, scenarios)
        self._latest = _WarmStart(solution.plan, relaxation)
        return replace(solution, seconds={"build": built - started, "search": time.perf_counter() - built})

    @property
    def _is_tuned(self) -> bool:
        return (self.options.name, self.options.search, self.spec.form) == ("highs", "tuned", "closed")

    @cached_property
    def _pattern(self) -> "Optimiser | None":
        """The same model with one pool a flight, whose plan a freer aggregation must at least match."""
        if self.spec.aggregation == "pattern":
            return None
        options = replace(self.options, time_limit=_PATTERN_SHARE * self.options.time_limit)
        return Optimiser(self.network, replace(self.spec, aggregation="pattern"), options, diagnose=False)

    @cached_property
    def _current(self) -> list[Plan]:
        plan = current_plan(self.network)
        return [plan] if plan and check_plan(self.network, plan, self.spec).flyable else []

    def _refuse_obvious_faults(self) -> None:
        if self.options.name == "highs":
            highs.create(self.options.options)  # refuses a wrong option now, and not in the last stage
        if faults := obvious_faults(self.network, self.spec):
            raise Infeasible(faults)

    def _solve_with_swaps(
        self, scenarios: Demand | None, seed: int, progress: ProgressCallback | None, starts: Sequence[Plan]
    ) -> Solution:
        from optimise.swap import solve_swap

        if not isinstance(scenarios, ScenarioSet):
            raise SettingError(
                "model.name: sp-swap needs demand, scenario by scenario; only fam does without"
            )
        network, spec, options = self.network, self.spec, self.options
        return solve_swap(network, spec, scenarios, options, seed=seed, progress=progress, starts=starts)

    def _prepare(self, scenarios: Demand | None) -> tuple[FleetModel | None, Problem, Values]:
        """The Pyomo model is kept only for a solver that needs it."""
        external = self.options.name != "highs"
        if self._compiled is not None and self.spec.form == "closed" and not external:
            values = assignment_values(self._compiled.choices, self.spec, scenarios)
            return None, self._compiled.with_values(values), values
        model = build_model(self.network, self.spec, scenarios)
        self._compiled = Problem.compile(model)
        return model if external else None, self._compiled, model.values

    def _pattern_plan(
        self,
        scenarios: Demand | None,
        record: Record,
        seed: int,
        progress: ProgressCallback | None,
        reuse: bool,
    ) -> list[Plan]:
        def report(state: SearchProgress) -> None:
            if progress is not None:  # the pattern's bound is none for the freer model
                progress(replace(state, stage="one type a flight", bound=None, gap=None))

        if self._pattern is not None:
            with suppress(Infeasible, NoPlanInTime):
                solution = self._pattern.solve(scenarios, seed=seed, progress=report, reuse_plan=reuse)
                record.interrupted = solution.interrupted
                return [solution.plan]
        return []

    def _search(self, model: FleetModel | None, record: Record, seed: int) -> Iterate | None:
        if model is not None:
            from optimise.search.external import solve_externally  # loads all of Pyomo's solvers

            solve_externally(model, record, self.options)
            return None
        if not self._is_tuned:
            return supervise(lambda: branch_and_bound(record, self.options.options), record)
        if fleet_shortfall(self.network, self.spec):
            record.tighten(-inf)
            return None
        start = self._primed.relaxation if self._primed else None
        known = self._current
        return supervise(
            lambda: tuned_search(record, self.options, seed=seed, start=start, fallbacks=known), record
        )

    def _solution(self, record: Record, values: Values, scenarios: Demand | None) -> Solution:
        network, spec, problem = self.network, self.spec, record.problem
        if record.bound == -inf:
            raise Infeasible(diagnose(network, spec, self.options) if self._diagnose else ["No plan exists."])
        if record.best is None:
            if record.interrupted:
                raise KeyboardInterrupt
            raise NoPlanInTime(
                f"No plan was found in {self.options.time_limit:g} s, and no proof that none exists. "
                "Raise solver.time_limit."
            )
        plan = problem.plan(record.best)
        if violations := check_plan(network, plan, spec).violations:
            raise RuntimeError("\n".join(("The search returned a plan that fails its check:", *violations)))
        profit = self._profit(plan, problem.shares(record.best) > 0.5, values, scenarios)
        bound = max(record.bound, profit.objective)
        gap = relative_gap(bound, profit.objective, problem.real_profit(record.best))
        settled = record.settled or gap <= self.options.gap
        binaries = int(problem.matrix.integer.sum())
        return Solution(
            plan=plan,
            status="optimal" if gap == 0 else "within_gap" if settled else "time_limit",
            objective=profit.objective,
            bound=bound,
            gap=gap,
            profit=profit,
            size=ModelSize(binaries, len(problem.real) - binaries, len(problem.matrix.row_lower)),
            interrupted=record.interrupted and not settled,
        )

    def _profit(self, plan: Plan, flown: BoolArray, values: Values, scenarios: Demand | None) -> Profit:
        """From the model's own sums, which spares a second pass over a large set."""
        network, spec = self.network, self.spec
        if spec.name == "fam":  # it has summed no demand
            if isinstance(scenarios, Expectation):
                return scenarios.price(plan)
            return price(network, spec, plan, scenarios)
        actual, idle = float(values.real[flown].sum()), utilisation_cost(network, spec, plan)
        objective = float(values.objective[flown].sum()) + values.constant - idle
        virtual = objective - (actual - idle) if spec.has_virtual_profit else 0.0
        return Profit(actual, actual - idle, virtual, objective)
