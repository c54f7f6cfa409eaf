import re
from dataclasses import replace

import pytest

from optimise.diagnosis import diagnose, fleet_shortfall, obvious_faults
from optimise.results import Infeasible
from optimise.settings import ModelSpec, SolverOptions
from optimise.solve import solve
from sim.network import AircraftType, Fleet, LegOverrides
from tests.support.small import brute_force, network_of, random_network

A, B = AircraftType("A", 100, 1), AircraftType("B", 150, 1)
FAM = ModelSpec("fam")
TWO_TRIPS = [
    "1 HUB AAA 1234567 08:00 60 A",
    "2 AAA HUB 1234567 10:00 60 A",
    "3 HUB BBB 1234567 08:00 240 A",
    "4 BBB HUB 1234567 14:00 240 A",
]


def reasons(network, **settings):
    with pytest.raises(Infeasible) as refusal:
        solve(network, replace(FAM, **settings), None, SolverOptions(threads=1))
    return str(refusal.value)


def test_unbalanced_stations_are_named_with_the_flights_that_leave_them_so():
    triangle = ["5 HUB CCC 3 01:00 50", "6 CCC DDD 3 03:00 50", "7 DDD HUB 3 05:00 50"]
    rows = [*TWO_TRIPS[:3], "4 BBB HUB 123457 14:00 240", *triangle, "8 HUB AAA 3 20:00 60"]
    assert obvious_faults(network_of(rows, A), FAM)[:-1] == [
        "AAA is unbalanced: 8 arrivals and 7 departures a week, so it gains 1 aircraft.",
        "BBB is unbalanced: 7 arrivals and 6 departures a week, so it gains 1 aircraft.",
        "HUB is unbalanced: 14 arrivals and 16 departures a week, so it loses 2 aircraft.",
        "HUB-AAA has 8 legs a week and AAA-HUB has 7: look at XX8 HUB-AAA Wed 20:00.",
        "HUB-BBB has 7 legs a week and BBB-HUB has 6: look at XX3 HUB-BBB 08:00 (days 1234567), "
        "against XX4 BBB-HUB 14:00 (days 12345.7).",
    ]


def test_of_several_like_flights_the_one_without_a_return_is_named():
    rows = [
        *TWO_TRIPS[:2],
        "11 HUB AAA 1234567 06:00 60",
        "21 HUB AAA 1234567 16:00 60",
        "22 AAA HUB 1234567 18:00 60",
    ]
    assert "look at XX11 HUB-AAA 06:00 (days 1234567)." in reasons(network_of(rows, A))


def test_a_day_dropped_from_a_triangle_is_named():
    rows = ["1 HUB AAA 123567 08:00 60", "1 AAA BBB 1234567 10:00 60", "1 BBB HUB 1234567 12:00 60"]
    assert "XX1 HUB-AAA 08:00 (days 123.567) may lack a day" in reasons(network_of(rows, A))


def test_a_leg_that_no_type_may_fly_is_named_with_each_cause():
    kinds = replace(A, range_km=900), replace(B, max_block_minutes=200), AircraftType("C", 90, 0)
    network = network_of(TWO_TRIPS, *kinds, distance_km=14 * [500] + 14 * [3000])
    first, second = obvious_faults(network, FAM)
    assert first == (
        "No type may fly XX3 HUB-BBB 08:00 (days 1234567), 240 minutes and 3,000 km: "
        "range_km rules out A; max_block_minutes rules out B; a count of 0 rules out C."
    )
    assert "XX4" in second


def test_ties_between_legs_that_share_no_type_are_named():
    mixed = network_of(["1 AAA BBB 1 08:00 60 A", "1 AAA BBB 2 08:00 60 B", "2 BBB AAA 12 10:00 60"], A, B)
    assert re.search(
        r'XX1 .*model.locked .*"homogeneous"', reasons(mixed, aggregation="pattern", locked=("1",))
    )
    assert not obvious_faults(mixed, ModelSpec("fam", "homogeneous", locked=("1",)))
    through = network_of(["1 AAA BBB 1 08:00 60 A", "1 BBB AAA 1 10:00 60 B"], A, B)
    assert "model.through_same_type" in reasons(through, keep_family=True, through_same_type=True)


def test_an_empty_fleet_is_a_fault_and_a_sound_network_has_none():
    assert obvious_faults(network_of(TWO_TRIPS, replace(A, count=0)), FAM) == ["The fleet has no aircraft."]
    assert (
        obvious_faults(network_of(TWO_TRIPS, A, B), FAM)
        == fleet_shortfall(network_of(TWO_TRIPS, A, B), FAM)
        == []
    )


def test_the_missing_aircraft_are_counted_for_each_type_that_would_do():
    text = reasons(network_of(TWO_TRIPS, A, replace(B, count=0, turn_minutes=600)))
    assert "1 more A (count = 2); or 2 more B (count = 2)." in text
    assert "needs at least 2 aircraft, and the fleet has 1" in text


def test_a_type_too_few_for_the_legs_that_only_it_may_fly_shows_without_a_solver():
    rows = [
        "1 HUB AAA 7 23:00 90 A",
        "2 AAA HUB 3 08:00 60",
        "3 HUB BBB 1 00:59 60 A",
        "4 BBB HUB 4 08:00 60",
    ]
    spec = replace(FAM, locked=("1", "3"))
    (fault,) = fleet_shortfall(network_of(rows, A, B), spec)
    assert re.fullmatch(r"Only A may fly XX1 .* and XX3 .* 2 aircraft at once, and it has 1.", fault)
    assert not fleet_shortfall(network_of(rows, replace(A, turn_minutes=29), B), spec)


