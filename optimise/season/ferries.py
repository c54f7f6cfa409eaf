"""Empty legs that bring stranded aircraft back."""

from collections.abc import Callable

import numpy as np

from optimise.deadline import Deadline
from optimise.search import highs as solver
from optimise.season.problem import SeasonFerry, SeasonProblem
from optimise.season.window import Builder, Events


def season_ferries(
    problem: SeasonProblem,
    block: Callable[[str, str], int | None],
    turn: int,
    deadline: Deadline | None = None,
) -> list[SeasonFerry]:
    """The ferries with the fewest minutes that let the fleet fly the season.

    :param problem: the season, without ferries.
    :param block: the block minutes of a ferry between two stations, or None if there can be none.
    :param turn: the minutes on the ground after a ferry.
    :param deadline: when to stop.
    :returns: the ferries in order of departure, for the caller to add as legs; none if they cannot help.
    """
    (origin, destination), count, codes = problem.ends, len(problem.stations), problem.stations.tolist()
    ready = problem.departure + np.where(problem.allowed, problem.busy, 1).max(axis=1)
    net = np.bincount(destination, minlength=count) - np.bincount(origin, minlength=count)
    options = [
        (a, b, minute, minutes)
        for a in np.flatnonzero(net > 0).tolist()
        for b in np.flatnonzero(net < 0).tolist()
        if (minutes := block(codes[a], codes[b]))
        for minute in np.unique(ready[destination == a]).tolist()
    ]
    a, b, leaves, length = np.array(options, dtype=np.int64).reshape(-1, 4).T
    model, fleet = Builder(), problem.counts.sum()
    ferries = model.columns(-length, fleet, integer=True)
    events = Events.moves(a, b, leaves, leaves + length + turn)
    events += Events.moves(origin, destination, problem.departure, ready)
    flow = model.flow(events, np.r_[ferries, ferries, np.full(2 * len(problem), -1)], np.full(count, fleet))
    starts = model.columns(np.zeros(flow.first.sum()), fleet)
    model.put(flow.balance[flow.first], starts, -1)
    model.put(model.rows([0], fleet), starts)
    highs = solver.load(model.matrix(), {"time_limit": (deadline or Deadline()).left})
    solver.solve(highs)
    if (x := solver.feasible_point(highs)) is None:
        return []
    chosen = [options[index] for index in np.repeat(ferries, x[ferries].round().astype(int))]
    return [
        SeasonFerry(codes[a], codes[b], *rest) for a, b, *rest in sorted(chosen, key=lambda each: each[2])
    ]
