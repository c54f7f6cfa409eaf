"""The operations study, on delays that can be followed by hand.

Flight 1 leaves 60 minutes late in the first of two weeks, and flight 3 lands 20 late in both.
The four legs last an hour each, and leave at 08:00, 10:00, 08:30 and 10:30. A turn takes 30 minutes.
"""

import pytest

import experiments
from tests.experiments.studies.test_own_lines import CROSSED, FLEET
from tests.support.cases import SCHEDULE, write_case

DELAYS = """scenario,flight,origin,destination,day,departure_delay,block_delay
1,1,AAA,BBB,1,60,0
1,3,AAA,BBB,1,0,20
2,3,AAA,BBB,1,0,20
"""
KEYS = '[study]\nkind = "operations"\n[operations]\nweeks = 2\n'


def study(folder, keys="", **tables):
    return write_case(folder, KEYS + keys, **{"primary_delays": DELAYS, **tables})


def test_plans_meet_the_same_delays_and_pay_for_them(tmp_path):
    result = experiments.run(study(tmp_path), tmp_path / "out")
    legs, found = result.tables["punctuality"].set_index("flight").sort_index(), result.summary["operations"]
    assert legs["propagated_delay"].tolist() == [0, 15, 0, 0]
    assert legs["arrival_delay"].tolist() == [30, 15, 20, 0]
    assert legs["on_time"].tolist() == [0.5, 0.5, 0, 1]
    assert (found["on_time"]["mean"], found["cost"]["mean"]) == (0.5, 6_500)
    assert found["net_profit"]["mean"] == pytest.approx(49_000 - 6_500)
    # The types differ but the lines do not, so the paired change has no error at all.
    change = found["plans"]["sp-profit"]["change"]["net_profit"]
    assert (change["ci_low"], change["ci_high"]) == pytest.approx((14_500, 14_500))
    worst = result.tables["delay_turns"].iloc[0]
    assert worst[["inbound", "outbound", "slack_minutes", "propagated"]].tolist() == ["XX1", "XX2", 30, 15]
    stations = result.tables["delay_stations"].set_index("station")
    assert stations.loc["AAA"].tolist() == [2, 30, 20, 0] and stations.loc["BBB"].tolist() == [2, 0, 0, 15]
    assert result.tables["bad_day"]["arrival_delay"].tolist() == [60, 20, 30, 0]
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert all(title in page for title in ("Where delay is born", "The worst turns", "A bad day"))


def test_the_airlines_own_lines_are_the_ones_flown(tmp_path):
    path = study(tmp_path, schedule=SCHEDULE.replace("big", "small"), fleet=FLEET, rotations=CROSSED)
    result = experiments.run(path)
    assert result.tables["punctuality"].sort_values("flight")["propagated_delay"].tolist() == [0, 20, 0, 0]
    assert result.tables["operations"].set_index("plan")["propagated_delay"]["current"] == 5


def test_a_given_plan_is_flown_unless_the_fleet_lacks_the_aircraft(tmp_path):
    (tmp_path / "same.csv").write_text(SCHEDULE, encoding="utf-8")
    (tmp_path / "big.csv").write_text(SCHEDULE.replace("small", "big"), encoding="utf-8")
    result = experiments.run(study(tmp_path), overrides={"study.plans": ["same.csv", "big.csv"]})
    profits = result.tables["operations"].set_index("plan")["net_profit"].to_dict()
    assert profits == pytest.approx({"sp-profit": 42_500, "same.csv": 28_000, "current": 28_000})
    assert any("big.csv plan cannot be flown, and is left out" in text for text in result.warnings)


def test_slack_is_moved_but_not_at_a_fixed_flight(tmp_path):
    keys = '[model]\nretime_minutes = 10\nfixed_times = ["XX1"]'
    result = experiments.run(study(tmp_path, keys))
    assert result.tables["schedule"]["departure"].tolist() == ["08:00", "10:10", "08:30", "10:30"]
    assert result.tables["rotations"].set_index("flight")["ground_minutes"]["1"] == 70
    change = result.summary["operations"]["plans"]["sp-profit retimed"]["change"]
    assert change["propagated_delay"]["mean"] == -10 / 8
    assert change["net_profit"]["mean"] == pytest.approx(14_500 + 500)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("model.optional", "*"),
        ("study.repair", True),
        ("model.retime_cost", 5),
        ("operations.control", "absent"),
    ],
)
def test_what_the_study_cannot_do_is_refused_by_name(tmp_path, key, value):
    with pytest.raises(experiments.InputError, match=key):
        experiments.run(study(tmp_path), overrides={"model.retime_minutes": 10, key: value})
