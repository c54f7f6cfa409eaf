"""Choosing ferries and a plan together, in the fleet assignment model with optional ferry legs."""

from itertools import product

import numpy as np
import pyomo.core as pyo

from optimise.deadline import Deadline
from optimise.ferries.legs import with_ferries
from optimise.ferries.routes import Distances, Ferry
from optimise.ferries.times import candidate_times
from optimise.model import build_on
from optimise.model.choices import Choices
from optimise.model.values import assignment_values
from optimise.results import Infeasible
from optimise.search.variant import minimise_penalty
from optimise.settings import ModelSpec
from optimise.timespace.ground import busy_minutes
from optimise.timespace.imbalance import station_surplus, unmatched_legs
from sim.network import Network

_MOST_CANDIDATES = 2000
_SECONDS = 60.0
_GAP = 0.01


def ferries_with_a_plan(
    network: Network, spec: ModelSpec, distances: Distances, first_choice: list[Ferry], deadline: Deadline
) -> list[Ferry] | None:
    """The cheapest candidates that leave a plan, or None if no such set is found."""
    candidates = _candidates(network, distances, first_choice)
    trial = with_ferries(network, candidates)
    try:
        model = build_on(Choices.of(trial, spec), spec, assignment_values(trial, spec, None))
    except Infeasible:
        return None
    choices, legs = model.choices, np.arange(len(network.schedule), len(trial.schedule))
    # The minutes decide between ferries of equal cost, as when the fleet table gives no costs.
    cost = (trial.cost + trial.block / 60)[:, choices.pool_type]
    model.pyomo.not_flown = pyo.VarList(bounds=(0, 1))
    penalty = []
    for leg, group in zip(legs.tolist(), choices.group[legs].tolist(), strict=True):
        cover = model.pyomo.cover[group]
        cover.set_value(cover.body + model.pyomo.not_flown.add() == 1)
        pools = np.flatnonzero(choices.allowed[group]).tolist()
        penalty += [(float(cost[leg, pool]), model.pyomo.assign[group, pool]) for pool in pools]
    flies = minimise_penalty(model, penalty, Deadline.after(_SECONDS, deadline), _GAP).flies
    if flies is None:
        return None
    chosen = np.flatnonzero(flies[choices.group[legs]].any(axis=1))
    return sorted((candidates[index] for index in chosen), key=lambda ferry: ferry[0])


def _candidates(network: Network, distances: Distances, first_choice: list[Ferry]) -> list[Ferry]:
    """Single hops from full stations to short ones, and either way along the flights that lack a return."""
    schedule, surplus, unmatched = (
        network.schedule,
        station_surplus(network.schedule),
        unmatched_legs(network.schedule),
    )
    pairs = set(product((s for s in surplus if surplus[s] > 0), (s for s in surplus if surplus[s] < 0)))
    pairs |= {(hop.origin, hop.destination) for _, route in first_choice for hop in route}
    one_way = set(
        zip(schedule.origin[unmatched].tolist(), schedule.destination[unmatched].tolist(), strict=True)
    )
    others = (one_way | {(destination, origin) for origin, destination in one_way}) - pairs
    reach = distances.reach(network.fleet)[network.fleet.column("count") > 0]
    busy, ranked = list(np.unique(busy_minutes(network).T, axis=0)), []
    for pair in sorted(pairs | others):
        start, end = np.searchsorted(schedule.stations, pair).tolist()
        if reach[:, start, end].any():
            route = (distances.hop(start, end),)
            times = candidate_times(schedule, unmatched, busy, route)
            ranked += [((rank, pair in others), (minute, route)) for minute, rank in times.items()]
    return [ferry for _, ferry in sorted(ranked, key=lambda entry: entry[0])[:_MOST_CANDIDATES]]
