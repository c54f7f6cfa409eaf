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
    hours: IntArray  # by pool: its utilisation
    daily_hours: FloatArray  # by pool: what each aircraft adds to that row's limit, a day
    balance: IntArray  # station by station, in order of time
    timeline: IntArray  # of each balance row: a number for its pool and station, rising
    pool: IntArray  # of each balance row
    phase: FloatArray  # of each balance row's node
    arc: IntArray  # of each balance row: the column of the ground arc that leaves its node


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
    aircraft: IntArray  # by pool: the column that chooses its size, or -1
    fixed_cost: float  # comes off the objective and the real profit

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
        sizes = np.full(len(aircraft), -1)
        if hasattr(pyomo, "aircraft"):
            sizes[list(pyomo.aircraft)] = chosen = _find(columns, pyomo.aircraft.values())
            pool[chosen], real[chosen] = list(pyomo.aircraft), np.append(matrix.profit, 0)[chosen]
        rows = _core_rows(model, _places(constraints), columns)
        from_rules = np.zeros(len(pool))
        for weight, variable in model.from_rules:
            from_rules[columns.get(id(variable), -1)] += weight
        problem = cls(
            *(matrix, choices, assign, pool[:-1], real[:-1], ground[:-1], ceiling[:-1], rows),
            *(from_rules[:-1], sizes, model.fixed_cost),
        )
        return problem, lambda variable: _find(columns, variable.values())

    def with_values(self, values: Values) -> Self:
        """The same constraints under other demand."""
        allowed, columns = self.choices.allowed, self.assignment_columns
        profit, real = self.matrix.profit.copy(), self.real.copy()
        profit[columns] = self.choices.total(values.objective)[allowed] + self.from_rules[columns]
        real[columns] = self.choices.total(values.real)[allowed]
        matrix = replace(self.matrix, profit=profit, offset=values.constant - self.fixed_cost)
        matrix.check_scale()
        return replace(self, matrix=matrix, real=real)

    @cached_property
    def assignment_columns(self) -> IntArray:
        return self.assign[self.choices.allowed]

    def shares(self, x: FloatArray) -> FloatArray:
        """Groups by pools: how much of each group the pool flies."""
        return np.where(self.choices.allowed, x[self.assign], 0.0)

    def plan(self, x: FloatArray) -> Plan:
        return self.choices.plan(self.shares(x).argmax(axis=1))

    def real_profit(self, x: FloatArray) -> float:
        return float((self.real * x).sum()) - self.fixed_cost

    def aircraft_duals(self, duals: FloatArray) -> tuple[float, ...]:
        """By type: what the relaxation gains from one more scheduled aircraft. NaN for a type with none."""
        fleet, rows, duals = self.choices.network.fleet, self.rows, np.append(duals, 0.0)
        by_pool = np.maximum(duals[rows.count], 0) + 7 * rows.daily_hours * duals[rows.hours]
        by_type = np.full(len(fleet), np.nan)
        scheduled = np.array([not pool.buffer for pool in fleet.pools])
        by_type[self.choices.pool_type[scheduled]] = by_pool[scheduled]
        return tuple(by_type.tolist())

    def counts(self, x: FloatArray) -> tuple[int, ...]:
        """Aircraft by type."""
        fleet = self.choices.network.fleet
        sizes = np.where(self.aircraft >= 0, x[self.aircraft].round(), [pool.count for pool in fleet.pools])
        return tuple(np.bincount(self.choices.pool_type, sizes, len(fleet)).astype(int).tolist())


def _places(parts: list[Any]) -> dict[int, int]:
    return {id(part): place for place, part in enumerate(parts)}


def _find(places: dict[int, int], parts: Any) -> IntArray:
    return np.array([places.get(id(part), -1) for part in parts], dtype=np.int64)


def _core_rows(model: FleetModel, rows: dict[int, int], columns: dict[int, int]) -> Rows:
    pyomo, nodes = model.pyomo, list(model.pyomo.balance)
    count = np.full(len(model.spaces), -1)
    count[list(pyomo.count)] = _find(rows, pyomo.count.values())
    hours, fleet, limits = np.full(len(count), -1), model.network.fleet, getattr(pyomo, "utilisation", {})
    hours[list(limits)] = _find(rows, limits.values())
    capped = any(row.equality for row in limits.values())
    timelines: dict[tuple[int, str], int] = {}
    return Rows(
        _find(rows, pyomo.cover.values()),
        count,
        hours,
        fleet.column("max_hours" if capped else "min_hours")[model.choices.pool_type],
        _find(rows, pyomo.balance.values()),
        np.array([timelines.setdefault(node[:2], len(timelines)) for node in nodes], dtype=int),
        np.array([node[0] for node in nodes], dtype=int),
        np.array([model.spaces[pool].nodes[station][node].phase for pool, station, node in nodes]),
        _find(columns, (pyomo.ground[node] for node in nodes)),
    )
