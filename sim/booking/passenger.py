"""The passenger grain: one SimPy event for each request. It is the oracle for the fast grain."""

import random
from bisect import bisect_right
from collections.abc import Callable, Iterable

import numpy as np

from sim.booking.clock import Climate, Process, checkpoints
from sim.booking.fast import Requested
from sim.world import World


def book_passengers(
    world: World,
    climate: Climate,
    rng: np.random.Generator,
    days_out: Iterable[float] = (),
    look: Callable[[float, Requested], None] = lambda days, requested: None,
) -> Requested:
    """Run one replication's window to its end, showing `look` the requests so far on each of `days_out`."""
    chosen = [0] * len(world.itineraries)
    dice = random.Random(int(rng.integers(2**63)))

    def so_far() -> Requested:
        counts = np.array(chosen, dtype=float)[:, None]
        return Requested(world.incidence @ counts, world.prorated_fares @ counts, counts)

    env = climate.env
    first = np.searchsorted(world.market_day, np.arange(len(world.market_days) + 1)).tolist()
    for market_day in range(len(world.market_days)):
        own = range(first[market_day], first[market_day + 1])
        if own:
            env.process(_travellers(world, climate, market_day, own, chosen, dice))
    env.process(checkpoints(env, days_out, lambda days: look(days, so_far())))
    env.run()
    return so_far()


def _travellers(
    world: World, climate: Climate, market_day: int, own: range, chosen: list[int], dice: random.Random
) -> Process:
    """Those who want to fly in one market on one day. Each picks an itinerary of the host, or a rival."""
    env, curve, market = climate.env, climate.curve, climate.market[market_day]
    cumulative = np.cumsum(world.share[own.start : own.stop]).tolist()
    for period in range(len(curve.moments) - 1):
        opens, closes = curve.moments[period : period + 2].tolist()
        # The second wait lets a competitor's move at this very moment come first.
        yield env.timeout(max(opens - env.now, 0))
        yield env.timeout(0)
        pull = float(climate.host_pull[market, 0])
        rivals = world.market_days.rival_share[market_day] * climate.rival_pull(market)[0]
        weight = float(cumulative[-1] * pull + rivals)
        requests = (
            float(climate.level[market_day, 0] * (curve.shares[period + 1] - curve.shares[period])) * weight
        )
        while requests > 0 and env.now + (gap := dice.expovariate(requests / (closes - opens))) < closes:
            yield env.timeout(gap)
            taste = dice.random() * weight
            if taste < cumulative[-1] * pull:
                chosen[own[bisect_right(cumulative, taste / pull, hi=len(own) - 1)]] += 1
