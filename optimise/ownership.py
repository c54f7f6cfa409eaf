"""The fleet as a decision: how many aircraft there may be, and what owning them costs."""

from collections.abc import Sequence
from dataclasses import replace

from optimise.settings import ModelSpec
from sim.network import Fleet, Network


def ownership_cost(fleet: Fleet) -> float:
    return float(sum(kind.ownership_cost * kind.count for kind in fleet.types))


def with_counts(network: Network, counts: Sequence[int]) -> Network:
    """The network with so many aircraft of each type. The range that they were chosen from stays."""
    types = network.fleet.types
    if not counts or list(counts) == [kind.count for kind in types]:
        return network
    pairs = zip(types, counts, strict=True)
    chosen = tuple(replace(kind, count=int(count), max_count=kind.count_range[1]) for kind, count in pairs)
    return network.with_fleet(Fleet(chosen))


def widest(network: Network, spec: ModelSpec) -> Network:
    """The network with every aircraft that the model may use, and so with every pool."""
    return with_counts(network, [kind.count_range[1] for kind in network.fleet.types if spec.choose_fleet])
