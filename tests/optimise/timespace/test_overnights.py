from optimise.rotations import build_rotations
from optimise.timespace.overnights import Overnight, overnights
from sim.network import AircraftType
from tests.support.small import network_of, plan_of


def nights_of(rows, **columns):
    network = network_of(rows, AircraftType("A", 100, 1, bases=("HUB",)), **columns)
    return overnights(network, build_rotations(network, plan_of(network, *"A" * len(rows))))


def test_an_aircraft_is_counted_once_a_night_wherever_it_stays():
    at_hub = [Overnight("HUB", "A", night, 1, 1) for night in (2, 3, 4, 5, 6)]
    away = [Overnight("AAA", "A", night, 1, 0) for night in (1, 7)]
    assert nights_of(["1 HUB AAA 7 21:00 60", "2 AAA HUB 2 06:00 90"]) == away + at_hub


def test_an_aircraft_in_the_air_at_three_local_time_is_at_no_station():
    nights = nights_of(
        ["1 HUB AAA 1 21:00 120", "2 AAA HUB 2 06:00 90"], origin_offset=300, destination_offset=300
    )
    assert [(each.station, each.night) for each in nights] == [("HUB", night) for night in range(2, 8)]
