"""The time that a scenario takes in the fast grain and in the passenger grain."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import geometric_mean

from experiments.bench.measure import case_name, table_of, timed
from experiments.config import load_config
from experiments.workbench import Workbench
from sim.generators import Generator, chunks, make_generator
from sim.streams import stream
from sim.world import World

FAST_SCENARIOS = 2000


def run(cases: Sequence[Path], seeds: Sequence[int]) -> str:
    return table_of(_row(case, seeds) for case in cases)


def _row(folder: Path, seeds: Sequence[int]) -> dict[str, str]:
    bench = Workbench(load_config(folder / "study.toml", {}))
    case, world = bench.case, bench.world
    settings = replace(world.settings, grain="passenger")
    given = (world.schedule, case.competitors, case.airports, world.markets)
    building, _ = timed(partial(World.build, *given))
    fast = _seconds_each(make_generator("simulation", world), FAST_SCENARIOS, seeds)
    passenger = _seconds_each(make_generator("simulation", replace(world, settings=settings)), 1, seeds)
    return {
        "Case": case_name(folder),
        "Building the world": f"{building:.2f} s",
        "Fast, a scenario": f"{fast * 1e3:.2f} ms",
        "Passenger, a scenario": f"{passenger:.1f} s",
        "Ratio": f"{passenger / fast:,.0f}",
    }


def _seconds_each(generator: Generator, count: int, seeds: Sequence[int]) -> float:
    def draw(seed: int) -> int:
        return sum(map(len, chunks(generator, count, stream(seed, "grains"))))

    return geometric_mean(timed(partial(draw, seed))[0] / count for seed in seeds)
