from dataclasses import replace
from itertools import pairwise
from math import inf

import pytest

from optimise.deadline import Deadline
from optimise.maintenance import router
from optimise.maintenance.check import check_maintenance
from optimise.rotations import build_rotations
from sim.network import AircraftType
from tests.optimise.maintenance.brute import routable, with_checks
from tests.support import small

# The aircraft is at the hub from 12:00 to 20:00 on Mondays and Thursdays, and otherwise for an hour.
ROUND = ["1 AAA HUB 1234567 11:00 60", "2 HUB AAA 14 20:00 60", "3 HUB AAA 23567 13:00 60"]
KIND = AircraftType("A", 100, 1, check_days=4, check_minutes=480, bases=("HUB",))


def case(rows=ROUND, **changes):
    network = small.network_of(rows, replace(KIND, **changes))
    plan = small.plan_of(network, *"A" * len(network.schedule))
    return network, plan, build_rotations(network, plan)


def test_the_longest_time_runs_from_the_end_of_one_check_to_the_start_of_the_next():
    check = check_maintenance(*case())
    assert check.passed and check.longest_hours == {"A": 4 * 24 - 8} and check.checks == {"A": 2}
    assert check_maintenance(*case(check_days=88 / 24)).passed
    (late,) = check_maintenance(*case(check_days=87.99 / 24)).violations
    assert "goes 88 hours without one" in late


@pytest.mark.parametrize("changes", [{"check_minutes": 481}, {"bases": ("BBB",)}])
def test_a_stay_that_is_too_short_or_elsewhere_is_no_check(changes):
    check = check_maintenance(*case(**changes))
    assert check.longest_hours == {"A": inf} and "never has one" in check.violations[0]


def test_the_check_trusts_nothing_that_the_lines_say():
    network, plan, (line,) = case()
    legs, twin = line.legs, replace(line, name="A-2", legs=(), check_after=())
    for lines, words in (
        ([replace(line, check_after=(True,) * 14)], "marked as a check, but is none"),
        ([replace(line, check_after=(False,) * 14)], "is not marked as one"),
        ([replace(line, legs=(legs[2], legs[1], legs[0], *legs[3:]))], "cannot fly"),
        ([replace(line, legs=legs[2:], check_after=line.check_after[2:])], "do not fly"),
        ([replace(line, continues_as="A-2")], "continue exactly one line"),
        ([replace(line, continues_as="A-2"), twin], "2 lines for 1 aircraft"),
    ):
        assert words in " ".join(check_maintenance(network, plan, lines).violations)


@pytest.mark.parametrize("exchanges", [True, False])
@pytest.mark.parametrize("seed", range(12))
def test_lines_are_found_for_exactly_the_plans_that_have_some(monkeypatch, seed, exchanges):
    if not exchanges:
        monkeypatch.setattr(router, "_PATIENCE", 0)
    network = with_checks(seed)
    plans = small.flyable_plans(network)
    for plan in plans[:: 1 + len(plans) // 10]:
        assert check_maintenance(network, plan, build_rotations(network, plan)).passed == routable(
            network, plan
        )


def test_through_flights_are_parted_only_as_often_as_checks_need():
    # Flights 1 and 2 meet at the hub. Only the aircraft that leaves as flight 1 sleeps at the base.
    rows = [
        "1 AAA HUB 1234567 08:00 60",
        "1 HUB AAA 1234567 10:30 60",
        "2 BBB HUB 1234567 08:10 60",
        "2 HUB BBB 1234567 10:00 60",
    ]
    for days, parted in ((None, 0), (8, 2), (2, 14)):
        network, plan, lines = case(rows, count=2, bases=("AAA",), check_days=days)
        onward = network.schedule.next_through_leg
        pairs = [pair for line in lines for pair in pairwise(line.legs)]
        kept = sum(onward[leg] == after for leg, after in pairs if network.schedule.destination[leg] == "HUB")
        assert check_maintenance(network, plan, lines).passed and 14 - kept <= parted


@pytest.mark.parametrize("exchanges", [True, False])
def test_a_passed_deadline_never_makes_a_routable_plan_late(monkeypatch, exchanges):
    if not exchanges:
        monkeypatch.setattr(router, "_PATIENCE", 0)
    rows = [
        *("1 AAA HUB 1234567 08:00 60", "1 HUB AAA 1234567 10:30 60"),
        *("2 BBB HUB 1234567 08:10 60", "2 HUB BBB 1234567 10:00 60"),
    ]
    network, plan, _ = case(rows, count=2, bases=("AAA",), check_days=2)
    passed = Deadline.after(0)
    assert check_maintenance(network, plan, build_rotations(network, plan, deadline=passed)).passed
    with pytest.raises(TimeoutError, match="before A was routed"):
        build_rotations(network, plan, deadline=passed, give_up=True)
