"""Whole seasons, as whole commands. A case whose study names no season is flown for 10 and for 30 weeks."""

import os
from collections.abc import Iterator, Sequence
from datetime import timedelta
from pathlib import Path

from experiments.bench.measure import case_name, table_of
from experiments.bench.solving import run_study
from experiments.config import load_config
from experiments.inputs.settings import DEFAULT_WEEK

_WEEKS = (10, 30)
_GAP, _SECONDS = 0.005, 240


def run(cases: Sequence[Path], seeds: Sequence[int]) -> str:
    return table_of(_row(case, seed, keys) for case in cases for keys in _seasons(case) for seed in seeds)


def _seasons(case: Path) -> Iterator[dict[str, object]]:
    config = load_config(case / "study.toml")
    if config.study.kind == "season":
        yield {}
        return
    first = config.case.week or DEFAULT_WEEK
    for weeks in _WEEKS:
        yield {"study.kind": "season", "case.season": f"[{first}, {first + timedelta(7 * weeks - 1)}]"}


def _row(case: Path, seed: int, keys: dict[str, object]) -> dict[str, object]:
    settings = {"seed": seed, "solver.gap": _GAP, "solver.time_limit": _SECONDS, **keys}
    found = run_study(case / "study.toml", settings)
    season, gap = found.summary["season"], found.summary["gap"]
    return {
        "Case": case_name(case),
        "Seed": seed,
        "Weeks": season["weeks"],
        "Legs": f"{season['legs']:,}",
        "Ferries": season["ferries"],
        "Gap": "none" if gap is None else f"{gap:.2%}",
        "Solving": f"{found.solving:.0f} s",
        "Whole command": f"{found.seconds:.0f} s",
        "Memory": f"{found.peak_mb:,.0f} MB",
        "Load": f"{os.getloadavg()[0]:.1f}",
    }
