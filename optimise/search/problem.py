"""A compiled fleet assignment: the arrays, and what their columns mean."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from optimise.model import FleetModel
from optimise.model.choices import Choices
from optimise.model.values import Values
from optimise.search.matrix import Matrix, compile_model
from sim.network import FloatArray, IntArray, Plan


@dataclass(frozen=True, eq=False)
class Problem:
    matrix: Matrix
    choices: Choices
    assign: IntArray  # groups by pools: the column, or -1 where the pool is barred
    pool_of_column: IntArray  # of assignment, ground and idle columns; -1 for others
    real: FloatArray  # real profit by column, whose sum scales the gap

    @classmethod
    def compile(cls, model: FleetModel) -> Self:
        matrix, variables, _ = compile_model(model.pyomo)
        column = {id(variable): index for index, variable in enumerate(variables)}

        def columns(component: Any) -> IntArray:
            return np.array([column.get(id(variable), -1) for variable in component.values()], dtype=np.int64)

        choices, pyomo = model.choices, model.pyomo
        assign = np.full(choices.allowed.shape, -1)
        assign[choices.allowed] = columns(pyomo.assign)
        pool = np.full(len(variables) + 1, -1)  # the last place takes variables that no row uses
        pool[assign] = np.arange(assign.shape[1])
        pool[columns(pyomo.ground)] = [index[0] for index in pyomo.ground]
        real = np.zeros(len(pool))
        real[assign] = model.values.real
        if hasattr(pyomo, "idle_hours"):
            idle = columns(pyomo.idle_hours)
            pool[idle], real[idle] = list(pyomo.idle_hours), matrix.profit[idle]
        return cls(matrix, choices, assign, pool[:-1], real[:-1])

    def with_values(self, values: Values) -> Self:
        """The same constraints under other demand."""
        allowed = self.choices.allowed
        profit, real = self.matrix.profit.copy(), self.real.copy()
        profit[self.assign[allowed]], real[self.assign[allowed]] = (
            values.objective[allowed],
            values.real[allowed],
        )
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
