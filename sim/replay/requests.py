"""A week's requests for the host's seats: when each comes, and what it will try if refused."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sim.booking import Climate, FastGrain
from sim.generators.base import block_rng
from sim.generators.simulation import random_weeks
from sim.network import FloatArray, IntArray
from sim.replay.settings import ReplaySettings
from sim.streams import child
from sim.world import World

# Choices other than a product of the host. Neither can be refused.
RIVAL = -1
HOME = -2


@dataclass(frozen=True, eq=False)
class Requests:
    """The passengers whose first choice is the host, in order of arrival. No plan can change them."""

    week: int  # a row of `world.sizes`
    moment: FloatArray  # days from the start of the departure week, so at most 0
    choices: IntArray  # tries by passengers, best first: rows of `world.products`, RIVAL or HOME
    patience: FloatArray  # from 0 to 1; a passenger is lost to any spill factor above it

    def __len__(self) -> int:
        return len(self.moment)

    def after_spill_factor(self, world: World, factor: FloatArray) -> "Requests":
        """The requests left when each itinerary loses the share given for the worst of its legs."""
        if not factor.any():
            return self
        kept = np.flatnonzero(self.patience >= spill_by_product(world, factor).take(self.choices[0]))
        return Requests(self.week, self.moment[kept], self.choices.take(kept, axis=1), self.patience[kept])


def spill_by_product(world: World, factor: FloatArray) -> FloatArray:
    worst = np.append(factor, 0).take(world.itineraries.legs.T).max(axis=0)
    return np.asarray(worst.repeat(len(world.classes)))


def draw_requests(world: World, settings: ReplaySettings, seed: np.random.SeedSequence) -> Iterator[Requests]:
    """Draw weeks of booking requests.

    :param world: the markets and itineraries.
    :param settings: the number of weeks, and how passengers behave.
    :param seed: the random stream.
    :returns: weeks whose first choices are the scenarios of `Simulation(world, by_itinerary=True)`.
    """
    travellers = Travellers(world, settings)
    return (travellers.week(seed, index) for index in range(settings.weeks))


class Travellers:
    """Draws weeks of requests. Fare classes change when a passenger asks, but not for which itineraries."""

    def __init__(self, world: World, settings: ReplaySettings) -> None:
        self._world, self._settings = world, settings
        self._grain = FastGrain(world, by_itinerary=True)
        # By itinerary: the range of those in its market and day, and their place on a line of all shares.
        self._start, self._stop = (
            world.market_day.searchsorted(world.market_day, s) for s in ("left", "right")
        )
        self._before = np.append(0, np.cumsum(world.share))
        self._days_share = self._before[self._stop] - self._before[self._start]

    def week(self, seed: np.random.SeedSequence, index: int) -> Requests:
        world, rng = self._world, block_rng(seed, index)
        week = random_weeks(world, 1, rng)
        climate = Climate(world, world.sizes[week], rng)
        counts = self._grain.run(climate, rng).by_itinerary
        assert counts is not None
        asking = counts[:, 0].astype(np.intp)
        gone, rival_weight = self._arrivals(climate, asking, rng)
        choices = np.full((self._settings.tries, len(gone)), HOME, dtype=np.int32)
        choices[0] = np.arange(len(asking)).repeat(asking)
        for attempt in range(1, len(choices)):
            self._next_best(choices[:attempt], choices[attempt], rival_weight, rng)
        if len(world.classes) > 1 or (world.classes.lateness != 1).any():
            gone = self._into_classes(choices, gone, np.random.default_rng(child(seed, "classes", index)))
        # Sorting the times with each request's number in their last bits is much quicker than an argsort.
        bits = len(gone).bit_length()
        order = np.sort((gone * 2.0 ** (62 - bits)).astype(np.int64) << bits | np.arange(len(gone)))
        moment = climate.curve.moment_of((order >> bits) * 2.0 ** (bits - 62))
        order &= (1 << bits) - 1
        return Requests(int(week[0]), moment, choices.take(order, axis=1), rng.random(len(order)))

    def _arrivals(
        self, climate: Climate, asking: IntArray, rng: np.random.Generator
    ) -> tuple[FloatArray, FloatArray]:
        """The share of the booking curve gone at each request, and the weight of rivals then."""
        world = self._world
        by_itinerary = climate.market[world.market_day]
        market = by_itinerary.repeat(asking)
        # Given their number, Poisson arrivals fall independently and evenly over the exposure.
        gone = rng.random(len(market)) * climate.exposure()[by_itinerary, 0].repeat(asking)
        rivals = world.market_days.rival_share[world.market_day].repeat(asking)
        late = np.flatnonzero(gone > climate.moved_at[by_itinerary, 0].repeat(asking))
        market = market[late]
        moved_at, pull = climate.moved_at[market, 0], np.maximum(climate.host_pull[market, 0], 1e-6)
        gone[late] = moved_at + (gone[late] - moved_at) / pull
        rivals[late] *= climate.rival_pull(market)[:, 0] / pull
        return np.minimum(gone, 1, out=gone), rivals

    def _next_best(
        self, tried: IntArray, choice: IntArray, rival_weight: FloatArray, rng: np.random.Generator
    ) -> None:
        """Under a logit, the next best is drawn by share from what is untried in that market and day."""
        share, before = self._world.share, self._before
        keen = np.flatnonzero((tried[-1] >= 0) & (rng.random(len(choice)) >= self._settings.stay_home))
        refused, rivals = tried.take(keen, axis=1).astype(np.intp), rival_weight.take(keen)
        left = self._days_share.take(refused[0]) - share.take(refused).sum(axis=0)
        left *= (self._stop - self._start > len(tried)).take(refused[0]) & (left > 1e-11)
        taste = rng.random(len(keen)) * (left + rivals)
        choice[keen] = HOME + (RIVAL - HOME) * (rivals > 0)
        stay = np.flatnonzero(taste < left)
        refused = refused.take(stay, axis=1)
        start, stop = self._start.take(refused[0]), self._stop.take(refused[0])
        point = before.take(start) + taste.take(stay)
        for itinerary in _ascending(refused):
            point += (point >= before.take(itinerary)) * share.take(itinerary)
        choice[keen.take(stay)] = (before.searchsorted(point, "right") - 1).clip(start, stop - 1)

    def _into_classes(self, choices: IntArray, gone: FloatArray, rng: np.random.Generator) -> FloatArray:
        """Turn itineraries into products, each passenger keeping to one class. Returns when they now ask."""
        classes, market = self._world.classes, self._world.itineraries.market.take(choices[0])
        luck, fare_class = rng.random(len(gone)), np.zeros(len(gone), dtype=np.int32)
        for bound in classes.share.cumsum(axis=1).T[:-1]:
            fare_class += luck >= bound.take(market)
        choices[:] = np.where(choices >= 0, choices * len(classes) + fare_class, choices)
        return np.asarray(gone ** (1 / classes.lateness).take(market * len(classes) + fare_class))


def _ascending(rows: IntArray) -> IntArray:
    """Sort each column. With so few rows, exchanges are many times quicker than `np.sort`."""
    for end in range(len(rows) - 1, 0, -1):
        for row in range(end):
            rows[row], rows[row + 1] = np.minimum(*rows[row : row + 2]), np.maximum(*rows[row : row + 2])
    return rows
