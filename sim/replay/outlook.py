"""A forecast of the demand to come, from each leg's bookings so far."""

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
        self._world, self._curve = world, BookingCurve(world.settings)
        size = np.tile(world.sizes.mean(axis=0), (_PILOT_WEEKS, 1))
        pilot = draw_week(world, size, np.random.default_rng(seed)).demand.astype(float)
        mean = np.maximum(pilot.mean(axis=0), 1e-9)
        # The squared coefficient of variation of a leg's booking rate: what Poisson noise does not explain.
        self._dispersion = np.maximum(pilot.var(axis=0, ddof=1) - mean, 0) / mean**2
        # Legs by classes: the power of the booking curve, and what the host loses by refusing a request.
        self._lateness = self._by_leg(world.classes.lateness[world.itineraries.market], 1.0)
        lost = world.fare.reshape(-1, len(world.classes)) * (1 - _recapture(world, settings))[:, None]
        self.seat_value = self._by_leg(lost, 0.0)

    def expected(self, week: int) -> FloatArray:
        """Itineraries by classes, before any booking is seen."""
        world = self._world
        passengers = world.passengers(world.sizes[week])
        return np.asarray(passengers[:, None] * world.classes.share[world.itineraries.market])

    def asked_by(self, days_out: float) -> FloatArray:
        """Itineraries by classes: the share of requests made by then."""
        by_market = self._curve.share_by(-days_out) ** self._world.classes.lateness
        return np.asarray(by_market.take(self._world.itineraries.market, axis=0))

    def pace(self, sold: FloatArray, due: FloatArray) -> tuple[FloatArray, FloatArray]:
        """By leg: the booking rate over that expected, and its squared coefficient of variation."""
        evidence = 1 + self._dispersion * sold
        return evidence / (1 + self._dispersion * due), self._dispersion / evidence

    def forecast(self, seen: Checkpoint, spill_factor: FloatArray | float = 0.0) -> ScenarioSet:
        """Scenarios of bookings so far plus requests to come, whose revenue by leg values a leg's seats."""
        expected = self._world.incidence @ self.expected(seen.week) * (1 - np.reshape(spill_factor, (-1, 1)))
        gone = self._curve.share_by(-seen.days_out)
        due = seen.due
        if due is None:  # a full leg tells of demand only up to the day it filled
            filled = np.interp(-seen.sold_out_days, self._curve.moments, self._curve.shares)
            due = (expected * np.fmin(filled, gone)[:, None] ** self._lateness).sum(axis=1)
        pace, dispersion = self.pace(seen.sold.astype(float), due)
        by_class = expected * (1 - gone**self._lateness) * pace[:, None]
        to_come, value = self._steps(by_class, controlled=seen.due is not None)
        spread = np.sqrt(to_come + to_come**2 * dispersion)
        demand = seen.sold + np.maximum(to_come + spread * _DEVIATES[:, None, None], 0)
        return ScenarioSet.build(np.concatenate(demand), np.tile(value, (len(_DEVIATES), 1)))

    def _steps(self, to_come: FloatArray, *, controlled: bool) -> tuple[FloatArray, FloatArray]:
        """Rows of demand and fare by leg, such that seats earn the mean of `fare * min(seats, demand)`."""
        if not controlled:  # the last to ask get the last seats
            value = (to_come * self.seat_value).sum(axis=1) / np.maximum(to_come.sum(axis=1), 1e-12)
            return to_come.sum(axis=1)[None], value[None]
        order = np.argsort(-self.seat_value, axis=1, kind="stable")  # the cheapest get the last seats
        to_come, value = (np.take_along_axis(part, order, axis=1).T for part in (to_come, self.seat_value))
        return to_come.cumsum(axis=0), -np.diff(value, axis=0, append=0) * len(value)

    def _by_leg(self, values: FloatArray, default: float) -> FloatArray:
        """The mean over each leg's passengers in each class."""
        world = self._world
        weight = world.passengers()[:, None] * world.classes.share[world.itineraries.market]
        total, count = world.incidence @ (weight * values), world.incidence @ weight
        return np.asarray(np.divide(total, count, out=np.full_like(total, default), where=count > 0))


def _recapture(world: World, settings: ReplaySettings) -> FloatArray:
    """By itinerary: the chance that the next choice of a refused passenger is also the host's."""
    others = np.bincount(world.market_day, world.share)[world.market_day] - world.share
    weight = others + world.market_days.rival_share[world.market_day]
    stays = np.divide(others, weight, out=np.zeros_like(others), where=weight > 1e-11)
    return np.asarray(stays * (1 - settings.stay_home) * (settings.tries > 1))
