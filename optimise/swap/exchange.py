"""The best way for some pools of a family to trade legs, as a small matrix.

Its columns are moves away from the present assignment, so zero is always feasible.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from optimise.search.matrix import Matrix
from optimise.swap.rules import TICKS, SwapRules, nodes_of, running_total
from sim.network import BoolArray, FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Leeway:
    """What one plan leaves to the second stage."""

    rules: SwapRules
    positions: IntArray  # pools by stations, at the first anchor
    open_to: BoolArray  # legs by pools


@dataclass(frozen=True, eq=False)
class _Strings:
    """Runs of legs that one aircraft must fly, because no other of these pools is there to take over."""

    legs: IntArray
    string: IntArray  # of each of those legs
    first: IntArray  # leg of each string
    last: IntArray
    open_to: BoolArray  # strings by the chosen pools

    @classmethod
    def of(cls, leeway: Leeway, flown: IntArray, pools: IntArray) -> Self:
        rules = leeway.rules
        legs = np.flatnonzero((flown[:, None] == pools).any(axis=1))
        open_to, ready = leeway.open_to[legs][:, pools], rules.ready[legs][:, pools]
        leaves = rules.leaves[legs]
        earliest = np.where(open_to, ready, np.iinfo(np.int64).max).min(axis=1)
        before, after = _forced_turns(earliest, leaves, leeway.positions[pools].sum(axis=0), rules)
        open_to[before] &= ready[before] < leaves[after, None]
        head, is_last = np.arange(len(legs)), np.ones(len(legs), dtype=bool)
        head[after], is_last[before] = before, False
        while (head != head[head]).any():
            head = head[head]
        first, string = np.unique(head, return_inverse=True)
        last = np.empty_like(first)
        last[string[is_last]] = legs[is_last]
        barred, pool = np.nonzero(~open_to)
        whole = np.ones((len(first), len(pools)), dtype=bool)
        whole[string[barred], pool] = False
        return cls(legs, string, legs[first], last, whole)


def _forced_turns(
    ready: IntArray, leaves: IntArray, standing: IntArray, rules: SwapRules
) -> tuple[IntArray, IntArray]:
    """Pairs of an arrival at an empty station and the departure that follows it at once."""
    keys = np.concatenate([ready, leaves])
    order = np.argsort(keys, kind="stable")
    keys, arrives = keys[order], order < len(ready)
    waiting = standing[keys // TICKS] + running_total(keys // TICKS, np.where(arrives, 1, -1))
    forced = arrives[:-1] & ~arrives[1:] & (waiting[:-1] == 1) & (np.diff(keys // rules.span_ticks) == 0)
    before, after = order[:-1][forced], order[1:][forced] - len(ready)
    onward = leaves[before] % TICKS < leaves[after] % TICKS  # a string never wraps round the week
    return before[onward], after[onward]


@dataclass(frozen=True, eq=False)
class Exchange:
    """The first columns of `matrix` each give a string to a pool; the rest are changes on the ground."""

    flown: IntArray  # the present assignment
    pools: IntArray
    strings: _Strings
    moved: IntArray  # the string of each move
    source: IntArray  # of each move, as a place in `pools`
    target: IntArray
    leeway: Leeway

    @classmethod
    def of(cls, leeway: Leeway, flown: IntArray, pools: IntArray) -> Self:
        """`pools` is sorted."""
        strings = _Strings.of(leeway, flown, pools)
        present = np.searchsorted(pools, flown[strings.first])
        moved, target = np.nonzero(strings.open_to & (present[:, None] != np.arange(len(pools))))
        return cls(flown, pools, strings, moved, present[moved], target, leeway)

    def gains(self, worth: FloatArray) -> FloatArray:
        """What each move gains, given the worth of legs by pools."""
        legs, string, count = self.strings.legs, self.strings.string, len(self.strings.first)
        totals = np.array([np.bincount(string, worth[legs, pool], count) for pool in self.pools])
        return np.asarray(totals[self.target, self.moved] - totals[self.source, self.moved])

    def matrix(self, gains: FloatArray) -> tuple[Matrix, IntArray]:
        """The problem, and the place and time of the nodes that its first rows balance."""
        rows, moves = _Rows(), len(self.moved)
        waiting, nodes = _add_balance(rows, self)
        if len(self.pools) > 2:
            rows.add(self.moved, np.arange(moves), 1, len(self.strings.first), -np.inf, 1)
        if len(self.leeway.rules.through):
            _add_through_flights(rows, self)
        is_move = np.arange(moves + len(waiting)) < moves
        matrix = Matrix(
            rows=rows.matrix(len(is_move)),
            row_lower=np.concatenate(rows.lower),
            row_upper=np.concatenate(rows.upper),
            lower=np.concatenate([np.zeros(moves), -waiting]),
            upper=np.where(is_move, 1.0, np.inf),
            integer=is_move,
            profit=np.concatenate([gains, np.zeros(len(waiting))]),
            offset=0.0,
        )
        return matrix, nodes

    def shares(self, x: FloatArray) -> FloatArray:
        """Legs by all pools: how much of each leg the pool flies after these moves."""
        by_string = np.zeros((len(self.strings.first), self.leeway.open_to.shape[1]))
        by_string[self.moved, self.pools[self.target]] = x[: len(self.moved)]
        by_string[np.arange(len(by_string)), self.flown[self.strings.first]] = 1 - by_string.sum(axis=1)
        shares = np.eye(by_string.shape[1])[self.flown]
        shares[self.strings.legs] = by_string[self.strings.string]
        return shares

    def apply(self, x: FloatArray) -> IntArray:
        """The assignment after the moves that a whole-number solution makes."""
        made = x[: len(self.moved)] > 0.5
        by_string = self.flown[self.strings.first]
        by_string[self.moved[made]] = self.pools[self.target[made]]
        after = self.flown.copy()
        after[self.strings.legs] = by_string[self.strings.string]
        return after


class _Rows:
    """Blocks of rows, stacked in the order in which they are added."""

    def __init__(self) -> None:
        self.entries: list[tuple[IntArray, IntArray, FloatArray]] = []
        self.lower: list[FloatArray] = []
        self.upper: list[FloatArray] = []

    def add(
        self, row: IntArray, column: IntArray, value: FloatArray | int, count: int, lower: float, upper: float
    ) -> None:
        self.entries.append((row + sum(map(len, self.lower)), column, np.ones(len(row)) * value))
        self.lower.append(np.full(count, float(lower)))
        self.upper.append(np.full(count, float(upper)))

    def matrix(self, columns: int) -> sparse.csc_array:
        row, column, value = map(np.concatenate, zip(*self.entries, strict=True))
        return sparse.csc_array((value, (row, column)), shape=(sum(map(len, self.lower)), columns))


def _add_balance(rows: _Rows, exchange: Exchange) -> tuple[FloatArray, IntArray]:
    """One row a node, and a column for the arc on to the next.

    Returns the aircraft now on those arcs, and the last event of each node.
    """
    rules, strings, pools = exchange.leeway.rules, exchange.strings, exchange.pools
    string, pool = np.nonzero(strings.open_to)
    ends = (rules.ready[strings.last[string], pools[pool]], rules.leaves[strings.first[string]])
    keys = np.concatenate([end + pool * rules.station_count * TICKS for end in ends])
    order = np.argsort(keys, kind="stable")
    keys, now = keys[order], (exchange.flown[strings.first[string]] == pools[pool]).astype(np.int64)
    waiting = running_total(keys // TICKS, np.concatenate([now, -now])[order])
    waiting += exchange.leeway.positions[pools].ravel()[keys // TICKS]
    node, closing = nodes_of(keys, rules.span_ticks)
    span = keys[closing] // rules.span_ticks
    arcs = np.flatnonzero(span[1:] == span[:-1])  # none crosses an anchor, where nothing may change
    reached, left = node_of = np.zeros((2, *strings.open_to.shape), dtype=np.int64)
    node_of[order // len(string), string[order % len(string)], pool[order % len(string)]] = node

    joins, quits = (exchange.moved, exchange.target), (exchange.moved, exchange.source)
    moves, ground = np.split(np.arange(len(exchange.moved) + len(arcs)), [len(exchange.moved)])
    row = np.concatenate([reached[joins], left[quits], arcs + 1, reached[quits], left[joins], arcs])
    column = np.concatenate([moves, moves, ground] * 2)
    rows.add(row, column, np.repeat([1.0, -1.0], len(row) // 2), len(span), 0, 0)
    return waiting[closing[arcs]].astype(float), keys[closing]


def _add_through_flights(rows: _Rows, exchange: Exchange) -> None:
    """Both legs of a through flight join a type, or leave it, together."""
    rules, strings = exchange.leeway.rules, exchange.strings
    string_of = np.full(len(rules.leaves), len(strings.first))  # one more string for the legs held still
    string_of[strings.legs] = strings.string
    moves_of = sparse.eye_array(len(strings.first) + 1, format="csr")[:, exchange.moved]
    difference = (moves_of[string_of[rules.through[:, 0]]] - moves_of[string_of[rules.through[:, 1]]]).tocoo()
    link, move = difference.coords
    kinds = [rules.pool_type[exchange.pools[end[move]]] for end in (exchange.target, exchange.source)]
    row = np.concatenate([link * len(rules.network.fleet) + kind for kind in kinds])
    used, row = np.unique(row, return_inverse=True)
    rows.add(row, np.tile(move, 2), np.concatenate([difference.data, -difference.data]), len(used), 0, 0)
