"""How often each printed interval holds the truth: python -m experiments.validation.coverage [CASE...].

A case must be small, since all its plans with one type a flight are enumerated.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from io import BytesIO
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

import experiments
from experiments.bench.measure import table_of
from experiments.config import load_config
from experiments.evaluation.plans import FleetPlan
from experiments.evaluation.replayed import replayed_profits
from experiments.example.airline import make_airline
from experiments.workbench import Workbench
from optimise.check import check_plan
from optimise.pricing import Expectation, scenario_profits
from optimise.revenue.risk import cvar
from optimise.swap import SwapPricer
from sim.network import FloatArray, Plan, ScenarioSet

_WEEKS, _SETS, _SLOW_WEEKS = 200_000, 4000, 1500  # behind each truth
_MOST_FLIGHTS = 14
_GENERATORS, _SIZES = ("simulation", "latin-hypercube"), (10, 50)
_EXACT = {"solver.gap": 0, "solver.threads": 1, "model.aggregation": "pattern", "output.report": False}
Outcome = tuple[str, bool, float]  # an interval's name, whether it held the truth, and its width


class Truth:
    """A case's true figures, from far more weeks than any study sees, and on a seed that none uses."""

    def __init__(self, study: Path) -> None:
        self.study, self.bench = study, Workbench(load_config(study, _EXACT | {"seed": 10**9}))
        self.network, self.spec = self.bench.network, self.bench.config.model
        flight = self.network.schedule.pattern
        if flight.max() >= _MOST_FLIGHTS:
            raise SystemExit(f"{study} has over {_MOST_FLIGHTS} flights, too many to enumerate its plans")
        every = (
            np.array(types)[flight]
            for types in product(range(len(self.network.fleet)), repeat=flight.max() + 1)
        )
        plans = (Plan(types, np.zeros(len(types), dtype=bool)) for types in every)
        self.plans = [plan for plan in plans if check_plan(self.network, plan, self.spec).flyable]
        self.weeks = ScenarioSet.join(list(self.bench.evaluation(_WEEKS)))
        self.profit = self._profits(self.weeks)
        self.rest = self.profit - Expectation.of(self.network, self.spec, self.weeks).revenue[
            np.arange(len(flight)), [plan.type_index for plan in self.plans]
        ].sum(axis=1)
        self.regret = cache(self._regret)
        self.of_plan = cache(self._of_plan)

    def _profits(self, scenarios: ScenarioSet) -> FloatArray:
        summed = Expectation.of(self.network, self.spec, scenarios)
        return np.array([summed.price(plan).real for plan in self.plans])

    def _regret(self, generator: str, size: int, seed: int) -> float:
        """The mean over many sets, each solved by enumeration. A generator's pilot follows the seed."""
        bench, legs = self.bench.with_overrides({"seed": seed}), np.arange(len(self.network.schedule))
        types = np.array([plan.type_index for plan in self.plans])
        sets = _SETS
        drawn = (bench.training(generator, size, 1000 + number) for number in range(sets))
        revenues = (Expectation.of(self.network, self.spec, one).revenue for one in drawn)
        chosen = [(revenue[legs, types].sum(axis=1) + self.rest).argmax() for revenue in revenues]
        return float(self.profit.max() - self.profit[chosen].mean())

    def _of_plan(self, types: tuple[str, ...]) -> dict[str, float]:
        network, spec = self.network, self.spec
        plan = Plan(
            np.array([network.fleet.names.index(name) for name in types]), np.zeros(len(types), dtype=bool)
        )
        weekly = scenario_profits(network, spec, plan, self.weeks).real
        swaps = SwapPricer(network, spec, plan).price(self.weeks.take(slice(_SLOW_WEEKS))).gain.mean()
        return {
            "mean": weekly.mean(),
            "cvar": cvar(weekly, self.weeks.probability, spec.risk_level),
            "swaps": swaps,
            "replayed": replayed_profits(
                self.bench, {"": FleetPlan(network, spec, plan)}, _SLOW_WEEKS
            ).mean(),
        }


_truth = cache(Truth)


def _held(name: str, truth: float, low: float, high: float) -> Outcome:
    slack = 1e-9 * abs(truth) + 1e-6
    return name, bool(low - slack <= truth <= high + slack), high - low


