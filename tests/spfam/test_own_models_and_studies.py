"""Models and studies from outside the package, by name or as objects."""

from dataclasses import replace
from pathlib import Path

import pytest

import spfam
from experiments.config import load_config
from experiments.parallel.setup import Setup
from experiments.studies.solve import STUDY as SOLVE
from experiments.workbench import Workbench
from optimise.models import MODELS
from tests.experiments.studies import busiest, half_fares
from tests.support.cases import write_case

MODEL = Path(half_fares.__file__).read_text() + (
    "\nfrom optimise.models import Model\nMODEL = Model('toy', revenue=__name__)\n"
)
STUDY = Path(busiest.__file__).read_text()


def with_code(folder, text):
    (folder / "mine.py").write_text(text)
    return write_case(folder)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"study.kind": "measures"},
        {"study.kind": "compare", "study.models": ["dfam2"]},
        {"study.sweep": {"case.fuel_factor": [1, 2]}},
    ],
    ids=str,
)
def test_a_copy_of_a_model_gets_all_that_the_built_in_one_gets(keys, tmp_path):
    def run(model):
        models = {"study.models": [model, "dfam2"]} if "study.models" in keys else {}
        return spfam.run(write_case(tmp_path), overrides=keys | {"model.name": model} | models)

    ours, theirs = run("sp-profit"), run(replace(MODELS["sp-profit"]))
    assert (len(theirs.figures), list(theirs.tables)) == (len(ours.figures), list(ours.tables))
    for name, table in ours.tables.items():
        figures = table.select_dtypes("number").filter(regex="^(?!.*seconds)")
        mine = theirs.tables[name].select_dtypes("number").filter(regex="^(?!.*seconds)")
        assert mine.to_numpy(float) == pytest.approx(figures.to_numpy(float), nan_ok=True), name


def test_a_model_is_found_by_its_path_and_an_edit_is_not_taken_for_a_stored_solve(tmp_path):
    path, keys, stored = write_case(tmp_path / "case"), {"model.name": "../mine.py:MODEL"}, set()
    for text, profit in ((MODEL, 24_000), (MODEL.replace("/ 2", "/ 2.5"), 18_000)):
        (tmp_path / "mine.py").write_text(text)
        assert spfam.run(path, overrides=keys).summary["objective"] == pytest.approx(profit)
        stored.add(Setup.of(Workbench(load_config(path, keys))).key)
    assert len(stored) == 2


def test_a_study_given_as_an_object_can_be_swept_drawn_and_saved(tmp_path):
    path, sweep = write_case(tmp_path), {"study.sweep": {"case.fuel_factor": [1, 2]}}
    result = spfam.run(path, overrides={"study.kind": busiest.STUDY})
    assert result.summary["chance"] == 0.75
    assert "Chance of overflowing" in (spfam.save(result, tmp_path / "a") / "report.html").read_text("utf-8")
    ours, theirs = (spfam.run(path, overrides=sweep | {"study.kind": kind}) for kind in ("solve", SOLVE))
    assert list(theirs.tables["sweep"]["change"]) == list(ours.tables["sweep"]["change"])
    assert list(theirs.figures) == list(ours.figures)


def test_a_stored_result_does_not_run_code_from_a_path_that_it_names(tmp_path):
    (tmp_path / "mine.py").write_text(STUDY)
    path = write_case(tmp_path / "case")
    spfam.run(path, tmp_path / "out", {"study.kind": f"{tmp_path}/mine.py:STUDY"})
    with pytest.raises(spfam.InputError, match="work in the folder that holds it"):
        _ = spfam.load(tmp_path / "out").figures


FAULTS = [
    ("model.name", "", "has no attribute 'MODEL'"),
    ("model.name", "MODEL = 3", r"must be made by optimise.models.Model\(...\), but is of type int"),
    ("model.name", MODEL.replace("'toy'", "'toy', 'leg'"), "needs must be one of"),
    ("model.name", MODEL.replace("'toy'", "'toy', refuses=('risk',)"), "'risk', which is no key"),
    ("model.name", MODEL.replace("'toy'", "'toy', yardstick='best'"), "'best', which is no model"),
    ("model.name", MODEL.replace("def earned", "def made"), "no usable revenue.*'earned'"),
    ("model.name", MODEL.replace(' * network.fleet.column("seats")\n', "\n"), r"\(4, 1\), not \(4, 2\)"),
    ("model.name", MODEL.replace("/ 2 *", "* float('nan') *"), "not a finite number"),
    ("model.name", MODEL.replace("/ 2 *", "* (1 / 0) *"), r"ZeroDivisionError.*\(mine.py, line 5\)"),
    ("study.kind", "STUDY = 3", "must be made by experiments.study.Study"),
    ("study.kind", STUDY.replace("chance.max()", "1 / 0"), r"failed in run.*\(mine.py, line \d+\)"),
    ("study.kind", STUDY.replace("return Findings", "Findings"), "must return Findings, not NoneType"),
]


@pytest.mark.parametrize(("key", "text", "message"), FAULTS, ids=range(len(FAULTS)))
def test_a_fault_in_the_users_code_is_bad_input(key, text, message, tmp_path):
    name = "mine:MODEL" if key == "model.name" else "mine:STUDY"
    with pytest.raises(spfam.InputError, match=message):
        spfam.run(with_code(tmp_path, text), overrides={key: name})
