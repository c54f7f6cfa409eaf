"""`model.change_cost`: a charge for each leg that leaves its current type. It only steers the plan."""

from collections.abc import Iterator

from optimise.rules.flights import other_types
from optimise.rules.kinds import Charge
from optimise.settings import ModelSpec
from sim.network import Network


class _ChangeCost(Charge):
    def warnings(self) -> list[str]:
        if (self.network.current_type >= 0).any():
            return []
        return [f"{self.key} has no effect, since the schedule gives no leg a current type of the fleet."]


def change_cost(network: Network, spec: ModelSpec) -> Iterator[Charge]:
    if spec.change_cost:
        yield _ChangeCost(
            other_types(network) * float(spec.change_cost), key="model.change_cost", in_profit=False
        )
