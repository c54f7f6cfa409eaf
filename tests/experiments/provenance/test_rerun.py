"""A stored study is repeated from its folder, after everything that it was made from has gone."""

import json
import shutil
import zipfile
from hashlib import sha256

import numpy as np
import pandas as pd
import pytest

import experiments
from tests.support.cases import FLEET, MARKETS, spfam, summary_of, write_case

SMALL = "[scenarios]\ncount = 4\n{}\n[evaluation]\ncount = 20\nreplay_weeks = 0\n[output]\nreport = false\n"
OWN = 'generator = "scaled_weeks:Scaled"'
CODE = """import numpy as np
from sim.network import ScenarioSet
from scaled_factor import FACTOR
print("the code runs")
class Scaled:
    def __init__(self, world, most=np.inf, least=None):
        assert most == np.inf and least is None
        self.week = world.expected()
    def sample(self, count, seed):
        return ScenarioSet.build(self.week.demand.repeat(count, 0) * FACTOR, self.week.fare)
"""


def case(folder, scenarios="", more=""):
    study = write_case(folder, SMALL.format(scenarios) + more, markets=MARKETS)
    (folder / "scaled_weeks.py").write_text(CODE)
    (folder / "scaled_factor.py").write_text("FACTOR = 1.1\n")
    return study


def rerun(tmp_path, folder="out"):
    return spfam("rerun", tmp_path / folder, "--out", tmp_path / "again")


def edit_summary(folder, change):
    change(summary := summary_of(folder))
    (folder / "summary.json").write_text(json.dumps(summary))


@pytest.fixture
def stored(tmp_path):
    keys = {"output.inputs": True, "scenarios.options": {"most": float("inf"), "least": None}}
    experiments.run(case(tmp_path / "home", OWN), tmp_path / "first", keys)
    shutil.rmtree(tmp_path / "home")
    return (tmp_path / "first").rename(tmp_path / "out")


def test_a_moved_folder_names_its_code_and_then_repeats(tmp_path, stored):
    outcome = rerun(tmp_path)
    assert outcome.code == 0 and "tables are the same" in outcome.out, outcome
    assert outcome.out.index("home/scaled_factor.py in inputs.zip") < outcome.out.index("the code runs")
    assert (tmp_path / "again/assignment.csv").read_bytes() == (stored / "assignment.csv").read_bytes()
    assert spfam("rerun", tmp_path / "again", "--out", tmp_path / "third").code == 0


def test_it_says_which_tables_and_versions_differ(tmp_path, stored):
    table = pd.read_csv(stored / "assignment.csv", dtype=str)
    table.loc[0, "aircraft"] = "other"
    table.to_csv(stored / "assignment.csv", index=False)
    edit_summary(stored, lambda summary: summary["versions"].update(numpy="0.1"))
    outcome = rerun(tmp_path)
    assert outcome.code == 1 and f"numpy was 0.1, and is {np.__version__}" in outcome.out
    assert f"differ:\n  assignment.csv differs in 1 of {len(table)} rows, under aircraft\nRes" in outcome.out


def test_a_changed_archive_or_recipe_is_refused(tmp_path, stored):
    with zipfile.ZipFile(stored / "inputs.zip") as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(stored / "inputs.zip", "w") as archive:
        for name, content in (files | {"home/scaled_factor.py": b"FACTOR = 2"}).items():
            archive.writestr(name, content)
    assert "its home/scaled_factor.py has changed" in rerun(tmp_path).err
    assert "own folder" in spfam("rerun", stored, "--out", stored).err
    for change, message in [
        ({"folder": "../elsewhere"}, "lies outside the stored inputs"),
        ({"files": 3}, "spfam did not write"),
        ({"format": 2}, "upgrade spfam"),
    ]:
        edit_summary(stored, lambda summary, change=change: summary["recipe"].update(change))
        assert message in rerun(tmp_path).err
    edit_summary(stored, lambda summary: summary.pop("recipe"))
    assert "has no recipe" in rerun(tmp_path).err and not (tmp_path / "again").exists()


def test_without_copies_it_uses_the_recorded_paths_and_refuses_a_change(tmp_path):
    result = experiments.run(case(tmp_path, OWN), tmp_path / "out", {"seed": 7})
    assert result.summary["inputs"]["code scaled_weeks.py"] == sha256(CODE.encode()).hexdigest()
    assert rerun(tmp_path).code == 0 and summary_of(tmp_path / "again")["config"]["seed"] == 7
    (tmp_path / "scaled_factor.py").write_text("FACTOR = 2\n")
    (tmp_path / "fleet.csv").unlink()
    outcome = rerun(tmp_path)
    assert outcome.code == 2 and "the code runs" not in outcome.out
    assert "scaled_factor.py: has changed" in outcome.err and "fleet.csv: cannot be found" in outcome.err


@pytest.mark.parametrize("kind", ["cases", "plans", "evaluation", "sweep", "calibration", "code"])
def test_files_that_are_named_elsewhere_are_stored_too(tmp_path, kind):
    study, far = case(tmp_path / "home/study"), case(tmp_path / "home/far").parent
    (far / "whole.toml").write_text(
        (far / "study.toml").read_text().replace('"fleet.csv"', f"'{far}/fleet.csv'")
    )
    (far / "calibration.toml").write_text(f"format = 1\nfine_tuning = '{far}/factors.csv'\n")
    (far / "other.csv").write_text(FLEET)
    if kind in ("plans", "calibration"):
        legs = experiments.run(study, far / "plan").tables["assignment"]
        legs[["carrier", "flight", "origin", "destination"]].drop_duplicates().assign(factor=1.2).to_csv(
            far / "factors.csv", index=False
        )
    (study.parent / "scaled_weeks.py").unlink()
    keys = {
        "cases": {"study.cases": ["../far", str(far / "whole.toml")]},
        "plans": {"study.kind": "price", "study.plans": ["../far/plan/assignment.csv"]},
        "evaluation": {"evaluation.case.markets": str(far / "markets.csv")},
        "sweep": {"study.sweep": {"case.fleet": ["../far/fleet.csv", str(far / "other.csv")]}},
        "calibration": {"case.calibration": "../far"},
        "code": {"scenarios.generator": f"{far}/scaled_weeks.py:Scaled"},
    }[kind]
    experiments.run(study, tmp_path / "out", keys | {"output.inputs": True})
    shutil.rmtree(tmp_path / "home")
    outcome = rerun(tmp_path)
    assert outcome.code == 0, outcome


def test_dataframes_are_stored_and_what_cannot_be_is_refused_by_name(tmp_path):
    study = case(tmp_path / "home", OWN)
    frame = {"case.fleet": pd.read_csv(tmp_path / "home/fleet.csv")}
    experiments.run(study, tmp_path / "bare", frame)
    assert "was given DataFrames or objects" in rerun(tmp_path, "bare").err
    experiments.run(study, tmp_path / "out", frame | {"output.inputs": True})
    assert rerun(tmp_path).code == 0
    with pytest.raises(experiments.InputError, match=r"scenarios\.options\.shape.*ndarray in memory"):
        experiments.run(study, overrides={"scenarios.options.shape": np.ones(2), "output.inputs": True})
