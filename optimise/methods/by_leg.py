"""Solving a model whose objective is a sum of values by leg and pool: one fleet assignment."""

from dataclasses import replace

import numpy as np

from optimise.assigner import Assignment
from optimise.methods.decomposition import decompose, solve_by_decomposition
from optimise.methods.task import Task
from optimise.model.recourse import with_recourse
from optimise.model.values import Values, assignment_values
from optimise.ownership import with_counts
from optimise.pricing import Expectation, change_cost, fixed_cost, price
from optimise.results import Profit, Solution


def solve_by_leg(task: Task) -> Solution:
    if task.spec.risk_weight:
        return solve_by_decomposition(task)
    values = assignment_values(task.network, task.spec, task.demand)
    found = _assign(task, values)
    return task.solution(found, _profit(task, found, values))


def assign_by_leg(task: Task) -> Assignment:
    if task.spec.risk_weight:
        return decompose(task)[0]
    return _assign(task, assignment_values(task.network, task.spec, task.demand))


def _assign(task: Task, values: Values) -> Assignment:
    values = with_recourse(values, task.spec, task.demand)
    return task.assigner.assign(
        values,
        seed=task.seed,
        progress=task.progress,
        starts=task.starts,
        seconds=task.seconds,
        deadline=task.deadline,
    )


def _profit(task: Task, found: Assignment, values: Values) -> Profit:
    """From the model's own sums where they hold it, which spares a second pass over a large set."""
    spec, plan, demand, flown_by = task.spec, found.plan, task.demand, with_counts(task.network, found.counts)
    flown = np.arange(len(plan.type_index)), plan.pool_index(task.network.fleet)
    fixed = fixed_cost(flown_by, spec, plan)
    own = float(values.objective[flown].sum()) + values.constant - fixed
    if spec.model.needs != "nothing" and spec.model.summable:
        actual = float(values.real[flown].sum())
        virtual = own + change_cost(flown_by, spec, plan) - (actual - fixed) if spec.model.virtual else 0.0
        profit = Profit(actual, actual - fixed, virtual, own)
    elif isinstance(demand, Expectation):
        profit = demand.price(plan, found.counts)
    else:
        profit = price(flown_by, spec, plan, demand)
    return replace(profit, objective=own + found.from_rules)
