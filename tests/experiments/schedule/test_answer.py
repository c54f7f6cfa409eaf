"""What-ifs of the schedule, from the study file to the folder."""

from math import exp, sqrt

import pandas as pd
import pytest

import experiments
from experiments.faults import InputError
from tests.support.cases import DEMAND, spfam, write_case

HEAD = "carrier,flight,origin,destination,days,departure,arrival\n"
DAILY = HEAD + "XX,1,DUB,CDG,1234567,09:00,11:45\nXX,2,CDG,DUB,1234567,12:30,13:20\n"
ROME = HEAD + "XX,3,DUB,FCO,15,15:00,19:00\nXX,4,FCO,DUB,15,20:00,22:10\n"
FLEET = "type,seats,count,cost_per_hour\nbig,900,2,1000\n"
MARKETS = "origin,destination,size,fare\nDUB,CDG,700,100\nCDG,DUB,700,100\nDUB,FCO,700,100\nFCO,DUB,700,100\n"
QUICK = {"evaluation.count": 400, "evaluation.replay_weeks": 0, "scenarios.count": 10, "case.times": "local"}
FLAT = [
    "tuesday",
    "wednesday",
    "friday",
    "saturday",
    "sin1",
    "cos1",
    "sin2",
    "cos2",
    "sin3",
    "cos3",
    "elapsed",
]
EVEN = {f"simulation.shares.{name}": 0 for name in FLAT}


def study(folder, keys="", **tables):
    return write_case(folder, keys, **{"schedule": DAILY, "fleet": FLEET, "markets": MARKETS} | tables)


def run(path, overrides=None, out=None):
    return experiments.run(path, out, QUICK | (overrides or {}))


def test_a_new_route_gains_its_fares_less_its_costs(tmp_path):
    result = run(study(tmp_path, add=ROME), EVEN, tmp_path / "out")
    schedule, carried = result.summary["schedule"], 2 * 700 * sqrt(9 / 7) * 2 / 9
    gain, new = schedule["gain"], 1400 * (sqrt(9 / 7) - 1)
    assert abs(gain["mean"] - (100 * carried - 2000 * (180 + 190) / 60)) < gain["ci_high"] - gain["ci_low"]
    assert schedule["passengers"] == pytest.approx(
        {"new": new, "from_rivals": carried - new, "from_own_flights": 0}
    )
    assert result.tables["schedule_changes"][["flight", "change", "legs"]].values.tolist() == [
        ["3", "added", 2],
        ["4", "added", 2],
    ]
    assert "elasticity of 0.5" in " ".join(result.headline)
    assert "Banks before and after" in (tmp_path / "out/report.html").read_text("utf-8")
    banks = result.tables["banks"].set_index(["station", "time"])
    assert banks.loc["DUB", "15:00"].to_dict() == {
        "arrivals_before": 0,
        "departures_before": 0,
        "arrivals_after": 0,
        "departures_after": 2,
    }


def test_a_second_flight_takes_from_the_first(tmp_path):
    again = DAILY.replace("XX,1,", "XX,5,").replace("XX,2,", "XX,6,")
    moved = run(
        study(tmp_path), EVEN | {"case.add": pd.read_csv(study(tmp_path / "b", add=again).parent / "add.csv")}
    )
    expected = {"new": 1400 * (sqrt(2) - 1), "from_rivals": 0, "from_own_flights": 1400 * (1 - sqrt(0.5))}
    assert moved.summary["schedule"]["passengers"] == pytest.approx(expected, abs=1e-6)


def test_the_gain_is_over_the_study_without_the_what_if(tmp_path):
    detours = "[simulation.connections]\nmax_circuity = 3"
    path = study(tmp_path, detours, schedule=DAILY + ROME[len(HEAD) :], markets=MARKETS + "CDG,FCO,50,200\n")
    plain, late = run(path).summary, run(path, {"case.retime": {"XX3": -90}}).summary
    schedule = late["schedule"]
    assert "schedule" not in plain and schedule["fixed_profit"] == plain["out_of_sample"]
    assert schedule["gain"]["mean"] == pytest.approx(
        late["out_of_sample"]["mean"] - plain["out_of_sample"]["mean"]
    )
    assert schedule["connections"] == pytest.approx(
        {"made": 0, "lost": 2, "passengers_made": 0, "passengers_lost": 50}
    )


