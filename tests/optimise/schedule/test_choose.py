from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from optimise.check import check_plan
from optimise.export.stages import two_stages
from optimise.model import build_model
from optimise.model.values import assignment_values
from optimise.ownership import widest
from optimise.results import Infeasible, SettingError
from optimise.rules import Barred, Limit
from optimise.rules.stranded_crews import stranded_crews
from optimise.schedule import Freedom, choose_schedule
from optimise.settings import ModelSpec, SolverOptions
from optimise.solve import solve
from sim.network import DAY, WEEK, AircraftType, Fleet, LegOverrides, Network, ScenarioSet
from tests.support.networks import hub_network
from tests.support.small import (
    flyable_plans,
    network_of,
    obeys,
    objective_of,
    random_network,
    random_scenarios,
)

EXACT = SolverOptions(gap=0)
# One aircraft flies both trips only if they move 10 minutes apart.
TRIPS = ["1 HUB AAA 12 08:00 60", "2 AAA HUB 12 09:30 60", "3 HUB BBB 12 10:50 60", "4 BBB HUB 12 12:20 60"]
TIGHT = network_of(TRIPS, AircraftType("A", 100, 1, cost_per_departure=1000))
DEMAND = ScenarioSet.build(np.full((1, 8), 50.0), np.repeat([[100.0, 60.0]], 4, axis=1))


def choose(network=TIGHT, scenarios=DEMAND, options=EXACT, given=None, **keys):
    spec = ModelSpec(**keys)
    values = assignment_values(widest(network, spec), spec, scenarios)
    found = choose_schedule(network, spec, options, values, **given or {})
    assert check_plan(found.network, found.plan, found.spec).violations == ()
    return found


def every_schedule(network, spec):
    """Each balanced choice of legs and shifts, for `optional = "*"`. Through flights share a number."""
    schedule = network.schedule
    routes = np.strings.add(schedule.flight, schedule.origin)
    drops = np.unique(np.arange(len(routes)) if spec.aggregation == "none" else routes, return_inverse=True)[
        1
    ]
    numbers, moves = np.unique(schedule.flight, return_inverse=True)
    window = range(-spec.retime_minutes, spec.retime_minutes + 1, spec.retime_step)
    for kept in product([True, False] if spec.optional else [True], repeat=drops.max() + 1):
        flown = np.array(kept)[drops]
        if flown.any() and sorted(schedule.origin[flown]) == sorted(schedule.destination[flown]):
            free = set(schedule.flight[flown]) - set(spec.fixed_times)
            for minutes in product(*(window if number in free else [0] for number in numbers)):
                yield flown, np.array(minutes)[moves]


