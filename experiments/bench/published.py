"""The paper's `dfam1` and `sp-fam2` to a proven 1% on each week, and a short stability study."""

import json
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from experiments.bench import weeks
from experiments.bench.measure import case_name, markdown_table, spfam_command, timed_command

GAP, REPLICATIONS = 0.01, 10


def run(cases: Sequence[Path], seeds: Sequence[int]) -> str:
    rows = [
        [f"{case_name(case)}, `{name}`", *weeks.figures(case, seeds, {"model.name": name, "solver.gap": GAP})]
        for case in cases
        for name in ("dfam1", "sp-fam2")
    ]
    studies = markdown_table(
        ["Case", f"Stability of `sp-fam2`, {REPLICATIONS} replications", "Failed solves", "Memory"],
        [_stability(case, seeds[0]) for case in cases],
    )
    return f"{markdown_table(weeks.HEADER, rows)}\n\n{studies}"


def _stability(case: Path, seed: int) -> list[object]:
    keys = {"seed": seed, "model.name": "sp-fam2", "solver.gap": GAP, "solver.time_limit": weeks.TIME_LIMIT}
    keys |= {"study.kind": "stability", "study.sizes": [20], "study.replications": REPLICATIONS}
    settings = [word for key, value in keys.items() for word in ("--set", f"{key}={value}")]
    with TemporaryDirectory() as scratch:
        out = Path(scratch) / "out"
        usage = timed_command(spfam_command("run", case / "study.toml", "--out", out, *settings))
        failed = json.loads((out / "summary.json").read_bytes())["failed"]
    return [case_name(case), f"{usage.seconds:.0f} s", failed, f"{usage.peak_mb:,.0f} MB"]
