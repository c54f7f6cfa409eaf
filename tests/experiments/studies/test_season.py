"""The season study, on cases small enough to work out by hand. The SSIM output is read by slices alone."""

from datetime import date, datetime, timedelta

import pandas as pd
import pytest

import experiments
from experiments.faults import InputError
from experiments.studies.season import planning
from optimise.results import Infeasible
from tests.support.cases import FLEET, SCHEDULE, spfam, write_case

MARKETS = "origin,destination,size,fare\nAAA,BBB,300,100\nBBB,AAA,300,100\n"
SEASON = "season = [2026-03-16, 2026-04-12]\n"
HEADER = "carrier,flight,origin,destination,date,departure,arrival,aircraft\n"
QUICK = {"study.kind": "season", "evaluation.count": 40, "scenarios.count": 10, "solver.gap": 0}


def season(folder, settings=SEASON, keys=None, **tables):
    return experiments.run(
        write_case(folder, settings, **{"markets": MARKETS, **tables}), None, QUICK | (keys or {})
    )


def flown(ssim):
    """By flight, origin and date: the equipment, the onward flight and the departure's UTC variation."""
    legs = {}
    for line in (line for line in ssim.decode().splitlines() if line[0] == "3"):
        first, last = (datetime.strptime(text, "%d%b%y").date() for text in (line[14:21], line[21:28]))
        for day in (first + timedelta(days) for days in range((last - first).days + 1)):
            if str(day.isoweekday()) in line[28:35]:
                key = line[5:9].strip(), line[36:39], str(day)
                assert key not in legs
                legs[key] = line[72:75], line[140:144].strip(), line[47:52]
    return legs


def test_an_undated_week_is_flown_every_week_through_a_change_of_the_clocks(tmp_path):
    schedule = "flight,origin,destination,days,departure,arrival,aircraft\n"
    schedule += "XX1,LHR,DXB,daily,08:00,18:30,789\nXX2,DXB,LHR,daily,21:00,01:00,789\n"
    fleet = "type,seats,count,cost_per_hour\n789,200,1,60\n"
    keys = {"case.times": "local", "model.name": "fam"}
    result = season(tmp_path, keys=keys, schedule=schedule, fleet=fleet, markets=None)
    legs, written = result.tables["assignment"], flown(result.files["schedule.ssim"])
    out = legs[legs["flight"] == "1"].set_index("date")["block_minutes"]
    assert (out["2026-03-28"], out["2026-03-29"]) == (390, 450)
    assert result.summary["profit"]["real"] == -(13 * (390 + 480) + 15 * (450 + 420))  # at 1 a minute
    assert len(written) == len(legs) == 56
    assert written["1", "LHR", "2026-03-28"] == ("789", "2", "+0000")
    assert written["1", "LHR", "2026-03-29"] == ("789", "2", "+0100")
    assert written["2", "DXB", "2026-04-12"][1] == ""


def test_a_season_goes_from_ssim_to_ssim_and_reads_back(tmp_path):
    fleet = "type,seats,count,cost_per_hour,ssim_code\nsmall,100,1,1000,319\nbig,200,1,2000,321\n"
    filed = season(tmp_path, keys={"model.locked": ["1", "3"]}, fleet=fleet).files["schedule.ssim"]
    lines = [
        line[:100] + "M" + line[101:] if line[0] == "3" else line for line in filed.decode().splitlines()
    ]
    (tmp_path / "filed.ssim").write_text("\n".join(lines) + "\n")
    bar = "type,flight,from,to\nsmall,1,2026-03-30,2026-04-12\n"
    keys = {"case.schedule": "filed.ssim", "model.change_cost": 1e6}
    result = season(tmp_path, "season = [2026-03-23, 2026-04-05]", keys, fleet=fleet, restrictions=bar)
    written = flown(result.files["schedule.ssim"])
    assert [kind for (flight, *_), (kind, *_) in sorted(written.items()) if flight == "1"] == [
        "319",
        "319",
        "321",
        "319",
    ]
    assert written.keys() == flown(filed).keys()
    assert all(
        line[100] == "M" for line in result.files["schedule.ssim"].decode().splitlines() if line[0] == "3"
    )
    assert result.summary["verdict"] == "adopt" and result.summary["current"]["flyable"] is False
    assert result.tables["periods"]["switches"].tolist() == [
        0,
        2,
    ]  # flights 1 and 3 trade types, and trade back at BBB
    for leg in result.tables["assignment"].itertuples():
        code = {"small": "319", "big": "321"}[leg.aircraft]
        assert written[leg.flight, leg.origin, leg.date][:2] == (code, leg.onward_flight)


