"""A leg that sells no seats keeps its current type, unless `model.permitted` names its flight.

Its load is unknown here, so the cheapest type would always win it. A ferry has no current type, so is free.
"""

from collections.abc import Iterator

import numpy as np

from optimise.rules.flights import legs_named, other_types
from optimise.rules.kinds import Barred
from optimise.settings import ModelSpec
from sim.network import Network


def cargo(network: Network, spec: ModelSpec) -> Iterator[Barred]:
    schedule = network.schedule
    kept = ~schedule.on_sale & (network.current_type >= 0)
    for flight in spec.permitted:
        kept &= ~legs_named(schedule, flight)
    if kept.any():
        flights = (
            f"{schedule.carrier[leg]}{schedule.flight[leg]}:{schedule.origin[leg]}-{schedule.destination[leg]}"
            for leg in np.flatnonzero(kept)
        )
        yield Barred(
            kept[:, None] & other_types(network),
            key="keeping the type of legs that sell no seats",
            lifted_by={"model.permitted": spec.permitted | dict.fromkeys(flights, network.fleet.names)},
        )
