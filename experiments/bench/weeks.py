"""How soon the default search has a plan for each week, and what it has proved by a time limit."""

from collections.abc import Sequence
from pathlib import Path

from experiments.bench.measure import case_name, markdown_table
from experiments.bench.solving import Run, run_solve, spread

TIME_LIMIT = 120
HEADER = ("Case", "First plan", "Proven 1%", "Search", "Widest gap", "Split", "Whole command", "Memory")


def run(cases: Sequence[Path], seeds: Sequence[int]) -> str:
    return markdown_table(HEADER, ([case_name(case), *figures(case, seeds, {})] for case in cases))


def figures(case: Path, seeds: Sequence[int], settings: dict[str, object]) -> list[str]:
    runs = [run_solve(case, seed, {"solver.time_limit": TIME_LIMIT, **settings}) for seed in seeds]
    return [
        spread(_reached(each, float("inf")) for each in runs),
        spread(_reached(each, 0.01) for each in runs),
        spread(each.summary["solve_seconds"]["search"] for each in runs),
        f"{max(each.summary['gap'] for each in runs):.2%}",
        str(max(each.summary["split_flights"] for each in runs)),
        spread(each.seconds for each in runs),
        f"{max(each.peak_mb for each in runs):,.0f} MB",
    ]


def _reached(run: Run, gap: float) -> float:
    """The first report of a plan within `gap`. After the first plan, reports are five seconds apart."""
    end = run.summary["solve_seconds"]["search"] if run.summary["gap"] <= gap else float("inf")
    return max(min([end, *(seconds for seconds, reported in run.gaps if reported <= gap)]), 0.05)