def test_types_follow_each_weeks_demand_unless_a_switch_costs_more(tmp_path):
    schedule = "".join(SCHEDULE.splitlines(keepends=True)[:3])
    markets, growth = MARKETS.replace("300", "102"), "origin,destination,rate\n*,*,0.9\n"
    tables = {"schedule": schedule, "markets": markets, "growth": growth}
    keys = {"model.name": "tactical", "scenarios.count": 400}
    keys |= {f"simulation.{name}_cv": 0 for name in ("system", "region", "market", "day")}
    year = "season = [2026-01-05, 2026-03-29]"
    free = season(tmp_path, year, keys, **tables)
    legs = free.tables["assignment"]
    # The big type costs 1,000 more, so it pays from 110 passengers: after six weeks of growth.
    assert legs["aircraft"].tolist()[:8] == ["small"] * 8 and set(legs["aircraft"][18:]) == {"big"}
    assert legs["demand"].iloc[-2:].mean() == pytest.approx(102 * 1.9 ** (11 * 7 / 365.25), rel=0.04)
    assert free.summary["verdict"] == "adopt"
    assert free.tables["periods"]["profit"].sum() == pytest.approx(
        free.summary["out_of_sample"]["mean"], abs=1
    )
    steady = season(tmp_path, year, keys | {"model.switch_cost": 1e6}, **tables)
    cost = steady.summary["season"]["steadiness"]["cost"]["mean"]
    assert steady.summary["season"]["switches"] == 0 and cost > 0
    assert cost == pytest.approx(
        free.summary["out_of_sample"]["mean"] - steady.summary["out_of_sample"]["mean"]
    )


def test_a_part_of_a_week_gets_only_its_part_of_the_demand(tmp_path):
    days = pd.date_range("2026-03-22", "2026-03-30").date
    rows = "".join(
        f"XX,1,AAA,BBB,{day},08:00,09:00,big\nXX,2,BBB,AAA,{day},10:00,11:00,big\n" for day in days
    )
    result = season(tmp_path, "", {"evaluation.count": 900}, schedule=HEADER + rows)
    demand = result.tables["assignment"].groupby("date")["demand"].mean()
    assert demand["2026-03-22"] == pytest.approx(demand["2026-03-29"], rel=0.1)
    assert result.tables["periods"]["days"].tolist() == [1, 7, 1]


def test_an_outage_leaves_too_few_aircraft_or_cancels_legs(tmp_path):
    outages = "type,from,to\nbig,2026-03-23,2026-03-23\n"
    with pytest.raises(Infeasible, match="2026-03-23"):
        season(tmp_path, outages=outages)
    result = season(tmp_path, keys={"model.optional": ["3", "4"]}, outages=outages)
    gone = result.tables["cancellations"]
    assert list(zip(gone["flight"], gone["date"], strict=True)) == [("3", "2026-03-23"), ("4", "2026-03-23")]
    assert result.tables["periods"]["aircraft_used"].tolist() == [2, 1, 2, 2]
    assert len(flown(result.files["schedule.ssim"])) == 14
    assert result.tables["hangars"].iloc[0].tolist()[:3] == ["big", "2026-03-23", "2026-03-23"]


