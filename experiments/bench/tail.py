"""How much the time of a solve depends on the demand drawn."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from statistics import median

from experiments.bench.measure import case_name, markdown_table, timed
from experiments.bench.solving import workbench
from optimise.solve import solve

SEEDS = range(1, 21)


def run(cases: Sequence[Path], seeds: Sequence[int]) -> str:
    """Takes twenty seeds, whatever was asked for: a tail needs that many."""
    rows = []
    for case in cases:
        seconds = [_seconds(case, seed) for seed in SEEDS]
        middle, slowest = median(seconds), max(seconds)
        rows.append([case_name(case), f"{middle:.1f} s", f"{slowest:.1f} s", f"{slowest / middle:.1f}"])
    return markdown_table(["Case", "Median", f"Slowest of {len(SEEDS)}", "Ratio"], rows)


def _seconds(case: Path, seed: int) -> float:
    bench = workbench(case, seed)
    config = bench.config
    return timed(partial(solve, bench.network, config.model, bench.training(), config.solver, seed=seed))[0]
