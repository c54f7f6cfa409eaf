"""What a method is given, and how it reports."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from optimise.assigner import Assigner, Assignment
from optimise.check import split_flights
from optimise.deadline import Deadline
from optimise.maintenance.feedback import RoutingAssigner
from optimise.maintenance.rule import has_checks
from optimise.model.values import Demand
from optimise.ownership import widest
from optimise.results import (
    Infeasible,
    Profit,
    ProgressCallback,
    SettingError,
    Solution,
    Status,
    relative_gap,
)
from optimise.rules.table import rule_faults
from optimise.settings import ModelSpec, SolverOptions
from sim.network import FloatArray, Network, Plan, ScenarioSet


class BookingSeason(Protocol):
    """Simulated weeks of bookings, sold under the control that will sell the plan."""

    def measure(self, plan: Plan, turn: int) -> tuple[FloatArray, FloatArray]:
        """On that turn's training weeks: what each leg would bring on each type were the others to keep
        the plan's, as weeks by legs by types; and the plan's revenue in each week."""

    def validate(self, plan: Plan) -> FloatArray:
        """The plan's revenue in each validation week. They are the same for every plan."""


def assigner_for(
    network: Network, spec: ModelSpec, options: SolverOptions | None = None, diagnose: bool = True
) -> Assigner:
    """One that routes its plans, if any type has checks. Raises Infeasible or SettingError."""
    if keys := spec.schedule_keys:
        raise SettingError(
            f"model.{keys[0]}: this solves a fixed schedule; use a solve study, or "
            "optimise.schedule.choose_schedule"
        )
    network = widest(network, spec)
    if faults := rule_faults(network, spec):
        raise Infeasible(faults)
    return (RoutingAssigner if has_checks(network) else Assigner)(network, spec, options, diagnose=diagnose)


@dataclass(frozen=True, eq=False)
class Task:
    assigner: Assigner
    demand: Demand | None
    seed: int = 0
    progress: ProgressCallback | None = None
    starts: Sequence[Plan] = ()
    season: BookingSeason | None = None
    seconds: float | None = None  # in place of the solver's time limit
    deadline: Deadline | None = None  # of the whole run, which may come before that limit

    def time_limit(self) -> Deadline:
        """The deadline of a search that starts now."""
        return Deadline.after(
            self.options.time_limit if self.seconds is None else self.seconds, self.deadline
        )

    @property
    def network(self) -> Network:
        return self.assigner.network

    @property
    def spec(self) -> ModelSpec:
        return self.assigner.spec

    @property
    def options(self) -> SolverOptions:
        return self.assigner.options

    @property
    def scenarios(self) -> ScenarioSet:
        if not isinstance(self.demand, ScenarioSet):
            raise SettingError(
                f"model.name: {self.spec.name} needs demand, scenario by scenario; only fam does without"
            )
        return self.demand

    def solution(self, found: Assignment, profit: Profit) -> Solution:
        """`profit.objective` is on the scale of `found.bound`."""
        bound = max(found.bound, profit.objective)
        gap = relative_gap(bound, profit.objective, found.real)
        settled = found.settled or gap <= self.options.gap
        status: Status = "stalled" if found.stalled or found.failure else "time_limit"
        warnings = found.warnings
        if settled:
            status = "optimal" if gap == 0 else "within_gap"
        elif found.failure:
            warnings += (f"{found.failure} The search stopped there, with the best plan that it had found.",)
        return Solution(
            plan=found.plan,
            status=status,
            objective=profit.objective,
            bound=bound,
            gap=gap,
            profit=profit,
            size=found.size,
            seconds=found.seconds,
            interrupted=found.interrupted and not settled,
            warnings=warnings,
            split_flights=split_flights(self.network, found.plan),
            counts=found.counts,
            aircraft_duals=found.aircraft_duals,
            from_rules=found.from_rules,
        )
