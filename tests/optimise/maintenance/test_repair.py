from dataclasses import replace
from functools import partial
from math import inf

import numpy as np
import pytest

from optimise.deadline import Deadline
from optimise.maintenance import feedback, repair
from optimise.maintenance.cut_pool import CutPool
from optimise.maintenance.neighbourhood import Neighbourhoods
from optimise.maintenance.stays import Stays
from optimise.model import build_on
from optimise.model.choices import Choices
from optimise.model.values import assignment_values
from optimise.search.starts import complete
from optimise.search.state import SearchState
from optimise.settings import SolverOptions
from optimise.solve import solve
from sim.network import AircraftType, Fleet
from tests.optimise.maintenance.test_feedback import DEAR, LEAST_COST, passes, two_lines
from tests.support import small


def spokes():
    """Four aircraft sleep at the hub and four away, and all meet there at noon. B suits long legs."""
    rows = []
    for line in range(4):
        rows += [
            f"{line}1 HUB AA{line} 1234567 06:00 120",
            f"{line}2 AA{line} HUB 1234567 09:00 120",
            f"{line}3 HUB AA{line} 1234567 13:00 120",
            f"{line}4 AA{line} HUB 1234567 16:00 120",
            f"{line}5 BB{line} HUB 1234567 08:00 180",
            f"{line}6 HUB BB{line} 1234567 13:00 {300 + line}",
        ]
    checks = {"check_days": 3, "bases": ("HUB",)}
    return small.network_of(
        rows,
        AircraftType("A", 100, 4, cost_per_hour=2000, **checks),
        AircraftType("B", 100, 4, cost_per_hour=1000, cost_per_departure=2500, **checks),
    )


@pytest.mark.parametrize("many_legs", [0, inf], ids=["stays", "ages"])
def test_a_repair_alone_routes_a_plan_and_leaves_the_bound_as_it_was(monkeypatch, many_legs):
    network = spokes()
    plain = solve(
        network.with_fleet(Fleet(tuple(replace(kind, check_days=None) for kind in network.fleet.types))),
        LEAST_COST,
        None,
    )
    monkeypatch.setattr(repair, "_POLISH_PATIENCE", 1)
    monkeypatch.setattr(feedback, "_PATIENCE", 0)
    monkeypatch.setattr(repair, "_MANY_LEGS", many_legs)
    repaired = solve(network, LEAST_COST, None, SolverOptions(threads=1))
    assert passes(network, repaired.plan) and repaired.status == "stalled"
    assert repaired.bound == pytest.approx(plain.bound)
    # Four aircraft need two checks a night, so B must take two of the four evening arrivals, and no more.
    assert repaired.plan.type_index[np.char.endswith(network.schedule.flight, "4")].sum() == 14


@pytest.mark.parametrize(("each", "sleepers"), [(0, 0), (0.7, 1), (1.4, 2)])
def test_counts_of_stays_give_a_pool_its_nights_at_the_base(each, sleepers):
    network = spokes()
    neighbourhoods = Neighbourhoods(
        build_on(Choices.of(network, LEAST_COST), LEAST_COST, assignment_values(network, LEAST_COST, None)), 0
    )
    problem = neighbourhoods.problem
    record, plan = SearchState(problem, 0, Deadline()), small.plan_of(network, *("A" * 28 + "B" * 14) * 4)
    assert [failure.pool for failure in CutPool(network).failures(plan, (4, 4))] == [1]
    rows = {1: [partial(Stays.of(network, plan).rows, each)]}
    x = complete(problem, plan)
    point = neighbourhoods.solve(
        record, x, problem.choices.allowed, rows, 1.2 * problem.matrix.value(x), 1e5, True
    )
    evening = np.char.endswith(network.schedule.flight, "4")
    assert problem.plan(point).type_index[evening].sum() == 7 * sleepers


def test_ctrl_c_gives_the_best_routed_plan_and_never_another(monkeypatch):
    def interrupted(self, *_):
        raise KeyboardInterrupt

    network = two_lines(DEAR)
    monkeypatch.setattr(feedback, "_PATIENCE", 0)
    monkeypatch.setattr(repair.Repair, "_polish", interrupted)
    solution = solve(network, LEAST_COST, None)
    assert solution.interrupted and passes(network, solution.plan)
    monkeypatch.setattr(repair.Repair, "_mend", interrupted)
    with pytest.raises(KeyboardInterrupt):
        solve(network, LEAST_COST, None)
