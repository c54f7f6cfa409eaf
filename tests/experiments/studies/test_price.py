"""`spfam price`, on the case that tests.support.cases prices by hand."""

import pytest

import experiments
import optimise.solve
from tests.support.cases import FLEET, MARKETS, SCHEDULE, rows_of, spfam, summary_of, write_case


def plan(*types, buffers=None):
    header, *rows = SCHEDULE.splitlines()
    rows = [row.rpartition(",")[0] + f",{kind}" for row, kind in zip(rows, types, strict=True)]
    if buffers:
        header, rows = f"{header},buffer", [f"{row},{mark}" for row, mark in zip(rows, buffers, strict=True)]
    return "\n".join([header, *rows, ""])


BEST, CURRENT = plan("big", "big", "small", "small"), plan("small", "small", "big", "big")


def priced(study, *settings, **plans):
    for name, text in plans.items():
        (study.parent / f"{name}.csv").write_text(text)
    files = [word for name in plans for word in ("--plan", study.parent / f"{name}.csv")]
    keys = [word for setting in settings for word in ("--set", setting)]
    outcome, out = spfam("price", study, *files, *keys, "--out", study.parent / "out"), study.parent / "out"
    return outcome, summary_of(out) if outcome.code == 0 else None


def test_the_first_plan_is_at_the_top_and_nothing_is_solved(tmp_path, monkeypatch):
    monkeypatch.delattr(optimise.solve, "Optimiser")
    outcome, summary = priced(write_case(tmp_path), old=CURRENT, new=BEST)
    assert (summary["model"], summary["flyable"], summary["violations"]) == ("old.csv", True, [])
    assert summary["profit"]["real"] == summary["current"]["profit"]["real"] == 34_500
    assert summary["ranking"] == ["new.csv", "old.csv"]
    profits = {row["plan"]: float(row["real_profit"]) for row in rows_of(tmp_path / "out" / "comparison.csv")}
    assert profits == {"old.csv": 34_500, "new.csv": 49_000, "current": 34_500}
    assert "in sample" in outcome.out and "new.csv" in (tmp_path / "out" / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("types", "profit", "words"),
    [
        (("big", "small", "small", "small"), 41_250, ["big", "BBB"]),
        (("big", "big", "big", "big"), 50_000, ["big", "AAA", "Mon", "08:30"]),
    ],
)
def test_a_plan_that_cannot_be_flown_is_a_result(tmp_path, types, profit, words):
    outcome, summary = priced(write_case(tmp_path), edited=plan(*types))
    assert outcome.code == 0 and not summary["flyable"] and summary["profit"]["real"] == profit
    assert any(all(word in text for word in words) for text in summary["violations"])
    assert outcome.out.strip().startswith("edited.csv cannot be flown")
    assert all(text in outcome.out for text in summary["violations"])
    assert [row["violation"] for row in rows_of(tmp_path / "out" / "violations.csv")] == summary["violations"]


def test_a_fleet_that_could_fly_no_plan_is_a_result_too(tmp_path):
    outcome, summary = priced(
        write_case(tmp_path), "case.types.*.range_km=10", "case.types.big.count=0", a=BEST
    )
    assert outcome.code == 0 and not summary["flyable"]


@pytest.mark.parametrize("model", ["sp-profit", "sp-network", "sp-replay", "sp-fam2", "sp-swap"])
def test_what_a_run_wrote_earns_what_the_run_said(tmp_path, model):
    settings = (
        f'[model]\nname = "{model}"\n[scenarios]\ncount = 4\n[evaluation]\ncount = 12\nswap_count = 3\n'
    )
    study, solved = (
        write_case(tmp_path, f"{settings}[replay]\nweeks = 2", markets=MARKETS),
        tmp_path / "solved",
    )
    run = experiments.run(study, solved, {"output.report": False}).summary
    files = ["--plan", solved / "assignment.csv", "--plan", solved / "schedule.ssim"]
    assert spfam("price", study, *files, "--out", tmp_path / "out", "--set", "output.report=false").code == 0
    for found in summary_of(tmp_path / "out")["models"].values():
        assert found["flyable"] and found["out_of_sample"] == pytest.approx(run["out_of_sample"])