BLAMED = [
    ([A, B], {"locked": ("1", "3")}, r"Relaxing model.locked .* B flies XX1 HUB-AAA"),
    ([A, B], {"permitted": {"1": ("A",), "4": ("A",)}}, r"Relaxing model.permitted .* B flies XX"),
    ([A, B], {"keep_family": True}, r"Relaxing model.keep_family"),
    ([A, B], {"max_changes": 3}, r"Relaxing model.max_changes .* changes 14 legs"),
    ([A, replace(B, range_km=400)], {}, r"Relaxing range_km .* B flies XX"),
    ([A, replace(B, max_block_minutes=50)], {}, r"Relaxing max_block_minutes .* B flies XX"),
    (
        [replace(A, max_hours=5), replace(B, max_hours=6)],
        {"utilisation": "maximum", "aggregation": "pattern"},
        r"Relaxing max_hours .* B flies 56.00 hours a week, and max_hours allows 42.00",
    ),
    ([replace(A, min_hours=9), B], {"utilisation": "bounds"}, r"Relaxing min_hours .* A flies 56.00 hours"),
]


@pytest.mark.parametrize(("kinds", "settings", "blame"), BLAMED)
def test_the_rule_at_fault_is_named(kinds, settings, blame):
    text = reasons(network_of(TWO_TRIPS, *kinds, distance_km=500), **settings)
    assert re.search(blame, text)
    assert text.count("Relaxing") == 1


@pytest.mark.parametrize(("kinds", "settings", "blame"), BLAMED[::3])
def test_the_way_taken_on_large_networks_names_the_same_remedies(kinds, settings, blame, monkeypatch):
    monkeypatch.setattr("optimise.diagnosis.elastic._SMALL", 0)
    text = reasons(network_of(TWO_TRIPS, *kinds, distance_km=500), **settings)
    assert re.search(blame, text)
    assert re.search(r"would mend it: 1 more [AB] \(count = 2\)", text)


def test_a_rule_that_is_not_at_fault_is_not_blamed():
    network = network_of(TWO_TRIPS, A, B)
    table = LegOverrides.blank(28, 2)
    table.allowed[:7, 1] = False
    text = reasons(replace(network, overrides=table), locked=("3",), max_changes=20, through_same_type=True)
    assert re.findall(r"Relaxing (.*?) would", text) == ["the costs table", "model.locked"]


def test_a_through_flight_rule_can_be_at_fault():
    rows = [
        "1 AAA HUB 1 08:00 60",
        "1 HUB BBB 1 10:00 60",
        "2 HUB AAA 1 12:00 60 A",
        "3 BBB HUB 1 12:00 60 B",
    ]
    text = reasons(network_of(rows, A, B), locked=("2", "3"), through_same_type=True)
    assert re.search(r"Relaxing model.through_same_type .* changes after XX1 AAA-HUB", text)


# Each day's two trips clash, and no split of whole flights between two aircraft avoids that.
CLASHING = [
    row
    for number, days in ((1, "12"), (3, "23"), (5, "13"))
    for row in (f"{number} HUB S{number} {days} 08:00 60", f"{number + 1} S{number} HUB {days} 10:00 60")
]


def test_a_freer_aggregation_is_offered_when_it_has_a_plan():
    network = network_of(CLASHING, A, B)
    strict = reasons(network, aggregation="pattern")
    assert '"auto" would mend it, by splitting 2 flights' in strict
    assert 'model.aggregation = "homogeneous" would mend it' in strict
    assert '"none" would mend it' in reasons(network, aggregation="pattern", max_types=1)
    assert "Relaxing model.max_types" in reasons(network, aggregation="homogeneous", max_types=1)
    assert "Relaxing model.min_days" in reasons(network, aggregation="homogeneous", min_days=2)


def test_changes_that_only_work_together_are_given_together():
    text = reasons(network_of(TWO_TRIPS, replace(A, min_hours=11)), utilisation="bounds")
    assert re.search(r"several together .* 1 more A .* min_hours asks for 154", text)


def test_when_time_runs_out_nothing_is_claimed():
    lines = diagnose(network_of(TWO_TRIPS, A, B), replace(FAM, max_changes=0), SolverOptions(time_limit=1e-9))
    assert "would mend it" not in " ".join(lines)
    assert re.search(r"Time ran out .* more aircraft, relaxing model.max_changes", lines[-1])


@pytest.mark.parametrize("seed", range(3))
def test_the_advice_on_aircraft_is_enough_and_no_more(seed):
    network, spec = (
        random_network(seed, legs=8, types=2, buffers=False),
        ModelSpec("fam", utilisation="maximum"),
    )

    def with_counts(counts):
        kinds = [replace(kind, count=counts[kind.name], max_hours=0.8) for kind in network.fleet.types]
        return replace(network, fleet=Fleet(tuple(kinds)))

    advice = next(line for line in diagnose(with_counts({"A": 0, "B": 1}), spec) if "More aircraft" in line)
    ways = [
        {"A": 0, "B": 1} | {name: int(n) for name, n in re.findall(r"(\w) \(count = (\d+)", way)}
        for way in advice.split(";")
    ]
    assert all(brute_force(with_counts(counts), spec, None) for counts in ways)
    fewer = sum(ways[0].values()) - 1
    assert not any(brute_force(with_counts({"A": a, "B": fewer - a}), spec, None) for a in range(fewer))
