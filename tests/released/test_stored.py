"""What release 0.1.0 stored opens whole, and a seed still draws the same demand at the same price."""

import json
import shutil
from importlib import metadata

import pandas as pd
import pytest

import experiments
from experiments.config import load_config
from experiments.scenario_files import load_scenarios, read_chunks, save_scenarios
from experiments.workbench import Workbench
from optimise.solve import Optimiser
from tests.released.surface import DRAWS, STOPPED, STORED, arithmetic, drawn, released


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(STORED, tmp_path / "stored")


@pytest.mark.parametrize("name", DRAWS)
def test_a_seed_draws_the_same_demand(name):
    now = drawn(DRAWS[name])
    for part, values in released("draws")[name].items():
        assert now[part] == pytest.approx(values, rel=1e-5), part


@pytest.mark.parametrize(("model", "was"), released("prices").items(), ids=list(released("prices")))
def test_a_model_is_priced_the_same(model, was):
    summary = experiments.run(STORED / "case", overrides={"model.name": model}).summary
    assert summary["objective"] == pytest.approx(was["objective"])
    for part in ("profit", "out_of_sample"):
        assert {key: summary[part][key] for key in was[part]} == pytest.approx(was[part])


@pytest.mark.parametrize("name", ["result", "fitted"])
def test_a_folder_opens_whole_and_gets_a_report(name, stored):
    written = json.loads((stored / name / "summary.json").read_text(encoding="utf-8"))
    outputs = written.pop("outputs")
    result = experiments.load(stored / name)
    assert {key: result.summary[key] for key in written} == written
    assert result.files == {file: (stored / name / file).read_bytes() for file in outputs["files"]}
    assert list(result.tables) == list(outputs["tables"])

    copy = experiments.save(result, stored / "copy")
    for table in outputs["tables"]:
        assert (copy / f"{table}.csv").read_bytes() == (stored / name / f"{table}.csv").read_bytes()
    assert written["config"]["title"] in (copy / "report.html").read_text(encoding="utf-8")


def test_a_new_result_replaces_a_stored_one(stored):
    experiments.run(stored / "case", stored / "result")
    assert experiments.load(stored / "result").kind == "solve"
    assert not (stored / "result/plans.csv").exists()


@pytest.mark.parametrize("name", STOPPED)
def test_a_stopped_study_resumes_without_solving_its_finished_part_again(name, stored, monkeypatch):
    made_with = released("made_with")
    if metadata.version("highspy") != made_with["highspy"]:
        pytest.skip("a solve is filed under the solver's version")
    if name == "stability" and arithmetic() != made_with["arithmetic"]:
        pytest.skip("a solve is filed under the bits of its scenarios, which this arithmetic may change")
    solves, solve = [], Optimiser.solve

    def counted(*arguments, **options):
        solves[-1] += 1
        return solve(*arguments, **options)

    def run(out):
        solves.append(0)
        return experiments.run(stored / "case", stored / out, STOPPED[name]).tables[name]

    monkeypatch.setattr(Optimiser, "solve", counted)
    finished = len(list((stored / f".{name}.solves").iterdir()))
    resumed, fresh = run(name), run("fresh")
    assert solves[1] - solves[0] == finished == 3
    pd.testing.assert_frame_equal(resumed, fresh)


def test_a_scenario_set_opens_and_trains_a_plan(stored):
    schedule = Workbench(load_config(stored / "case")).network.schedule
    scenarios = load_scenarios(stored / "scenarios.parquet", schedule)
    for part in ("probability", "demand", "fare"):
        was = released("draws")["simulation"][f"training {part}"]
        assert getattr(scenarios, part).ravel() == pytest.approx(was, rel=1e-5)
    save_scenarios(stored / "again.parquet", read_chunks(stored / "scenarios.parquet", schedule), schedule)
    overrides = {"seed": 99, "scenarios.file": "../again.parquet", "evaluation.file": "../scenarios.parquet"}
    summary = experiments.run(stored / "case", overrides=overrides).summary
    was = released("prices")["sp-profit"]["profit"]["real"]
    assert [summary["profit"]["real"], summary["out_of_sample"]["mean"]] == pytest.approx([was, was])


def test_a_calibrated_study_runs_on_its_fitted_demand(stored):
    demand = Workbench(load_config(stored / "fitted")).training().demand
    assert demand.ravel() == pytest.approx(released("draws")["calibrated"]["training demand"], rel=1e-5)
    assert experiments.run(stored / "fitted").summary["flyable"]
