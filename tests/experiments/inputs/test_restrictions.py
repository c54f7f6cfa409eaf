"""The restrictions and turns tables, from their files to a study's answer."""

from datetime import date

import numpy as np
import pytest

import experiments
from experiments.faults import InputError
from experiments.inputs.case import load_case
from experiments.inputs.settings import CaseSettings
from tests.support.cases import FLEET, MARKETS, SCHEDULE, rows_of, spfam, summary_of, write_case

WEEK = """carrier,flight,origin,destination,days,departure,arrival
XX,1,AAA,BBB,12,08:00,09:00
XX,2,BBB,CCC,1,10:00,11:00
XX,3,CCC,AAA,1,12:00,13:00
XX,4,BBB,AAA,2,10:00,11:00
"""
HEADER = "type,station,route,flight,allowed,seats,from,to\n"


def case_of(folder, week=date(2026, 6, 1), **tables):
    tables = {"schedule": WEEK, "fleet": FLEET} | tables
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text)
    return load_case(CaseSettings(times="utc", week=week, **{key: folder / f"{key}.csv" for key in tables}))


@pytest.mark.parametrize(
    ("rows", "seats"),
    [
        ("BIG,ccc,,,,,,", [200, 200, 0, 0, 200]),
        ("big,,BBB-AAA,,,150,,", [150, 150, 200, 200, 150]),
        ("big,,,XX001,no,,2026-06-02,", [200, 0, 200, 200, 200]),
        ("big,AAA,,,,,,2026-06-01", [0, 200, 200, 0, 200]),
        ("big,BBB,,,,150,,\nbig,CCC,,,,120,,\nbig,,,4,,999,,", [150, 150, 120, 120, 150]),
        ("*,AAA,,,,,,\nbig,AAA,,,yes,,02/06/2026,30/06/2026", [0, 200, 200, 0, 200]),
        ("*,AAA,,,,50,,\nbig,AAA,,,,170,,\n*,CCC,,,,60,,", [170, 170, 60, 60, 170]),
        ("small,AAA,,,,,,\n\n*,CCC,,,,,,\nSource: the chief pilot", [200, 200, 0, 0, 200]),
        ("*,CCC,,,,,,,", [200, 200, 0, 0, 200]),
        ("small,AAA,,,,,,", [200] * 5),
    ],
)
def test_a_row_covers_its_legs(tmp_path, rows, seats):
    network = case_of(tmp_path, restrictions=HEADER + rows).network
    assert (network.seats * network.allowed)[:, 1].tolist() == seats


def test_legs_may_have_dates_of_their_own(tmp_path):
    network = case_of(tmp_path, restrictions=HEADER + "big,AAA,,,,,2026-07-01,2026-07-06").network
    dates = np.datetime64("2026-07-05") + network.schedule.day
    assert network.allowed.all()
    assert network.fleet.barred_on(network.schedule, dates)[:, 1].tolist() == [1, 0, 0, 1, 0]


def test_dates_without_a_week_get_a_warning(tmp_path):
    case = case_of(tmp_path, None, restrictions=HEADER + "big,AAA,,,,,2026-07-01,")
    assert "held against the week of 2026-01-12" in case.warnings[-1]


def test_a_type_s_own_turn_outranks_that_of_every_type(tmp_path):
    turns = "Airport,Turn time,Aircraft\nBBB,20,big\nBBB,50,\nCCC,90,small\n"
    assert case_of(tmp_path, turns=turns).network.turn[1:4].tolist() == [[50, 20], [90, 30], [30, 30]]


@pytest.mark.parametrize(
    ("table", "text", "message"),
    [
        ("restrictions", HEADER + "huge,AAA,,,,,,", "the fleet has no type huge"),
        ("restrictions", HEADER + "all types,AAA,,,,,,", "the fleet has no type all types"),
        ("restrictions", HEADER + "big,,,,no,,,", "name a station, a route or a flight"),
        ("restrictions", HEADER + "big,ZZZ,,,,,,", "the schedule has no station ZZZ"),
        ("restrictions", HEADER + "big,CCC,,1,,,,", "the schedule has no station CCC with flight 1"),
        ("restrictions", HEADER + "big,,AAA,,,,,", "not one origin and one destination"),
        ("restrictions", HEADER + "big,AAA,,,no,90,,", "has no seats to cap"),
        ("restrictions", HEADER + "big,AAA,,,,,2026-06-02,2026-06-01", "2026-06-01 is before 2026-06-02"),
        ("turns", "station,minutes\nZZZ,40", "the schedule has no station ZZZ"),
        ("turns", "station,minutes,type\nAAA,40,\nAAA,50,*", "AAA with every type is already in row 2"),
    ],
)
def test_a_faulty_row_is_named(tmp_path, table, text, message):
    with pytest.raises(InputError, match=message):
        case_of(tmp_path, **{table: text})


def test_a_cap_is_in_the_profit_and_the_tables(tmp_path):
    """With 110 seats the big type earns 9,000 on flights 1 and 2, as the small one does."""
    study = write_case(tmp_path, restrictions="type,flight,seats\nbig,1,110\nbig,2,110\n")
    assert "capped on 2" in spfam("check", study).out
    assert spfam("run", study, "--out", tmp_path / "out", "--set", "output.report=false").code == 0
    assert summary_of(tmp_path / "out")["objective"] == pytest.approx(34_500)
    assert [row["seats"] for row in rows_of(tmp_path / "out/assignment.csv")] == ["100", "100", "200", "200"]


def test_the_replay_sells_a_capped_type_as_it_would_a_smaller_one(tmp_path):
    settings = {"model.name": "sp-replay", "scenarios.count": 2, "replay.weeks": 2, "output.report": False}
    settings |= {"evaluation.count": 10, "evaluation.replay_weeks": 2, "solver.threads": 1}
    ways = {"restrictions": "type,station,seats\nbig,AAA,120\n", "fleet": FLEET.replace("big,200", "big,120")}
    for table, text in ways.items():
        study = write_case(tmp_path / table, markets=MARKETS, schedule=SCHEDULE, **{table: text})
        experiments.run(study, tmp_path / table / "out", settings)
    capped, smaller = (tmp_path / table / "out" for table in ways)
    assert summary_of(capped)["objective"] == pytest.approx(summary_of(smaller)["objective"])
    assert rows_of(capped / "assignment.csv") == rows_of(smaller / "assignment.csv")
