"""A case to work by hand, and one too large to enumerate."""

import numpy as np

from sim.network import AircraftType, ScenarioSet
from tests.support.small import network_of

SMALL = AircraftType("S", seats=100, count=1, family="jet", cost_per_departure=1000)
LARGE = AircraftType("L", seats=150, count=1, family="jet", cost_per_departure=1000)
TWO_TRIPS = (
    "1 HUB AAA 1 08:00 60",
    "2 AAA HUB 1 10:00 60",
    "3 HUB BBB 1 08:00 60",
    "4 BBB HUB 1 10:00 60",
)
# Either trip may be the busy one. Each leg then has 50 passengers, at 10 each, whom only L can seat.
EITHER_BUSY = ScenarioSet.build([[150, 150, 100, 100], [100, 100, 150, 150]], 10.0, [0.6, 0.4])


def hub_network(aircraft=6, days="1234567"):
    """One family of four pools with unequal turn times; each aircraft's day is two round trips."""
    rng, rows = np.random.default_rng(3), []
    for line in range(aircraft):
        minute = 360 + 15 * int(rng.integers(6))
        for trip in range(2):
            spoke, block = f"S{rng.integers(3)}X", 15 * int(rng.integers(4, 9))
            for leg, route in enumerate((f"HUB {spoke}", f"{spoke} HUB")):
                rows.append(
                    f"{line + 1}{trip}{leg} {route} {days} {minute // 60:02d}:{minute % 60:02d} {block}"
                )
                minute += block + 15 * int(rng.integers(3, 6))
    types = [
        AircraftType(
            name,
            seats,
            aircraft // 3 + buffers,
            buffers,
            "jet",
            turn_minutes=turn,
            cost_per_hour=20.0 * seats,
        )
        for name, seats, buffers, turn in (("A", 100, 0, 30), ("B", 140, 0, 45), ("C", 180, 1, 45))
    ]
    return network_of(rows, *types)


def hub_scenarios(network, count):
    rng = np.random.default_rng(4)
    mean = rng.uniform(90, 170, len(network.schedule))[network.schedule.pattern]
    return ScenarioSet.build(
        mean * rng.gamma(9, 1 / 9, (count, len(mean))), 30 + 0.6 * network.schedule.block
    )
