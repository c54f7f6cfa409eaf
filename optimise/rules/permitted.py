"""`model.permitted`: the types that a flight may take."""

from collections.abc import Iterator

import numpy as np

from optimise.results import SettingError
from optimise.rules.flights import find_legs, other_families
from optimise.rules.kinds import Barred
from optimise.settings import ModelSpec
from sim.network import Network

_OWN_FAMILY = "family"  # in a list: any type of the current type's family


def permitted(network: Network, spec: ModelSpec) -> Iterator[Barred]:
    if not spec.permitted:
        return
    names = [name.casefold() for name in network.fleet.names]
    barred, faults = np.zeros_like(network.allowed), list[str]()
    unsold: dict[str, tuple[str, ...]] = {}
    for flight, listed in spec.permitted.items():
        wanted = {name.strip().casefold(): name for name in listed}
        own_family = _OWN_FAMILY not in names and wanted.pop(_OWN_FAMILY, None) is not None
        faults.extend(
            f"model.permitted: flight {flight!r} lists {name!r}, which is not a type of the fleet"
            for folded, name in wanted.items()
            if folded not in names
        )
        legs = find_legs(network, "model.permitted", flight, own_family, faults)
        barred[legs] |= ~(np.isin(names, list(wanted)) | (own_family & ~other_families(network)[legs]))
        if not network.schedule.on_sale[legs].all():  # without a list, it would keep its current type
            unsold[flight] = network.fleet.names
    if faults:
        raise SettingError("\n".join(faults))
    yield Barred(barred, key="model.permitted", lifted_by={"model.permitted": unsold})
