"""The best plan and bound of a search whose plans are valued by pricing, and not by the assigner."""

import time
from dataclasses import replace
from math import inf

from optimise.assigner import Assignment
from optimise.check import split_flights
from optimise.methods.task import Task
from optimise.ownership import with_counts
from optimise.pricing import ScenarioProfits, scenario_profits
from optimise.results import Profit, SearchProgress, relative_gap
from sim.network import FloatArray


class Ledger:
    """It starts from a plan, so there is always one to return."""

    def __init__(self, task: Task, first: Assignment, started: float, deadline: float) -> None:
        self._task, self._started, self._deadline = task, started, deadline
        self.best, self.bound, self.interrupted = first, inf, first.interrupted
        began = time.perf_counter()
        try:
            self._figures = self._price(first)
        except KeyboardInterrupt:  # a plan is of no use without its figures; a second Ctrl-C gives up
            self._figures, self.interrupted = self._price(first), True
        self._pricing = time.perf_counter() - began

    def offer(self, found: Assignment) -> None:
        self.interrupted |= found.interrupted
        figures, network = self._price(found), self._task.network
        if self._profit(found, figures).objective > self.profit.objective:
            if self._task.spec.aggregation == "auto" and (
                split_flights(network, found.plan) > split_flights(network, self.best.plan)
            ):
                self.bound = inf  # it held for plans that split fewer flights
            self.best, self._figures = found, figures

    def tighten(self, bound: float) -> None:
        self.bound = min(self.bound, bound)

    @property
    def profit(self) -> Profit:
        return self._profit(self.best, self._figures)

    @property
    def by_scenario(self) -> FloatArray:
        return self._figures.real

    @property
    def gap(self) -> float:
        return relative_gap(self.bound, self.profit.objective, self.profit.real)

    @property
    def settled(self) -> bool:
        return self.gap <= self._task.options.gap

    @property
    def seconds_left(self) -> float:
        """For searching, with time kept back to price what it finds."""
        return self._deadline - self._pricing - time.perf_counter()

    @property
    def finished(self) -> bool:
        return self.settled or self.interrupted or self.seconds_left <= 0

    def report(self, stage: str) -> None:
        if progress := self._task.progress:
            bound, gap = (figure if figure < inf else None for figure in (self.bound, self.gap))
            progress(
                SearchProgress(stage, time.perf_counter() - self._started, self.profit.objective, bound, gap)
            )

    def _price(self, found: Assignment) -> ScenarioProfits:
        task = self._task
        return scenario_profits(
            with_counts(task.network, found.counts), task.spec, found.plan, task.scenarios
        )

    def _profit(self, found: Assignment, figures: ScenarioProfits) -> Profit:
        profit = figures.expected(self._task.spec, self._task.scenarios.probability)
        return replace(profit, objective=profit.objective + found.from_rules)
