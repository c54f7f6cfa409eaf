import numpy as np
import pytest

from sim.operations import Flown, misconnected
from tests.support.worlds import world_of

LEGS = ["1 AAA HUB 1 08:00 60", "2 HUB BBB 1 10:00 60"]  # an hour to connect, of which 30 minutes are needed


def flown(*weeks):
    delay = np.array(weeks, dtype=float)
    return Flown(delay, delay, 0 * delay, np.isnan(delay), np.zeros(delay.shape, dtype=bool))


def test_a_connection_is_missed_when_too_little_of_it_is_left():
    world = world_of(LEGS, ["AAA BBB 80 100", "AAA HUB 120 100"])
    weeks = flown([30, 0], [31, 0], [50, 20], [30, -10], [0, np.nan], [np.nan, np.nan])
    assert misconnected(world, weeks) == pytest.approx(np.outer([0, 1, 0, 0, 1, 1], [80, 0]))
    assert misconnected(world, weeks, np.array([100, 100]))[1] == pytest.approx([40, 0])


def test_passengers_who_stay_aboard_miss_nothing():
    world = world_of([LEGS[0], "1 HUB BBB 1 10:00 60"], ["AAA BBB 80 100"])
    assert world.passengers().sum() == pytest.approx(80)
    assert not misconnected(world, flown([200, 0])).any()
