"""What every study that solves reports in the same way."""

from collections.abc import Mapping
from typing import Any, TypedDict

from experiments.workbench import Workbench
from optimise.results import Solution, Status
from optimise.wording import listed
from sim.network import ScenarioSet

_MOST_WARNINGS = 5


class PlanSummary(TypedDict):
    status: Status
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
    """Each warning once. Unless all the solves share it, their labels say whose it is."""
    owners: dict[str, list[str]] = {}
    for label, solution in solutions.items():
        for text in solution.warnings:
            owners.setdefault(text, []).append(str(label))
    lines = [
        text if len(labels) == len(solutions) else f"{listed(labels, 3)}: {text}"
        for text, labels in owners.items()
    ]
    most = max([_MOST_WARNINGS, *(len(solution.warnings) for solution in solutions.values())])
    return [*lines[:most], *[f"Other solves have {len(lines) - most:,} more warnings."] * (len(lines) > most)]


def saved_training(workbench: Workbench, training: ScenarioSet | None) -> dict[str, bytes]:
    """The file that scenarios.save asks for."""
    if training is None or not workbench.config.scenarios.save:
        return {}
    from experiments.scenario_files import scenario_bytes

    return {"scenarios.parquet": scenario_bytes(training, workbench.case.network.schedule)}
