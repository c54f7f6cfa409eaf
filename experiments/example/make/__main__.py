"""Draw the example's demand again: `python -m experiments.example.make [FOLDER] [--seed N]`."""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.config import load_config
from experiments.example import FOLDER, example_files
from experiments.example.make.markets import gravity, make_markets
from experiments.example.make.records import make_bookings, make_history
from experiments.inputs.case import load_case
from sim.streams import stream
from sim.world import World


def make_tables(seed: int) -> dict[str, pd.DataFrame]:
    def rng(name: str) -> np.random.Generator:
        return np.random.default_rng(stream(seed, "example", name))

    case = load_case(replace(load_config(FOLDER).case, markets=None, history=None, bookings=None))
    markets = make_markets(case, gravity(case, rng("gravity")), rng("markets"))
    world = World.build(case.network.schedule, case.competitors, case.airports, markets)
    columns = {name: getattr(markets, name) for name in ("origin", "destination", "size", "fare")}
    return {
        "markets": pd.DataFrame(columns).astype({"size": int, "fare": int}),
        "history": make_history(case, markets, rng("history")),
        "bookings": make_bookings(world, rng("bookings")),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description="Draw the synthetic example's markets and their past again.")
    parser.add_argument("folder", nargs="?", type=Path, default=FOLDER)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    for name, content in example_files().items():
        if not (arguments.folder / name).exists():
            (arguments.folder / name).write_bytes(content)
    for name, table in make_tables(arguments.seed).items():
        table.to_csv(arguments.folder / f"{name}.csv", index=False, lineterminator="\n")


if __name__ == "__main__":
    main()
