"""Generators with labels, sizes found by doubling, synthetic airlines, and one study on many of them."""

from io import BytesIO

import pandas as pd
import pytest

import experiments
from experiments.config import load_config
from experiments.example.airline import SHAPES, make_airline
from experiments.workbench import Workbench
from optimise.check import check_plan
from optimise.pricing import leg_figures
from tests.support.cases import contents, spfam

QUICK = {"study.kind": "stability", "study.replications": 4, "study.sizes": [4], "evaluation.count": 500}
QUICK |= {"solver.gap": 0, "study.gap_bound": False, "study.warm_start": False}
SCALED = """
from dataclasses import replace
from sim.generators.simulation import Simulation

class Scaled:
    def __init__(self, world, problem, factor=1):
        assert problem.price(problem.mean_plan, world.expected()).shape == (1,) and problem.spec.name
        self.source, self.factor = Simulation(world), factor

    def sample(self, count, seed):
        weeks = self.source.sample(count, seed)
        return replace(weeks, demand=weeks.demand * self.factor)
"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    path = make_airline(tmp_path_factory.mktemp("made") / "one", "hub", 70, 2, 3)
    (path.parent / "scaled.py").write_text(SCALED)
    return path


def scaled(label, factor):
    return {"name": "scaled:Scaled", "label": label, "options": {"factor": factor}}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("legs", "types"), [(30, 2), (901, 5)])
def test_a_made_airline_is_flyable_with_plausible_loads_and_repeats(tmp_path, shape, legs, types):
    for name in "ab":
        assert spfam("make", tmp_path / name, "--shape", shape, "--legs", legs, "--types", types).code == 0
    assert contents(tmp_path / "a") == contents(tmp_path / "b")
    bench = Workbench(load_config(tmp_path / "a"))
    network, plan = bench.network, bench.network.current_plan
    assert legs - len(network.schedule) in (0, 1) and len(network.fleet) == types
    assert check_plan(network, plan).flyable
    figures = leg_figures(network, bench.config.model, plan, bench.training())
    assert 0.65 < figures.load_factor.mean() < 0.85 and figures.profit.sum() > 0 and not bench.warnings


def test_one_generator_under_two_labels_and_a_biased_one_is_called_so(study):
    keys = {
        "study.generators": [scaled("fair", 1), scaled("low", 0.3), "simulation"],
        "study.sizes": [20, 80],
    }
    result = experiments.run(study, overrides=QUICK | keys | {"study.tolerance": 1e-4})
    regret = result.tables["stability"].groupby("generator")["regret"].apply(list)
    assert regret["fair"] == regret["simulation"] and result.summary["biased"] == ["low"]
    (line,) = [line for line in result.details if "from low," in line and "tolerance" in line]
    assert "biased" in line and "larger" not in line
    plans = pd.read_parquet(BytesIO(result.files["plans.parquet"]))
    assert len(plans) == 70 * 3 * 2 * 4 and set(plans["generator"]) == {"fair", "low", "simulation"}


def test_two_entries_may_not_share_a_label(study):
    with pytest.raises(experiments.InputError, match="label 'same'"):
        load_config(study, {"study.generators": [scaled("same", 1), scaled("same", 2)]})


def test_real_regret_is_measured_from_the_best_plan_for_real_profit(study):
    published, plain = (
        experiments.run(study, overrides=QUICK | {"model.name": name, "model.utilisation": "minimum"})
        for name in ("sp-fam1", "sp-profit")
    )
    row = published.tables["stability"].iloc[0]
    assert row["real_regret"] == pytest.approx(plain.summary["best"]["real"] - row["real_profit_mean"])
    assert row["real_regret_low"] <= row["real_regret"] <= row["real_regret_high"]


def test_sizes_double_until_one_is_confirmed_on_fresh_replications(study):
    result = experiments.run(study, overrides=QUICK | {"study.sizes": "auto", "study.tolerance": 0.004})
    sizes, size = result.tables["stability"]["size"].tolist(), result.summary["advice"]["simulation"]
    assert sizes == [5 * 2**step for step in range(len(sizes))] and size == sizes[-1] > 5
    assert result.tables["confirmation"].iloc[-1]["regret_share_high"] <= 0.004
    plans = pd.read_parquet(BytesIO(result.files["plans.parquet"])).query("size == @size")
    assert set(plans["replication"]) == set(range(8))


def test_sizes_stop_at_their_limit(study):
    keys = {"study.sizes": "auto", "study.tolerance": 1e-9, "study.max_size": 8}
    result = experiments.run(study, overrides=QUICK | keys)
    assert result.tables["stability"]["size"].tolist() == [5, 8] and "study.max_size" in result.headline[0]


def test_a_study_across_cases_stacks_what_each_gives_alone(study, tmp_path):
    other = make_airline(tmp_path / "two", "point-to-point", 42, 2, 1)
    keys = QUICK | {"study.kind": "generators", "study.generators": ["simulation", "raking"]}
    (tmp_path / "study.toml").write_text("")
    result = experiments.run(tmp_path, tmp_path / "out", keys | {"study.cases": [study, "two"]})
    runs, alone = result.tables["runs"], experiments.run(other, overrides=keys).tables["runs"]
    assert runs.query("case == 'two'")["regret"].tolist() == alone["regret"].tolist()
    for row in result.tables["profiles"].itertuples():
        solved = (runs.query("generator == @row.generator")["regret_share"] <= row.regret_share).mean()
        assert row.solved_share_low <= row.solved_share == pytest.approx(solved)
    assert "Cases solved" in (tmp_path / "out" / "report.html").read_text("utf-8")
    assert set(pd.read_parquet(tmp_path / "out" / "plans.parquet")["case"]) == {"one", "two"}
