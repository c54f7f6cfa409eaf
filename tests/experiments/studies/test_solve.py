"""The solve and compare studies, from the command to the files."""

import signal
from dataclasses import replace
from hashlib import sha256

import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_limits

import experiments
import optimise.solve
from experiments.config import load_config
from experiments.example import FOLDER as EXAMPLE
from experiments.workbench import Workbench
from optimise.results import NoPlanInTime
from tests.support.cases import (
    FLEET,
    MARKETS,
    SCHEDULE,
    demand_table,
    rows_of,
    spfam,
    summary_of,
    write_case,
)

SMALL = "[scenarios]\ncount = 20\n[evaluation]\ncount = 300\n"
COMPARE = '[study]\nkind = "compare"\nmodels = ["fam", "tactical", "sp-profit"]\n'


@pytest.fixture(scope="module")
def worked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("worked")
    outcome = spfam("run", write_case(folder), "--out", folder / "out", "--set", "solver.gap=0")
    assert outcome.code == 0, outcome.err
    return folder / "out", outcome


def test_the_assignment_is_the_one_worked_by_hand(worked):
    rows = rows_of(worked[0] / "assignment.csv")
    assert list(rows[0].items())[:13] == [
        *zip(
            ["carrier", "flight", "origin", "destination", "day"], ["XX", "1", "AAA", "BBB", "1"], strict=True
        ),
        *[("departure", "08:00"), ("arrival", "09:00"), ("aircraft", "big"), ("buffer", "false")],
        *[("demand", "225"), ("load_factor", "0.9375"), ("spill", "37.5"), ("profit", "16750")],
    ]
    assert [row["aircraft"] for row in rows] == ["big", "big", "small", "small"]
    lines = [(row["line"], row["flight"]) for row in rows_of(worked[0] / "rotations.csv")]
    assert sorted(lines) == [("big-1", "1"), ("big-1", "2"), ("small-1", "3"), ("small-1", "4")]


def test_the_summary_holds_the_worked_figures_and_says_how_to_make_them_again(worked):
    out, summary = worked[0], summary_of(worked[0])
    assert {key: summary[key] for key in ("format", "model", "status", "gap", "out_of_sample")} == {
        "format": 1,
        "model": "sp-profit",
        "status": "optimal",
        "gap": 0,
        "out_of_sample": None,
    }
    assert summary["objective"] == summary["bound"] == 49_000
    assert summary["profit"] == {"actual": 49_000, "real": 49_000, "virtual": 0, "total": 49_000}
    assert (summary["current"]["profit"]["real"], summary["current"]["lead"]["mean"]) == (34_500, 14_500)
    assert summary["config"]["solver"]["gap"] == 0 and "highspy" in summary["versions"]
    assert summary["inputs"]["fleet"] == sha256((out.parent / "fleet.csv").read_bytes()).hexdigest()
    assert {"read", "solve", "total"} <= summary["seconds"].keys()


def test_the_answer_goes_to_stdout_and_progress_to_stderr(worked):
    outcome = worked[1]
    assert "49,000 a week" in outcome.out and "14,500 a week, or 42.03%, more than the current" in outcome.out
    assert "Solving sp-profit" in outcome.err and "\x1b" not in outcome.err


def test_the_ssim_file_reads_back_as_the_plan(worked):
    legs = spfam("legs", worked[0] / "schedule.ssim").out.splitlines()[1:]
    first, second, third, fourth = (leg.split(",")[-1] for leg in sorted(legs))
    assert first == second != third == fourth


