"""Dividing moves into the smallest packages that can be flown one after another.

The moves that can be flown together are the whole points of a polytope, which holds both none and all of
them. So a dive in its relaxation cannot fail: rounding down ends at a large package, and rounding up from
one move at a small one. A package with few enough ways to divide it is settled by trying them all.
At the deadline, whatever is not yet divided stays whole.
"""

from collections.abc import Iterable, Iterator
from itertools import takewhile

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from optimise.changes.moves import TOLERANCE, Moves
from optimise.deadline import Deadline
from optimise.search import highs as solver
from optimise.search.matrix import Matrix
from sim.network import BoolArray, FloatArray, IntArray

_MOST_ENUMERATED = 10  # moves that need not go together
_TIER_DEPTH = 6  # of halvings
_PATIENCE = 8_000  # over the number of moves: how many may in turn fail to start a smaller package
_PIVOTS = 20_000  # for one relaxation; unlike a limit in seconds, it gives the same packages everywhere
_OPTIONS: solver.Options = {
    "threads": 1,
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,
}


def tiers(moves: Moves, gain: FloatArray, deadline: Deadline, depth: int = _TIER_DEPTH) -> list[IntArray]:
    """Packages in a flyable order, by falling gain for each leg.

    The moves that most exceed the mean gain go first, and either part is divided again. A package can only
    be brought forward past those that it does not need, so a division blind to gain leaves the best for last.
    """
    if depth and len(moves) > 1 and not deadline.passed:
        label = _inseparable(moves)
        excess = gain - moves.size * gain.sum() / moves.size.sum()
        if (scale := abs(excess).max()) > TOLERANCE:
            profit = np.bincount(label, excess) / scale
            dive = _Dive(moves.merged(label), deadline, upwards=False, profit=profit)
            if excess[better := dive.run()[label]].sum() > TOLERANCE * scale:
                halves = ((moves, np.flatnonzero(better)), (moves.after(better), np.flatnonzero(~better)))
                return [
                    half[tier]
                    for then, half in halves
                    for tier in tiers(then.only(half), gain[half], deadline, depth - 1)
                ]
    return [np.arange(len(moves))]


def gather(moves: Moves, neighbourhoods: Iterable[BoolArray], deadline: Deadline) -> list[IntArray]:
    """Packages in a flyable order: the most that each neighbourhood allows in turn, and last the rest."""
    taken, packages = np.zeros(len(moves), dtype=bool), []
    for neighbourhood in takewhile(lambda _: not deadline.passed, neighbourhoods):
        if len(free := _balanceable(moves, neighbourhood & ~taken)):
            own = moves.after(taken).only(free)
            label = _inseparable(own)
            packages.append(free[_Dive(own.merged(label), deadline, upwards=False).run()[label]])
            taken[packages[-1]] = True
    return [*packages, np.flatnonzero(~taken)]


def _balanceable(moves: Moves, chosen: BoolArray) -> IntArray:
    """The chosen moves, less those that bring aircraft to a timeline which no other takes any from."""
    events, count = np.flatnonzero(chosen[moves.move]), 0
    while len(events) != count:
        timeline, change, count = moves.timeline[moves.node[events]], moves.change[events], len(events)
        lopsided = abs(np.bincount(timeline, change)) == np.bincount(timeline)
        events = events[~np.isin(moves.move[events], moves.move[events[lopsided[timeline]]])]
    return np.unique(moves.move[events])


def split(moves: Moves, packages: Iterable[IntArray], deadline: Deadline, dive: bool) -> Iterator[IntArray]:
    """The parts of packages that are in a flyable order, in such an order."""
    taken = np.zeros(len(moves), dtype=bool)
    for package in packages:
        if not len(package):
            continue
        # No leg is balanced alone, so it takes four to make two packages.
        divisible = moves.size[package].sum() > 3 and not deadline.passed
        parts = _parts(moves.after(taken).only(package), deadline, dive) if divisible else []
        yield from [package[part] for part in parts] or [package]
        taken[package] = True


def _parts(moves: Moves, deadline: Deadline, dive: bool) -> list[IntArray]:
    """Nothing if the moves do not divide."""
    label = _inseparable(moves) if len(moves) > _MOST_ENUMERATED // 2 else np.arange(len(moves))
    moves = moves.merged(label)
    few = len(moves) <= _MOST_ENUMERATED
    parts = _enumerated(moves) if few else list(_peeled(moves, deadline)) if dive else []
    if len(parts) < 2:
        return []
    return [np.flatnonzero(np.isin(label, part)) for part in split(moves, parts, deadline, dive)]


