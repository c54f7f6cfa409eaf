"""Pairs of features that once did not know of each other, on the case that is priced by hand."""

import subprocess
import sys
from itertools import count

import highspy
import pytest

import experiments
from experiments.config import load_config
from experiments.workbench import Workbench
from optimise import deadline
from optimise.model import build_model
from optimise.models import MODELS, Model
from optimise.settings import ModelSpec
from tests.experiments.studies.test_price import BEST, priced
from tests.support.cases import FLEET, MARKETS, SCHEDULE, spfam, write_case

QUICK = {"evaluation.count": 20, "evaluation.replay_weeks": 0, "scenarios.count": 4}
ONE_WAY = SCHEDULE.replace("XX,4,BBB,AAA,1,10:30,11:30,big\n", "")
TWO_FAMILIES = FLEET.replace("2000,F", "2000,G")


def test_ferries_under_risk_have_a_current_type_and_count_in_the_routes(tmp_path):
    study = write_case(tmp_path, schedule=ONE_WAY, markets=MARKETS)
    result = experiments.run(study, overrides=QUICK | {"case.ferries": True, "model.risk_weight": 0.5})
    legs, actual = result.tables["assignment"], pytest.approx(result.summary["profit"]["actual"])
    assert legs["current_aircraft"][legs["ferry"]].tolist() == ["big"]
    assert legs["profit"].sum() == actual and result.tables["routes"]["profit"].sum() == actual


def test_a_current_plan_under_its_crew_hours_is_not_flyable(tmp_path):
    fleet = TWO_FAMILIES.replace("big,200,1", "big,200,2")
    result = experiments.run(write_case(tmp_path, "[model.crew_hours]\nG = [3, 9]", fleet=fleet))
    assert result.summary["flyable"] and not result.summary["current"]["flyable"]
    assert any("package 1 mends it" in note for note in result.summary["notes"])


def test_a_remedy_names_the_crew_hours_and_no_rule_that_is_innocent(tmp_path):
    keys = '[model]\nlocked = ["XX1"]\naggregation = "pattern"\ncrew_hours = { F = [0, 1] }'
    with pytest.raises(experiments.Infeasible) as refused:
        experiments.run(write_case(tmp_path, keys, fleet=TWO_FAMILIES.replace("big,200,1", "big,200,2")))
    said = " ".join(refused.value.reasons)
    assert "model.crew_hours" in said and "split" not in said


def test_where_the_fleet_is_chosen_the_remedy_names_max_count(tmp_path):
    fleet = "type,seats,count,max_count,cost_per_hour,ownership_cost\nsmall,100,1,1,1000,10\n"
    study = write_case(
        tmp_path, "[model]\nchoose_fleet = true", fleet=fleet, schedule=SCHEDULE.replace("big", "small")
    )
    with pytest.raises(experiments.Infeasible) as refused:
        experiments.run(study)
    assert "max_count = 2" in " ".join(refused.value.reasons)


@pytest.mark.parametrize("weeks", [2, 9, 30])
def test_the_figures_with_and_without_swaps_agree(tmp_path, weeks):
    keys = QUICK | {"model.name": "sp-swap", "evaluation.count": 500, "evaluation.swap_count": weeks}
    result = experiments.run(write_case(tmp_path, markets=MARKETS), overrides=keys)
    swaps = {name: figure["mean"] for name, figure in result.summary["swaps"].items()}
    assert swaps["with"] == pytest.approx(swaps["without"] + swaps["gain"])
    assert result.tables["assignment"]["profit"].sum() == pytest.approx(result.summary["profit"]["actual"])


