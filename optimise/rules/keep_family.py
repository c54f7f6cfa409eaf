"""`model.keep_family`: every leg stays with its current crew family."""

from collections.abc import Iterator

from optimise.rules.flights import need_current_types, other_families
from optimise.rules.kinds import Barred
from optimise.settings import ModelSpec
from sim.network import Network


def keep_family(network: Network, spec: ModelSpec) -> Iterator[Barred]:
    if spec.keep_family:
        need_current_types(network, "model.keep_family")
        yield Barred(other_families(network), key="model.keep_family")
