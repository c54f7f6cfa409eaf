"""`model.through_same_type`: the legs of a through flight share a type."""

from collections.abc import Iterator

import numpy as np

from optimise.rules.kinds import SameType
from optimise.settings import ModelSpec
from optimise.wording import flights_text
from sim.network import IntArray, Network


class _ThroughFlights(SameType):
    def _fault(self, broken: IntArray) -> str:
        return (
            f"The type changes after {flights_text(self.network.schedule, broken[:, 0])}, against {self.key}."
        )


def through(network: Network, spec: ModelSpec) -> Iterator[SameType]:
    if spec.through_same_type:
        onward = network.schedule.next_through_leg
        inbound = np.flatnonzero(onward >= 0)
        yield _ThroughFlights(np.column_stack([inbound, onward[inbound]]), key="model.through_same_type")
