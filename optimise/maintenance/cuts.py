"""Cuts: rows that a pool's unroutable flying breaks, and that every routable plan keeps."""

import heapq
from collections.abc import Iterator
from functools import partial
from math import inf

import numpy as np

from optimise.maintenance.flying import Flying, Reach
from optimise.maintenance.rows import Condition, PoolFlow, Row, Terms
from sim.network import WEEK, BoolArray, IntArray, Network

_MOST_CUTS = 30  # for one pool and plan
_LATENESS = 0.25


def ways_out(network: Network, type_index: int, chosen: BoolArray) -> list[Condition]:
    """For legs after which no check can be reached in time, unless the pool flies or waits somewhere new.

    The first kind of cut holds however many aircraft wait, so a spare one parked anywhere does not evade it.
    """
    flying = Flying.of(network, type_index, chosen)
    for spare in (True, False):
        reach = Reach.of(flying, spare)
        trapped = np.flatnonzero(flying.block + reach.after > flying.interval)
        if trapped.size:
            flights = trapped[np.unique(network.schedule.pattern[flying.legs[trapped]], return_index=True)[1]]
            spread = flights[:: 1 + len(flights) // _MOST_CUTS].tolist()
            return [_way_out(network, type_index, flying, reach, leg) for leg in spread]
    return []


def _way_out(network: Network, type_index: int, flying: Flying, reach: Reach, first: int) -> Condition:
    """Follow every course that the aircraft may take after a leg, and note what it passes by."""
    schedule, turn, block = network.schedule, flying.turn.tolist(), network.block[:, type_index]
    own = np.full(len(schedule), -1)
    own[flying.legs] = np.arange(len(flying))
    passed = np.zeros(len(schedule), dtype=bool)
    departures: dict[str, IntArray] = {}
    emptied, seen, queue = set(), set(), [(int(flying.block[first]), first)]
    while queue:
        elapsed, leg = heapq.heappop(queue)
        if leg in seen:
            continue
        seen.add(leg)
        station, ready = str(flying.schedule.destination[leg]), int(flying.arrival[leg]) + turn[leg]
        if reach.room[leg] < inf:
            emptied.add((station, (ready + int(reach.room[leg])) % WEEK))
        if station not in departures:
            departures[station] = np.flatnonzero(schedule.origin == station)
        onward = departures[station]
        wait = (schedule.departure[onward] - ready) % WEEK
        lands = elapsed + turn[leg] + wait + block[onward]
        open_to_it = (wait <= reach.room[leg]) & (lands <= flying.interval)
        passed[onward[open_to_it & (own[onward] < 0)]] = True
        flown = open_to_it & (own[onward] >= 0)
        for entry in zip(lands[flown].tolist(), own[onward[flown]].tolist(), strict=True):
            heapq.heappush(queue, entry)
    return partial(_leave, flying.legs[[first]], np.flatnonzero(passed), sorted(emptied))


def _leave(
    trapped: IntArray, passed: IntArray, emptied: list[tuple[str, int]], flow: PoolFlow
) -> Iterator[Row]:
    exits: Terms = [(1, leg) for leg in dict.fromkeys(flow.flies(passed))]
    for waiting in dict.fromkeys(tuple(flow.waiting(*moment)) for moment in emptied):
        exits += waiting
    for leg in flow.flies(trapped):
        yield Row([*exits, (-1, leg)], lateness=_LATENESS)


def never(legs: IntArray, flow: PoolFlow) -> Iterator[Row]:
    """The pool flies none of these legs."""
    yield Row([(-1, leg) for leg in dict.fromkeys(flow.flies(legs))])


def not_again(chosen: BoolArray, aircraft: int, flow: PoolFlow) -> Iterator[Row]:
    """The pool does not fly exactly these legs, unless with more aircraft than this."""
    flown, others = flow.flies(np.flatnonzero(chosen)), set(flow.flies(np.flatnonzero(~chosen)))
    if len(flown) < chosen.sum() or others.intersection(flown):
        return  # this model cannot give it those legs anyway
    weight, more = (1, []) if aircraft >= flow.count else (aircraft + 1, flow.aircraft())
    kept = dict.fromkeys(flown)
    changes: Terms = [*((-weight, leg) for leg in kept), *((weight, leg) for leg in sorted(others))]
    yield Row(changes + more, weight * (1 - len(kept)), _LATENESS)
