"""Ferry flights as legs of a network."""

from collections import Counter
from dataclasses import fields
from itertools import count

import numpy as np

from optimise.ferries.routes import Ferry, turns_by_station
from sim.network import LegOverrides, Network, Schedule

_FIRST_NUMBER = 9001


def with_ferries(network: Network, ferries: list[Ferry]) -> Network:
    """Each ferry leg has its own flight number, so that no aggregation ties it to another."""
    legs = _as_legs(network, ferries)
    tables = (network.costs_table, LegOverrides.blank(len(legs), len(network.fleet)))
    joined = (np.vstack([getattr(table, field.name) for table in tables]) for field in fields(LegOverrides))
    overrides = None if network.overrides is None else LegOverrides(*joined)
    return Network(Schedule.join([network.schedule, legs]), network.fleet, overrides)


def _as_legs(network: Network, ferries: list[Ferry]) -> Schedule:
    schedule, turn = network.schedule, turns_by_station(network, np.max)
    hops, departures = [], []
    for minute, route in ferries:
        for hop in route:
            hops.append(hop)
            departures.append(minute)
            minute += hop.block + turn[hop.destination]
    offset = dict(zip(schedule.destination.tolist(), schedule.destination_offset.tolist(), strict=True))
    offset |= zip(schedule.origin.tolist(), schedule.origin_offset.tolist(), strict=True)
    taken = set(schedule.flight.tolist())
    numbers = (number for number in map(str, count(_FIRST_NUMBER)) if number not in taken)
    return Schedule.build(
        carrier=Counter(schedule.carrier.tolist()).most_common(1)[0][0],
        flight=[next(numbers) for _ in hops],
        origin=[hop.origin for hop in hops],
        destination=[hop.destination for hop in hops],
        departure=departures,
        block=[hop.block for hop in hops],
        origin_offset=[offset[hop.origin] for hop in hops],
        destination_offset=[offset[hop.destination] for hop in hops],
        utc_clock=schedule.utc_clock.all(),
        distance_km=[hop.distance_km for hop in hops],
        on_sale=False,
    )
