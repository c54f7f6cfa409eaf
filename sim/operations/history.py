"""Recorded flights: their delays split into parts, and whole days of them drawn for another schedule."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Self

import numpy as np

from sim.network import DAY, BoolArray, FloatArray, IntArray, StrArray
from sim.operations.delays import DelayParameters, Delays

TURNS = np.arange(10, 121)  # the turn times that are tried, in minutes
FEWEST_LATE_TURNS = 30  # with fewer, the records do not show how fast an aircraft can be turned
HELD_MINUTES = 5  # a departure with more primary delay than this counts as held


@dataclass(frozen=True, eq=False)
class Flights:
    """One entry for each recorded flight. Times are minutes on the clock of the station concerned."""

    tail: StrArray  # blank where unknown
    origin: StrArray
    destination: StrArray
    departure: IntArray  # scheduled, from midnight of day 0
    arrival: IntArray
    departure_delay: FloatArray  # NaN if cancelled
    arrival_delay: FloatArray  # NaN if cancelled or diverted

    def __len__(self) -> int:
        return len(self.departure)

    @classmethod
    def join(cls, parts: Sequence["Flights"]) -> Self:
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    def take(self, flights: IntArray | BoolArray) -> Self:
        return type(self)(*(getattr(self, field.name)[flights] for field in fields(self)))

    @cached_property
    def day(self) -> IntArray:
        return self.departure // DAY

    @cached_property
    def completed(self) -> BoolArray:
        return np.asarray(~np.isnan(self.departure_delay + self.arrival_delay))

    @cached_property
    def offsets(self) -> tuple[IntArray, IntArray]:
        """Roughly how far the clock of each flight's origin and destination is ahead of a common one.

        A flight seems longer one way than the other by twice the difference of the clocks. That puts
        flights in order without any table of time zones, and ground times do not depend on it.
        """
        names, ends = np.unique(np.concatenate([self.origin, self.destination]), return_inverse=True)
        (start, end), size = ends.reshape(2, -1), len(names)
        count, total = np.zeros((2, size, size))
        np.add.at(count, (start, end), 1)
        np.add.at(total, (start, end), self.arrival - self.departure)
        mean = total / np.maximum(count, 1)
        weight = np.minimum(count, count.T) / np.maximum(mean + mean.T, 30) ** 2  # winds skew long routes
        ahead = (weight * (mean.T - mean) / 2).sum(axis=1)
        offset = np.linalg.lstsq(np.diag(weight.sum(axis=1)) - weight, ahead)[0].round().astype(np.int64)
        return offset[start], offset[end]

    @cached_property
    def previous(self) -> IntArray:
        """The completed flight that brought each one's aircraft, or -1. Tails go by actual departure."""
        left = self.departure + self.departure_delay
        known = np.flatnonzero((self.tail != "") & ~np.isnan(left))
        order = known[np.lexsort(((left - self.offsets[0])[known], self.tail[known]))]
        first, second = order[:-1], order[1:]
        joined = (self.tail[first] == self.tail[second]) & (self.destination[first] == self.origin[second])
        joined &= (self.arrival + self.arrival_delay)[first] <= left[second]
        previous = np.full(len(self), -1)
        previous[second[joined]] = first[joined]
        return previous

    @cached_property
    def time_to_turn(self) -> FloatArray:
        """From the aircraft's actual arrival to the scheduled departure; infinite where that is unknown."""
        landed = (self.arrival + self.arrival_delay)[self.previous]
        return np.where(self.previous >= 0, self.departure - landed, np.inf)

    def propagated(self, turn: float) -> FloatArray:
        """The part of each departure delay that a late aircraft explains."""
        return np.asarray(np.maximum(0, turn - self.time_to_turn))


def fit_turn(flights: Flights, among: BoolArray | None = None) -> float | None:
    """Find the turn time that gives the primary delays their least absolute deviation.

    :param flights: the records.
    :param among: the flights to fit on; by default all.
    :returns: minutes, or None if too few aircraft came in late enough to show it.
    """
    used = flights.completed & (True if among is None else among)
    delay, time = flights.departure_delay[used], flights.time_to_turn[used]
    if len(delay) < FEWEST_LATE_TURNS:
        return None
    # About the median, not zero: most flights leave a little early, which is no sign of a quick turn.
    primaries = (delay - np.maximum(0, turn - time) for turn in TURNS)
    turn = TURNS[np.argmin([np.abs(primary - np.median(primary)).sum() for primary in primaries])]
    return float(turn) if (time < turn).sum() >= FEWEST_LATE_TURNS else None


