"""Delays left to run along the rotations, after Lan, Clarke and Barnhart (2006).

propagated delay = max(0, arrival delay of the leg before - (ground time - turn time))
departure delay = propagated delay + primary delay
arrival delay = departure delay + block delay
"""

from collections.abc import Sequence
from itertools import pairwise, zip_longest

import numpy as np

from sim.network import FloatArray, IntArray, Rotation, Schedule
from sim.operations.flown import Flown
from sim.operations.lines import Timetable


def propagate(
    schedule: Schedule,
    lines: Sequence[Rotation],
    block: IntArray,
    turn: IntArray,
    departure_delay: FloatArray,
    block_delay: FloatArray,
) -> Flown:
    """Fly every week at once, with no controller.

    :param schedule: the legs.
    :param lines: rotations that fly each leg once. Every aircraft starts the week on time.
    :param block: by leg, the planned minutes.
    :param turn: by leg, the shortest stay after it.
    :param departure_delay: weeks by legs, the primary delay.
    :param block_delay: weeks by legs, the minutes over the planned block time.
    :returns: what became of each leg.
    :raises ValueError: if the lines or the delays do not fit the schedule.
    """
    primary, extra = checked_delays(schedule, departure_delay, block_delay)
    planned = Timetable.of(schedule, lines, block, turn)
    departure = np.array(planned.departure)
    ready = departure + planned.block + planned.turn
    places = np.array(list(zip_longest(*(line.legs for line in lines), fillvalue=-1)), dtype=np.int64)
    propagated, arrival = np.zeros(primary.shape), primary + extra
    for earlier, later in pairwise(places):
        before, legs = earlier[later >= 0], later[later >= 0]
        propagated[:, legs] = np.maximum(0, arrival[:, before] - (departure[legs] - ready[before]))
        arrival[:, legs] = propagated[:, legs] + primary[:, legs] + extra[:, legs]
    never = np.zeros(primary.shape, dtype=bool)
    return Flown(propagated + primary, arrival, propagated, never, never.copy())


def checked_delays(
    schedule: Schedule, departure_delay: FloatArray, block_delay: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Both as floats. Raises ValueError unless they are finite, and weeks by legs."""
    primary, extra = np.asarray(departure_delay, dtype=float), np.asarray(block_delay, dtype=float)
    if primary.shape != extra.shape or primary.shape[1:] != (len(schedule),):
        raise ValueError(f"delays {primary.shape} and {extra.shape} must be weeks by {len(schedule)} legs")
    if not (np.isfinite(primary).all() and np.isfinite(extra).all()):
        raise ValueError("every delay must be a finite number of minutes")
    return primary, extra
