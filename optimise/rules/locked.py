"""`model.locked` and `model.keep_family`: legs that keep their current type, or its crew family."""

from collections.abc import Iterator

import numpy as np

from optimise.results import SettingError
from optimise.rules.flights import find_legs, need_current_types, other_families, other_types
from optimise.rules.kinds import Barred
from optimise.settings import ModelSpec
from sim.network import Network


def locked(network: Network, spec: ModelSpec) -> Iterator[Barred]:
    faults: list[str] = []
    flights = [find_legs(network, "model.locked", name, True, faults) for name in spec.locked]
    if faults:
        raise SettingError("\n".join(faults))
    if flights:
        yield Barred(np.any(flights, axis=0)[:, None] & other_types(network), key="model.locked")


def keep_family(network: Network, spec: ModelSpec) -> Iterator[Barred]:
    if spec.keep_family:
        need_current_types(network, "model.keep_family")
        yield Barred(other_families(network), key="model.keep_family")
