"""Solving a model that is no sum by leg: the passenger mix, risk, or both.

A cut, averaged over the scenarios with any weights that the risk measure allows, gives a value for each leg
and type, and the fleet assignment on those values bounds the model. Each round lowers that bound against the
relaxation's fractional plan, then prices the best whole plan on those values, and one more on values
measured near the plans so far. A duality gap may remain; on a small case, branch and bound on the
extensive form closes it. The cuts are those of the L-shaped method (Van Slyke and Wets 1969).
"""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import count
from math import inf

import numpy as np

from optimise.assigner import Assignment
from optimise.check import check_plan, split_flights
from optimise.deadline import Deadline
from optimise.incumbent import Incumbent
from optimise.methods.recourse import Recourse, recourse_of
from optimise.methods.task import Task, assigner_for
from optimise.model.recourse import with_recourse
from optimise.model.values import Values, net_of_costs
from optimise.ownership import with_counts
from optimise.pricing import scenario_profits
from optimise.results import ModelSize, NoPlanInTime, Profit, SearchProgress, Solution
from optimise.revenue.risk import risk_weights
from sim.network import FloatArray

_FIRST_GAP = 0.005  # of the first plan, whose values are rough
_LEAST_GAP = 1e-4  # a target below this asks for the extensive form
_SMALL, _WRITABLE = 30_000, 3_000_000  # nonzeros of an extensive form that is quick, and of one that fits
_RELAXATIONS = 4  # between two looks at the bound's progress
_WORTHWHILE, _PATIENCE = 0.08, 2  # the search stalls when so many rounds close less of the open gap
_NEAR = 0.7


class _Priced(Incumbent[Assignment]):
    """An incumbent whose plans are valued by pricing them in every scenario, and not by the assigner."""

    profit: Profit
    by_scenario: FloatArray

    def __init__(self, task: Task, deadline: Deadline) -> None:
        super().__init__(task.options.gap, deadline, task.progress)
        self._task = task

    def start(self, first: Assignment) -> None:
        """Take the first plan, and keep back enough time to price the last."""
        began = self.seconds
        try:
            self.offer(first)
        except KeyboardInterrupt:  # a plan is of no use without its figures; a second Ctrl-C gives up
            self.offer(replace(first, interrupted=True))
        self.deadline = Deadline(self.deadline.end - (self.seconds - began))

    def offer(self, found: Assignment) -> None:
        self.interrupted, self.failure = self.interrupted or found.interrupted, self.failure or found.failure
        network, spec, scenarios, before = (
            self._task.network,
            self._task.spec,
            self._task.scenarios,
            self.best,
        )
        figures = scenario_profits(with_counts(network, found.counts), spec, found.plan, scenarios)
        profit = figures.expected(spec, scenarios.probability)
        profit = replace(profit, objective=profit.objective + found.from_rules)
        if self.keep(found, profit.objective, profit.real):
            self.profit, self.by_scenario = profit, figures.real
            splits = partial(split_flights, network)
            if before and spec.aggregation == "auto" and splits(found.plan) > splits(before.plan):
                self.bound = inf  # it held for plans that split fewer flights


def solve_by_decomposition(task: Task) -> Solution:
    found, profit = decompose(task)
    solution = task.solution(found, profit)
    if solution.status != "stalled" or found.failure:
        return solution
    warning = (
        f"The plan is proven within {solution.gap:.2%} of the best, short of solver.gap, and the search "
        "stopped because neither plan nor bound was still improving."
    )
    return replace(solution, warnings=(*solution.warnings, warning))


def decompose(task: Task) -> tuple[Assignment, Profit]:
    """The best plan found, and its profit by pricing."""
    spec, options, state = task.spec, task.options, _Priced(task, task.time_limit())
    recourse = recourse_of(task)
    if spec.form == "literal" or options.name != "highs" or options.search == "plain":
        state.start(first := _extensive(task, recourse, None))
        _take_bound(state, first)
        size = first.size
    else:
        state.start(first := _first_plan(task, recourse))
        state.tighten(first.bound)
        with state.protected():
            _Rounds(task, recourse, state).run()
        tails = len(task.scenarios) if spec.risk_weight else 0
        columns, rows = recourse.columns + tails + bool(tails), recourse.rows + tails
        size = ModelSize(first.size.binaries, first.size.continuous + columns, first.size.constraints + rows)
    building = first.seconds.get("build", 0.0)
    seconds = {"build": building, "search": state.seconds - building}
    found = replace(state.plan, real=state.real, stalled=not state.finished, size=size, seconds=seconds)
    return found.ended_by(state), state.profit


def _values(task: Task, recourse: Recourse, weights: FloatArray) -> Values:
    """Mean profit scales the gap whatever the weights, or a low CVaR would ask for needless accuracy."""
    weighted, mean = (
        net_of_costs(task.network, task.spec, *recourse.cut.expected(each))
        for each in (weights, task.scenarios.probability)
    )
    return replace(weighted, real=mean.real)


def _first_plan(task: Task, recourse: Recourse) -> Assignment:
    def report(step: SearchProgress) -> None:
        if task.progress:
            task.progress(replace(step, objective=None, gap=None))

    types = len(task.network.fleet)
    anyhow = recourse.cut.at(np.full(task.network.cost.shape, 1 / types))
    values = _values(task, recourse, risk_weights(task.spec, anyhow, task.scenarios.probability))
    gap = max(task.options.gap, _FIRST_GAP)
    return task.assigner.assign(
        values,
        seed=task.seed,
        progress=report,
        starts=task.starts,
        gap=gap,
        seconds=task.seconds,
        deadline=task.deadline,
    )


