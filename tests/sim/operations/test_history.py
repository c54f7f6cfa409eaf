"""Recorded delays split and matched, against figures worked by hand."""

from dataclasses import asdict

import numpy as np
import pytest

from sim.operations.delays import DelayParameters, stated_delays
from sim.operations.history import Flights, fit_parameters, fit_turn, recorded_days
from sim.streams import stream

NAN = float("nan")


def flights(*rows):
    return Flights(*map(np.array, zip(*rows, strict=True)))


def test_tails_are_chained_by_actual_departure_across_clocks():
    # B's clock is an hour behind, so the second flight leaves at an earlier time of day than the first.
    day = flights(
        ("N1", "B", "A", 595, 685, 0.0, 0.0),
        ("N1", "A", "B", 600, 570, 0.0, 5.0),
        ("N1", "A", "B", 700, 670, NAN, NAN),  # cancelled
        ("N1", "A", "B", 720, 690, 20.0, NAN),  # diverted
        ("N1", "B", "A", 900, 990, 0.0, 0.0),
        ("N2", "A", "B", 1100, 1070, 0.0, 0.0),
    )
    assert day.previous.tolist() == [1, -1, -1, 0, -1, -1]
    assert day.propagated(40).tolist() == [20, 0, 0, 5, 0, 0]
    assert fit_turn(day) is None


def test_a_leg_takes_the_nearest_completed_departure_on_its_route_or_else_falls_back():
    day = flights(
        ("N1", "A", "B", 480, 540, 1.0, 11.0),
        ("N2", "A", "B", 600, 660, NAN, NAN),
        ("N3", "A", "B", 900, 960, -2.0, -22.0),
        ("N4", "C", "A", 610, 700, 3.0, 33.0),
        ("N4", "C", "A", 1440 + 610, 1440 + 700, 4.0, 44.0),
    )
    legs = map(np.array, (list("AAAD"), list("BBCA"), [600, 800, 850, 620]))
    met = recorded_days(day, 30, *legs)
    assert met.departure.tolist() == [[1, -2, -2, 3], [4] * 4]
    assert met.block.tolist() == [[10, -20, -20, 30], [40] * 4]
    assert met.matched.tolist() == [[0, 0, 1, 2], [2] * 4]


def test_the_stated_parameters_are_found_again_from_their_own_draws(monkeypatch):
    truth = DelayParameters(0.2, 0.5, 40, 0.6, -4, 3, -3, 2, 10)
    day = np.repeat(np.arange(300), 200)
    drawn = stated_delays(day, 1, stream(1), truth)
    left, names = drawn.departure[0], np.full(len(day), "")
    records = Flights(names, names, names, day * 1440, day * 1440 + 60, left, left + drawn.block[0])
    monkeypatch.setattr("sim.operations.history.fit_turn", lambda _: 30)  # no flight follows another
    assert asdict(fit_parameters([records])) == pytest.approx(asdict(truth), rel=0.15)
