"""The best that a search for `sp-swap` has found."""

from dataclasses import dataclass

from optimise.maintenance.check import check_maintenance
from optimise.results import ProgressCallback, relative_gap
from optimise.rotations import build_rotations
from optimise.search.record import Record
from optimise.swap.stages import Stages
from sim.network import IntArray, Plan


@dataclass(frozen=True, eq=False)
class Incumbent:
    plan: Plan
    pools: IntArray  # flown, as scenarios by legs
    objective: float  # with the swaps
    real: float  # what scales the gap
    from_rules: float  # the objective terms of crew rules and extensions


class SwapRecord(Record):
    """The record of the whole search, whose plans are valued by pricing their swaps and not by a matrix."""

    def __init__(
        self, stages: Stages, start: Incumbent, gap: float, deadline: float, progress: ProgressCallback | None
    ) -> None:
        super().__init__(stages.first, gap, deadline, progress)
        self.stages, self.incumbent, self.objective = stages, start, start.objective

    def keep(self, found: Incumbent) -> None:
        """The model has only the necessary rows for maintenance, so a plan must also be routed."""
        network, plan = self.stages.rules.network, found.plan
        if found.objective > self.objective + 1e-10 * abs(self.objective) and (
            not any(kind.check_days for kind in network.fleet.types)
            or check_maintenance(network, plan, build_rotations(network, plan)).passed
        ):
            self.incumbent, self.objective = found, found.objective

    @property
    def gap(self) -> float:
        return relative_gap(self.bound, self.objective, self.incumbent.real)
