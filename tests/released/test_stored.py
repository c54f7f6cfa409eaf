"""What a release stored opens whole, and a seed still draws the same demand at the same price."""

import json
import shutil
from dataclasses import field, fields, make_dataclass, replace
from importlib import metadata

import pandas as pd
import pytest

import experiments
from experiments.config import load_config
from experiments.parallel import Setup, SolveJob, SwapPriceJob
from experiments.parallel.jobs import released_keys
from experiments.parallel.setup import versions
from experiments.parallel.store import fingerprint
from experiments.scenario_files import load_scenarios, read_chunks, save_scenarios
from experiments.workbench import Workbench
from optimise.pricing import Expectation
from tests.released import surface
from tests.released.surface import (
    DRAWS,
    FOLDERS,
    PRICED,
    STOPPED,
    STORED,
    arithmetic,
    drawn,
    entries,
    released,
)

PARTS = {release: folder.relative_to(STORED) for release, folder in FOLDERS.items()}


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(STORED, tmp_path / "stored")


@pytest.mark.parametrize("name", DRAWS)
def test_a_seed_draws_the_same_demand(name):
    now = drawn(DRAWS[name])
    for part, values in released("draws")[name].items():
        assert now[part] == pytest.approx(values, rel=1e-5), part


@pytest.mark.parametrize(("model", "was"), entries("prices"))
def test_a_model_is_priced_the_same(model, was):
    study, overrides = PRICED[model]
    summary = experiments.run(study, overrides=overrides).summary
    assert summary["objective"] == pytest.approx(was["objective"])
    corrected = set()
    if summary["model"] == "sp-swap" and summary["out_of_sample"]["count"] < 5:
        # Releases gave the plain mean of a few weeks, which could lie below the profit without swaps.
        corrected, swaps = {"out_of_sample"}, summary["swaps"]
        assert summary["out_of_sample"]["mean"] == pytest.approx(
            swaps["without"]["mean"] + swaps["gain"]["mean"]
        )
        assert (
            was["out_of_sample"]["ci_low"]
            < summary["out_of_sample"]["mean"]
            < was["out_of_sample"]["ci_high"]
        )
    for part in was.keys() - {"objective"} - corrected:
        assert {key: summary[part][key] for key in was[part]} == pytest.approx(was[part])


@pytest.mark.parametrize("name", ["result", "fitted"])
@pytest.mark.parametrize("release", PARTS)
def test_a_folder_opens_whole_and_gets_a_report(release, name, stored):
    stored /= PARTS[release]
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


@pytest.mark.parametrize(("release", "stale"), [("0.1.0", "plans.csv"), ("0.2.0", "replayed.csv")])
def test_a_new_result_replaces_a_stored_one(release, stale, stored):
    folder = stored / PARTS[release] / "result"
    assert (folder / stale).exists()
    experiments.run(stored / "case", folder, {"evaluation.replay_weeks": 0})
    assert experiments.load(folder).kind == "solve"
    assert not (folder / stale).exists()


@pytest.fixture
def later_version(monkeypatch):
    version = metadata.version
    monkeypatch.setattr(metadata, "version", lambda name: "99.0" if name == "spfam" else version(name))
    versions.cache_clear()
    assert "spfam 99.0" in versions()
    yield
    versions.cache_clear()


@pytest.mark.parametrize(("release", "name"), [(each, name) for each in STOPPED for name in STOPPED[each]])
def test_a_later_version_resumes_a_study_without_solving_its_finished_part_again(
    release, name, stored, later_version, monkeypatch
):
    made_with = released("made_with", release)
    if metadata.version("highspy") != made_with["highspy"]:
        pytest.skip("a solve is filed under the solver's version")
    if name != "measures" and arithmetic() != made_with["arithmetic"]:
        pytest.skip("a solve is filed under the bits of its scenarios, which this arithmetic may change")
    folder, (study, overrides), jobs = stored / PARTS[release], STOPPED[release][name], []

    def counted(work):
        def run(job, *arguments):
            jobs.append(job)
            return work(job, *arguments)

        return run

    def run(out):
        jobs.clear()
        result = experiments.run(folder / "case" / study, folder / out, overrides)
        return result.tables[result.kind.replace("generators", "stability")], len(jobs)

    for kind in (SolveJob, SwapPriceJob):
        monkeypatch.setattr(kind, "run", counted(kind.run))
    finished = len(list((folder / f".{name}.solves").iterdir()))
    (resumed, left), (fresh, whole) = run(name), run("fresh")
    assert whole - left == finished >= 3
    timed = [column for column in fresh if "seconds" in column]
    pd.testing.assert_frame_equal(resumed.drop(columns=timed), fresh.drop(columns=timed))


def test_a_bound_that_the_first_release_stored_under_its_default_aggregation_is_found():
    def job(aggregation):
        bench = Workbench(load_config(surface.STUDY, {"model.aggregation": aggregation}))
        return SolveJob(Setup.of(bench), Expectation.of(bench.network, bench.config.model, bench.training()))

    old = job("pattern")
    old = replace(old, setup=replace(old.setup, made_with=("spfam 0.1.0", *versions()[1:])))
    assert old.key in released_keys(job("auto"))
    assert old.key not in released_keys(job("none"))


@pytest.fixture(scope="module")
def keyed():
    return surface.keyed()


@pytest.mark.parametrize(("path", "was"), entries("fields"))
def test_the_key_of_a_solve_counts_the_same_fields(path, was, keyed):
    assert surface.counted(keyed[path]) == was


@pytest.mark.parametrize("path", released("fields", "0.2.0"))
def test_a_class_can_be_moved_renamed_reordered_and_added_to_without_changing_a_key(path, keyed):
    value = keyed[path]
    own = [
        (each.name, each.type, field(default=each.default, default_factory=each.default_factory))
        for each in reversed(fields(value))
    ]
    changed = make_dataclass("Renamed", [("added", int, 0), *own], kw_only=True)
    held = {each.name: getattr(value, each.name) for each in fields(value)}
    assert fingerprint(changed(**held)) == fingerprint(value)
    assert fingerprint(changed(**held, added=1)) != fingerprint(value)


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


def test_a_scenario_set_with_products_opens_and_trains_a_plan(stored):
    folder = stored / PARTS["0.2.0"]
    bench = Workbench(load_config(surface.FULL, surface.BY_PRODUCT))
    schedule = bench.network.schedule
    save_scenarios(folder / "again.parquet", read_chunks(folder / "scenarios.parquet", schedule), schedule)
    opened = [load_scenarios(folder / name, schedule) for name in ("scenarios.parquet", "again.parquet")]
    for scenarios in (*opened, bench.training()):
        now = surface.drawn_by_product(scenarios)
        for part, was in released("products", "0.2.0").items():
            assert now[part] == pytest.approx(was, rel=1e-5), part
    overrides = surface.BY_PRODUCT | {"seed": 99, "scenarios.file": "../scenarios.parquet"}
    summary = experiments.run(folder / "case/full.toml", overrides=overrides).summary
    assert summary["profit"] == pytest.approx(experiments.load(folder / "result").summary["profit"])


@pytest.mark.parametrize("release", PARTS)
def test_a_calibrated_study_runs_on_its_fitted_demand(release, stored):
    stored /= PARTS[release]
    demand = Workbench(load_config(stored / "fitted")).training().demand
    assert demand.ravel() == pytest.approx(released("draws")["calibrated"]["training demand"], rel=1e-5)
    assert experiments.run(stored / "fitted").summary["flyable"]
