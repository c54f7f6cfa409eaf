"""The two stages as arrays, and the Benders cut that any duals on the second stage's nodes give."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pyomo.core as pyo
from scipy import sparse

from optimise.model import FleetModel
from optimise.results import ModelSize
from optimise.search.bounds import rising
from optimise.search.matrix import Matrix
from optimise.search.problem import Problem
from optimise.swap.counts import selection
from optimise.swap.first_stage import build_first_stage
from optimise.swap.nodes import Nodes
from optimise.swap.rules import SwapRules
from sim.network import BoolArray, FloatArray, IntArray, Plan, ScenarioSet


@dataclass(frozen=True, eq=False)
class Stages:
    """Each scenario's rows are `second.rows @ y + linking @ x`, for its own y and the plan's x.

    The columns of y are the `free` pairs of leg and pool, then the ground arcs. The rows are the nodes'
    balances, any through flights, and each leg's families, all equal to 0. With a swap cost, each pair
    has one more column, which pays it, and one more row.
    """

    rules: SwapRules
    nodes: Nodes
    model: FleetModel  # of the first stage
    variables: list[Any]  # the model's, by column of x
    first: Problem
    position: IntArray  # the column of x for each span, or -1
    free: BoolArray  # legs by pools
    probability: FloatArray
    profit: FloatArray  # columns of y by scenarios
    fixed_profit: FloatArray  # by column of x: whatever no swap changes
    second: Matrix
    linking: Any
    planned: Any  # free pairs by columns of x
    choice: IntArray  # of each free pair: a label for its leg and family
    priced_rows: int  # the balances and through flights

    @classmethod
    def of(cls, rules: SwapRules, scenarios: ScenarioSet, like: Plan | None = None) -> Self:
        nodes = Nodes.of(rules)
        model = build_first_stage(rules, nodes, scenarios, like)
        first, columns = Problem.compile_with_columns(model)
        position = _position_columns(rules, nodes, list(model.pyomo.position), columns(model.pyomo.position))
        free, column = nodes.flies & ~rules.in_progress, first.assign[first.choices.group]
        margins = np.column_stack([rules.margins(scenarios, index)[free] for index in range(len(scenarios))])
        planned, (leg, pool) = selection(column[free], len(first.real)), np.nonzero(free)
        choice = np.unique(leg * len(rules.family) + rules.family[pool], return_inverse=True)[1]
        balances, linking = _priced_rows(rules, nodes, free, column, position, len(first.real))
        second, ties = _second_stage(balances, choice, rules.spec.swap_cost)
        profit = second.profit[:, None].repeat(len(scenarios), axis=1)
        profit[: len(choice)] = margins
        return cls(
            *(rules, nodes, model, _variables(model, columns), first, position, free, scenarios.probability),
            profit=profit,
            fixed_profit=first.matrix.profit - planned.T @ (margins @ scenarios.probability),
            second=second,
            linking=sparse.vstack([linking, -ties @ planned], format="csr"),
            planned=planned,
            choice=choice,
            priced_rows=balances.shape[0],
        )

    @property
    def size(self) -> ModelSize:
        """Of the extensive form."""
        first, count, (rows, columns) = self.first.matrix, len(self.probability), self.second.rows.shape
        binaries = int(first.integer.sum()) + count * len(self.choice)
        variables = len(first.profit) + count * columns
        return ModelSize(binaries, variables - binaries, len(first.row_lower) + count * rows)

    def best_in_family(self, worth: FloatArray) -> FloatArray:
        """For each free pair, the most that any pool of its family makes of its leg."""
        order = np.argsort(self.choice, kind="stable")
        starts = np.flatnonzero(np.diff(self.choice[order], prepend=-1))
        return np.asarray(np.maximum.reduceat(worth[order], starts)[self.choice])

    def cut(self, duals: FloatArray) -> FloatArray:
        """Profit by column of x that no plan can exceed with any swaps, from duals of the priced rows.

        With those rows moved into the objective, each leg just takes the best pool of its family. That
        needs only that waiting on the ground never gains, which is enforced here: so the cut is valid
        for any duals, however inexact, and tight for the linear relaxation's own.
        """
        duals, pairs = duals.astype(float), len(self.choice)
        timeline = np.unique(self.nodes.span, return_inverse=True)[1]
        for scenario in duals[: len(self.nodes)].T:  # no ground arc leads from one span to another
            scenario[:] = rising(scenario, timeline, np.full(len(timeline), np.inf))
        worth = self.profit[:pairs] - self.second.rows[: self.priced_rows, :pairs].T @ duals
        worth = np.maximum(worth, self.best_in_family(worth) - self.rules.spec.swap_cost)
        linked = self.linking[: self.priced_rows].T @ (duals @ self.probability)
        return np.asarray(self.fixed_profit - linked + self.planned.T @ (worth @ self.probability))

    def positions(self, x: FloatArray) -> FloatArray:
        """Pools by stations, at the first anchor."""
        return np.where(self.position >= 0, x[self.position], 0).reshape(self.nodes.shape)[:, :, 0]


def _second_stage(balances: Any, choice: IntArray, swap_cost: float) -> tuple[Matrix, Any]:
    """Without its margins; and the rows, over the free pairs, that compare them with the plan's."""
    pairs, (_, columns), families = len(choice), balances.shape, int(choice.max(initial=-1)) + 1
    charged = pairs if swap_cost else 0
    ties = sparse.vstack([selection(choice, families).T, sparse.eye_array(charged, pairs)])
    pays = sparse.eye_array(families + charged, charged, k=-families)
    rows = sparse.block_array(
        [[balances, None], [ties @ sparse.eye_array(pairs, columns), -pays]], format="csc"
    )
    flies = np.arange(columns + charged) < pairs
    return Matrix(
        rows=rows,
        row_lower=np.repeat([0, -np.inf], [rows.shape[0] - charged, charged]),
        row_upper=np.zeros(rows.shape[0]),
        lower=np.zeros(len(flies)),
        upper=np.where(flies, 1, np.inf),
        integer=flies,
        profit=np.repeat([0.0, -swap_cost], [columns, charged]),
        offset=0.0,
    ), ties


