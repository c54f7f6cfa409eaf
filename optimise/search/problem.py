"""A compiled fleet assignment: the arrays, and what their rows and columns mean."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from optimise.model import FleetModel
from optimise.model.choices import Choices
from optimise.model.values import Values
from optimise.search.matrix import Matrix, compile_model
from sim.network import BoolArray, FloatArray, IntArray, Plan


@dataclass(frozen=True, eq=False)
class Rows:
    """Where the core constraints lie in the matrix; -1 for one that the model left out."""

    cover: IntArray  # by group
    count: IntArray  # by pool
    balance: IntArray  # station by station, in order of time
    timeline: IntArray  # of each balance row: a number for its pool and station, rising
    pool: IntArray  # of each balance row


@dataclass(frozen=True, eq=False)
class Problem:
    matrix: Matrix
    choices: Choices
    assign: IntArray  # groups by pools: the column, or -1 where the pool is barred
    pool_of_column: IntArray  # of assignment, ground and idle columns; -1 for others
    real: FloatArray  # real profit by column, whose sum scales the gap
    ground: BoolArray  # by column
    ceiling: FloatArray  # by column: no plan needs more, though the model may not say so
    rows: Rows
    from_rules: FloatArray  # by column: the part of the profit that rules added

    @classmethod
    def compile(cls, model: FleetModel) -> Self:
        return cls.compile_with_columns(model)[0]

    @classmethod
    def compile_with_columns(cls, model: FleetModel) -> tuple[Self, Callable[[Any], IntArray]]:
        """The problem, and a function that gives the columns of any indexed variable of the model."""
        matrix, variables, constraints = compile_model(model.pyomo)
        choices, pyomo, fleet = model.choices, model.pyomo, model.choices.network.fleet
        columns = _places(variables)
        # One more place at the end takes the barred pairs, and variables that no row uses.
        pool, real = np.full(len(variables) + 1, -1), np.zeros(len(variables) + 1)
        ground, ceiling = np.zeros(len(pool), dtype=bool), np.append(matrix.upper, 0)
        assign = np.full(choices.allowed.shape, -1)
        assign[choices.allowed] = _find(columns, pyomo.assign.values())
        pool[assign], real[assign] = np.arange(len(fleet.pools)), model.values.real
        aircraft = np.array([each.count for each in fleet.pools])
        arcs, owners = _find(columns, pyomo.ground.values()), [index[0] for index in pyomo.ground]
        pool[arcs], ground[arcs], ceiling[arcs] = owners, True, aircraft[owners]
        if hasattr(pyomo, "idle_hours"):
            idle, owners = _find(columns, pyomo.idle_hours.values()), list(pyomo.idle_hours)
            hours = np.maximum(fleet.column("min_hours"), fleet.column("max_hours"))[choices.pool_type]
            pool[idle], real[idle] = owners, matrix.profit[idle]
            ceiling[idle] = np.minimum(ceiling[idle], (7 * aircraft * hours)[owners])
        rows = _core_rows(pyomo, _places(constraints), len(aircraft))
        from_rules = np.zeros(len(pool))
        for weight, variable in model.from_rules:
            from_rules[columns.get(id(variable), -1)] += weight
        problem = cls(
            matrix, choices, assign, pool[:-1], real[:-1], ground[:-1], ceiling[:-1], rows, from_rules[:-1]
        )
        return problem, lambda variable: _find(columns, variable.values())

    def with_values(self, values: Values) -> Self:
        """The same constraints under other demand."""
        allowed, columns = self.choices.allowed, self.assignment_columns
        profit, real = self.matrix.profit.copy(), self.real.copy()
        profit[columns] = self.choices.total(values.objective)[allowed] + self.from_rules[columns]
        real[columns] = self.choices.total(values.real)[allowed]
        return replace(self, matrix=replace(self.matrix, profit=profit, offset=values.constant), real=real)

    @cached_property
    def assignment_columns(self) -> IntArray:
        return self.assign[self.choices.allowed]

    def shares(self, x: FloatArray) -> FloatArray:
        """Groups by pools: how much of each group the pool flies."""
        return np.where(self.choices.allowed, x[self.assign], 0.0)

    def plan(self, x: FloatArray) -> Plan:
        return self.choices.plan(self.shares(x).argmax(axis=1))

    def real_profit(self, x: FloatArray) -> float:
        return float((self.real * x).sum())


def _places(parts: list[Any]) -> dict[int, int]:
    return {id(part): place for place, part in enumerate(parts)}


def _find(places: dict[int, int], parts: Any) -> IntArray:
    return np.array([places.get(id(part), -1) for part in parts], dtype=np.int64)


def _core_rows(pyomo: Any, places: dict[int, int], pools: int) -> Rows:
    count = np.full(pools, -1)
    count[list(pyomo.count)] = _find(places, pyomo.count.values())
    timelines: dict[tuple[int, str], int] = {}
    timeline = np.array(
        [timelines.setdefault(index[:2], len(timelines)) for index in pyomo.balance], dtype=int
    )
    pool = np.array([index[0] for index in pyomo.balance], dtype=int)
    return Rows(
        _find(places, pyomo.cover.values()), count, _find(places, pyomo.balance.values()), timeline, pool
    )
