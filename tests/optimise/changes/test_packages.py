from dataclasses import replace
from functools import cache
from itertools import count, pairwise

import numpy as np
import pytest

from optimise import deadline as clock
from optimise.changes import package_changes, packages, split
from optimise.check import check_plan
from optimise.deadline import Deadline
from optimise.rules import RULES, Barred, Limit, Rule, SameType
from optimise.settings import ModelSpec, SolverOptions
from optimise.solve import solve
from sim.network import AircraftType, Fleet, LegOverrides, Network, Plan
from tests.optimise.maintenance.brute import routable, with_checks
from tests.optimise.swap.networks import hub_network, hub_scenarios
from tests.support.small import flyable_plans, network_of, obeys, plan_of, random_network

FREE = ModelSpec(aggregation="none")
A, B = AircraftType("A", 100, 1), AircraftType("B", 150, 1)
TRIPS = [
    *("1 HUB AAA 12 08:00 60 A", "2 AAA HUB 12 10:00 60 A"),
    *("3 HUB BBB 12 08:00 60 B", "4 BBB HUB 12 10:00 60 B"),
]


def key(plan):
    return (*plan.type_index.tolist(), *plan.buffer.tolist())


def mixed(start, end, changed):
    return Plan(
        np.where(changed, end.type_index, start.type_index), np.where(changed, end.buffer, start.buffer)
    )


def random_values(network, seed):
    return np.random.default_rng(seed).uniform(0, 100, (len(network.schedule), len(network.fleet.pools)))


def value_of(network, values, plan):
    return values[np.arange(len(values)), plan.pool_index(network.fleet)].sum()


@cache
def small_network(seed, buffers):
    return random_network(seed, legs=8 if buffers else 10, buffers=buffers)


