from dataclasses import replace

import numpy as np
import pytest

from optimise.assigner import Assigner
from optimise.methods.task import assigner_for
from optimise.model.values import assignment_values
from optimise.results import Infeasible, SettingError
from optimise.rules import rules_for
from optimise.rules.crew_hours import family_hours
from optimise.rules.stranded_crews import StrandedCrew, stranded_crews
from optimise.settings import ModelSpec, SolverOptions
from sim.network import AircraftType
from tests.support import small
from tests.support.small import network_of, plan_of

EXACT = SolverOptions(gap=0)
TYPES = (
    AircraftType("A", 100, 2, family="narrow", cost_per_hour=1000),
    AircraftType("B", 120, 2, family="narrow", cost_per_hour=1100),
    AircraftType("C", 200, 2, cost_per_hour=1500),
)
OVERNIGHT = ["1 HUB AAA 1 21:00 60", "2 AAA HUB 2 06:00 90"]
MIDDAY = ["3 HUB AAA 2 09:00 60", "4 AAA HUB 2 11:00 60"]


def stranded(rows, pools, rest=690, **columns):
    network = network_of(rows, *TYPES, **columns)
    return stranded_crews(network, ModelSpec(crew_rest_minutes=rest), plan_of(network, *pools))


def test_a_lone_overnight_strands_a_crew_unless_it_is_long_enough_for_a_rest():
    assert stranded(OVERNIGHT, "AA") == (StrandedCrew("narrow", "AAA", 1, 0, 1, 480),)
    assert stranded(OVERNIGHT, "AA", rest=481)
    assert not stranded(OVERNIGHT, "AA", rest=480)


@pytest.mark.parametrize(("pools", "count"), [("AAAA", 0), ("AABB", 0), ("AACC", 1), ("CCAA", 1)])
def test_only_a_visit_by_the_same_family_relieves_a_crew(pools, count):
    assert len(stranded(OVERNIGHT + MIDDAY, pools)) == count


def test_nights_are_local_and_run_over_the_end_of_the_week():
    assert not stranded(OVERNIGHT, "AA", origin_offset=-480, destination_offset=-480)
    (crew,) = stranded(["1 HUB AAA 7 21:00 60", "2 AAA HUB 1 06:00 90"], "CC")
    assert (crew.family, crew.night) == ("C", 7)


def test_a_quick_turn_in_the_night_is_no_overnight():
    assert not stranded(["1 HUB AAA 1 01:30 60", "2 AAA HUB 1 03:20 90"], "AA")


def test_hours_are_added_up_by_family_and_held_against_the_limits():
    network = network_of(OVERNIGHT + MIDDAY, *TYPES)
    plan, spec = plan_of(network, *"AABB"), ModelSpec(crew_hours={"Narrow": (0, 4), "C": (1, 9)})
    assert [(each.family, each.hours) for each in family_hours(network, spec, plan)] == [
        ("narrow", 4.5),
        ("C", 0),
    ]
    assert crew_violations(network, plan, spec) == [
        "The narrow family flies 4.50 block hours a week, and model.crew_hours allows 4.00.",
        "The C family flies 0.00 block hours a week, and model.crew_hours asks for 1.00.",
    ]
    assert not crew_violations(network, plan, ModelSpec(crew_hours={"narrow": (4.5, 4.5)}))


@pytest.mark.parametrize(
    ("limits", "error", "words"),
    [
        ({"A": (0, 1)}, SettingError, "no family 'A', only narrow and C"),
        ({"C": (3, 2)}, SettingError, r"C must be \[least, most\]"),
        ({"C": (5, 9)}, Infeasible, "asks for 5.00 hours of C, whose types may fly only 4.50"),
        (
            {"C": (3, 9), "narrow": (3, 9)},
            Infeasible,
            "asks for 6.00 hours in all, and the schedule has 4.50",
        ),
        ({"C": (0, 1), "narrow": (0, 2)}, Infeasible, "allows 3.00 hours in all"),
    ],
)
def test_limits_that_cannot_hold_are_refused_before_the_search(limits, error, words):
    with pytest.raises(error, match=words):
        assigner_for(network_of(OVERNIGHT + MIDDAY, *TYPES), ModelSpec(crew_hours=limits))


def test_a_case_without_checks_or_crew_keys_gets_the_plain_assigner():
    assert type(assigner_for(network_of(OVERNIGHT, *TYPES), ModelSpec())) is Assigner


def night_flying(seed):
    """Five round trips on two nights, some of which stay out."""
    rng, rows = np.random.default_rng(seed), []
    for trip in range(5):
        leaves = 1440 * rng.integers(2) + 60 * rng.choice([9, 19, 21, 23])
        spoke, back = rng.choice(["AAA", "BBB"]), leaves + 60 * rng.choice([2, 8, 10, 14])
        for flight, route, minute in (
            (2 * trip, f"HUB {spoke}", leaves),
            (2 * trip + 1, f"{spoke} HUB", back),
        ):
            rows.append(f"{flight + 1} {route} {minute // 1440 + 1} {minute % 1440 // 60:02d}:00 60")
    return network_of(rows, *(replace(kind, count=int(rng.integers(1, 3))) for kind in TYPES))


@pytest.mark.parametrize("seed", range(10))
def test_the_best_plan_under_crew_rules_is_that_of_brute_force(seed):
    network = night_flying(seed)
    limits = {"C": (2.0, 6.0)} if seed % 2 else {}
    spec = ModelSpec(aggregation="none", stranded_cost=3000, crew_hours=limits)
    scenarios = small.random_scenarios(network, seed)
    by_leg = small.leg_values(network, spec, scenarios)

    def worth(plan):
        lost = spec.stranded_cost * len(stranded_crews(network, spec, plan))
        return small.objective_of(network, spec, plan, scenarios, by_leg) - lost

    plans = [plan for plan in small.flyable_plans(network) if not crew_violations(network, plan, spec)]
    found = assigner_for(network, spec, EXACT).assign(assignment_values(network, spec, scenarios))
    assert found.objective == pytest.approx(max(map(worth, plans)))
    assert found.objective == pytest.approx(worth(found.plan))
    assert not crew_violations(network, found.plan, spec)


def crew_violations(network, plan, spec):
    rules = [rule for rule in rules_for(network, spec) if rule.key == "model.crew_hours"]
    return [text for rule in rules for text in rule.violations(plan)]
