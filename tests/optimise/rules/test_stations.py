"""Bars, seat caps and turns by station, against enumeration."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from optimise.check import check_plan
from optimise.maintenance.check import check_maintenance
from optimise.pricing import Expectation, price
from optimise.results import Infeasible, SettingError
from optimise.rotations import build_rotations
from optimise.schedule import choose_schedule
from optimise.settings import ModelSpec, SolverOptions
from optimise.solve import Optimiser, solve
from optimise.swap import SwapPricer
from sim.network import AircraftType, Fleet, Restriction, ScenarioSet
from tests.optimise.ferries.test_ferries import ferried, on_the_equator
from tests.optimise.maintenance.brute import routable, with_checks
from tests.optimise.revenue.apart import mix_revenue, random_products
from tests.support import small

EXACT = SolverOptions(gap=0, threads=1)
TRIP = ["1 AAA BBB 1234567 08:00 60", "2 BBB AAA 1234567 10:00 60"]
A, B = AircraftType("A", 100, 1, family="F"), AircraftType("B", 200, 1, family="F")


def each_type(network, *changes):
    types = zip(network.fleet.types, changes, strict=True)
    return network.with_fleet(Fleet(tuple(replace(kind, **own) for kind, own in types)))


def limited(seed):
    """A plain network; the same with limits; and where those bar the first type and cap the others at 70."""
    plain = small.random_network(seed, legs=8)
    legs = plain.schedule
    station, flight = legs.stations[0], legs.flight[-1]
    turns = {"turns": (("AAA", 0), ("HUB", 90))}
    cap = {"restrictions": (Restriction(station=(station,), allowed=True, seats=70),)}
    network = each_type(plain, {"restrictions": (Restriction(flight=flight),)}, cap | turns, cap)
    capped = (legs.origin == station) | (legs.destination == station)
    return each_type(plain, {}, turns, {}), network, legs.flight == flight, capped


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("name", "form"), [("sp-profit", "closed"), *(("sp-fam1", f) for f in ("closed", "literal"))]
)
def test_the_best_plan_is_that_of_brute_force(seed, name, form):
    plain, network, barred, capped = limited(seed)
    spec, scenarios = ModelSpec(name, aggregation="none", form=form), small.random_scenarios(plain, seed)
    plain.overrides.allowed[barred, 0] = False
    network = replace(network, overrides=small.random_network(seed, legs=8).overrides)
    fewer = each_type(plain, {}, {"seats": 70}, {"seats": 70})
    both = zip(*(small.leg_values(one, spec, scenarios) for one in (fewer, plain)), strict=True)
    values = [np.where(capped[:, None], *pair) for pair in both]
    best = max(
        small.objective_of(plain, spec, plan, scenarios, values) for plan in small.flyable_plans(plain)
    )
    found = solve(network, spec, scenarios, EXACT)
    summed = Expectation.of(network, spec, scenarios).price(found.plan).objective
    priced = price(network, spec, found.plan, scenarios).objective
    assert (found.objective, found.bound, priced, summed) == pytest.approx([best] * 4)


@pytest.mark.parametrize("form", ["closed", "literal"])
def test_the_best_passenger_mix_is_that_of_brute_force(form):
    plain, network, barred, capped = limited(1)
    scenarios, legs = random_products(plain, 1, count=1), np.arange(len(barred))
    network = each_type(network, *[{"spill_factor": 0.0}] * 3)
    types = {tuple(plan.type_index) for plan in small.flyable_plans(plain) if plan.type_index[barred].all()}
    best = max(
        mix_revenue(scenarios.by_product, 0, np.where(capped & (kind > 0), 70, 90 + 45 * kind))
        - plain.cost[legs, kind].sum()
        for kind in map(np.array, types)
    )
    spec = ModelSpec("sp-network", aggregation="none", form=form, buffer_penalty=0)
    assert solve(network, spec, scenarios, EXACT).objective == pytest.approx(best)


@pytest.mark.parametrize("seed", [1, 2, 4, 5, 6])
def test_checks_are_routed_with_each_station_s_turn(seed):
    turns = ({"turns": (("AAA", 500), ("HUB", 10))}, {"turns": (("BBB", 130), ("HUB", 900))})
    network, spec = each_type(with_checks(seed), *turns), ModelSpec(aggregation="none")
    scenarios = small.random_scenarios(network, seed)
    plans = [plan for plan in small.flyable_plans(network) if routable(network, plan)]
    optimiser = Optimiser(network, spec, EXACT, diagnose=False)
    if not plans:
        with pytest.raises(Infeasible):
            optimiser.solve(scenarios)
        return
    found = optimiser.solve(scenarios)
    assert found.objective == pytest.approx(
        max(small.objective_of(network, spec, p, scenarios) for p in plans)
    )
    assert check_maintenance(network, found.plan, build_rotations(network, found.plan)).passed


def test_a_turn_a_minute_too_long_takes_another_aircraft():
    for minutes, stay, lines in ((60, 60, 1), (61, 60 + 1440, 2)):
        network = small.network_of(TRIP, replace(A, count=2, turns=(("BBB", minutes),)))
        plan = small.plan_of(network, *"A" * 14)
        assert check_plan(network, plan).aircraft_needed == {"A": lines}
        rotations = build_rotations(network, plan)
        stays = {leg: own for line in rotations for leg, own in zip(line.legs, line.stay_after, strict=True)}
        assert (len(rotations), stays[0]) == (lines, stay)


@pytest.mark.parametrize(
    ("changes", "seats"),
    [
        ({}, 200),
        ({"restrictions": (Restriction(flight="2"),)}, 100),
        ({"restrictions": (Restriction(station=("BBB",), allowed=True, seats=90),)}, 100),
        ({"turns": (("BBB", 61),)}, 100),
    ],
)
def test_a_swap_keeps_to_them(changes, seats):
    network = small.network_of([row.replace("1234567", "3") for row in TRIP], A, replace(B, **changes))
    pricer = SwapPricer(network, ModelSpec("sp-swap"), small.plan_of(network, "A", "A"), EXACT)
    flown = pricer.reassign(ScenarioSet.build([300.0, 300.0], [100.0, 100.0]))
    assert network.fleet.column("seats")[flown.type_index].tolist() == [seats] * 2


def test_a_ferry_goes_round_a_barred_route_and_turns_on_the_way():
    barred = Restriction(route=(("AAA",), ("CCC",)))
    kind = replace(A, restrictions=(barred,), turns=(("BBB", 200),))
    network = small.network_of(["1 AAA BBB 1 08:00 60", "2 BBB CCC 1 14:00 60"], kind)
    closed, routes = ferried(network, on_the_equator(AAA=0, BBB=4, CCC=8))
    assert routes == ["BBB-AAA", "CCC-BBB"]
    assert closed.schedule.departure[3] - closed.schedule.departure[2] == 260


def test_the_diagnosis_names_the_table_at_fault():
    slow = small.network_of(TRIP, replace(A, turns=(("AAA", 45), ("BBB", 61))))
    with pytest.raises(Infeasible, match=r"Relaxing case\.turns would mend it, .* turn_minutes at BBB\."):
        solve(slow, ModelSpec("fam"), None, EXACT)
    barred = replace(B, restrictions=(Restriction(station=("BBB",)),))
    with pytest.raises(Infeasible, match=r"case\.restrictions rules out B"):
        solve(small.network_of(TRIP, barred), ModelSpec("fam"), None, EXACT)
    both = small.network_of([*TRIP, "3 AAA BBB 1 08:00 60", "4 BBB AAA 1 10:00 60"], A, barred)
    with pytest.raises(Infeasible, match=r"Relaxing case\.restrictions would mend it.* B flies XX"):
        solve(both, ModelSpec("fam"), None, EXACT)


def test_retiming_across_the_first_midnight_of_a_cap_is_refused():
    cap = Restriction(flight="1", allowed=True, seats=50, first=date(2026, 6, 2), week=date(2026, 6, 1))
    network = small.network_of(
        ["1 AAA BBB 1 23:55 60", "2 BBB AAA 2 10:00 60"], replace(A, restrictions=(cap,))
    )
    spec = ModelSpec("fam", retime_minutes=10)
    with pytest.raises(SettingError, match="dates of a seat cap"):
        choose_schedule(network, spec, EXACT, -network.cost)
