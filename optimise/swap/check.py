"""Listing swaps, and checking them without a solver or any of the search's code."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from optimise.check import check_plan
from optimise.rules import rules_for
from optimise.settings import ModelSpec
from optimise.swap.rules import anchor_minutes
from optimise.timespace.ground import busy_minutes
from optimise.timespace.violations import week_time_text
from optimise.wording import flights_text, listed
from sim.network import WEEK, IntArray, Network, Plan


@dataclass(frozen=True)
class Swap:
    leg: int
    planned: str  # the pool's name
    flown: str
    seats: int  # gained, or lost if negative


def list_swaps(network: Network, plan: Plan, flown: Plan) -> list[Swap]:
    """List the legs on which a week is not flown as planned.

    :param network: the schedule and fleet.
    :param plan: the first-stage plan.
    :param flown: the assignment of one scenario.
    :returns: the legs that change pool, in the schedule's order.
    """
    fleet = network.fleet
    before, after = plan.pool_index(fleet), flown.pool_index(fleet)
    seats = network.seats_of(flown) - network.seats_of(plan)
    return [
        Swap(leg, fleet.pools[before[leg]].name, fleet.pools[after[leg]].name, int(seats[leg]))
        for leg in np.flatnonzero(before != after).tolist()
    ]


def check_swaps(network: Network, spec: ModelSpec, plan: Plan, flown: Sequence[Plan]) -> tuple[str, ...]:
    """Check the assignments that are flown in place of a plan.

    :param network: the schedule and fleet.
    :param spec: the model and its rules.
    :param plan: the first-stage plan.
    :param flown: an assignment for each scenario.
    :returns: a sentence for each fault; none if any of the weeks may follow any other.
    """
    binding, faults = [rule for rule in rules_for(network, spec) if rule.binds_swaps], []
    for number, week in enumerate(flown, start=1):
        found: Iterable[str] = (
            check_plan(network, week).violations
            or [fault for rule in binding for fault in rule.violations(week)]
            or _broken_rules(network, spec, plan, week)
        )
        faults += [f"Scenario {number}: {fault}" for fault in found]
    return tuple(faults or _scattered_pools(network, spec, [plan, *flown]))


def _broken_rules(network: Network, spec: ModelSpec, plan: Plan, week: Plan) -> Iterator[str]:
    schedule, fleet = network.schedule, network.fleet
    family = fleet.column("crew_family")
    strayed = np.flatnonzero(family[plan.type_index] != family[week.type_index])
    if strayed.size:
        yield f"The crew family changes on {flights_text(schedule, strayed)}."
    changed = plan.pool_index(fleet) != week.pool_index(fleet)
    busy = np.maximum(_busy(network, plan), _busy(network, week))
    anchors = anchor_minutes(network, spec).tolist()
    for anchor in anchors:
        when = week_time_text(anchor)
        under_way = np.flatnonzero(changed & ((anchor - schedule.departure - 1) % WEEK + 1 < busy))
        if under_way.size:
            yield f"The pool changes on {flights_text(schedule, under_way)}, in progress at {when}."
        elif anchor != anchors[0]:
            moved = _gained(network, week, anchors[0], anchor) != _gained(network, plan, anchors[0], anchor)
            if moved.any():
                names = listed(fleet.pools[pool].name for pool in np.flatnonzero(moved.any(axis=1)))
                yield f"At {when} some aircraft are not where the plan has them: {names}."


def _busy(network: Network, plan: Plan) -> IntArray:
    return np.asarray(busy_minutes(network)[np.arange(len(network.schedule)), plan.type_index])


def _gained(network: Network, plan: Plan, start: int, end: int) -> IntArray:
    """Pools by stations: aircraft that become ready, less those that leave, from one anchor to a later."""
    schedule, pools = network.schedule, plan.pool_index(network.fleet)
    gained = np.zeros((len(network.fleet.pools), len(schedule.stations)), dtype=np.int64)
    arrives = (schedule.departure + _busy(network, plan) - start - 1) % WEEK < end - start
    leaves = (schedule.departure - start) % WEEK < end - start
    for codes, change in ((schedule.destination, 1 * arrives), (schedule.origin, -1 * leaves)):
        np.add.at(gained, (pools, np.searchsorted(schedule.stations, codes)), change)
    return gained


def _scattered_pools(network: Network, spec: ModelSpec, weeks: Sequence[Plan]) -> Iterator[str]:
    """One placing of each pool's aircraft at the first anchor must serve all the weeks."""
    anchor, pools = int(anchor_minutes(network, spec)[0]), network.fleet.pools
    standing = np.max([_standing(network, week, anchor) for week in weeks], axis=0)
    crossings = ((network.schedule.departure - anchor) % WEEK + _busy(network, weeks[0]) - 1) // WEEK
    under_way = np.bincount(weeks[0].pool_index(network.fleet), crossings, len(pools)).astype(int)
    for pool, needed in zip(pools, standing.sum(axis=1) + under_way, strict=True):
        if needed > pool.count:
            yield (
                f"{pool.name} does not start every week at the same stations: "
                f"it would need {needed} aircraft and has {pool.count}."
            )


def _standing(network: Network, week: Plan, anchor: int) -> IntArray:
    """Pools by stations: the fewest aircraft on the ground at the anchor that fly a balanced week."""
    schedule = network.schedule
    shape = (len(network.fleet.pools), len(schedule.stations))
    station = np.searchsorted(schedule.stations, np.concatenate([schedule.destination, schedule.origin]))
    place = np.ravel_multi_index((np.tile(week.pool_index(network.fleet), 2), station), shape)
    leaves = (schedule.departure - anchor) % WEEK
    minute = np.concatenate([(leaves + _busy(network, week) - 1) % WEEK + 1, leaves])
    taken = np.repeat([-1, 1], len(schedule))
    order = np.lexsort((taken, minute, place))
    standing = np.zeros(shape[0] * shape[1], dtype=np.int64)
    np.maximum.at(standing, place[order], np.cumsum(taken[order]))  # each place's changes add up to 0
    return standing.reshape(shape)
