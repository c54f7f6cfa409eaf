"""Flights that run on some weekdays between two dates, and the most typical week of them."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from experiments.inputs.reading import Reading, counted
from experiments.inputs.settings import DEFAULT_WEEK
from experiments.inputs.week.dated import rank_rows, route_rank, run_starts, sort_key
from sim.network import DAY, BoolArray, IntArray, StrArray

# Dates are ordinals, so 1 is a Monday. An open end lies beyond any real date.
OPEN_START, OPEN_END = 1, date.max.toordinal()
FULL_WEEK = 0.75  # of the usual number of legs; thinner weeks are a season's edges
FULL_DAY = 0.5  # of the usual number of legs on that day of the week
CHANGEOVER = 0.1  # of a week's legs; a season that ends on Saturday leaves a seventh to the next
FAR_FROM_BALANCE = 20  # legs; past this, preferring fewer would only favour thin weeks
MOST_WEEKS = 160

_FIRST_DAYS = np.array([(1 << count) - 1 for count in range(8)])
# A fortnightly flight operates in the first seven days of every fourteen from its start. Unlike alternate
# calendar weeks, that rule gives the same flights when UTC or a later leg shifts the days.
_ON_WEEK = np.array([sum(1 << day for day in range(7) if (since + day) % 14 < 7) for since in range(14)])


@dataclass(frozen=True, eq=False)
class Periods:
    """One entry per row or record. A flight on a single date starts and ends on it."""

    carrier: StrArray
    flight: StrArray
    origin: StrArray
    destination: StrArray
    clock: IntArray  # of the departure, in minutes
    start: IntArray
    end: IntArray
    days: IntArray  # bits, Monday lowest
    fortnightly: BoolArray

    @property
    def dated(self) -> bool:
        return bool(((self.start > OPEN_START) | (self.end < OPEN_END)).any())

    def days_in(self, monday: int, among: IntArray | slice = slice(None)) -> IntArray:
        """The days on which each entry operates in one week, as bits."""
        since = monday - self.start[among]
        before_end = _FIRST_DAYS[np.clip(self.end[among] - monday + 1, 0, 7)]
        days = self.days[among] & before_end & ~_FIRST_DAYS[np.clip(-since, 0, 7)]
        fortnightly = self.fortnightly[among]
        days[fortnightly] &= _ON_WEEK[since[fortnightly] % 14]
        return np.asarray(days)

    def routes(self, among: IntArray) -> IntArray:
        return route_rank(
            self.carrier[among], self.flight[among], self.origin[among], self.destination[among]
        )

    def span(self, among: IntArray | BoolArray) -> str:
        """When some entries fly, for a message: 'from 2026-01-05 to 2026-03-28'."""
        first, last = int(self.start[among].min()), int(self.end[among].max())
        since = "" if first == OPEN_START else f"from {date.fromordinal(first)} "
        return since + ("with no end" if last == OPEN_END else f"to {date.fromordinal(last)}")


def typical_week(reading: Reading, file: str, periods: Periods, among: IntArray) -> date:
    """Of the whole weeks of some entries, the best balanced; of those, the one most like the others."""
    mondays = _mondays(periods, among)
    days, imbalance = _weekly_days(periods, among, mondays)
    counts = np.bitwise_count(days)
    legs = counts.sum(axis=1, dtype=np.int64)
    ordered = np.sort(legs)
    usual = ordered[np.searchsorted(np.cumsum(ordered), ordered.sum() / 2)]  # the week of the median leg
    full = np.flatnonzero(legs >= FULL_WEEK * usual)
    cut_off = _cut_off(periods, among, mondays[full], days[full])
    total = counts[full].sum(axis=0, dtype=np.int32)
    unlike = [np.abs(counts[week].astype(np.int32) * len(full) - total).sum() for week in full]
    unbalanced = np.minimum(imbalance[full], FAR_FROM_BALANCE)
    best = full[np.lexsort((unlike, unbalanced, _changeover(days, legs)[full], cut_off))[0]]
    week = date.fromordinal(int(mondays[best]))
    chosen = f"{file}: no week is given, so the week of {week} is used ({counted(int(legs[best]), 'leg')}"
    if cut_off.all():
        reading.warnings.append(
            f"{chosen}), but some of its days are missing. The flights run {periods.span(among)}, "
            "and no week from Monday to Sunday is whole."
        )
        return week
    balance = f"is {counted(int(imbalance[best]), 'leg')} out of balance"
    reading.notes.append(
        f"{chosen}; the most typical of {counted(int((cut_off == 0).sum()), 'full week')}), "
        f"which {balance if imbalance[best] else 'balances at every station'}."
    )
    return week


def _mondays(periods: Periods, among: IntArray) -> IntArray:
    """The Mondays of the season, and two weeks into each open end."""
    start, end = periods.start[among], periods.end[among]
    dates = np.concatenate([start[start > OPEN_START], end[end < OPEN_END]])
    if not len(dates):
        return np.array([DEFAULT_WEEK.toordinal()])
    first = dates.min() - 14 * (start == OPEN_START).any()
    last = dates.max() + 14 * (end == OPEN_END).any()
    if last - first > 7 * MOST_WEEKS:
        starts = np.sort(start[start > OPEN_START] if (start > OPEN_START).any() else dates)
        first = max(first, starts[len(starts) // 2] - 7 * MOST_WEEKS // 2)
        last = min(last, first + 7 * MOST_WEEKS)
    return np.arange(first - (first - 1) % 7, last + 1, 7)


def _weekly_days(periods: Periods, among: IntArray, mondays: IntArray) -> tuple[np.ndarray, IntArray]:
    """The days flown by week and distinct departure, and how many legs each week is out of balance."""
    departure = rank_rows(periods.routes(among), periods.clock[among] % DAY)
    order = np.argsort(departure, kind="stable")
    among, starts = among[order], np.flatnonzero(run_starts(departure[order]))
    ends = np.concatenate([periods.origin[among[starts]], periods.destination[among[starts]]])
    carrier = sort_key(periods.carrier[among[starts]])
    origin, destination = rank_rows(np.tile(carrier, 2), sort_key(ends)).reshape(2, -1)
    stations = int(max(origin.max(), destination.max())) + 1
    days = np.zeros((len(mondays), len(starts)), dtype=np.uint8)
    imbalance = np.zeros(len(mondays), dtype=np.int64)
    for week, monday in enumerate(mondays.tolist()):
        days[week] = np.bitwise_or.reduceat(periods.days_in(monday, among), starts)
        legs = np.bitwise_count(days[week])
        surplus = np.bincount(destination, legs, stations) - np.bincount(origin, legs, stations)
        imbalance[week] = np.abs(surplus).sum() // 2
    return days, imbalance


def _cut_off(periods: Periods, among: IntArray, mondays: IntArray, days: np.ndarray) -> IntArray:
    """How many of each week's flying days lie outside the season, or have lost most of their flights."""
    weekdays = np.arange(7)
    dates = mondays[:, None] + weekdays
    outside = (dates < periods.start[among].min()) | (dates > periods.end[among].max())
    flying = np.bitwise_or.reduce(periods.days[among]) >> weekdays & 1 > 0
    legs = np.column_stack([(days >> day & 1).sum(axis=1) for day in range(7)])
    return np.asarray(((outside & flying) | (legs < FULL_DAY * np.median(legs, axis=0))).sum(axis=1))


def _changeover(days: np.ndarray, legs: IntArray) -> BoolArray:
    """The weeks in which the flights of the week before stop, and those of the week after begin."""
    before, week, after = days[:-2], days[1:-1], days[2:]
    stopped = np.bitwise_count(before & ~week & ~after).sum(axis=1)
    awaited = np.bitwise_count(after & ~week & ~before).sum(axis=1)
    mixed = np.zeros(len(days), dtype=bool)
    mixed[1:-1] = np.minimum(stopped, awaited) > CHANGEOVER * legs[1:-1]
    return mixed
