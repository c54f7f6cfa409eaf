"""Choosing a pool for every leg."""

import time
from collections.abc import Sequence
from math import inf

from optimise.check import check_plan
from optimise.model import build_model
from optimise.model.values import assignment_values
from optimise.pricing import Expectation, price
from optimise.results import (
    Infeasible,
    ModelSize,
    NoPlanInTime,
    ProgressCallback,
    Solution,
    Status,
    relative_gap,
)
from optimise.search.branching import branch_and_bound
from optimise.search.external import solve_externally
from optimise.search.problem import Problem
from optimise.search.record import Record
from optimise.search.starts import complete
from optimise.search.supervise import supervise
from optimise.settings import ModelSpec, SolverOptions
from sim.network import Network, Plan, ScenarioSet

__all__ = ["Optimiser", "solve"]


def solve(
    network: Network,
    spec: ModelSpec,
    scenarios: ScenarioSet | None,
    options: SolverOptions | None = None,
    *,
    seed: int = 0,
    progress: ProgressCallback | None = None,
) -> Solution:
    """The best plan found, with a bound on every other. Raises Infeasible, NoPlanInTime or SettingError."""
    return Optimiser(network, spec, options).solve(scenarios, seed=seed, progress=progress)


class Optimiser:
    """One model, compiled once and solved for any number of scenario sets."""

    def __init__(
        self,
        network: Network,
        spec: ModelSpec,
        options: SolverOptions | None = None,
        *,
        diagnose: bool = True,
        priming=None,
    ) -> None:
        self.network, self.spec, self.options = network, spec, options or SolverOptions()
        self._diagnose = diagnose
        self._compiled: Problem | None = None
        self.priming = priming

    def prime(self, scenarios, *, seed=0, progress=None):
        solution = self.solve(scenarios, seed=seed, progress=progress)
        self.priming = solution.plan
        return solution

    def solve(
        self,
        scenarios: ScenarioSet | None,
        *,
        seed: int = 0,
        progress: ProgressCallback | None = None,
        starts: Sequence[Plan] = (),
    ) -> Solution:
        from optimise import diagnosis

        if self._compiled is None and (faults := diagnosis.obvious_faults(self.network, self.spec)):
            raise Infeasible(faults)
        if self.spec.name == "sp-swap":
            from optimise.swap import solve_swap

            return solve_swap(
                self.network, self.spec, scenarios, self.options, seed=seed, progress=progress, starts=starts
            )
        started = time.perf_counter()
        external = self.options.name != "highs"
        if self._compiled is None or external or self.spec.form == "literal":
            model = build_model(self.network, self.spec, scenarios)
            problem = self._compiled = Problem.compile(model)
        else:
            problem = self._compiled.with_values(
                assignment_values(self._compiled.choices, self.spec, scenarios)
            )
        built = time.perf_counter()
        record = Record(problem, self.options.gap, built + self.options.time_limit, progress)

        def search() -> None:
            for plan in starts:
                record.offer(complete(record, plan))
            branch_and_bound(record, self.options.options)

        if external:
            solve_externally(model, record, self.options)
        else:
            supervise(search, record)
        seconds = {"build": built - started, "search": time.perf_counter() - built}
        if record.bound == -inf:
            raise Infeasible(
                diagnosis.diagnose(self.network, self.spec, self.options)
                if self._diagnose
                else ["No plan exists."]
            )
        if record.best is None:
            raise NoPlanInTime("no plan in time")
        plan = problem.plan(record.best)
        check = check_plan(self.network, plan, self.spec)
        if not check.flyable:
            raise RuntimeError("\n".join(check.violations))
        profit = scenarios.price(plan) if isinstance(scenarios, Expectation) else price(self.network, self.spec, plan, scenarios)
        bound = max(record.bound, profit.objective)
        gap = relative_gap(bound, profit.objective, problem.real_profit(record.best))
        status: Status = "optimal" if gap == 0 else "within_gap" if record.settled else "time_limit"
        binaries = int(problem.matrix.integer.sum())
        size = ModelSize(binaries, len(problem.real) - binaries, len(problem.matrix.row_lower))
        return Solution(plan, status, profit.objective, bound, gap, profit, size, seconds, record.interrupted)
