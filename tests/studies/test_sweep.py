from pathlib import Path

import pytest
from scipy import stats

import experiments
from experiments.faults import InputError
from experiments.studies.sweep import points
from sim.network import ScenarioSet
from tests.small import brute_force, objective_of, random_scenarios
from tests.studies.case import bench_of, study_of, with_demand_table, write_case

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
