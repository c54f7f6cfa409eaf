"""Finding, opening, downloading and printing what a report holds, and the words and numbers that it uses."""

import csv
import re
from dataclasses import replace
from io import StringIO

import numpy as np
import pandas as pd
import pytest
from scipy.stats import ttest_rel

import experiments
from experiments.launch import execute, read_study
from experiments.output.formats import escape_cell
from experiments.pages.cells import heading, setting_names
from experiments.pages.grids import grid
from experiments.pages.page import page
from experiments.pages.parts import Chart, Section, Table
from experiments.pages.plan.changes import changes_section
from experiments.pages.plan.gantt import gantt
from experiments.pages.plan.view import PlanView
from experiments.pages.traces import bars
from experiments.progress import Progress
from experiments.report import render
from experiments.studies import study_behind
from experiments.studies.calibrate.verdict import against_defaults
from tests.support.browser import ask
from tests.support.cases import BOOKINGS, MARKETS, write_case

NAMES = ["=1+1", "+x", "@a", "-b", "a;=b", 'say "so", then', "'=q", "-5", "Zürich", "a\n=b"]
SCRIPT = """
    const [changes, names, wide] = ["Packages", "Names", "Wide"].map(
        (title) => grids.find(({ figure }) => figure.dataset.title === title));
    const texts = (within, selector) => [...within.querySelectorAll(selector)].map((one) => one.textContent);
    const find = (words) => (names.search(words), names.found.map((row) => row + 1));
    const found = ["12", "package 1200", "#7", "package 9999", "XX5"].map(find);
    let blob;
    URL.createObjectURL = (made) => ((blob = made), "#");
    HTMLAnchorElement.prototype.click = () => {};
    names.search("odd");
    names.sort(0);
    names.figure.querySelector(".download").click();
    changes.figure.querySelectorAll("td button")[1].click();
    const legs = texts(document, "dialog td:nth-child(2)");
    document.querySelector("dialog").close();

    const plot = plots.at(-1), scroll = wide.figure.querySelector(".scroll");
    const ranges = () => ["xaxis", "yaxis"].map((axis) => plot.layout[axis].range).map(([a, b]) => b - a);
    const before = ranges();
    plot.querySelector(".modebar-btn").click();
    await new Promise((resume) => setTimeout(resume, 200));
    scroll.scrollLeft = 500;
    const left = (one) => Math.round(one.getBoundingClientRect().left);
    const zoomed = ranges().map((span, at) => span / before[at]);
    const phone = [...zoomed, plot.layout.dragmode, left(scroll.querySelector("td")) - left(scroll)];

    dispatchEvent(new Event("beforeprint"));
    const paper = wide.figure.querySelector(".paper");
    paper.classList.add("measured");
    const panels = [...paper.children].map((one) => [one.getBoundingClientRect().width, texts(one, "td")]);
    return { found, csv: await blob.text(), legs, phone, panels };"""


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    study = write_case(tmp_path_factory.mktemp("case"))
    return experiments.run(study, overrides={"evaluation.count": 0, "scenarios.count": 4})


@pytest.fixture(scope="module")
def seen(result, tmp_path_factory):
    numbers = np.arange(1, 1301)
    names = pd.DataFrame({"package": numbers, "name": NAMES * 130, "gain": -1000.0 * numbers})
    names["kind"] = np.where(numbers <= 40, "odd", "flight 12")
    legs = pd.DataFrame({"package": [3, 9], "flight": ["XX4", "XX5"]})
    wide = pd.DataFrame({"plan": ["a"]} | {f"c{at}": [1_000_000 + at] for at in range(30)})
    blocks = [
        Table(names, limit=3, title="Names", inner=Table(legs)),
        Table(wide, title="Wide"),
        Chart("Bars", [bars("", [*"abcd"], [1, 2, 3, 4], horizontal=True)]),
    ]
    html = page(result, "Work", [changes_section(PlanView(result)), Section("Tables", blocks)])
    return ask(tmp_path_factory.mktemp("page"), html, SCRIPT, width=390)


def test_the_page_opens_with_the_verdict_and_then_the_short_list(result):
    warned = replace(result, summary=result.summary | {"warnings": ["Mind this."]})
    header, _, rest = render(warned).decode().partition("</header>")
    parts = re.findall(r'class="(answer|verdict|findings|callout warning|more-findings)"', header)
    assert parts[:5] == ["answer", "verdict", "findings", "callout warning", "more-findings"]
    assert ">+14,500<" in header and re.search(r"<h2>(.*?) <", rest)[1] == "Short list"
    [table] = next(one for one in study_behind(result).sections(result) if one.blocks).blocks
    assert sorted(table.inner.frame["flight"]) == ["XX1", "XX2", "XX3", "XX4"]


