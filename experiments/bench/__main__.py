"""python -m experiments.bench [--only NAME] [--seeds N] [CASE_FOLDER ...]"""

import argparse
import os
import platform
import sys
from concurrent.futures import ProcessPoolExecutor
from importlib.metadata import version
from multiprocessing import get_context
from pathlib import Path
from pkgutil import resolve_name

from experiments.example import FOLDER

BENCHMARKS = {
    "weeks": "whole_runs:weeks",
    "release": "release:run",
    "published": "whole_runs:published",
    "tail": "in_process:tail",
    "search": "whole_runs:search",
    "literal": "literal:run",
    "resolve": "in_process:resolve",
    "free": "whole_runs:free",
    "network": "network:run",
    "decisions": "in_process:decisions",
    "scenarios": "in_process:scenarios",
    "grains": "grains:run",
    "ssim": "ssim:run",
    "bts": "bts:run",
    "forecast": "forecast:run",
    "study": "study:run",
    "swaps": "swaps:run",
    "checks": "checks:run",
    "schedule": "schedule:run",
    "operations": "operations:run",
    "season": "season:run",
}


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m experiments.bench", description="Prints Markdown tables."
    )
    parser.add_argument("cases", nargs="*", type=Path, help="folders that hold a study.toml")
    parser.add_argument("--only", action="append", choices=BENCHMARKS, help="may be repeated")
    parser.add_argument("--seeds", type=int, default=3, help="demand seeds to average over (default 3)")
    parser.add_argument("--no-example", action="store_true", help="leave the bundled example out")
    arguments = parser.parse_args()
    if missing := [str(case) for case in arguments.cases if not (case / "study.toml").is_file()]:
        parser.error(f"no study.toml in {', '.join(missing)}")
    cases = arguments.cases if arguments.no_example else [FOLDER, *arguments.cases]
    if arguments.seeds < 1 or not cases:
        parser.error("a benchmark needs a seed and a case")
    libraries = ", ".join(f"{name} {version(name)}" for name in ("highspy", "pyomo", "numpy"))
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {libraries}")
    for name in arguments.only or BENCHMARKS:
        print(f"Running {name}", file=sys.stderr)
        # A process for each, so that none inherits another's memory or warm caches.
        with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as process:
            benchmark = resolve_name(f"experiments.bench.{BENCHMARKS[name]}")
            table = process.submit(benchmark, cases, range(1, arguments.seeds + 1)).result()
        print(f"\n## {name}\n\n{table}", flush=True)


if __name__ == "__main__":
    main()
