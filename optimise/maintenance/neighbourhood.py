"""Letting a few pools trade legs under rows for maintenance, while the rest of a plan stays as it is."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from optimise.maintenance.rows import Condition, PoolFlow, Variable
from optimise.model import FleetModel
from optimise.search import highs as solver
from optimise.search.matrix import Matrix
from optimise.search.problem import Problem
from optimise.search.state import SearchState
from sim.network import BoolArray, FloatArray, IntArray

_HIGHS: solver.Options = {
    "mip_rel_gap": 0.0,
    "mip_max_nodes": 1,
    "mip_pscost_minreliable": 0,
    "mip_allow_restart": False,
}


class Neighbourhoods:
    """A model that is compiled once, so that each neighbourhood adds only its own rows."""

    def __init__(self, model: FleetModel, seed: int) -> None:
        self.problem, columns = Problem.compile_with_columns(model)
        self._spaces, self._values, self._rng = (
            model.spaces,
            model.values.objective,
            np.random.default_rng(seed),
        )
        self._met: set[int] = set()
        self._columns: dict[Variable, int] = {}
        for name in ("assign", "ground"):
            part = getattr(model.pyomo, name)
            self._columns.update(zip(((name, index) for index in part), columns(part).tolist(), strict=True))

    def around(
        self, x: FloatArray, pool: int, legs: IntArray, size: float, most: int, shunned: Collection[int] = ()
    ) -> BoolArray:
        """Groups by pools: where groups may go, between a pool and some others, near some of its legs."""
        choices, held = self.problem.choices, self.problem.shares(x) > 0.5
        schedule, owner = choices.network.schedule, held.argmax(axis=1)
        ends = np.searchsorted(schedule.stations, [schedule.origin, schedule.destination])[
            :, choices.first_leg
        ]
        near = np.isin(range(len(schedule.stations)), ends[:, choices.group[legs]])
        # A good partner meets those legs, may fly them, and would earn about as much on them.
        visits = np.zeros((len(near), held.shape[1]))
        np.add.at(visits, (ends[0], owner), 1)
        own = np.unique(choices.group[legs])
        meets = np.sqrt(visits[ends[0, own]]).mean(axis=0) + 0.1
        loss = np.abs(self._values[own] - self._values[own, pool, None]).mean(axis=0)
        weight = meets * (choices.allowed[own].mean(axis=0) + 0.01) / (loss + 0.3 * loss.mean() + 1e-9) ** 2
        weight[list(shunned)] /= 100
        luck = self._rng.exponential(size=len(weight)) if pool in self._met else 1  # the best partner first
        self._met.add(pool)
        order = np.argsort(luck / weight)
        order = np.r_[pool, order[order != pool]]
        sizes = np.cumsum(held.sum(axis=0)[order]) * np.arange(1, len(order) + 1)
        pools = np.isin(range(len(order)), order[: max(2, 1 + sizes.searchsorted(size))])
        groups = pools[owner]
        if groups.sum() > (
            most := int(max(most, size / pools.sum()))
        ):  # whole stations, so that there are ways back
            rank = (
                self._rng.random(len(near))
                / np.sqrt(visits[:, pools].sum(axis=1) + 1)
                * np.where(near, 0.01, 1)
            )
            distance = rank[ends].max(axis=0)
            groups &= distance < np.sort(distance[groups])[most]
            groups[own] = pools[owner[own]]
        return np.asarray(np.outer(groups, pools) & choices.allowed)

    def solve(
        self,
        record: SearchState,
        x: FloatArray,
        offered: BoolArray,
        conditions: Mapping[int, Sequence[Condition]],
        floor: float,
        price: float,
        strict: bool,
    ) -> FloatArray | None:
        """The best point of a few nodes, if it is above the floor. If `strict`, only wishes have a price."""
        problem = self.problem
        free = np.isin(problem.pool_of_column, [-1, *np.flatnonzero(offered.any(axis=0))])
        free[problem.assignment_columns] = offered[problem.choices.allowed]
        matrix = self._with_rows(offered | (problem.shares(x) > 0.5), conditions, price, strict)
        point = np.pad(x, (0, len(matrix.profit) - len(x)))
        columns = np.r_[np.flatnonzero(free), len(x) : len(point)]
        tolerance = max(record.target_gap * abs(problem.real_profit(x)), abs(matrix.value(point) - floor)) / 6
        options = {**_HIGHS, "mip_abs_gap": tolerance}
        highs = solver.load(matrix.restricted(columns, point), options)
        if strict and not matrix.profit[len(x) :].any():
            highs.cbMipInterrupt.subscribe(
                lambda event: -np.inf < event.data_out.mip_dual_bound < floor and event.interrupt()
            )
        solver.run(highs, record)
        if record.stopped or (found := solver.feasible_point(highs)) is None:
            return None
        point[columns] = found
        point[matrix.integer] = point[matrix.integer].round()
        return point[: len(x)] if problem.matrix.value(point[: len(x)]) > floor else None

    def _with_rows(
        self, possible: BoolArray, conditions: Mapping[int, Sequence[Condition]], price: float, strict: bool
    ) -> Matrix:
        from scipy import sparse

        matrix, choices, columns = self.problem.matrix, self.problem.choices, dict(self._columns)
        narrowed, size = replace(choices, leg_allowed=possible[choices.group]), len(matrix.profit)
        least: list[float] = []
        entries: list[tuple[float, int, int]] = []
        new: list[tuple[float, float]] = []  # each column's upper bound and profit
        for pool, own in conditions.items():
            flow = PoolFlow(narrowed, pool, self._spaces[pool])
            for row in (row for condition in own for row in condition(flow) if row.terms):
                for weight, variable in row.terms:
                    if variable not in columns:
                        columns[variable] = size + len(new)
                        new.append((flow.count, 0.0))
                    entries.append((weight, len(least), columns[variable]))
                if row.wish or (row.lateness and not strict):
                    entries.append((1, len(least), size + len(new)))
                    new.append((np.inf, -price * row.lateness))
                least.append(row.least)
        (weights, *places), (upper, profit) = np.reshape(entries, (-1, 3)).T, np.reshape(new, (-1, 2)).T
        rows = matrix.rows.copy()
        rows.resize(rows.shape[0], size + len(new))
        added = sparse.csc_array((weights, np.array(places, dtype=int)), shape=(len(least), rows.shape[1]))
        return replace(
            matrix,
            rows=sparse.vstack([rows, added], format="csc"),
            row_lower=np.r_[matrix.row_lower, least],
            row_upper=np.r_[matrix.row_upper, np.full(len(least), np.inf)],
            lower=np.pad(matrix.lower, (0, len(new))),
            upper=np.r_[matrix.upper, upper],
            integer=np.pad(matrix.integer, (0, len(new))),
            profit=np.r_[matrix.profit, profit],
        )
