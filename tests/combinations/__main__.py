"""The long run: `python -m tests.combinations --count 1000 --seed 0`."""

import argparse
import os
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

from tests.combinations.trial import run_trial

_MOST_SHOWN = 5  # of one seed's faults


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="python -m tests.combinations", description="Try random combinations."
    )
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0, help="the first seed; the others follow it")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--keep", type=Path, help="a folder to keep each seed's files and results in")
    asked = parser.parse_args()
    seeds, failed, seconds = range(asked.seed, asked.seed + asked.count), [], 0.0
    tallies = {
        title: Counter[str]() for title in ("Outcomes", "Further runs", "Studies", "Models", "Features")
    }
    os.environ.setdefault("OMP_NUM_THREADS", "1")  # for the workers, whose arrays are too small to share out
    with ProcessPoolExecutor(asked.workers, get_context("spawn")) as pool:
        for trial in pool.map(partial(run_trial, keep=asked.keep), seeds):
            case, seconds = trial.case, seconds + trial.seconds
            drawn = ([trial.outcome], trial.further, [case.kind], [case.model], list(case.features))
            for tally, names in zip(tallies.values(), drawn, strict=True):
                tally.update(names)
            if trial.faults:
                failed.append(case.seed)
                print(f"Seed {case.seed} fails: {case.kind} of {case.model}, with {', '.join(case.features)}")
                print(*(f"  {fault}" for fault in trial.faults[:_MOST_SHOWN]), sep="\n")
                print(f"  To see it: {parser.prog} --seed {case.seed} --count 1 --keep out/seeds", flush=True)
    for title, tally in tallies.items():
        print(f"{title}: {', '.join(f'{name} {count}' for name, count in tally.most_common())}")
    print(f"{len(seeds) - len(failed)} of {len(seeds)} pass, at {seconds / len(seeds):.2f} CPU seconds each.")
    if failed:
        print("Seeds that fail:", *failed)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
