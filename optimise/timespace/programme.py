"""Small integer programmes held as sparse arrays, for side jobs that need no named model."""

import numpy as np
from numpy.typing import ArrayLike

from optimise.deadline import Deadline
from optimise.timespace.ground import Movements
from optimise.timespace.nodes import consolidate
from sim.network import FloatArray, IntArray

_TIME_LIMIT = 30.0  # these programmes are nearly network flows


class Programme:
    """Minimises over variables that are at least 0."""

    def __init__(self) -> None:
        self._columns: list[FloatArray] = []  # cost, lower, upper, integer
        self._entries: list[FloatArray] = []  # row, column, coefficient
        self._rows: list[FloatArray] = []  # lower, upper

    def variables(
        self, cost: ArrayLike, *, lower: float = 0, upper: ArrayLike = np.inf, integer: bool = False
    ) -> IntArray:
        """Add a variable for each cost, and return their columns in the same shape."""
        first = sum(block.shape[1] for block in self._columns)
        self._columns.append(_stacked(cost, lower, upper, integer))
        return first + np.arange(np.size(cost)).reshape(np.shape(cost))

    def charge(self, columns: IntArray, cost: ArrayLike) -> None:
        """Add to the cost of variables that already exist."""
        self._columns = [np.hstack(self._columns)]
        np.add.at(self._columns[0][0], columns, cost)

    def constrain(
        self, row: ArrayLike, column: ArrayLike, coefficient: ArrayLike, lower: ArrayLike, upper: ArrayLike
    ) -> None:
        """Add rows, numbered from 0, given as their entries and their limits."""
        entries = _stacked(row, column, coefficient)
        count = max(int(entries[0].max()) + 1, np.size(lower))
        entries[0] += sum(block.shape[1] for block in self._rows)
        self._entries.append(entries)
        self._rows.append(_stacked(np.broadcast_to(lower, count), upper))

    def circulate(self, movements: Movements, flies: IntArray) -> tuple[IntArray, IntArray]:
        """Balance the movements, each scaled by its column in `flies`.

        Returns the columns and coefficients that add up to the aircraft in use.
        """
        station, change = movements.station, movements.change
        first, node = np.r_[True, station[1:] != station[:-1]], consolidate(station, change > 0)
        nodes = np.arange(node[-1] + 1)
        last, previous = node[np.roll(first, -1)], nodes - 1
        previous[node[first]] = last
        waiting = self.variables(np.zeros(len(nodes)))
        ones = np.ones(len(nodes))
        self.constrain(
            np.r_[node, nodes, nodes],
            np.r_[flies, waiting[previous], waiting],
            np.r_[change, ones, -ones],
            0,
            0,
        )
        return np.r_[waiting[last], flies], np.r_[np.ones(len(last), dtype=int), movements.crossings]

    def minimise(self, gap: float = 0.0, deadline: Deadline | None = None) -> FloatArray | None:
        """The best values found by the deadline, or None if none were found."""
        from scipy import optimize, sparse

        cost, lower, upper, integer = np.hstack(self._columns)
        (row, column, coefficient), limits = np.hstack(self._entries), np.hstack(self._rows)
        shape = (limits.shape[1], len(cost))
        matrix = sparse.csr_array((coefficient, (row.astype(np.int32), column.astype(np.int32))), shape=shape)
        result = optimize.milp(
            cost,
            integrality=integer,
            bounds=optimize.Bounds(lower, upper),
            constraints=optimize.LinearConstraint(matrix, *limits),
            options={"mip_rel_gap": gap, "time_limit": Deadline.after(_TIME_LIMIT, deadline).left},
        )
        return None if result.x is None else np.asarray(result.x)


def _stacked(*arrays: ArrayLike) -> FloatArray:
    return np.array([array.ravel() for array in np.broadcast_arrays(*arrays)], dtype=float)
