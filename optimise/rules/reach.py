"""What a type is able to fly: its range, its longest block, the costs table and the restrictions table."""

from collections.abc import Iterator
from math import ceil

import numpy as np

from optimise.rules.kinds import Barred
from optimise.settings import ModelSpec
from sim.network import Network

COSTS_TABLE = "the costs table"


def reach(network: Network, spec: ModelSpec) -> Iterator[Barred]:
    longest = {
        "range_km": ceil(np.nanmax(network.schedule.distance_km, initial=1)),
        "max_block_minutes": int(network.block.max(initial=1)),
    }
    for key, mask in network.barred.items():
        lifted_by = {key: longest[key]} if key in longest else None
        yield Barred(mask, key=key, network=network, lifted_by=lifted_by)