@dataclass(frozen=True, eq=False)
class RecordedDays:
    """What each leg of a schedule would have met on each recorded day: days by legs."""

    days: IntArray
    departure: FloatArray
    block: FloatArray
    turn: float | None
    matched: IntArray  # 0: a flight on the leg's route; 1: from its origin; 2: from anywhere

    def on(self, chosen: IntArray, day: IntArray) -> Delays:
        """The delays of weeks in which the legs of each `day` meet the recorded day `chosen[week, day]`."""
        at = chosen[:, day], np.arange(len(day))
        return Delays(self.departure[at], self.block[at], self.turn)


def recorded_days(
    flights: Flights, turn: float, origin: StrArray, destination: StrArray, clock: IntArray
) -> RecordedDays:
    """Give each leg, for every day, the primary and block delays of the nearest completed departure.

    :param flights: the records, of which at least one was completed.
    :param turn: the turn time by which delays are split.
    :param origin: of each leg.
    :param destination: of each leg.
    :param clock: each leg's local departure, in minutes after midnight.
    :returns: the days that have a completed flight.
    """
    done = flights.take(flights.completed)
    primary = done.departure_delay - flights.propagated(turn)[flights.completed]
    days, day = np.unique(done.day, return_inverse=True)
    start, end = (
        np.unique(np.concatenate(both), return_inverse=True)[1]
        for both in ((done.origin, origin), (done.destination, destination))
    )
    source, matched = np.full((2, len(days), len(clock)), -1)
    for level, place in enumerate((start * (end.max() + 1) + end, start, 0 * start)):
        # Groups lie so far apart on one line that the nearest point is in the same group, if any is.
        theirs = (place[: len(done)] * len(days) + day) * 3 * DAY + done.departure % DAY
        on, leg = np.nonzero(source < 0)
        ours = (place[len(done) :][leg] * len(days) + on) * 3 * DAY + clock[leg]
        order = np.lexsort((done.arrival_delay, primary, theirs))  # so the order of the rows is of no account
        nearest = order[_nearest(theirs[order], ours, leg)]
        found = np.abs(theirs[nearest] - ours) < DAY
        source[on[found], leg[found]], matched[on[found], leg[found]] = nearest[found], level
    return RecordedDays(
        days, primary[source], (done.arrival_delay - done.departure_delay)[source], turn, matched
    )


def _nearest(points: IntArray, wanted: IntArray, turn: IntArray) -> IntArray:
    """The place of the nearest of the sorted points. Equal points are handed out by `turn`."""
    after = np.minimum(points.searchsorted(wanted), len(points) - 1)
    below, above = points[np.maximum(after - 1, 0)], points[after]
    best = np.where(wanted - below <= np.abs(above - wanted), below, above)
    first = points.searchsorted(best)
    return np.asarray(first + turn % (points.searchsorted(best, "right") - first))


def fit_parameters(records: Sequence[Flights]) -> DelayParameters:
    """Fit the stated parameters by moments. Each airline is split by its own turn time, and counts equally.

    :param records: each airline's flights.
    :returns: the parameters.
    :raises ValueError: if an airline's records show no turn time.
    """
    return DelayParameters(*np.mean([_moments(flights) for flights in records], axis=0).tolist())


def _moments(flights: Flights) -> tuple[float, ...]:
    if (turn := fit_turn(flights)) is None:
        raise ValueError("too few aircraft came in late to fit a turn time")
    done = flights.completed
    primary = (flights.departure_delay - flights.propagated(turn))[done]
    block = (flights.arrival_delay - flights.departure_delay)[done]
    _, day, size = np.unique(flights.day[done], return_inverse=True, return_counts=True)
    held = primary > HELD_MINUTES
    share = (np.bincount(day, held) + 0.5) / (size + 1)
    odds, daily = np.log(share / (1 - share)), np.bincount(day, block) / size
    spread = np.log(primary[held]).std()
    # The mean hold is kept, since the mean delay depends on it. Block delays have long tails, so their
    # spread is that of the normal with the same share of flights in its middle.
    low, high = np.quantile(block - daily[day], [0.1, 0.9])
    return (
        *(1 / (1 + np.exp(-odds.mean())), odds.std(), primary[held].mean() / np.exp(spread**2 / 2), spread),
        *(primary[~held].mean(), primary[~held].std(), block.mean(), daily.std(), (high - low) / 2.563),
    )
