"""Choosing a pool for every leg."""

from collections.abc import Sequence

import numpy as np

from optimise.assigner import Assigner, Assignment
from optimise.check import split_flights
from optimise.diagnosis import obvious_faults
from optimise.model.values import Demand, Values, assignment_values
from optimise.model.virtual import with_literal_recourse
from optimise.pricing import Expectation, price, utilisation_cost
from optimise.results import Infeasible, Profit, ProgressCallback, SettingError, Solution, relative_gap
from optimise.settings import ModelSpec, SolverOptions
from sim.network import Network, Plan, ScenarioSet

__all__ = ["Optimiser", "solve"]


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
        self._assigner = Assigner(network, spec, self.options, diagnose=diagnose)
        self._primed: list[Plan] = []

    def prime(
        self, scenarios: Demand | None, *, seed: int = 0, progress: ProgressCallback | None = None
    ) -> Solution:
        """Solve, and start every later solve from this one. No solve depends on any other before it."""
        solution = self.solve(scenarios, seed=seed, progress=progress)
        self._assigner.keep_warm()
        self._primed = [solution.plan]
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
        if self.spec.name == "sp-swap":
            if faults := obvious_faults(self.network, self.spec):
                raise Infeasible(faults)
            return self._solve_with_swaps(scenarios, seed, progress, starts)
        values = assignment_values(self.network, self.spec, scenarios)
        values = with_literal_recourse(values, self.spec, scenarios)
        starts = [*starts, *(self._primed if reuse_plan else [])]
        found = self._assigner.assign(values, seed=seed, progress=progress, starts=starts)
        return self._solution(found, values, scenarios)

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

    def _solution(self, found: Assignment, values: Values, scenarios: Demand | None) -> Solution:
        profit = self._profit(found.plan, values, scenarios)
        bound = max(found.bound, profit.objective)
        gap = relative_gap(bound, profit.objective, found.real)
        settled = found.settled or gap <= self.options.gap
        return Solution(
            plan=found.plan,
            status="optimal" if gap == 0 else "within_gap" if settled else "time_limit",
            objective=profit.objective,
            bound=bound,
            gap=gap,
            profit=profit,
            size=found.size,
            seconds=found.seconds,
            interrupted=found.interrupted and not settled,
            warnings=found.warnings,
            split_flights=split_flights(self.network, found.plan),
        )

    def _profit(self, plan: Plan, values: Values, scenarios: Demand | None) -> Profit:
        """From the model's own sums, which spares a second pass over a large set."""
        network, spec = self.network, self.spec
        if spec.name == "fam":  # it has summed no demand
            if isinstance(scenarios, Expectation):
                return scenarios.price(plan)
            return price(network, spec, plan, scenarios)
        flown = np.arange(len(plan.type_index)), plan.pool_index(network.fleet)
        actual, idle = float(values.real[flown].sum()), utilisation_cost(network, spec, plan)
        objective = float(values.objective[flown].sum()) + values.constant - idle
        virtual = objective - (actual - idle) if spec.has_virtual_profit else 0.0
        return Profit(actual, actual - idle, virtual, objective)
