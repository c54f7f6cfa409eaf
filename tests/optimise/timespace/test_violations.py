from optimise.check import check_plan
from sim.network import AircraftType
from tests.support.small import network_of, plan_of

A, B = AircraftType("A", 100, 1), AircraftType("B", 150, 1)


def test_a_shortage_names_the_busiest_time_the_stations_and_the_changed_leg():
    rows = [
        *("1 HUB AAA 2 08:00 60 A", "2 AAA HUB 2 12:00 60 A"),
        *("3 HUB BBB 2 08:30 60 B", "4 BBB HUB 2 10:30 60 B"),
        *("5 CCC DDD 3 08:00 60 A", "6 DDD CCC 3 10:00 60 A"),
    ]
    network = network_of(rows, A, B)
    assert check_plan(network, plan_of(network, *"AAAAAA")).violations == (
        "A needs 3 aircraft and has 1. At Tue 08:30 UTC, as XX3 HUB-BBB Tue 08:30 leaves, it has 2 flying or "
        "turning, and later departures need the others at CCC (1). Of its new legs, it has none to spare for "
        "XX3 HUB-BBB Tue 08:30 and XX4 BBB-HUB Tue 10:30.",
    )


def test_an_imbalance_names_the_departure_that_finds_no_aircraft():
    network = network_of(["1 HUB AAA 123 08:00 60", "2 AAA HUB 123 10:00 60"], A, B)
    first, second = check_plan(network, plan_of(network, *"ABAAAA")).violations
    assert first == (
        "A does not end the week where it began: arrivals less departures are AAA (-1) and HUB (+1). "
        "No aircraft is left for XX2 AAA-HUB Tue 10:00."
    )
    assert second.endswith("No aircraft is left for XX1 HUB-AAA Tue 08:00.")
