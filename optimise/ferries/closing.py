"""Choosing ferries: routes first, then times, and both at once only if that leaves no plan."""

from collections import Counter
from dataclasses import replace

import numpy as np

from optimise.deadline import Deadline
from optimise.ferries.joint import ferries_with_a_plan
from optimise.ferries.legs import with_ferries
from optimise.ferries.routes import Distances, ferry_routes
from optimise.ferries.times import ferry_times
from optimise.ownership import widest
from optimise.results import Infeasible, NoPlanInTime, SolverError
from optimise.rules.table import permitted_types
from optimise.settings import ModelSpec, SolverOptions
from optimise.solve import Optimiser
from optimise.timespace.imbalance import station_surplus
from sim.network import Airports, Network

_ANY_PLAN = SolverOptions(gap=1e9, time_limit=20.0, threads=1)


def add_ferries(
    network: Network, airports: Airports, spec: ModelSpec | None = None, *, deadline: Deadline | None = None
) -> Network:
    """Close an unbalanced week with ferry legs, which sell nothing and have no current type.

    :param network: the schedule and fleet.
    :param airports: their positions give the length of a route that is not flown.
    :param spec: the ferries are chosen to leave a plan under its rules.
    :param deadline: when to settle for ferries that balance the week, whether or not they leave a plan.
    :returns: the network with ferries after its own legs; itself if it needs none, or none can help.
    """
    schedule, spec, deadline = (
        network.schedule,
        _without_least_hours((spec or ModelSpec()).on_fixed_schedule()),
        deadline or Deadline(),
    )
    given, network = network, widest(network, spec)
    if not network.fleet.pools or not station_surplus(schedule):
        return given
    allowed = permitted_types(network, spec) & (network.fleet.column("count") > 0)
    group = schedule.pattern if spec.aggregation in ("auto", "pattern") else np.arange(len(schedule))
    distances = Distances.of(schedule, airports)
    routes = ferry_routes(network, distances, allowed, group, deadline.share(0.25))
    if not routes:
        return given
    ferries = ferry_times(network, allowed, Counter(routes), deadline.share(0.25))
    if _has_no_plan(with_ferries(network, ferries), spec, deadline.share(0.4)):
        ferries = ferries_with_a_plan(network, spec, distances, ferries, deadline) or ferries
    return with_ferries(given, ferries)


def list_ferries(network: Network, closed: Network) -> list[str]:
    """Describe the ferries that `add_ferries` added.

    :param network: the network that it was given.
    :param closed: the network that it returned.
    :returns: a sentence for each ferry leg.
    """
    schedule, least = closed.schedule, np.where(closed.allowed, closed.cost, np.inf).min(axis=1)
    return [
        f"Ferry {schedule.describe(leg)}: {schedule.block[leg]} minutes, costing at least {least[leg]:,.0f}."
        for leg in range(len(network.schedule), len(schedule))
    ]


def _without_least_hours(spec: ModelSpec) -> ModelSpec:
    """The spec's hard rules, but for the minimum hours, which no ferry should be flown to meet."""
    capped = spec.utilisation_rule in ("maximum", "bounds")
    return replace(spec.without_demand(), utilisation="maximum" if capped else "none")


def _has_no_plan(network: Network, spec: ModelSpec, deadline: Deadline) -> bool:
    try:
        if Optimiser(network, spec, _ANY_PLAN, diagnose=False).solve(None, deadline=deadline).interrupted:
            raise KeyboardInterrupt
    except Infeasible:
        return True
    except (NoPlanInTime, SolverError):
        pass
    return False
