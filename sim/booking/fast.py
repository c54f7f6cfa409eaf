"""The fast grain: arrays of replications carried through the booking window."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from sim.booking.clock import Climate, checkpoints
from sim.booking.sampling import poisson, rescaled
from sim.network import BoolArray, FloatArray, IntArray, ScenarioSet, label_rows
from sim.world import Matrix, World


@dataclass(frozen=True, eq=False)
class Requested:
    """Requests made so far. Arrays have a column per replication."""

    demand: FloatArray  # by leg
    revenue: FloatArray
    by_itinerary: FloatArray | None

    def scenarios(self, usual_fare: FloatArray) -> ScenarioSet:
        """`usual_fare` serves the legs on which nobody asked to fly."""
        fare = np.where(self.demand > 0, self.revenue / np.maximum(self.demand, 1), usual_fare[:, None])
        count = self.demand.shape[1]
        return ScenarioSet(
            np.full(count, 1 / count),
            np.ascontiguousarray(self.demand.T, dtype=np.float32),
            np.ascontiguousarray(fare.T, dtype=np.float32),
            None
            if self.by_itinerary is None
            else np.ascontiguousarray(self.by_itinerary.T, dtype=np.float32),
        )


class FastGrain:
    """Draws requests in bulk, and only when someone looks, since Poisson counts add up over periods.

    They add up over itineraries too. Unless demand `by_itinerary` is wanted, each leg has one draw for its
    nonstop and thin connecting itineraries, at their expected fare. That leaves every leg's distribution
    and every plan's expected margin as they were.

    A what-if draws its baseline's requests, and changes only those whose mean it changes.
    """

    def __init__(self, world: World, *, by_itinerary: bool = False) -> None:
        self.by_itinerary = by_itinerary
        self.usual_fare = world.expected().fare[0].astype(np.float32)
        self._baseline: FastGrain | None = None
        self._shared_days = world.market_days.in_baseline
        legs = np.arange(len(world.schedule))
        if world.base_leg is not None:  # numbered as in the baseline, with new legs below -1
            legs = np.where(world.base_leg >= 0, world.base_leg, -2 - legs)
        trips = np.column_stack([world.itineraries.market, np.append(legs, -1)[world.itineraries.legs]])
        if world.baseline is None:
            single = np.ones(len(world.share), dtype=bool) if by_itinerary else _closest_ties(world)
        else:
            self._baseline = FastGrain(world.baseline, by_itinerary=by_itinerary)
            twin = _places(trips, self._baseline._single_trips)
            single = (twin >= 0) | by_itinerary
        self._single_trips: IntArray = trips[single]
        self._market_day = world.market_day[single]
        self._share = world.share[single, None].astype(np.float32)
        self._seats, self._fares = (
            _single(part[:, single]) for part in (world.incidence, world.prorated_fares)
        )
        shares = world.share_matrix(np.where(single, 0, world.share))
        seats, fares = world.incidence @ shares, world.prorated_fares @ shares
        # Drawing in canonical order, for legs with demand only, keeps row order and ferries out of the draws.
        order = world.schedule.canonical_order()
        self._pooled: IntArray = order[seats.sum(axis=1)[order] > 0]
        self._pool_seats, self._pool_fares = _single(seats[self._pooled]), _single(fares[self._pooled])
        if self._baseline is not None:
            self._twins = twin[single], _places(legs[self._pooled, None], self._baseline._pooled[:, None])

    def run(
        self,
        climate: Climate,
        rng: np.random.Generator,
        days_out: Iterable[float] = (),
        look: Callable[[float, Requested], None] = lambda days, requested: None,
    ) -> Requested:
        """Run the window to its end, showing `look` the requests so far on each of `days_out`."""
        seen: FloatArray = np.zeros_like(climate.host_pull)
        total: Requested | None = None

        def catch_up() -> Requested:
            nonlocal seen, total
            exposure = climate.exposure()
            size = np.maximum(exposure - seen, 0)[climate.market]
            size *= climate.level
            seen, total = exposure, _added(total, self._draw(size, rng))
            return total

        env = climate.env
        env.process(checkpoints(env, days_out, lambda days: look(days, catch_up())))
        env.timeout(-env.now)
        env.run()
        return catch_up()

    def _means(self, size: FloatArray) -> list[FloatArray]:
        """Of the itineraries drawn singly, and of each leg's pool."""
        return [self._share * size[self._market_day], self._pool_seats @ size]

    def _counts(
        self, means: list[FloatArray], size: FloatArray, rng: np.random.Generator
    ) -> list[FloatArray]:
        if self._baseline is None:
            return [poisson(mean, rng) for mean in means]
        size = size if self._shared_days is None else size[self._shared_days]
        # The row of zeros at the end stands for whatever the baseline lacks.
        before = [
            np.pad([poisson(mean, rng), mean], ((0, 0), (0, 1), (0, 0)))[:, twin]
            for mean, twin in zip(self._baseline._means(size), self._twins, strict=True)
        ]
        return [rescaled(count, old, new, rng) for (count, old), new in zip(before, means, strict=True)]

    def _draw(self, size: FloatArray, rng: np.random.Generator) -> Requested:
        means = self._means(size)
        singles, pooled = self._counts(means, size, rng)
        demand, revenue = self._seats @ singles, self._fares @ singles
        mean, takings = means[1], self._pool_fares @ size
        takings /= np.maximum(mean, np.finfo(np.float32).tiny, out=mean)
        takings *= pooled
        demand[self._pooled] += pooled
        revenue[self._pooled] += takings
        return Requested(demand, revenue, singles if self.by_itinerary else None)