def _inseparable(moves: Moves) -> IntArray:
    """One label for moves that only balance each other, like a trip to a station that no other visits."""
    label = np.arange(len(moves))
    while label.max() > 0:
        count = label.max() + 1
        keys, entry = np.unique(moves.timeline[moves.node] * count + label[moves.move], return_inverse=True)
        timeline, member = np.divmod(keys[np.bincount(entry, moves.change) != 0], count)
        pairs = member[np.bincount(timeline)[timeline] == 2]
        if not len(pairs):
            break
        links = sparse.coo_array((np.ones(len(pairs) // 2), (pairs[::2], pairs[1::2])), shape=(count, count))
        label = connected_components(links, directed=False)[1][label].astype(np.int64)
    return label


def _enumerated(moves: Moves) -> list[IntArray]:
    """The smallest package that can go first, and the rest; nothing if there is no such pair."""
    choices = (np.arange(1, 2 ** len(moves) - 1)[:, None] >> np.arange(len(moves))) % 2 == 1
    if not len(choices) or not len(choices := choices[moves.flyable(choices)]):
        return []
    smallest = choices[(choices @ moves.size).argmin()]
    return [np.flatnonzero(smallest), np.flatnonzero(~smallest)]


def _peeled(moves: Moves, deadline: Deadline) -> Iterator[IntArray]:
    """A small package around each move in turn, and then the rest."""
    dive, taken, failures = _Dive(moves, deadline, upwards=True), np.zeros(len(moves), dtype=bool), 0
    for seed in np.random.default_rng(0).permutation(len(moves)):
        if taken[seed]:
            continue
        dive.fix(np.array([seed]))
        reached = dive.run()
        if reached.all():
            dive.free(np.flatnonzero(~taken))
            if (failures := failures + 1) > _PATIENCE / (~taken).sum() or dive.spent:
                break
        else:
            yield (package := np.flatnonzero(reached & ~taken))
            dive.fix(package)
            taken, failures = reached, 0
    yield np.flatnonzero(~taken)


class _Dive:
    """The relaxation that takes the fewest legs and is rounded upwards, or the most and downwards.

    With a `profit` for each move, it takes the most of that instead.
    """

    def __init__(
        self, moves: Moves, deadline: Deadline, *, upwards: bool, profit: FloatArray | None = None
    ) -> None:
        self._count, self._end = len(moves), float(upwards)
        self._pivots, self._deadline = _PIVOTS, deadline
        profit = moves.size * (-1.0 if upwards else 1.0) if profit is None else profit
        self._highs = solver.load(_matrix(moves, profit), _OPTIONS, relaxed=True)

    @property
    def spent(self) -> bool:
        return self._pivots <= 0 or self._deadline.passed

    def fix(self, chosen: IntArray) -> None:
        self._bound(chosen, self._end, self._end)

    def free(self, chosen: IntArray) -> None:
        self._bound(chosen, 0, 1)

    def run(self) -> BoolArray:
        """The moves taken; if the relaxation is not solved, all or none, which can always be flown."""
        while not self.spent:
            solver.set_options(self._highs, {"simplex_iteration_limit": self._pivots})
            status = solver.solve(self._highs)
            self._pivots -= self._highs.getInfo().simplex_iteration_count + 1
            if status != solver.Status.kOptimal:
                break
            x = solver.point(self._highs)[: self._count]
            fractional = np.flatnonzero(abs(x - 0.5) < 0.5 - TOLERANCE)
            if not len(fractional):
                return x > 0.5
            nearest = np.argsort(abs(x[fractional] - self._end).round(6), kind="stable")
            self.fix(np.sort(fractional[nearest[: 1 + len(fractional) // 10]]))
        return np.full(self._count, bool(self._end))

    def _bound(self, chosen: IntArray, lower: float, upper: float) -> None:
        bounds = (np.full(len(chosen), float(bound)) for bound in (lower, upper))
        self._highs.changeColsBounds(len(chosen), chosen.astype(np.int32), *bounds)


def _matrix(moves: Moves, profit: FloatArray) -> Matrix:
    """A column for each move, then one for each node: the aircraft there, less its level."""
    count, nodes = len(moves), np.arange(len(moves.level))
    last, previous = np.r_[moves.first[1:], len(nodes)] - 1, nodes - 1
    previous[moves.first] = last
    limit, loading = np.nonzero(moves.load)
    row = np.r_[moves.node, nodes, nodes, len(nodes) + np.r_[moves.pool, limit]]
    column = np.r_[moves.move, count + np.r_[previous, nodes, last], loading]
    ones = np.ones(len(nodes))
    value = np.r_[moves.change, ones, -ones, ones[last], moves.load[limit, loading]]
    return Matrix(
        rows=sparse.csc_array(
            (value, (row, column)), shape=(len(nodes) + len(moves.room), count + len(nodes))
        ),
        row_lower=np.r_[0 * ones, np.full(len(moves.room), -np.inf)],
        row_upper=np.r_[0 * ones, moves.room],
        lower=np.r_[np.zeros(count), -moves.level],
        upper=np.r_[np.ones(count), np.inf * ones],
        integer=np.arange(count + len(nodes)) < count,
        profit=np.r_[profit, 0 * ones],
        offset=0.0,
    )
