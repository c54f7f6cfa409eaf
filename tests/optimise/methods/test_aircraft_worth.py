"""The worth of one more or one fewer aircraft."""

from math import isnan

import numpy as np
import pytest

from optimise.deadline import Deadline
from optimise.methods.aircraft_worth import estimated_worth, solved_worth
from optimise.settings import ModelSpec
from optimise.solve import solve
from sim.network import AircraftType, ScenarioSet
from tests.optimise.revenue.test_fleet import EXACT, enumerated, leased, owning
from tests.support.cases import rows_of, spfam, write_case
from tests.support.small import network_of, random_scenarios


@pytest.mark.parametrize(("name", "seed"), [("sp-profit", 0), ("sp-profit", 4), ("dfam1", 3)])
def test_the_solved_worth_of_an_aircraft_matches_enumeration(name, seed):
    network = owning(leased(seed), 0, 2, 2)
    spec, scenarios = ModelSpec(name, aggregation="none"), random_scenarios(network, seed)
    solution, base = solve(network, spec, scenarios, EXACT), enumerated(network, spec, scenarios)
    worths = solved_worth(
        network, spec, solution, lambda fleet, model, _: solve(fleet, model, scenarios, EXACT), Deadline()
    )
    for (index, side), worth in np.ndenumerate(np.array(worths)):
        counts = np.array([0, 2, 2]) + (1 - 2 * side) * np.eye(3, dtype=int)[index]
        score = enumerated(owning(leased(seed), *counts), spec, scenarios) if counts.min() >= 0 else None
        if score is None:
            assert isnan(worth.change) and worth.note
        else:
            assert (worth.change, worth.error) == pytest.approx((score - base, 0), abs=0.01)


def shuttles(small):
    """Forty round trips at once, on each of which a large aircraft gains 600."""
    trips = [(number, f"A{number:02d}") for number in range(40)]
    rows = [f"{number}1 HUB {city} 1 08:00 60" for number, city in trips]
    rows += [f"{number}2 {city} HUB 1 10:00 60" for number, city in trips]
    types = AircraftType("S", 100, small, ownership_cost=50), AircraftType("L", 150, 10, ownership_cost=200)
    return network_of(rows, *types), ScenarioSet.build([130] * 80, 10.0)


@pytest.mark.parametrize("name", ["sp-profit", "tactical"])
def test_the_estimate_is_right_where_returns_are_constant(name):
    (network, scenarios), spec = shuttles(small=35), ModelSpec(name)
    worths = estimated_worth(network, spec, solve(network, spec, scenarios))
    changes = [worth.change for pair in worths for worth in pair]
    assert changes == pytest.approx([-50, 50, 600 - 200, 200 - 600], abs=15)


def test_the_estimate_knows_when_no_aircraft_can_be_spared():
    (network, scenarios), spec = shuttles(small=30), ModelSpec()
    worths = estimated_worth(network, spec, solve(network, spec, scenarios))
    assert [fewer.note for _, fewer in worths] == ["no plan exists"] * 2


@pytest.mark.parametrize(
    "settings", ["", '[model]\nname = "sp-fam1"\n[evaluation]\naircraft_worth = "solve"']
)
def test_a_small_case_is_solved_for_and_says_whether_that_is_exact(tmp_path, settings):
    fleet = "type,seats,count,cost_per_hour,ownership_cost\nsmall,100,1,1000,300\nbig,200,1,2000,400\n"
    study = write_case(tmp_path, settings, fleet=fleet)
    assert spfam("run", study, "--out", tmp_path / "out").code == 0
    small, big = rows_of(tmp_path / "out" / "aircraft_worth.csv")
    assert (small["one_fewer"], small["note"]) == ("", "one fewer: no plan exists")
    if settings:  # the bound is on an objective with virtual profit
        assert (small["estimate"], small["error"]) == ("true", "")
    else:
        assert (small["one_more"], big["one_more"], big["estimate"]) == ("-300", "600", "false")
