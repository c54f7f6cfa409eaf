"""Phrases for messages about legs and flights."""

from collections.abc import Iterable

import numpy as np

from sim.network import IntArray, Schedule, clock_text


def counted(count: int, noun: str) -> str:
    """A count with its noun: 1 leg, 2 legs, 2 aircraft."""
    return f"{count:,} {noun}{'' if count == 1 or noun.endswith('aircraft') else 's'}"


def listed(items: Iterable[str], most: int = 6, last: str = "and") -> str:
    """A list in prose, cut short after `most` items."""
    words = list(items)
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most:,} more"]
    return f" {last} ".join([", ".join(words[:-1]), words[-1]]) if len(words) > 1 else "".join(words)


def hours_text(minutes: float) -> str:
    """A time to the minute: 120 hours, 1 hour 5 minutes."""
    hours, rest = divmod(int(minutes + 1e-6), 60)
    if not hours:
        return counted(rest, "minute")
    return f"{counted(hours, 'hour')} {counted(rest, 'minute')}" if rest else counted(hours, "hour")


def split_by(labels: IntArray, legs: IntArray) -> list[IntArray]:
    """These legs in groups that share a label; `labels` covers every leg."""
    ordered = legs[np.argsort(labels[legs], kind="stable")]
    return np.split(ordered, np.flatnonzero(np.diff(labels[ordered])) + 1) if len(legs) else []


def flight_text(schedule: Schedule, legs: IntArray) -> str:
    """Some days of one flight: XX145 CDG-MLH 08:05 (days 1.3.5..)."""
    leg = int(legs[0])
    if len(legs) == 1:
        return schedule.describe(leg)
    days = "".join(str(day) if day in schedule.day[legs] else "." for day in range(1, 8))
    return (
        f"{schedule.carrier[leg]}{schedule.flight[leg]} {schedule.origin[leg]}-{schedule.destination[leg]} "
        f"{clock_text(int(schedule.clock_departure[leg]))} (days {days})"
    )


def flights_text(schedule: Schedule, legs: IntArray, most: int = 6) -> str:
    """Any legs, with the days of each flight gathered."""
    return listed((flight_text(schedule, days) for days in split_by(schedule.pattern, legs)), most)
