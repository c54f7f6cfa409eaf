"""The whole command with the tuned search, and with the same model on default HiGHS."""

from collections.abc import Sequence
from pathlib import Path

from experiments.bench.measure import case_name, geometric_mean, markdown_table
from experiments.bench.solving import overall, run_solve, spread


def run(cases: Sequence[Path], seeds: Sequence[int]) -> str:
    rows, ratios = [], {}
    for case in cases:
        tuned, plain = (
            [run_solve(case, seed, {"solver.search": search}) for seed in seeds]
            for search in ("tuned", "plain")
        )
        pairs = list(zip(tuned, plain, strict=True))
        ratios[case] = geometric_mean(slow.seconds / fast.seconds for fast, slow in pairs)
        rows.append(
            [
                case_name(case),
                spread(each.seconds for each in tuned),
                spread(each.seconds for each in plain),
                f"{ratios[case]:.1f}",
                f"{geometric_mean(slow.solving / fast.solving for fast, slow in pairs):.1f}",
                " and ".join(f"{sum(each.proven for each in runs)}/{len(runs)}" for runs in (tuned, plain)),
                f"{max(each.peak_mb for each in tuned):,.0f} MB",
            ]
        )
    header = [
        "Case",
        "Tuned",
        "Default HiGHS",
        "Ratio",
        "Ratio, solve alone",
        "Proven to 0.1%",
        "Tuned memory",
    ]
    return markdown_table(header, rows) + overall(ratios, "The ratio")
