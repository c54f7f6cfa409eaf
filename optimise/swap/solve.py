"""Solving `sp-swap`: a plan without swaps, then the decomposition, then the extensive form if it is small."""

import time
from contextlib import suppress
from dataclasses import replace
from math import inf, isclose

import numpy as np

from optimise.assigner import Assignment
from optimise.check import check_plan
from optimise.deadline import Deadline
from optimise.methods.by_leg import solve_by_leg
from optimise.methods.task import Task, assigner_for
from optimise.model.values import Values, assignment_values
from optimise.results import NoPlanInTime, Profit, SearchProgress, SettingError, Solution, SolverError
from optimise.rules import rules_for
from optimise.search.supervise import supervise
from optimise.settings import ModelSpec
from optimise.swap.check import check_swaps
from optimise.swap.decomposition import Decomposition
from optimise.swap.literal import solve_extensive
from optimise.swap.pricer import SwapPricer
from optimise.swap.rules import SwapRules
from optimise.swap.stages import Stages
from optimise.swap.state import SwappedPlan, SwapState
from optimise.wording import listed
from sim.network import IntArray, Network, Plan, ScenarioSet

MOST_CHOICES = 30_000_000  # scenarios times pairs of leg and pool; each takes about 150 bytes
_START_GAP = 0.001
_START_SHARE = 0.5  # of the time, for the plan without swaps
# Up to so many variables in the extensive form, branch and bound takes over after so many rounds.
_ROUNDS_BY_SIZE = ((20_000, 2), (400_000, 6))


