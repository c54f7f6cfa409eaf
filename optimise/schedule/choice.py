"""A chosen schedule, and the network and settings on which it is flown."""

from dataclasses import dataclass, field, replace
from math import inf

import numpy as np

from optimise.results import ModelSize, Status
from optimise.rules.flights import legs_named
from optimise.settings import ModelSpec
from sim.network import WEEK, BoolArray, IntArray, LegOverrides, Network, Plan


@dataclass(frozen=True, eq=False)
class ScheduleChoice:
    """Which legs of a schedule are flown, when, and on which pools."""

    flown: BoolArray  # by leg of the given schedule
    shift: IntArray  # by leg of the given schedule, in minutes; 0 for one that is dropped
    network: Network  # the flown legs in their given order, at their new times, with the chosen fleet
    plan: Plan  # of `network`
    spec: ModelSpec  # the settings under which `plan` is checked and priced on `network`
    objective: float  # the values, less the retiming, utilisation and ownership costs, plus `from_rules`
    real: float  # what scales the gap
    from_rules: float = 0.0
    bound: float = inf  # on the objective of every choice that the keys and the masks allow
    gap: float = inf
    status: Status = "heuristic"
    size: ModelSize = field(default_factory=lambda: ModelSize(0, 0, 0))
    interrupted: bool = False
    warnings: tuple[str, ...] = ()

    @property
    def counts(self) -> tuple[int, ...]:
        """Aircraft by type."""
        return tuple(kind.count for kind in self.network.fleet.types)


def flown_network(network: Network, flown: BoolArray | IntArray, shift: IntArray) -> Network:
    """Some legs of a network at new times, with their rows of the costs table.

    :param network: the given schedule and fleet.
    :param flown: a mask of the legs to keep, or their places.
    :param shift: minutes, by leg of the given schedule.
    :returns: those legs, in that order.
    """
    schedule, table = network.schedule, network.overrides
    return replace(
        network,
        schedule=replace(schedule, departure=(schedule.departure + shift) % WEEK).take(flown),
        overrides=table and LegOverrides(table.cost[flown], table.block[flown], table.allowed[flown]),
        wished=None if network.wished is None else network.wished[flown],
    )


def flown_spec(spec: ModelSpec, flown: Network) -> ModelSpec:
    """The settings for a schedule once it is chosen.

    :param spec: the settings under which it was chosen.
    :param flown: the legs that are flown.
    :returns: the same rules for a fixed schedule, less those that speak only of dropped flights.
    """

    def remains(name: str) -> bool:
        return bool(legs_named(flown.schedule, name).any())

    spec = replace(
        spec.on_fixed_schedule(),
        locked=tuple(filter(remains, spec.locked)),
        permitted={name: types for name, types in spec.permitted.items() if remains(name)},
    )
    return spec if np.any(flown.current_type >= 0) else replace(spec, keep_family=False, max_changes=None)
