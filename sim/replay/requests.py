"""A week's requests for the host's seats: when each comes, and what it will try if refused."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sim.booking import Climate, FastGrain
from sim.generators.base import block_rng
from sim.generators.simulation import random_weeks
from sim.network import FloatArray, IntArray
from sim.replay.settings import ReplaySettings
from sim.world import World

# Choices other than an itinerary of the host. Neither can be refused.
RIVAL = -1
HOME = -2


@dataclass(frozen=True, eq=False)
class Requests:
    """The passengers whose first choice is the host, in order of arrival. No plan can change them."""

    week: int  # a row of `world.sizes`
    moment: FloatArray  # days from the start of the departure week, so at most 0
    choices: IntArray  # tries by passengers, best first: rows of `world.itineraries`, RIVAL or HOME
    patience: FloatArray  # from 0 to 1; a passenger is lost to any spill factor above it

    def __len__(self) -> int:
        return len(self.moment)

    def after_spill_factor(self, world: World, factor: FloatArray) -> "Requests":
        """The requests left when each itinerary loses the share given for the worst of its legs."""
        worst = np.append(factor, 0)[world.itineraries.legs].max(axis=1)
        kept = self.patience >= worst[self.choices[0]]
        return Requests(self.week, self.moment[kept], self.choices[:, kept], self.patience[kept])


def draw_requests(world: World, settings: ReplaySettings, seed: np.random.SeedSequence) -> Iterator[Requests]:
    """Weeks whose first choices are the scenarios of `Simulation(world, by_itinerary=True)` for this seed."""
    grain = FastGrain(world, by_itinerary=True)
    for index in range(settings.weeks):
        rng = block_rng(seed, index)
        week = random_weeks(world, 1, rng)
        climate = Climate(world, world.sizes[week], rng)
        counts = grain.run(climate, rng).by_itinerary
        assert counts is not None
        first = np.repeat(np.arange(len(counts), dtype=np.int32), counts[:, 0].astype(np.int64))
        moment, rival_weight = _arrivals(world, climate, world.market_day[first], rng)
        choices = [first]
        for _ in range(settings.tries - 1):
            choices.append(_next_best(world, choices, rival_weight, settings.stay_home, rng))
        order = np.argsort(moment)
        yield Requests(int(week[0]), moment[order], np.stack(choices)[:, order], rng.random(len(order)))


def _arrivals(
    world: World, climate: Climate, market_day: IntArray, rng: np.random.Generator
) -> tuple[FloatArray, FloatArray]:
    """When each request comes, and the weight of rivals then, on the scale of `world.share`."""
    market = climate.market[market_day]
    moved_at, pull = climate.moved_at[market, 0], np.maximum(climate.host_pull[market, 0], 1e-6)
    # Given their number, Poisson arrivals fall independently and evenly over the exposure.
    exposure = rng.random(len(market)) * climate.exposure()[market, 0]
    after_move = exposure > moved_at
    share = np.where(after_move, moved_at + (exposure - moved_at) / pull, exposure)
    rivals = np.where(after_move, climate.rival_pull(market)[:, 0] / pull, 1)
    return climate.curve.moment_of(share), rivals * world.market_days.rival_share[market_day]


def _next_best(
    world: World, tried: list[IntArray], rival_weight: FloatArray, stay_home: float, rng: np.random.Generator
) -> IntArray:
    """Under a logit, the next best is drawn by share from what is still untried in that market and day."""
    choice = np.full(len(rival_weight), HOME, dtype=np.int32)
    keen = np.flatnonzero((tried[-1] >= 0) & (rng.random(len(choice)) >= stay_home))
    refused = np.sort([earlier[keen] for earlier in tried], axis=0)
    bounds = np.searchsorted(world.market_day, np.arange(len(world.market_days) + 1))
    start, stop = bounds[world.market_day[refused[0]]], bounds[world.market_day[refused[0]] + 1]
    before = np.append(0, np.cumsum(world.share))
    left = before[stop] - before[start] - world.share[refused].sum(axis=0)
    left = np.where((stop - start > len(tried)) & (left > 1e-11), left, 0)
    taste = rng.random(len(keen)) * (left + rival_weight[keen])
    point = before[start] + taste
    for itinerary in refused:
        point += np.where(point >= before[itinerary], world.share[itinerary], 0)
    own = (before.searchsorted(point, "right") - 1).clip(start, stop - 1)
    choice[keen] = np.where(taste < left, own, np.where(rival_weight[keen] > 0, RIVAL, HOME))
    return choice
