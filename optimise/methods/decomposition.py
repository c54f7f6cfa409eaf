"""Solving a model that is no sum by leg: the passenger mix, risk, or both.

A cut, averaged over the scenarios with any weights that the risk measure allows, gives a value for each leg
and type, and the fleet assignment on those values bounds the model. Each round lowers that bound against the
relaxation's fractional plan, then prices the best whole plan on those values, and one more on values
measured near the plans so far. A duality gap may remain; on a small case, branch and bound on the
extensive form closes it.
"""

import time
from dataclasses import replace
from itertools import count
from math import inf

import numpy as np

from optimise.assigner import Assignment
from optimise.check import check_plan
from optimise.methods.ledger import Ledger
from optimise.methods.recourse import Recourse, recourse_of
from optimise.methods.task import Task, assigner_for
from optimise.model.recourse import with_recourse
from optimise.model.values import Values, net_of_costs
from optimise.results import ModelSize, SearchProgress, Solution
from optimise.revenue.risk import risk_weights
from sim.network import FloatArray

_FIRST_GAP = 0.005  # of the first plan, whose values are rough
_LEAST_GAP = 1e-4  # a target below this asks for the extensive form
_SMALL, _WRITABLE = 30_000, 3_000_000  # nonzeros of an extensive form that is quick, and of one that fits
_RELAXATIONS = 4  # between two looks at the bound's progress
_WORTHWHILE, _PATIENCE = 0.08, 2  # the search stalls when so many rounds close less of the open gap
_NEAR = 0.7


def solve_by_decomposition(task: Task) -> Solution:
    found, ledger = decompose(task)
    solution = task.solution(found, ledger.profit)
    if solution.status != "time_limit" or ledger.finished:
        return solution
    doubt = (
        f"The plan is proven within {solution.gap:.2%} of the best, short of solver.gap, and the search "
        "stopped because neither plan nor bound was still improving."
    )
    return replace(solution, status="stalled", warnings=(*solution.warnings, doubt))


def decompose(task: Task) -> tuple[Assignment, Ledger]:
    started, spec, options = time.perf_counter(), task.spec, task.options
    deadline, recourse = started + (task.seconds or options.time_limit), recourse_of(task)
    if spec.form == "literal" or options.name != "highs" or options.search == "plain":
        first = _extensive(task, recourse, None)
        ledger = Ledger(task, first, started, deadline)
        _take_bound(ledger, first)
    else:
        first = _first_plan(task, recourse)
        ledger = Ledger(task, first, started, deadline)
        ledger.tighten(first.bound)
        try:
            _Rounds(task, recourse, ledger).run()
        except KeyboardInterrupt:
            ledger.interrupted = True
    size, building = first.size, first.seconds.get("build", 0.0)
    if spec.form != "literal" and options.name == "highs" and options.search != "plain":
        tails = len(task.scenarios) if spec.risk_weight else 0
        columns, rows = recourse.columns + tails + bool(tails), recourse.rows + tails
        size = ModelSize(size.binaries, size.continuous + columns, size.constraints + rows)
    return replace(
        ledger.best,
        bound=ledger.bound,
        real=ledger.profit.real,
        settled=ledger.settled,
        interrupted=ledger.interrupted,
        size=size,
        seconds={"build": building, "search": time.perf_counter() - started - building},
    ), ledger


def _values(task: Task, recourse: Recourse, weights: FloatArray) -> Values:
    """Mean profit scales the gap whatever the weights, or a low CVaR would ask for needless accuracy."""
    weighted, mean = (
        net_of_costs(task.network, task.spec, *recourse.cut.expected(each))
        for each in (weights, task.scenarios.probability)
    )
    return replace(weighted, real=mean.real)


def _first_plan(task: Task, recourse: Recourse) -> Assignment:
    def report(state: SearchProgress) -> None:
        if task.progress:
            task.progress(replace(state, objective=None, gap=None))

    types = len(task.network.fleet)
    anyhow = recourse.cut.at(np.full(task.network.cost.shape, 1 / types))
    values = _values(task, recourse, risk_weights(task.spec, anyhow, task.scenarios.probability))
    gap = max(task.options.gap, _FIRST_GAP)
    return task.assigner.assign(
        values, seed=task.seed, progress=report, starts=task.starts, gap=gap, seconds=task.seconds
    )


def _extensive(task: Task, recourse: Recourse, ledger: Ledger | None) -> Assignment:
    spec = replace(task.spec, form="literal")
    assigner = task.assigner if spec == task.spec else assigner_for(task.network, spec, task.options)
    return assigner.assign(
        with_recourse(_values(task, recourse, task.scenarios.probability), spec, task.scenarios),
        seed=task.seed,
        progress=(lambda _: ledger.report("branch and bound")) if ledger else task.progress,
        starts=[ledger.best.plan] if ledger else task.starts,
        gap=0.9 * task.options.gap,  # it scales its gap by the cut's profit, which is a little high
        seconds=max(ledger.seconds_left, 0.0) if ledger else task.seconds,
    )


