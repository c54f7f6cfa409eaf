"""The paper's Tables 1 to 4. Its hours are for one day, so every trip here is flown daily."""

import numpy as np
import pytest
from pyomo.environ import value

from optimise.model import build_model
from optimise.pricing import utilisation, virtual_assignment
from optimise.settings import ModelSpec, SolverOptions
from optimise.solve import solve
from sim.network import AircraftType, ScenarioSet
from tests.support.small import network_of, plan_of

TABLE_1 = ScenarioSet.build([[100, 150, 200, 130], [120, 80, 100, 70]], 100, [0.7, 0.3])
# D by aircraft, leg and scenario. The paper prints 130 and 117 for Y2-X after spill; they are 117 and 63.
TABLE_2 = [
    [[100, 108], [135, 100], [180, 100], [117, 100]],
    [[120, 120], [135, 120], [180, 120], [120, 120]],
    [[150, 150], [150, 150], [180, 150], [150, 150]],
]
SEATS = [100, 120, 150]


def two_routes():
    rows = ["1 X Y1 1 08:00 60", "2 Y1 X 1 10:00 60", "3 X Y2 1 08:00 60", "4 Y2 X 1 10:00 60"]
    kinds = [
        AircraftType(name, seats, 1, buffers=int(name == "B4"), spill_factor=0.1, cost_per_departure=1000)
        for name, seats in zip(("A1", "A2", "B4"), SEATS, strict=True)
    ]
    return network_of(rows, *kinds)


@pytest.mark.parametrize("name", ["sp-fam1", "sp-fam2"])
def test_the_demand_spill_rows_are_table_2(name):
    rows = build_model(two_routes(), ModelSpec(name, form="literal"), TABLE_1).pyomo.demand_spill
    limits = [[[value(rows[leg, pool, s].upper) for s in range(2)] for leg in range(4)] for pool in range(3)]
    assert np.array(limits) == pytest.approx(np.array(TABLE_2))


def test_a_whole_virtual_aircraft_fits_only_where_table_2_allows_one():
    network = two_routes()
    plan = plan_of(network, "A1", "A1", "B4 buffer", "B4 buffer")
    virtual = virtual_assignment(network, ModelSpec("sp-fam1"), plan, TABLE_1).T
    flies = np.array([[1, 1, 0, 0], [0, 0, 0, 0], [0, 0, 1, 1]])[:, :, None]
    assert (flies + virtual) * np.array(SEATS)[:, None, None] == pytest.approx(np.array(TABLE_2))
    assert (np.floor(virtual) == 1 - flies).all()


def test_the_best_plan_for_table_1_by_hand():
    # Passengers a trip: to Y1, A1 184.6, A2 201, B4 211.5; to Y2, A1 185.9, A2 211.8, B4 232.8.
    solution = solve(two_routes(), ModelSpec(), TABLE_1, SolverOptions(gap=0))
    assert solution.plan.type_index.tolist() == [1, 1, 2, 2]
    assert solution.objective == pytest.approx(100 * (201 + 232.8) - 4000 - 40)


def five_routes():
    trips = [("Y5", 2, "A1"), ("Y2", 4, "A2"), ("Y3", 6, "A3"), ("Y4", 5, "A3"), ("Y1", 4, "B4")]
    rows = []
    for number, (station, hours, kind) in enumerate(trips):
        rows.append(f"{2 * number + 1} X {station} 1234567 01:00 {60 * hours} {kind}")
        rows.append(f"{2 * number + 2} {station} X 1234567 12:00 {60 * hours} {kind}")
    return network_of(
        rows,
        AircraftType("A1", 100, 1, min_hours=5, max_hours=7, idle_cost=1000),
        AircraftType("A2", 120, 1, min_hours=7, max_hours=9, idle_cost=2000),
        AircraftType("A3", 130, 3, min_hours=10, max_hours=12, idle_cost=1500),
        AircraftType("B4", 150, 1, buffers=1, min_hours=8, max_hours=14, idle_cost=9999),
    )


# Table 3 prints 4 hours and 4,000 for A3; three aircraft at 10 hours that fly 22 leave 8, costing 12,000.
TABLE_3 = ([1, 0, 8, 0], [1000, 0, 12000, 0])
TABLE_4 = ([3, 1, 14, 6], [3000, 2000, 21000, 0])


@pytest.mark.parametrize(
    ("name", "table"), [("dfam1", TABLE_3), ("sp-fam1", TABLE_3), ("dfam2", TABLE_4), ("sp-fam2", TABLE_4)]
)
def test_idle_hours_and_their_cost_are_tables_3_and_4(name, table):
    network, (hours, costs) = five_routes(), table
    spec = ModelSpec(name, locked=tuple(map(str, range(1, 11))))
    solution = solve(network, spec, ScenarioSet.build(np.zeros(70), 0), SolverOptions(gap=0))
    pools = utilisation(network, spec, solution.plan)
    assert [pool.idle_hours / 7 for pool in pools] == pytest.approx(hours)
    assert [pool.idle_cost / 7 for pool in pools] == pytest.approx(costs)
    assert (solution.bound, solution.profit.real) == pytest.approx((-7 * sum(costs),) * 2)
    assert solution.profit.actual == 0
