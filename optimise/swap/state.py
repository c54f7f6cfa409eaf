"""The state of a search for `sp-swap`, whose plans are valued by pricing their swaps."""

from dataclasses import dataclass

from optimise.deadline import Deadline
from optimise.incumbent import Incumbent
from optimise.maintenance.check import check_maintenance
from optimise.methods.task import Task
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

    def __init__(self, task: Task, stages: Stages, deadline: Deadline) -> None:
        super().__init__(task.options.gap, deadline, task.progress)
        self.stages, self._task = stages, task

    def offer(self, found: SwappedPlan) -> None:
        if self.is_better(found.objective) and self._is_routed(found.plan):
            self.keep(found, found.objective, found.real)

    def _is_routed(self, plan: Plan) -> bool:
        """The model has only the necessary rows for maintenance, so a plan must also be routed."""
        network = self._task.network
        if not any(kind.check_days for kind in network.fleet.types):
            return True
        try:
            rotations = build_rotations(network, plan, deadline=self._task.deadline, give_up=True)
        except TimeoutError:
            return False
        return check_maintenance(network, plan, rotations).passed
