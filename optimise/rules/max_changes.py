"""`model.max_changes`: the most legs that may leave their current type."""

from collections.abc import Iterator

from optimise.rules.flights import need_current_types, other_types
from optimise.rules.kinds import Limit
from optimise.settings import ModelSpec
from optimise.wording import counted
from sim.network import Network

_KEY = "model.max_changes"


class _ChangeCap(Limit):
    def _fault(self, total: float) -> str:
        return f"The plan changes {counted(round(total), 'leg')}, but {_KEY} is {self.high:.0f}."


def max_changes(network: Network, spec: ModelSpec) -> Iterator[Limit]:
    if spec.max_changes is not None:
        need_current_types(network, _KEY)
        lifted_by = {_KEY: len(network.schedule)}  # a study file cannot say None
        yield _ChangeCap(
            1.0 * other_types(network),
            high=spec.max_changes,
            key=_KEY,
            index=(),
            of_plan_alone=True,
            lifted_by=lifted_by,
        )