def _places(rows: IntArray, among: IntArray) -> IntArray:
    """Where each row of legs stands among the others, or -1."""
    width = max(rows.shape[1], among.shape[1])
    both = [np.pad(part, ((0, 0), (0, width - part.shape[1])), constant_values=-1) for part in (rows, among)]
    label = label_rows(*np.concatenate(both).T)
    place = np.full(len(label), -1)
    place[label[len(rows) :]] = np.arange(len(among))
    return np.asarray(place[label[: len(rows)]])


def _single(matrix: Matrix) -> Matrix:
    return matrix.astype(np.float32).tocsr().sorted_indices()


def _added(old: Requested | None, new: Requested) -> Requested:
    if old is None:
        return new
    both = (
        None if old.by_itinerary is None or new.by_itinerary is None else old.by_itinerary + new.by_itinerary
    )
    return Requested(old.demand + new.demand, old.revenue + new.revenue, both)


def pooling_loss(world: World) -> FloatArray:
    """By itinerary: at most how much correlation between two of its legs is lost if it is pooled."""
    mean, cv = world.passengers(), world.shock_cv
    parts = world.incidence @ world.share_matrix(mean)
    total = parts.sum(axis=1)
    local = cv["region"] ** 2 + cv["market"] ** 2 + cv["day"] ** 2
    variance = total + (cv["system"] * total) ** 2 + local * parts.multiply(parts).sum(axis=1)
    legs = np.pad(world.itineraries.legs, ((0, 0), (0, 1)), constant_values=-1)
    steadiest = np.sort(np.append(np.maximum(variance, 1e-9), np.inf)[legs], axis=1)
    return np.asarray(mean / np.sqrt(steadiest[:, 0] * steadiest[:, 1]))


def _closest_ties(world: World) -> BoolArray:
    """The connecting itineraries whose own passengers do most to make legs vary together."""
    single = np.zeros(len(world.share), dtype=bool)
    single[np.argsort(-pooling_loss(world), kind="stable")[: world.settings.separate_itineraries]] = True
    return single & (world.itineraries.stops > 0)


def draw_week(
    world: World, size: FloatArray, rng: np.random.Generator, cv: Mapping[str, float] | None = None
) -> ScenarioSet:
    """A scenario for each row of market sizes. `cv` overrides the sizes of some shocks."""
    grain = FastGrain(world)
    return grain.run(Climate(world, np.atleast_2d(size), rng, cv), rng).scenarios(grain.usual_fare)
