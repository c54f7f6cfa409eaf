"""Rank the generators on each case in a folder: python -m experiments.validation.generators FOLDER."""

import argparse
from pathlib import Path

import experiments
from experiments.bench.measure import table_of
from experiments.config import parse_override
from experiments.result import StudyResult


def ranking(result: StudyResult) -> str:
    """Regret and the paired distance behind the first, in per cent of real profit, then fidelity."""
    scale = 100 / abs(result.summary["best"]["real"])
    rows = result.tables["ranking"].merge(result.tables["fidelity"], on=["generator", "size"])
    return table_of(
        {
            "Size": row.size,
            "Generator": f"`{row.generator}`",
            "Regret, %": f"{row.regret * scale:.3f}",
            "Behind the first, %": (
                "" if row.rank == 1 else f"{row.behind_low * scale:.3f} to {row.behind_high * scale:.3f}"
            ),
            "Distinct": "" if row.rank == 1 else "yes" if row.distinct else "no",
            "Mean error": f"{row.mean_error:.1%}",
            "Spread error": f"{row.spread_error:.1%}",
            "Correlation error": f"{row.correlation_error:.2f}",
        }
        for row in rows.itertuples()
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a case folder, or a folder of them")
    parser.add_argument("--out", type=Path, help="keep each case's results here, and resume from them")
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    arguments = parser.parse_args()
    overrides = {"study.kind": "generators", **dict(map(parse_override, arguments.set))}
    for study in sorted(arguments.folder.rglob("study.toml")):
        out = arguments.out and arguments.out / study.parent.name
        result = experiments.run(study, out, overrides, arguments.workers, progress=True)
        print(f"### {study.parent.name}\n\n{ranking(result)}\n\n{result}\n", flush=True)


if __name__ == "__main__":
    main()
