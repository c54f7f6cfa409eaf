from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from experiments.config import Config
from experiments.faults import InputError
from experiments.studies import run_study
from experiments.studies.stability.wording import smallest_size
from optimise.solve import Optimiser
from sim.network import ScenarioSet
from tests.support.hub import bench_of, study_of, with_demand_table, write_case
from tests.support.small import brute_force, objective_of, random_scenarios

OWN_GENERATORS = """
import numpy as np
from sim.network import ScenarioSet

class Empty:
    def __init__(self, world):
        self.expected = world.expected()

    def sample(self, count, seed):
        return ScenarioSet.build(np.zeros((count, 1)) * self.expected.demand, self.expected.fare)
"""


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return write_case(tmp_path_factory.mktemp("case"), own_py=OWN_GENERATORS)


@pytest.mark.parametrize("model", ["sp-profit", "sp-fam2", "dfam2"])
def test_every_run_agrees_with_brute_force(path, model):
    bench = bench_of(path, {"study.kind": "stability", "model.name": model, "evaluation.count": 100})
    result, network, spec = run_study(bench), bench.network, bench.config.model
    large = ScenarioSet.join(list(bench.evaluation()))
    large = replace(large, demand=large.demand.astype(float), fare=large.fare.astype(float))
    best = brute_force(network, spec, large).objective
    batches = [large.take(slice(start, start + 25)) for start in range(0, 100, 25)]
    optima = np.array([brute_force(network, spec, batch).objective for batch in batches])
    runs = result.tables["runs"]
    assert list(runs)[:8] == [
        *("generator", "size", "replication", "in_sample", "out_of_sample", "real_profit", "regret", "gap")
    ]
    assert len(runs) == 8 and runs["in_sample"].nunique() == 8
    for run in runs.itertuples():
        optimum = brute_force(network, spec, bench.training(run.generator, run.size, run.replication))
        assert run.in_sample == pytest.approx(optimum.objective)
        assert run.out_of_sample == pytest.approx(objective_of(network, spec, optimum.plan, large))
        assert run.regret == pytest.approx(best - run.out_of_sample, abs=0.01)
        gaps = optima - [objective_of(network, spec, optimum.plan, batch) for batch in batches]
        bound = gaps.mean() + stats.t.ppf(0.95, 3) * stats.sem(gaps)
        assert run.gap_bound == pytest.approx(np.nan if model == "dfam2" else bound, abs=0.01, nan_ok=True)
    table = result.tables["stability"].set_index("size")
    assert table["stdev"].tolist() == pytest.approx(runs.groupby("size")["in_sample"].std().tolist())
    assert table["regret"].tolist() == pytest.approx(runs.groupby("size")["regret"].mean().tolist())
    assert table["resolved"].all()


def test_a_generator_without_variance_is_stable_and_ranked_last(path):
    overrides = {"study.generators": ["own:Empty", "simulation", "latin-hypercube"], "study.sizes": [16]}
    result = study_of(path, "generators", overrides | {"evaluation.count": 2000})
    empty = result.tables["stability"].set_index("generator").loc["own:Empty"]
    assert (empty["rmnd"], empty["stability"], empty["plan_difference"]) == (0, 1, 0)
    last = result.tables["ranking"].iloc[-1]
    assert (last["generator"], last["rank"], last["distinct"]) == ("own:Empty", 3, True)
    assert 0 < last["behind_low"] < last["behind_best"] < last["behind_high"]
    assert result.summary["advice"]["own:Empty"] is None
    fidelity = result.tables["fidelity"].set_index("generator")
    assert fidelity["mean_bias"]["own:Empty"] == fidelity["spread_bias"]["own:Empty"] == -1
    assert fidelity["mean_error"]["latin-hypercube"] < fidelity["mean_error"]["simulation"] / 2


def test_by_default_every_generator_that_the_case_can_feed_is_ranked(path):
    result = study_of(
        path, "generators", {"study.sizes": [3], "study.replications": 2, "study.cold_controls": 0}
    )
    assert set(result.summary["ranking"]) == {
        "tail-strata",
        "raking",
        *("simulation", "published", "normal", "latin-hypercube", "sobol", "moment-matching", "reduction"),
    }


def test_the_large_set_may_come_from_another_generator(path):
    runs = study_of(path, "stability", {"evaluation.generator": "own.py:Empty"}).tables["runs"]
    assert (runs["out_of_sample"] < 0).all() and (runs["in_sample"] > 0).all()


