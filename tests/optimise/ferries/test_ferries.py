from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from optimise.check import check_plan
from optimise.current import current_plan
from optimise.ferries import add_ferries, list_ferries
from optimise.settings import ModelSpec, SolverOptions
from optimise.solve import solve
from sim.network import WEEK, AircraftType, Airport, LegOverrides, Network, great_circle_km
from tests.support.small import aircraft_needed, network_of, random_network

A = AircraftType("A", 100, 9, cost_per_hour=600)
FAM = ModelSpec("fam")


def on_the_equator(**longitudes):
    return {code: Airport(code, latitude=0, longitude=east) for code, east in longitudes.items()}


def ferried(network, airports=None, spec=FAM):
    """The closed network, which must have a plan, and its ferries' routes."""
    closed = add_ferries(network, airports or {}, spec)
    assert check_plan(closed, solve(closed, spec, None, SolverOptions(threads=1)).plan, spec).flyable
    extra = closed.schedule.take(np.arange(len(network.schedule), len(closed.schedule)))
    assert not extra.on_sale.any()
    return closed, sorted(
        f"{start}-{end}" for start, end in zip(extra.origin, extra.destination, strict=True)
    )


def test_a_balanced_week_is_left_alone():
    network = random_network(0)
    assert add_ferries(network, {}) is network


def test_a_missing_day_is_flown_empty_at_its_usual_time():
    network = network_of(
        ["1 HUB AAA 1234567 08:00 60 A", "9001 AAA HUB 123457 11:00 70 A"], replace(A, count=1)
    )
    closed, _ = ferried(network)
    assert list_ferries(network, closed) == [
        "Ferry XX9002 AAA-HUB Sat 11:00: 70 minutes, costing at least 700."
    ]
    assert check_plan(closed, current_plan(closed)).flyable


def test_ferries_keep_local_time_and_the_costs_table():
    network = network_of(
        ["1 HUB AAA 1 08:00 60"], A, utc_clock=False, origin_offset=180, destination_offset=-60
    )
    table = LegOverrides.blank(1, 1)
    table.cost[0, 0] = 7
    closed, _ = ferried(replace(network, overrides=table))
    assert closed.schedule.describe(1) == "XX9001 AAA-HUB Mon 08:30"
    assert closed.schedule.destination_offset[1] == 180
    assert closed.cost[:, 0].tolist() == [7, 600]


@pytest.mark.parametrize("seed", range(3))
def test_the_pairing_of_stations_is_the_cheapest(seed):
    rng = np.random.default_rng(seed)
    full, short = ["F1", "F2", "F3"], ["S1", "S2", "S3"]
    airports = {
        code: Airport(code, latitude=rng.uniform(0, 30), longitude=rng.uniform(0, 30))
        for code in full + short
    }

    def km(origins, destinations):
        return great_circle_km(airports, np.array(origins), np.array(destinations))

    blocks = (40 + km(short, full) / 12).astype(int)
    rows = [f"{n + 1} {short[n]} {full[n]} 1 08:00 {blocks[n]}" for n in range(3)]
    _, routes = ferried(network_of(rows, A), airports)
    assert km(*zip(*(route.split("-") for route in routes), strict=True)).sum() == pytest.approx(
        min(km(full, order).sum() for order in permutations(short))
    )


def test_without_coordinates_the_timetable_gives_the_distances():
    near = ["3 F1 S2 2 08:00 40", "4 S2 F1 2 10:00 40", "5 F2 VIA 2 08:00 30", "6 VIA F2 2 10:00 30"]
    rows = ["1 S1 F1 1 08:00 300", "2 S2 F2 1 08:00 300", *near, "7 VIA S1 3 08:00 35", "8 S1 VIA 3 10:00 35"]
    closed, routes = ferried(network_of(rows, A))
    assert routes == ["F1-S2", "F2-S1"]
    assert sorted(closed.schedule.block[-2:]) == [40, 65]


def test_a_ferry_beyond_every_type_s_range_makes_a_stop():
    rows = ["1 AAA BBB 1 08:00 100", "2 BBB CCC 1 12:00 100"]
    network = network_of(rows, replace(A, count=1, range_km=1500))
    assert ferried(network, on_the_equator(AAA=0, BBB=10, CCC=20))[1] == ["BBB-AAA", "CCC-BBB"]


def test_ferries_return_each_type_to_where_it_is_needed():
    network = network_of(["1 AAA BBB 1 08:00 200 A", "2 CCC DDD 1 08:00 200 B"], A, replace(A, name="B"))
    airports = on_the_equator(AAA=0, BBB=20, CCC=21, DDD=1)
    assert ferried(network, airports)[1] == ["BBB-CCC", "DDD-AAA"]
    assert ferried(network, airports, replace(FAM, locked=("1", "2")))[1] == ["BBB-AAA", "DDD-CCC"]


def without(network, legs):
    return Network(network.schedule.take(np.delete(np.arange(len(network.schedule)), legs)), network.fleet)


@pytest.mark.parametrize("seed", range(3))
def test_no_other_time_needs_fewer_aircraft(seed):
    network = random_network(seed, legs=16, types=1, buffers=False, overrides=False)
    network = without(replace(network, fleet=replace(network.fleet, types=(A,))), [seed])
    closed, legs = add_ferries(network, {}), range(len(network.schedule) + 1)

    def needed(minute):
        moved = replace(closed.schedule, departure=np.r_[network.schedule.departure, minute])
        return aircraft_needed(Network(moved, closed.fleet), 0, legs)

    by_time = [needed(minute) for minute in range(0, WEEK, 30)]
    assert aircraft_needed(closed, 0, legs) == min(by_time) < max(by_time)


@pytest.mark.parametrize("seed", [0, 1, 9, 28])
def test_a_week_that_had_a_pattern_plan_has_one_again_after_losing_legs(seed):
    network = random_network(seed, legs=26, overrides=False)
    lost = np.random.default_rng(seed).choice(len(network.schedule), 1 + seed % 3)
    assert ferried(without(network, lost))[1]