def test_python_gives_the_same_result_as_the_folder(worked, tmp_path):
    result, stored = (
        experiments.run(worked[0].parent, overrides={"solver.gap": 0}),
        experiments.load(worked[0]),
    )
    assert (stored.kind, stored.headline, stored.files) == (result.kind, result.headline, result.files)
    assert stored.summary | {"seconds": 0, "solve_seconds": 0} == result.summary | {
        "seconds": 0,
        "solve_seconds": 0,
    }
    for name, table in result.tables.items():
        pd.testing.assert_frame_equal(stored.tables[name], table, check_dtype=False)
    copy = experiments.save(stored, tmp_path / "copy")
    for name in ("assignment.csv", "summary.json", "report.html"):
        assert (copy / name).read_bytes() == (worked[0] / name).read_bytes()
    (copy / "summary.json").write_text('{"format": 2}')
    with pytest.raises(experiments.InputError, match="has format 2"):
        experiments.load(copy)


def test_plans_are_priced_on_common_unseen_draws(tmp_path):
    fleet = FLEET.replace("200,1,2000", "200,2,2000").replace("100,1,1000", "100,2,1000")
    study = write_case(tmp_path, SMALL + COMPARE, markets=MARKETS, fleet=fleet)
    result, bench = experiments.run(study), Workbench(load_config(study))
    demand, fare = (np.concatenate([getattr(c, f) for c in bench.evaluation()]) for f in ("demand", "fare"))
    assert not {row.tobytes() for row in demand} & {row.tobytes() for row in bench.training().demand}

    def weeks(model):
        big = (result.tables["plans"][model] == "big").to_numpy()
        return (np.minimum(demand, 100 + 100 * big) * fare - 1000 - 1000 * big).sum(axis=1)

    def with_interval(values):
        half = 1.96793 * values.std(ddof=1) / 300**0.5  # Student's 97.5% point at 299 degrees of freedom
        return pytest.approx([values.mean(), values.mean() - half, values.mean() + half], rel=1e-5)

    count, *unseen = result.summary["out_of_sample"].values()
    assert count == 300 and unseen == with_interval(weeks("sp-profit"))
    lead = result.tables["differences"].set_index(["plan", "against"]).loc["sp-profit", "fam"]
    assert list(lead[:3]) == with_interval(weeks("sp-profit") - weeks("fam")) and lead["difference_low"] > 0
    alone = experiments.run(study, overrides={"study.kind": "solve"})
    assert alone.summary["out_of_sample"] == result.summary["out_of_sample"]


def test_rivals_pay_one_idle_cost_and_keep_their_own_in_their_summaries(tmp_path):
    fleet = "type,seats,count,cost_per_hour,max_hours,idle_cost\nsmall,100,1,1000,1,10\nbig,200,1,2000,1,10\n"
    result = experiments.run(write_case(tmp_path, '[study]\nkind = "compare"', fleet=fleet))
    assert result.tables["comparison"].set_index("plan")["real_profit"]["dfam2"] == 49_000
    assert result.summary["models"]["dfam2"]["profit"]["real"] == 49_000 - 2 * (7 - 2) * 10


def test_a_model_that_a_comparison_leaves_out_is_pointed_out(tmp_path):
    result = experiments.run(write_case(tmp_path, COMPARE), overrides={"model.name": "dfam1"})
    assert "dfam1" not in result.summary["models"]
    assert any(note.startswith("model.name is dfam1") for note in result.summary["notes"])


def test_swaps_earn_what_was_worked_by_hand(tmp_path):
    """Whichever trip is full this week gets the big aircraft: 54,000 against 44,000."""
    study = write_case(
        tmp_path, '[model]\nname = "sp-swap"', demand=demand_table((0.5, 200, 100), (0.5, 100, 200))
    )
    result = experiments.run(study)
    assert result.summary["objective"] == pytest.approx(54_000)
    assert [result.summary["swaps"][key]["mean"] for key in ("without", "gain", "with")] == [
        44_000,
        10_000,
        54_000,
    ]
    swaps = result.tables["swaps"]
    assert len(set(swaps["scenario"])) == 1 and sorted(swaps["seats_added"]) == [-100, -100, 100, 100]
    other = experiments.run(study, overrides={"model.name": "tactical", "evaluation.swaps": True})
    assert other.tables["comparison"]["swap_gain"].tolist() == [10_000, 10_000]