def test_a_ferry_brings_back_a_stranded_aircraft(tmp_path):
    rows = "".join(f"XX,1,AAA,BBB,{date(2026, 3, day)},08:00,09:00,small\n" for day in (16, 24))
    tables = {"schedule": HEADER + rows, "fleet": "".join(FLEET.splitlines(keepends=True)[:2])}
    with pytest.raises(Infeasible, match="BBB"):
        season(tmp_path, "", **tables)
    result = season(tmp_path, "ferries = true", **tables)
    assert result.tables["ferries"][["origin", "destination", "cost"]].values.tolist() == [
        ["BBB", "AAA", 1000]
    ]
    assert result.summary["current"]["flyable"] and len(flown(result.files["schedule.ssim"])) == 3


def test_a_stopped_run_resumes_and_writes_its_report(tmp_path, monkeypatch):
    study = write_case(
        tmp_path, SEASON + '[study]\nkind = "season"\n[evaluation]\ncount = 8', markets=MARKETS
    )
    assert "16 legs of XX" in spfam("check", study).out
    with monkeypatch.context() as patch:
        patch.setattr(planning, "_current", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            experiments.run(study, tmp_path / "out")
    outcome = spfam("run", study, "--out", tmp_path / "out")
    assert outcome.code == 0 and "Resumed" in outcome.err
    assert "Calendar of types" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("model.name", "sp-swap"),
        ("model.aggregation", "pattern"),
        ("model.max_changes", 0),
        ("model.through_same_type", True),
        ("model.retime_minutes", 10),
        ("case.drop", ["1"]),
        ("evaluation.swaps", True),
        ("case.season", ["2026-01-05", "2027-03-01"]),
        ("case.season", ["2026-01-05", "2026-01-04"]),
        ("case.season", ""),
    ],
)
def test_what_cannot_hold_across_a_season_is_refused_by_name(key, value, tmp_path):
    with pytest.raises(InputError, match=key):
        season(tmp_path, keys={key: value})


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("huge,2026-03-23,2026-03-24,1,", "no type huge"),
        ("big,2026-03-23,2026-03-22,1,", "ends before"),
        ("big,2026-03-23,2026-03-24,2,", "out on 2026-03-23"),
        ("big,2026-03-23,2026-03-24,1,CCC", "no station CCC"),
    ],
)
def test_a_faulty_outage_is_refused(row, message, tmp_path):
    with pytest.raises(InputError, match=message):
        season(tmp_path, outages=f"type,from,to,count,station\n{row}\n")


def test_other_studies_refuse_the_keys_of_a_season(tmp_path):
    with pytest.raises(InputError, match=r"(?s)case\.season.*case\.outages.*model\.switch_cost"):
        season(tmp_path, keys={"study.kind": "solve", "model.switch_cost": 1}, outages="type,from,to\n")


def test_a_fleet_that_is_short_even_with_ferries_is_told_what_it_lacks(tmp_path):
    legs = (
        (1, 16, "08:00", "09:00"),
        (3, 16, "08:30", "09:30"),
        (1, 24, "08:00", "09:00"),
        (1, 25, "08:00", "09:00"),
    )
    rows = "".join(f"XX,{flight},AAA,BBB,2026-03-{day},{off},{on},small\n" for flight, day, off, on in legs)
    with pytest.raises(Infeasible, match=r"(?s)2026-03-16.*with 1 more small"):
        season(tmp_path, "ferries = true", schedule=HEADER + rows, fleet="".join(FLEET.splitlines(True)[:2]))


def test_a_buffer_aircraft_pays_its_penalty_or_stays_on_the_ground(tmp_path):
    tables = {"fleet": "type,seats,count,buffers,cost_per_hour\nsmall,100,2,1,1000\n", "markets": None}
    tables["schedule"] = SCHEDULE.replace("big", "small")
    result = season(tmp_path, keys={"model.name": "fam"}, **tables)
    assert result.summary["profit"]["real"] == pytest.approx(-4 * (2 * 1000 + 2 * 1020))
    assert result.summary["current"]["flyable"] and result.summary["verdict"] == "keep"
    with pytest.raises(Infeasible):
        season(tmp_path, keys={"model.name": "fam", "model.use_buffers": False}, **tables)
