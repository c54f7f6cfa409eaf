"""Aircraft that flow along lines of time, as rows and columns."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from optimise.search.matrix import Matrix
from optimise.timespace.nodes import consolidate
from sim.network import BoolArray, IntArray


@dataclass(frozen=True, eq=False)
class Events:
    """Aircraft that become ready (a positive change) or leave, on lines: one for each type and station."""

    line: IntArray
    minute: IntArray
    change: IntArray

    @classmethod
    def moves(cls, origin: Any, destination: Any, leaves: Any, ready: Any, count: Any = 1) -> "Events":
        """All the departures, and then all the arrivals."""
        count = np.broadcast_to(count, len(origin))
        return cls(np.r_[origin, destination], np.r_[leaves, ready], np.r_[-count, count])

    def __add__(self, other: "Events") -> "Events":
        pairs = ((self.line, other.line), (self.minute, other.minute), (self.change, other.change))
        return Events(*(np.concatenate(pair).astype(np.int64) for pair in pairs))

    def order(self) -> IntArray:
        """An aircraft may leave in the minute in which it is ready."""
        return np.lexsort((self.change < 0, self.minute, self.line))

    def needed(self, lines: int) -> IntArray:
        """By line: the aircraft that must start there."""
        order, needed = self.order(), np.zeros(lines, dtype=np.int64)
        line, change = self.line[order], self.change[order]
        level = np.cumsum(change)
        np.maximum.at(needed, line, (level - change)[np.searchsorted(line, line)] - level)
        return needed


class Builder:
    """Columns and rows, gathered in blocks."""

    def __init__(self) -> None:
        self._columns: list[Any] = []
        self._rows: list[Any] = []
        self._entries: list[Any] = []
        self._charges: list[Any] = []
        self.width = self.height = 0

    def columns(self, profit: Any, upper: Any, *, integer: bool = False) -> IntArray:
        self._columns.append(np.broadcast_arrays(profit, upper, integer))
        self.width += len(profit)
        return np.arange(self.width - len(profit), self.width)

    def rows(self, lower: Any, upper: Any) -> IntArray:
        self._rows.append(block := np.broadcast_arrays(lower, upper))
        self.height += len(block[0])
        return np.arange(self.height - len(block[0]), self.height)

    def put(self, rows: Any, columns: Any, weight: Any = 1) -> None:
        self._entries.append(np.broadcast_arrays(rows, columns, weight))

    def charge(self, columns: IntArray, cost: Any) -> None:
        self._charges.append((columns, cost))

    def flow(self, events: Events, columns: IntArray, most: IntArray) -> "Flow":
        """Keep aircraft in balance. An event whose column is -1 is certain; `most` is by line."""
        order = events.order()
        line, change, columns = events.line[order], events.change[order], columns[order]
        node, fixed = consolidate(line, change >= 0), columns < 0
        opens = np.flatnonzero(np.diff(node, prepend=-1))
        given = np.bincount(node[fixed], change[fixed], len(opens))
        line, balance = line[opens], self.rows(given, given)
        first = np.diff(line, prepend=-1) != 0
        ground = self.columns(np.zeros(len(line)), most[line])
        self.put(balance[node[~fixed]], columns[~fixed], -change[~fixed])
        self.put(balance, ground)
        self.put(balance[~first], ground[np.flatnonzero(~first) - 1], -1)
        closes = np.flatnonzero(np.diff(node, append=-1))
        return Flow(balance, ground, line, events.minute[order][closes], first)

    def matrix(self) -> Matrix:
        profit, upper, integer = (np.concatenate(part) for part in zip(*self._columns, strict=True))
        profit = profit.astype(float)
        for columns, cost in self._charges:
            profit[columns] -= cost
        low, high = (np.concatenate(part).astype(float) for part in zip(*self._rows, strict=True))
        row, column, weight = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        places = row.astype(np.int32), column.astype(np.int32)
        rows = sparse.csc_array((weight.astype(float), places), shape=(self.height, self.width))
        rows.eliminate_zeros()
        bounds = np.zeros(self.width), upper.astype(float)
        matrix = Matrix(rows, low, high, *bounds, integer.astype(bool), profit, 0.0)
        matrix.check_scale()
        return matrix


@dataclass(frozen=True, eq=False)
class Flow:
    """By node, line by line and in order of time."""

    balance: IntArray  # its row
    ground: IntArray  # the column of the arc that leaves it
    line: IntArray
    minute: IntArray  # of its last event
    first: BoolArray  # of its line
