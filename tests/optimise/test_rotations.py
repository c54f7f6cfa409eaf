from collections import Counter
from itertools import pairwise

import pytest

from optimise.rotations import build_rotations
from sim.network import WEEK, AircraftType
from tests.support.small import flyable_plans, network_of, plan_of, random_network


def fly_for_weeks(network, lines, line, weeks):
    """Follow one aircraft, and fail if it is ever late or in the wrong place."""
    schedule, by_name = network.schedule, {line.name: line for line in lines}
    station, ready = line.start, 0
    for week in range(weeks):
        assert station == line.start
        for leg in line.legs:
            departure = week * WEEK + schedule.departure[leg]
            assert station == schedule.origin[leg] and ready <= departure
            turn = network.fleet.types[line.type_index].turn_minutes
            station, ready = schedule.destination[leg], departure + network.block[leg, line.type_index] + turn
        after = by_name[line.continues_as]
        assert (after.type_index, after.buffer) == (line.type_index, line.buffer)
        line = after


@pytest.mark.parametrize("seed", range(8))
def test_lines_cover_the_plan_within_the_counts_and_can_be_flown_week_after_week(seed):
    network = random_network(seed, legs=8)
    plans = flyable_plans(network)
    for plan in plans[:: 1 + len(plans) // 12]:
        lines = build_rotations(network, plan)
        flown = sorted((leg, line.type_index, line.buffer) for line in lines for leg in line.legs)
        assert flown == list(zip(range(len(plan.buffer)), plan.type_index, plan.buffer, strict=True))
        used = Counter((line.type_index, line.buffer) for line in lines)
        assert all(used[pool.type_index, pool.buffer] <= pool.count for pool in network.fleet.pools)
        assert sorted(line.continues_as for line in lines) == sorted({line.name for line in lines})
        for line in lines:
            fly_for_weeks(network, lines, line, 3)


def lines_of(rows, count):
    network = network_of(rows, AircraftType("A", 100, count))
    lines = build_rotations(network, plan_of(network, *"A" * len(network.schedule)))
    for line in lines:
        fly_for_weeks(network, lines, line, 3)
    return lines


def test_two_aircraft_that_change_places_continue_into_each_other():
    first, second = lines_of(["1 AAA BBB 1 08:00 60", "2 BBB AAA 1 08:30 60"], 2)
    assert (first.name, first.start, first.legs, first.continues_as) == ("A-1", "AAA", (0,), "A-2")
    assert (second.name, second.start, second.legs, second.continues_as) == ("A-2", "BBB", (1,), "A-1")


def test_an_aircraft_may_wait_out_a_whole_week():
    lines = lines_of(["1 AAA BBB 7 23:30 60", "2 BBB AAA 1 00:30 60"], 2)
    assert sorted(line.legs for line in lines) == [(), (1, 0)]


def keeps_aircraft(lines, inbound, onward):
    return any((inbound, onward) in pairwise(line.legs) for line in lines)


def test_a_through_flight_keeps_its_aircraft_ahead_of_one_that_has_waited_longer():
    rows = ["1 AAA HUB 1 08:00 60", "1 HUB BBB 1 10:00 60", "2 BBB HUB 1 07:00 60", "3 HUB AAA 1 11:00 60"]
    assert keeps_aircraft(lines_of(rows, 2), 0, 1)


@pytest.mark.parametrize(("count", "kept"), [(1, False), (2, True)])
def test_a_through_flight_gives_up_its_aircraft_only_when_there_is_no_other(count, kept):
    rows = [
        "1 AAA HUB 1 08:00 60",
        "1 HUB BBB 1 15:00 60",
        "2 HUB CCC 1 10:00 60",
        "3 CCC HUB 1 12:00 60",
        "4 BBB AAA 1 18:00 60",
    ]
    lines = lines_of(rows, count)
    assert (len(lines), keeps_aircraft(lines, 0, 1)) == (count, kept)


def test_an_unbalanced_plan_has_no_rotations():
    with pytest.raises(ValueError, match="A does not end the week where it began"):
        lines_of(["1 AAA BBB 1 08:00 60"], 1)
