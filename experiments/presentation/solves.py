"""What every study that solves reports in the same way."""

from collections.abc import Collection, Mapping
from math import inf
from typing import Any, TypedDict

from experiments.workbench import Workbench
from optimise.results import Solution, Status
from optimise.wording import listed
from sim.network import ScenarioSet

_MOST_WARNINGS = 5
_FAR, _FAR_IF_ASKED_FOR = 0.01, 0.05  # gaps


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
    if len(lines) > most:
        lines[most:] = [f"Other solves have {len(lines) - most:,} more warnings."]
    return lines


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
