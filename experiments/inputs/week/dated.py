"""Legs on the dates of one week, each knowing the row or record that it came from."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from experiments.inputs import limits
from experiments.inputs.reading import refusal
from experiments.inputs.week.airports import Gazetteer
from sim.network import WEEK, BoolArray, IntArray, Schedule, StrArray, great_circle_km


@dataclass(frozen=True, eq=False)
class DatedLegs:
    """In canonical order. A leg belongs to the week of its departure date on the input's own clock."""

    schedule: Schedule
    minute: IntArray  # departure after Monday 00:00 UTC, not wrapped: it may be negative or past the week
    source: IntArray  # the table's row, or the SSIM file's leg record, counted from 0

    def __len__(self) -> int:
        return len(self.minute)

    def take(self, legs: IntArray | BoolArray) -> Self:
        return (
            self if legs.all() else type(self)(self.schedule.take(legs), self.minute[legs], self.source[legs])
        )


def sort_key(texts: StrArray) -> IntArray:
    """Integers that sort as the texts do; far quicker than sorting text."""
    width = texts.dtype.itemsize // 4
    letters = np.ascontiguousarray(texts).view(np.uint32).reshape(len(texts), width)
    if width > 9 or letters.max(initial=0) > 127:
        return np.unique(texts, return_inverse=True)[1]
    key = np.zeros(len(texts), dtype=np.int64)
    for column in letters.T:
        key = key << 7 | column
    return key


def rank_rows(*keys: IntArray) -> IntArray:
    """Number the distinct rows of these integer columns from 0, in sorted order."""
    order = np.lexsort(keys[::-1])
    rank = np.zeros(len(order), dtype=np.int64)
    rank[order] = np.cumsum(run_starts(*(key[order] for key in keys))) - 1
    return rank


def run_starts(*columns: np.ndarray) -> BoolArray:
    """Where a row differs from the one before."""
    starts = np.zeros(len(columns[0]), dtype=bool)
    starts[:1] = True
    for column in columns:
        starts[1:] |= column[1:] != column[:-1]
    return starts


def route_rank(carrier: StrArray, flight: StrArray, origin: StrArray, destination: StrArray) -> IntArray:
    """Number flights and their stations in the canonical order."""
    length = np.strings.str_len(flight)
    return rank_rows(sort_key(carrier), length, sort_key(flight), sort_key(origin), sort_key(destination))


def spread_days(days: IntArray, file: str) -> tuple[IntArray, IntArray]:
    """A leg for each bit of each row's days: the row, and the day from 0."""
    count = int(np.bitwise_count(days).sum())
    if count > limits.TIMETABLE_LEGS:
        raise refusal(f"the week has {count:,} legs, over the limit of {limits.TIMETABLE_LEGS:,}", file)
    return np.divmod(np.flatnonzero(np.unpackbits(days.astype(np.uint8), bitorder="little")), 8)


def canonical_order(route: IntArray, minute: IntArray, block: IntArray) -> IntArray:
    """As `Schedule.canonical_order`, from ranks; ties keep the order given."""
    return np.argsort((route * WEEK + minute % WEEK) * WEEK + block % WEEK, kind="stable")


def with_distances(schedule: Schedule, gazetteer: Gazetteer) -> Schedule:
    if not len(schedule):
        return schedule
    starts = run_starts(schedule.origin, schedule.destination)
    origin, destination = schedule.origin[starts], schedule.destination[starts]
    airports = gazetteer.select([*origin.tolist(), *destination.tolist()])
    return replace(
        schedule, distance_km=great_circle_km(airports, origin, destination)[np.cumsum(starts) - 1]
    )
