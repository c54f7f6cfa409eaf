"""A user's generator, control and extensions: those that `spfam init` writes, and mistakes in them."""

import pytest

import experiments
import optimise.solve
from experiments.cli.check import understood
from experiments.config import load_config
from experiments.example import example_files
from tests.support.cases import MARKETS, spfam, write_case

GENERATOR, CONTROL = "my_generator:Lognormal", "my_control:KeepSeatsForTheDearest"
FEE = '["my_rules:landing_fee"]'
SMALL = "[scenarios]\ncount = 4\n[evaluation]\ncount = 8\n[replay]\nweeks = 2\n[output]\nreport = false"


@pytest.fixture
def study(tmp_path):
    for name, content in example_files().items():
        if name.endswith(".py"):
            (tmp_path / name).write_bytes(content.replace(b"LHR", b"BBB"))
    return write_case(tmp_path, SMALL, markets=MARKETS, classes="class,fare_ratio,share\nY,2,1\nQ,1,2\n")


@pytest.mark.parametrize("model", ["sp-profit", "sp-network", "sp-replay"])
def test_the_files_to_start_from_work(study, model):
    own = {"scenarios.generator": GENERATOR, "scenarios.options.sigma": 0.1, "replay.control": CONTROL}
    rules = ["my_rules:no_widebody_at_night", "my_rules.py:landing_fee"]
    own |= {"model.name": model, "model.extensions": rules}
    assert understood(load_config(study, own))[-1].startswith("No faults found")
    summary = experiments.run(study, overrides=own).summary
    assert summary["flyable"] and summary["replayed"]
    if model != "sp-replay":  # 300 seats land at BBB, whichever aircraft takes which trip
        free = experiments.run(study, overrides=own | {"model.extensions": []}).summary
        assert summary["profit"]["real"] == pytest.approx(free["profit"]["real"] - 2 * 300)


def test_an_export_finds_the_extension_beside_the_study(study, tmp_path):
    plain, ruled = tmp_path / "plain", tmp_path / "ruled"
    assert spfam("export", study, "--out", ruled, "--set", f"model.extensions={FEE}").code == 0
    assert spfam("export", study, "--out", plain).code == 0
    assert next(plain.glob("*.lp")).read_text() != next(ruled.glob("*.lp")).read_text()


@pytest.mark.parametrize("command", ["check", "run"])
@pytest.mark.parametrize(
    ("setting", "old", "new", "line", "cause"),
    [
        (f"scenarios.generator={GENERATOR}", "* shocks", "* shock", "sizes = ", "NameError"),
        (f"evaluation.generator={GENERATOR}", "* shocks", "* shock", "sizes = ", "NameError"),
        (f"scenarios.generator={GENERATOR}", "* shocks", "* * shocks", "sizes = ", "SyntaxError"),
        (f"scenarios.generator={GENERATOR}", "import numpy as", "import numpi as", "numpi", "numpi"),
        (f"scenarios.generator={GENERATOR}", "else by_leg", "else None", "def sample", "not a ScenarioSet"),
        (f"scenarios.generator={GENERATOR}", "(self, count", "(count", "def sample", "TypeError"),
        (f"replay.control={CONTROL}", "sales.to_come", "sales.coming", "wanted = ", "AttributeError"),
        (f"replay.control={CONTROL}", "0.0, wanted", "-1, wanted", "def protect", "the least is 0"),
        (f"replay.control={CONTROL}", "def protect", "def limits", "class Keep", "protect(sales)"),
        (f"model.extensions={FEE}", ".destination", ".to", "return Charge", "AttributeError"),
        (f"model.extensions={FEE}", "return Charge(2", "return (2", "def landing_fee", "expected Barred"),
    ],
)
def test_a_mistake_is_shown_with_its_line_before_any_search(
    study, monkeypatch, command, setting, old, new, line, cause
):
    file = study.parent / (setting.partition("=")[2].strip('["').partition(":")[0] + ".py")
    text = file.read_text().replace(old, new)
    file.write_text(text)
    number = 1 + [line in row for row in text.splitlines()].index(True)
    if "extensions" not in setting:
        monkeypatch.delattr(optimise.solve, "Optimiser")
    outcome = spfam(command, study, "--set", setting, *["--out", study.parent / "out"] * (command == "run"))
    assert outcome.code == 2 and cause in outcome.err and f"({file.name}, line {number})" in outcome.err
