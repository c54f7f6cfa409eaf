"""Sums of the balance rows that count each pool's aircraft every few hours.

The balances already imply them. But a first-order method otherwise learns what an aircraft is worth only by
passing duals from node to node through the whole week, and these rows let it do so in one step.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy import sparse

from optimise.search.matrix import Matrix
from optimise.swap.rules import TICKS
from sim.network import FloatArray, IntArray

SLOTS = 56  # counts a week


def selection(column: IntArray, columns: int) -> Any:
    """A matrix with a 1 in the given column of each row, and nothing where that is -1."""
    rows = np.flatnonzero(column >= 0)
    return sparse.csr_array((np.ones(len(rows)), (rows, column[rows])), shape=(len(column), columns))


def with_rows(matrix: Matrix, rows: Any, lower: float, upper: FloatArray | float) -> Matrix:
    ones = np.ones(rows.shape[0])
    limits = {
        "row_lower": np.r_[matrix.row_lower, lower * ones],
        "row_upper": np.r_[matrix.row_upper, upper * ones],
    }
    return replace(matrix, rows=sparse.vstack([matrix.rows, rows], format="csc"), **limits)


@dataclass(frozen=True, eq=False)
class CountRows:
    slot_of_node: Any  # nodes by pools and slots
    slots_before: Any

    @classmethod
    def of(cls, pool: IntArray, tick: IntArray, pools: int) -> Self:
        """From the pool and the time of each node."""
        earlier = sparse.kron(sparse.eye_array(pools), sparse.csr_array(np.tri(SLOTS, k=-1)), format="csr")
        return cls(selection(pool * SLOTS + tick * SLOTS // TICKS, pools * SLOTS), earlier)

    def rows(self, balances: Any) -> Any:
        """By pool and slot: the aircraft in use then, less those in use at the first anchor."""
        return -(self.slots_before @ (self.slot_of_node.T @ balances[: self.slot_of_node.shape[0]]))

    def node_duals(self, duals: FloatArray) -> FloatArray:
        """The duals of the balances that do the same work as these duals of the counts."""
        return np.asarray(self.slot_of_node @ -(self.slots_before.T @ duals))