def solve_task(task: Task) -> Solution:
    """The best plan found with its swaps in each scenario, and a bound on every other."""
    started, scenarios, rules = time.perf_counter(), task.scenarios, SwapRules.of(task.network, task.spec)
    if not _any_gain(rules, scenarios):
        solution = solve_by_leg(task)
        return replace(solution, recourse=(solution.plan,) * len(scenarios))
    if len(scenarios) > (most := MOST_CHOICES // max(int(rules.allowed.sum()), 1)):
        raise SettingError(
            f"scenarios.count: sp-swap re-fleets every scenario, and on this network takes "
            f"at most {most:,}, not {len(scenarios):,}; about 20 are usually enough"
        )

    def report(state: SearchProgress) -> None:
        if task.progress is not None:
            task.progress(replace(state, seconds=time.perf_counter() - started))

    deadline = task.time_limit()
    timed, values = replace(task, progress=report), assignment_values(task.network, task.spec, scenarios)
    found = _without_swaps(timed, values, deadline)
    found = replace(found, bound=_first_bound(rules, scenarios), settled=False)
    pools = np.tile(found.plan.pool_index(task.network.fleet), (len(scenarios), 1))
    # The first stage takes about as long to build again, and is of no use without the time to search it.
    if not found.interrupted and found.seconds.get("build", 0.0) < deadline.left:
        found, pools = _with_swaps(timed, rules, found, pools, deadline)
    before = {stage: seconds for stage, seconds in found.seconds.items() if stage != "search"}
    seconds = before | {"search": time.perf_counter() - started - sum(before.values())}
    return _solution(task, replace(found, seconds=seconds), pools)


def _any_gain(rules: SwapRules, scenarios: ScenarioSet) -> bool:
    """Whether changing some leg's pool can gain more than it costs."""
    movable = rules.allowed & ~rules.in_progress
    for index in range(len(scenarios)):
        margins = rules.margins(scenarios, index)
        best, worst = np.where(movable, margins, -inf), np.where(movable, margins, inf)
        for pools in rules.families:
            if (best[:, pools].max(axis=1) - worst[:, pools].min(axis=1) > rules.spec.swap_cost).any():
                return True
    return False


def _first_bound(rules: SwapRules, scenarios: ScenarioSet) -> float:
    """Every leg on its best pool, in every scenario. An extension may add to that."""
    margins = (
        np.where(rules.allowed, rules.margins(scenarios, index), -inf) for index in range(len(scenarios))
    )
    return (
        inf
        if rules.spec.extensions
        else float(scenarios.probability @ [each.max(axis=1).sum() for each in margins])
    )


def _without_swaps(task: Task, values: Values, deadline: Deadline) -> Assignment:
    closed = replace(task.spec, form="closed")
    assigner = task.assigner if task.spec == closed else assigner_for(task.network, closed, task.options)

    def report(state: SearchProgress) -> None:  # its bound is none for `sp-swap`
        if task.progress is not None:
            task.progress(replace(state, stage="planning without swaps", bound=None, gap=None))

    def assign(share: float) -> Assignment:
        gap, seconds = max(_START_GAP, task.options.gap / 4), share * deadline.left
        return assigner.assign(
            values,
            seed=task.seed,
            progress=report,
            starts=task.starts,
            gap=gap,
            seconds=seconds,
            deadline=task.deadline,
        )

    with suppress(NoPlanInTime):
        return assign(_START_SHARE)
    try:
        return assign(1.0)
    except NoPlanInTime as error:
        shared = "sp-swap starts from a plan without swaps, and two searches for one share solver.time_limit."
        raise NoPlanInTime(f"{shared} The second says: {error}") from None


def _with_swaps(
    task: Task, rules: SwapRules, start: Assignment, pools: IntArray, deadline: Deadline
) -> tuple[Assignment, IntArray]:
    options, began = task.options, time.perf_counter()
    try:
        stages = Stages.of(rules, task.scenarios, start.plan)
    except KeyboardInterrupt:
        return replace(start, interrupted=True), pools
    seconds = start.seconds | {"build": start.seconds.get("build", 0.0) + time.perf_counter() - began}
    state, size = SwapState(task, stages, deadline), stages.size
    first = SwappedPlan(start.plan, pools, start.objective, start.real, start.from_rules)
    state.keep(first, first.objective, first.real)
    state.tighten(start.bound)
    with state.protected():
        if (task.spec.form, options.name, options.search) == ("closed", "highs", "tuned"):
            rounds = next(
                (rounds for most, rounds in _ROUNDS_BY_SIZE if size.binaries + size.continuous <= most), None
            )
            supervise(lambda: Decomposition(task, state).search(rounds), state)
        elif task.starts:
            supervise(Decomposition(task, state).price_starts, state)
        if not state.finished:
            solve_extensive(state, options, task.progress)
    best = state.plan
    found = replace(
        start, plan=best.plan, objective=best.objective, real=best.real, from_rules=best.from_rules
    )
    return replace(found.ended_by(state), size=size, seconds=seconds), best.pools


def _solution(task: Task, found: Assignment, pools: IntArray) -> Solution:
    network, spec, plan, scenarios = task.network, task.spec, found.plan, task.scenarios
    recourse = tuple(Plan.from_pools(network.fleet, week) for week in pools)
    if faults := check_plan(network, plan, spec, quick=True).violations + check_swaps(
        network, spec, plan, recourse
    ):
        raise SolverError("\n".join(("The search returned swaps that fail their check:", *faults)))
    prices = SwapPricer(network, spec, plan).value(scenarios, pools)
    actual, real = (float(scenarios.probability @ figures) for figures in (prices.actual, prices.real))
    objective = real if isclose(found.objective, real) else found.objective  # apart only by costs of rules
    solution = task.solution(found, Profit(actual, real, 0.0, objective))
    warnings = _unbound_by(network, spec) if prices.changed.any() else ()
    return replace(solution, recourse=recourse, warnings=solution.warnings + warnings)


def _unbound_by(network: Network, spec: ModelSpec) -> tuple[str, ...]:
    rules = [rule for rule in rules_for(network, spec) if not (rule.binds_swaps or rule.of_plan_alone)]
    names = listed(dict.fromkeys(rule.key for rule in rules))
    return (f"Only the plan keeps to {names}: a week with swaps may not.",) if names else ()
