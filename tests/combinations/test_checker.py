"""The checker can fail: each of its checks finds a fault that is put into a sound result."""

from copy import deepcopy
from random import Random
from types import SimpleNamespace

import pytest

from tests.combinations import rules, trial
from tests.combinations.case import DAY, HUB, AircraftType, Case, Leg, Pool
from tests.combinations.checker import CHECKS, faults_of
from tests.combinations.draw import draw_case
from tests.combinations.features import FEATURES
from tests.combinations.routing import aircraft_needed, route


def shuttle(**settings):
    """Two round trips a day on two days. The current plan has its large aircraft on the quiet one."""
    fleet = {
        "T10": AircraftType("T10", 100, "A", 30, 2000, 300),
        "T20": AircraftType("T20", 200, "A", 30, 4000, 600),
    }
    legs = [
        leg
        for day in (0, DAY)
        for flight, station, name in ((1, "QQA", "T10"), (3, "QQB", "T20"))
        for leg in (
            Leg(str(flight), HUB, station, day + 480, 100, name),
            Leg(str(flight + 1), station, HUB, day + 640, 100, name),
        )
    ]
    markets = [
        {"origin": origin, "destination": destination, "size": size, "fare": 150}
        for station, size in (("QQA", 330), ("QQB", 240))
        for origin, destination in ((HUB, station), (station, HUB))
    ]
    small = {key: value for key, value in draw_case(0).settings.items() if key.endswith(("count", "weeks"))}
    study = {"case.times": "utc", "model.name": "sp-profit", "study.kind": "solve", "output.report": False}
    case = Case(0, fleet, legs, small | study | {"solver.gap": 0} | settings, {"markets": markets})
    case.known = {leg: leg.current for leg in legs}
    return case


_REPLICATED = {"study.sizes": [2], "study.replications": 2, "study.batches": 2}
STUDIES = {
    "solve": {},
    "compare": {"study.kind": "compare", "study.models": ["sp-profit", "sp-swap"]},
    "measures": {"study.kind": "measures"},
    "stability": {"study.kind": "stability"} | _REPLICATED,
    "sweep": {"study.sweep": {"case.fuel_factor": [1, 1.3]}},
}


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    """A study's case, a copy of its sound result, and its folder."""
    results = {}

    def result(study):
        if study not in results:
            case, place = shuttle(**STUDIES[study]), tmp_path_factory.mktemp(study)
            results[study] = case, trial.solve(case, place), place
            assert faults_of(*results[study][:2]) == []
        return deepcopy(results[study])

    return result


def cell(table, column, value):
    return lambda folder: folder[table][0].update({column: value})


def said(key, value):
    return lambda folder: folder.summary.update({key: value})


def one_leg_first(folder):
    folder["changes"][0]["package"] = 0


def half_a_swap(folder):
    row = folder["plans"][0]
    folder.tables["swaps"] = [row | {"scenario": 1, "flown": "T10" if row["sp-swap"] == "T20" else "T20"}]


CORRUPTIONS = [
    ("solve", "solved_plan", cell("assignment", "aircraft", "T10")),
    ("solve", "solved_plan", said("flyable", False)),
    ("compare", "other_plans", cell("plans", "sp-swap_buffer", True)),
    ("solve", "current_plan", lambda folder: folder.summary["current"].update(flyable=False)),
    ("solve", "packages", one_leg_first),
    ("solve", "packages", lambda folder: folder["changes"].clear()),
    ("solve", "rotations", cell("rotations", "ground_minutes", 45)),
    ("compare", "swaps", half_a_swap),
    ("solve", "leg_money", cell("assignment", "cost", 1)),
    ("solve", "totals", cell("routes", "profit", 1)),
    ("solve", "totals", said("changed_legs", 1)),
    ("solve", "objective", said("bound", 1)),
    ("solve", "package_gains", cell("changes", "cumulative_gain", 1)),
    ("solve", "comparison", cell("comparison", "real_profit", 1)),
    ("solve", "quoted_plan", lambda folder: folder.summary.update(headline=["Flyable."], details=[])),
    ("solve", "verdict", said("verdict", "unclear")),
    ("solve", "quoted_amounts", lambda folder: folder.summary["headline"].append("It gains 987,654 a week.")),
    ("measures", "measures", lambda folder: folder.summary["measures"].update(vss=-5)),
    ("stability", "stability", cell("runs", "regret", -5)),
    ("sweep", "sweep", cell("sweep", "bound", 1)),
]


