"""The two stages as arrays, and the Benders cut that any prices on the second stage's nodes give."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import sparse

from optimise.search.problem import Problem
from optimise.swap.census import selection
from optimise.swap.first_stage import build_first_stage
from optimise.swap.nodes import Nodes
from optimise.swap.rules import SwapRules
from sim.network import BoolArray, FloatArray, IntArray, ScenarioSet, label_rows


@dataclass(frozen=True, eq=False)
class Stages:
    """Each scenario's rows are `recourse @ y + linking @ x`, for its own y and the plan's x.

    The columns of y are the `free` pairs of leg and pool, then the ground arcs. The rows are the nodes'
    balances, any through flights, and each leg's families, all equal to 0. With a swap cost, one more
    row for each pair pays that cost on whatever it has above 0.
    """

    rules: SwapRules
    nodes: Nodes
    first: Problem
    position: IntArray  # the column of x for each span, or -1
    free: BoolArray  # legs by pools
    probability: FloatArray
    margins: FloatArray  # free pairs by scenarios
    fixed_profit: FloatArray  # by column of x: the margins that no swap changes, and the utilisation cost
    recourse: Any
    linking: Any
    planned: Any  # free pairs by columns of x
    choice: IntArray  # of each free pair: a label for its leg and family
    priced_rows: int  # the balances and through flights
    equalities: int

    @classmethod
    def of(cls, rules: SwapRules, scenarios: ScenarioSet) -> Self:
        nodes = Nodes.of(rules)
        model = build_first_stage(rules, nodes, scenarios)
        first, columns = Problem.compile_with_columns(model)
        position = _position_columns(rules, nodes, list(model.pyomo.position), columns(model.pyomo.position))
        free = nodes.flies & ~rules.in_progress
        column = first.assign[first.choices.group]
        weeks = zip(scenarios.demand, scenarios.fare, strict=True)
        margins = np.column_stack([rules.margins(demand, fare)[free] for demand, fare in weeks])
        planned = selection(column[free], len(first.real))
        leg, pool = np.nonzero(free)
        choice = label_rows(leg, rules.family[pool])
        recourse, linking = _priced_rows(rules, nodes, free, column, position, len(first.real))
        by_family = selection(choice, int(choice.max()) + 1).T
        by_pair = [sparse.eye_array(len(choice))] if rules.spec.swap_cost > 0 else []
        ties = sparse.vstack([by_family, *by_pair])
        flown = sparse.eye_array(len(choice), recourse.shape[1])
        return cls(
            *(rules, nodes, first, position, free, scenarios.probability, margins),
            fixed_profit=first.matrix.profit - planned.T @ (margins @ scenarios.probability),
            recourse=sparse.vstack([recourse, ties @ flown]).tocsr(),
            linking=sparse.vstack([linking, -ties @ planned]).tocsr(),
            planned=planned,
            choice=choice,
            priced_rows=recourse.shape[0],
            equalities=recourse.shape[0] + by_family.shape[0],
        )

    def best_in_family(self, worth: FloatArray) -> FloatArray:
        """For each free pair, the most that any pool of its family makes of its leg."""
        order = np.argsort(self.choice, kind="stable")
        starts = np.flatnonzero(np.diff(self.choice[order], prepend=-1))
        return np.asarray(np.maximum.reduceat(worth[order], starts)[self.choice])

    def cut(self, prices: FloatArray) -> FloatArray:
        """Profit by column of x that no plan can exceed with any swaps, from prices on the priced rows.

        With those rows moved into the objective, each leg just takes the best pool of its family. That
        needs only that waiting on the ground never gains, which is enforced here: so the cut is valid
        for any prices, however inexact, and tight for the linear relaxation's own.
        """
        prices = prices[: self.priced_rows].astype(float)
        prices[: len(self.nodes)] = _rising(prices[: len(self.nodes)], self.nodes.span)
        worth = self.margins - self.recourse[: self.priced_rows, : len(self.choice)].T @ prices
        worth = np.maximum(worth, self.best_in_family(worth) - self.rules.spec.swap_cost)
        linked = self.linking[: self.priced_rows].T @ (prices @ self.probability)
        return np.asarray(self.fixed_profit - linked + self.planned.T @ (worth @ self.probability))

    def positions(self, x: FloatArray) -> FloatArray:
        """Pools by stations, at the first anchor."""
        return np.where(self.position >= 0, x[self.position], 0).reshape(self.nodes.shape)[:, :, 0]


def _rising(prices: FloatArray, span: IntArray) -> FloatArray:
    """Nearby prices that never fall within a span: midway between the running maximum and minimum."""
    lift = (np.cumsum(np.diff(span, prepend=-1) != 0) * (np.ptp(prices) + 1))[:, None]
    lifted = prices + lift
    return np.asarray((np.maximum.accumulate(lifted) + np.minimum.accumulate(lifted[::-1])[::-1]) / 2 - lift)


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
