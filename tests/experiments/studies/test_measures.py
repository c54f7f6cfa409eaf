from dataclasses import replace

import numpy as np
import pytest

from experiments.faults import InputError
from experiments.parallel import SolveJob
from optimise.results import NoPlanInTime
from optimise.solve import Optimiser
from sim.network import ScenarioSet
from tests.support.hub import bench_of, study_of, with_demand_table, write_case
from tests.support.small import brute_force, objective_of, random_scenarios


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    return bench_of(write_case(tmp_path_factory.mktemp("case"))).network


def enumerated(network, spec, deterministic, scenarios):
    ev = brute_force(network, replace(spec, name=deterministic), scenarios)
    hn = brute_force(network, spec, scenarios).objective
    ws = sum(
        p * brute_force(network, spec, scenarios.take([s])).objective
        for s, p in enumerate(scenarios.probability)
    )
    eev = objective_of(network, spec, ev.plan, scenarios)
    return {"ev": ev.objective, "eev": eev, "hn": hn, "ws": ws, "evpi": ws - hn, "vss": hn - eev}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("model", "deterministic"), [("sp-profit", "tactical"), ("sp-fam1", "dfam1"), ("sp-fam2", "dfam2")]
)
def test_the_measures_agree_with_brute_force(tmp_path, network, model, deterministic, seed):
    scenarios = random_scenarios(network, seed)
    path = with_demand_table(tmp_path, scenarios)
    overrides = {"model.name": model, "model.aggregation": "none"}
    result = study_of(path, "measures", overrides)
    wanted = enumerated(network, bench_of(path, overrides).config.model, deterministic, scenarios)
    assert result.summary["measures"] == pytest.approx(wanted, abs=1e-4)
    brackets = result.tables["brackets"].set_index("measure")
    for end in ("low", "high"):
        assert brackets[end].to_dict() == pytest.approx(wanted, abs=1e-3)


def test_a_case_worked_by_hand(tmp_path, network):
    """Only the 4 legs of flights 5 and 6 sell: 60 passengers at 60, or one week in four 400.

    L costs 1,600 a leg more than S. It would pay at the mean of 145 (2,700 more), but earns 3,600 more
    only in the full week, which is 900 on average.
    """
    selling = np.isin(network.schedule.flight, ["5", "6"])
    scenarios = ScenarioSet.build(np.outer([60, 400], selling), 60.0, [0.75, 0.25])
    measures = study_of(with_demand_table(tmp_path, scenarios), "measures").summary["measures"]
    assert measures["vss"] == pytest.approx(4 * (1600 - 900))
    assert measures["evpi"] == pytest.approx(4 * 0.25 * (3600 - 1600))


def test_the_three_profits_of_the_published_model(tmp_path, network):
    scenarios = random_scenarios(network, 4)
    path = with_demand_table(tmp_path, scenarios)
    table = study_of(path, "measures", {"model.name": "sp-fam2"}).tables["measures"].set_index("profit")
    spec = bench_of(path, {"model.name": "dfam2"}).config.model
    plan = brute_force(network, spec, scenarios).plan
    for profit, rule in (("real", "maximum"), ("actual", "none")):
        wanted = objective_of(network, replace(spec, name="sp-profit", utilisation=rule), plan, scenarios)
        assert table["eev"][profit] == pytest.approx(wanted)
    assert table.loc["total"].tolist() == pytest.approx(table.loc["objective"].tolist())
    assert table["ev"]["total"] == table["ev"]["real"]


def test_a_wide_gap_still_brackets_the_truth(tmp_path, network):
    scenarios = random_scenarios(network, 1)
    path = with_demand_table(tmp_path, scenarios)
    result = study_of(path, "measures", {"solver.gap": 0.5})
    wanted = enumerated(network, bench_of(path).config.model, "tactical", scenarios)
    for name in ("ev", "hn", "ws", "evpi"):
        bracket = result.summary["brackets"][name]
        assert bracket["low"] - 1e-4 <= wanted[name] <= bracket["high"] + 1e-4
    assert result.summary["measures"]["evpi"] >= 0 and result.summary["measures"]["vss"] >= 0


def test_swaps_lie_between_one_plan_and_perfect_information(tmp_path, network):
    path = with_demand_table(tmp_path, random_scenarios(network, 0))

    def measures(**model):
        return study_of(path, "measures", {f"model.{key}": value for key, value in model.items()}).summary[
            "measures"
        ]

    fixed, swapped = measures(name="sp-profit"), measures(name="sp-swap")
    assert fixed["eev"] < swapped["eev"] <= swapped["hn"] + 1e-6 <= swapped["ws"] + 2e-6
    assert measures(name="sp-swap", swap_cost=1e9) == pytest.approx(fixed, abs=1e-4)


def test_a_deterministic_model_is_paired_with_its_stochastic_twin(tmp_path):
    path = write_case(tmp_path)
    twin = study_of(path, "measures", {"model.utilisation": "maximum"}).summary["measures"]
    assert study_of(path, "measures", {"model.name": "dfam2"}).summary["measures"] == twin


def test_a_failed_scenario_costs_only_ws_and_evpi(tmp_path, network, monkeypatch):
    scenarios = random_scenarios(network, 0)
    path, run = with_demand_table(tmp_path, scenarios), SolveJob.run

    def failing(job, threads):
        if len(job.demand) == 1 and np.allclose(job.demand.demand, scenarios.demand[1]):
            raise NoPlanInTime("no plan in time")
        return run(job, threads)

    whole = study_of(path, "measures").summary["measures"]
    monkeypatch.setattr(SolveJob, "run", failing)
    result = study_of(path, "measures")
    assert result.summary["measures"] == pytest.approx(whole | {"ws": None, "evpi": None})
    assert result.tables["failures"].values.tolist() == [["scenario 2", "no plan in time"]]


def test_a_model_without_demand_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"model\.name: fam ignores demand"):
        study_of(write_case(tmp_path), "measures", {"model.name": "fam"})


def test_a_search_that_ends_below_the_mean_demand_plan_keeps_that_plan(tmp_path, network, monkeypatch):
    scenarios, solve = random_scenarios(network, 0), Optimiser.solve

    def poor(optimiser, demand, **options):
        found = solve(optimiser, demand, **options)
        return replace(found, objective=-1e9, status="time_limit") if len(demand) > 1 else found

    path = with_demand_table(tmp_path, scenarios)
    exact = study_of(path, "measures").summary["measures"]
    monkeypatch.setattr(Optimiser, "solve", poor)
    summary = study_of(path, "measures").summary
    assert (summary["measures"]["hn"], summary["measures"]["vss"]) == (exact["eev"], 0)
    assert summary["brackets"]["vss"]["high"] == pytest.approx(exact["vss"], abs=1e-4)
