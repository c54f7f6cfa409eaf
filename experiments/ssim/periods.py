"""A set of dates as few periods of operation as can be found."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple


class Period(NamedTuple):
    """Dates are ordinals. Both ends are days of operation."""

    first: int
    last: int
    days: int  # bits, Monday lowest
    fortnightly: bool = False


def fewest_periods(dates: Iterable[int], fortnightly: bool = False) -> list[Period]:
    """Periods that hold each date once, and no other.

    The days of the week are divided into the groups that need the fewest periods in all, where the periods
    of one group follow one another.

    :param dates: ordinals; at least one.
    :param fortnightly: whether periods of every second week may be used, if they are fewer.
    :returns: the periods, by their first dates.
    """
    days = sorted(set(dates))
    monday = days[0] - (days[0] - 1) % 7
    found = [
        Period(first + monday, last + monday, weekdays)
        for first, last, weekdays in _best(sum(1 << day - monday for day in days))
    ]
    if fortnightly and len(fewer := list(_fortnights(days))) < len(found):
        return fewer
    return sorted(found)


def _fortnights(days: list[int]) -> Iterator[Period]:
    """One weekday to a period leaves no doubt which weeks are meant."""
    every = set(days)
    for first in days:
        if first - 14 not in every:
            last = first
            while last + 14 in every:
                last += 14
            yield Period(first, last, 1 << (first - 1) % 7, last > first)


@lru_cache(maxsize=20_000)
def _best(dates: int) -> list[tuple[int, int, int]]:
    """Dates are bits, from a Monday."""
    mondays = sum(1 << day for day in range(0, dates.bit_length(), 7))
    whole, starts = _in_turn(dates), dates & ~(dates << 7)
    if len(whole) == max((starts & mondays << day).bit_count() for day in range(7)):
        return whole  # no period holds two runs of one weekday
    flown = sum(1 << day for day in range(7) if dates & mondays << day)
    best: dict[int, list[tuple[int, int, int]]] = {}
    for group in (group for group in range(1, 128) if not group & ~flown):
        found, part = _in_turn(dates & mondays * group), group - 1 & group
        while part > group ^ part:
            if len(best[part]) + len(best[group ^ part]) < len(found):
                found = best[part] + best[group ^ part]
            part = part - 1 & group
        best[group] = found
    return best[flown]


def _in_turn(dates: int) -> list[tuple[int, int, int]]:
    """The fewest periods that follow one another: each lasts until a day differs from that a week before."""
    found = []
    while dates:
        first = (dates & -dates).bit_length() - 1
        differs = (dates ^ dates << 7) >> first + 7
        held = dates & (1 << first + 6 + (differs & -differs).bit_length()) - 1
        week = (held >> first & 127) << first % 7
        found.append((first, held.bit_length() - 1, (week | week >> 7) & 127))
        dates ^= held
    return found