def test_a_sweep_of_schedules_pivots_on_the_studys_own(tmp_path):
    path = study(tmp_path, '[study.sweep]\n"case.schedule" = ["schedule.csv", "night.csv", "twice.csv"]')
    (tmp_path / "twice.csv").write_text(DAILY.replace("1234567", "15"))
    (tmp_path / "night.csv").write_text(DAILY.replace("09:00,11:45", "00:00,02:45"))
    calm = {f"simulation.{name}_cv": 0 for name in ("system", "region", "market", "day")}
    result = run(path, EVEN | calm | {"simulation.shares.cos1": -0.4})
    night, twice = 70_000 * (exp(-0.2 * (1 + sqrt(0.5))) - 1), 140_000 * (sqrt(2 / 7) - 1) + 5000 * 215 / 60
    assert result.tables["sweep"]["change"].tolist() == pytest.approx([0, night, twice], rel=0.02)
    assert "elasticity of 0.5" in " ".join(result.headline)


@pytest.mark.parametrize("times", ["local", "utc", "America/Sao_Paulo"])
def test_the_written_schedules_read_back_at_the_same_profit(tmp_path, times):
    path, clock = study(tmp_path), {"case.times": times}
    (tmp_path / "new.csv").write_text(ROME)
    changes = {"case.add": "new.csv", "case.retime": {"XX1": -600}}  # over Sunday night
    first = run(path, clock | changes, tmp_path / "out")
    for name in ("schedule.csv", "schedule.ssim"):
        again = run(path, clock | {"case.schedule": f"out/{name}", "case.base_schedule": "schedule.csv"})
        assert again.summary["out_of_sample"] == pytest.approx(first.summary["out_of_sample"])
        assert again.summary["current"]["lead"]["mean"] == 0


def test_an_ssim_schedule_takes_the_what_ifs(tmp_path):
    path = study(tmp_path)
    run(path, out=tmp_path / "plain")
    (tmp_path / "new.csv").write_text(ROME)
    changes = {"case.add": "new.csv", "case.retime": {"XX1": -30}}
    table, ssim = run(path, changes), run(path, changes | {"case.schedule": "plain/schedule.ssim"})
    assert ssim.summary["schedule"] == table.summary["schedule"]
    assert ssim.files["schedule.ssim"] == table.files["schedule.ssim"]


def test_an_added_flight_takes_its_demand_from_a_table(tmp_path):
    add = HEAD + "XX,5,AAA,BBB,2,08:00,09:00\nXX,6,BBB,AAA,2,10:00,11:00\n"
    rows = pd.read_csv(write_case(tmp_path, demand=DEMAND).parent / "demand.csv").query("flight < 3")
    demand = DEMAND + rows.assign(flight=rows.flight + 4, day=2, passengers=50).to_csv(
        index=False, header=False
    )
    schedule = experiments.run(write_case(tmp_path, add=add, demand=demand)).summary["schedule"]
    assert schedule["gain"]["mean"] == pytest.approx(2 * (50 * 100 - 1000)) and schedule["passengers"] is None


def test_a_week_that_only_the_what_if_can_fly_has_no_gain(tmp_path):
    result = run(study(tmp_path, 'drop = ["XX3"]', schedule=DAILY + "XX,3,DUB,FCO,1,15:00,19:00\n"))
    assert result.summary["schedule"]["gain"] is None and "no plan to compare" in result.headline[0]


@pytest.mark.parametrize(
    ("keys", "tables", "words"),
    [
        ("", {"add": ROME.replace("FCO", "OSL")}, "the origin DUB, the destination OSL, a size and a fare"),
        ("", {"add": DAILY}, "already has XX1 DUB-CDG Mon"),
        ("", {"add": ROME.replace("XX", "YY")}, "those of YY go in case.competitors"),
        ("retime = { XX9 = 5 }", {}, "has no 'XX9'"),
        ("retime = { XX1 = 720 }", {}, "under 720 minutes"),
        ('retime = { XX1 = 5, "DUB-CDG" = 5 }', {}, "another entry moves XX1"),
        ('partners = ["YY"]', {}, "give its timetable in case.competitors"),
    ],
)
def test_a_faulty_what_if_says_what_to_do(tmp_path, keys, tables, words):
    with pytest.raises(InputError, match=words):
        run(study(tmp_path, keys, **tables))


def test_a_flight_without_a_return_says_what_to_add(tmp_path):
    outcome = spfam("check", study(tmp_path, add=HEAD + "XX,3,DUB,FCO,15,15:00,19:00\n"))
    assert outcome.code == 3
    assert "Add 2 legs a week to DUB, 2 legs a week from FCO" in " ".join((outcome.err + outcome.out).split())
