"""`sp-swap`: the decomposition against the extensive form and progressive hedging, and on real networks.

Each solve has a process of its own, which prints its state as it goes, so one stopped at the cap still
says how far it got. The clock starts once the scenarios are drawn.
"""

import json
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import geometric_mean

from experiments.bench.measure import case_name, markdown_table, timed_command
from experiments.example import FOLDER

SCENARIOS = 20
EXAMPLE_GAP, CASE_GAP = 0.005, 0.01
BASELINE_CAP, CASE_CAP = 75.0, 900.0
_METHODS = {
    "decomposition": "Decomposition",
    "extensive": "Extensive form, HiGHS",
    "hedging": "Progressive hedging, mpi-sppy",
}
_MARK = "state "
_PREPARATION = 8.0  # seconds allowed, beyond the cap, for reading the case and drawing its demand


@dataclass(frozen=True)
class _Run:
    seconds: float
    gap: float | None  # None without both a plan and a bound
    reached: bool
    peak_mb: float

    @property
    def cells(self) -> list[str]:
        seconds = f"{self.seconds:.1f}" if self.reached else f"more than {self.seconds:.0f}"
        return [seconds, "none" if self.gap is None else f"{self.gap:.2%}", f"{self.peak_mb:,.0f}"]


def run(cases: Sequence[Path], seeds: Sequence[int]) -> str:
    """The example on every seed, and each case on the first."""
    runs = {
        method: [_measure(FOLDER, method, seed, EXAMPLE_GAP, BASELINE_CAP) for seed in seeds]
        for method in _METHODS
    }
    rows = [
        [_METHODS[method], seed, *one.cells]
        for method, each in runs.items()
        for seed, one in zip(seeds, each, strict=True)
    ]
    columns = ["Seconds", "Proven gap", "Peak memory, MB"]
    ratios = [
        f"{_METHODS[method]}: {_ratio(runs[method], runs['decomposition'])}." for method in list(runs)[1:]
    ]
    parts = [
        f"The bundled example with {SCENARIOS} scenarios, to a proven {EXAMPLE_GAP:.1%}, model building "
        f"included and stopped after {BASELINE_CAP:.0f} s. Progressive hedging runs in one process, with its "
        "proximal term linearised because HiGHS solves no mixed-integer quadratic programme.",
        markdown_table(["Method", "Seed", *columns], rows),
        " ".join(["Time against the decomposition's, as a geometric mean.", *ratios]),
    ]
    if cases := [case for case in cases if case.resolve() != FOLDER.resolve()]:
        rows = [
            [case_name(case), *_measure(case, "decomposition", seeds[0], CASE_GAP, CASE_CAP).cells]
            for case in cases
        ]
        parts.append(
            f"The decomposition with {SCENARIOS} scenarios, to a proven {CASE_GAP:.0%}, on seed {seeds[0]}:"
        )
        parts.append(markdown_table(["Case", *columns], rows))
    return "\n\n".join(parts)


def _ratio(baseline: Sequence[_Run], ours: Sequence[_Run]) -> str:
    if not all(one.reached for one in ours):
        return "unknown, since the decomposition was stopped"
    ratio = geometric_mean(theirs.seconds / one.seconds for theirs, one in zip(baseline, ours, strict=True))
    return f"{'' if all(one.reached for one in baseline) else 'more than '}{ratio:.1f} times"


def _measure(folder: Path, method: str, seed: int, gap: float, cap: float) -> _Run:
    command = [sys.executable, "-u", "-m", __spec__.name, *map(str, (folder, method, seed, gap))]
    usage = timed_command(command, cap + _PREPARATION)
    lines = usage.stdout.splitlines()
    states = [json.loads(line.removeprefix(_MARK)) for line in lines if line.startswith(_MARK)]
    prepared = states[0][0]
    seconds, proven = states[-1]
    if usage.capped or proven is None or proven > gap:
        return _Run(min(cap, usage.seconds - prepared), proven, False, usage.peak_mb)
    return _Run(seconds - prepared, proven, True, usage.peak_mb)


def _solve(folder: Path, method: str, seed: int, gap: float) -> None:
    started = time.perf_counter()

    def tell(proven: float | None) -> None:
        print(_MARK + json.dumps([time.perf_counter() - started, proven]))

    from experiments.config import load_config
    from experiments.workbench import Workbench
    from optimise.solve import solve

    keys = {"seed": seed, "model.name": "sp-swap", "solver.gap": gap, "solver.time_limit": 2 * CASE_CAP}
    bench = Workbench(load_config(folder / "study.toml", keys))
    network, spec, scenarios = bench.network, bench.config.model, bench.training(size=SCENARIOS)
    tell(None)
    if method == "hedging":
        from experiments.bench.hedging import hedge

        hedge(network, spec, scenarios, gap, tell)
    else:
        spec = replace(spec, form="literal" if method == "extensive" else "closed")
        options = bench.config.solver
        tell(solve(network, spec, scenarios, options, seed=seed, progress=lambda state: tell(state.gap)).gap)


if __name__ == "__main__":
    _solve(Path(sys.argv[1]), sys.argv[2], int(sys.argv[3]), float(sys.argv[4]))
