import numpy as np
import pytest
from scipy import stats

import experiments
from experiments.evaluation import replayed as replay_plans
from tests.support.cases import FLEET, MARKETS, rows_of, spfam, summary_of, write_case

STUDY = """
[study]
kind = "replay"
[evaluation]
count = 2000
[replay]
weeks = 16
"""
CALM = {f"simulation.{shock}_cv": 0 for shock in ("system", "region", "market", "day")}
# Each round trip has equal markets of its own, so only the shocks say which needs the big type.
APART = {
    "schedule": """carrier,flight,origin,destination,days,departure,arrival
XX,1,AAA,BBB,1,08:00,09:00
XX,2,BBB,AAA,1,10:00,11:00
XX,3,AAA,CCC,1,08:30,09:30
XX,4,CCC,AAA,1,10:30,11:30
""",
    "markets": "origin,destination,size,fare\n"
    + "".join(f"{pair},120,100\n" for pair in ("AAA,BBB", "BBB,AAA", "AAA,CCC", "CCC,AAA")),
}


def replay(folder, overrides=None, **tables):
    return experiments.run(write_case(folder, STUDY, **tables), overrides=overrides)


def test_full_flights_earn_their_seats_less_their_costs(tmp_path):
    markets = MARKETS.replace("300", "3000").replace("260", "3000")
    table = replay(tmp_path, {**CALM, "replay.weeks": 3}, markets=markets).tables["replay"]
    assert table[["plan", "swaps"]].to_numpy().tolist() == [
        [plan, swaps] for plan in ("sp-profit", "current") for swaps in (False, True)
    ]
    assert table.profit.to_numpy() == pytest.approx(600 * 100 - 6000)
    assert (table.load_factor == 1).all()
    assert table.spill.to_numpy() == pytest.approx(0.9, abs=0.02)


@pytest.mark.parametrize(("applied", "kept"), [(True, 0.8), (False, 1)])
def test_with_room_for_all_replay_earns_the_demand_left_by_the_spill_factor(tmp_path, applied, kept):
    fleet = "type,seats,count,spill_factor\nhuge,900,2,0.2\n"
    result = replay(tmp_path, {**CALM, "replay.spill_factor": applied}, fleet=fleet, **APART)
    row = result.tables["replay"].iloc[0]
    assert row.profit == pytest.approx(480 * 100 * kept, rel=0.03)
    assert (row.spill, row.legs_swapped) == (0, 0)
    assert row.priced == pytest.approx(480 * 100 * 0.8, rel=0.01)


def test_swaps_on_a_forecast_earn_money_but_less_than_with_known_demand(tmp_path):
    overrides = {
        "replay.weeks": 70,
        "evaluation.swaps": True,
        "evaluation.swap_count": 120,
        "model.swap_cost": 50,
    }
    result = replay(tmp_path, overrides, **APART)
    planned, swapped = result.tables["replay"].itertuples()
    assert 0 < swapped.swap_gain_low < swapped.swap_gain < swapped.priced - planned.priced
    assert swapped.spill < planned.spill

    weeks = result.tables["replay_weeks"].pivot(index="week", columns="swaps")
    assert (weeks.requests[True] == weeks.requests[False]).all()
    assert set(weeks.legs_swapped[True]) == {0, 4}
    gain = weeks.profit[True] - weeks.profit[False]
    assert gain.to_numpy() == pytest.approx(
        weeks.revenue[True] - weeks.revenue[False] - 50 * weeks.legs_swapped[True]
    )
    paired = stats.ttest_rel(weeks.profit[True], weeks.profit[False]).confidence_interval()
    assert (swapped.swap_gain_low, swapped.swap_gain_high) == pytest.approx(tuple(paired))

    legs = result.tables["replay_swaps"]
    assert sorted(legs.seats_added) == [-100, -100, 100, 100]
    assert (legs.gain.sum(), legs.frequency.sum()) == pytest.approx((swapped.swap_gain, swapped.legs_swapped))


@pytest.mark.parametrize(
    ("overrides", "fleet"), [({"model.swap_cost": 1e6}, FLEET), ({}, FLEET.replace("2000,F", "2000,G"))]
)
def test_nothing_is_swapped_at_a_prohibitive_cost_or_across_families(tmp_path, overrides, fleet):
    result = replay(tmp_path, overrides, fleet=fleet, **APART)
    assert np.ptp(result.tables["replay"].profit) == 0
    assert result.tables["replay_swaps"].empty


def test_the_number_of_threads_changes_nothing(tmp_path):
    one, three = (replay(tmp_path, {"solver.threads": count}, **APART).tables for count in (1, 3))
    assert one["replay_weeks"].equals(three["replay_weeks"])


def test_an_interrupted_replay_keeps_its_finished_weeks(tmp_path, monkeypatch):
    meet, calls = replay_plans.PlanReplay.meet, []

    def interrupted(self, requests):
        calls.append(1)
        if len(calls) > 4:
            raise KeyboardInterrupt
        return meet(self, requests)

    monkeypatch.setattr(replay_plans.PlanReplay, "meet", interrupted)
    assert replay(tmp_path, {"solver.threads": 1}, **APART).summary["replay"]["weeks"] == 4


def test_more_passengers_than_memory_holds_are_refused(tmp_path):
    study = write_case(tmp_path, STUDY, markets=MARKETS.replace("300", "30000000"))
    done = spfam("run", study, "--out", tmp_path / "out")
    assert (done.code, "20,000,000 requests a week at most" in done.err) == (2, True)


def test_the_command_writes_tables_and_a_report_for_every_model(tmp_path):
    study, out = write_case(tmp_path, STUDY, **APART), tmp_path / "out"
    done = spfam(
        "run",
        study,
        "--out",
        out,
        "--set",
        'study.models=["tactical", "sp-swap"]',
        "--set",
        "scenarios.count=5",
    )
    assert done.code == 0, done.err
    assert [row["plan"] for row in rows_of(out / "replay.csv")] == ["tactical"] * 2 + ["sp-swap"] * 2
    assert summary_of(out)["replay"]["against"] == "tactical"
    assert "Legs swapped, by route" in (out / "report.html").read_text(encoding="utf-8")
