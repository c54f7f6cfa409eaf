"""Rotations laid out on the clock of one week."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import Self

import numpy as np

from sim.network import WEEK, Fleet, IntArray, Rotation, Schedule


@dataclass(frozen=True, eq=False)
class Timetable:
    """What is planned. Times are minutes after Monday 00:00 UTC, and aircraft are numbered as `lines`."""

    lines: tuple[Rotation, ...]
    origin: tuple[str, ...]  # by leg
    destination: tuple[str, ...]
    departure: tuple[int, ...]
    block: tuple[int, ...]
    turn: tuple[int, ...]  # the shortest stay after the leg
    free_from: tuple[float, ...]  # by aircraft: when last week's flying releases it
    free_until: tuple[float, ...]  # and when next week's needs it

    @classmethod
    def of(cls, schedule: Schedule, lines: Sequence[Rotation], block: IntArray, turn: IntArray) -> Self:
        """Raises ValueError unless the lines fly every leg once."""
        listed = np.array([leg for line in lines for leg in line.legs], dtype=np.int64)
        if not np.array_equal(np.sort(listed), np.arange(len(schedule))):
            raise ValueError(f"the rotations must fly each of the schedule's {len(schedule)} legs once")
        departure = schedule.departure.copy()
        for legs in (list(line.legs) for line in lines if line.legs):
            # Retiming can move a line's first or last leg over the end of the week.
            times = departure[legs] + WEEK * np.append(0, np.cumsum(np.diff(departure[legs]) < 0))
            crossed = times[-1] != departure[legs[-1]]
            departure[legs] = times - WEEK * (crossed and times[0] + times[-1] > 2 * WEEK)
        block, turn = (np.broadcast_to(each, departure.shape) for each in (block, turn))
        released = {
            line.continues_as: (departure + block + turn)[line.legs[-1]] - WEEK if line.legs else -inf
            for line in lines
            if line.stay_after or not line.legs
        }
        first = {line.name: departure[line.legs[0]] for line in lines if line.legs}
        free_from, free_until = [], []
        for line in lines:
            # Where a line does not say what comes before or after it, its aircraft is not to be had then.
            if line.legs:
                last, start = line.legs[-1], departure[line.legs[0]]
                free_from.append(min(start, released.get(line.name, inf)))
                free_until.append(departure[last] + block[last] + sum(line.stay_after[-1:]))
            else:
                free_from.append(released.get(line.name, -inf))
                free_until.append(WEEK + first.get(line.continues_as, inf))
        by_leg = (schedule.origin, schedule.destination, departure, block, turn)
        columns = (tuple(np.asarray(each).tolist()) for each in (*by_leg, free_from, free_until))
        return cls(tuple(lines), *columns)


def with_spares(schedule: Schedule, fleet: Fleet, lines: Sequence[Rotation]) -> tuple[Rotation, ...]:
    """Add a line without legs for each buffer aircraft that the plan leaves on the ground.

    :param schedule: the legs.
    :param fleet: its types say how many buffers they have.
    :param lines: the plan's rotations.
    :returns: those lines, and then the spares. Each stands by where its type has most departures per spare.
    """
    spares = []
    for index, kind in enumerate(fleet.types):
        own = [line for line in lines if line.type_index == index]
        departures = Counter(str(schedule.origin[leg]) for line in own for leg in line.legs)
        idle = min(kind.buffers - sum(line.buffer for line in own), kind.count - len(own))
        placed: Counter[str] = Counter()
        for number in range(idle if departures else 0):
            _, station = max((count / (1 + placed[code]), code) for code, count in departures.items())
            placed[station] += 1
            name = f"{kind.name} spare-{number + 1}"
            spares.append(Rotation(name, index, True, (), station, name))
    return (*lines, *spares)