def _variables(model: FleetModel, columns: Callable[[Any], IntArray]) -> list[Any]:
    found = {
        column: variable
        for component in model.pyomo.component_objects(pyo.Var)
        for column, variable in zip(columns(component).tolist(), component.values(), strict=True)
    }
    return [found[column] for column in range(max(found) + 1)]


def _position_columns(
    rules: SwapRules, nodes: Nodes, places: list[tuple[int, str, int]], columns: IntArray
) -> IntArray:
    station = {code: index for index, code in enumerate(rules.network.schedule.stations.tolist())}
    position = np.full(nodes.shape, -1)
    for (pool, code, anchor), column in zip(places, columns.tolist(), strict=True):
        position[pool, station[code], anchor] = column
    return position.ravel()


def _priced_rows(
    rules: SwapRules, nodes: Nodes, free: BoolArray, column: IntArray, position: IntArray, columns: int
) -> tuple[Any, Any]:
    """The balances (in less out) and through flights, over y and over x. Legs in progress are x's."""

    def at(node: IntArray) -> Any:
        return selection(node, len(nodes)).T

    def flights(pairs: BoolArray) -> Any:
        leg, pool = np.nonzero(pairs)
        types = len(rules.network.fleet)
        of_type = selection(leg * types + rules.pool_type[pool], len(pairs) * types).T.tocsr()
        inbound, onward = ((end[:, None] * types + np.arange(types)).ravel() for end in rules.through.T)
        return sparse.vstack(
            [at(nodes.reached[pairs]) - at(nodes.left[pairs]), of_type[inbound] - of_type[onward]]
        )

    def balances_only(rows: Any) -> Any:
        return sparse.eye_array(len(nodes) + len(rules.through) * len(rules.network.fleet), len(nodes)) @ rows

    held = nodes.flies & ~free
    opening = at(nodes.first) @ selection(position[nodes.span[nodes.first]], columns)
    closing = at(nodes.last) @ selection(position[nodes.following(nodes.span[nodes.last])], columns)
    recourse = sparse.hstack([flights(free), balances_only(at(nodes.arcs + 1) - at(nodes.arcs))])
    return recourse, flights(held) @ selection(column[held], columns) + balances_only(opening - closing)
