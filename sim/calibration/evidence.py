"""A case and its bookings, and what the bookings can and cannot speak for."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sim.calibration.settings import CalibrationSettings
from sim.calibration.trips import UNKNOWN_LEG, MatchedBookings, Trips, match_bookings
from sim.market.connections import Itineraries, build_itineraries
from sim.market.shares import market_shares
from sim.network import (
    Airports,
    Bookings,
    BoolArray,
    FloatArray,
    IntArray,
    Markets,
    Network,
    Schedule,
    label_rows,
)
from sim.parameters import Calibration, SimulationSettings

MISSED_BY_CHANCE = 5.0  # expected passengers so few that none at all is no surprise


def total_by(label: IntArray, values: FloatArray | BoolArray, count: int) -> FloatArray:
    """Sums by label, leaving out the label -1."""
    return np.bincount(label + 1, values, count + 1)[1:].astype(float)


def ratio(top: FloatArray, bottom: FloatArray, otherwise: float = 0.0) -> FloatArray:
    return np.asarray(np.divide(top, bottom, out=np.full(np.shape(top), otherwise), where=bottom > 0))


def stacked_legs(parts: Sequence[Itineraries]) -> IntArray:
    width = max(part.legs.shape[1] for part in parts)
    return np.concatenate(
        [np.pad(part.legs, ((0, 0), (0, width - part.legs.shape[1])), constant_values=-1) for part in parts]
    )


@dataclass(frozen=True, eq=False)
class Evidence:
    network: Network
    competitors: Schedule
    airports: Airports
    markets: Markets
    bookings: Bookings
    simulation: SimulationSettings
    settings: CalibrationSettings

    @cached_property
    def legs(self) -> Schedule:
        """The host's, then its rivals': the numbering that itineraries use."""
        return Schedule.join([self.network.schedule, self.competitors])

    @cached_property
    def match(self) -> MatchedBookings:
        schedule = self.network.schedule
        return match_bookings(self.bookings, schedule, self.competitors, self.airports, self.markets)

    @property
    def trips(self) -> Trips:
        return self.match.trips

    def build(self, markets: Markets, calibration: Calibration) -> Itineraries:
        schedule = self.network.schedule
        return build_itineraries(
            schedule, self.competitors, self.airports, markets, self.simulation, calibration
        )

    @cached_property
    def offered(self) -> Itineraries:
        """What the study's own rules put on sale."""
        return self.build(self.markets, Calibration())

    @cached_property
    def default_shares(self) -> FloatArray:
        return market_shares(self.offered, self.markets, self.simulation)

    def by_market(self, itineraries: Itineraries, values: FloatArray | BoolArray) -> FloatArray:
        return total_by(itineraries.market, values, len(self.markets))

    @cached_property
    def booked(self) -> FloatArray:
        """By market: the passengers found in the timetable."""
        return self.by_market(self.trips.itineraries, self.trips.passengers)

    @cached_property
    def rivals_off_timetable(self) -> FloatArray:
        """By market: passengers booked with airlines whose flights are in neither schedule."""
        known = tuple(np.unique(self.legs.carrier).tolist())
        rows = np.flatnonzero(self.match.problem == UNKNOWN_LEG)
        foreign = [not any(leg[0].startswith(known) for leg in self.bookings.legs[row]) for row in rows]
        return total_by(self.match.market[rows], self.bookings.passengers[rows] * foreign, len(self.markets))

    @cached_property
    def counts_rivals(self) -> BoolArray:
        """By market: whether the bookings cover the host's rivals too."""
        trips, offered = self.trips.itineraries, self.offered
        listed = self.by_market(trips, ~trips.host) > 0
        own, rivals = (
            self.by_market(offered, self.default_shares * side)
            for side in (offered.host, self._of_booked_rival(offered))
        )
        thin = self.booked * self.settings.weeks * rivals < MISSED_BY_CHANCE * own
        telling = (rivals > 0) & ~thin & (self.booked > 0)
        # Where most markets list rivals, one that lists none and could expect few has a true zero.
        usually_listed = listed[telling].sum() > telling.sum() / 2
        true_zero = usually_listed & thin & (rivals > 0) & np.isnan(self.markets.host_share)
        return np.asarray(listed | true_zero)

    def _of_booked_rival(self, itineraries: Itineraries) -> BoolArray:
        trips = self.trips.itineraries
        return ~itineraries.host & np.isin(itineraries.carrier, np.unique(trips.carrier[~trips.host]))

    def counted(self, itineraries: Itineraries) -> BoolArray:
        """The itineraries that would be in the bookings if anyone had taken them."""
        return itineraries.host | (
            self.counts_rivals[itineraries.market] & self._of_booked_rival(itineraries)
        )

    def spread_booked(self, itineraries: Itineraries, weight: FloatArray) -> FloatArray:
        """Each market's booked passengers, divided between its counted itineraries by weight."""
        weight = weight * self.counted(itineraries)
        return weight * ratio(self.booked, self.by_market(itineraries, weight))[itineraries.market]

    @cached_property
    def by_day(self) -> BoolArray:
        """By market: whether all its bookings name their day."""
        return ~self.by_market(self.trips.itineraries, self.trips.day == 0).astype(bool)

    def outcomes(self, offers: Sequence[Itineraries]) -> list[IntArray]:
        """Labels for the trips and then for each offer, alike where the bookings cannot tell two apart."""
        parts = [self.trips.itineraries, *offers]
        legs = stacked_legs(parts)
        market = np.concatenate([part.market for part in parts])
        flights = np.append(self.match.flight, -1)[legs]
        labels = label_rows(market, *flights.T, self.legs.day[legs[:, 0]] * self.by_day[market])
        return np.split(labels, np.cumsum([len(part) for part in parts[:-1]]))
