"""What more training scenarios cost the optimisation: building the model and searching."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import mean

from experiments.bench.measure import case_name, markdown_table, timed
from experiments.bench.solving import workbench
from optimise.settings import ModelName
from optimise.solve import solve

SIZES = (125, 10_000)
MODELS: tuple[ModelName, ...] = ("sp-profit", "sp-fam2")


def run(cases: Sequence[Path], seeds: Sequence[int]) -> str:
    rows = []
    for case in cases:
        runs = [_seconds(case, seed) for seed in seeds]
        for model in MODELS:
            few, many = (mean(each[model, size] for each in runs) for size in SIZES)
            rows.append([case_name(case), f"`{model}`", f"{few:.2f} s", f"{many:.2f} s", f"{many / few:.2f}"])
    return markdown_table(["Case", "Model", *(f"{size:,} scenarios" for size in SIZES), "Ratio"], rows)


def _seconds(case: Path, seed: int) -> dict[tuple[ModelName, int], float]:
    bench, seconds = workbench(case, seed), {}
    for size in SIZES:
        scenarios = bench.training(size=size)
        for model in MODELS:
            spec = replace(bench.config.model, name=model)
            seconds[model, size] = timed(partial(solve, bench.network, spec, scenarios, seed=seed))[0]
    return seconds
