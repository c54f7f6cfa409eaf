"""The second stages that the decomposition takes."""

from typing import Protocol

import numpy as np

from optimise.methods.task import Task
from optimise.results import SettingError
from optimise.revenue import revenue_of
from optimise.revenue.cuts import Cut
from optimise.revenue.displacement import values_near
from optimise.revenue.splitting import FareSplit
from sim.network import FloatArray, Plan

MOST_VALUES = 100_000_000  # scenarios times legs times types; each takes 8 bytes, and two cuts are held
_STEPS = 4  # of fare splitting, between two relaxations


class Recourse(Protocol):
    cut: Cut
    exact: bool  # every plan earns just what the cut says
    columns: int  # what writing it out would add to the model
    rows: int
    nonzeros: int

    def tighten(self, shares: FloatArray) -> None:
        """Lower the cut where each type flies its share of each leg."""

    def near(self, plan: Plan, weights: FloatArray) -> FloatArray:
        """The best guess at the revenue of each leg and type, for plans much like this one."""


def recourse_of(task: Task) -> Recourse:
    if len(task.scenarios) > (most := MOST_VALUES // task.network.cost.size):
        raise SettingError(
            f"scenarios.count: with these settings {task.spec.name} holds every scenario's values, and on "
            f"this network takes at most {most:,}, not {len(task.scenarios):,}"
        )
    return _ByProduct(task) if task.spec.model.needs == "products" else _ByLeg(task)


class _ByLeg:
    def __init__(self, task: Task) -> None:
        by_type, count = revenue_of(task.spec).by_type, len(task.scenarios)
        values = np.array([by_type(task.network, task.scenarios.take([row])) for row in range(count)])
        self.cut, self.exact = Cut(values, np.zeros(count)), True
        self.columns, self.rows, self.nonzeros = 0, 0, values.size

    def tighten(self, shares: FloatArray) -> None:
        """An exact cut can go no lower."""

    def near(self, plan: Plan, weights: FloatArray) -> FloatArray:
        return self.cut.expected(weights)[0]


class _ByProduct:
    def __init__(self, task: Task) -> None:
        self._task, self._split = task, FareSplit(task.network, task.scenarios, task.options.threads)
        self.cut, self.exact = self._split.cut(), False
        self.columns, self.rows = self._split.columns, self._split.rows
        self.nonzeros = self._split.entries + self.cut.by_type.size

    def tighten(self, shares: FloatArray) -> None:
        self._split.improve(shares, _STEPS)
        self.cut = self._split.cut()

    def near(self, plan: Plan, weights: FloatArray) -> FloatArray:
        return values_near(self._task.network, plan, self._task.scenarios, weights)
