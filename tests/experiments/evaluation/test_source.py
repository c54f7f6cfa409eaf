"""What plans are evaluated on, and what is said of it."""

import numpy as np
import pytest

import experiments
from experiments.config import load_config
from experiments.evaluation.statistics import regret_interval
from experiments.workbench import Workbench
from tests.support.cases import MARKETS, spfam, write_case

QUICK = {"evaluation.count": 200, "evaluation.replay_weeks": 0, "scenarios.count": 5}
RIVAL = "carrier,flight,origin,destination,days,departure,arrival\n"
RIVAL += "YY,1,AAA,BBB,1,08:00,09:00\nYY,2,BBB,AAA,1,10:00,11:00\n"


@pytest.fixture
def study(tmp_path):
    (tmp_path / "rival.csv").write_text(RIVAL)
    return write_case(tmp_path, markets=MARKETS)


def run(study, **keys):
    return experiments.run(
        study, overrides=QUICK | {key.replace("__", "."): value for key, value in keys.items()}
    )


def save(study, name, *flags, **keys):
    sets = [word for key, value in (QUICK | keys).items() for word in ("--set", f"{key}={value}")]
    assert spfam("scenarios", study, "--out", study.parent / name, *flags, *sets).code == 0
    return name


def test_every_generator_is_evaluated_on_the_same_simulated_weeks(study):
    usual, other = run(study), run(study, scenarios__generator="published")
    assert other.summary["current"]["out_of_sample"] == usual.summary["current"]["out_of_sample"]
    source = {"generator": "simulation", "options": {}, "file": None, "unseen": True, "differs_in": []}
    assert other.summary["evaluated_on"] == source and "from simulation" in " ".join(other.headline)


@pytest.mark.parametrize(
    ("section", "key", "value"),
    [
        ("case", "competitors", "rival.csv"),
        ("case", "demand_factors", {"*": 0.5}),
        ("simulation", "market_cv", 0.6),
    ],
)
def test_the_true_world_changes_the_evaluation_and_the_replay_and_not_the_training(
    study, section, key, value
):
    usual, there, true = (
        run(study, evaluation__replay_weeks=3, **keys).summary
        for keys in ({}, {f"{section}__{key}": value}, {f"evaluation__{section}__{key}": value})
    )
    assert true["objective"] == usual["objective"] != there["objective"]
    assert (
        true["current"]["out_of_sample"]
        == there["current"]["out_of_sample"]
        != usual["current"]["out_of_sample"]
    )
    assert true["replayed"]["current"]["profit"] == there["replayed"]["current"]["profit"]


@pytest.mark.parametrize(
    "key", ["evaluation.case.fleet", "evaluation.simulation.nonsense", "evaluation.simulation.market_cv"]
)
def test_a_bad_key_of_the_true_world_is_named(study, key):
    with pytest.raises(experiments.InputError) as refused:
        run(study, **{key: "x"})
    assert [fault.column for fault in refused.value.faults] == [key]


@pytest.mark.parametrize(
    "how", ["one file", "a copy", "the file of the generator", "the saved evaluation set"]
)
def test_weeks_that_training_met_are_not_called_unseen(study, how):
    keys = {
        "one file": {"scenarios__file": save(study, "a.parquet"), "evaluation__file": "a.parquet"},
        "a copy": {"scenarios__file": "a.parquet", "evaluation__file": save(study, "b.parquet")},
        "the file of the generator": {"evaluation__file": "a.parquet"},
        "the saved evaluation set": {"scenarios__file": save(study, "c.parquet", "--evaluation")},
    }[how]
    result = run(study, **keys)
    assert not result.summary["evaluated_on"]["unseen"] and "in sample" in result.warnings[-1]
    assert "not seen" not in str(result) and "unseen" not in str(result)


@pytest.mark.parametrize(
    ("keys", "warned"), [({"seed": 9}, False), ({"case.competitors": "rival.csv"}, True)]
)
def test_an_evaluation_file_of_another_world_gets_a_warning(study, keys, warned):
    result = run(study, evaluation__file=save(study, "weeks.parquet", "--evaluation", **keys))
    assert result.summary["evaluated_on"]["unseen"]
    assert any("different worlds" in warning for warning in result.warnings) == warned


def test_the_pilot_follows_the_seed(study):
    def mean(seed, **options):
        bench = Workbench(load_config(study, {"seed": seed}))
        return bench.generator("moment-matching", options).sample(50, bench.seed()).demand.mean(axis=0)

    assert mean(1) != pytest.approx(mean(2)) and mean(1, pilot_seed=0) == pytest.approx(mean(0))


def test_the_interval_of_regret_covers_a_regret_that_is_mostly_zero():
    """One replication in ten has a regret of 10, so that a third of all studies see none."""
    regrets = 10.0 * (np.random.default_rng(0).random((300, 10, 1)) < 0.1)
    found = [regret_interval(each, np.ones(1), 0.95, worst=10) for each in regrets]
    assert np.mean([one.ci_low <= 1 <= one.ci_high for one in found]) > 0.95
