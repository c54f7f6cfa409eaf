"""A forecast of each leg's final demand from its bookings so far."""

import numpy as np
from scipy.special import ndtri

from sim.booking import BookingCurve, draw_week
from sim.network import FloatArray, ScenarioSet
from sim.replay.settings import ReplaySettings
from sim.replay.week import Checkpoint
from sim.world import World

_PILOT_WEEKS = 256
_DEVIATES = ndtri((np.arange(9) + 0.5) / 9)


class Outlook:
    """Weighs a leg's bookings against its expected demand, as a gamma prior does with Poisson counts."""

    def __init__(self, world: World, settings: ReplaySettings, seed: np.random.SeedSequence) -> None:
        self._curve = BookingCurve(world.settings)
        self._expected = world.expected(world.sizes).demand
        size = np.tile(world.sizes.mean(axis=0), (_PILOT_WEEKS, 1))
        pilot = draw_week(world, size, np.random.default_rng(seed)).demand.astype(float)
        mean = np.maximum(pilot.mean(axis=0), 1e-9)
        # The squared coefficient of variation of a leg's booking rate: what Poisson noise does not explain.
        self._dispersion = np.maximum(pilot.var(axis=0, ddof=1) - mean, 0) / mean**2
        self.seat_value = _seat_value(world, settings)

    def forecast(self, seen: Checkpoint, spill_factor: FloatArray | float = 0.0) -> ScenarioSet:
        """Equally likely quantiles of bookings so far plus requests to come, at the value of a seat."""
        expected = self._expected[seen.week] * (1 - spill_factor)
        gone = self._curve.share_by(-seen.days_out)
        # A full leg tells of demand only up to the day it filled.
        filled = np.interp(-seen.sold_out_days, self._curve.moments, self._curve.shares)
        due = expected * np.fmin(filled, gone)
        evidence = 1 + self._dispersion * seen.sold
        to_come = (1 - gone) * expected * evidence / (1 + self._dispersion * due)
        spread = np.sqrt(to_come + to_come**2 * self._dispersion / evidence)
        demand = seen.sold + np.maximum(to_come + spread * _DEVIATES[:, None], 0)
        return ScenarioSet.build(demand, self.seat_value)


def _seat_value(world: World, settings: ReplaySettings) -> FloatArray:
    """By leg: the revenue that the host expects to lose when it refuses a passenger there.

    That is the whole itinerary's fare, unless the passenger's next choice is also the host's.
    """
    others = np.bincount(world.market_day, world.share)[world.market_day] - world.share
    weight = others + world.market_days.rival_share[world.market_day]
    stays = np.divide(others, weight, out=np.zeros_like(others), where=weight > 1e-11)
    recapture = stays * (1 - settings.stay_home) * (settings.tries > 1)
    passengers = world.share * world.sizes.mean(axis=0)[world.itineraries.market]
    lost = world.incidence @ (passengers * world.itineraries.fare * (1 - recapture))
    return np.asarray(lost / np.maximum(world.incidence @ passengers, 1e-12))
