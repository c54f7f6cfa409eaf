"""`sp-fam2` through its closed form, against the literal extensive form and mpi-sppy's."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from experiments.bench.measure import case_name, geometric_mean, markdown_table, timed, timed_command
from experiments.bench.solving import Run, run_solve, spread, workbench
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
    for ours, theirs in zip(closed, literal, strict=True):
        _check_agreement(ours, theirs.summary["objective"], theirs.summary["bound"])
    solving, whole = (
        geometric_mean(getattr(each, kind) for each in closed) for kind in ("solving", "seconds")
    )
    row: list[object] = [case_name(case), size, spread(each.solving for each in closed)]
    row.append(
        ("" if all(each.proven for each in literal) else "over ") + spread(each.solving for each in literal)
    )
    row.append(f"{geometric_mean(each.solving for each in literal) / solving:.0f}")
    row.append(f"{geometric_mean(each.seconds for each in literal) / whole:.1f}")
    if size == PAPER_SIZE:
        return [*row, "not run", ""]
    times = [_time_mpi_sppy(case, seed, size, ours) for seed, ours in zip(seeds, closed, strict=True)]
    limit = "over " if max(times) >= _MPI_SPPY_SECONDS else ""
    return [*row, limit + spread(times), f"{geometric_mean(times) / solving:.0f}"]


def _check_agreement(ours: Run, objective: float, bound: float | None) -> None:
    """Times compare only if both solved the same problem: each one's plan lies under the other's bound."""
    rounding = 1e-7 * abs(objective)
    if objective > ours.summary["bound"] + rounding or (
        bound and ours.summary["objective"] > bound + rounding
    ):
        raise RuntimeError(
            f"{objective} (bound {bound}) contradicts the closed form's {ours.summary['objective']}"
        )


def _time_mpi_sppy(case: Path, seed: int, size: int, ours: Run) -> float:
    """It runs in a process of its own, and is told what the gap comes to in money."""
    money = 0.001 * abs(ours.summary["profit"]["real"])
    command = [sys.executable, "-m", __name__, *map(str, (case, seed, size, money))]
    usage = timed_command(command, cap=_MPI_SPPY_SECONDS + 10)
    if usage.capped:
        return _MPI_SPPY_SECONDS
    seconds, objective, bound = map(float, usage.stdout.splitlines()[-1].split())
    _check_agreement(ours, objective, bound)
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
