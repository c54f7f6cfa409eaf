"""The delays that legs meet of their own, before any is passed on by a late aircraft."""

from dataclasses import dataclass

import numpy as np

from sim.network import DAY, FloatArray, IntArray, Schedule
from sim.streams import child


@dataclass(frozen=True, eq=False)
class Delays:
    """Minutes of either sign, weeks by legs."""

    departure: FloatArray  # primary delay, at the gate
    block: FloatArray  # time from gate to gate, over the scheduled time
    turn: float | None = None  # the minutes that a late aircraft needs on the ground; None: the fleet's own


@dataclass(frozen=True)
class DelayParameters:
    """Delays where there are no records. Each day has one severity, a standard normal, for all its legs.

    The values are fitted to Alaska, US Airways and Southwest in early 2008, by `history.fit_parameters`.
    """

    held_share: float = 0.165  # of departures that are held, on a day of severity 0
    held_by_day: float = 0.472  # what a unit of severity adds to the log odds of that
    held_minutes: float = 19.0  # the median hold, which is lognormal
    held_spread: float = 0.851  # the standard deviation of its logarithm
    prompt_minutes: float = -3.85  # the mean delay of the other departures, which is normal
    prompt_spread: float = 4.62
    block_minutes: float = -3.39  # the mean block delay, which is normal
    block_by_day: float = 2.01  # what a unit of severity adds to it
    block_spread: float = 11.3


def local_days(schedule: Schedule) -> IntArray:
    """Each leg's day at its origin, with Monday as 0."""
    return np.asarray((schedule.departure + schedule.origin_offset) // DAY % 7)


def stated_delays(
    day: IntArray, weeks: int, seed: np.random.SeedSequence, parameters: DelayParameters | None = None
) -> Delays:
    """Draw delays from a few parameters.

    :param day: each leg's day, from 0.
    :param weeks: how many weeks. The first are the same however many follow.
    :param seed: of the draws.
    :param parameters: by default, those fitted to public records.
    :returns: the delays, in whole minutes.
    """
    p, legs = parameters or DelayParameters(), len(day)
    departure, block = np.empty((2, weeks, legs))
    for week in range(weeks):
        random = np.random.default_rng(child(seed, week))
        severity = random.standard_normal(max(7, day.max(initial=0) + 1))[day]
        odds = p.held_share / (1 - p.held_share) * np.exp(p.held_by_day * severity)
        held = random.random(legs) < odds / (1 + odds)
        at_gate, on_the_way = random.standard_normal((2, legs))
        departure[week] = np.where(
            held,
            p.held_minutes * np.exp(p.held_spread * at_gate),
            p.prompt_minutes + p.prompt_spread * at_gate,
        )
        block[week] = p.block_minutes + p.block_by_day * severity + p.block_spread * on_the_way
    return Delays(departure.round(), block.round())
