"""Synthetic networks large enough to need the tuned search, and small enough for HiGHS to settle."""

from dataclasses import replace

import numpy as np

from optimise.check import check_plan
from sim.network import DAY, AircraftType, Fleet, Network, Plan, Schedule


def hub_network(seed, lines=8, days=(0, 1, 2, 3, 4, 5, 6), spare=0):
    """Each line is one aircraft's day of round trips from the hub. The current types just fly it."""
    rng, legs = np.random.default_rng(seed), []
    for line in range(lines):
        minute = 360 + 15 * int(rng.integers(8))
        for trip in range(3):
            spoke, block = f"S{rng.integers(5)}", 15 * int(rng.integers(3, 8))
            flown = days if trip < 2 or len(days) == 7 else days[1:]
            for back, ends in enumerate((("HUB", spoke), (spoke, "HUB"))):
                number = str(100 * (line + 1) + 2 * trip + back)
                legs += [(number, *ends, day * DAY + minute, block, "ABCD"[line % 4]) for day in flown]
                minute += block + 15 * int(rng.integers(2, 5))
    names = ("flight", "origin", "destination", "departure", "block", "aircraft")
    columns = dict(zip(names, zip(*legs, strict=True), strict=True))
    schedule = Schedule.build(carrier="XX", utc_clock=True, **columns).sorted()
    types = [
        AircraftType(
            name, 80 + 40 * k, 99, cost_per_hour=1800 + 700 * k, min_hours=7, max_hours=14, idle_cost=150
        )
        for k, name in enumerate("ABCD")
    ]
    roomy = Network(schedule, Fleet(tuple(types)))
    needed = check_plan(roomy, Plan(roomy.current_type, np.zeros(len(schedule), bool))).aircraft_needed
    return Network(schedule, Fleet(tuple(replace(kind, count=needed[kind.name] + spare) for kind in types)))