def of_a_solve(study: Path, seed: int) -> list[Outcome]:
    keys = {
        "evaluation.count": 1000,
        "evaluation.swaps": True,
        "evaluation.swap_count": 30,
        "evaluation.replay_weeks": 8,
    }
    result, truth = experiments.run(study, overrides=_EXACT | keys | {"seed": seed}), _truth(study)
    said, legs = result.summary, result.tables["assignment"]
    plan, current = (truth.of_plan(tuple(legs[column])) for column in ("aircraft", "current_aircraft"))
    replayed = said["replayed"][said["model"]]
    intervals = {
        "profit": (plan["mean"], said["out_of_sample"]),
        "lead over the current plan": (plan["mean"] - current["mean"], said["current"]["lead"]),
        "CVaR": (plan["cvar"], said["risk"]["cvar"]),
        "gain from swaps": (plan["swaps"], said["swaps"]["gain"]),
        "profit with swaps": (plan["mean"] + plan["swaps"], said["swaps"]["with"]),
        "profit in the replay": (plan["replayed"], replayed["profit"]),
        "lead in the replay": (plan["replayed"] - current["replayed"], replayed["lead"]),
    }
    return [_held(name, true, found["ci_low"], found["ci_high"]) for name, (true, found) in intervals.items()]


def of_a_study(study: Path, seed: int) -> list[Outcome]:
    """Every pilot is that of seed 0, so that one truth serves all seeds."""
    generators = [
        _GENERATORS[0],
        {"name": _GENERATORS[1], "label": _GENERATORS[1], "options": {"pilot_seed": 0}},
    ]
    keys: dict[str, Any] = {"study.kind": "generators", "study.generators": generators, "study.sizes": _SIZES}
    keys |= {"study.replications": 10, "study.warm_start": False, "seed": seed}
    result, truth = experiments.run(study, overrides=_EXACT | keys), _truth(study)
    return list(_study_outcomes(result, truth))


def _study_outcomes(result: experiments.StudyResult, truth: Truth) -> Iterator[Outcome]:
    from scipy.special import stdtrit

    for row in result.tables["stability"].itertuples():
        true, name = truth.regret(row.generator, row.size, 0), f"regret, {row.size} from {row.generator}"
        yield _held(name, true, row.regret_low, row.regret_high)
        own = result.tables["runs"].query("generator == @row.generator and size == @row.size")["regret"]
        half = stdtrit(len(own) - 1, 0.975) * own.sem()
        yield _held(f"{name}, by Student's interval", true, max(own.mean() - half, 0), own.mean() + half)
        yield _held("real regret", true, row.real_regret_low, row.real_regret_high)
    for size, rows in result.tables["ranking"].groupby("size"):
        first, second = (truth.regret(name, size, 0) for name in rows["generator"])
        yield _held("distance behind the first", second - first, *rows.iloc[1][["behind_low", "behind_high"]])
    plans = pd.read_parquet(BytesIO(result.files["plans.parquet"])).groupby(
        ["generator", "size", "replication"]
    )
    for run in result.tables["runs"].itertuples():
        types = tuple(plans.get_group((run.generator, run.size, run.replication))["aircraft"])
        place = next(
            n
            for n, plan in enumerate(truth.plans)
            if tuple(np.array(truth.network.fleet.names)[plan.type_index]) == types
        )
        yield _held("gap bound", truth.profit.max() - truth.profit[place], 0, run.gap_bound)


def _both(study: Path, seed: int) -> list[Outcome]:
    return of_a_solve(study, seed) + of_a_study(study, seed)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", type=Path, nargs="*", help="by default, one synthetic airline")
    parser.add_argument("--seeds", type=int, default=200)
    parser.add_argument("--workers", type=int, default=1)
    arguments = parser.parse_args()
    with TemporaryDirectory() as scratch, ProcessPoolExecutor(arguments.workers) as pool:
        for study in arguments.cases or [make_airline(Path(scratch, "hub"), "hub", 70, 2, 3)]:
            found = defaultdict(list)
            for outcomes in pool.map(partial(_both, study), range(1, arguments.seeds + 1)):
                for name, *outcome in outcomes:
                    found[name].append(outcome)
            means = {name: np.mean(outcomes, axis=0) for name, outcomes in found.items()}
            rows = (
                {"Interval": name, "Covers": f"{held:.0%}", "Mean width": f"{width:,.0f}"}
                for name, (held, width) in means.items()
            )
            print(f"### {study}\n\n{table_of(rows)}\n", flush=True)


if __name__ == "__main__":
    main()
