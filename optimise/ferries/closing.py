"""Choosing ferries: routes first, then times, and both at once only if that leaves no plan."""

from collections import Counter
from dataclasses import replace

import numpy as np

from optimise.ferries.joint import ferries_with_a_plan
from optimise.ferries.legs import with_ferries
from optimise.ferries.routes import Distances, ferry_routes
from optimise.ferries.times import ferry_times
from optimise.restrictions import permitted_types
from optimise.results import Infeasible, NoPlanInTime
from optimise.settings import ModelSpec, SolverOptions
from optimise.solve import Optimiser
from optimise.timespace.imbalance import station_surplus
from sim.network import Airports, Network

_ANY_PLAN = SolverOptions(gap=1e9, time_limit=20.0, threads=1)


def add_ferries(network: Network, airports: Airports, spec: ModelSpec | None = None) -> Network:
    """The network with ferry legs after its own; the network itself if it needs none, or none can help.

    Ferries sell nothing and have no current type. They are chosen to leave a plan under the spec's rules.
    """
    schedule, spec = network.schedule, _without_demand(spec or ModelSpec())
    if not network.fleet.pools or not station_surplus(schedule):
        return network
    allowed = permitted_types(network, spec) & (network.fleet.column("count") > 0)
    group = schedule.pattern if spec.aggregation in ("auto", "pattern") else np.arange(len(schedule))
    distances = Distances.of(schedule, airports)
    routes = ferry_routes(network, distances, allowed, group)
    if not routes:
        return network
    ferries = ferry_times(network, allowed, Counter(routes))
    if _has_no_plan(with_ferries(network, ferries), spec):
        ferries = ferries_with_a_plan(network, spec, distances, ferries) or ferries
    return with_ferries(network, ferries)


def list_ferries(network: Network, closed: Network) -> list[str]:
    """A line for each leg that `add_ferries` put after the network's own."""
    schedule, least = closed.schedule, np.where(closed.allowed, closed.cost, np.inf).min(axis=1)
    return [
        f"Ferry {schedule.describe(leg)}: {schedule.block[leg]} minutes, costing at least {least[leg]:,.0f}."
        for leg in range(len(network.schedule), len(schedule))
    ]


def _without_demand(spec: ModelSpec) -> ModelSpec:
    """The spec's hard rules, but for the minimum hours, which no ferry should be flown to meet."""
    capped = spec.utilisation_rule in ("maximum", "bounds")
    return replace(spec, name="fam", utilisation="maximum" if capped else "none")


def _has_no_plan(network: Network, spec: ModelSpec) -> bool:
    try:
        if Optimiser(network, spec, _ANY_PLAN, diagnose=False).solve(None).interrupted:
            raise KeyboardInterrupt
    except Infeasible:
        return True
    except NoPlanInTime:
        pass
    return False
