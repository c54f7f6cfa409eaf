"""Every leg of the week free, to a proven half a per cent."""

from collections.abc import Sequence
from pathlib import Path

from experiments.bench.measure import case_name, markdown_table
from experiments.bench.solving import run_solve, spread


def run(cases: Sequence[Path], seeds: Sequence[int]) -> str:
    rows = []
    for case in cases:
        runs = [run_solve(case, seed, {"model.aggregation": "none", "solver.gap": 0.005}) for seed in seeds]
        widest, memory = max(each.summary["gap"] for each in runs), max(each.peak_mb for each in runs)
        rows.append(
            [case_name(case), spread(each.seconds for each in runs), f"{widest:.2%}", f"{memory:,.0f} MB"]
        )
    return markdown_table(["Case", "Whole command", "Widest gap", "Memory"], rows)
