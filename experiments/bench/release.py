"""Whole commands, against those of an earlier release that git has checked out."""

import os
import subprocess
import sys
import tarfile
from collections.abc import Sequence
from io import BytesIO
from pathlib import Path
from statistics import geometric_mean
from tempfile import TemporaryDirectory

from experiments.bench.measure import case_name, table_of, timed

_RELEASE = os.environ.get("SPFAM_RELEASE", "0cadc8d")  # release 0.2.0
_ROOT = Path(__file__).parents[2]


def run(cases: Sequence[Path], seeds: Sequence[int]) -> str:
    """The two take turns on each seed, so that a drift in the machine's speed hits both."""
    with TemporaryDirectory() as scratch:
        archive = subprocess.run(
            ["git", "archive", _RELEASE], cwd=_ROOT, capture_output=True, check=True
        ).stdout
        with tarfile.open(fileobj=BytesIO(archive)) as files:
            files.extractall(old := Path(scratch, "release"), filter="data")
        _seconds(old, cases[0], 0, Path(scratch, "warm"))  # compiles its modules
        rows = []
        for case in cases:
            pairs = [
                [
                    _seconds(code, case, seed, Path(scratch, name))
                    for name, code in (("then", old), ("now", _ROOT))
                ]
                for seed in seeds
            ]
            then, now = (geometric_mean(column) for column in zip(*pairs, strict=True))
            rows.append(
                {
                    "Case": case_name(case),
                    "Release": f"{then:.1f} s",
                    "Now": f"{now:.1f} s",
                    "Ratio": f"{now / then:.2f}",
                }
            )
    return table_of(rows)


def _seconds(code: Path, case: Path, seed: int, out: Path) -> float:
    command = [
        sys.executable,
        "-m",
        "experiments",
        "run",
        str(case.resolve()),
        "--out",
        str(out),
        "--set",
        f"seed={seed}",
    ]
    return timed(lambda: subprocess.run(command, cwd=code, capture_output=True, check=True))[0]
