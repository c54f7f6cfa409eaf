"""What the planner's rules ask of the steps between two plans."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from optimise.changes.moves import Moves
from optimise.settings import ModelSpec
from optimise.timespace.hours import utilisation
from sim.network import BoolArray, FloatArray, IntArray, Network, Plan


def differ(start: Plan, end: Plan) -> BoolArray:
    return np.asarray((start.type_index != end.type_index) | (start.buffer != end.buffer))


def moves_under(network: Network, spec: ModelSpec, start: Plan, end: Plan) -> tuple[Moves, IntArray]:
    """The moves from a flyable plan to another, and each leg's move or -1.

    A step keeps any restriction that both plans keep, though not an extension's. Each leg has its type in
    one or the other, which settles ranges, locks, lists, families and the cap on changes. Through flights
    move whole, and so do flights under the aggregations "pattern" and "homogeneous". Under "auto", a step
    may leave a flight with its new type on some days only.
    """
    schedule, changed = network.schedule, differ(start, end)
    legs = np.arange(len(schedule))
    partners = [legs]
    if spec.aggregation in ("pattern", "homogeneous"):
        partners.append(np.unique(schedule.pattern, return_inverse=True)[1] + len(legs))
    if spec.through_same_type:
        onward = schedule.next_through_leg
        partners.append(np.where((onward >= 0) & changed[onward], onward, legs))
    ends = np.tile(legs[changed], len(partners)), np.concatenate([each[changed] for each in partners])
    links = sparse.coo_array((np.ones(len(ends[0])), ends), shape=(2 * len(legs),) * 2)
    move = np.full(len(legs), -1)
    move[changed] = np.unique(connected_components(links)[1][legs[changed]], return_inverse=True)[1]
    moves = Moves.between(network, start, end, move)
    for before, after, most in _limits_on_hours(network, spec, start, end):
        load = np.bincount(move[changed], (after - before)[changed]).astype(float)
        moves = moves.limited(load, float(max(most - before.sum(), load.sum(), 0)))
    return moves, move


def _limits_on_hours(
    network: Network, spec: ModelSpec, start: Plan, end: Plan
) -> Iterator[tuple[FloatArray, FloatArray, float]]:
    """The hours that each leg counts under either plan, and the most in all. A least is given negated."""
    fleet, legs, rule = network.fleet, np.arange(len(network.schedule)), spec.utilisation_rule
    limits = [
        ([place], entry.min_hours * (rule == "bounds" and not entry.pool.buffer), entry.max_hours)
        for place, entry in enumerate(utilisation(network, spec, start))
        if rule in ("maximum", "bounds")
    ]
    family = [fleet.types[pool.type_index].crew_family for pool in fleet.pools]
    limits += [
        ([place for place, own in enumerate(family) if own == name], least, most)
        for name, (least, most) in spec.crew_hours.items()
    ]
    for pools, least, most in limits:
        before, after = (
            network.block[legs, plan.type_index] / 60 * np.isin(plan.pool_index(fleet), pools)
            for plan in (start, end)
        )
        yield from ((before, after, most), (-before, -after, -least))
