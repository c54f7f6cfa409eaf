"""What both grains share: the booking curve, and the shocks and competitor moves on its clock.

The clock reads days from the start of the departure week, so it is negative until sales close at 0.
"""

from collections.abc import Callable, Generator, Iterable, Mapping
from math import sqrt

import numpy as np
import simpy

from sim.booking.sampling import gamma_quantiles, pick
from sim.network import BoolArray, FloatArray, IntArray
from sim.parameters import SimulationSettings
from sim.world import World

Process = Generator[simpy.Event, None, None]


class BookingCurve:
    """The share of a week's requests made by each moment; straight between the ends of its periods."""

    def __init__(self, settings: SimulationSettings) -> None:
        days_out, self.shares = np.array(settings.booking_curve, dtype=float).T
        self.moments = -days_out
        self.opens = float(self.moments[0])

    def share_by(self, moment: float) -> float:
        return float(np.interp(moment, self.moments, self.shares))

    def moment_of(self, share: FloatArray) -> FloatArray:
        return np.asarray(np.interp(share, self.shares, self.moments))


def checkpoints(env: simpy.Environment, days_out: Iterable[float], look: Callable[[float], None]) -> Process:
    """Call `look` on each of these days; one before the window opens is held when it does."""
    for days in sorted(days_out, reverse=True):
        yield env.timeout(max(-days - env.now, 0))
        look(days)


class Climate:
    """Demand conditions for some replications of one week, which its processes change as time passes.

    Arrays have a column per replication. Only markets that the host serves take part. Those that a what-if
    adds draw from a stream of their own, so that the rest meet their baseline's shocks.
    """

    def __init__(
        self, world: World, size: FloatArray, rng: np.random.Generator, cv: Mapping[str, float] | None = None
    ) -> None:
        self.curve = BookingCurve(world.settings)
        self.env = simpy.Environment(self.curve.opens)
        self._settings, self._rng = world.settings, rng
        self._day = world.market_days.day - 1
        starts = np.diff(world.market_days.market, prepend=-1) != 0
        served = world.market_days.market[starts]
        self.market: IntArray = np.cumsum(starts) - 1  # by market day: its row in the arrays by market
        shared = world.market_days.in_baseline
        self._shared_days = np.ones(len(self.market), dtype=bool) if shared is None else shared
        self._shared = np.bincount(self.market[self._shared_days], minlength=len(served)) > 0
        self._spare = rng if shared is None else rng.spawn(1)[0]
        self._size = np.array(size[:, served].T, dtype=np.float32, order="C")
        self._host_share = (world.baseline or world).host_share[served].astype(np.float32)
        self.level = np.empty((0, len(size)), dtype=np.float32)  # by market day: the size after shocks
        self.host_pull = np.ones_like(self._size)  # by market: a factor on the host's shares
        self.moved_at = np.ones_like(self._size)  # by market: the share of the curve gone when rivals moved
        self.env.process(self._shocks(world.region[served], {**world.shock_cv, **(cv or {})}))
        self.env.process(self._competitor_moves(np.flatnonzero(self._shared), rng))
        if not self._shared.all():
            self.env.process(self._competitor_moves(np.flatnonzero(~self._shared), self._spare))

    def _gamma(self, shared: BoolArray, cv: float, *, tabulated: bool = False) -> FloatArray:
        """A row for each entry of `shared`, which says whether the baseline has that row too."""

        def draw(rows: int, rng: np.random.Generator) -> FloatArray:
            shape = (rows, self._size.shape[1])
            if cv < 1e-4:
                return np.ones(shape, dtype=np.float32)
            if tabulated:
                return pick(gamma_quantiles(cv), shape, rng)
            draws = rng.standard_gamma(cv**-2, shape, dtype=np.float32)
            draws *= np.float32(cv**2)
            return draws

        if shared.all():
            return draw(len(shared), self._rng)
        both = np.empty((len(shared), self._size.shape[1]), dtype=np.float32)
        both[shared], both[~shared] = draw(shared.sum(), self._rng), draw((~shared).sum(), self._spare)
        return both

    def _shocks(self, region: IntArray, cv: Mapping[str, float]) -> Process:
        """The shocks strike as the window opens; the airline learns of them only through bookings."""
        regions, region = np.unique(region, return_inverse=True)
        known = np.bincount(region[self._shared], minlength=len(regions)) > 0
        shared = self._gamma(np.ones(1, dtype=bool), cv["system"]) * self._gamma(known, cv["region"])
        by_market = self._size * shared[region] * self._gamma(self._shared, cv["market"])
        # A day's shock is a part common to all markets times the market's own, with the whole CV as given.
        common = self._settings.day_correlation * cv["day"] ** 2
        own = (cv["day"] ** 2 - common) / (1 + common)
        self.level = self._gamma(self._shared_days, sqrt(own), tabulated=True)
        self.level *= self._gamma(np.ones(7, dtype=bool), sqrt(common))[self._day]
        self.level *= by_market[self.market]
        yield self.env.timeout(0)

    def _competitor_moves(self, markets: IntArray, rng: np.random.Generator) -> Process:
        """A market's rivals move once at most, at the start of a booking period, for better or worse."""
        chance = rng.random((len(markets), self._size.shape[1]), dtype=np.float32)
        row, column = np.nonzero(chance < self._settings.move_probability)
        market = markets[row]
        period = rng.integers(len(self.curve.moments) - 1, size=len(market))
        shift = rng.choice([-1, 1], len(market)) * self._settings.move_size
        for index, moment in enumerate(self.curve.moments[:-1].tolist()):
            yield self.env.timeout(moment - self.env.now)
            now = period == index
            self.host_pull[market[now], column[now]] += shift[now] * (1 - self._host_share[market[now]])
            self.moved_at[market[now], column[now]] = self.curve.shares[index]

    def rival_pull(self, market: int | IntArray) -> FloatArray:
        """The factor on rivals' shares that keeps the size of these markets as it was."""
        share = self._host_share[market, None]
        lost = (self.host_pull[market] - 1) * share / np.where(share < 1, 1 - share, 1)
        return np.asarray(np.maximum(1 - lost, 0))

    def exposure(self) -> FloatArray:
        """By market: the host's pull, summed along the booking curve up to now."""
        gone = np.float32(self.curve.share_by(self.env.now))
        return np.asarray(gone + np.maximum(gone - self.moved_at, 0) * (self.host_pull - 1))
