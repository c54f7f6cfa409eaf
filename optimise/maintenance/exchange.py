"""Tabu search for maintenance routing: two aircraft at one station exchange the rest of their lines.

A stretch is the legs from one check to the next. The search picks a stretch that is too long, and makes the
exchange along it that looks best, even one for the worse. Its draws are seeded, so that a plan always gets
the same lines.
"""

import numpy as np

from optimise.deadline import Deadline
from optimise.maintenance.flying import Flying
from optimise.wording import split_by
from sim.network import DAY, WEEK, FloatArray, IntArray

_STAYS_TRIED = 16  # of a stretch, for one exchange
_THROUGH_COST = 240.0  # of parting a through flight, in minutes overdue
_AIRCRAFT_COST = 600.0  # of using a spare aircraft
_NOISE = 120.0
_WALK = 0.05  # the share of exchanges that are made at random
_HOPELESS = 12  # intervals overdue in all, when the first round of patience is spent
_LAST_EFFORT = 6
_REST = 6  # exchanges for which a changed stay is left alone, at most


class Lines:
    """The leg that follows each leg, and the stay between the two."""

    def __init__(self, flying: Flying, following: IntArray, stay: IntArray, onward: IntArray, count: int):
        """`onward` is the next leg of each through flight, or -1."""
        size = len(flying)
        self.flying, self.following, self.stay, self.onward = flying, following.copy(), stay.copy(), onward
        self.previous = np.argsort(following)
        self.spare = max(count - int((flying.block + stay).sum()) // WEEK, 0)
        self.checked = flying.to_base & (stay >= flying.check)  # the stay after the leg is a check
        self.since = np.zeros(size)  # from the start of the leg's stretch to its arrival
        self.length = np.zeros(size)  # of its stretch
        self.stretch = np.zeros(size, dtype=np.int64)  # that stretch's first leg
        self.endless = np.zeros(size, dtype=bool)  # the stretch is a closed chain without a check
        self.overdue: dict[int, float] = {}  # by stretch: the minutes by which it is too long
        self._peers = {}
        station = np.unique(flying.schedule.destination, return_inverse=True)[1]
        for arrivals in split_by(station, np.arange(size)):
            self._peers.update(dict.fromkeys(arrivals.tolist(), arrivals))
        self._rng = np.random.default_rng(0)
        self._history: list[tuple[int, int, int, int]] = []
        self._measure(list(range(size)))

    @property
    def overdue_legs(self) -> list[IntArray]:
        """The stretches that are too long, each in the order in which it is flown."""
        order = np.argsort(self.since, kind="stable")
        return [order[self.stretch[order] == first] for first in self.overdue]

    def mend(self, patience: int, deadline: Deadline, fixed: int = -1, nearly: float = 0) -> bool:
        """Exchange until no check is late, or `patience` exchanges bring no gain. The best lines are kept.

        The stay after leg `fixed` is left alone. Within `nearly` minutes of success, patience lasts longer.
        """
        resting = np.zeros(len(self.flying), dtype=np.int64)
        if fixed >= 0:
            resting[fixed] = np.iinfo(np.int64).max
        least, best, gained, step = sum(self.overdue.values()), len(self._history), 0, 0
        while self.overdue and step - gained < patience * (1 if least > nearly else _LAST_EFFORT):
            if deadline.passed or (step > patience and least > _HOPELESS * self.flying.interval):
                break
            step += 1
            first = list(self.overdue)[self._rng.integers(len(self.overdue))]
            if pair := self._choose(first, resting < step):
                self._exchange(*pair)
                resting[list(pair)] = step + self._rng.integers(1, _REST + 1)
                if (total := sum(self.overdue.values())) < least:
                    least, best, gained = total, len(self._history), step
        self._undo(best)
        return not self.overdue

    def rejoin_through_flights(self, patience: int, tries: int, deadline: Deadline) -> None:
        """Give through flights their aircraft back. For `tries` of them, mend what that makes late."""
        while True:
            at_start = self._kept()
            for leg in np.flatnonzero((self.onward >= 0) & (self.onward != self.following)).tolist():
                other, mark, kept = int(self.previous[self.onward[leg]]), len(self._history), self._kept()
                if other == leg or self._extra_aircraft(np.array(leg), np.array(other)) > self.spare:
                    continue
                self._exchange(leg, other)
                if self.overdue and tries > 0:
                    tries -= 1
                    self.mend(patience, deadline, fixed=leg)
                if self.overdue or self._kept() <= kept:
                    self._undo(mark)
            if self._kept() == at_start or deadline.passed:
                return

    def _kept(self) -> int:
        return int((self.onward == self.following).sum())

    def _extra_aircraft(self, one: IntArray, other: IntArray) -> IntArray:
        stays = self.flying.stay(one, self.following[other]) + self.flying.stay(other, self.following[one])
        return np.asarray((stays - self.stay[one] - self.stay[other]) // WEEK)

    def _choose(self, first: int, free: np.ndarray) -> tuple[int, int] | None:
        """Two inbound legs, the first of them in this stretch or just before it."""
        legs = np.append(np.flatnonzero(self.stretch == first), self.previous[first])
        legs = self._rng.permutation(legs[free[legs]])[:_STAYS_TRIED]
        if not legs.size:
            return None
        peers = [self._peers[leg] for leg in legs.tolist()]
        one, other = np.repeat(legs, [len(each) for each in peers]), np.concatenate(peers)
        extra = self._extra_aircraft(one, other)
        possible = (extra <= self.spare) & (one != other) & free[other]
        one, other, extra = one[possible], other[possible], extra[possible]
        if not one.size:
            return None
        score = self._rng.random(len(one)) * _NOISE
        if self._rng.random() > _WALK:
            score += self._change(one, other) + _AIRCRAFT_COST * extra
        choice = score.argmin()
        return int(one[choice]), int(other[choice])

    def _change(self, one: IntArray, other: IntArray) -> FloatArray:
        """What each exchange would add to the cost; an estimate where it touches a stretch twice."""
        flying, following = self.flying, self.following
        base, change = flying.to_base[one], np.zeros(len(one))
        for inbound, partner in ((one, other), (other, one)):
            for sign, outbound, stay in (
                (-1, following[inbound], self.stay[inbound]),
                (1, following[partner], flying.stay(inbound, following[partner])),
            ):
                behind = self.since[inbound]
                ahead = self.length[outbound] - self.since[outbound] + flying.block[outbound]
                check = base & (stay >= flying.check[inbound])
                cost = np.where(
                    check, self._cost(behind) + self._cost(ahead), self._cost(behind + stay + ahead)
                )
                change += sign * (cost - _THROUGH_COST * (self.onward[inbound] == outbound))
                if sign > 0:  # closing a stretch on itself makes a chain without a check
                    closed = (
                        ~check
                        & (self.stretch[inbound] == self.stretch[outbound])
                        & (behind >= self.since[outbound])
                    )
                    change += closed * self._cost(self.length[inbound] + flying.interval)
        # A chain without a check gains by joining any other.
        joins = (self.endless[one] | self.endless[other]) & (self.stretch[one] != self.stretch[other])
        return np.asarray(change - joins * self._cost(np.array(flying.interval + WEEK)))

    def _cost(self, minutes: FloatArray) -> FloatArray:
        """Convex, so that lateness spreads to where there is room for it."""
        late = np.maximum(minutes - self.flying.interval, 0)
        return np.asarray(late * (1 + late / (2 * DAY)) + 300 * (late > 0))

    def _exchange(self, one: int, other: int) -> None:
        self._history.append((one, other, int(self.stay[one]), int(self.stay[other])))
        pair = np.array([one, other])
        self._relink(pair, self.flying.stay(pair, self.following[pair[::-1]]))

    def _undo(self, mark: int) -> None:
        changed = []
        while len(self._history) > mark:
            one, other, *stays = self._history.pop()
            changed += self._link(np.array([one, other]), np.array(stays))
        self._measure(changed)

    def _relink(self, pair: IntArray, stays: IntArray) -> None:
        self._measure(self._link(pair, stays))

    def _link(self, pair: IntArray, stays: IntArray) -> list[int]:
        """Exchange what follows two legs, and give the legs whose stretches must be measured again."""
        outbound = self.following[pair[::-1]]
        self.spare -= int(stays.sum() - self.stay[pair].sum()) // WEEK
        self.following[pair], self.previous[outbound], self.stay[pair] = outbound, pair, stays
        self.checked[pair] = self.flying.to_base[pair] & (stays >= self.flying.check[pair])
        return [*pair.tolist(), *outbound.tolist()]

    def _measure(self, legs: list[int]) -> None:
        """Follow the stretches through these legs."""
        for first in self.stretch[legs].tolist():
            self.overdue.pop(first, None)
        seen: set[int] = set()
        checked, previous, following = self.checked.item, self.previous.item, self.following.item
        for leg in legs:
            if leg in seen:
                continue
            first = leg
            while not checked(previous(first)) and previous(first) != leg:
                first = previous(first)
            chain = [first]
            while not checked(chain[-1]) and following(chain[-1]) != first:
                chain.append(following(chain[-1]))
            seen.update(chain)
            members, endless = np.array(chain), not checked(chain[-1])
            stays = self.stay[members]
            since = np.cumsum(self.flying.block[members] + stays) - stays
            length = float(since[-1] + endless * (stays[-1] + self.flying.interval))
            self.since[members], self.length[members] = since + endless * self.flying.interval / 2, length
            self.stretch[members], self.endless[members] = first, endless
            if length > self.flying.interval:
                self.overdue[first] = length - self.flying.interval
