"""Benchmarks that time the whole `spfam run` command on each case."""

from collections.abc import Sequence
from pathlib import Path
from statistics import geometric_mean

from experiments.bench.measure import case_name, table_of
from experiments.bench.solving import Run, overall, peak_memory, run_solve, run_study, spread, widest_gap

TIME_LIMIT = 120
GAP, REPLICATIONS = 0.01, 10  # for `published`


def weeks(cases: Sequence[Path], seeds: Sequence[int]) -> str:
    """How soon the default search has a plan for each week, and what it has proved by a time limit."""
    return table_of(_progress(case_name(case), case, seeds, {}) for case in cases)


def _progress(name: str, case: Path, seeds: Sequence[int], settings: dict[str, object]) -> dict[str, object]:
    runs = [run_solve(case, seed, {"solver.time_limit": TIME_LIMIT, **settings}) for seed in seeds]
    return {
        "Case": name,
        "First plan": spread(_reached(each, float("inf")) for each in runs),
        "Proven 1%": spread(_reached(each, 0.01) for each in runs),
        "Search": spread(each.summary["solve_seconds"]["search"] for each in runs),
        "Widest gap": f"{widest_gap(runs):.2%}",
        "Split": max(each.summary["split_flights"] for each in runs),
        "Whole command": spread(each.seconds for each in runs),
        "Memory": peak_memory(runs),
    }


def _reached(run: Run, gap: float) -> float:
    """The first report of a plan within `gap`. After the first plan, reports are five seconds apart."""
    end = run.summary["solve_seconds"]["search"] if run.summary["gap"] <= gap else float("inf")
    return max(min([end, *(seconds for seconds, reported in run.gaps if reported <= gap)]), 0.05)


def published(cases: Sequence[Path], seeds: Sequence[int]) -> str:
    """The paper's `dfam1` and `sp-fam2` to a proven 1% on each week, and a short stability study."""
    solves = table_of(
        _progress(f"{case_name(case)}, `{name}`", case, seeds, {"model.name": name, "solver.gap": GAP})
        for case in cases
        for name in ("dfam1", "sp-fam2")
    )
    return f"{solves}\n\n{table_of(_stability(case, seeds[0]) for case in cases)}"


def _stability(case: Path, seed: int) -> dict[str, object]:
    keys = {"seed": seed, "model.name": "sp-fam2", "solver.gap": GAP, "solver.time_limit": TIME_LIMIT}
    keys |= {"study.kind": "stability", "study.sizes": [20], "study.replications": REPLICATIONS}
    run = run_study(case / "study.toml", keys)
    return {
        "Case": case_name(case),
        f"Stability of `sp-fam2`, {REPLICATIONS} replications": f"{run.seconds:.0f} s",
        "Failed solves": run.summary["failed"],
        "Memory": peak_memory([run]),
    }


def free(cases: Sequence[Path], seeds: Sequence[int]) -> str:
    """Every leg of the week free, to a proven half a per cent."""
    return table_of(_free(case, seeds) for case in cases)


def _free(case: Path, seeds: Sequence[int]) -> dict[str, object]:
    runs = [run_solve(case, seed, {"model.aggregation": "none", "solver.gap": 0.005}) for seed in seeds]
    return {
        "Case": case_name(case),
        "Whole command": spread(each.seconds for each in runs),
        "Widest gap": f"{widest_gap(runs):.2%}",
        "Memory": peak_memory(runs),
    }


def search(cases: Sequence[Path], seeds: Sequence[int]) -> str:
    """The tuned search, against the same model on default HiGHS."""
    rows, ratios = [], {}
    for case in cases:
        tuned = [run_solve(case, seed, {"solver.search": "tuned"}) for seed in seeds]
        plain = [run_solve(case, seed, {"solver.search": "plain"}) for seed in seeds]
        pairs = list(zip(tuned, plain, strict=True))
        ratios[case] = geometric_mean(slow.seconds / fast.seconds for fast, slow in pairs)
        proven = (f"{sum(each.proven for each in runs)}/{len(runs)}" for runs in (tuned, plain))
        rows.append(
            {
                "Case": case_name(case),
                "Tuned": spread(each.seconds for each in tuned),
                "Default HiGHS": spread(each.seconds for each in plain),
                "Ratio": f"{ratios[case]:.1f}",
                "Ratio, solve alone": f"{geometric_mean(b.solving / a.solving for a, b in pairs):.1f}",
                "Proven to 0.1%": " and ".join(proven),
                "Tuned memory": peak_memory(tuned),
            }
        )
    return table_of(rows) + overall(ratios, "The ratio")
