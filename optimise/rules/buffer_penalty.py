"""`model.buffer_penalty`: the share by which a leg costs more on a buffer aircraft."""

from collections.abc import Iterator

import numpy as np

from optimise.rules.kinds import Charge
from optimise.settings import ModelSpec
from sim.network import Network


def buffer_penalty(network: Network, spec: ModelSpec) -> Iterator[Charge]:
    if spec.buffer_penalty:
        extra = network.cost * (1 + spec.buffer_penalty) - network.cost
        weights = np.stack([np.zeros_like(extra), extra], axis=2)
        yield Charge(weights, key="model.buffer_penalty", lifted_by={"model.buffer_penalty": 0.0})
