"""Simulated leg demand on the bundled example and the public cases.

python -m experiments.validation.demand CASES_FOLDER
"""

import sys
from pathlib import Path

import numpy as np

from experiments.bench.measure import case_name, table_of
from experiments.config import load_config
from experiments.example import FOLDER
from experiments.workbench import Workbench
from sim.booking.fast import pooling_loss

SCENARIOS = 2000


def _row(study: Path) -> dict[str, str]:
    bench = Workbench(load_config(study, {}))
    world, fleet = bench.world, bench.network.fleet
    demand = bench.training("simulation", SCENARIOS).demand.astype(float)
    mean = demand.mean(axis=0)
    cv = demand.std(axis=0)[mean > 0] / mean[mean > 0]
    lost = np.sort(pooling_loss(world))[::-1][world.settings.separate_itineraries :].max(initial=0)
    return {
        "Case": case_name(study.parent),
        "Host itineraries": f"{len(world.itineraries):,}",
        "Demand a leg": f"{mean.mean():.0f}",
        "Seats an aircraft": f"{np.average(fleet.column('seats'), weights=fleet.column('count')):.0f}",
        "Leg CV: 5th, 50th, 95th centile": "{:.2f}, {:.2f}, {:.2f}".format(*np.percentile(cv, [5, 50, 95])),
        "Legs with CV 0.2 to 0.4": f"{((cv >= 0.2) & (cv <= 0.4)).mean():.0%}",
        "Correlation lost": f"{lost:.3f}",
    }


def run(folder: Path) -> str:
    return table_of(map(_row, [FOLDER / "study.toml", *sorted(folder.glob("*/study.toml"))]))


if __name__ == "__main__":
    print(run(Path(sys.argv[1])))