def enumerated(network, spec, scenarios, shift_values=None, keeps=lambda *_: True):
    """The best objective; for `fam`, among the plans that fly the most legs."""
    scores, table = [], network.costs_table
    for flown, shift in every_schedule(network, spec):
        moved = replace(network.schedule, departure=(network.schedule.departure + shift) % WEEK)
        costs = LegOverrides(table.cost[flown], table.block[flown], table.allowed[flown])
        week = Network(moved.take(flown), network.fleet, costs)
        demand = ScenarioSet.build(
            scenarios.demand[:, flown], scenarios.fare[:, flown], scenarios.probability
        )
        extra = -spec.retime_cost * np.count_nonzero(shift[flown])
        if shift_values is not None:
            extra += shift_values[flown, (shift[flown] + spec.retime_minutes) // spec.retime_step].sum()
        for plan in flyable_plans(week):
            if obeys(week, spec, plan) and keeps(week, plan):
                score = objective_of(week, spec, plan, demand) + extra
                score -= spec.change_cost * np.count_nonzero(plan.type_index != week.current_type)
                score -= spec.stranded_cost and spec.stranded_cost * len(stranded_crews(week, spec, plan))
                scores.append((flown.sum() * (spec.name == "fam"), score))
    return max(scores)[1] if scores else None


SETTINGS = [
    {"aggregation": "pattern"},
    {"aggregation": "none", "through_same_type": True},
    {"aggregation": "homogeneous", "max_types": 1, "change_cost": 700},
    {"aggregation": "homogeneous", "min_days": 2, "name": "dfam1"},
    {"aggregation": "none", "max_changes": 2, "name": "fam"},
    {"aggregation": "pattern", "utilisation": "maximum", "keep_family": True},
    {"aggregation": "none", "locked": ("1",), "stranded_cost": 2000, "crew_rest_minutes": 1300},
]
WINDOW = {"retime_minutes": 30, "retime_step": 30, "retime_cost": 40}


def agrees_with_enumeration(seed, keys, keeps=lambda *_: True, **checks):
    network = random_network(seed, legs=6, types=2)
    network = network.with_fleet(Fleet(tuple(replace(kind, **checks) for kind in network.fleet.types)))
    spec, scenarios = ModelSpec(**keys), random_scenarios(network, seed)
    worth = np.random.default_rng(seed).normal(0, 300, (len(network.schedule), 3))
    worth = worth if spec.retime_minutes else None
    best, given = (
        enumerated(network, spec, scenarios, worth, keeps),
        {"shift_values": worth, "diagnose": False},
    )
    if best is None:
        with pytest.raises(Infeasible):
            choose(network, scenarios, given=given, **keys)
    else:
        found = choose(network, scenarios, given=given, **keys)
        assert (found.objective, found.bound) == pytest.approx((best, best), abs=0.05)
        assert found.status == "optimal"


@pytest.mark.parametrize("freedom", [{"optional": "*"}, WINDOW, {"optional": "*", **WINDOW}])
@pytest.mark.parametrize("seed", range(7))
def test_the_choice_is_the_best_of_all(seed, freedom):
    agrees_with_enumeration(seed, SETTINGS[seed % len(SETTINGS)] | freedom)


@pytest.mark.parametrize("seed", range(3))
def test_the_choice_is_the_best_that_can_be_routed(seed):
    def routed(week, plan):
        return check_plan(week, plan, ModelSpec(aggregation="none")).flyable

    keys = {"aggregation": "pattern", "optional": "*", "fixed_times": ("1",), **WINDOW}
    agrees_with_enumeration(seed, keys, routed, check_days=1, check_minutes=1100, bases=("HUB",))


def curfew(network, spec):
    return Barred(network.schedule.departure[:, None] % DAY < 8 * 60)


def few_legs(network, spec):
    return Limit(np.ones(network.allowed.shape), high=5)


def by_hand(model):
    return None


def test_too_few_aircraft_cancel_the_trip_that_earns_less():
    found = choose(optional="*")
    assert found.network.schedule.flight.tolist() == ["1", "1", "2", "2"]
    assert found.objective == 4 * (5000 - 1000)
    assert choose(optional=("AAA-HUB",)).objective == 4 * (3000 - 1000)


def test_fam_drops_only_what_it_must():
    assert choose(name="fam", optional="*").flown.sum() == 4
    assert choose(name="fam", optional="*", retime_minutes=5).flown.all()


def test_a_shift_saves_the_aircraft_and_pays_its_cost():
    found = choose(retime_minutes=10, retime_cost=7, fixed_times=("BBB",))
    assert found.shift.tolist() == [-10] * 4 + [0] * 4
    assert found.objective == 4 * 4000 + 4 * 2000 - 4 * 7


def test_own_rules_see_the_new_times_and_the_flown_legs():
    found = choose(retime_minutes=10, retime_cost=1, extensions=(f"{__name__}:curfew",))
    assert found.shift.tolist() == [0] * 4 + [10] * 4
    assert choose(retime_minutes=10, optional="*", extensions=(f"{__name__}:few_legs",)).flown.sum() == 4


def test_an_aircraft_that_a_shift_saves_is_not_owned():
    fleet = Fleet((replace(TIGHT.fleet.types[0], count=2, ownership_cost=500),))
    found = choose(TIGHT.with_fleet(fleet), retime_minutes=10, choose_fleet=True)
    assert (found.counts, found.objective) == ((1,), 24_000 - 500)


def test_a_setting_that_names_a_dropped_flight_lapses():
    assert choose(optional="*", permitted={"3": ("A",), "1": ("A",)}).spec.permitted == {"1": ("A",)}


def test_legs_outside_the_masks_stay_as_in_the_start():
    keys, nothing = {"optional": "*", "retime_minutes": 10, "retime_cost": 1}, np.zeros(8, dtype=bool)
    cut = choose(given={"may_shift": nothing}, **keys)
    assert cut.flown.sum() == 4
    assert choose(given={"start": cut, "may_drop": nothing}, **keys).flown.sum() == 4
    moved = choose(given={"start": cut}, **keys)
    assert moved.flown.all()
    assert (choose(given={"start": moved, "may_shift": nothing}, **keys).shift == moved.shift).all()
    with pytest.raises(Infeasible):
        choose(given={"most_dropped": 1}, optional="*")


def test_the_search_meets_the_bound_of_branch_and_bound():
    network = hub_network(3, lines=4)
    scenarios, keys = random_scenarios(network, 3), {"optional": "*", "retime_minutes": 15, "retime_step": 15}
    plain = choose(network, scenarios, SolverOptions(search="plain", gap=0), **keys)
    tuned = choose(network, scenarios, SolverOptions(gap=0.002), **keys)
    assert tuned.objective - 0.01 <= plain.objective <= tuned.bound + 0.01
    assert tuned.gap <= 0.002


def test_the_diagnosis_offers_cancellations_that_it_has_tried():
    with pytest.raises(Infeasible, match="One way drops 4 legs") as raised:
        solve(TIGHT, ModelSpec(), DEMAND)
    assert {"model.optional": "*"} in [remedy.overrides for remedy in raised.value.remedies]
    cargo = replace(TIGHT, schedule=replace(TIGHT.schedule, on_sale=np.zeros(8, dtype=bool)))
    for network, name in ((cargo, "sp-profit"), (TIGHT, "sp-fam1")):
        with pytest.raises(Infeasible) as raised:
            solve(network, ModelSpec(name=name), DEMAND)
        assert "model.optional" not in str(raised.value)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        *(({"name": name}, f"model.optional: {name}") for name in ("sp-swap", "sp-fam1", "sp-network")),
        ({"risk_weight": 0.5}, "model.risk_weight"),
        ({"extensions": (f"{__name__}:by_hand",)}, "by_hand writes its own rows"),
        ({"optional": ("XX9",)}, "model.optional: the schedule has no flight or route 'XX9'"),
        ({"fixed_times": ("CCC",)}, "model.fixed_times: .* 'CCC'"),
        ({"retime_minutes": 3}, "model.retime_step"),
    ],
)
def test_what_does_not_fit_is_refused_by_name(keys, message):
    with pytest.raises(SettingError, match=message):
        choose_schedule(TIGHT, ModelSpec(**{"optional": "*"} | keys), EXACT, np.zeros((8, 1)))


@pytest.mark.parametrize("fixed", [solve, build_model, two_stages])
def test_a_model_of_a_fixed_schedule_does_not_ignore_the_keys(fixed):
    with pytest.raises(SettingError, match=r"model\.retime_minutes"):
        fixed(TIGHT, ModelSpec(retime_minutes=10), DEMAND)


def test_a_slot_holds_the_whole_through_flight():
    rows = ["1 HUB AAA 1 08:00 60", "1 AAA BBB 1 10:00 60", "2 BBB CCC 1 12:00 60", "3 CCC HUB 1 14:00 60"]
    free = Freedom.of(network_of(rows, *TIGHT.fleet.types), ModelSpec(retime_minutes=5, fixed_times=("hub",)))
    assert free.may_shift.tolist() == [False, False, True, False]
