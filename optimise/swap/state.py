"""The state of a search for `sp-swap`, whose plans are valued by pricing their swaps."""

from dataclasses import dataclass

from optimise.deadline import Deadline
from optimise.incumbent import Incumbent
from optimise.maintenance.check import check_maintenance
from optimise.results import ProgressCallback
from optimise.rotations import build_rotations
from optimise.swap.stages import Stages
from sim.network import IntArray, Plan


@dataclass(frozen=True, eq=False)
class SwappedPlan:
    plan: Plan
    pools: IntArray  # flown, as scenarios by legs
    objective: float  # with the swaps
    real: float  # what scales the gap
    from_rules: float  # the objective terms of crew rules and extensions


class SwapState(Incumbent[SwappedPlan]):
    least_gain = 1e-10

    def __init__(
        self, stages: Stages, gap: float, deadline: Deadline, progress: ProgressCallback | None
    ) -> None:
        super().__init__(gap, deadline, progress)
        self.stages = stages

    def offer(self, found: SwappedPlan) -> None:
        """The model has only the necessary rows for maintenance, so a plan must also be routed."""
        network, plan = self.stages.rules.network, found.plan
        if self.is_better(found.objective) and (
            not any(kind.check_days for kind in network.fleet.types)
            or check_maintenance(network, plan, build_rotations(network, plan)).passed
        ):
            self.keep(found, found.objective, found.real)
