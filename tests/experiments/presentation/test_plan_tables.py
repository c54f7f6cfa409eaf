"""The tables of a plan, against the case that tests.support.cases prices by hand."""

import numpy as np
import pytest

import experiments
from tests.support.cases import FLEET, MARKETS, SCHEDULE, write_case

QUICK = {"evaluation.count": 0, "scenarios.count": 4}
AIRPORTS = "code,timezone,latitude,longitude\nAAA,UTC,0,0\nBBB,UTC,0,5\nCCC,UTC,5,5\n"
PRODUCTS = """legs,passengers,fare
XX1:AAA-BBB,150,100
XX1:AAA-BBB XX2:BBB-CCC,80,500
XX2:BBB-CCC,30,100
"""
TRIANGLE = """carrier,flight,origin,destination,days,departure,arrival,aircraft
XX,1,AAA,BBB,1,08:00,09:00,small
XX,2,BBB,CCC,1,10:00,11:00,small
XX,3,CCC,AAA,1,12:00,13:00,small
"""


def solved(folder, settings="", **tables):
    return experiments.run(write_case(folder, settings, airports=AIRPORTS, **tables), overrides=QUICK)


def columns(table, *names):
    return table[list(names)].to_numpy().tolist()


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    return solved(tmp_path_factory.mktemp("case")).tables


def test_changes_give_each_leg_before_and_after_and_the_gain_of_its_package(tables):
    names = ("package", "flight", "current_aircraft", "aircraft", "profit_before", "profit_after")
    assert columns(tables["changes"], *names, "spill_before", "spill_after", "package_gain")[:2] == [
        [1, "1", "small", "big", 9_000, 16_750, 125, 37.5, 7_250],
        [1, "3", "big", "small", 8_250, 7_750, 0, 15, 7_250],
    ]
    assert tables["changes"]["cumulative_gain"].tolist() == [7_250, 7_250, 14_500, 14_500]
    assert columns(tables["changes"], "load_factor_before", "load_factor_after")[0] == [1, 0.9375]


def test_the_gains_add_up_to_the_lead_in_real_profit_with_idle_hours_and_without_change_cost(tmp_path):
    fleet = (
        "type,seats,count,cost_per_hour,min_hours,idle_cost\nsmall,100,1,1000,3,50\nbig,200,2,2000,3,700\n"
    )
    result = solved(tmp_path, '[model]\nutilisation = "minimum"\nchange_cost = 10', fleet=fleet)
    gains = result.tables["changes"].groupby("package")["package_gain"].first()
    assert gains.sum() == pytest.approx(2 * 7_750 + 2 * 700 - 2 * 50)
    assert gains.sum() == pytest.approx(
        result.summary["profit"]["real"] - result.summary["current"]["profit"]["real"]
    )


def test_routes_add_up_their_legs_and_a_seat_is_worth_its_fare_when_the_leg_is_full(tables):
    row = tables["routes"].set_index(["origin", "destination"]).loc["AAA", "BBB"]
    wanted = {
        "frequency": 2,
        "seats": 300,
        "passengers": 275,
        "spill": 52.5,
        "revenue": 27_500,
        "cost": 3_000,
    }
    assert row[list(wanted)].to_dict() == wanted
    assert (row["profit"], row["seat_worth"]) == (24_500, 75)
    assert np.isnan(row["connecting"])  # a demand table does not say


@pytest.mark.parametrize(
    ("model", "local", "connecting", "seat_worth"),
    [("sp-network", 120, 80, 100), ("sp-profit", 200 * 150 / 230, 200 * 80 / 230, 35_000 / 230)],
)
def test_routes_divide_local_from_connecting_passengers(tmp_path, model, local, connecting, seat_worth):
    case = {"schedule": TRIANGLE, "products": PRODUCTS, "demand": None}
    result = solved(tmp_path, f'[model]\nname = "{model}"', **case)
    first = columns(result.tables["routes"], "local", "connecting", "seat_worth")[0]
    assert first == pytest.approx([local, connecting, seat_worth], abs=1e-3)
    gain = result.summary["profit"]["real"] - result.summary["current"]["profit"]["real"]
    assert result.tables["changes"]["package_gain"].tolist() == pytest.approx([gain] * 3)


def test_simulated_passengers_connect_only_where_their_market_has_no_nonstop(tmp_path):
    markets = "origin,destination,size,fare\nAAA,CCC,50,100\nCCC,AAA,50,100\n"
    routes = solved(tmp_path, schedule=TRIANGLE, markets=markets).tables["routes"]
    assert (routes["connecting"] / routes["passengers"]).tolist() == pytest.approx([1, 1, 0])


def test_alternatives_price_the_next_best_type_or_say_what_bars_it(tables, tmp_path):
    assert columns(tables["alternatives"], "profit", "next_best", "next_best_profit")[::2] == [
        [16_750, "small", 9_000],
        [7_750, "big", 8_250],
    ]
    locked = solved(tmp_path, '[model]\nlocked = ["1"]').tables["alternatives"]
    assert columns(locked, "next_best", "barred_big")[:2] == [["", "model.locked"], ["small", ""]]
    assert locked["profit_big"].isna().tolist() == [True, False, False, False]


def test_checks_and_overnights_follow_the_aircraft(tmp_path):
    fleet = (
        FLEET.replace("family\n", "family,check_days\n")
        .replace("1000,F", "1000,F,7")
        .replace("0,F\n", "0,F,\n")
    )
    tables = solved(tmp_path, fleet=fleet, bases="station,type\nAAA,small\n").tables
    assert columns(tables["rotations"], "flight", "ground_minutes", "check_after") == [
        ["3", 60, False],
        ["4", 7 * 1440 - 180, True],
        ["1", 60, False],
        ["2", 7 * 1440 - 180, False],
    ]
    assert columns(tables["overnights"], "station", "type", "night", "aircraft", "checks") == [
        ["AAA", kind, night, 1, checks]
        for kind, checks in (("small", 1), ("big", 0))
        for night in range(1, 8)
    ]


def test_a_schedule_without_types_has_no_changes(tmp_path):
    schedule = SCHEDULE.replace("small", "").replace("big", "")
    assert "changes" not in solved(tmp_path, schedule=schedule, markets=MARKETS).tables
