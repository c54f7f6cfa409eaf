"""spfam as a researcher has it: installed from a wheel, in another process, away from the checkout."""

import os
import shlex
import shutil
import subprocess
import sys

import pytest

from tests.docs.test_snippets import DOCS, INSTALLED, assert_printed, blocks
from tests.support.cases import MARKETS, write_case

SHOWN = dict(zip(INSTALLED, ["The half_fares:MODEL plan", "Chance of overflowing"], strict=True))
# With -c, as in a notebook, __main__ has no file that a worker could import.
NOTEBOOK = """
import numpy as np, pandas as pd, spfam
from optimise.models import Model
from optimise.rules import Barred
from sim.network import ScenarioSet

SHARE = 0.5
class Level:
    def __init__(self, world): pass
    def sample(self, count, seed): return ScenarioSet.build(np.full((count, 4), 50), np.full((count, 4), 100))
class Full:
    def by_type(self, network, s): return SHARE * np.outer(s.probability @ s.fare, [100, 200])
    def earned(self, network, plan, s): return SHARE * s.fare @ np.array([100, 200])[plan.type_index]
class Open:
    def __init__(self, products, fare): self.shape = products.legs.shape
    def protect(self, sales): return np.zeros(self.shape)
def bar(network, spec): return Barred(np.outer(network.schedule.flight == "1", [False, True]))

keys = {"case.fleet": pd.read_csv("fleet.csv"), "evaluation.count": 20, "model.extensions": [bar]}
keys |= {"study.kind": "stability", "study.sizes": [2], "study.replications": 2, "study.gap_bound": False}
toy = {"model.name": Model("full", revenue=Full()), "scenarios.generator": Level}
result = spfam.run("study.toml", overrides=keys | toy, workers=2)
print(result.summary["failed"], *result.tables["runs"]["in_sample"].round())
booked = keys | {"model.name": "sp-replay", "replay.control": Open, "replay.weeks": 2}
runs = [spfam.run("study.toml", overrides=booked, workers=n).tables["runs"]["in_sample"] for n in (1, 2)]
print(list(runs[0]) == list(runs[1]), len(runs[1]), spfam.__file__)
"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    source, site = (tmp_path_factory.mktemp(name) for name in ("source", "site"))
    for name in ("sim", "optimise", "experiments", "spfam"):  # a copy, since a build leaves files behind
        shutil.copytree(DOCS.parent / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(DOCS.parent / name, source)
    pip, offline = [sys.executable, "-m", "pip", "-q"], ["--no-deps", "--no-index"]
    subprocess.run([*pip, "wheel", *offline, "--no-build-isolation", "."], cwd=source, check=True)
    wheel = next(source.glob("*.whl"))
    subprocess.run([*pip, "install", *offline, "--no-compile", "--target", site, wheel], check=True)
    return site


def run(site, folder, program, *arguments, code=0):
    program = sys.executable if program == "python" else shutil.which(program, path=site / "bin")
    environment = os.environ | {"PYTHONPATH": str(site)}
    done = subprocess.run([program, *arguments], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == code, done.stderr
    return done.stdout if code == 0 else done.stderr


@pytest.mark.parametrize("page", INSTALLED)
def test_a_guide_can_be_followed_with_no_edit_of_spfam(page, site, tmp_path):
    printed = ""
    for language, _, name, text in [*(block for block in blocks("tutorial.md") if block[2]), *blocks(page)]:
        if name:
            (tmp_path / name).write_text(text, encoding="utf-8")
        elif language == "sh":
            printed = "".join(run(site, tmp_path, *shlex.split(line)) for line in text.splitlines())
        elif language == "python":
            printed = run(site, tmp_path, "python", "-c", text)
        else:
            assert_printed(text, printed)
    assert SHOWN[page] in (tmp_path / "toy/report.html").read_text(encoding="utf-8")


def test_a_notebooks_objects_reach_several_workers(site, tmp_path):
    write_case(tmp_path, markets=MARKETS)
    toy, booked = run(site, tmp_path, "python", "-c", NOTEBOOK).splitlines()
    assert toy.split() == ["0", "24000.0", "24000.0"]  # 600 seats at 50, less 6,000
    assert booked == f"True 2 {site / 'spfam' / '__init__.py'}"


@pytest.mark.parametrize("name", ["sim.py", "optimise/__init__.py", "experiments.py"])
def test_a_file_that_hides_a_package_is_named_and_not_run(name, site, tmp_path):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("raise SystemExit(7)")
    error = run(site, tmp_path, "python", "-c", "import spfam", code=1)
    assert f"{(tmp_path / name).resolve()} hides spfam's package" in error


def test_a_folder_of_data_hides_nothing(site, tmp_path):
    (tmp_path / "experiments").mkdir()
    assert run(site, tmp_path, "python", "-c", "import spfam; print(spfam.example()['seed'])") == "1\n"
