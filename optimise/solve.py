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
    """Choose an aircraft type for every leg.

    :param network: the schedule and fleet.
    :param spec: the model and its rules.
    :param scenarios: the demand to plan for; None for `fam` alone.
    :param options: the solver, its gap and its time limit.
    :param seed: for the search's random choices.
    :param progress: is called with the incumbent and the bound as they improve.
    :param season: the bookings that `sp-replay` is fitted on.
    :param deadline: when to stop, if that is before twice `time_limit`.
    :returns: the best plan found, with a bound on every other.
    :raises SettingError: if a setting does not fit the model or the network.
    :raises Infeasible: with its reasons, if no plan exists.
    :raises NoPlanInTime: if none was found in the time allowed.
    """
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
        """Solve, and start every later solve from this one, so that their order does not matter.

        :param scenarios: the demand to plan for; None for `fam` alone.
        :param seed: for the search's random choices.
        :param progress: is called with the incumbent and the bound as they improve.
        :returns: the solution, as from `solve`, whose errors it shares.
        """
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
        """Solve for one scenario set.

        :param scenarios: the demand to plan for; None for `fam` alone.
        :param seed: for the search's random choices.
        :param progress: is called with the incumbent and the bound as they improve.
        :param starts: plans to start from. The result is no worse than any that keeps the rules.
        :param reuse_plan: whether the primed plan is a start too. It comes back if it is within the gap,
            so pass False where the spread of the plans is itself measured.
        :param season: the bookings that `sp-replay` is fitted on.
        :param deadline: when to stop, if that is before twice `time_limit`.
        :returns: the best plan found, with a bound on every other.
        :raises Infeasible: with its reasons, if no plan exists.
        :raises NoPlanInTime: if none was found in the time allowed.
        """
        named = self.spec.model.method
        method: Callable[[Task], Solution] = resolve_name(named) if isinstance(named, str) else named
        starts = [*starts, *(self._primed if reuse_plan else [])]
        deadline = Deadline.after(2 * self.options.time_limit, deadline)
        return method(Task(self._assigner, scenarios, seed, progress, starts, season, deadline=deadline))
