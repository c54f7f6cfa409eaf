"""Running one solve as a user would, for the solver's benchmarks."""

import json
import re
import sys
import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from experiments.bench.measure import case_name, spfam_command, timed, timed_command
from experiments.config import load_config
from experiments.example import FOLDER
from experiments.workbench import Workbench
from optimise.results import Solution
from sim.network import Network, ScenarioSet

_PROGRESS = re.compile(r"^ +([\d.]+) s, .*: plan .* gap ([\d.]+)%$", re.MULTILINE)


@dataclass(frozen=True)
class Run:
    seconds: float  # the whole command
    peak_mb: float
    summary: dict[str, Any]
    gaps: list[tuple[float, float]]  # the seconds and the gap of each line of progress that has a plan

    @property
    def solving(self) -> float:
        """The seconds spent building the model and searching."""
        return float(self.summary["seconds"]["solve"])

    @property
    def proven(self) -> bool:
        return bool(self.summary["status"] != "time_limit")


def run_study(study: Path, settings: Mapping[str, object], workers: int = 1) -> Run:
    flags = [word for key, value in settings.items() for word in ("--set", f"{key}={value}")]
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch) / "out"
        usage = timed_command(spfam_command("run", study, "--out", out, "--workers", workers, *flags))
        if usage.capped:
            raise RuntimeError(f"the study with {settings} did not finish")
        summary = json.loads((out / "summary.json").read_bytes())
    gaps = [(float(seconds), float(gap) / 100) for seconds, gap in _PROGRESS.findall(usage.stderr)]
    return Run(usage.seconds, usage.peak_mb, summary, gaps)


def run_solve(case: Path, seed: int, settings: Mapping[str, object]) -> Run:
    overrides = {"seed": seed, "study.kind": "solve", **settings}
    run = run_study(case / "study.toml", overrides)
    print(f"  {case_name(case)} {overrides}: {run.seconds:.1f} s, {run.summary['status']}", file=sys.stderr)
    return run


def workbench(case: Path, seed: int) -> Workbench:
    return Workbench(load_config(case / "study.toml", {"seed": seed}))


def timed_solve(
    bench: Workbench, network: Network, demand: ScenarioSet, **changes: Any
) -> tuple[float, Solution]:
    """A solve in this process, with the study's settings and any changes to its model."""
    from optimise.solve import solve  # here, since a caller's memory counts in a command's peak

    config, spec = bench.config, replace(bench.config.model, **changes)
    return timed(partial(solve, network, spec, demand, config.solver, seed=config.seed))


def check_agreement(*results: Mapping[str, Any]) -> None:
    """Times compare only if all solved the same problem, so each objective must lie under every bound."""
    objective = max(result["objective"] for result in results)
    bound = min(result["bound"] for result in results if result["bound"] is not None)
    if objective > bound + 1e-7 * abs(bound):
        raise RuntimeError(f"one form's plan of {objective} passes another's bound of {bound}")


def widest_gap(runs: Iterable[Run]) -> float:
    return float(max(run.summary["gap"] for run in runs))


def peak_memory(runs: Iterable[Run]) -> str:
    return f"{max(run.peak_mb for run in runs):,.0f} MB"


def spread(seconds: Iterable[float]) -> str:
    """A geometric mean with its range, like 4.1 s (3.6 to 5.0)."""
    values = list(seconds)
    mean = f"{geometric_mean(values):.1f} s"
    return f"{mean} ({min(values):.1f} to {max(values):.1f})" if len(values) > 1 else mean


def overall(ratios: Mapping[Path, float], what: str) -> str:
    """The mean over the cases that were given, without the bundled example."""
    if given := [ratio for case, ratio in ratios.items() if case != FOLDER]:
        return f"\n\n{what}, as a geometric mean over the case folders: {geometric_mean(given):.2f}."
    return ""
