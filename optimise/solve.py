"""Choosing a pool for every leg, by the method that the table of models names."""

from collections.abc import Callable, Sequence
from pkgutil import resolve_name

from optimise.deadline import Deadline
from optimise.methods.task import BookingSeason, Task, assigner_for
from optimise.model.values import Demand
from optimise.results import ProgressCallback, SettingError, Solution
from optimise.settings import ModelSpec, SolverOptions
from sim.network import Network, Plan

__all__ = ["BookingSeason", "Optimiser", "solve"]


def solve(
    network: Network,
    spec: ModelSpec,
    scenarios: Demand | None,
    options: SolverOptions | None = None,
    *,
    seed: int = 0,
    progress: ProgressCallback | None = None,
    season: BookingSeason | None = None,
    deadline: Deadline | None = None,
) -> Solution:
    """The best plan found, with a bound on every other. Raises Infeasible, NoPlanInTime or SettingError."""
    return Optimiser(network, spec, options).solve(
        scenarios, seed=seed, progress=progress, season=season, deadline=deadline
    )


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
        if faults := spec.faults():
            raise SettingError("\n".join(f"{key}: {message}" for key, message in faults))
        self.network, self.spec, self.options = network, spec, options or SolverOptions()
        self._assigner = assigner_for(network, spec, self.options, diagnose)
        self._primed: list[Plan] = []

    def prime(
        self, scenarios: Demand | None, *, seed: int = 0, progress: ProgressCallback | None = None
    ) -> Solution:
        """Solve, and start every later solve from this one. No solve depends on any other before it."""
        solution = self.solve(scenarios, seed=seed, progress=progress)
        self._assigner.keep_warm(solution.plan)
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
        season: BookingSeason | None = None,
        deadline: Deadline | None = None,
    ) -> Solution:
        """The result is at least as good as any of the `starts` that the model admits.

        A primed model reuses its relaxation and its plan, which comes back if it is within the gap. Where
        the spread of the plans is itself measured, `reuse_plan=False` reuses the relaxation alone.
        """
        method: Callable[[Task], Solution] = resolve_name(self.spec.model.method)
        starts = [*starts, *(self._primed if reuse_plan else [])]
        deadline = Deadline.after(2 * self.options.time_limit, deadline)
        return method(Task(self._assigner, scenarios, seed, progress, starts, season, deadline=deadline))