def test_files_of_one_name_are_told_apart_and_found_from_where_the_user_is(tmp_path, monkeypatch):
    study = write_case(tmp_path / "case")
    monkeypatch.chdir(tmp_path)
    for folder, text in (("a", BEST), ("b", CURRENT)):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "assignment.csv").write_text(text)
    files = [word for name in ("a", "b", "b/../a") for word in ("--plan", f"{name}/assignment.csv")]
    assert spfam("price", study, *files, "--out", "out").code == 0
    assert summary_of(tmp_path / "out")["ranking"] == ["a/assignment.csv", "b/assignment.csv"]
    refused = spfam("price", study, *files, "--out", "a")
    assert refused.code == 2 and (tmp_path / "a" / "assignment.csv").read_text() == BEST


def test_buffers_are_placed_unless_the_file_marks_them(tmp_path):
    study, big = write_case(tmp_path, "[case.types.big]\ncount = 2\nbuffers = 1"), ["big"] * 4
    summary = priced(study, a=plan(*big), b=plan(*big, buffers=["false"] * 4))[1]
    assert [found["flyable"] for found in summary["models"].values()] == [True, False]
    assert summary["profit"]["real"] == pytest.approx(50_000 - 0.02 * 2 * 2000)
    assert any(
        "b.csv cannot be flown only because of where its buffers" in text for text in summary["warnings"]
    )


def test_the_maintenance_check_is_reported(tmp_path):
    study = write_case(tmp_path, "[case.types.big]\ncheck_days = 2", bases="station,type\nAAA,*\n")
    outcome, summary = priced(study, a=BEST)
    assert summary["maintenance"]["passed"] and summary["maintenance"]["longest_hours"] == {"big": 3}
    assert "The longest between two is 3 hours, on big" in outcome.out
    (tmp_path / "bases.csv").write_text("station,type\nBBB,*\n")  # where each stay is an hour
    outcome, summary = priced(study, a=BEST)
    assert not summary["flyable"] and not summary["maintenance"]["passed"] and "never has one" in outcome.out
    assert "check every 2 days at BBB\nCurrent assignment: cannot be flown" in spfam("check", study).out


def test_without_demand_a_plan_is_checked_and_costed(tmp_path):
    summary = priced(write_case(tmp_path, demand=None), a=BEST)[1]
    assert summary["flyable"] and summary["profit"]["real"] == -6000


def test_a_chosen_fleet_is_that_which_the_plan_needs(tmp_path):
    fleet = FLEET.replace("family", "family,ownership_cost,max_count").replace(",F", ",F,100,2")
    summary = priced(write_case(tmp_path, fleet=fleet), "model.choose_fleet=true", a=plan(*["big"] * 4))[1]
    assert summary["flyable"] and summary["fleet"] == {"small": 0, "big": 2}
    assert summary["profit"]["real"] == 50_000 - 200


def test_a_price_study_can_be_swept(tmp_path):
    (tmp_path / "a.csv").write_text(BEST)
    study = write_case(
        tmp_path, '[study]\nkind = "price"\nplans = ["a.csv"]\nsweep."case.fuel_factor" = [1, 2]'
    )
    table = experiments.run(study).tables["sweep"].query("plan == 'a.csv'")
    assert table["real_profit"].tolist() == pytest.approx([49_000, 49_000 - 0.3 * 6000])
    assert "Study: price of a.csv" in spfam("check", study).out


def test_the_faults_of_every_file_are_named(tmp_path):
    study = write_case(tmp_path)
    outcome, _ = priced(study, a=BEST.replace("small", "tiny", 1), b=BEST.replace("XX,4", "XX,5"))
    assert outcome.code == 2 and not (tmp_path / "out").exists()
    assert "a.csv, row 4, aircraft: the fleet has no type tiny" in outcome.err
    assert "b.csv, row 5" in outcome.err and "no row for XX4" in outcome.err
    assert "--plan" in priced(study)[0].err
    assert "nowhere.csv" in spfam("price", study, "--plan", "nowhere.csv", "--out", tmp_path / "out").err
