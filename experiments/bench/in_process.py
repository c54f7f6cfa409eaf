"""Benchmarks that time the optimiser alone, on demand that is already drawn."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from math import ceil, floor
from pathlib import Path
from statistics import geometric_mean, mean, median
from typing import Any

from experiments.bench.measure import case_name, markdown_table, timed
from experiments.bench.solving import overall, spread, timed_solve, workbench
from optimise.settings import ModelName
from optimise.solve import Optimiser, solve
from sim.network import Fleet, Network

TAIL_SEEDS = range(1, 21)
REPLICATIONS = 20
SIZES = (125, 10_000)
MODELS: tuple[ModelName, ...] = ("sp-profit", "sp-fam2")
OWNERSHIP = 0.25  # of what the type's aircraft would cost to fly for an average share of the week's legs
RANGE = 0.5  # of the count, either way
VARIANTS: dict[str, dict[str, Any]] = {
    "`choose_fleet`": {"choose_fleet": True},
    "`risk_weight = 0.5`": {"risk_weight": 0.5},
    "`risk_weight = 1`": {"risk_weight": 1.0},
}


def tail(cases: Sequence[Path], seeds: Sequence[int]) -> str:
    """How much the time of a solve depends on the demand. It takes twenty seeds, whatever was asked for."""
    rows = []
    for case in cases:
        benches = (workbench(case, seed) for seed in TAIL_SEEDS)
        seconds = [timed_solve(bench, bench.network, bench.training())[0] for bench in benches]
        middle, slowest = median(seconds), max(seconds)
        rows.append([case_name(case), f"{middle:.1f} s", f"{slowest:.1f} s", f"{slowest / middle:.1f}"])
    return markdown_table(["Case", "Median", f"Slowest of {len(TAIL_SEEDS)}", "Ratio"], rows)


def resolve(cases: Sequence[Path], seeds: Sequence[int]) -> str:
    """Replications on one primed model, against solving each from cold."""
    rows, shares, unbiased_shares = [], {}, {}
    for case in cases:
        cold, warm, unbiased = zip(*(_replications(case, seed) for seed in seeds), strict=True)
        shares[case] = geometric_mean(warm) / geometric_mean(cold)
        unbiased_shares[case] = geometric_mean(unbiased) / geometric_mean(cold)
        figures = (spread(warm), f"{shares[case]:.2f}", spread(unbiased), f"{unbiased_shares[case]:.2f}")
        rows.append([case_name(case), spread(cold), *figures])
    header = ["Case", "From cold", "Reusing plan and relaxation", "Share", "Relaxation alone", "Share"]
    means = overall(shares, "The first share") + overall(unbiased_shares, "The second share")
    return markdown_table(header, rows) + means


def _replications(case: Path, seed: int) -> list[float]:
    """The first replication primes the model, so its cold solve is counted."""
    bench = workbench(case, seed)
    sets = [bench.training(replication=number) for number in range(REPLICATIONS)]
    totals = [sum(timed_solve(bench, bench.network, each)[0] for each in sets)]
    optimiser = Optimiser(bench.network, bench.config.model, bench.config.solver)
    priming = timed(partial(optimiser.prime, sets[0], seed=seed))[0]
    for reuse in (True, False):
        again = partial(optimiser.solve, seed=seed, reuse_plan=reuse)
        totals.append(priming + sum(timed(partial(again, each))[0] for each in sets[1:]))
    return totals


def scenarios(cases: Sequence[Path], seeds: Sequence[int]) -> str:
    """What more training scenarios cost the optimisation: building the model and searching."""
    rows = []
    for case in cases:
        runs = [_by_size(case, seed) for seed in seeds]
        for model in MODELS:
            few, many = (mean(each[model, size] for each in runs) for size in SIZES)
            rows.append([case_name(case), f"`{model}`", f"{few:.2f} s", f"{many:.2f} s", f"{many / few:.2f}"])
    return markdown_table(["Case", "Model", *(f"{size:,} scenarios" for size in SIZES), "Ratio"], rows)


def _by_size(case: Path, seed: int) -> dict[tuple[ModelName, int], float]:
    bench, seconds = workbench(case, seed), {}
    for size in SIZES:
        demand = bench.training(size=size)
        for model in MODELS:
            spec = replace(bench.config.model, name=model)
            seconds[model, size] = timed(partial(solve, bench.network, spec, demand, seed=seed))[0]
    return seconds


def decisions(cases: Sequence[Path], seeds: Sequence[int]) -> str:
    """Choosing the fleet, and the risk objective, each against a plain solve of the same scenarios."""
    rows = []
    for case in cases:
        runs = [_variants(case, seed) for seed in seeds]
        rows.append([case_name(case), spread(run[0][0] for run in runs)])
        for place in range(1, len(VARIANTS) + 1):
            ratio = geometric_mean(run[place][0] / run[0][0] for run in runs)
            rows[-1].append(f"{ratio:.1f}, {max(run[place][1] for run in runs):.2%}")
    return markdown_table(["Case", "Plain solve", *(f"{name}: ratio, widest gap" for name in VARIANTS)], rows)


def _variants(case: Path, seed: int) -> list[tuple[float, float]]:
    """The seconds and the gap of the plain solve, and then of each variant."""
    bench = workbench(case, seed)
    demand, runs = bench.training(size=SIZES[0]), []
    for keys in ({}, *VARIANTS.values()):
        choosing = keys.get("choose_fleet", bench.config.model.choose_fleet)
        network = _for_lease(bench.network) if choosing else bench.network
        seconds, solution = timed_solve(bench, network, demand, name="sp-profit", **keys)
        runs.append((seconds, solution.gap))
    return runs


def _for_lease(network: Network) -> Network:
    """The network with synthetic ownership costs and ranges of counts, which the public cases lack."""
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
