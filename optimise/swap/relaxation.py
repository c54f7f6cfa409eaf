"""The linear relaxation of the whole problem, solved roughly for all scenarios at once."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from optimise.search.matrix import Matrix
from optimise.swap.blocks import Blocks
from optimise.swap.counts import SLOTS, CountRows, with_rows
from optimise.swap.stages import Stages
from sim.network import FloatArray

_WEIGHT = 4.0  # times the mean reduced cost of flying a leg with another pool than its best


class ScenarioRelaxation:
    def __init__(self, stages: Stages) -> None:
        self._stages, nodes = stages, stages.nodes
        pools, stations, anchors = nodes.shape
        self._counts = CountRows.of(nodes.span // (stations * anchors), nodes.tick, pools)
        profit_x, profit_y = _centred_profits(stages)
        aircraft = np.repeat([float(pool.count) for pool in stages.rules.network.fleet.pools], SLOTS)
        second = with_rows(stages.second, self._counts.rows(stages.second.rows.tocsr()), -np.inf, aircraft)
        second = replace(
            second, upper=second.upper + np.inf
        )  # the rows imply them, and should have the duals
        linking = sparse.vstack([stages.linking, self._counts.rows(stages.linking) + _at_anchor(stages)])
        weight = _WEIGHT * (-float(profit_y[: len(stages.choice)].mean(dtype=float)) or 1.0)
        self.method = Blocks(second, profit_y, stages.probability, weight, _evened(stages, profit_x), linking)

    def cut(self) -> FloatArray:
        stages, duals = self._stages, self.method.duals
        dualised = duals[: stages.priced_rows].astype(float)
        dualised[: len(stages.nodes)] += self._counts.node_duals(duals[stages.linking.shape[0] :])
        return stages.cut(dualised)


def _at_anchor(stages: Stages) -> Any:
    """Each pool's aircraft in use at the first anchor, over x, once for each slot of the counts."""
    nodes, first = stages.nodes, stages.first
    pools = np.arange(nodes.shape[0])
    counted = np.zeros((len(pools), len(first.real) + 1))  # the last column takes whatever has none
    np.add.at(counted, (pools, first.assign[first.choices.group]), stages.rules.crossings * nodes.flies)
    counted[pools[:, None], stages.position.reshape(nodes.shape)[:, :, 0]] = 1
    return sparse.csr_array(counted[:, :-1])[np.repeat(pools, SLOTS)]


def _evened(stages: Stages, profit: FloatArray) -> Matrix:
    """The first stage, each of its rows weighing as much as the rows of all the days of a flight do."""
    first, choices = stages.first.matrix, stages.first.choices
    largest = np.maximum(abs(first.rows).max(axis=1).toarray().ravel(), 1)
    scale = len(choices.group) / len(choices.allowed) / largest
    rows = sparse.diags_array(scale) @ first.rows
    limits = {"row_lower": scale * first.row_lower, "row_upper": scale * first.row_upper}
    return replace(first, rows=rows, profit=profit, **limits)


def _centred_profits(stages: Stages) -> tuple[FloatArray, FloatArray]:
    """An equivalent objective in which each leg's best choice earns 0, so duals start near their end."""
    best = stages.best_in_family(stages.profit[: len(stages.choice)])
    profit_y = stages.profit.astype(np.float32)
    profit_y[: len(best)] = stages.profit[: len(best)] - best
    profit_x = stages.fixed_profit + stages.planned.T @ (best @ stages.probability)
    assign, allowed = stages.first.assign, stages.first.choices.allowed
    by_group = np.where(allowed, profit_x[assign], -np.inf)
    profit_x[assign[allowed]] = (by_group - by_group.max(axis=1, keepdims=True))[allowed]
    return profit_x, profit_y
