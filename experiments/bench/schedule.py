"""What retiming and optional flights gain over the best plan for the fixed schedule, as whole commands."""

import os
from collections.abc import Sequence
from pathlib import Path

from experiments.bench.measure import case_name, table_of
from experiments.bench.solving import run_solve

SECONDS = 60  # for the search, so that a whole command fits in two minutes
_DECISIONS: dict[str, dict[str, object]] = {
    "Retiming by up to 10 minutes": {"model.retime_minutes": 10},
    "Every flight optional": {"model.optional": '"*"'},
}


def run(cases: Sequence[Path], seeds: Sequence[int]) -> str:
    return table_of(_row(case, name, seed) for name in _DECISIONS for case in cases for seed in seeds)


def _row(case: Path, decision: str, seed: int) -> dict[str, object]:
    found = run_solve(case, seed, {**_DECISIONS[decision], "solver.time_limit": SECONDS})
    schedule, legs = found.summary["schedule"], found.summary["case"]["legs"]

    def share(key: str) -> str:
        gain = schedule.get(key)
        return f"{gain['mean'] / abs(schedule['fixed_profit']['mean']):.2%}" if gain else ""

    return {
        "Decision": decision,
        "Case": case_name(case),
        "Seed": seed,
        "Gain": share("gain"),
        "With 10 minutes more to connect": share("gain_with_longer_connections"),
        "Legs changed": f"{(schedule['dropped'] + schedule['retimed']) / (legs + schedule['dropped']):.1%}",
        "Whole command": f"{found.seconds:.0f} s",
        "Memory": f"{found.peak_mb:,.0f} MB",
        "Load": f"{os.getloadavg()[0]:.1f}",
    }
