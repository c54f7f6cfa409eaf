"""What maintenance checks cost, in profit and in time, against the same solve without them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from experiments.bench.measure import case_name, markdown_table, timed
from experiments.bench.solving import spread, timed_solve, workbench
from optimise.maintenance.check import check_maintenance
from optimise.results import Infeasible, NoPlanInTime
from optimise.rotations import build_rotations
from optimise.timespace.overnights import overnights
from sim.network import Fleet, Network, Plan

CHECK_DAYS, CHECK_MINUTES = 5, 360
HUBS: dict[str, tuple[str, ...]] = {
    "alaska": ("ANC", "LAX", "PDX", "SEA"),
    "usairways": ("CLT", "LAS", "PHL", "PHX"),
}
NIGHTS = 0.6  # elsewhere, the bases are the fewest stations that hold this share of a plain plan's overnights
HEADER = (
    "Case",
    "Bases",
    "Plain",
    "With checks",
    "Most times as long",
    "Most lost",
    "Widest gap",
    "Longest between checks",
)


def run(cases: Sequence[Path], seeds: Sequence[int]) -> str:
    table = markdown_table(HEADER, (_row(case, seeds) for case in cases))
    return f"Every type needs {CHECK_MINUTES} minutes at a base every {CHECK_DAYS} days.\n\n{table}"


def _row(case: Path, seeds: Sequence[int]) -> list[object]:
    bases, figures = HUBS.get(case_name(case), ()), []
    for seed in seeds:
        bench = workbench(case, seed)
        network, demand = bench.network, bench.training()
        try:
            alone, plain = timed_solve(bench, network, demand)
            bases = bases or _bases(network, plain.plan)
            network = _with_checks(network, bases)
            solving, routed = timed_solve(bench, network, demand)
        except (Infeasible, NoPlanInTime) as error:
            return [case_name(case), len(bases), f"seed {seed}: {str(error).splitlines()[0]}", *[""] * 5]
        routing, lines = timed(partial(build_rotations, network, routed.plan))
        seconds, check = solving + routing, check_maintenance(network, routed.plan, lines)
        if not check.passed:
            raise RuntimeError("\n".join(check.violations))
        lost = (plain.profit.real - routed.profit.real) / abs(plain.profit.real)
        figures.append((alone, seconds, seconds / alone, lost, routed.gap, max(check.longest_hours.values())))
    alones, times, *others = zip(*figures, strict=True)
    worst = map(str.format, ("{:.1f}", "{:.3%}", "{:.3%}", "{:.1f} h"), map(max, others))
    return [
        case_name(case),
        " ".join(bases) if len(bases) < 5 else len(bases),
        spread(alones),
        spread(times),
        *worst,
    ]


def _with_checks(network: Network, bases: tuple[str, ...]) -> Network:
    checked = partial(replace, bases=bases, check_days=CHECK_DAYS, check_minutes=CHECK_MINUTES)
    return network.with_fleet(Fleet(tuple(map(checked, network.fleet.types))))


def _bases(network: Network, plan: Plan) -> tuple[str, ...]:
    nights, bases = Counter[str](), list[str]()
    for night in overnights(network, build_rotations(network, plan)):
        nights[night.station] += night.aircraft
    for station, _ in nights.most_common():
        if sum(nights[base] for base in bases) < NIGHTS * nights.total():
            bases.append(station)
    return tuple(sorted(bases))
