"""Choosing the fleet, and the risk objective, each against a plain solve of the same scenarios."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from math import ceil, floor
from pathlib import Path
from typing import Any

from experiments.bench.measure import case_name, geometric_mean, markdown_table, timed
from experiments.bench.solving import spread, workbench
from optimise.solve import solve
from sim.network import Fleet, Network

SCENARIOS = 125
OWNERSHIP = 0.25  # of what the type's aircraft would cost to fly for an average share of the week's legs
RANGE = 0.5  # of the count, either way
VARIANTS: dict[str, dict[str, Any]] = {
    "`choose_fleet`": {"choose_fleet": True},
    "`risk_weight = 0.5`": {"risk_weight": 0.5},
    "`risk_weight = 1`": {"risk_weight": 1.0},
}


def run(cases: Sequence[Path], seeds: Sequence[int]) -> str:
    header = ["Case", "Plain solve", *(f"{name}: ratio, widest gap" for name in VARIANTS)]
    return markdown_table(header, [_row(case, seeds) for case in cases])


def for_lease(network: Network) -> Network:
    """With synthetic ownership costs and ranges, which the public cases lack."""
    weekly = network.cost.sum(axis=0) / network.fleet.column("count").sum()
    types = (
        replace(
            kind,
            ownership_cost=OWNERSHIP * float(cost),
            min_count=floor(kind.count * (1 - RANGE)),
            max_count=ceil(kind.count * (1 + RANGE)),
        )
        for kind, cost in zip(network.fleet.types, weekly, strict=True)
    )
    return network.with_fleet(Fleet(tuple(types)))


def _row(case: Path, seeds: Sequence[int]) -> list[object]:
    runs = [_runs(case, seed) for seed in seeds]
    row: list[object] = [case_name(case), spread(run[0][0] for run in runs)]
    for place in range(1, len(VARIANTS) + 1):
        ratio = geometric_mean(run[place][0] / run[0][0] for run in runs)
        row.append(f"{ratio:.1f}, {max(run[place][1] for run in runs):.2%}")
    return row


def _runs(case: Path, seed: int) -> list[tuple[float, float]]:
    """The seconds and the gap of the plain solve, and then of each variant."""
    bench = workbench(case, seed)
    scenarios, runs = bench.training(size=SCENARIOS), []
    for keys in ({}, *VARIANTS.values()):
        spec = replace(bench.config.model, name="sp-profit", **keys)
        network = for_lease(bench.network) if spec.choose_fleet else bench.network
        seconds, solution = timed(partial(solve, network, spec, scenarios, bench.config.solver, seed=seed))
        runs.append((seconds, solution.gap))
    return runs
