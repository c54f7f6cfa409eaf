"""Slack moved to where delay arises, after AhmadBeygi, Cohn and Lapp (2010).

On sampled weeks, the delay that a turn passes on is convex in the minutes added to it. The linear programme
chooses shifts for the least sum of these curves. Each row is a difference of two shifts, and the curves bend
only at whole steps, so its corners are whole steps too. A turn's curve depends on the other turns of its
line, so the curves are drawn again at each answer, and the answer that passes on least delay is kept.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, zip_longest

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from optimise.results import SolverError
from optimise.schedule.freedom import flight_of
from sim.network import DAY, WEEK, BoolArray, FloatArray, IntArray, Network, Plan, Rotation

_ROUNDS = 6
_RELUCTANCE = 0.005  # minutes of delay that moving a leg by a minute must save, so that none moves idly


def steadier(
    network: Network,
    plan: Plan,
    lines: Sequence[Rotation],
    turn: IntArray,
    departure_delay: FloatArray,
    block_delay: FloatArray,
    minutes: int,
    step: int = 5,
    fixed: BoolArray | None = None,
) -> IntArray:
    """Move flights so that the same rotations pass on less delay.

    A flight on one route moves by the same minutes all week, and stays on its day. The stop of a through
    flight may change like any other stay. None falls below the fleet's turn time, and none that is a
    maintenance check ceases to be one.

    :param network: the schedule and the fleet.
    :param plan: the type on each leg.
    :param lines: the plan's rotations.
    :param turn: by leg, the minutes that the turn after it takes on the day.
    :param departure_delay: weeks by legs, the primary delay.
    :param block_delay: weeks by legs, the minutes over the planned block time.
    :param minutes: the most that a flight may move, either way.
    :param step: shifts are multiples of this.
    :param fixed: by leg, whether it must keep its time.
    :returns: minutes later, by leg. On these weeks they never pass on more delay than no shift does.
    :raises ValueError: if the delays are not weeks by legs, or the window or the step is out of range.
    """
    schedule, own = network.schedule, np.asarray(departure_delay + block_delay, dtype=float)
    if own.shape[1:] != (len(schedule),) or not len(own) or not np.isfinite(own).all():
        raise ValueError(f"the delays {own.shape} must be finite, and weeks by {len(schedule)} legs")
    if minutes < 0 or step < 1:
        raise ValueError(f"the window ({minutes}) must be 0 or more, and the step ({step}) 1 or more")
    best, reach = np.zeros(len(schedule), dtype=np.int64), minutes // step
    turns = _Turns.of(network, plan, lines, np.broadcast_to(turn, best.shape))
    if not reach or not turns.layers:
        return best
    flight = flight_of(schedule)
    clock, free = (
        schedule.clock_departure % DAY,
        reach * (True if fixed is None else ~np.asarray(fixed, bool)),
    )
    earliest, latest = np.full(flight.max() + 1, -reach), np.full(flight.max() + 1, reach)
    np.maximum.at(earliest, flight, -np.minimum(free, clock // step))
    np.minimum.at(latest, flight, np.minimum(free, (DAY - 1 - clock) // step))
    programme = _Programme(turns, flight, earliest, latest, step, reach)
    added, by_leg = step * np.arange(-2 * reach, 2 * reach + 1), _with_borrowed(own)
    propagated, given = turns.propagated(by_leg, best), np.s_[:, : len(own)]
    least, curves = propagated[given].sum(), np.zeros((len(turns.before), len(added)))
    for done in range(_ROUNDS):
        # Half of the old curves is kept, or two turns of a line would hand the same slack back and forth.
        curves += (turns.curves(by_leg, propagated, added) - curves) / (2 if done else 1)
        shift = step * programme.solve(curves)[flight]
        propagated = turns.propagated(by_leg, shift)
        if (total := propagated[given].sum()) < least:
            best, least = shift, total
    return best


def _with_borrowed(own: FloatArray) -> FloatArray:
    """Legs by weeks, and then half as many weeks again in which the legs have one another's delays.

    Records hold a few dozen days, and a flight that was lucky on those would give all its slack away.
    A leg whose delay is the same in every week is taken at its word.
    """
    borrowed, varies = own[: len(own) // 2].copy(), np.ptp(own, axis=0) > 0
    borrowed[:, varies] = np.random.default_rng(0).permuted(borrowed[:, varies], axis=1)
    return np.ascontiguousarray(np.concatenate([own, borrowed]).T)


@dataclass(frozen=True, eq=False)
class _Turns:
    """Every stay between two legs. Delays are legs by weeks."""

    before: IntArray
    after: IntArray
    slack: IntArray  # the minutes of delay that the stay absorbs
    spare: IntArray  # the minutes that it may lose
    layers: list[slice]  # each line's first stay, then each one's second; the stays into next week follow

    @classmethod
    def of(cls, network: Network, plan: Plan, lines: Sequence[Rotation], turn: IntArray) -> "_Turns":
        departure, named = network.schedule.departure.tolist(), {line.name: line for line in lines}
        stays: list[tuple[int, int, int]] = []
        layers = []
        for layer in zip_longest(*(pairwise(line.legs) for line in lines)):
            found = [(a, b, (departure[b] - departure[a]) % WEEK) for a, b in filter(None, layer)]
            layers.append(slice(len(stays), len(stays) + len(found)))
            stays += found
        for line in (line for line in lines if line.legs):
            following, weeks = named.get(line.continues_as), 1
            while following and not following.legs and weeks <= len(lines):
                following, weeks = named.get(following.continues_as), weeks + 1
            if following and following.legs:
                last, first = line.legs[-1], following.legs[0]
                stays.append((last, first, weeks * WEEK + departure[first] - departure[last]))
        before, after, apart = np.array(stays, dtype=np.int64).reshape(-1, 3).T
        kind = plan.type_index[before]
        ground, shortest = apart - network.block[before, kind], network.turn[before, kind]
        for index, each in enumerate(network.fleet.types):
            if each.check_days is not None:
                at_base = (kind == index) & np.isin(network.schedule.destination[before], each.bases)
                check = at_base & (ground >= each.check_minutes)
                shortest[check] = np.maximum(shortest[check], each.check_minutes)
        return cls(before, after, ground - turn[before], np.maximum(0, ground - shortest), layers)

    def propagated(self, own: FloatArray, shift: IntArray) -> FloatArray:
        slack, delay = self.slack + shift[self.after] - shift[self.before], np.zeros(own.shape)
        for layer in self.layers:
            before = self.before[layer]
            delay[self.after[layer]] = np.maximum(0, delay[before] + own[before] - slack[layer, None])
        return delay

    def curves(self, own: FloatArray, propagated: FloatArray, added: IntArray) -> FloatArray:
        """Stays by minutes added: the mean delay passed on, times the number of legs that it then reaches."""
        reached, curves = np.ones(own.shape), np.zeros((len(self.before), len(added)))
        for layer in reversed(self.layers):
            before, after = self.before[layer], self.after[layer]
            over, weight = propagated[before] + own[before] - self.slack[layer, None], reached[after]
            for place, minutes in enumerate(added):
                curves[layer, place] = (weight * np.maximum(0, over - minutes)).mean(axis=1)
            reached[before] += weight * (propagated[after] > 0)
        return curves


class _Programme:
    """Columns: each flight's steps later, its steps earlier, and the pieces of each pair's curve."""

    def __init__(
        self, turns: _Turns, flight: IntArray, earliest: IntArray, latest: IntArray, step: int, reach: int
    ) -> None:
        ends = np.column_stack([flight[turns.before], flight[turns.after]])
        pairs, pair = np.unique(ends, axis=0, return_inverse=True)
        self.pair, self.pairs, self.flights, self.reach = pair.ravel(), len(pairs), len(latest), reach
        unit = sparse.eye_array(self.flights, format="csr")
        apart = unit[pairs[:, 1]] - unit[pairs[:, 0]]
        pieces = sparse.kron(sparse.eye_array(self.pairs), np.ones((1, 4 * reach)))
        self.rows = sparse.hstack([apart, -apart, -pieces], format="csc")
        may_lose = np.full(self.pairs, 2 * reach)
        np.minimum.at(may_lose, self.pair, turns.spare // step)
        needed = np.arange(4 * reach) < (2 * reach - may_lose)[:, None]
        lower = np.concatenate([np.zeros(2 * self.flights), needed.ravel()])
        self.bounds = np.column_stack([lower, np.concatenate([latest, -earliest, np.ones(needed.size)])])
        self.moving = np.tile(_RELUCTANCE * step * np.bincount(flight), 2)

    def solve(self, curves: FloatArray) -> IntArray:
        """Steps later, by flight."""
        slopes = np.zeros((self.pairs, 4 * self.reach))
        np.add.at(slopes, self.pair, np.diff(curves, axis=1))
        cost, sides = np.concatenate([self.moving, slopes.ravel()]), np.full(self.pairs, -2 * self.reach)
        answer = linprog(cost, A_eq=self.rows, b_eq=sides, bounds=self.bounds, method="highs-ds")
        if not answer.success:
            raise SolverError(f"HiGHS could not place the slack: {answer.message}")
        later, earlier = answer.x[: 2 * self.flights].reshape(2, -1)
        return np.asarray(np.rint(later - earlier), dtype=np.int64)
