"""The quick run. `make combinations` is the long one."""

import ast
from dataclasses import fields
from pathlib import Path

import pytest

from experiments.study_table import STUDIES
from optimise.models import MODELS
from optimise.settings import ModelSpec
from tests.combinations import features
from tests.combinations.checker import CHECKS
from tests.combinations.draw import draw_case
from tests.combinations.trial import run_trial

SEEDS = range(12)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_combination_passes_every_check(seed, tmp_path):
    assert run_trial(seed, tmp_path).faults == []


def test_every_model_key_and_study_kind_is_drawn():
    cases = [draw_case(seed) for seed in range(300)]
    keys = {key.removeprefix("model.") for case in cases for key in case.settings if key.startswith("model.")}
    assert keys == {field.name for field in fields(ModelSpec)} - {"switch_cost"}  # of a season alone
    assert {case.model for case in cases} == set(MODELS)
    assert {case.kind for case in cases} == set(STUDIES) - set(features.NOT_DRAWN) <= set(CHECKS)
    assert {name for case in cases for name in case.features} == set(features.FEATURES)


def test_a_seed_draws_the_same_case():
    assert draw_case(7) == draw_case(7) != draw_case(8)


def test_the_checker_imports_nothing_of_the_product():
    for file in Path(__file__).parent.glob("*.py"):
        nodes = list(ast.walk(ast.parse(file.read_text())))
        modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
        modules += [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
        if file.name != "trial.py" and not file.name.startswith("test_"):
            assert not {name.split(".")[0] for name in modules} & {"sim", "optimise", "experiments"}, file
            others = [name for name in modules if name.startswith("tests.")]
            assert all(name.startswith("tests.combinations") for name in others), file
