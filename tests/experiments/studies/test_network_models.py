"""The network models, risk and fleet choice in the studies of many solves."""

import numpy as np
import pytest

from experiments.evaluation.plans import FleetPlan
from experiments.evaluation.replayed import replayed_profits
from experiments.example import example_files
from experiments.faults import InputError
from optimise.pricing import scenario_profits
from optimise.solve import solve
from sim.network import ScenarioSet
from tests.optimise.revenue.apart import extensive_optimum
from tests.support.hub import assert_same_tables, bench_of, study_of, write_case

SMALL = {
    "study.sizes": [2],
    "study.replications": 2,
    "study.batches": 2,
    "study.warm_start": False,
    "evaluation.count": 10,
    "replay.weeks": 4,
}
NETWORK, REPLAY = SMALL | {"model.name": "sp-network"}, SMALL | {"model.name": "sp-replay"}


@pytest.fixture
def path(tmp_path):
    code = {name.replace(".", "_"): text.decode() for name, text in example_files().items() if ".py" in name}
    return write_case(tmp_path, **code)


def test_the_measures_of_sp_network_are_those_of_its_extensive_form(path):
    bench, found = bench_of(path, NETWORK), study_of(path, "measures", NETWORK).summary["measures"]
    weeks = bench.training()
    sets = [weeks.mean(), weeks, *(weeks.take([week]) for week in range(len(weeks)))]
    ev, hn, *alone = (extensive_optimum(bench.network, bench.config.model, one) for one in sets)
    assert [found["ev"], found["hn"], found["ws"]] == pytest.approx([ev, hn, np.mean(alone)])
    assert found["ws"] > found["hn"] >= found["eev"]


def test_the_regret_of_sp_network_is_from_the_best_plan_for_the_evaluation_set(path):
    bench, result = bench_of(path, NETWORK), study_of(path, "stability", NETWORK)
    network, spec, runs = bench.network, bench.config.model, result.tables["runs"]
    best = extensive_optimum(network, spec, ScenarioSet.join(list(bench.evaluation())))
    own = [extensive_optimum(network, spec, bench.training("simulation", 2, number)) for number in (0, 1)]
    assert runs["in_sample"].tolist() == pytest.approx(own)
    assert (runs["out_of_sample"] + runs["regret"]).tolist() == pytest.approx([best, best])


def test_sp_replay_is_judged_on_replayed_weeks_and_claims_no_bound(path):
    bench, result = bench_of(path, REPLAY), study_of(path, "stability", REPLAY)
    training, season = bench.training("simulation", 2, 1), bench.booking_season(1)
    plan = solve(bench.network, bench.config.model, training, bench.config.solver, seed=3, season=season).plan
    replayed = replayed_profits(bench, {"": FleetPlan(bench.network, bench.evaluation_model, plan)}, 4).mean()
    assert result.tables["runs"]["out_of_sample"][1] == pytest.approx(replayed)
    assert [result.summary[key] for key in ("status", "gap")] == ["heuristic", None]


def test_risk_and_the_chosen_fleet_are_priced_out_of_sample(path):
    keys = SMALL | {"model.risk_weight": 0.5, "model.risk_level": 0.8, "model.choose_fleet": True}
    keys |= {"case.types.*.ownership_cost": 500}
    bench, run = bench_of(path, keys), study_of(path, "stability", keys).tables["runs"].iloc[0]
    spec = bench.config.model
    found = solve(bench.network, spec, bench.training("simulation", 2, 0), bench.config.solver)
    weeks = ScenarioSet.join(list(bench.evaluation()))
    real = np.sort(scenario_profits(found.flown_by(bench.network), spec, found.plan, weeks).real)
    assert run["out_of_sample"] == pytest.approx((real.mean() + real[:2].mean()) / 2)
    assert (run["fleet_S"], run["fleet_L"]) == found.counts != (2, 1)


def test_generators_that_know_no_itineraries_are_left_out_with_a_note(path):
    summary = study_of(path, "generators", NETWORK | {"study.gap_bound": False}).summary
    assert "simulation" in summary["ranking"] and "normal" not in summary["ranking"]
    assert any("Left out" in note and "normal" in note for note in summary["notes"])


@pytest.mark.parametrize(
    ("kind", "keys", "message"),
    [
        ("measures", REPLAY, "no EVPI or VSS; a compare study"),
        ("generators", NETWORK | {"study.generators": ["simulation", "normal"]}, "knows no itineraries"),
        ("solve", NETWORK | {"study.sweep": {"scenarios.generator": ["sobol", "normal"]}}, "no itineraries"),
    ],
)
def test_what_has_no_meaning_is_refused_before_any_solve(path, solves, kind, keys, message):
    with pytest.raises(InputError, match=message):
        study_of(path, kind, keys)
    assert not solves


def test_workers_get_the_users_code_and_an_edit_to_it_is_solved_again(path, solves):
    keys = SMALL | {
        "replay.control": "my_control:KeepSeatsForTheDearest",
        "model.extensions": ["my_rules:landing_fee"],
        "study.sweep": {"model.name": ["sp-network", "sp-replay"]},
    }
    store = path.parent / "store"
    spread = study_of(path, "solve", keys, workers=2, store_dir=store)
    assert_same_tables(spread, study_of(path, "solve", keys, store_dir=store))
    assert not solves
    for file, models in (("my_control.py", ["sp-replay"]), ("my_rules.py", ["sp-network", "sp-replay"])):
        solves.clear()
        with (path.parent / file).open("a") as code:
            code.write("# edited\n")
        again = study_of(path, "solve", keys, store_dir=store)
        assert [job.setup.spec.name for job in solves] == models
        assert again.tables["sweep"].equals(spread.tables["sweep"])
