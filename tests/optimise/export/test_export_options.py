from dataclasses import replace

import pyomo.core as pyo
import pytest

from optimise.settings import ModelSpec, SolverOptions
from optimise.solve import solve
from sim.network import Fleet
from tests.optimise.export.test_export import NETWORK, SCENARIOS, exported, optimum
from tests.optimise.revenue.apart import extensive_optimum, random_products


@pytest.mark.parametrize("kind", ["lp", "mps", "smps"])
@pytest.mark.parametrize("name", ["sp-profit", "sp-network"])
@pytest.mark.parametrize(
    "keys",
    [{}, {"risk_weight": 0.6, "risk_level": 0.5}, {"change_cost": 900}, {"choose_fleet": True}],
    ids=str,
)
def test_products_risk_and_the_fleet_match_a_model_written_apart(tmp_path, name, keys, kind):
    owned = [replace(one, ownership_cost=2500, max_count=one.count + 1) for one in NETWORK.fleet.types]
    network, spec = NETWORK.with_fleet(Fleet(tuple(owned))), ModelSpec(name, "none", **keys)
    scenarios = random_products(network, 2, recapture=True) if name == "sp-network" else SCENARIOS
    path = exported(tmp_path, kind, spec, network, scenarios)
    assert optimum(path) == pytest.approx(extensive_optimum(network, spec, scenarios))


def bonus_for_avoiding_the_last_pool(model):
    """An extension whose names are words of the LP format."""
    model.pyomo.free = pyo.Var(bounds=(None, 7))
    flown = [model.flies(0, pool) for pool in range(len(model.network.fleet.pools) - 1)]
    model.pyomo.end = pyo.Constraint(
        expr=model.pyomo.free <= 7 * sum(one for one in flown if one is not None)
    )
    return [(1000.0, model.pyomo.free)]


@pytest.mark.parametrize("kind", ["lp", "mps", "smps"])
@pytest.mark.parametrize("name", ["sp-profit", "sp-swap"])
@pytest.mark.parametrize(
    "keys",
    [{"crew_hours": {"narrow": (0, 6)}}, {"extensions": (f"{__name__}:bonus_for_avoiding_the_last_pool",)}],
    ids=["crews", "extension"],
)
def test_crews_and_extensions_are_exported(tmp_path, name, keys, kind):
    plain = ModelSpec(name, "none")
    free, best = (
        solve(NETWORK, spec, SCENARIOS, SolverOptions(gap=0)).objective
        for spec in (plain, replace(plain, **keys))
    )
    assert optimum(exported(tmp_path, kind, replace(plain, **keys))) == pytest.approx(best)
    assert best != pytest.approx(free)