def test_fam_needs_no_demand(tmp_path):
    result = experiments.run(write_case(tmp_path, demand=None), tmp_path / "out", {"model.name": "fam"})
    assert result.summary["objective"] == -6000 and "costs 6,000 a week" in str(result)


def test_the_virtual_assignment_is_written_on_request(tmp_path):
    study = write_case(
        tmp_path, '[model]\nname = "sp-fam1"\nlocked = [1, 2]\n[output]\nvirtual_assignment = true'
    )
    table = experiments.run(study).tables["virtual_assignment"].query("flight == '1'")
    assert table[["scenario", "aircraft", "b"]].to_numpy().tolist() == [[1, "small", 0.5], [2, "small", 1.5]]


def test_an_unflyable_current_assignment_is_priced_and_said_to_be_so(tmp_path):
    result = experiments.run(write_case(tmp_path, schedule=SCHEDULE.replace("small", "big")))
    assert result.summary["current"]["profit"]["real"] == 2 * (16_750 + 8_250)
    assert not result.summary["current"]["flyable"] and "big needs 2 aircraft and has 1" in str(result)


def test_ferries_are_listed_and_carry_nobody(tmp_path):
    schedule = SCHEDULE + "XX,5,AAA,BBB,3,08:00,09:00,small\n"
    result = experiments.run(
        write_case(tmp_path, f"ferries = true\n{SMALL}", schedule=schedule, markets=MARKETS)
    )
    assert result.tables["ferries"][["origin", "destination"]].to_numpy().tolist() == [["BBB", "AAA"]]
    assert result.tables["assignment"].query("ferry")["demand"].tolist() == [0]


def test_demand_does_not_depend_on_the_number_of_blas_threads():
    def demand(threads):
        with threadpool_limits(threads):
            return Workbench(load_config(EXAMPLE)).training(size=20).demand

    assert np.array_equal(demand(1), demand(2))


def patch_solves(monkeypatch, change):
    solve = optimise.solve.solve
    monkeypatch.setattr(
        optimise.solve, "solve", lambda *args, **keys: change(args[1].name, solve(*args, **keys))
    )


def test_ctrl_c_in_a_search_keeps_its_plan_and_skips_the_other_models(tmp_path, monkeypatch):
    patch_solves(
        monkeypatch, lambda _, found: replace(found, status="time_limit", interrupted=True, bound=np.inf)
    )
    outcome = spfam("run", write_case(tmp_path, COMPARE), "--out", tmp_path / "out")
    summary = summary_of(tmp_path / "out")
    assert (outcome.code, summary["status"], summary["bound"]) == (0, "time_limit", None)
    assert list(summary["models"]) == ["fam"] and "before Ctrl-C stopped the search" in outcome.out


def test_ctrl_c_in_the_evaluation_keeps_the_plan_and_the_weeks_priced(tmp_path, monkeypatch):
    evaluation = Workbench.evaluation

    def cut_short(bench):
        yield from evaluation(bench, 40)
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Workbench, "evaluation", cut_short)
    outcome = spfam("run", write_case(tmp_path, SMALL, markets=MARKETS), "--out", tmp_path / "out")
    assert summary_of(tmp_path / "out")["out_of_sample"]["count"] == 40 and "40 of 300" in outcome.err


def test_a_model_without_a_plan_does_not_end_a_comparison(tmp_path, monkeypatch):
    def fail(name, found):
        if name == "sp-profit":
            raise NoPlanInTime("Time ran out.")
        return found

    patch_solves(monkeypatch, fail)
    summary = experiments.run(write_case(tmp_path, COMPARE)).summary
    assert sorted(summary["ranking"]) == ["fam", "tactical"] and summary["profit"]["real"] == 49_000
    assert "sp-profit has no plan: Time ran out." in summary["notes"]
    assert any("lacks sp-profit" in text for text in summary["warnings"])
