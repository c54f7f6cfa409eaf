"""`sp-fam2` through its closed form, against the literal extensive form and mpi-sppy's."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from experiments.bench.measure import case_name, markdown_table, timed, timed_command
from experiments.bench.solving import Run, check_agreement, run_solve, spread, workbench
from experiments.example import FOLDER

PAPER_SIZE = 125
SMALL_SIZE, TINY_SIZE = 5, 2  # for mpi-sppy: on the example, and on networks several times its size
_MPI_SPPY_SECONDS = 300


def run(cases: Sequence[Path], seeds: Sequence[int]) -> str:
    rows = [
        _row(case, size, seeds)
        for case in cases
        for size in ((PAPER_SIZE, SMALL_SIZE) if case == FOLDER else (TINY_SIZE,))
    ]
    header = [
        "Case",
        "Scenarios",
        "Closed form",
        "Literal form",
        "Ratio",
        "Ratio, whole command",
        "mpi-sppy",
        "Ratio",
    ]
    return markdown_table(header, rows)


def _row(case: Path, size: int, seeds: Sequence[int]) -> list[object]:
    settings = {"model.name": "sp-fam2", "scenarios.count": size}
    closed = [run_solve(case, seed, settings) for seed in seeds]
    literal = [run_solve(case, seed, {**settings, "model.form": "literal"}) for seed in seeds]
    pairs = list(zip(closed, literal, strict=True))
    for ours, theirs in pairs:
        check_agreement(ours.summary, theirs.summary)
    over = "" if all(each.proven for each in literal) else "over "
    row: list[object] = [case_name(case), size, spread(each.solving for each in closed)]
    row.append(over + spread(each.solving for each in literal))
    row.append(f"{geometric_mean(slow.solving / fast.solving for fast, slow in pairs):.0f}")
    row.append(f"{geometric_mean(slow.seconds / fast.seconds for fast, slow in pairs):.1f}")
    if size == PAPER_SIZE:
        return [*row, "not run", ""]
    times = [_time_mpi_sppy(case, seed, size, ours) for seed, ours in zip(seeds, closed, strict=True)]
    limit = "over " if max(times) >= _MPI_SPPY_SECONDS else ""
    solving = geometric_mean(each.solving for each in closed)
    return [*row, limit + spread(times), f"{geometric_mean(times) / solving:.0f}"]


def _time_mpi_sppy(case: Path, seed: int, size: int, ours: Run) -> float:
    """It runs in a process of its own, and is told what the gap comes to in money."""
    money = 0.001 * abs(ours.summary["profit"]["real"])
    command = [sys.executable, "-m", __name__, *map(str, (case, seed, size, money))]
    usage = timed_command(command, cap=_MPI_SPPY_SECONDS + 10)
    if usage.capped:
        return _MPI_SPPY_SECONDS
    seconds, objective, bound = map(float, usage.stdout.splitlines()[-1].split())
    check_agreement(ours.summary, {"objective": objective, "bound": bound})
    return seconds


def _solve_with_mpi_sppy(case: Path, seed: int, size: int, money: float) -> tuple[float, float, float]:
    from mpisppy.opt.ef import ExtensiveForm
    from mpisppy.utils.sputils import attach_root_node

    from optimise.model import build_model

    bench = workbench(case, seed)
    spec, scenarios = replace(bench.config.model, name="sp-fam2", form="literal"), bench.training(size=size)

    def create(name: str) -> Any:
        index = int(name.removeprefix("week"))
        model = build_model(bench.network, spec, scenarios.take([index])).pyomo
        attach_root_node(model, 0, [model.assign])
        model._mpisppy_probability = float(scenarios.probability[index])
        return model

    def solve() -> Any:
        form = ExtensiveForm({"solver": "appsi_highs"}, [f"week{index}" for index in range(size)], create)
        return form.solve_extensive_form(solver_options={"mip_rel_gap": 0.0, "mip_abs_gap": money})

    seconds, results = timed(solve)
    return seconds, results.problem.lower_bound, results.problem.upper_bound


if __name__ == "__main__":
    print(*_solve_with_mpi_sppy(Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]), float(sys.argv[4])))
