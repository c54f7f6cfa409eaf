"""Where a type may not fly, or may not sell all its seats."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from sim.network.arrays import BoolArray, DateArray, IntArray
from sim.network.schedule import Schedule


@dataclass(frozen=True)
class Restriction:
    """A row of the restrictions table, for one type. It covers the legs that fit all the places it names."""

    station: tuple[str, ...] = ()  # at either end; several for a city
    route: tuple[tuple[str, ...], ...] = ()  # its two ends, in either direction
    flight: str = ""
    allowed: bool = False
    seats: int | None = None  # the most that may be sold
    first: date | None = None  # of departure, on the input's own clock
    last: date | None = None
    week: date | None = None  # with `first` or `last`: the Monday of legs that come without dates
    every_type: bool = False  # such a row gives way to a type's own for the same place

    @property
    def place(self) -> tuple[object, ...]:
        return self.station, frozenset(self.route), self.flight

    @property
    def dated(self) -> bool:
        return bool(self.first or self.last)

    def covers(self, legs: Schedule, dates: DateArray | None = None) -> BoolArray:
        covered = legs.flight == self.flight if self.flight else np.ones(len(legs), dtype=bool)
        if self.station:
            covered &= np.isin(legs.origin, self.station) | np.isin(legs.destination, self.station)
        if self.route:
            ways = (self.route, self.route[::-1])
            covered &= np.any([np.isin(legs.origin, a) & np.isin(legs.destination, b) for a, b in ways], 0)
        if self.dated:
            if dates is None and self.week is None:
                raise ValueError("a restriction with dates needs a week, or a date for each leg")
            days = np.datetime64(self.week, "D") + legs.day - 1 if dates is None else dates
            days = np.asarray(days, dtype="datetime64[D]")
            covered &= days >= np.datetime64(self.first or date.min)
            covered &= days <= np.datetime64(self.last or date.max)
        return np.asarray(covered)


def restrict(
    rows: Sequence[Restriction], seats: int, legs: Schedule, dates: DateArray | None
) -> tuple[BoolArray, IntArray]:
    """By leg: whether one type's rows bar it, and how many of its `seats` they let it sell."""
    barred, sold = np.zeros(len(legs), dtype=bool), np.full(len(legs), seats, dtype=np.int64)
    own: dict[tuple[object, ...], BoolArray] = {}
    for row in sorted(rows, key=lambda row: row.every_type):
        covered = row.covers(legs, dates)
        if not row.every_type:
            own[row.place] = covered | own.get(row.place, False)
        elif row.place in own:
            covered = covered & ~own[row.place]
        if not row.allowed:
            barred |= covered
        if row.seats is not None:
            sold[covered] = np.minimum(sold[covered], row.seats)
    return barred, sold
