from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import experiments
from experiments.faults import InputError
from experiments.studies.sweep import points
from sim.network import ScenarioSet
from tests.support.cases import rows_of, spfam
from tests.support.cases import write_case as by_hand
from tests.support.hub import bench_of, study_of, with_demand_table, write_case
from tests.support.small import brute_force, objective_of, random_scenarios

RIVAL = "carrier,flight,origin,destination,days,departure,arrival\nYY,9,HUB,AAA,1234567,08:00,09:30\n"


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return write_case(tmp_path_factory.mktemp("case"))


def test_each_point_is_the_study_run_on_its_own(path):
    sweep = {"case.types.L.extra_aircraft": [0, 1], "scenarios": {"count": [2, 5]}}
    table = study_of(path, "solve", {"study.sweep": sweep}).tables["sweep"]
    keys = ["case.types.L.extra_aircraft", "scenarios.count"]
    assert table[keys].values.tolist() == [[0, 2], [0, 5], [1, 2], [1, 5]]
    for row in table.to_dict("records"):
        alone = study_of(path, "solve", {key: row[key] for key in keys}).summary
        assert row["objective"] == pytest.approx(alone["objective"])
        assert (row["out_of_sample"], row["ci_low"]) == pytest.approx(
            (alone["out_of_sample"]["mean"], alone["out_of_sample"]["ci_low"])
        )


def test_the_change_is_paired_week_by_week(path):
    row = study_of(path, "solve", {"study.sweep": {"case.types.L.count": [0, 1]}}).tables["sweep"].iloc[1]
    weekly = []
    for count in (0, 1):
        bench = bench_of(path, {"case.types.L.count": count})
        network, spec = bench.network, bench.config.model
        plan = brute_force(network, spec, bench.training()).plan
        weeks = ScenarioSet.join(list(bench.evaluation()))
        weekly.append([objective_of(network, spec, plan, weeks.take([week])) for week in range(len(weeks))])
    low, high = stats.ttest_rel(weekly[1], weekly[0]).confidence_interval()
    assert row[["change_low", "change", "change_high"]].tolist() == pytest.approx(
        [low, (low + high) / 2, high]
    )
    assert low < high


def weekly_profits(bench, plan):
    weeks = ScenarioSet.join(list(bench.evaluation()))
    spec = bench.config.model.evaluation_model()
    return np.array([objective_of(bench.network, spec, plan, weeks.take([n])) for n in range(len(weeks))])


@pytest.mark.parametrize(
    "sweep",
    [
        {"scenarios.generator": ["published", "simulation"]},
        {"seed": [7, 8]},
        {"model.name": ["fam", "tactical"]},
        {"model.change_cost": [0, 100]},
    ],
)
def test_how_a_plan_is_made_has_no_say_in_how_it_is_priced(path, sweep):
    few = {"evaluation.count": 20, "evaluation.replay_weeks": 0}
    result, ((key, values),) = study_of(path, "solve", few | {"study.sweep": sweep}), sweep.items()
    for value, found in zip(values, result.tables["sweep"]["out_of_sample"], strict=True):
        own = bench_of(path, {key: value})
        plan = brute_force(own.network, own.config.model, own.training()).plan
        assert found == pytest.approx(weekly_profits(bench_of(path, few), plan).mean())
    assert "real profit (out of sample)" in result.headline[0] and "In sample" in result.headline[-1]


def test_leg_and_network_plans_are_priced_by_one_yardstick(path):
    keys = {"evaluation.count": 8, "evaluation.replay_weeks": 0}
    models = ["sp-profit", "sp-network", "sp-swap"]
    table = study_of(path, "solve", keys | {"study.sweep": {"model.name": models}}).tables["sweep"]
    compared = study_of(path, "compare", keys | {"study.models": models}).summary["models"]
    means = [compared[name]["out_of_sample"]["mean"] for name in models]
    assert table["out_of_sample"].tolist() == pytest.approx(means)


