"""Calibrate a case that has bookings, then simulate from the files written and compare the loads.

python -m experiments.validation.calibration FOLDER    # holds study.toml and bookings.csv
"""

import sys
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from experiments.bench.measure import markdown_table
from experiments.config import load_config
from experiments.launch import execute
from experiments.progress import Progress
from experiments.workbench import Workbench
from sim.calibration.holdout import PREDICTORS, weighted_error

SEEDS = range(1, 6)  # each holds out other markets
SCENARIOS = 2000
MODELS = list(PREDICTORS)


def _held_out_errors(itineraries: pd.DataFrame) -> list[float]:
    """Each model's error; then the same with its passengers confined to the itineraries that were booked."""
    table = itineraries[itineraries["held_out"]]
    booked = table[table["observed"] > 0]
    totals = booked.groupby(["origin", "destination"])[["observed", *MODELS]].transform("sum")
    confined = (booked[MODELS] / totals[MODELS]).fillna(0).mul(totals["observed"], axis=0)
    return [
        weighted_error(predicted[model].to_numpy(), rows["observed"].to_numpy())
        for predicted, rows in ((table, table), (confined, booked))
        for model in MODELS
    ]


def _simulated_load_error(study: Path, bookings_file: Path) -> float:
    """Weekly passengers by flight: the mean of simulated weeks against the bookings, added up afresh."""
    bench = Workbench(load_config(study, {"case.bookings": bookings_file}))
    schedule, bookings = bench.case.network.schedule, bench.case.bookings
    assert bookings is not None
    demand = sum(chunk.demand.sum(axis=0, dtype=float) for chunk in bench.evaluation(SCENARIOS)) / SCENARIOS
    observed: Counter[tuple[str, str, str]] = Counter()
    for legs, passengers in zip(bookings.legs, bookings.passengers.tolist(), strict=True):
        observed.update(dict.fromkeys(legs, passengers))
    flights = [np.char.add(schedule.carrier, schedule.flight), schedule.origin, schedule.destination]
    simulated = pd.Series(demand).groupby(flights).sum()
    return weighted_error(simulated.to_numpy(), np.array([observed[flight] for flight in simulated.index]))


def run(folder: Path) -> str:
    errors, bookings = [], folder.absolute() / "bookings.csv"
    with TemporaryDirectory() as scratch:
        for seed in SEEDS:
            overrides = {"case.bookings": bookings, "seed": seed, "output.report": False}
            config = load_config(folder, overrides | {"calibration.fine_tune": seed != SEEDS[0]})
            result = execute("calibrate", config, Path(scratch, str(seed)), 1, Progress())[0]
            errors.append(_held_out_errors(result.tables["itineraries"]))
        fitted, tuned = (_simulated_load_error(Path(scratch, str(seed)), bookings) for seed in SEEDS[:2])
    before = _simulated_load_error(folder, bookings)
    cells = [
        f"{column.mean():.1%} ({column.min():.1%} to {column.max():.1%})" for column in np.transpose(errors)
    ]
    header = [f"Held-out error, mean and range of {len(SEEDS)} seeds", "All itineraries", "Booked ones only"]
    rows = zip(MODELS, cells[: len(MODELS)], cells[len(MODELS) :], strict=True)
    return (
        f"{markdown_table(header, rows)}\n\n"
        f"Error in weekly loads by flight, over {SCENARIOS:,} simulated weeks: {before:.1%} before "
        f"calibrating, {fitted:.1%} with the fitted model, {tuned:.1%} after fine-tuning."
    )


if __name__ == "__main__":
    print(run(Path(sys.argv[1])))
