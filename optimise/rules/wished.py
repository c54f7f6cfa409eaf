"""The types that a planner insists on, leg by leg: the wish of `spfam why`, or the edits of a repair."""

from collections.abc import Iterator

import numpy as np

from optimise.rules.kinds import Barred
from optimise.settings import ModelSpec
from sim.network import Network

WISH = "the wish"


def wished(network: Network, _: ModelSpec) -> Iterator[Barred]:
    if network.wished is not None:
        types = network.wished[:, None]
        yield Barred((types >= 0) & (types != np.arange(len(network.fleet))), key=WISH)
