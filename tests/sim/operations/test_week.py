from dataclasses import replace

import numpy as np
import pytest

from sim.network import WEEK, AircraftType, Fleet, Rotation, Schedule
from sim.operations import Cancel, ControllerError, OperationsSettings, Swap, fly, with_spares

IDLE = "sim.operations.controllers:Controller"  # gives no orders, but unlike "none" is flown in SimPy
SEEN = []


def shuttles(*starts, legs=4, types=None):
    """Aircraft that fly A-B-A-..., an hour in the air and 40 minutes on the ground."""
    count = len(starts) * legs
    schedule = Schedule.build(
        carrier="XX",
        flight=np.arange(count).astype(str),
        origin=["A", "B"] * (count // 2),
        destination=["B", "A"] * (count // 2),
        departure=[start + 100 * leg for start in starts for leg in range(legs)],
        block=60,
    )
    lines = [
        Rotation(str(n), kind, False, tuple(range(n * legs, (n + 1) * legs)), "A", str(n))
        for n, kind in enumerate(types or [0] * len(starts))
    ]
    return schedule, lines


def week(schedule, lines, held, control, **settings):
    primary = np.zeros((1, len(schedule)))
    primary[0, list(held)] = list(held.values())
    chosen = OperationsSettings(control=control, **settings)
    return fly(schedule, lines, schedule.block, np.full(len(schedule), 30), primary, 0 * primary, chosen)


def stormy(control, weeks=slice(None)):
    random = np.random.default_rng(1)
    schedule, lines = shuttles(*range(300, 500, 35), legs=10)
    shape = (6, len(schedule))
    primary = random.exponential(90, shape) * (random.random(shape) < 0.2) - 5 * random.random(shape)
    extra, turn = random.normal(0, 25, shape), random.integers(20, 50, len(schedule))
    settings = OperationsSettings(control=control)
    flown = fly(schedule, lines, schedule.block, turn, primary[weeks], extra[weeks], settings)
    return flown, primary, extra, turn


@pytest.mark.parametrize("control", ["none", IDLE])
def test_without_orders_delays_follow_the_recursion_exactly(control):
    flown, primary, extra, turn = stormy(control)
    for number, leg in np.ndindex(primary.shape):
        wait = max(0, flown.arrival_delay[number, leg - 1] - (40 - turn[leg - 1])) if leg % 10 else 0
        assert flown.propagated_delay[number, leg] == wait
        assert flown.departure_delay[number, leg] == wait + primary[number, leg]
        assert flown.arrival_delay[number, leg] == wait + primary[number, leg] + extra[number, leg]


@pytest.mark.parametrize("control", ["swap", "recover"])
def test_no_leg_starts_before_some_aircraft_is_ready_for_it(control):
    flown, _, _, turn = stormy(control)
    schedule, _ = shuttles(*range(300, 500, 35), legs=10)
    starts = schedule.departure + flown.propagated_delay
    ready = schedule.departure + 60 + flown.arrival_delay + turn
    assert flown.swapped.any()
    for number in range(len(starts)):
        for station, at_first in (("A", 6), ("B", 0)):
            kept = ~flown.cancelled[number]
            needed = np.sort(starts[number, kept & (schedule.origin == station)])
            there = np.sort([*[0] * at_first, *ready[number, kept & (schedule.destination == station)]])
            assert (there[: len(needed)] <= needed + 1e-9).all()


def test_a_week_does_not_depend_on_the_others():
    together, alone = stormy("recover")[0], stormy("recover", slice(4, 6))[0]
    assert together.swapped.any()
    assert together.cancelled.any()
    np.testing.assert_array_equal(together.arrival_delay[4:], alone.arrival_delay)


def test_an_aircraft_with_time_in_hand_takes_the_late_one_s_line():
    schedule, lines = shuttles(300, 700)
    lines[1] = replace(lines[1], stay_after=(40, 40, 40, WEEK - 360))
    assert week(schedule, lines, {0: 100}, "none").propagated_delay.tolist() == [[0, 90, 80, 70, 0, 0, 0, 0]]
    flown = week(schedule, lines, {0: 100}, "swap")
    assert flown.propagated_delay.tolist() == [[0, 90, 0, 0, 0, 0, 0, 0]]
    assert np.flatnonzero(flown.swapped).tolist() == [2, 4]
    assert not week(schedule, lines, {0: 100}, "swap", swap_minutes=81).swapped.any()
    assert not week(schedule, [lines[0], replace(lines[1], type_index=1)], {0: 100}, "swap").swapped.any()


def test_an_idle_buffer_stands_by_and_is_not_called_before_the_delay_is_known():
    schedule, lines = shuttles(300)
    lines = with_spares(schedule, Fleet((AircraftType("T", 100, 2, buffers=1),)), lines)
    assert [(line.legs, line.start) for line in lines[1:]] == [((), "B")]
    assert week(schedule, lines, {0: 100}, "swap").propagated_delay.tolist() == [[0, 0, 0, 0]]
    # Overdue in the air, the aircraft seems half an hour from ready, so only its next call at B is saved.
    extra, settings = np.array([[100.0, 0, 0, 0]]), OperationsSettings(control="swap", swap_minutes=31)
    flown = fly(schedule, lines, schedule.block, 30, 0 * extra, extra, settings)
    assert flown.propagated_delay.tolist() == [[0, 90, 80, 0]]


def test_recover_cancels_a_round_trip_and_the_line_goes_on():
    schedule, lines = shuttles(300, legs=6)
    flown = week(schedule, lines, {0: 250}, "recover")
    np.testing.assert_array_equal(flown.arrival_delay, [[250, np.nan, np.nan, 40, 30, 20]])
    assert np.flatnonzero(flown.cancelled).tolist() == [1, 2]
    assert not flown.on_time.any()
    assert not week(schedule, lines, {0: 250}, "recover", cancel_minutes=240).cancelled.any()


class Watcher:
    def decide(self, board, leg):
        SEEN.append((board.now, leg, board.expected_delay(leg), dict(board.departed), dict(board.arrived)))


class Conjurer:
    def decide(self, board, leg):
        return Swap(7)


class Canceller:
    def decide(self, board, leg):
        return Cancel() if leg == 3 else None


class Talker:
    def decide(self, board, leg):
        return "wait"


class Broken:
    def decide(self, board, leg):
        return 1 / 0


def test_a_controller_sees_the_same_until_two_futures_part():
    views = []
    for held in (200, 500):
        SEEN.clear()
        week(*shuttles(300), {0: held}, f"{__name__}:Watcher")
        views.append([view for view in SEEN if view[0] < 500])
    assert views[0] == views[1]
    assert views[0][0] == (400, 1, 90, {}, {})


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("Conjurer", "not among its stand-ins"),
        ("Canceller", "starts no round trip"),
        ("Talker", "returned 'wait'"),
        ("Broken", r"ZeroDivisionError.*test_week.py, line"),
        ("SEEN", "must be a class with a method decide"),
    ],
)
def test_a_controller_s_fault_is_named(name, cause):
    with pytest.raises(ControllerError, match=cause):
        week(*shuttles(300), {0: 200}, f"{__name__}:{name}")


@pytest.mark.parametrize("start", [-5, WEEK - 295])
@pytest.mark.parametrize("control", ["none", "swap"])
def test_a_line_that_was_moved_over_the_end_of_the_week_keeps_its_turns(start, control):
    assert week(*shuttles(start), {0: 50}, control).propagated_delay.tolist() == [[0, 40, 30, 20]]


def test_lines_and_delays_must_fit_the_schedule():
    schedule, lines = shuttles(300, 400)
    with pytest.raises(ValueError, match="8 legs once"):
        week(schedule, lines[:1], {}, "swap")
    with pytest.raises(ValueError, match="finite"):
        week(schedule, lines, {0: np.nan}, "none")
