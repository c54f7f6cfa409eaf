"""The extensive form of `sp-swap`: as arrays for HiGHS, and in Pyomo for other solvers and for export."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.core as pyo
from scipy import sparse

from optimise.model.algebra import weighted_sum
from optimise.search.matrix import Matrix
from optimise.swap.stages import Stages
from sim.network import FloatArray


def extensive_matrix(stages: Stages) -> Matrix:
    """The first stage's rows and columns, then each scenario's in turn."""
    first, second, count = stages.first.matrix, stages.second, len(stages.probability)
    below = [sparse.vstack([stages.linking] * count), sparse.block_diag([second.rows] * count)]
    return replace(
        first,
        rows=sparse.block_array([[first.rows, None], below], format="csc"),
        profit=_profit(stages),
        **{
            name: np.r_[getattr(first, name), np.tile(getattr(second, name), count)]
            for name in ("row_lower", "row_upper", "lower", "upper", "integer")
        },
    )


def write_out(stages: Stages) -> list[Any]:
    """Add the blocks `scenario[s]` to `stages.model`. Returns the variables in `extensive_matrix`'s order.

    The objective then counts, on the plan, only the margins that no swap changes.
    """
    model, variables = stages.model.pyomo, list(stages.variables)
    rows = sparse.hstack([stages.linking, stages.second.rows], format="csr")
    rows.eliminate_zeros()
    model.scenario = pyo.Block(range(len(stages.probability)))
    pairs = [(leg, pool) for leg, pool in np.argwhere(stages.free).tolist()]
    for block in model.scenario.values():
        block.fly = pyo.Var(pairs, domain=pyo.Binary)
        block.wait = pyo.Var(stages.nodes.arcs.tolist(), domain=pyo.NonNegativeReals)
        block.swapped = pyo.Var(pairs if stages.rules.spec.swap_cost else [], domain=pyo.NonNegativeReals)
        own = [*block.fly.values(), *block.wait.values(), *block.swapped.values()]
        relations = _relations(rows, stages.second.row_lower == 0, stages.variables + own)
        for name, indices in _row_indices(stages, pairs).items():
            made = {index: row for index, row in zip(indices, relations, strict=False) if row is not None}
            block.add_component(name, pyo.Constraint(list(made), rule=made))
        variables += own
    terms = [term for term in zip(_profit(stages).tolist(), variables, strict=True) if term[0]]
    model.profit.set_value(weighted_sum(terms) + stages.first.matrix.offset)
    return variables


def _profit(stages: Stages) -> FloatArray:
    return np.concatenate([stages.fixed_profit, (stages.profit * stages.probability).T.ravel()])


def _row_indices(stages: Stages, pairs: list[tuple[int, int]]) -> dict[str, list[Any]]:
    rules, types = stages.rules, range(len(stages.rules.network.fleet))
    repeats = len(set(rules.through[:, 0].tolist())) < len(rules.through)  # then a row names both legs
    return {
        "balance": list(range(len(stages.nodes))),
        "through_same_type": [
            (leg, kind, *other[:repeats]) for leg, *other in rules.through.tolist() for kind in types
        ],
        "keep_family": sorted({(leg, int(rules.family[pool])) for leg, pool in pairs}),
        "count_swaps": pairs if rules.spec.swap_cost else [],
    }


def _relations(rows: Any, equal: Any, variables: list[Any]) -> Iterator[Any]:
    """Each row as equal to 0, or at most 0; None if it is empty."""
    terms = list(zip(rows.data.tolist(), map(variables.__getitem__, rows.indices.tolist()), strict=True))
    for start, end, is_equal in zip(rows.indptr[:-1], rows.indptr[1:], equal, strict=True):
        total = weighted_sum(terms[start:end])
        yield None if start == end else total == 0 if is_equal else total <= 0