def test_with_prohibitive_swaps_the_study_is_that_of_one_plan(path):
    few = {"study.sizes": [2], "study.replications": 2, "evaluation.count": 4, "study.batches": 2}
    fixed = study_of(path, "stability", few).tables["runs"]
    swapped = study_of(
        path,
        "generators",
        few | {"model.name": "sp-swap", "model.swap_cost": 1e9, "study.generators": ["simulation"]},
    )
    columns = ["in_sample", "out_of_sample", "regret", "gap_bound"]
    assert swapped.tables["runs"][columns].to_numpy() == pytest.approx(fixed[columns].to_numpy(), abs=0.01)
    free = study_of(path, "stability", few | {"model.name": "sp-swap", "study.gap_bound": False}).tables[
        "runs"
    ]
    assert (free["out_of_sample"] > fixed["out_of_sample"]).all()


@pytest.mark.parametrize("obedient", [True, False])
def test_a_search_content_with_its_start_does_not_steady_the_plans_unnoticed(path, monkeypatch, obedient):
    overrides = {
        "study.sizes": [1],
        "study.replications": 6,
        "study.cold_controls": 6,
        "study.gap_bound": False,
    }
    cold = study_of(path, "stability", overrides | {"study.warm_start": False}).tables["stability"]
    prime = Optimiser.prime

    def contented(optimiser, *arguments, **options):
        first, solve = prime(optimiser, *arguments, **options), optimiser.solve
        optimiser.solve = lambda demand, reuse_plan=True, **named: (
            solve(demand, reuse_plan=False, **named) if obedient and not reuse_plan else first
        )
        return first

    monkeypatch.setattr(Optimiser, "prime", contented)
    warm = study_of(path, "stability", overrides)
    assert cold["plan_difference"][0] > 0
    assert warm.tables["stability"]["plan_difference"][0] == (cold["plan_difference"][0] if obedient else 0)
    assert ("makes plans look more alike than they are" in str(warm)) != obedient


def test_a_gap_wider_than_the_regret_is_called_unresolved(path, monkeypatch):
    solve = Optimiser.solve

    def loose(*arguments, **options):
        solution = solve(*arguments, **options)
        return replace(solution, bound=solution.objective + 1e5, gap=0.5, status="within_gap")

    monkeypatch.setattr(Optimiser, "solve", loose)
    result = study_of(
        path, "generators", {"study.generators": ["own:Empty", "simulation"], "study.sizes": [8]}
    )
    assert not result.tables["stability"]["resolved"].any()
    assert not result.tables["ranking"]["distinct"].any()
    assert "too wide to resolve" in str(result)


@pytest.mark.parametrize(
    ("regrets", "size"),
    [
        ([0.03, 0.01, 0.002], 20),
        ([0.001, 0.02, 0.002], 40),
        ([0.001, 0.001, 0.02], None),
        ([0, 0, np.nan], None),
    ],
)
def test_advice_is_the_size_from_which_on_the_tolerance_holds(regrets, size):
    groups = {("mine", size): regret for size, regret in zip([10, 20, 40], regrets, strict=True)}
    found = SimpleNamespace(groups=groups, meets=lambda regret, tolerance: regret <= tolerance)
    assert smallest_size(found, "mine", Config().with_overrides({"study.tolerance": 0.01})) == size


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"study.generators": ["sobel"]}, "no generator 'sobel'"),
        ({"study.generators": ["absent:Class"]}, "No module named 'absent'"),
        ({"study.generators": ["bootstrap"]}, "history"),
        ({"evaluation.count": 0}, r"evaluation\.count: must be at least 2"),
    ],
)
def test_what_cannot_run_is_named(path, overrides, message):
    with pytest.raises(InputError, match=message):
        study_of(path, "generators", overrides)


def test_a_demand_table_alone_cannot_be_replicated(tmp_path, path):
    table = with_demand_table(tmp_path, random_scenarios(bench_of(path).network, 0))
    with pytest.raises(
        InputError, match=r"case\.markets: .* the solve, compare and measures studies can run"
    ):
        study_of(table, "stability")


def test_two_studies_may_each_have_a_generator_file_of_the_same_name(tmp_path, path):
    other = write_case(tmp_path, own_py=OWN_GENERATORS.replace("zeros", "ones"))
    assert not bench_of(path).training("own:Empty", 2).demand.any()
    assert bench_of(other).training("own:Empty", 2).demand.all()


def test_the_generator_in_the_manual_runs(tmp_path):
    manual = (Path(__file__).parents[3] / "docs/guides/add-a-generator.md").read_text("utf-8")
    bench = bench_of(write_case(tmp_path, lognormal_py=manual.split('.py"')[1].split("```")[0]))
    demand = bench.training("lognormal:Lognormal", 4000).demand
    assert demand.mean(axis=0) == pytest.approx(bench.world.expected().demand[0], rel=0.02)
