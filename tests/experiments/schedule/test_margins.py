"""The values of flights and shifts, against worlds that are built again."""

from dataclasses import replace

import numpy as np
import pytest

from experiments.schedule.margins import SeatMargins, flight_values, shift_values, with_windows
from optimise.revenue.legs import earned
from optimise.schedule import flight_of
from sim.network import AircraftType, Fleet, Network, Plan, ScenarioSet
from sim.parameters import AirportTimes, Calibration, ConnectionRules
from sim.world import Marketplace
from tests.support.small import schedule_of
from tests.support.worlds import HUB_LEGS, HUB_MARKETS, HUB_RIVALS, markets_of

# Flight 7 connects to flight 4 at the minimum, and flight 8 misses flight 5 by five minutes.
LEGS = schedule_of(*HUB_LEGS, "7 AAA HUB 15 09:00 60", "8 BBB HUB 1 09:35 90")
PLACE = Marketplace(LEGS, schedule_of(*HUB_RIVALS, carrier="ZZ"), {}, markets_of(*HUB_MARKETS))
FLIGHT = flight_of(LEGS)
EMPTY_SEATS = SeatMargins(np.ones(len(LEGS)), np.zeros(len(LEGS)))


def revenue(schedule):
    week = PLACE.world(schedule).expected()
    return (week.demand * week.fare)[0]


def test_a_flight_is_worth_what_the_others_lose_without_it():
    values = flight_values(PLACE.world(LEGS), EMPTY_SEATS, FLIGHT)
    lost = [revenue(LEGS)[kept].sum() - revenue(LEGS.take(kept)).sum() for kept in np.c_[range(8)] != FLIGHT]
    assert min(lost) < -100 < 100 < max(lost)
    assert values == pytest.approx(lost, abs=1e-6)


def test_a_shift_is_worth_what_the_network_gains_by_it():
    moves = np.array([-10, -5, 0, 5, 10])
    values = shift_values(PLACE, PLACE.world(LEGS), EMPTY_SEATS, FLIGHT, moves)
    for flight, column in np.ndindex(values.shape):
        moved = replace(LEGS, departure=LEGS.departure + moves[column] * (flight == FLIGHT))
        assert values[flight, column] == pytest.approx(revenue(moved).sum() - revenue(LEGS).sum(), abs=1e-6)
    assert values.min() < -500 < 500 < values.max()


def test_a_passenger_adds_the_slope_of_the_legs_revenue():
    network = Network(LEGS.take([0]), Fleet((AircraftType("A", 100, 1, spill_factor=0.1),)))
    plan, demand = Plan(np.zeros(1, int), np.zeros(1, bool)), np.array([[60.0], [140.0]])
    before = ScenarioSet.build(demand, 80.0)
    after = ScenarioSet.build(demand * 1.0001, (100 * 80 + 0.01 * 200) / 100.01)
    slope = (earned(network, plan, after) - earned(network, plan, before)).mean() / 0.01
    found = SeatMargins.of(network, plan, before).by_leg(np.array([[0]]), np.array([[200.0]]))
    assert found.item() == pytest.approx(slope, rel=1e-3)


def test_longer_connections_hold_at_every_airport_and_in_a_calibration():
    rules = ConnectionRules(airports={"HUB": AirportTimes(min_domestic=50)})
    place = with_windows(replace(PLACE, calibration=Calibration({"": rules})), -10, 0)
    assert place.settings.connections.window("HUB", international=True) == (55, 480)
    assert place.calibration.rules[""].window("HUB", international=False) == (60, 240)
