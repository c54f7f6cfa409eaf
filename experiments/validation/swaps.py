"""What four plans earn without swaps, with swaps under known demand, and in replay.

python -m experiments.validation.swaps OUT_FOLDER CASE_FOLDER... [--weeks N] [--gaps GAP SWAP_GAP]

Each case's rows are saved in OUT_FOLDER as soon as they are known, and a case found there is not run again.
"""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from experiments.bench.measure import case_name, markdown_table
from experiments.comparison.comparing import compare_solutions
from experiments.comparison.comparison import Comparison
from experiments.config import load_config
from experiments.evaluation.profits import Interval, interval
from experiments.evaluation.replayed import replay_plans
from experiments.workbench import Workbench
from optimise.results import Solution
from optimise.settings import ModelName
from optimise.solve import Optimiser

MODELS: tuple[ModelName, ...] = ("tactical", "sp-fam2", "sp-profit", "sp-swap")
SETTINGS = {"scenarios.count": 20, "evaluation.count": 2000, "solver.time_limit": 240}
GAPS = (0.0005, 0.004)  # for the models without swaps, and for sp-swap
HEADER = (
    *("Case", "Plan", "Gap", "No swaps", "Swaps, demand known", "Replay"),
    *("Swaps add, known", "Swaps add, replay"),
)


def case_rows(name: str, folder: Path, weeks: int, gaps: Sequence[float]) -> list[list[str]]:
    """Thousands a week. The first plan has its own intervals; the others, their paired leads over it."""
    overrides = SETTINGS | {"evaluation.swap_count": weeks, "replay.weeks": weeks, "solver.gap": gaps[0]}
    bench = Workbench(load_config(folder / "study.toml", overrides))
    comparison = _compare(bench, gaps[1])
    played = (
        None if comparison.stopped else replay_plans(bench, comparison.checks, weeks, comparison.swappable)
    )
    if comparison.swaps is None or played is None:  # stopped by Ctrl-C
        raise KeyboardInterrupt
    runs = [run for week in played.weeks for run in week]

    def replayed(plan: str, swaps: bool = True) -> np.ndarray:
        return np.array([run.figures["profit"] for run in runs if (run.plan, run.swaps) == (plan, swaps)])

    rows, first = [], MODELS[0]
    for model in MODELS:
        figures = [
            (comparison.evaluation.estimate(model), comparison.evaluation.estimate(model, first)),
            (comparison.estimate(model), comparison.estimate(model, first)),
            (interval(replayed(model)), interval(replayed(model) - replayed(first))),
        ]
        cells = [
            _text(own) if model == first else f"{own.mean / 1e3:,.0f} ({_text(lead, '+')})"
            for own, lead in figures
        ]
        added = (comparison.swaps.gain(model), interval(replayed(model) - replayed(model, swaps=False)))
        gap = f"{comparison.solutions[model].gap:.2%}"
        rows.append([name if model == first else "", f"`{model}`", gap, *cells, *map(_text, added)])
    return rows


def _compare(bench: Workbench, swap_gap: float) -> Comparison:
    """As in a study, but the models without swaps are solved more tightly than `sp-swap` can be."""
    config, network, training = bench.config, bench.network, bench.training()
    specs = {str(model): replace(config.model, name=model) for model in MODELS}
    solutions: dict[str, Solution] = {}
    for model, spec in specs.items():
        options = replace(config.solver, gap=swap_gap) if model == "sp-swap" else config.solver
        starts = [solutions["sp-profit"].plan] if model == "sp-swap" else []
        solutions[model] = Optimiser(network, spec, options).solve(training, seed=config.seed, starts=starts)
    return compare_solutions(bench, specs, solutions, training)


def _text(found: Interval, sign: str = "") -> str:
    return f"{found.mean / 1e3:{sign},.0f} ± {(found.ci_high - found.mean) / 1e3:,.0f}"


def run(out: Path, cases: Sequence[Path], weeks: int, gaps: Sequence[float] = GAPS) -> str:
    out.mkdir(parents=True, exist_ok=True)
    rows = []
    for folder in cases:
        name = case_name(folder)
        saved = out / f"{name}-{weeks}.tsv"
        if not saved.exists():
            found = case_rows(name, folder, weeks, gaps)
            saved.write_text("\n".join(map("\t".join, found)), encoding="utf-8")
        rows += [line.split("\t") for line in saved.read_text(encoding="utf-8").splitlines()]
    return markdown_table(HEADER, rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path)
    parser.add_argument("cases", type=Path, nargs="+")
    parser.add_argument("--weeks", type=int, default=20, help="priced with swaps, and replayed")
    parser.add_argument("--gaps", type=float, nargs=2, default=GAPS, help="without swaps, and for sp-swap")
    arguments = parser.parse_args()
    print(run(arguments.out, arguments.cases, arguments.weeks, arguments.gaps))