@pytest.mark.parametrize(
    ("permitted", "types"),
    [({}, ["big"] * 2), ({"XX3": ["small", "big"], "XX4": ["small", "big"]}, ["small"] * 2)],
)
def test_a_leg_that_sells_no_seats_keeps_its_type_unless_it_is_freed(tmp_path, permitted, types):
    schedule = (
        SCHEDULE.replace("aircraft", "aircraft,service_type")
        .replace("small", "small,J")
        .replace("big", "big,F")
    )
    study = write_case(tmp_path, "all_services = true", schedule=schedule, markets=MARKETS)
    legs = experiments.run(study, overrides=QUICK | {"model.permitted": permitted}).tables["assignment"]
    assert legs["aircraft"][legs["flight"].astype(int) > 2].tolist() == types


@pytest.mark.parametrize("name", ["beside:rule", "beside.py:rule", "../above.py:rule"])
def test_price_finds_an_extension_by_its_module_or_its_path(tmp_path, name):
    study = write_case(tmp_path / "study", f'[model]\nextensions = ["{name}"]')
    rule = "from optimise.rules import Charge\nrule = lambda network, spec: Charge(0 * network.cost + 5)\n"
    (tmp_path / "above.py" if ".." in name else study.parent / "beside.py").write_text(rule)
    assert priced(study, best=BEST)[1]["profit"]["real"] == 49_000 - 4 * 5


def test_the_public_model_has_the_crew_rules(tmp_path):
    bench = Workbench(load_config(write_case(tmp_path, "[model.crew_hours]\nG = [0, 1]", fleet=TWO_FAMILIES)))
    assert len(build_model(bench.network, bench.config.model, bench.training()).pyomo.crew_hours) == 1


def test_a_model_may_refuse_a_key_whose_default_is_a_table(monkeypatch):
    monkeypatch.setitem(MODELS, "mine", Model("No crews.", refuses=("crew_hours",)))
    assert [key for key, _ in ModelSpec("mine", crew_hours={"F": (0, 1)}).faults()] == ["model.crew_hours"]


@pytest.mark.parametrize(
    ("text", "limit"),
    [("[model]\nchange_cost = 1e20", "1e+12"), ("a = " + "[" * 1000 + "]" * 1000, "32 deep")],
)
def test_a_study_file_past_a_limit_is_bad_input(tmp_path, text, limit):
    outcome = spfam("run", write_case(tmp_path, text), "--out", tmp_path / "out")
    assert outcome.code == 2 and limit in outcome.err


@pytest.mark.parametrize("status", ["kPresolveError", "kSolveError", "kPostsolveError"])
def test_a_solvers_error_is_a_message(tmp_path, monkeypatch, status):
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda _: getattr(highspy.HighsModelStatus, status))
    outcome = spfam("run", write_case(tmp_path), "--out", tmp_path / "out")
    assert outcome.code == 5 and "HiGHS failed" in outcome.err and "Traceback" not in outcome.err


def test_whenever_time_runs_out_a_plan_that_was_found_is_kept_and_the_cut_is_named(tmp_path, monkeypatch):
    """Each look at the clock takes a second, so each limit stops the run at another place."""
    study, found, cut = write_case(tmp_path, '[evaluation]\naircraft_worth = "solve"'), [], False
    for limit in (1, 3, 6, 10, 15, 25, 40, 1000):
        monkeypatch.setattr(deadline, "now", count().__next__)
        try:
            result = experiments.run(study, overrides={"solver.time_limit": limit})
        except experiments.NoPlanInTime:
            assert not found
            continue
        found.append(result.summary["profit"]["real"])
        cut |= "time_limit" in " ".join([*result.summary["notes"], *result.warnings])
    assert cut and found == sorted(found) and found[-1] == 49_000


def test_a_study_on_two_workers_leaks_no_semaphore(tmp_path):
    keys = '[study]\nkind = "stability"\nsizes = [2]\nreplications = 3\n[evaluation]\ncount = 20'
    study = write_case(tmp_path, keys, markets=MARKETS)
    command = [sys.executable, "-m", "experiments", "run", study, "--workers", "2", "--out", tmp_path / "out"]
    ended = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "semaphore" not in ended.stderr
