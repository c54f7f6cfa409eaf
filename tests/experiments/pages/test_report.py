"""Every kind of report, and whether a browser draws it."""

import json
import re
from datetime import datetime
from html import escape

import pytest

import experiments
from experiments.launch import execute, read_study
from experiments.pages.page import page
from experiments.progress import Progress
from experiments.report import render
from experiments.studies import study_behind
from tests.support.browser import browse
from tests.support.cases import BOOKINGS, FLEET, MARKETS, SCHEDULE, write_case

HOSTILE = "=<img src=x onerror=console.log(1)></script><a href='x'>"
SMALL = {"scenarios.count": 4, "evaluation.count": 40, "evaluation.swap_count": 2, "study.replications": 2}
STUDIES = {
    "solve": {},
    "compare": {"study.models": ["dfam2", "sp-fam2", "sp-profit"], "evaluation.swaps": True},
    "measures": {"model.name": "sp-fam1"},
    "stability": {"study.sizes": [2, 4], "study.cold_controls": 1},
    "generators": {
        "study.sizes": [2],
        "study.generators": ["published", "simulation"],
        "study.cold_controls": 0,
    },
    "replay": {},
    "sweep": {"study.kind": "solve", "study.sweep": {"model.buffer_penalty": [0, 0.5]}},
    "forecast": {},
    "calibrate": {},
}
TABLES = {
    "schedule": SCHEDULE.replace("big", HOSTILE),
    "fleet": FLEET.replace("big", HOSTILE),
    "markets": MARKETS,
    "growth": "origin,destination,rate\n*,*,0.05\n",
    "bookings": BOOKINGS,
}
# Shows every option of every chart in turn, then marks the page as finished.
VISIT_ALL = b"""<script>setTimeout(async () => {
  document.querySelectorAll("[hidden]").forEach(option => { option.hidden = false; });
  await drawVisible();
  document.body.dataset.finished = "yes";
}, 1000)</script></body>"""


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    study, found = write_case(tmp_path_factory.mktemp("case"), **TABLES), {}
    for kind, overrides in STUDIES.items():
        command = kind if kind in ("forecast", "calibrate") else "run"
        keys = SMALL | ({"study.kind": kind} if command == "run" else {}) | overrides
        found[kind], _ = execute(command, read_study(study, keys), None, 1, Progress())
    return found


def own_html(html):
    return re.sub(r"<script.*?</script>", "", html, flags=re.DOTALL)


@pytest.mark.parametrize("kind", STUDIES)
def test_a_stored_result_draws_a_report_that_opens_with_its_answer(results, kind, tmp_path):
    stored = experiments.load(experiments.save(results[kind], tmp_path / "out"))
    html = own_html(render(stored).decode())
    answer = re.search(r'<p class="answer">(.*?)</p>', html)[1]
    assert stored.kind == kind and answer == escape(stored.headline[0]).replace("&#x27;", "&#39;")
    assert 'class="plot"' in html and "<img" not in html
    assert ("only avoids losses" in html and "EEV is finite" in html) == (kind in ("compare", "measures"))
    contract = {
        "format",
        "model",
        "status",
        "objective",
        "bound",
        "gap",
        "profit",
        "out_of_sample",
        "seconds",
    }
    assert contract <= stored.summary.keys()


def test_the_gantt_chart_has_a_bar_for_each_leg_at_its_time(tmp_path):
    overnight = SCHEDULE.replace("XX,1,AAA,BBB,1,08:00,09:00", "XX,1,AAA,BBB,7,23:00,02:00")
    study = write_case(tmp_path, '[model]\nname = "fam"', schedule=overnight, demand=None)
    html = render(experiments.run(study)).decode()
    figures = json.loads(re.search(r'id="figures">(.*?)</script>', html)[1])
    bars = [
        bar
        for one in figures
        for t in one["data"]
        if "base" in t
        for bar in zip(t["base"], t["x"], strict=True)
    ]
    found = sorted(
        (f"{datetime.fromisoformat(start):%a %H:%M}", length / 3_600_000) for start, length in bars
    )
    assert found == [("Mon 00:00", 2), ("Mon 08:30", 1), ("Mon 10:00", 1), ("Mon 10:30", 1), ("Sun 23:00", 1)]


def test_a_browser_draws_every_chart_with_no_error_and_no_network(results, tmp_path):
    """The page's policy turns any fetch into a console error. A planted one shows that it is seen."""
    sections = [
        section
        for kind, result in results.items()
        if kind != "solve"
        for section in study_behind(result).sections(result)
    ]
    planted = b'<img src="planted.png">'
    opening, _, ending = page(results["compare"], "Every study", sections).rpartition(b"</body>")
    (tmp_path / "report.html").write_bytes(opening + planted + VISIT_ALL + ending)
    dom, console = browse(tmp_path / "report.html")
    assert console and not [line for line in console if "planted.png" not in line]
    dom = own_html(dom)
    plots = dom.split('<div class="plot js-plotly-plot"')[1:]
    assert 'data-finished="yes"' in dom and len(plots) == dom.count("data-figure=") > 30
    assert all('data-drawn="true"' in plot and re.search(r'class="(trace|hm)\b', plot) for plot in plots)
    assert dom.count("<img") == 1 and ">" + escape(HOSTILE, quote=False) in "".join(
        re.findall("<text.*?</text>", dom)
    )
