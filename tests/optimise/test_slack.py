from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from optimise.rotations import build_rotations
from optimise.slack import steadier
from sim.network import DAY, AircraftType, Fleet, Network, Plan, Schedule
from sim.operations.recursion import propagate


def shuttle(times, days=2, **kind):
    """One aircraft flies these legs of an hour between A and B, on each day."""
    count = len(times) * days
    schedule = Schedule.build(
        carrier="XX",
        flight=np.tile(np.arange(len(times)), days).astype(str),
        origin=["A", "B"] * (count // 2),
        destination=["B", "A"] * (count // 2),
        departure=[day * DAY + time for day in range(days) for time in times],
        block=60,
    )
    network = Network(schedule, Fleet((AircraftType("T", 100, 1, **kind),)))
    plan = Plan(np.zeros(count, dtype=np.int64), np.zeros(count, dtype=bool))
    return network, plan, build_rotations(network, plan)


def shifts(case, held, fixed=None):
    primary = np.array([held], dtype=float)
    return steadier(*case, np.full(len(held), 30), primary, 0 * primary, 10, 5, fixed).tolist()


@pytest.mark.parametrize("seed", range(3))
def test_the_shifts_come_close_to_the_best_of_all_that_can_be_flown(seed):
    network, plan, lines = shuttle([400, 495, 600, 690])
    schedule, random, turn = network.schedule, np.random.default_rng(seed), np.full(8, 30)
    primary = random.exponential(random.uniform(2, 30, 8), (30, 8))

    def passed_on(shift):
        moved = replace(schedule, departure=schedule.departure + shift)
        if np.diff(moved.departure).min() < 90:
            return np.inf
        return propagate(moved, lines, schedule.block, turn, primary, 0 * primary).propagated_delay.mean()

    best = min(passed_on(np.tile(each, 2)) for each in product((-5, 0, 5), repeat=4))
    shift = steadier(network, plan, lines, turn, primary, 0 * primary, 9, 5)
    assert shift[:4].tolist() == shift[4:].tolist()
    assert set(shift.tolist()) <= {-5, 0, 5}
    assert best <= passed_on(shift) <= 1.02 * best < passed_on(0)


def test_flights_move_only_for_a_gain_and_never_when_fixed_or_into_another_day():
    case = shuttle([400, 490])
    assert shifts(case, [0, 0, 0, 0]) == [0, 0, 0, 0]
    assert shifts(case, [60, 0, 0, 0]) == [-10, 10, -10, 10]
    assert shifts(case, [60, 0, 0, 0], np.array([False, False, True, False])) == [0, 10, 0, 10]
    assert shifts(shuttle([7, 97]), [60, 0, 0, 0]) == [-5, 10, -5, 10]


def test_a_maintenance_check_keeps_its_length():
    night = DAY - 150
    shift = shifts(shuttle([400, 490], check_days=7, check_minutes=night - 5, bases=("A",)), [60, 0, 0, 0])
    assert shift[1] - shift[0] == 5


def test_the_turn_into_next_week_stays_flyable():
    network, plan, _ = shuttle([20, 110], days=1)
    schedule = replace(network.schedule, departure=np.array([20, 7 * DAY - 75]), block=np.array([9895, 60]))
    network = replace(network, schedule=schedule)
    shift = shifts((network, plan, build_rotations(network, plan)), [200, 0])
    assert shift[1] - shift[0] == 5
