"""Running one solve as a user would, for the solver's benchmarks."""

import json
import re
import sys
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from experiments.bench.measure import case_name, geometric_mean, spfam_command, timed_command
from experiments.config import load_config
from experiments.example import FOLDER
from experiments.workbench import Workbench

_PROGRESS = re.compile(r"^ +([\d.]+) s, .*: plan .* gap ([\d.]+)%$", re.MULTILINE)


@dataclass(frozen=True)
class Run:
    seconds: float  # the whole command
    solving: float  # building the model and searching
    peak_mb: float
    summary: dict[str, Any]
    gaps: list[tuple[float, float]]  # the seconds and the gap of each line of progress that has a plan

    @property
    def proven(self) -> bool:
        return bool(self.summary["status"] != "time_limit")


def run_solve(case: Path, seed: int, settings: Mapping[str, object]) -> Run:
    overrides = {"seed": seed, "study.kind": "solve", **settings}
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch) / "out"
        flags = [word for key, value in overrides.items() for word in ("--set", f"{key}={value}")]
        usage = timed_command(spfam_command("run", case / "study.toml", "--out", out, *flags))
        summary = json.loads((out / "summary.json").read_text(encoding="utf-8"))
    print(f"  {case_name(case)} {overrides}: {usage.seconds:.1f} s, {summary['status']}", file=sys.stderr)
    gaps = [(float(seconds), float(gap) / 100) for seconds, gap in _PROGRESS.findall(usage.stderr)]
    return Run(usage.seconds, summary["seconds"]["solve"], usage.peak_mb, summary, gaps)


def workbench(case: Path, seed: int) -> Workbench:
    return Workbench(load_config(case / "study.toml", {"seed": seed}))


def spread(seconds: Iterable[float]) -> str:
    """A geometric mean with its range, like 4.1 s (3.6 to 5.0)."""
    values = list(seconds)
    mean = f"{geometric_mean(values):.1f} s"
    return f"{mean} ({min(values):.1f} to {max(values):.1f})" if len(values) > 1 else mean


def overall(ratios: Mapping[Path, float], what: str) -> str:
    """The mean over the cases that were given, without the bundled example."""
    given: Sequence[float] = [ratio for case, ratio in ratios.items() if case != FOLDER]
    return (
        f"\n\n{what}, as a geometric mean over the case folders: {geometric_mean(given):.2f}."
        if given
        else ""
    )
