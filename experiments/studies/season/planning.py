"""The season's plan, the current one, and the one that would pay nothing for switches."""

from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from experiments.parallel.store import Store, fingerprint
from experiments.studies.season.stating import Stated
from experiments.workbench import Workbench
from optimise.deadline import Deadline
from optimise.results import Infeasible, NoPlanInTime
from optimise.season.check import check_season
from optimise.season.problem import SeasonProblem, SeasonProgress, SeasonSolution
from optimise.season.solve import solve_season
from optimise.wording import counted, listed
from sim.network import IntArray

_FORMAT = "season 1"  # of a stored plan
_MOST_WHOLE = (
    20_000  # pairs of a leg and a type: up to so many, one model is tried where the parts fall short
)


@dataclass(frozen=True, eq=False)
class Current:
    pools: IntArray
    faults: list[str]  # why it cannot be flown
    checked: bool = True


@dataclass(frozen=True, eq=False)
class Planned:
    problem: SeasonProblem
    solution: SeasonSolution
    late: bool  # the time limit ended the search
    current: Current | None
    unsteady: SeasonSolution | None  # without model.switch_cost, if there is one


class _Windows:
    def __init__(self, workbench: Workbench) -> None:
        self._store, self._record = Store(workbench.store_dir), workbench.record

    def load(self, key: str) -> dict[str, Any] | None:
        return self._store.get(key)

    def save(self, key: str, record: dict[str, Any]) -> None:
        try:
            self._store.put(key, record)
        except OSError as error:
            self._record.add(
                [f"Solves cannot be stored ({error.strerror}), so this run could not be resumed."]
            )


def refuse_unflyable_legs(stated: Stated, problem: SeasonProblem) -> None:
    """Name the rules that leave a leg no type."""
    if len(stuck := np.flatnonzero(~problem.allowed.any(axis=1) & ~problem.optional)):
        leg = int(stuck[stated.minute[stuck].argmin()])
        causes = [key for key, mask in stated.barred.items() if mask[leg, stated.pool_type].any()]
        raise Infeasible(
            [
                f"No type may fly {counted(len(stuck), 'leg')}. The first is "
                f"{stated.network.schedule.describe(leg)} on {stated.dates[leg]}, "
                f"because of {listed(causes)}."
            ]
        )


def plan_season(workbench: Workbench, stated: Stated, problem: SeasonProblem) -> Planned:
    with workbench.stage("solve", "Planning the season"):
        deadline = _deadline(workbench)
        try:
            solution = _solve(workbench, problem, deadline)
        except Infeasible as error:
            raise _despite_ferries(error, stated) if workbench.config.case.ferries else error from None
        late = deadline.passed
    if solution.resumed:
        workbench.progress.message(
            f"Resumed: {counted(solution.resumed, 'part')} of the season had been stored."
        )
    with workbench.stage("alternatives", "Checking the current types"):
        current, flown = _current(workbench, stated, problem, solution)
    if flown and problem.objective(flown.types) >= solution.objective:  # a search stops within a gap
        objective = problem.objective(flown.types)
        solution = replace(solution, types=flown.types, hangars=flown.hangars, objective=objective)
        solution = replace(solution, switches=int(problem.switched(flown.types).sum()))
    if faults := check_season(problem, solution.types, solution.hangars):
        raise RuntimeError(f"The season's plan fails its check. {faults[0]}")
    unsteady = None
    if problem.switch_cost:
        free = replace(problem, switch_cost=0.0)
        with workbench.stage("alternatives", "Planning the season without model.switch_cost"):
            try:
                unsteady = _solve(workbench, free, _deadline(workbench))
            except NoPlanInTime:
                workbench.record.add(["Time ran out before the cost of steadiness was found."])
        if unsteady and unsteady.objective <= free.objective(solution.types):
            unsteady = solution
    return Planned(problem, solution, late, current, unsteady)


def _despite_ferries(error: Infeasible, stated: Stated) -> Infeasible:
    """The diagnosis leaves optional legs out, and so would advise the ferries that are already on offer."""
    reasons = list(error.reasons)
    if any("case.ferries" in reason for reason in reasons):
        if not stated.ferry_pools:
            return Infeasible(
                [*reasons, "case.ferries is set, but no ferries were found that close these gaps."]
            )
        reasons = [
            f"The fleet cannot fly the season, even with the {counted(len(stated.ferry_pools), 'ferry leg')} "
            "that were found. Add aircraft, or name legs that may be cancelled in model.optional."
        ]
    if stated.short:
        reasons.append(f"With ferries, the current types could be flown with {listed(stated.short, 20)}.")
    return Infeasible(reasons)


def _deadline(workbench: Workbench) -> Deadline:
    return Deadline.after(workbench.config.solver.time_limit, workbench.deadline)


def _solve(workbench: Workbench, problem: SeasonProblem, deadline: Deadline) -> SeasonSolution:
    def show(state: SeasonProgress) -> None:
        workbench.progress.message(f"  {state.done:,} of {state.windows:,}: planned up to {state.date}")

    gap, store = workbench.config.solver.gap, _Windows(workbench)
    key = fingerprint(_FORMAT, problem, gap)
    if kept := store.load(key):
        kept.update(types=np.array(kept["types"]), hangars=tuple(map(tuple, kept["hangars"])))
        return replace(SeasonSolution(**kept), resumed=kept["windows"])
    found = solve_season(
        problem, gap=gap, deadline=deadline, threads=workbench.threads, progress=show, store=store
    )
    if found.windows > 1 and found.gap > gap and problem.allowed.sum() <= _MOST_WHOLE and not deadline.passed:
        with (
            suppress(NoPlanInTime),
            workbench.progress.stage("Solving the season as one model, to narrow the gap"),
        ):
            whole = solve_season(problem, gap=gap, deadline=deadline, exact=True)
            better = whole if whole.objective > found.objective else found
            found = replace(better, bound=min(whole.bound, found.bound), resumed=found.resumed)
    if not deadline.passed:
        store.save(key, asdict(found) | {"types": found.types.tolist()})
    return found


def _current(
    workbench: Workbench, stated: Stated, problem: SeasonProblem, solution: SeasonSolution
) -> tuple[Current | None, SeasonSolution | None]:
    """The current types, with types for the ferries and stations for the outages that suit them."""
    own = np.arange(len(problem)) < stated.own
    if (problem.current[own] < 0).any():
        if (stated.network.current_type[own] >= 0).all():
            workbench.record.add(["The current plan is not priced: one of its types has no aircraft to fly."])
        return None, None
    pools = np.where(problem.current >= 0, problem.current, solution.types)
    if (problem.current[~own] >= 0).any():
        pools = problem.current
    only = problem.allowed & (~own[:, None] | (stated.network.current_type[:, None] == stated.pool_type))
    fixed = replace(problem, allowed=only, optional=~own)
    faults = check_season(problem, pools, solution.hangars)
    if not faults:
        return Current(pools, []), replace(solution, types=pools)
    if not only[own].any(axis=1).all() or (own.all() and only.sum() == len(own) and not problem.outages):
        return Current(pools, faults), None
    try:
        flown = solve_season(
            fixed, gap=0.0, deadline=_deadline(workbench).share(0.2), threads=workbench.threads
        )
    except (Infeasible, NoPlanInTime) as error:
        return Current(pools, faults, isinstance(error, Infeasible)), None
    return Current(flown.types, []), flown
