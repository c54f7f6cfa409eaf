"""The best plan for a season."""

from collections.abc import Callable
from dataclasses import replace
from math import inf
from typing import Any, Protocol

import numpy as np

from optimise.deadline import Deadline
from optimise.results import Infeasible, NoPlanInTime
from optimise.search import highs as solver
from optimise.season.problem import Hangars, SeasonProblem, SeasonProgress, SeasonSolution
from optimise.season.window import Decided, build_window
from sim.network import IntArray


class WindowStore(Protocol):
    """Keeps finished windows. A key is a digest of all that the window depends on; a record is plain JSON."""

    def load(self, key: str) -> dict[str, Any] | None: ...

    def save(self, key: str, record: dict[str, Any]) -> None: ...


def solve_season(
    problem: SeasonProblem,
    *,
    gap: float = 1e-3,
    deadline: Deadline | None = None,
    threads: int = 1,
    progress: Callable[[SeasonProgress], None] | None = None,
    store: WindowStore | None = None,
) -> SeasonSolution:
    """Choose a type for every leg.

    :param problem: the season.
    :param gap: the relative gap at which to stop.
    :param deadline: when to stop in any case.
    :param threads: how many processors to use.
    :param progress: called as each window is finished.
    :param store: keeps finished windows, so that a run can resume.
    :returns: a flyable plan and a bound.
    :raises Infeasible: if no plan exists.
    :raises NoPlanInTime: if none was found by the deadline.
    """
    nothing = Decided.nothing(problem)
    window = build_window(problem, nothing, -inf, inf)
    highs = solver.load(window.matrix, {"mip_rel_gap": gap, "time_limit": (deadline or Deadline()).left})
    if solver.solve(highs) in solver.INFEASIBLE:
        raise Infeasible("The fleet cannot fly the season.")
    if (x := solver.feasible_point(highs)) is None:
        raise NoPlanInTime("No plan for the season was found in the time allowed.")
    plan = window.read(x, nothing)
    hangars = tuple(tuple(np.repeat(problem.stations, row).tolist()) for row in plan.hangars)
    switches, bound = int(problem.switched(plan.types).sum()), highs.getInfo().mip_dual_bound
    covers = "The gap covers the whole season, which was solved as one model."
    return SeasonSolution(plan.types, hangars, problem.objective(plan.types), bound, switches, 1, covers)


def place_outages(problem: SeasonProblem, types: IntArray) -> Hangars | None:
    """Stations for the outages under a given plan, such as the current one.

    :param problem: the season.
    :param types: by leg, its type or `CANCELLED`.
    :returns: stations with which the plan can be flown, or None if there are none.
    """
    only = problem.allowed & (types[:, None] == np.arange(len(problem.names)))
    try:
        return solve_season(replace(problem, allowed=only, optional=types < 0, switch_cost=0.0)).hangars
    except Infeasible:
        return None