def test_a_package_is_found_by_its_number_or_by_a_leg_and_opens_to_its_legs(seen):
    assert seen["found"] == [[12], [1200], [7], [], [9]]
    assert seen["legs"] == ["XX2", "XX4"]


def test_a_download_has_every_row_that_matches_in_order_with_text_as_text(seen):
    head, *rows = csv.reader(StringIO(seen["csv"].removeprefix("\ufeff"), newline=""))
    assert head == ["Package", "Name", "Gain", "Kind"]
    assert rows == [
        [str(at), escape_cell(NAMES[(at - 1) % 10]), str(-1000 * at), "odd"] for at in range(40, 0, -1)
    ]


def test_on_a_phone_a_chart_zooms_and_the_names_of_rows_stay(seen):
    assert seen["phone"] == [pytest.approx(0.5), pytest.approx(1), "pan", 0]


def test_a_wide_table_is_printed_in_panels_that_fit_a4_and_lose_no_number(seen):
    widths, cells = zip(*seen["panels"], strict=True)
    assert max(widths) <= (210 - 24) / 25.4 * 96 and {panel[0] for panel in cells} == {"a"}
    assert [text for panel in cells for text in panel[1:]] == [f"1,000,{at:03}" for at in range(30)]


def test_the_rotations_hover_in_utc_and_shade_the_buffers(result):
    legs = result.tables["rotations"]
    moved = legs.assign(utc_minute=(legs["utc_minute"] - 510) % 10080, buffer=legs["aircraft"] == "big")
    charts = {chart.title.split()[0]: chart for chart in gantt(moved, result.tables["assignment"]).charts}
    hovers = [text for trace in charts["big"].traces for text in trace["hovertext"] if "XX1" in text]
    assert hovers and all("Sun 23:30 to Mon 00:30 UTC" in text and "buffer" in text for text in hovers)
    assert [len(charts[name].layout["shapes"]) for name in ("big", "small")] == [1, 0]


@pytest.mark.parametrize("command", ["forecast", "calibrate"])
def test_a_market_is_named_as_it_is_searched_for(tmp_path, command):
    growth = "origin,destination,rate\n*,*,0.05\n"
    study = write_case(tmp_path, markets=MARKETS, bookings=BOOKINGS, growth=growth)
    found, _ = execute(command, read_study(study, {}), None, 1, Progress())
    blocks = [block for section in study_behind(found).sections(found) for block in section.blocks]
    [table] = [block for block in blocks if isinstance(block, Table) and block.title == "Every market"]
    assert "AAA-BBB" in grid(table)["columns"][0]["texts"]


@pytest.mark.parametrize(
    ("shift", "words"), [(3, "better than"), (0, "no different from"), (-3, "worse than")]
)
def test_the_fit_is_set_against_the_defaults_by_a_paired_interval(shift, words):
    fitted, default = 10 + np.random.default_rng(1).uniform(-4, 4, (2, 30)) + [[0], [shift]]
    one_way = pd.DataFrame({"origin": "HUB", "destination": [f"S{at}" for at in range(30)], "held_out": True})
    one_way = one_way.assign(observed=100, calibrated=100 + fitted, default_coefficients=100 - default)
    back = one_way.rename(columns={"origin": "destination", "destination": "origin"})
    table = pd.concat([one_way, back], ignore_index=True).assign(default_coefficients_and_rules=0)
    ends = ttest_rel(default, fitted).confidence_interval(0.9)
    low, high = sorted(np.sign((default - fitted).mean()) * np.array(ends))
    sentence = against_defaults(table, 0.9)
    assert words in sentence and f"(90% interval {low:.2f} to {high:.2f})" in sentence
    assert against_defaults(table.assign(held_out=False), 0.9).startswith("Too few")


def test_a_column_has_one_format_and_a_key_is_put_in_words():
    frame = pd.DataFrame({"profit": [12.5, 2500.2], "seconds": [0.546, 12.0], "error": [0.00123, 0.0456]})
    texts = [column["texts"][1:] for column in grid(Table(frame))["columns"]]
    assert texts == [["12", "2,500"], ["0.55", "12.00"], ["0.0012", "0.0456"]]
    assert heading("real_regret_low") == "Real regret, low end"
    keys = ["model.buffer_penalty", "scenarios.count", "model.name"]
    names = setting_names(keys, [*keys, "model"])
    assert [*names.values()] == ["Buffer penalty", "Scenarios count", "Model name setting"]
