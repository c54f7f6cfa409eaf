"""`model.use_buffers`: with false, the reserve aircraft stay on the ground."""

from collections.abc import Iterator

import numpy as np

from optimise.rules.kinds import Barred
from optimise.settings import ModelSpec
from optimise.wording import flights_text
from sim.network import Network, Plan


class _Grounded(Barred):
    def violations(self, plan: Plan) -> list[str]:
        network, broken = self.network, np.flatnonzero(plan.buffer)
        types = plan.type_index[broken]
        return [
            f"A reserve {network.fleet.names[kind]} flies "
            f"{flights_text(network.schedule, broken[types == kind])}, and {self.key} is false."
            for kind in np.unique(types)
        ]


def use_buffers(network: Network, spec: ModelSpec) -> Iterator[Barred]:
    if spec.use_buffers:
        return
    count, buffers = network.fleet.column("count"), network.fleet.column("buffers")
    mask = np.zeros((*network.allowed.shape, 2), dtype=bool)
    mask[:, buffers > 0, 1] = True
    mask[:, (buffers > 0) & (count == buffers), 0] = True  # such a type has nothing left to fly with
    yield _Grounded(mask, key="model.use_buffers")
