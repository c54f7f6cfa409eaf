"""Calibrate on weeks of bookings simulated from known values, and count how often the intervals hold them.

python -m experiments.validation.recovery FOLDER [WEEKS]    # holds a study.toml with markets
"""

import sys
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from experiments.bench.measure import markdown_table
from experiments.config import load_config
from experiments.workbench import Workbench
from sim.booking.clock import Climate
from sim.booking.fast import FastGrain
from sim.calibration.evidence import Evidence
from sim.calibration.fit import calibrate
from sim.calibration.settings import CalibrationSettings
from sim.network import Bookings, BoolArray, FloatArray
from sim.network.schedule import flight_keys
from sim.parameters import FEATURES, ShareCoefficients
from sim.world import World

# Far from the defaults, so that a fit which stayed where it started would fail.
TRUTH = ShareCoefficients(
    elapsed=-0.008, sin1=0.2, cos1=-0.5, cos2=0.1, tuesday=0.1, saturday=-0.4, sunday=0.2
)


def _bookings(world: World, passengers: FloatArray) -> Bookings:
    schedule, taken = world.schedule, world.itineraries.take(passengers > 0)
    names = flight_keys(schedule)
    return Bookings(
        origin=world.markets.origin[taken.market],
        destination=world.markets.destination[taken.market],
        legs=tuple(tuple(names[leg] for leg in path if leg >= 0) for path in taken.legs.tolist()),
        passengers=passengers[passengers > 0].astype(float),
        fare=taken.fare,
        day=schedule.day[taken.legs[:, 0]],
    )


def run(folder: Path, weeks: int = 40) -> str:
    bench = Workbench(load_config(folder))
    case, simulation, truth = bench.case, bench.config.simulation, np.array(TRUTH.vector())
    markets = case.markets
    assert markets is not None
    setting = (case.competitors, case.airports)
    world = World.build(case.network.schedule, *setting, markets, replace(simulation, shares=TRUTH))
    rng = np.random.default_rng(bench.seed("recovery"))
    drawn = FastGrain(world, by_itinerary=True).run(
        Climate(world, np.tile(markets.size, (weeks, 1)), rng), rng
    )
    assert drawn.by_itinerary is not None
    unknown = replace(markets, size=np.ones(len(markets)))
    settings = CalibrationSettings(holdout=0, fine_tune=False)
    groups: dict[str, list[BoolArray]] = defaultdict(list)
    values = []
    for week in drawn.by_itinerary.T:
        evidence = Evidence(case.network, *setting, unknown, _bookings(world, week), simulation, settings)
        fit = calibrate(evidence, bench.seed("holdout"))
        for name, estimate in fit.model.estimates.items():
            held = (np.abs(estimate.value - truth) < 1.96 * estimate.standard_error)[estimate.fitted]
            groups["cluster coefficients" if name else "pooled coefficients"].append(held)
        values.append(np.where(fit.model.estimates[""].fitted, fit.model.estimates[""].value, np.nan))
        inside = (fit.sizes.low <= markets.size) & (markets.size <= fit.sizes.high)
        groups["market sizes"].append(inside[~np.isnan(fit.sizes.low)])
    means = zip(FEATURES, truth, np.mean(values, axis=0), strict=True)
    coverage = markdown_table(
        [f"Over {weeks} weeks", "Intervals", "Holding the truth"],
        ((k, f"{sum(map(len, v)):,}", f"{np.concatenate(v).mean():.1%}") for k, v in groups.items()),
    )
    rows = [(name, f"{true:.4f}", f"{mean:.4f}") for name, true, mean in means if not np.isnan(mean)]
    return f"{coverage}\n\n{markdown_table(['Coefficient', 'True', 'Mean estimate'], rows)}"


if __name__ == "__main__":
    print(run(Path(sys.argv[1]), *map(int, sys.argv[2:3])))
