"""Loads by flight: those observed, the demand behind full flights, and the factors that match the two."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.sparse import csr_array
from scipy.special import erfcx

from sim.calibration.evidence import Evidence, ratio, total_by
from sim.market.connections import Itineraries
from sim.network import BoolArray, FloatArray, IntArray, label_rows

FACTOR_LIMITS = (0.02, 50.0)
MAX_SWEEPS = 300
SPILL_ROUNDS = 20
MAX_UPLIFT = 1.5  # where every flight of a market was full, the bookings set no upper limit of their own


@dataclass(frozen=True, eq=False)
class BookedFlights:
    """The host's legs as the bookings count them: singly where all name their day, else a week at a time."""

    of_leg: IntArray  # by leg, the host's and then its rivals'; -1 for a rival's or one not on sale
    first_leg: IntArray
    day: IntArray  # 0 for the whole week
    seats: FloatArray  # of the current type, or else of the largest that may fly the leg
    listed: BoolArray  # whether any row of the bookings names this flight, on any day

    @classmethod
    def of(cls, evidence: Evidence) -> Self:
        network, trips, flight = evidence.network, evidence.trips, evidence.match.flight
        trip, place = np.nonzero(trips.itineraries.legs >= 0)
        named = flight[trips.itineraries.legs[trip, place]]
        own = np.flatnonzero(network.schedule.on_sale)
        listed = np.isin(flight[own], named)
        by_day = listed & ~np.isin(flight[own], named[trips.day[trip] == 0])
        day = network.schedule.day[own] * by_day
        label = label_rows(flight[own], day)
        first = np.unique(label, return_index=True)[1]
        of_leg = np.full(len(flight), -1)
        of_leg[own] = label
        by_type = network.seats
        largest = (network.allowed * by_type).max(axis=1)
        seats = np.where(
            network.current_type >= 0, by_type[np.arange(len(by_type)), network.current_type], largest
        )
        return cls(of_leg, own[first], day[first], total_by(label, seats[own], len(first)), listed[first])

    def __len__(self) -> int:
        return len(self.day)

    def used_by(self, itineraries: Itineraries) -> IntArray:
        """The flights of each itinerary, padded with -1."""
        return np.asarray(np.append(self.of_leg, -1)[itineraries.legs])

    def loads(self, itineraries: Itineraries, passengers: FloatArray) -> FloatArray:
        used = self.used_by(itineraries)
        return total_by(used.ravel(), np.repeat(passengers, used.shape[1]), len(self))


def demand_given_full(expected: FloatArray, booked: FloatArray, cv: float) -> FloatArray:
    """The mean of a normal demand about `expected`, given that it was at least `booked`."""
    spread = np.sqrt((cv * expected) ** 2 + expected).clip(min=1e-9)
    hazard = np.sqrt(2 / np.pi) / erfcx((booked - expected) / spread / np.sqrt(2))
    return np.asarray(np.maximum(expected + spread * hazard, booked))


def unconstrained(
    evidence: Evidence, flights: BookedFlights, full: BoolArray, offered: Itineraries, shares: FloatArray
) -> FloatArray:
    """By trip: its passengers, with those that full flights turned away.

    Expectation-maximisation: market sizes imply each full flight's demand, which in turn raises the sizes.
    """
    trips, sold = evidence.trips.itineraries, evidence.trips.passengers
    covered = evidence.by_market(offered, shares * evidence.counted(offered))
    booked, used = flights.loads(trips, sold), flights.used_by(trips)
    cv = float(np.hypot(evidence.simulation.market_cv, evidence.simulation.day_cv))
    demand = sold
    for _ in range(SPILL_ROUNDS):
        size = ratio(evidence.by_market(trips, demand), covered)
        expected = flights.loads(offered, shares * size[offered.market])
        uplift = ratio(demand_given_full(expected, booked, cv), booked, 1.0).clip(max=MAX_UPLIFT)
        demand = sold * np.append(np.where(full, uplift, 1.0), 1.0)[used].max(axis=1)
    return demand


def tuning_factors(used: IntArray, demand: FloatArray, target: FloatArray, tuned: BoolArray) -> FloatArray:
    """Factors by flight whose products over each itinerary bring the `tuned` flights to their targets.

    This is proportional fitting of all flights at once. A flight's step is divided by the mean number of
    legs that its passengers fly, since the other legs move them too.
    """
    itinerary, place = np.nonzero(used >= 0)
    entries = (np.ones(len(place)), (used[itinerary, place], itinerary))
    incidence = csr_array(entries, shape=(len(target), len(demand)))
    legs = (used >= 0).sum(axis=1)
    logarithm = np.zeros(len(target))
    for _ in range(MAX_SWEEPS):
        flow = demand * np.exp(incidence.T @ logarithm)
        load = incidence @ flow
        step = np.log(ratio(target, load, 1.0).clip(min=1e-9)) * ratio(load, incidence @ (flow * legs))
        before, logarithm = logarithm, np.clip(logarithm + step * tuned, *np.log(FACTOR_LIMITS))
        if np.abs(logarithm - before).max(initial=0) < 1e-6:
            break
    return np.exp(logarithm)
