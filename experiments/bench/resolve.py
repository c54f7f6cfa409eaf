"""Replications on one primed model, against solving each from cold."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from experiments.bench.measure import case_name, geometric_mean, markdown_table, timed
from experiments.bench.solving import overall, spread, workbench
from optimise.solve import Optimiser, solve

REPLICATIONS = 20


def run(cases: Sequence[Path], seeds: Sequence[int]) -> str:
    rows, shares = [], {}
    for case in cases:
        cold, warm = zip(*(_seconds(case, seed) for seed in seeds), strict=True)
        shares[case] = geometric_mean(warm) / geometric_mean(cold)
        rows.append([case_name(case), spread(cold), spread(warm), f"{shares[case]:.2f}"])
    header = ["Case", f"{REPLICATIONS} cold solves", f"{REPLICATIONS} replications", "Share"]
    return markdown_table(header, rows) + overall(shares, "The share")


def _seconds(case: Path, seed: int) -> tuple[float, float]:
    """The first replication primes the model, so its cold solve is counted."""
    bench = workbench(case, seed)
    network, spec, options = bench.network, bench.config.model, bench.config.solver
    sets = [bench.training(replication=number) for number in range(REPLICATIONS)]
    cold = sum(timed(partial(solve, network, spec, each, options, seed=seed))[0] for each in sets)
    optimiser = Optimiser(network, spec, options)
    warm = timed(partial(optimiser.prime, sets[0], seed=seed))[0]
    return cold, warm + sum(timed(partial(optimiser.solve, each, seed=seed))[0] for each in sets[1:])
