"""Ferry flights as legs of a network."""

from collections import Counter
from dataclasses import fields
from itertools import count

import numpy as np

from optimise.ferries.routes import Route, ferry_routes
from optimise.ferries.times import ferry_times
from optimise.imbalance import station_surplus
from optimise.restrictions import permitted_types
from optimise.settings import ModelSpec
from sim.network import Airports, LegOverrides, Network, Schedule

_FIRST_NUMBER = 9001


def add_ferries(network: Network, airports: Airports, spec: ModelSpec | None = None) -> Network:
    """The network with ferry legs after its own; the network itself if it needs none, or none can help.

    Ferries sell nothing and have no current type. Each has its own flight number, so that the model
    chooses its aircraft freely. With a spec, the routes respect its locks and permitted types.
    """
    schedule, spec = network.schedule, spec or ModelSpec()
    if not network.fleet.pools or not station_surplus(schedule):
        return network
    allowed = permitted_types(network, spec) & (network.fleet.column("count") > 0)
    group = schedule.pattern if spec.aggregation == "pattern" else np.arange(len(schedule))
    routes = ferry_routes(network, airports, allowed, group)
    if not routes:
        return network
    ferries = _as_legs(network, ferry_times(network, allowed, Counter(routes)))
    tables = (network.costs_table, LegOverrides.blank(len(ferries), len(network.fleet)))
    joined = (np.vstack([getattr(table, field.name) for table in tables]) for field in fields(LegOverrides))
    overrides = None if network.overrides is None else LegOverrides(*joined)
    return Network(Schedule.join([schedule, ferries]), network.fleet, overrides)


def list_ferries(network: Network, with_ferries: Network) -> list[str]:
    """A line for each leg that `add_ferries` put after the network's own."""
    schedule = with_ferries.schedule
    least = np.where(with_ferries.allowed, with_ferries.cost, np.inf).min(axis=1)
    return [
        f"Ferry {schedule.describe(leg)}: {schedule.block[leg]} minutes, costing at least {least[leg]:,.0f}."
        for leg in range(len(network.schedule), len(schedule))
    ]


def _as_legs(network: Network, ferries: list[tuple[int, Route]]) -> Schedule:
    schedule, turn = network.schedule, int(network.fleet.column("turn_minutes").max())
    hops, departures = [], []
    for minute, route in ferries:
        for hop in route:
            hops.append(hop)
            departures.append(minute)
            minute += hop.block + turn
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