@pytest.mark.parametrize(
    "sweep",
    [
        {"case.fuel_factor": [1, 1.1]},
        {"case.demand_factors.AAA": [1, 0.97]},
        {"case.demand_factors": [{}, {"HUB-CCC": 0.97}]},
        {"case.drop": [[], ["HUB-CCC"]]},
    ],
)
def test_what_ifs_meet_common_random_numbers(path, sweep):
    """On draws of their own, the change would be less sure than either level."""
    keys = {"evaluation.replay_weeks": 0, "model.name": "fam", "study.sweep": sweep}
    base, changed = study_of(path, "solve", keys).tables["sweep"].to_dict("records")
    assert changed["change_high"] < 0
    assert changed["change_high"] - changed["change_low"] < 0.8 * (base["ci_high"] - base["ci_low"])


def test_the_frontier_trades_mean_for_the_worst_weeks(path, tmp_path):
    keys = {"scenarios.count": 40, "evaluation.count": 50, "model.risk_level": 0.8}
    settings = [word for key, value in keys.items() for word in ("--set", f"{key}={value}")]
    sweep = ["--set", 'study.sweep={"model.risk_weight" = [0, 1]}', "--set", "output.report=true"]
    outcome, bench = spfam("run", path, "--out", tmp_path, *settings, *sweep), bench_of(path, keys)
    neutral, averse = rows_of(tmp_path / "sweep.csv")
    plan = brute_force(bench.network, bench.config.model, bench.training()).plan
    assert float(neutral["cvar"]) == pytest.approx(np.sort(weekly_profits(bench, plan))[:10].mean())
    assert float(averse["cvar_change"]) > 0 > float(averse["change"])
    assert "model.risk_weight = 1 earns most in the worst 20% of weeks" in outcome.out
    assert "Risk frontier" in (tmp_path / "report.html").read_text("utf-8")


def test_without_an_evaluation_set_the_frontier_is_in_sample_and_says_so(tmp_path):
    """Each plan's worst quarter is the first scenario: 2 * (13,000 + 4,000) for the best one."""
    study = by_hand(tmp_path, '[model]\nrisk_level = 0.75\n[study.sweep]\n"model.risk_weight" = [0, 1]')
    outcome = spfam("run", study, "--out", tmp_path / "out")
    rows = rows_of(tmp_path / "out" / "sweep.csv")
    assert [float(row["in_sample_cvar"]) for row in rows] == pytest.approx([34_000, 34_000])
    assert "CVaR (in sample) of 34,000" in outcome.out and "out of sample" not in outcome.out.lower()
    assert "Mean against CVaR (in sample)" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_each_control_is_judged_in_the_replay_of_a_run_on_its_own(tmp_path):
    path = write_case(tmp_path, classes_csv="class,fare_ratio,share\nY,3,1\nQ,1,3\n")
    keys = {"case.classes": "classes.csv", "evaluation.count": 4, "evaluation.replay_weeks": 3}
    sweep = {"replay.control": ["none", "emsr"], "model.name": ["fam", "sp-profit"]}
    result = study_of(path, "solve", keys | {"study.sweep": sweep})
    assert result.summary["sweep"]["figure"] == "replayed"
    for row in result.tables["sweep"].to_dict("records"):
        alone = study_of(path, "solve", keys | {key: row[key] for key in sweep}).tables["replayed"]
        assert row["replayed"] == pytest.approx(alone["profit"][0])


def test_a_warning_names_its_points_unless_all_have_it(path):
    sweep = ["--set", 'study.sweep={"case.demand_factors.*" = [0.01, 1], "case.drop" = [[], ["XX1"]]}']
    outcome = spfam("check", path, *sweep)
    warnings = [line.removeprefix("Warning: ") for line in outcome.out.splitlines() if "Warning" in line]
    assert outcome.code == 0 and sum(text.startswith("Markets that nobody") for text in warnings) == 1
    assert [text.partition(": ")[0] for text in warnings if "Implausible loads" in text] == [
        "case.demand_factors.* = 0.01 and case.drop = none"
    ]
    assert sum("case.drop = XX1, no plan exists. AAA is unbalanced" in text for text in warnings) == 2
    assert spfam("check", path, "--set", 'study.sweep={"case.drop" = [["XX1"]]}').code == 3


