"""Fitting a plan to seat values measured in a booking season, after Dumas, Aithnard and Soumis (2009).

The values hold only near the plan that they were measured on, so this is a heuristic and has no bound.
"""

from collections.abc import Iterator
from dataclasses import replace
from math import inf

import numpy as np

from optimise.assigner import Assignment
from optimise.deadline import Deadline
from optimise.incumbent import Incumbent
from optimise.methods.by_leg import assign_by_leg
from optimise.methods.task import BookingSeason, Task
from optimise.model.values import net_of_costs
from optimise.ownership import with_counts
from optimise.pricing import change_cost, fixed_cost, leg_costs, price
from optimise.results import NoPlanInTime, SearchProgress, SettingError, Solution
from optimise.revenue import revenue_of
from optimise.revenue.risk import risk_adjusted, risk_weights
from sim.network import Plan

# The weight of each turn's values. Taken whole, they overshoot.
_STEPS = (2 / 3, *(1 / turn for turn in range(2, 8)))
_GAPS = (1.5, 1.0, 0.7)  # of solver.gap, for the last turns; a lead is only a few times the gap


def solve_replay(task: Task) -> Solution:
    """The objective is the plan's score on the validation weeks. The profits are priced leg by leg."""
    if (season := task.season) is None:
        raise SettingError(f"model.name: {task.spec.name} plays booking seasons, so the case needs markets")
    state = Incumbent[Assignment](0.0, task.time_limit(), task.progress)
    last = start = _start(task, state.deadline)
    state.keep(start, -inf, 0.0)  # until it has a score
    state.interrupted, turns = start.interrupted, 0
    with state.protected():
        state.objective = _score(task, season, start)
        for found in _turns(task, season, start, state.deadline):
            turns, state.interrupted = turns + 1, found.interrupted
            if not _same(found.plan, last.plan):
                state.keep(found, _score(task, season, found), 0.0)
            last = found
            state.report("replaying", force=True)
    best, building = state.plan, start.seconds.get("build", 0.0)
    profit = price(with_counts(task.network, best.counts), task.spec, best.plan, task.scenarios)
    solution = task.solution(
        best, replace(profit, objective=state.objective) if state.objective > -inf else profit
    )
    warnings = solution.warnings
    if turns < len(_STEPS):
        stopped = f"{task.spec.name} was stopped after {turns} of its {len(_STEPS)} rounds of replay."
        warnings += (f"{state.failure} {stopped}" if state.failure else stopped,)
    return replace(
        solution,
        status="heuristic",
        bound=inf,
        gap=inf,
        seconds={"build": building, "search": state.seconds - building},
        interrupted=state.interrupted,
        warnings=warnings,
    )


def _start(task: Task, deadline: Deadline) -> Assignment:
    """The plan of `sp-profit`, whose bound is none for this model. It leaves half of the time, if it can."""

    def report(state: SearchProgress) -> None:
        if task.progress:
            task.progress(replace(state, stage="planning by leg", bound=None, gap=None))

    first = replace(task, progress=report, seconds=deadline.left / 2)
    try:
        return assign_by_leg(first)
    except NoPlanInTime:
        return assign_by_leg(replace(first, seed=task.seed + 1))


def _turns(task: Task, season: BookingSeason, found: Assignment, deadline: Deadline) -> Iterator[Assignment]:
    """The latest flyable plan, after each turn.

    The replay can sell a plan that cannot be flown, so the first turns only round the linear relaxation.
    """
    revenue = revenue_of(task.spec).by_type(task.network, task.scenarios)
    real = net_of_costs(task.network, task.spec, revenue).real
    plan, halfway = found.plan, deadline.share(0.5)
    for turn, step in enumerate(_STEPS):
        if found.interrupted or deadline.passed:
            return
        by_week, earned = season.measure(plan, turn)
        weights = risk_weights(task.spec, earned, np.full(len(earned), 1 / len(earned)))
        revenue = (1 - step) * revenue + step * np.tensordot(weights, by_week, 1)
        # Only the differences among a leg's types were measured, so profit by leg still scales the gap.
        values = replace(net_of_costs(task.network, task.spec, revenue), real=real)
        left = len(_STEPS) - turn
        if left > len(_GAPS) and not halfway.passed:
            shares = task.assigner.relax(values, halfway).shares
            plan = Plan.from_pools(task.network.fleet, shares.argmax(axis=1))
        else:
            searches = min(left, len(_GAPS))
            gap, seconds = task.options.gap * _GAPS[-searches], deadline.left / searches
            found = task.assigner.assign(
                values,
                seed=task.seed + turn,
                starts=[found.plan],
                gap=gap,
                seconds=seconds,
                deadline=task.deadline,
            )
            plan = found.plan
        yield found


def _same(one: Plan, other: Plan) -> bool:
    return np.array_equal(one.type_index, other.type_index) and np.array_equal(one.buffer, other.buffer)


def _score(task: Task, season: BookingSeason, found: Assignment) -> float:
    network, spec, plan = with_counts(task.network, found.counts), task.spec, found.plan
    earned = season.validate(plan)
    costs = leg_costs(network, spec, plan).sum() + fixed_cost(network, spec, plan)
    revenue = risk_adjusted(spec, earned, np.full(len(earned), 1 / len(earned)))
    return float(revenue - costs - change_cost(network, spec, plan) + found.from_rules)
