"""Replications on one primed model, against solving each from cold."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from experiments.bench.measure import case_name, geometric_mean, markdown_table, timed
from experiments.bench.solving import overall, spread, workbench
from optimise.solve import Optimiser, solve

REPLICATIONS = 20


def run(cases: Sequence[Path], seeds: Sequence[int]) -> str:
    rows, shares, unbiased_shares = [], {}, {}
    for case in cases:
        cold, warm, unbiased = zip(*(_seconds(case, seed) for seed in seeds), strict=True)
        shares[case] = geometric_mean(warm) / geometric_mean(cold)
        unbiased_shares[case] = geometric_mean(unbiased) / geometric_mean(cold)
        figures = (spread(warm), f"{shares[case]:.2f}", spread(unbiased), f"{unbiased_shares[case]:.2f}")
        rows.append([case_name(case), spread(cold), *figures])
    header = ["Case", "From cold", "Reusing plan and relaxation", "Share", "Relaxation alone", "Share"]
    means = overall(shares, "The first share") + overall(unbiased_shares, "The second share")
    return markdown_table(header, rows) + means


def _seconds(case: Path, seed: int) -> tuple[float, ...]:
    """The first replication primes the model, so its cold solve is counted."""
    bench = workbench(case, seed)
    network, spec, options = bench.network, bench.config.model, bench.config.solver
    sets = [bench.training(replication=number) for number in range(REPLICATIONS)]
    totals = [sum(timed(partial(solve, network, spec, each, options, seed=seed))[0] for each in sets)]
    optimiser = Optimiser(network, spec, options)
    priming = timed(partial(optimiser.prime, sets[0], seed=seed))[0]
    for reuse in (True, False):
        again = partial(optimiser.solve, seed=seed, reuse_plan=reuse)
        totals.append(priming + sum(timed(partial(again, each))[0] for each in sets[1:]))
    return tuple(totals)