def test_a_fleet_too_small_is_a_row_and_not_the_end(tmp_path, path):
    scenarios = random_scenarios(bench_of(path).network, 0)
    case = with_demand_table(tmp_path, scenarios)
    result = study_of(
        case, "solve", {"case.types.S.count": 1, "study.sweep": {"case.types.L.count": [0, 1, 2]}}
    )
    table = result.tables["sweep"]
    assert table["status"].tolist() == ["infeasible", "optimal", "optimal"]
    assert result.summary["failed"] == 0
    for count in (1, 2):
        bench = bench_of(case, {"case.types.S.count": 1, "case.types.L.count": count})
        optimum = brute_force(bench.network, bench.config.model, scenarios)
        assert table["objective"][count] == pytest.approx(optimum.objective)


def test_idle_costs_are_judged_by_profit_before_them(path):
    sweep = {"case.types.S.idle_cost_factor": [0, 100]}
    result = study_of(path, "solve", {"model.name": "dfam2", "study.sweep": sweep})
    assert result.summary["sweep"]["figure"] == "out_of_sample_actual"
    flown = result.tables["assignment"].query("aircraft == 'S'").groupby(list(sweep)).size()
    assert flown[100] > flown.get(0, 0)


def test_a_new_competitor_costs_profit(tmp_path):
    markets = "origin,destination,size,fare\nHUB,AAA,200,80\nAAA,HUB,200,80\n"
    case = write_case(tmp_path, rival_csv=RIVAL, markets_csv=markets)
    table = study_of(case, "solve", {"study.sweep": {"case.competitors": ["", "rival.csv"]}}).tables["sweep"]
    assert table["change_high"][1] < 0


def test_models_to_compare_become_one_more_key(path):
    overrides = {"study.models": ["sp-profit", "sp-swap"], "study.sweep": {"model.swap_cost": [1e9]}}
    table = study_of(path, "compare", overrides).tables["sweep"]
    assert table["model.name"].tolist() == ["sp-profit", "sp-swap"]
    assert table["change"][1] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(("kind", "figure"), [("measures", "hn"), ("stability", "mean")])
def test_other_studies_are_stacked(path, kind, figure):
    table = study_of(path, kind, {"study.sweep": {"seed": [1, 2]}}).tables["sweep"]
    alone = study_of(path, kind, {"seed": 2}).tables[kind]
    assert table.query("seed == 2")[figure].iloc[0] == alone[figure][0] != table[figure][0]


def test_a_stacked_study_keeps_one_evaluation_set_too(path):
    sweep = {"scenarios.generator": ["published", "normal"]}
    result = study_of(path, "stability", {"study.sweep": sweep, "study.sizes": [2], "study.gap_bound": False})
    best = result.tables["runs"].eval("out_of_sample + regret")
    assert best.min() == pytest.approx(best.max())


@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        ({"model.nme": ["fam"]}, r"study\.sweep: model\.nme"),
        ({"solver.gap": [0.1, -1]}, r"study\.sweep: solver\.gap"),
        ({"solver.gap": 0.1}, "needs a list"),
        ({"solver.gap": []}, "needs a list"),
        ({"study.kind": ["solve"]}, "same for the whole sweep"),
        ({"seed": list(range(40)), "scenarios.count": list(range(1, 41))}, "1,600 combinations"),
    ],
)
def test_a_bad_sweep_is_refused_before_any_solve(path, sweep, message):
    with pytest.raises(InputError, match=message):
        points(bench_of(path, {"study.sweep": sweep}).config)


def test_the_papers_study_files_are_valid_and_find_their_tables():
    files = list((Path(experiments.__file__).parent / "paper").glob("*.toml"))
    assert len(files) == 7
    for file in files:
        for _, config in points(bench_of(file).config):
            assert all(path.is_file() for path in config.input_files)