@pytest.mark.parametrize(("study", "check", "corrupt"), CORRUPTIONS)
def test_a_corrupt_result_is_caught(solved, study, check, corrupt):
    case, folder, _ = solved(study)
    if check == "package_gains":
        del folder["changes"][1:]
    corrupt(folder)
    assert check in {fault.partition(":")[0] for fault in faults_of(case, folder)}


def test_every_check_has_a_corruption():
    assert {check.__name__ for checks in CHECKS.values() for check in checks} <= {
        check for _, check, _ in CORRUPTIONS
    }


def test_a_current_plan_that_breaks_a_rule_may_not_be_called_flyable(solved):
    case, folder, _ = solved("solve")
    faults = faults_of(case.changed({"model.permitted": {"XX1": ["T20"]}}), folder)
    assert {fault.partition(":")[0] for fault in faults} >= {"current_plan"}


def test_another_price_is_caught(solved):
    case, folder, place = solved("solve")
    priced = trial.price(case, folder, place)
    assert not list(trial.priced_alike(case, folder, priced))
    priced.row("comparison", plan="schedule.ssim").update(real_profit=1, flyable=False)
    assert len(list(trial.priced_alike(case, folder, priced))) == 2


def test_a_lower_bound_is_caught(solved):
    tight, free = solved("solve")[1], solved("solve")[1]
    assert not list(trial.bound_holds("a rule", tight, free))
    free.summary["bound"] -= 1
    assert list(trial.bound_holds("a rule", tight, free))


def test_a_remedy_that_mends_nothing_is_caught(tmp_path):
    case = shuttle(**{"model.permitted": {"XX1": ["T20"], "XX2": ["T10"]}})
    case.write(tmp_path)
    overrides = ({"model.permitted": {}}, {"model.change_cost": 5})
    offered = SimpleNamespace(
        remedies=[SimpleNamespace(text="Try this.", overrides=one) for one in overrides]
    )
    (fault,) = trial.remedies_mend(trial.Trial(case), offered, tmp_path)
    assert "change_cost" in fault


def test_a_case_with_a_plan_may_not_be_called_infeasible():
    assert list(trial.known_plan_is_no_plan(shuttle()))
    assert not list(trial.known_plan_is_no_plan(shuttle(**{"model.permitted": {"XX1": ["T20"]}})))


@pytest.mark.parametrize("name", [name for name, feature in FEATURES.items() if feature.rule])
def test_a_rule_passes_some_plans_and_fails_others(name):
    verdicts, random = set(), Random(0)
    for case in (case for case in map(draw_case, range(300)) if name in case.features):
        known = {leg: Pool(case.known[leg]) for leg in case.legs}
        shuffled = {
            leg: Pool(random.choice(list(case.fleet)), name == "grounded buffers") for leg in case.legs
        }
        verdicts.add(not rules.broken(case, known, [FEATURES[name].rule]))
        larger = case.owning({one: kind.count + 2 for one, kind in case.fleet.items()})
        verdicts.add(not rules.broken(larger, shuffled, [FEATURES[name].rule]))
        if len(verdicts) == 2:
            break
    assert verdicts == {True, False}


def test_aircraft_are_counted_across_sunday_night():
    out, back = Leg("1", HUB, "QQA", 7 * DAY - 60, 100), Leg("2", "QQA", HUB, 70, 100)
    assert aircraft_needed(shuttle(), "T10", [out, back]) == 1  # it is ready at 01:10
    assert aircraft_needed(shuttle(), "T10", [out, Leg("2", "QQA", HUB, 65, 100)]) == 2


@pytest.mark.parametrize(
    ("base", "days", "routed"), [(HUB, 0.2, True), (HUB, 0.15, False), ("QQA", 9, False)]
)
def test_checks_need_a_long_stay_at_a_base_in_time(base, days, routed):
    """A round trip takes 260 minutes, or 0.18 days, and stops for an hour."""
    case = shuttle(**{"case.types.T10.check_days": days})
    case.tables["bases"] = [{"station": base, "type": "*"}]
    legs = [leg for leg in case.legs if leg.current == "T10"]
    assert (route(case, [Pool("T10")], legs, checks=True) is not None) == routed
