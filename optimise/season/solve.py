"""The best plan for a season."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from math import inf

import numpy as np

from optimise.deadline import Deadline
from optimise.processors import usable_processors
from optimise.results import Infeasible, NoPlanInTime, SolverError
from optimise.season.check import check_season
from optimise.season.diagnosis import diagnose_season, plain_faults
from optimise.season.pooled import Outline
from optimise.season.problem import Hangars, SeasonProblem, SeasonProgress, SeasonSolution
from optimise.season.rolling import NoSeason, Records, Roller, WindowStore, bound_parts, part_bound
from optimise.season.step import branch
from optimise.season.window import Decided, Span, build_window
from optimise.wording import counted
from sim.network import IntArray

__all__ = ["WindowStore", "place_outages", "solve_season"]

EXACT_CHOICES = 6000  # pairs of a leg and an allowed type: up to so many, the season is one model
_BRANCH_CHOICES = 25_000  # up to so many, that model follows a rolled plan that misses the gap
_Progress = Callable[[SeasonProgress], None]


def solve_season(
    problem: SeasonProblem,
    *,
    gap: float = 1e-3,
    deadline: Deadline | None = None,
    threads: int = 1,
    progress: _Progress | None = None,
    store: WindowStore | None = None,
    exact: bool | None = None,
) -> SeasonSolution:
    """Choose a type for every leg.

    :param problem: the season.
    :param gap: the relative gap at which one model stops. A large season reports the gap that it reaches.
    :param deadline: when to stop in any case.
    :param threads: with more than one, a rolled season is bounded while it is planned. The plan is the same.
    :param progress: called as each window is finished.
    :param store: keeps the finished windows of a rolled season, so that a run can resume.
    :param exact: whether to solve one model, or to roll the horizon; by default the size decides.
    :returns: a plan that has passed `check_season`, and a bound.
    :raises Infeasible: if no plan exists, with the reasons.
    :raises NoPlanInTime: if none was found by the deadline.
    :raises SolverError: if the solver fails.
    """
    deadline, progress = deadline or Deadline(), progress or (lambda _: None)
    if reasons := plain_faults(problem):
        raise Infeasible(reasons)
    try:
        if problem.allowed.sum() <= EXACT_CHOICES if exact is None else exact:
            solution = _exactly(problem, gap, deadline, progress)
        else:
            solution = _rolled(problem, gap, deadline, threads, progress, Records(store, problem, gap))
            if exact is None and solution.gap > gap and problem.allowed.sum() <= _BRANCH_CHOICES:
                solution = _improved(problem, solution, gap, deadline.share(0.5))
    except NoSeason:
        raise Infeasible(diagnose_season(problem, deadline)) from None
    if faults := check_season(problem, solution.types, solution.hangars):
        raise SolverError(f"The season's plan failed its check. {faults[0]}")
    return solution


def place_outages(problem: SeasonProblem, types: IntArray) -> Hangars | None:
    """Stations for the outages under a given plan, such as the current one.

    :param problem: the season.
    :param types: by leg, its type or `CANCELLED`.
    :returns: stations with which the plan can be flown, or None if there are none.
    """
    hangars: Hangars = ()
    if not all(outage.station for outage in problem.outages):
        only = problem.allowed & (types[:, None] == np.arange(len(problem.names)))
        window = build_window(Span.whole(replace(problem, allowed=only, optional=types < 0, switch_cost=0.0)))
        if (x := branch(window, 1.0, Deadline())[0]) is None:
            return None
        hangars = _hangars(problem, window.read(x))
    hangars = hangars or tuple((str(outage.station),) * outage.count for outage in problem.outages)
    return None if check_season(replace(problem, optional=types < 0), types, hangars) else hangars


def _exactly(problem: SeasonProblem, gap: float, deadline: Deadline, progress: _Progress) -> SeasonSolution:
    window = build_window(Span.whole(problem))
    x, bound = branch(window, gap, deadline)
    if bound == -inf:
        raise NoSeason
    if x is None:
        raise NoPlanInTime("No plan for the season was found in the time allowed.")
    progress(SeasonProgress(1, 1, str(problem.date.max()), resumed=False))
    bound = min(bound, part_bound(problem, window.span.legs, Deadline.after(0)))  # HiGHS may have none yet
    covers = "The gap covers the whole season, which was solved as one model."
    return _solution(problem, window.read(x), bound, 1, covers)


def _improved(
    problem: SeasonProblem, rolled: SeasonSolution, gap: float, deadline: Deadline
) -> SeasonSolution:
    """The better plan and the better bound, of the rolled season and of one model."""
    try:
        whole = _exactly(problem, gap, deadline, lambda _: None)
    except NoPlanInTime:
        return rolled
    best = whole if whole.objective >= rolled.objective else rolled
    return replace(best, bound=min(whole.bound, rolled.bound), resumed=rolled.resumed)


def _rolled(
    problem: SeasonProblem,
    gap: float,
    deadline: Deadline,
    threads: int,
    progress: _Progress,
    records: Records,
) -> SeasonSolution:
    if (outline := Outline.of(problem, deadline)) is None:
        raise NoPlanInTime("Time ran out before the season's first window.") if deadline.passed else NoSeason
    roller, parts = Roller(outline, gap, deadline, records), bound_parts(problem)
    stored = {index: records.load(f"bound {index}") for index in range(len(parts))}
    bounds = {index: float(record["bound"]) for index, record in stored.items() if record}
    wanted, workers = (
        [index for index in stored if index not in bounds],
        min(threads, usable_processors()) - 1,
    )

    def keep(index: int, bound: float) -> None:
        bounds[index] = bound
        if not deadline.passed:  # a bound that was cut short is worth working out again
            records.save(f"bound {index}", {"bound": bound})

    def report(event: SeasonProgress) -> None:
        for index in [index for index, future in futures.items() if future.done()]:
            keep(index, futures.pop(index).result())
        progress(event)

    executor = ThreadPoolExecutor(max(workers, 1))
    try:
        ahead = wanted if workers > 0 else []
        futures = {index: executor.submit(part_bound, problem, parts[index], deadline) for index in ahead}
        if (plan := roller.run(report)) is None:
            raise NoPlanInTime(
                f"Time ran out before all {counted(roller.windows, 'window')} of the season were planned."
            )
        for index in reversed(wanted):  # this thread takes the parts that no worker has begun
            if index not in bounds:
                begun = index in futures and not futures[index].cancel()
                keep(index, futures[index].result() if begun else part_bound(problem, parts[index], deadline))
    finally:
        executor.shutdown(cancel_futures=True)
    covers = (
        f"The season was planned in {counted(roller.windows, 'window')}, each looking ahead to the next. "
    )
    covers += "The gap covers the whole season"
    if len(parts) > 1:
        covers += f", but its bound adds up {len(parts)} runs of weeks in which aircraft start anywhere"
        covers += " and no switch from the run before is charged" if problem.switch_cost else ""
        covers += ", so the plan may be nearer to the best than the gap says"
    bound = sum(bounds[index] for index in stored)
    return replace(_solution(problem, plan, bound, roller.windows, covers + "."), resumed=roller.resumed)


def _hangars(problem: SeasonProblem, plan: Decided) -> Hangars:
    return tuple(tuple(np.repeat(problem.stations, row).tolist()) for row in plan.hangars)


def _solution(
    problem: SeasonProblem, plan: Decided, bound: float, windows: int, covers: str
) -> SeasonSolution:
    objective, switches = problem.objective(plan.types), int(problem.switched(plan.types).sum())
    return SeasonSolution(plan.types, _hangars(problem, plan), objective, bound, switches, windows, covers)