def small_cases(spec=FREE, buffers=True):
    """Networks with all their plans, two far apart, and values."""
    cases = []
    for seed in range(16):
        network = small_network(seed, buffers)
        plans = [plan for plan in flyable_plans(network) if obeys(network, spec, plan)]
        for start in plans[:: max(len(plans) // 2, 1)]:
            end = max(plans, key=lambda plan: (plan.type_index != start.type_index).sum())
            if (end.type_index != start.type_index).any():
                cases.append((network, plans, start, end, random_values(network, seed)))
    return cases


def prefixes(changes):
    return [changes.after(taken) for taken in range(len(changes.gains) + 1)]


def test_the_worked_example():
    network = network_of(TRIPS, A, B)
    values = np.zeros((8, 2))
    values[:2, 1] = 10, 30
    changes = package_changes(network, ModelSpec(), plan_of(network, *"BBBBAAAA"), values)
    assert changes.package.tolist() == [2, 1] * 4
    assert changes.gains.tolist() == [30, 10]
    assert changes.legs.tolist() == [1, 3, 5, 7, 0, 2, 4, 6]
    assert [changes.packages_for(share) for share in (0, 0.75, 0.8, 1)] == [0, 1, 2, 2]
    assert changes.notes == ()


@pytest.mark.parametrize("aggregation", ["pattern", "homogeneous"])
def test_flights_move_whole_where_the_planner_asks_for_one_type(aggregation):
    network = network_of(TRIPS, A, B)
    end = plan_of(network, *"BBBBAAAA")
    changes = package_changes(network, ModelSpec(aggregation=aggregation, max_types=1), end, np.zeros((8, 2)))
    assert changes.package.tolist() == [1] * 8


def test_a_loss_goes_first_where_it_frees_the_aircraft_for_a_gain():
    network = network_of([row.replace(" 12 ", " 1 ") for row in TRIPS], replace(A, count=2), B)
    values = np.array([[0, 50], [0, 0], [0, 20], [0, 0]])
    changes = package_changes(network, FREE, plan_of(network, *"BBAA"), values)
    assert (changes.package.tolist(), changes.gains.tolist()) == ([2, 2, 1, 1], [-20, 50])


@pytest.mark.parametrize("enumerated", [10, 1])
@pytest.mark.parametrize(
    "rules",
    [{}, {"aggregation": "pattern"}, {"through_same_type": True}, {"utilisation": "bounds"}],
    ids=str,
)
def test_every_prefix_keeps_the_rules_and_the_gains_add_up(rules, enumerated, monkeypatch):
    monkeypatch.setattr(split, "_MOST_ENUMERATED", enumerated)
    spec = replace(FREE, **rules)
    cases = small_cases(spec)
    assert len(cases) > 5
    for network, plans, start, end, values in cases:
        changes = package_changes(network, spec, end, values, current=start)
        steps = prefixes(changes)
        assert (key(steps[0]), key(steps[-1])) == (key(start), key(end))
        assert {key(step) for step in steps} <= {key(plan) for plan in plans}
        assert all(check_plan(network, step, spec).flyable for step in steps)
        assert changes.gains == pytest.approx(np.diff([value_of(network, values, step) for step in steps]))
        assert set(changes.package[changes.legs]) == set(range(1, len(steps)))


def test_no_package_divides_and_nearly_as_many_are_found_as_by_brute_force():
    found = best = 0
    for network, plans, start, end, values in small_cases(buffers=False):
        between = {
            frozenset(np.flatnonzero(plan.type_index != start.type_index).tolist())
            for plan in plans
            if ((plan.type_index == start.type_index) | (plan.type_index == end.type_index)).all()
        }
        longest = {}
        for legs in sorted(between, key=len):
            longest[legs] = max((size + 1 for fewer, size in longest.items() if fewer < legs), default=0)
        changes = package_changes(network, FREE, end, values, current=start)
        chain = [
            frozenset(np.flatnonzero(step.type_index != start.type_index).tolist())
            for step in prefixes(changes)
        ]
        assert not any(low < legs < high for low, high in pairwise(chain) for legs in between)
        found, best = found + len(changes.gains), best + max(longest.values())
    assert 0.97 * best <= found <= best > 50


@pytest.fixture(scope="module")
def hub():
    network = hub_network(aircraft=9)
    scenarios = hub_scenarios(network, 2)
    start, end = (solve(network, FREE, scenarios.take([one]), SolverOptions(gap=0.01)).plan for one in (0, 1))
    return network, start, end


def test_no_package_can_go_ahead_of_a_lesser_one(hub):
    network, start, end = hub
    changes = package_changes(network, FREE, end, random_values(network, 0), current=start)
    package, gains = changes.package, changes.gains
    assert len(gains) > 10 and all(check_plan(network, step).flyable for step in prefixes(changes))
    assert (np.diff(gains) > 0).any()
    for late in range(1, len(gains)):
        for early in reversed(range(late)):
            if not check_plan(network, mixed(start, end, (package <= early) | (package == late + 1))).flyable:
                break
            assert gains[early] >= gains[late]


@pytest.mark.parametrize("many", [500, 0], ids=["by leg", "by flight"])
def test_dividing_by_gain_brings_the_gain_forward(hub, many, monkeypatch):
    network, start, end = hub
    monkeypatch.setattr(packages, "_MANY_MOVES", many)
    values = random_values(network, 2) ** 3

    def early_gain():
        changes = package_changes(network, FREE, end, values, current=start)
        assert all(check_plan(network, step).flyable for step in prefixes(changes))
        assert changes.gains.sum() == pytest.approx(
            value_of(network, values, end) - value_of(network, values, start)
        )
        return changes.gains.cumsum().mean()

    guided = early_gain()
    monkeypatch.setattr(packages, "tiers", lambda moves, gain, deadline: [np.arange(len(moves))])
    assert guided > early_gain() or many == 0  # these plans keep too few flights whole to gain by them


def test_a_price_that_is_not_additive_is_taken_prefix_by_prefix(hub):
    network, start, end = hub
    values, asked = random_values(network, 1), []

    def price(plan):
        asked.append(key(plan))
        return value_of(network, values, plan) + ((plan.type_index == 0).sum() - 80) ** 2

    changes = package_changes(network, FREE, end, price, current=start)
    assert len(set(asked)) == len(asked)
    assert changes.gains == pytest.approx(np.diff([price(step) for step in prefixes(changes)]))
    asked.clear()
    few = package_changes(network, FREE, end, price, current=start, estimate=values, most=5)
    assert len(asked) == len(few.gains) + 1 == 6
    assert few.gains.sum() == pytest.approx(price(end) - price(start))


@pytest.mark.parametrize("many", [500, 3], ids=["by leg", "by flight"])
def test_package_one_mends_a_current_plan_that_cannot_be_flown(many, monkeypatch):
    monkeypatch.setattr(packages, "_MANY_MOVES", many)
    mended = 0
    for seed, (network, plans, start, end, values) in enumerate(small_cases()):
        broken = mixed(start, end, np.random.default_rng(seed).random(len(values)) < 0.3)
        if key(broken) not in (flyable := {key(plan) for plan in plans}):
            changes = package_changes(network, ModelSpec(), end, values, current=broken)
            assert {key(step) for step in prefixes(changes)[1:]} <= flyable
            if len(changes.legs):
                assert "package 1 mends it" in changes.notes[0]
                gain = value_of(network, values, end) - value_of(network, values, broken)
                assert changes.gains.sum() == pytest.approx(gain)
                mended += 1
    assert mended > 10


def test_the_mending_package_holds_only_what_it_must():
    network = network_of(TRIPS, A, B)
    end, broken = plan_of(network, *"BBBBAAAA"), plan_of(network, *"BAAABBBB")
    changes = package_changes(network, FREE, end, np.zeros((8, 2)), current=broken)
    assert changes.package.tolist() == [0, 2, 1, 2, 1, 2, 1, 2]
    table = LegOverrides.blank(8, 2)
    table.allowed[0, 0] = False
    short = Network(network.schedule, network.fleet, table)
    assert package_changes(short, FREE, end, np.zeros((8, 2))).package.tolist() == [1, 2] * 4


def test_legs_without_a_current_type_are_no_changes():
    network = network_of([*TRIPS, "5 HUB CCC 3 08:00 60", "6 CCC HUB 3 10:00 60"], A, B)
    changes = package_changes(network, FREE, plan_of(network, *"BBBBAAAABB"), np.zeros((10, 2)))
    assert (len(changes.gains), changes.package[8:].tolist()) == (2, [0, 0])
    assert "on 2 legs" in changes.notes[0]


def test_no_change_gives_no_package_and_an_unflyable_plan_is_refused():
    network = network_of(TRIPS, A, B)
    same = package_changes(network, FREE, plan_of(network, *"AAAABBBB"), np.zeros((8, 2)))
    assert (len(same.gains), len(same.legs), same.packages_for(0.8)) == (0, 0, 0)
    with pytest.raises(ValueError, match="only a flyable plan"):
        package_changes(network, FREE, plan_of(network, *"AAAAAAAA"), np.zeros((8, 2)))


def with_first_type_apart(network):
    first, *others = network.fleet.types
    return network.with_fleet(Fleet((replace(first, family="First"), *others)))


def hours_of_first_type(network, plan):
    return network.block[plan.type_index == 0, 0].sum() / 60


@pytest.mark.parametrize("spelt", [str, str.lower], ids=["as in the fleet", "in another case"])
@pytest.mark.parametrize("margin", [0, 2, 100])
def test_every_step_keeps_the_crew_hours_and_package_one_mends_them(spelt, margin):
    mended = several = 0
    for network, _, start, end, values in small_cases(buffers=False):
        network = with_first_type_apart(network)
        hours = hours_of_first_type(network, end)
        least, most = max(hours - 2, 0), hours + margin
        spec = replace(FREE, crew_hours={spelt("First"): (least, most)})
        changes = package_changes(network, spec, end, values, current=start)
        for step in prefixes(changes)[1:]:
            assert least - 1e-9 <= hours_of_first_type(network, step) <= most + 1e-9
            assert check_plan(network, step).flyable
        broken = not least <= hours_of_first_type(network, start) <= most
        assert any("package 1 mends it" in note for note in changes.notes) == broken
        mended, several = mended + broken, several + (len(changes.gains) > 1)
    assert mended > 1 and several > 2


@pytest.mark.parametrize(
    "rules", [{"aggregation": "pattern"}, {"through_same_type": True}, {"utilisation": "bounds"}], ids=str
)
def test_package_one_mends_a_flyable_plan_that_breaks_a_rule(rules):
    spec, mended = replace(FREE, **rules), 0
    for network, plans, _, end, values in small_cases(spec):
        kept = {key(plan) for plan in plans}
        others = [plan for plan in flyable_plans(network) if key(plan) not in kept]
        for start in others[:: 1 + len(others) // 2]:
            changes = package_changes(network, spec, end, values, current=start)
            assert {key(step) for step in prefixes(changes)[1:]} <= kept
            mended += len(changes.gains) > 0
    assert mended > 2


class MondayFirst(Rule):
    def violations(self, plan):
        return ["Tuesday went first."] if plan.type_index[1] > plan.type_index[0] else []


def barring(network, spec):
    yield Barred(np.arange(16).reshape(8, 2) == 0, key="mine")


def tying(network, spec):
    yield SameType(np.array([[0, 1]]), key="mine")


def limiting(network, spec):
    yield Limit(np.outer([1, -1, 0, 0, 0, 0, 0, 0], [0, 1]), low=0, key="mine")


def ordering(network, spec):
    yield MondayFirst(key="mine")


@pytest.mark.parametrize(
    ("entry", "expected"),
    [("barring", [1, 2]), ("tying", [1, 1]), ("limiting", [1, 2]), ("ordering", [1, 2])],
)
def test_a_new_rule_of_any_kind_reaches_the_packages(entry, expected):
    # Without a rule Tuesday goes first, as in the worked example.
    network, values = network_of(TRIPS, A, B), np.zeros((8, 2))
    values[:2, 1] = 10, 30
    RULES.append(f"{__name__}:{entry}")
    try:
        changes = package_changes(network, FREE, plan_of(network, *"BBBBAAAA"), values)
    finally:
        RULES.pop()
    assert changes.package.tolist() == expected * 4
    assert changes.gains.sum() == 40 and not any(changes.breaks)


def test_no_step_misses_a_maintenance_check():
    mattered = several = 0
    for seed in range(12):
        network = with_checks(seed)
        plans = flyable_plans(network)
        plans = plans[:: 1 + len(plans) // 12]
        types = tuple(replace(kind, check_days=None) for kind in network.fleet.types)
        unchecked, values = network.with_fleet(Fleet(types)), random_values(network, seed)
        for end in [plan for plan in plans if routable(network, plan)][:2]:
            start = max(plans, key=lambda plan: (plan.type_index != end.type_index).sum())
            changes = package_changes(network, FREE, end, values, current=start)
            assert all(routable(network, step) for step in prefixes(changes)[1:]) and not any(changes.breaks)
            blind = package_changes(unchecked, FREE, end, values, current=start)
            mattered += not all(routable(network, step) for step in prefixes(blind)[1:])
            several += len(changes.gains) > 1
    assert mattered > 1 and several > 1


def test_steps_towards_a_plan_that_breaks_a_rule_are_marked():
    network = network_of(TRIPS, A, B)
    spec = replace(FREE, max_changes=4)
    changes = package_changes(network, spec, plan_of(network, *"BBBBAAAA"), np.zeros((8, 2)))
    assert changes.breaks[0] == "" and "changes 8 legs" in changes.breaks[1]
    assert "marks 1 of 2 packages" in changes.notes[-1]


@pytest.mark.parametrize("looks", [0, 30, 150, 400])
def test_packages_that_are_cut_short_are_valid_and_say_so(hub, looks, monkeypatch):
    network, start, end = hub
    values, hours = random_values(network, 0), hours_of_first_type(network, end)
    network = with_first_type_apart(network)
    spec = replace(FREE, crew_hours={"First": (hours - 10, hours + 10)})
    monkeypatch.setattr(clock, "now", count().__next__)  # each look at the clock takes a second
    changes = package_changes(network, spec, end, values, current=start, deadline=Deadline(looks))
    steps = prefixes(changes)
    assert key(steps[-1]) == key(end) and all(check_plan(network, step, spec).flyable for step in steps[1:])
    assert changes.gains == pytest.approx(np.diff([value_of(network, values, step) for step in steps]))
    assert "Time ran out" in changes.notes[-1] and (len(changes.gains) > 1) == (looks > 150)
