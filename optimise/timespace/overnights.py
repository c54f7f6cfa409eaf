"""Where the aircraft spend each night."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from sim.network import DAY, Network, Rotation

NOON = DAY // 2
# In minutes after local noon. A stay is an overnight if it lasts from the first of these to the second.
NIGHT, MORNING = 15 * 60, 16 * 60 + 30


@dataclass(frozen=True)
class Overnight:
    """The aircraft of one type that are on the ground at a station at 03:00 local time."""

    station: str
    type: str
    night: int  # the local day on which it begins; Monday is 1
    aircraft: int
    checks: int  # those of them whose stay is a maintenance check


def overnights(network: Network, lines: Sequence[Rotation]) -> list[Overnight]:
    """In order of station, type and night, without zeros. An aircraft that has no line is at no station."""
    schedule = network.schedule
    aircraft: Counter[tuple[str, int, int]] = Counter()
    checks: Counter[tuple[str, int, int]] = Counter()
    for line in lines:
        for leg, stay, check in zip(line.legs, line.stay_after, line.check_after, strict=True):
            arrival = schedule.departure[leg] + network.block[leg, line.type_index]
            lands = int(arrival + schedule.destination_offset[leg]) - NOON - NIGHT  # after Monday's night
            for moment in range(lands + -lands % DAY, lands + stay, DAY):
                place = str(schedule.destination[leg]), line.type_index, moment // DAY % 7 + 1
                aircraft[place] += 1
                checks[place] += check
    return [
        Overnight(station, network.fleet.names[index], night, count, checks[station, index, night])
        for (station, index, night), count in sorted(aircraft.items())
    ]