def _take_bound(ledger: Ledger, found: Assignment) -> None:
    """The extensive form and the pricing agree only to within the solver's tolerances."""
    agreed = found.settled and found.bound - ledger.profit.objective <= 1e-7 * abs(found.real) + 1e-4
    ledger.tighten(ledger.profit.objective if agreed else found.bound)


class _Rounds:
    def __init__(self, task: Task, recourse: Recourse, ledger: Ledger) -> None:
        self._task, self._recourse, self._ledger = task, recourse, ledger
        self._target, self._seeds = max(task.options.gap, _LEAST_GAP), count(task.seed + 1)
        self._weights = risk_weights(task.spec, ledger.by_scenario, task.scenarios.probability)
        self._shares: FloatArray | None = None  # legs by types, averaged over the relaxations
        self._relaxations, self._latest = 0, ledger.best.plan
        self._near: list[FloatArray] = []  # their mean does not swing from plan to plan as each one does

    def run(self) -> None:
        task, ledger, nonzeros = self._task, self._ledger, self._recourse.nonzeros
        self._price_starts()
        gaps = [inf] * _PATIENCE
        for number in count():
            sought = self._target / (1 + number / 4)
            while self._lower_bound() > sought * abs(ledger.profit.real):
                pass
            # Several rough plans cost less than the proof that one of them is nearly the best.
            self._raise_plan(0.8 * sought, 0.0)
            if not self._recourse.exact:
                self._raise_plan(0.8 * sought, _NEAR)
            if ledger.finished or nonzeros <= _SMALL or ledger.gap >= (1 - _WORTHWHILE) * gaps[-_PATIENCE]:
                break
            gaps.append(ledger.gap)
        if not ledger.finished and nonzeros <= (_WRITABLE if task.options.gap < _LEAST_GAP else _SMALL):
            found = _extensive(task, self._recourse, ledger)
            ledger.offer(found)
            _take_bound(ledger, found)

    def _price_starts(self) -> None:
        task = self._task
        for plan in task.starts:
            if not self._ledger.interrupted and check_plan(task.network, plan, task.spec).flyable:
                values = _values(task, self._recourse, self._weights)
                self._ledger.offer(task.assigner.assign(values, starts=[plan], gap=inf))

    def _lower_bound(self) -> float:
        """Returns how far the bound fell, or 0 if the search is over."""
        task, recourse, ledger, before = self._task, self._recourse, self._ledger, self._ledger.bound
        of_pool = np.eye(len(task.network.fleet))[[pool.type_index for pool in task.network.fleet.pools]]
        for _ in range(_RELAXATIONS):
            if ledger.finished:
                return 0.0
            ledger.report("bounding")
            accuracy = max(self._target, min(ledger.gap / 4, _FIRST_GAP))
            values = _values(task, recourse, self._weights)
            relaxed = task.assigner.relax(values, gap=accuracy, seconds=ledger.seconds_left)
            ledger.tighten(relaxed.bound)
            shares = np.maximum(relaxed.shares, 0) @ of_pool
            shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1e-9)
            self._shares = shares if self._shares is None else 0.6 * self._shares + 0.4 * shares
            self._relaxations += 1
            worst = risk_weights(task.spec, recourse.cut.at(shares), task.scenarios.probability)
            self._weights = self._weights + (worst - self._weights) / (1 + self._relaxations)
            if not ledger.finished:
                recourse.tighten(self._shares)
        return before - ledger.bound

    def _raise_plan(self, gap: float, near: float) -> None:
        """`near` weighs the values near the plans so far against the cut's own, which alone give a bound."""
        task, recourse, ledger = self._task, self._recourse, self._ledger
        if ledger.finished:
            return
        values = _values(task, recourse, self._weights)
        if near:
            self._near.append(recourse.near(self._latest, self._weights))
            guess = net_of_costs(task.network, task.spec, np.mean(self._near, axis=0))
            values = replace(values, objective=near * guess.objective + (1 - near) * values.objective)
        found = task.assigner.assign(
            values,
            seed=next(self._seeds),
            progress=lambda _: ledger.report("improving the plan"),
            starts=[ledger.best.plan],
            gap=gap,
            seconds=max(ledger.seconds_left, 0.0) / 3,
        )
        ledger.offer(found)
        self._latest = found.plan
        if not near:
            ledger.tighten(found.bound)
