"""A study is one file and one entry in the table; and what every study gets from the run around it."""

from dataclasses import FrozenInstanceError, replace

import pytest

import experiments
import optimise.solve
from experiments.config import load_config
from experiments.inputs import case
from experiments.study_table import STUDIES
from experiments.workbench import Workbench
from optimise.models import MODELS, Model
from tests.support.cases import MARKETS, rows_of, spfam, summary_of, write_case


@pytest.fixture
def busiest(monkeypatch):
    monkeypatch.setitem(STUDIES, "busiest", "tests.experiments.studies.busiest")
    return '[study]\nkind = "busiest"'


def test_a_toy_study_runs_from_the_command_line_into_the_report(tmp_path, busiest):
    path, out = write_case(tmp_path, busiest), tmp_path / "out"
    assert spfam("check", path).code == 0
    outcome = spfam("run", path, "--out", out)
    assert outcome.code == 0 and "overflows most often.\nWarning: " in outcome.out
    assert "Warning: So few scenarios" in outcome.out
    summary = summary_of(out)
    assert (summary["kind"], summary["flight"], summary["chance"]) == ("busiest", "1", 0.75)
    assert sorted(float(row["chance"]) for row in rows_of(out / "busiest.csv")) == [0, 0, 0.75, 0.75]
    page = (out / "report.html").read_text("utf-8")
    assert "Busiest legs" in page and "Chance of overflowing" in page and "So few scenarios" in page


def test_a_toy_study_has_its_own_checks_and_its_name_is_suggested(tmp_path, busiest):
    path = write_case(tmp_path, busiest, demand=None)
    for command in (["check", path], ["run", path, "--out", tmp_path / "out"]):
        outcome = spfam(*command)
        assert outcome.code == 2 and "is needed to find the busiest legs" in outcome.err
    assert "did you mean busiest?" in spfam("check", path, "--set", "study.kind=busyest").err


def test_warnings_of_the_case_and_the_solve_stand_beside_the_headline(tmp_path, monkeypatch):
    load, solve = case.load_case, optimise.solve.solve
    doubts = ["The <case> is odd.", "A flight is split."]
    monkeypatch.setattr(case, "load_case", lambda *given: replace(load(*given), warnings=(doubts[0],)))
    monkeypatch.setattr(
        optimise.solve,
        "solve",
        lambda *given, **more: replace(solve(*given, **more), warnings=(doubts[1],), split_flights=1),
    )
    path, out = write_case(tmp_path), tmp_path / "out"
    assert f"Warning: {doubts[0]}\nNo faults found, but 1 warning." in spfam("check", path).out
    assert f"Warning: {doubts[0]}\nWarning: {doubts[1]}" in spfam("run", path, "--out", out).out
    summary = summary_of(out)
    assert (summary["warnings"], summary["split_flights"]) == (doubts, 1)
    assert not set(doubts) & set(summary["notes"])
    page = (out / "report.html").read_text("utf-8")
    assert "The &lt;case&gt; is odd." in page and doubts[1] in page


def test_the_seconds_by_stage_add_up_to_the_total(tmp_path):
    spfam("run", write_case(tmp_path, "ferries = true"), "--out", tmp_path / "out")
    seconds = summary_of(tmp_path / "out")["seconds"]
    assert {"read", "ferries", "solve"} <= set(seconds)
    assert seconds.pop("total") == pytest.approx(sum(seconds.values()))


def test_a_study_cannot_write_to_what_it_is_given(tmp_path):
    bench = Workbench(load_config(write_case(tmp_path)))
    with pytest.raises(FrozenInstanceError):
        bench.network = None
    bench.notes.append("mine")
    assert "mine" not in bench.notes


def test_a_toy_model_runs_from_the_command_line_into_the_report(tmp_path, monkeypatch):
    path, out = write_case(tmp_path), tmp_path / "out"
    assert "model.name: must be one of" in spfam("check", path, "--set", "model.name=toy").err
    monkeypatch.setitem(MODELS, "toy", Model("full aircraft", revenue="tests.experiments.studies.half_fares"))
    assert spfam("run", path, "--out", out, "--set", "model.name=toy").code == 0
    # Each aircraft flies two legs: 100 seats at 50 less 1,000, and 200 seats at 50 less 2,000.
    assert (summary_of(out)["model"], summary_of(out)["objective"]) == ("toy", pytest.approx(24_000))
    assert "The toy plan" in (out / "report.html").read_text("utf-8")
    spfam("run", path, "--out", out, "--set", "study.kind=compare", "--set", "study.models=toy,sp-profit")
    assert set(summary_of(out)["models"]) == {"toy", "sp-profit"}


def test_a_setting_that_a_model_cannot_honour_is_refused_or_noted(tmp_path, monkeypatch):
    monkeypatch.setitem(MODELS, "toy", Model("free changes", refuses=("change_cost",)))
    path = write_case(tmp_path, '[model]\nchange_cost = 5\n[study]\nmodels = ["sp-profit", "toy"]')
    assert "model.change_cost: toy does not" in spfam("check", path, "--set", "model.name=toy").err
    spfam("run", path, "--out", tmp_path / "out", "--set", "study.kind=compare")
    assert "toy does not take model.change_cost" in " ".join(summary_of(tmp_path / "out")["notes"])


def test_a_stability_study_prices_a_toy_model_by_its_own_revenue(tmp_path, monkeypatch):
    monkeypatch.setitem(MODELS, "toy", Model("full aircraft", revenue="tests.experiments.studies.half_fares"))
    path = write_case(tmp_path, "[evaluation]\ncount = 20", markets=MARKETS)
    keys = {"model.name": "toy", "study.kind": "stability", "study.sizes": 2, "study.replications": 2}
    runs = experiments.run(path, overrides=keys).tables["runs"]
    solved = experiments.run(path, overrides={"model.name": "toy"}).summary
    assert runs["out_of_sample"].max() == pytest.approx(solved["out_of_sample"]["mean"], rel=0.01)
    assert runs["out_of_sample"].max() == pytest.approx(24_000, rel=0.1)
