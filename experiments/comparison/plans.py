"""What every study that solves reports in the same way."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from math import inf
from typing import Any, TypedDict

from experiments.workbench import Workbench
from optimise.check import check_plan
from optimise.maintenance.check import MaintenanceCheck, check_maintenance
from optimise.results import Solution, Status
from optimise.rotations import Rotation, build_rotations
from optimise.settings import ModelSpec
from optimise.wording import listed
from sim.network import Network, Plan, ScenarioSet

_MOST_WARNINGS = 5
_FAR, _FAR_IF_ASKED_FOR = 0.01, 0.05  # gaps


@dataclass(frozen=True, eq=False)
class Checked:
    """A plan with the fleet that flies it, and whatever stands in its way."""

    network: Network
    plan: Plan
    violations: tuple[str, ...]
    aircraft_needed: dict[str, int]
    lines: tuple[Rotation, ...] | None  # None unless the plan balances
    maintenance: MaintenanceCheck | None  # None without lines, or if no type has checks

    @property
    def flyable(self) -> bool:
        return not self.violations


def checked(network: Network, plan: Plan, spec: ModelSpec | None = None) -> Checked:
    check, lines, maintenance = check_plan(network, plan, spec), None, None
    try:
        lines = build_rotations(network, plan)
    except ValueError:
        if check.flyable:
            raise
    if lines is not None and any(kind.check_days is not None for kind in network.fleet.types):
        maintenance = check_maintenance(network, plan, lines)
    violations = (*check.violations, *(maintenance.violations if maintenance else ()))
    return Checked(network, plan, violations, check.aircraft_needed, lines, maintenance)


class PlanSummary(TypedDict):
    status: Status | None  # None for a plan that was given
    objective: float
    bound: float
    gap: float
    profit: dict[str, float]
    split_flights: int


def plan_summary(solution: Solution) -> PlanSummary:
    return {
        "status": solution.status,
        "objective": solution.objective,
        "bound": solution.bound,
        "gap": solution.gap,
        "profit": {name: getattr(solution.profit, name) for name in ("actual", "real", "virtual", "total")},
        "split_flights": solution.split_flights,
    }


def solve_warnings(solutions: Mapping[Any, Solution]) -> list[str]:
    return gathered({label: (*one.warnings, *_far_from_bound(one)) for label, one in solutions.items()})


def gathered(warnings: Mapping[Any, Collection[str]]) -> list[str]:
    """Each warning once. Unless all the solves share it, their labels say whose it is."""
    owners: dict[str, list[str]] = {}
    for label, texts in warnings.items():
        for text in texts:
            owners.setdefault(text, []).append(str(label))
    lines = [
        text if len(labels) == len(warnings) else f"{listed(labels, 3)}: {text}"
        for text, labels in owners.items()
    ]
    most = max([_MOST_WARNINGS, *(len(texts) for texts in warnings.values())])
    return [*lines[:most], *[f"Other solves have {len(lines) - most:,} more warnings."] * (len(lines) > most)]


def _far_from_bound(solution: Solution) -> list[str]:
    """A heuristic has no bound, and a search that stalls gives its own warning."""
    if solution.gap <= {"time_limit": _FAR, "within_gap": _FAR_IF_ASKED_FOR}.get(solution.status, inf):
        return []
    remedy = "raise solver.time_limit" if solution.status == "time_limit" else "lower solver.gap"
    if solution.gap == inf:
        return [f"The plan has no bound, so a much better one may exist; {remedy}."]
    return [f"The plan is far from its bound: another may earn up to {solution.gap:.1%} more; {remedy}."]


def saved_training(workbench: Workbench, training: ScenarioSet | None) -> dict[str, bytes]:
    """The file that scenarios.save asks for."""
    if training is None or not workbench.config.scenarios.save:
        return {}
    from experiments.scenario_files import scenario_bytes

    return {"scenarios.parquet": scenario_bytes(training, workbench.case.network.schedule)}
