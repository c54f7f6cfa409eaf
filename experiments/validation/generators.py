"""Rank the generators: python -m experiments.validation.generators [FOLDER].

Without a folder of cases, they are ranked across twelve synthetic airlines, for three objectives.
"""

import argparse
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import experiments
from experiments.bench.measure import table_of
from experiments.config import parse_override
from experiments.example.airline import SHAPES, make_airline
from experiments.result import StudyResult

_MADE = ((100, 2), (160, 3), (220, 3), (280, 4))  # legs and types, in each shape
_ACROSS: dict[str, Any] = {
    "study.sizes": [10],
    "study.replications": 5,
    "study.gap_bound": False,
    "study.cold_controls": 0,
}
_ACROSS |= {"solver.gap": 0, "evaluation.count": 4000}
_OBJECTIVES: dict[str, dict[str, Any]] = {
    "Mean": {},
    "CVaR": {"model.risk_weight": 0.5, "solver.gap": 1e-4},
    "`sp-network`": {"model.name": "sp-network", "solver.gap": 1e-4, "evaluation.mix_count": 200},
}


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


def across_made_cases(folder: Path, overrides: dict[str, Any], workers: int) -> str:
    """Mean regret in per cent of real profit, with its interval, by generator and objective."""
    made = product(SHAPES, enumerate(_MADE))
    cases = [
        make_airline(folder / f"{shape}-{legs}", shape, legs, types, seed)
        for shape, (seed, (legs, types)) in made
    ]
    rows: dict[str, dict[str, object]] = {}
    for name, keys in _OBJECTIVES.items():
        settings = _ACROSS | keys | {"study.cases": cases} | overrides
        result = experiments.run(cases[0], folder / name.strip("`"), settings, workers, progress=True)
        for row in result.tables["standings"].itertuples():
            low, mean, high = (
                100 * one for one in (row.regret_share_low, row.regret_share, row.regret_share_high)
            )
            cells = rows.setdefault(
                row.generator, {"Generator": f"`{row.generator}`", **dict.fromkeys(_OBJECTIVES, "")}
            )
            cells[name] = f"{mean:.3f} ({low:.3f} to {high:.3f})"
    return table_of(rows.values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", help="a case folder, or a folder of them")
    parser.add_argument("--out", type=Path, help="keep each case's results here, and resume from them")
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    arguments = parser.parse_args()
    overrides = {"study.kind": "generators", **dict(map(parse_override, arguments.set))}
    if arguments.folder is None:
        with TemporaryDirectory() as scratch:
            print(across_made_cases(arguments.out or Path(scratch), overrides, arguments.workers))
        return
    for study in sorted(arguments.folder.rglob("study.toml")):
        out = arguments.out and arguments.out / study.parent.name
        result = experiments.run(study, out, overrides, arguments.workers, progress=True)
        print(f"### {study.parent.name}\n\n{ranking(result)}\n\n{result}\n", flush=True)


if __name__ == "__main__":
    main()