def _extensive(task: Task, recourse: Recourse, state: _Priced | None) -> Assignment:
    spec = replace(task.spec, form="literal")
    assigner = task.assigner if spec == task.spec else assigner_for(task.network, spec, task.options)
    return assigner.assign(
        with_recourse(_values(task, recourse, task.scenarios.probability), spec, task.scenarios),
        seed=task.seed,
        progress=(lambda _: state.report("branch and bound")) if state else task.progress,
        starts=[state.plan.plan] if state else task.starts,
        gap=0.9 * task.options.gap,  # it scales its gap by the cut's profit, which is a little high
        seconds=task.seconds,
        deadline=state.deadline if state else task.deadline,
    )


def _take_bound(state: _Priced, found: Assignment) -> None:
    """The extensive form and the pricing agree only to within the solver's tolerances."""
    agreed = found.settled and found.bound - state.objective <= 1e-7 * abs(found.real) + 1e-4
    state.tighten(state.objective if agreed else found.bound)


class _Rounds:
    def __init__(self, task: Task, recourse: Recourse, state: _Priced) -> None:
        self._task, self._recourse, self._state = task, recourse, state
        self._target, self._seeds = max(task.options.gap, _LEAST_GAP), count(task.seed + 1)
        self._weights = risk_weights(task.spec, state.by_scenario, task.scenarios.probability)
        self._shares: FloatArray | None = None  # legs by types, averaged over the relaxations
        self._relaxations, self._latest = 0, state.plan.plan
        self._near: list[FloatArray] = []  # their mean does not swing from plan to plan as each one does

    def run(self) -> None:
        task, state, nonzeros = self._task, self._state, self._recourse.nonzeros
        self._price_starts()
        gaps = [inf] * _PATIENCE
        for number in count():
            sought = self._target / (1 + number / 4)
            while self._lower_bound() > sought * abs(state.real):
                pass
            # Several rough plans cost less than the proof that one of them is nearly the best.
            self._raise_plan(0.8 * sought, 0.0)
            if not self._recourse.exact:
                self._raise_plan(0.8 * sought, _NEAR)
            if state.finished or nonzeros <= _SMALL or state.gap >= (1 - _WORTHWHILE) * gaps[-_PATIENCE]:
                break
            gaps.append(state.gap)
        if not state.finished and nonzeros <= (_WRITABLE if task.options.gap < _LEAST_GAP else _SMALL):
            found = _extensive(task, self._recourse, state)
            state.offer(found)
            _take_bound(state, found)

    def _price_starts(self) -> None:
        task = self._task
        for plan in task.starts:
            if not self._state.interrupted and check_plan(task.network, plan, task.spec).flyable:
                values = _values(task, self._recourse, self._weights)
                with suppress(NoPlanInTime):
                    found = task.assigner.assign(
                        values, starts=[plan], gap=inf, deadline=self._state.deadline
                    )
                    self._state.offer(found)

    def _lower_bound(self) -> float:
        """Returns how far the bound fell, or 0 if the search is over."""
        task, recourse, state, before = self._task, self._recourse, self._state, self._state.bound
        of_pool = np.eye(len(task.network.fleet))[[pool.type_index for pool in task.network.fleet.pools]]
        for _ in range(_RELAXATIONS):
            if state.finished:
                return 0.0
            state.report("bounding")
            accuracy = max(self._target, min(state.gap / 4, _FIRST_GAP))
            values = _values(task, recourse, self._weights)
            relaxed = task.assigner.relax(values, state.deadline, accuracy)
            state.tighten(relaxed.bound)
            shares = np.maximum(relaxed.shares, 0) @ of_pool
            shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1e-9)
            self._shares = shares if self._shares is None else 0.6 * self._shares + 0.4 * shares
            self._relaxations += 1
            worst = risk_weights(task.spec, recourse.cut.at(shares), task.scenarios.probability)
            self._weights = self._weights + (worst - self._weights) / (1 + self._relaxations)
            if not state.finished:
                recourse.tighten(self._shares)
        return before - state.bound

    def _raise_plan(self, gap: float, near: float) -> None:
        """`near` weighs the values near the plans so far against the cut's own, which alone give a bound."""
        task, recourse, state = self._task, self._recourse, self._state
        if state.finished:
            return
        values = _values(task, recourse, self._weights)
        if near:
            self._near.append(recourse.near(self._latest, self._weights))
            guess = net_of_costs(task.network, task.spec, np.mean(self._near, axis=0))
            values = replace(values, objective=near * guess.objective + (1 - near) * values.objective)
        try:
            found = task.assigner.assign(
                values,
                seed=next(self._seeds),
                progress=lambda _: state.report("improving the plan"),
                starts=[state.plan.plan],
                gap=gap,
                seconds=state.deadline.left / 3,
                deadline=task.deadline,
            )
        except NoPlanInTime:  # under other values the start may choose a fleet that cannot be routed
            return
        state.offer(found)
        self._latest = found.plan
        if not near:
            state.tighten(found.bound)
