"""`model.change_cost`: a charge for each leg that leaves its current type. It only steers the plan."""

from collections.abc import Iterator

from optimise.rules.flights import other_types
from optimise.rules.kinds import Charge
from optimise.settings import ModelSpec
from sim.network import Network


def change_cost(network: Network, spec: ModelSpec) -> Iterator[Charge]:
    if spec.change_cost:
        yield Charge(other_types(network) * float(spec.change_cost), key="model.change_cost", in_profit=False)
