"""Each model's lead over the mean-demand plan in the booking replay, by case and control.

python -m experiments.validation.leads CASE...    # folders with a study.toml; the example comes first
"""

import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated

import numpy as np
import typer
from scipy.stats import linregress

from experiments.bench.measure import case_name, markdown_table
from experiments.config import load_config
from experiments.evaluation.profits import student
from experiments.evaluation.replayed import PlanReplay
from experiments.example import FOLDER
from experiments.workbench import Workbench
from optimise.solve import solve
from sim.generators.simulation import Simulation
from sim.network import FloatArray, Plan
from sim.replay.values import first_choices

MEANS, BY_LEG, NETWORK, REPLAY = "tactical", "sp-profit", "sp-network", "sp-replay"
SETTINGS = ((False, "none"), (True, "none"), (True, "emsr"), (True, "bid-price"))  # with classes; control
SWAPPING = f"{REPLAY} with swaps"
_PILOT_WEEKS = 2000
_MANY_ITINERARIES, _LIGHTER = 20_000, {"scenarios.count": 30, "solver.gap": 0.003}  # for sp-network
_REQUESTS, _FEWEST_WEEKS, _MOST_WEEKS = 3_000_000, 8, 24


def lead(difference: FloatArray, variate: FloatArray, pilot: FloatArray) -> tuple[float, float]:
    """The mean weekly difference and its 95% half-width, by regression on a control variate.

    `pilot` holds the variate in many other weeks.
    """
    count = len(difference)
    if np.ptp(variate) == 0:
        return float(difference.mean()), student(count - 1, 0.95) * difference.std(ddof=1) / count**0.5
    fit = linregress(variate - pilot.mean(), difference)
    error = np.hypot(fit.intercept_stderr, fit.slope * pilot.std() / len(pilot) ** 0.5)
    return float(fit.intercept), float(student(count - 2, 0.95) * error)


def _play(workbench: Workbench, plans: Mapping[str, Plan], weeks: int, swaps: bool) -> dict[str, FloatArray]:
    """By plan: its profit each week; then its revenue, legs filled alone, in those and the pilot's."""
    replay, config, world = workbench.replay(), workbench.config, workbench.world
    players = {
        name: PlanReplay(replay, name, workbench.network, config.model.evaluation_model(), plan)
        for name, plan in plans.items()
    }
    if swaps:
        players[REPLAY].allow_swaps(config.solver, [])
    profits: dict[str, list[float]] = {}
    asked = []
    for requests in map(replay.week, range(weeks)):
        asked.append(first_choices(world, requests))
        for name, player in players.items():
            for run in player.meet(requests)[0]:
                profits.setdefault(SWAPPING if run.swaps else name, []).append(run.figures["profit"])
    demand = np.vstack([asked, Simulation(world).sample(_PILOT_WEEKS, workbench.seed("leads")).demand])
    fare, played = world.expected().fare[0], {}
    for name, profit in profits.items():
        plan = plans.get(name, plans[REPLAY])
        alone = np.minimum(demand * (1 - replay.spill_factor(plan)), replay.seats(plan)) @ fare
        played[name] = np.append(profit, alone)
    return played


def _rows(folder: Path, settings: int, in_full: bool) -> Iterator[list[str]]:
    base = Workbench(load_config(folder / "study.toml", {"study.kind": "solve"}))
    plans: dict[str, Plan] = {}
    seconds: dict[str, float] = {}
    light = not in_full and len(base.world.itineraries) > _MANY_ITINERARIES

    def plan_for(workbench: Workbench, name: str) -> None:
        limit = _LIGHTER if light and name == NETWORK else {}
        own, started = workbench.with_overrides({"model.name": name, **limit}), time.process_time()
        config, season = own.config, own.booking_season()
        found = solve(
            own.network, config.model, own.training(), config.solver, seed=config.seed, season=season
        )
        plans[name], seconds[name] = found.plan, time.process_time() - started

    weeks = int(np.clip(_REQUESTS / base.world.passengers().sum(), _FEWEST_WEEKS, _MOST_WEEKS))
    for name in (MEANS, BY_LEG):
        plan_for(base, name)
    for classes, control in SETTINGS[:settings]:
        table = {"case.classes": "standard"} if classes else {}
        workbench = base.with_overrides({"replay.control": control, **table})
        if control == "none":  # the passenger mix knows of no control, so its plan serves the later rows
            plan_for(workbench, NETWORK)
        plan_for(workbench, REPLAY)
        played = _play(workbench, plans, weeks, swaps=(classes, control) == SETTINGS[-1])
        pairs = [*((name, MEANS) for name in (BY_LEG, NETWORK, REPLAY, SWAPPING)), (REPLAY, BY_LEG)]
        leads = [_cell(played, weeks, *pair) for pair in pairs]
        if light:
            leads[1] += " †"
        times = f"{seconds[REPLAY]:.0f} / {seconds[BY_LEG]:.1f}"
        yield [case_name(folder), "4" if classes else "1", f"`{control}`", str(weeks), *leads, times]


def _cell(played: Mapping[str, FloatArray], weeks: int, name: str, against: str) -> str:
    if name not in played:
        return ""
    percent = 100 * (played[name] - played[against]) / abs(played[against][:weeks].mean())
    return "{:+.2f}% ± {:.2f}".format(*lead(*np.split(percent, [weeks, 2 * weeks])))


def main(
    cases: Annotated[list[Path] | None, typer.Argument(help="Cases to play in every setting.")] = None,
    one_fare: Annotated[list[Path] | None, typer.Option(help="A case to play at one fare only.")] = None,
    in_full: Annotated[bool, typer.Option(help="Solve sp-network on large cases as on the others.")] = False,
) -> None:
    """Print the table, a row at a time."""
    models = [f"`{name}`" for name in (BY_LEG, NETWORK, REPLAY)]
    last = ["and with swaps", f"`{REPLAY}` over `{BY_LEG}`", "Their CPU seconds"]
    print(markdown_table(["Case", "Classes", "Control", "Weeks", *models, *last], []))
    runs = [(case, len(SETTINGS)) for case in (FOLDER, *(cases or []))] + [
        (case, 1) for case in one_fare or []
    ]
    for case, settings in runs:
        for row in _rows(case, settings, in_full):
            print("| " + " | ".join(row) + " |", flush=True)
    print("\n† Solved on {} scenarios to a gap of {:.1%}, to save time.".format(*_LIGHTER.values()))


if __name__ == "__main__":
    typer.run(main)
