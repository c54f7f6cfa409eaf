"""What the report says of a plan that is priced by hand, and how the page is explored."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import experiments
from experiments.pages.grids import grid
from experiments.pages.page import page
from experiments.pages.parts import Chart, Choice, Section, Table, Tiles
from experiments.pages.plan.places import by_block_time, projected
from experiments.report import render
from experiments.studies import study_behind
from tests.support.browser import ask
from tests.support.cases import FLEET, MARKETS, SCHEDULE, write_case

HOSTILE = "<img src=x onerror=console.log(1)></script>&amp;_" + "w" * 30
QUICK = {"evaluation.count": 0, "scenarios.count": 4}
CHECKED = FLEET.replace("family\n", "family,check_days\n").replace(",F\n", ",F,7\n")
CLASSES = "class,fare_ratio,share\nY,2,0.25\nQ,1,0.75\n"
PRODUCTS = "legs,passengers,fare,class\nXX1:AAA-BBB,150,100,Q\nXX1:AAA-BBB,80,500,Y\n"
RIVAL = "carrier,flight,origin,destination,days,departure,arrival\nYY,1,AAA,BBB,1,08:15,09:15\n"


def solved(folder, settings="", overrides=QUICK, **tables):
    return experiments.run(write_case(folder, settings, **tables), overrides=overrides)


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    settings = 'currency = "EUR"\n[model]\ncrew_hours = { f = [1, 9] }'
    return solved(tmp_path_factory.mktemp("case"), settings, fleet=CHECKED, bases="station,type\nAAA,*\n")


def section(result, title):
    return next(one for one in study_behind(result).sections(result) if one.title == title)


def blocks(result, title, kind):
    return [block for block in section(result, title).blocks if isinstance(block, kind)]


def cells(columns):
    return {column["heading"]: [column["texts"][rank] for rank in column["ranks"]] for column in columns}


def shown(table):
    return cells(grid(table)["columns"])


def test_the_tiles_count_the_packages_that_bring_half_and_most_of_the_gain(result):
    changes = result.tables["changes"].assign(package=[1, 2, 3, 4], cumulative_gain=[49, 50, 85, 100])
    [tiles] = blocks(replace(result, tables=result.tables | {"changes": changes}), "Changes", Tiles)
    assert [(tile.value, tile.detail) for tile in tiles.tiles] == [
        ("+100", "EUR a week, on 4 legs"),
        ("2 packages", "2 legs, and 50 EUR a week"),
        ("3 packages", "3 legs, and 85 EUR a week"),
    ]
    packages = shown(blocks(result, "Changes", Table)[0])
    assert (packages["Gain"], packages["Share of all gain so far"]) == (["+7,250"] * 2, ["50.0%", "100.0%"])


def test_routes_count_their_legs_and_sections_say_whose_figures_they_hold(result):
    routes = shown(blocks(result, "Routes", Table)[0])
    assert (routes["Frequency"], routes["Profit"]) == (["2", "2"], ["24,500"] * 2)
    for title in ("Changes", "Aircraft", "Routes", "Legs", "Loads", "Rotations", "Crews"):
        assert section(result, title).about.startswith("The sp-profit plan")


def test_a_leg_says_why_it_has_its_type(result, tmp_path):
    why, leg = (cells(group["columns"]) for group in grid(blocks(result, "Legs", Table)[0])["details"])
    assert why["Profit on small"][::2] == ["9,000 (-7,750)", "7,750 (chosen)"]
    assert why["Profit on big"][::2] == ["16,750 (chosen)", "8,250 (+500)"]
    assert [text.split(" would")[0] for text in why[""][::2]] == ["No other type", "Another type"]
    assert (leg["Line"], leg["Package"]) == (["big-1"] * 2 + ["small-1"] * 2, ["1", "2", "1", "2"])
    locked = blocks(solved(tmp_path, '[model]\nlocked = ["1"]'), "Legs", Table)[0].details["Why this type"]
    assert locked.loc[0, ["", "Profit on big"]].tolist() == [
        "No other type may fly this leg.",
        "barred: model.locked",
    ]


def test_checks_are_drawn_over_the_end_of_the_week_and_set_against_their_limit(result):
    chart = next(one for one in blocks(result, "Rotations", Choice)[0].charts if "big" in one.title)
    [checks] = [trace for trace in chart.traces if trace["name"] == "maintenance check"]
    assert [start[8:] for start in checks["base"]] == ["01T11:00", "01T00:00"]
    assert (checks["x"] / 3_600_000).tolist() == [168 - 11, 8]
    limits = shown(blocks(result, "Rotations", Table)[0])
    assert (limits["Longest hours"], limits["Allowed hours"]) == (["3.0"] * 2, ["168"] * 2)
    crews = shown(blocks(result, "Crews", Table)[0])
    assert [crews[name] for name in ("Block hours", "Least", "Most")] == [["4"], ["1"], ["9"]]


@pytest.mark.parametrize("kind", ["solve", "replay"])
@pytest.mark.parametrize("rivals", [None, RIVAL])
def test_traffic_is_by_plan_and_class_and_goes_to_rivals_only_where_there_are_some(tmp_path, kind, rivals):
    keys = {"study.kind": kind, "scenarios.count": 4, "evaluation.count": 8, "replay.weeks": 3}
    markets = MARKETS.replace("300", "900")
    found = solved(tmp_path, "", keys, markets=markets, classes=CLASSES, competitors=rivals)
    html = render(found).decode().partition("<script>")[0]
    assert ("with a rival" in html) == ("To rivals" in html) == (rivals is not None)
    traffic, classes = (table.frame for table in blocks(found, "Traffic", Table))
    assert classes[["plan", "class"]].to_numpy().tolist() == [
        [plan, name] for plan in ("sp-profit", "current") for name in "YQ"
    ]
    assert classes.groupby("plan", sort=False)["revenue"].sum().tolist() == pytest.approx(
        traffic["local_revenue"].tolist()
    )
    if kind == "solve":
        replayed, priced = blocks(found, "Replay", Chart)[0].traces
        assert replayed["x"].tolist() == [found.summary["replayed"]["sp-profit"]["lead"]["mean"]]
        assert priced["x"].tolist() == [found.summary["current"]["lead"]["mean"]]


ONE_WAY = SCHEDULE.replace("XX,4,BBB,AAA,1,10:30,11:30,big\n", "")
VARIED = {
    "no demand": ({"model.name": "fam"}, {"demand": None}, "Costs alone"),
    "products": ({"model.name": "sp-network"}, {"demand": None, "products": PRODUCTS}, "Passenger mix"),
    "heuristic": ({"model.name": "sp-replay"}, {"markets": MARKETS}, "a heuristic has no bound"),
    "fleet": ({"model.choose_fleet": True}, {}, "The fleet chosen"),
    "worth": ({"evaluation.aircraft_worth": "solve"}, {}, "Each count was solved for"),
    "ferries": ({"case.ferries": True}, {"schedule": ONE_WAY, "markets": MARKETS}, "These empty flights"),
    "some types": ({}, {"schedule": SCHEDULE.replace("big", "")}, "each leaves a flyable plan"),
}


@pytest.mark.parametrize(("keys", "tables", "words"), VARIED.values(), ids=VARIED)
def test_the_report_suits_the_model_and_the_case(tmp_path, keys, tables, words):
    html = render(solved(tmp_path, "", QUICK | keys, **tables)).decode().partition('id="figures"')[0]
    assert words in html and not re.search(r"\b(nan|None|inf)\b", html.partition('id="run"')[0])


@pytest.mark.parametrize("estimate", [True, False])
def test_the_worth_of_an_aircraft_says_whether_it_is_an_estimate(result, estimate):
    row = {"aircraft": ["big"], "one_more": 7.0, "one_fewer": np.nan, "estimate": estimate, "note": "no plan"}
    found = replace(result, tables=result.tables | {"aircraft_worth": pd.DataFrame(row)})
    assert blocks(found, "Aircraft", Chart)[-1].title.endswith("an estimate") == estimate
    assert shown(blocks(found, "Aircraft", Table)[-1])["One more"] == ["+7"]


def test_a_given_plan_that_does_not_balance_opens_with_its_violations(tmp_path):
    (tmp_path / "edit.csv").write_text(SCHEDULE.replace("09:00,small", "09:00,big"))
    found = solved(tmp_path, '[study]\nkind = "price"\nplans = ["edit.csv"]')
    assert (
        shown(blocks(found, "Violations", Table)[0])["Why it cannot be flown"] == found.summary["violations"]
    )
    html = render(found).decode()
    assert "has no rotations" in html and "The plan is chosen" not in html and "Proven gap" not in html


def test_a_folder_of_the_first_release_draws_without_the_newer_tables():
    stored = experiments.load(Path(__file__).parents[2] / "released" / "stored" / "result")
    titles = {one.title for one in study_behind(stored).sections(stored) if one.blocks}
    assert {"Profit", "Legs", "Rotations"} <= titles and "Routes" not in titles
    assert b'data-title="Every leg"' in render(stored)


def test_the_map_has_no_seam_between_its_stations():
    stations = pd.DataFrame({"latitude": [60, 60, 60], "longitude": [170, -170, -150]})
    assert np.diff(projected(stations, stations), axis=0) == pytest.approx(np.array([[1112, 0]] * 2))


def test_stations_without_positions_lie_as_far_apart_as_their_block_times():
    legs = pd.DataFrame({"origin": [*"ABC"], "destination": [*"BCA"], "block_minutes": [30, 40, 50]})
    places = by_block_time(legs, pd.Index([*"ABC"])).to_numpy()
    assert np.linalg.norm(places - np.roll(places, -1, 0), axis=1) == pytest.approx([30, 40, 50], rel=1e-3)


def test_a_browser_sorts_and_searches_rows_that_it_has_not_shown(result, tmp_path):
    profits = [np.nan, *(1000.0 * (7 * row % 500) - 9000 for row in range(1, 500))]
    frame = pd.DataFrame({"flight": [f"XX{row}" for row in range(500)], "side": ["In", "Out"] * 250})
    html = page(
        replace(result, tables={}),
        "Table",
        [Section("Table", [Table(frame.assign(profit=profits), limit=3)])],
    )
    script = """
        const one = (selector) => document.querySelector(selector);
        const seen = (n) => [...document.querySelectorAll(`td:nth-child(${n})`)].map((td) => td.textContent);
        const sort = (n) => (one(`th:nth-child(${n}) button`).click(), seen(n));
        const find = (words) => {
            Object.assign(one("input"), { value: words }).dispatchEvent(new Event("input"));
            return [seen(1), one(".count span").textContent];
        };
        const answers = [sort(3), sort(3), sort(1), find("out  X49"), find("(["), find("")[1]];
        one(".more").click();
        return [...answers, seen(1).length];"""
    assert ask(tmp_path, html, script) == [
        ["490,000", "489,000", "488,000"],
        ["-8,000", "-7,000", "-6,000"],
        ["XX0", "XX1", "XX2"],
        [["XX49", "XX491", "XX493"], "3 of 6 rows that match"],
        [[], "No row matches"],
        "3 of 500 rows",
        203,
    ]


def test_on_a_phone_the_page_fits_and_a_leg_opens_with_the_users_text_as_text(tmp_path):
    names = {"schedule": SCHEDULE.replace("big", HOSTILE), "fleet": FLEET.replace("big", HOSTILE)}
    found = solved(tmp_path, f'currency = "{HOSTILE}"', **names)
    found = replace(found, summary=found.summary | {"warnings": [HOSTILE]})
    script = """
        const dialog = document.querySelector("dialog"), root = document.documentElement;
        document.querySelector("[data-title='Every leg'] td button").click();
        const first = [dialog.open, dialog.innerText, dialog.scrollWidth <= dialog.clientWidth];
        const gantt = document.querySelector(".option .plot");
        gantt.emit("plotly_click", { points: [{ customdata: gantt.data[0].customdata[0] }] });
        return {
            first,
            clicked: [gantt.data[0].hovertext[0], dialog.querySelector("h3").textContent],
            widths: [innerWidth, root.scrollWidth <= root.clientWidth],
            images: document.images.length,
            warning: document.querySelector("header .findings + .warning").textContent,
        };"""
    seen = ask(tmp_path, render(found), script, width=400)
    opened, text, fits = seen["first"]
    assert opened and fits and text.startswith("XX1 · AAA-BBB · Mon") and f"Profit on {HOSTILE}" in text
    assert seen["clicked"][0].partition("<br>")[0].split() == seen["clicked"][1].split(" · ")[:2]
    assert (seen["widths"], seen["images"], seen["warning"]) == ([400, True], 0, f"Warning: {HOSTILE}")
