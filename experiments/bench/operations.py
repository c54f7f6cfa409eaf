"""The day of operations: how fast weeks are flown, and what moving slack saves on days it was not fitted on.

The delays are those of the case's study file, so name its records there as `case.delays`.
"""

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from experiments.bench.measure import case_name, table_of, timed
from experiments.config import load_config
from experiments.operations.records import delays_for
from experiments.workbench import Workbench
from optimise.rotations import build_rotations
from optimise.schedule.choice import flown_network
from optimise.slack import steadier
from optimise.solve import solve
from sim.network import Plan, Schedule
from sim.operations import OperationsSettings, fly, with_spares

WEEKS, MINUTES = 200, 10
_PLAN = {"model.name": "tactical", "solver.gap": 0.01}


def run(cases: Sequence[Path], seeds: Sequence[int]) -> str:
    rows = []
    for case in cases:
        for seed in seeds:
            bench = Workbench(load_config(case / "study.toml", {"seed": seed, **_PLAN}))
            config = bench.config
            plan = solve(bench.network, config.model, bench.training(), config.solver, seed=seed).plan
            rows.append({"Case": case_name(case), "Seed": seed, **_measured(bench, plan)})
    return table_of(rows)


def _measured(bench: Workbench, plan: Plan) -> dict[str, object]:
    network, schedule = bench.network, bench.network.schedule
    lines = with_spares(schedule, network.fleet, build_rotations(network, plan))
    fit, test = (delays_for(bench, schedule, WEEKS, stream) for stream in ("fit", "test"))
    own = np.arange(len(schedule)), plan.type_index
    block = network.block[own]
    turn = network.turn[own] if fit.turn is None else np.full(len(schedule), round(fit.turn))

    def propagated(legs: Schedule, control: str) -> float:
        settings = OperationsSettings(control=control)
        return float(
            fly(legs, lines, block, turn, test.departure, test.block, settings).propagated_delay.mean()
        )

    flying, swapped = timed(lambda: propagated(schedule, "swap"))
    moving, shift = timed(lambda: steadier(network, plan, lines, turn, fit.departure, fit.block, MINUTES))
    before = propagated(schedule, "none")
    after = propagated(flown_network(network, own[0], shift).schedule, "none")
    return {
        "Legs": f"{len(schedule):,}",
        "Delays": "recorded" if bench.config.case.delays else "synthetic",
        f"{WEEKS} weeks under `swap`": f"{flying:.1f} s",
        "Propagated minutes a leg": f"{before:.2f}",
        "With swaps": f"{swapped:.2f}",
        f"Moved by up to {MINUTES} minutes": f"{after:.2f}",
        "Cut": f"{1 - after / before:.1%}" if before else "",
        "Legs moved": f"{(shift != 0).mean():.0%}",
        "Moving them": f"{moving:.1f} s",
        "Load": f"{os.getloadavg()[0]:.1f}",
    }
