"""The commands, their exit codes, and what they leave on disk."""

import subprocess
import sys
from io import StringIO

import highspy
import pytest
from rich.console import Console

import experiments
import optimise.solve
from experiments.progress import PlainProgress
from experiments.progress.live import LiveProgress
from experiments.result import warning_lines
from optimise.results import NoPlanInTime, SearchProgress
from tests.support.cases import (
    BOOKINGS,
    DEMAND,
    FLEET,
    MARKETS,
    SCHEDULE,
    contents,
    spfam,
    summary_of,
    write_case,
)


@pytest.fixture
def no_solve(monkeypatch):
    monkeypatch.setattr(optimise.solve, "solve", lambda *_, **__: pytest.fail("a solve was started"))


def test_help_and_version_load_nothing_heavy():
    for option, expected in (("--help", "calibrate"), ("--version", "spfam 0.")):
        command = [sys.executable, "-X", "importtime", "-m", "experiments", option]
        done = subprocess.run(command, capture_output=True, text=True, check=True)
        loaded = {line.rsplit("|", 1)[-1].strip() for line in done.stderr.splitlines()}
        assert expected in done.stdout and "typer" in loaded
        assert not loaded & {"numpy", "pandas", "pydantic", "pyomo"}


def test_a_run_on_highs_loads_no_other_solver_and_no_statistics(tmp_path):
    arguments = ["run", str(write_case(tmp_path)), "--out", str(tmp_path / "out")]
    command = [sys.executable, "-X", "importtime", "-m", "experiments", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rsplit("|", 1)[-1].strip() for line in done.stderr.splitlines()}
    assert "pyomo.core" in loaded and not loaded & {"pyomo.environ", "scipy.stats"}


def test_scipy_is_whole_after_the_light_import_of_pyomo():
    script = (
        "from experiments.cli.startup import import_pyomo_lightly; import_pyomo_lightly();"
        "import sys, scipy.sparse; print('scipy.spatial' in sys.modules);"
        "from pyomo.common.dependencies import scipy; print(scipy.spatial.KDTree([[0]]).n)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["False", "1"]


def test_faults_of_the_config_and_the_tables_come_together(tmp_path, no_solve):
    fleet, demand = FLEET.replace("100,1", "-100,1"), DEMAND.replace("0.75", "0.5")
    outcome = spfam(
        "run", write_case(tmp_path, "[solver]\ngapp = 0", fleet=fleet, demand=demand), "--out", tmp_path / "o"
    )
    assert outcome.code == 2 and not outcome.out and not (tmp_path / "o").exists()
    for place in ("study.toml, row 7, solver.gapp", "fleet.csv, row 2, seats", "demand.csv"):
        assert place in outcome.err


@pytest.mark.parametrize(
    ("tables", "override", "message"),
    [
        ({"demand": None}, "seed=1", "case.markets: is missing"),
        ({}, "case.fleet=absent.csv", "absent.csv"),
        ({}, "model.locked=99", "model.locked"),
        ({}, "scenarios.file=absent.parquet", "scenarios.file"),
        ({}, "output.virtual_assignment=true", "needs the model sp-fam1"),
        ({}, "study.kind=replay", "case.markets"),
        ({"markets": MARKETS}, "evaluation.generator=absent", "absent"),
        ({"markets": MARKETS}, "scenarios.generator=bootstrap", "history"),
    ],
)
@pytest.mark.parametrize("command", ["run", "check"])
def test_bad_input_is_found_before_any_solve(tmp_path, no_solve, command, tables, override, message):
    out = ["--out", tmp_path / "out"] if command == "run" else []
    outcome = spfam(command, write_case(tmp_path, **tables), "--set", override, *out)
    assert outcome.code == 2 and message in outcome.err


@pytest.mark.parametrize("override", ["solver.name=absent", "solver.options.absent=1"])
def test_check_tries_the_solver(tmp_path, no_solve, override):
    outcome = spfam("check", write_case(tmp_path), "--set", override)
    assert outcome.code == 2 and "absent" in outcome.err


def test_a_training_set_too_large_to_hold_is_refused(tmp_path, no_solve, monkeypatch):
    monkeypatch.setattr("experiments.workbench.MAX_TRAINING_CELLS", 400)
    outcome = spfam("run", write_case(tmp_path, markets=MARKETS), "--out", tmp_path / "out")
    assert outcome.code == 2 and "125 scenarios of 4 legs are too many; the most is 100" in outcome.err


@pytest.mark.parametrize("command", ["run", "check"])
def test_an_unbalanced_station_is_named_before_any_solve(tmp_path, no_solve, command):
    study = write_case(tmp_path, schedule=SCHEDULE.replace("4,BBB,AAA", "4,BBB,CCC"), markets=MARKETS)
    outcome = spfam(command, study, *(["--out", tmp_path / "out"] if command == "run" else []))
    assert outcome.code == 3 and "CCC" in outcome.err


def test_an_unusable_out_is_found_before_any_solve(tmp_path, no_solve):
    study = write_case(tmp_path)
    outcome = spfam("run", study, "--out", study / "out")
    assert outcome.code == 2 and "is a file, not a folder" in outcome.err


def test_a_result_never_overwrites_an_input(tmp_path, no_solve):
    study = write_case(tmp_path)
    (tmp_path / "schedule.csv").rename(tmp_path / "assignment.csv")
    before = contents(tmp_path)
    outcome = spfam("run", study, "--out", tmp_path, "--set", "case.schedule=assignment.csv")
    assert outcome.code == 2 and "assignment.csv: is yours" in outcome.err and contents(tmp_path) == before


def test_failed_runs_leave_an_earlier_result_and_the_inputs_beside_it(tmp_path, monkeypatch):
    study = write_case(tmp_path)
    inputs = contents(tmp_path)
    assert spfam("run", study, "--out", tmp_path).code == 0
    before = contents(tmp_path)
    assert inputs.items() < before.items()
    assert spfam("run", study, "--out", tmp_path, "--set", "seed=x").code == 2
    assert spfam("run", study, "--out", tmp_path, "--set", "case.types.big.count=0").code == 3
    for error, code in ((NoPlanInTime("Nothing yet."), 4), (KeyboardInterrupt(), 130)):

        def fail(*_, error=error, **__):
            raise error

        monkeypatch.setattr(optimise.solve, "solve", fail)
        assert spfam("run", study, "--out", tmp_path).code == code
    assert contents(tmp_path) == before


def test_a_run_into_a_calibrated_folder_keeps_the_fitted_files(tmp_path):
    study = write_case(tmp_path, "[evaluation]\ncount = 0", markets=MARKETS, bookings=BOOKINGS)
    assert spfam("calibrate", study, "--out", tmp_path / "fit").code == 0
    before = contents(tmp_path / "fit")
    assert spfam("run", tmp_path / "fit", "--out", tmp_path / "fit").code == 0
    for name in ("study.toml", "markets.csv", "calibration.toml", "fine-tuning.csv"):
        assert (tmp_path / "fit" / name).read_bytes() == before[name]


def test_the_demo_runs_the_study_and_then_the_whole_chain(tmp_path, monkeypatch):
    growth = "origin,destination,rate\n*,*,0.05\n"
    write_case(tmp_path, "[evaluation]\ncount = 0", markets=MARKETS, bookings=BOOKINGS, growth=growth)
    monkeypatch.setattr("experiments.example.FOLDER", tmp_path)
    monkeypatch.chdir(tmp_path)
    outcome = spfam("demo")
    assert outcome.code == 0 and "sp-network" in outcome.out and "sp-replay" in outcome.out
    assert len(summary_of(tmp_path / "out/demo/network-models")["models"]) == 3
    assert 0 < summary_of(tmp_path / "out/demo/operations")["operations"]["on_time"]["mean"] < 1
    summaries = [
        summary_of(tmp_path / "out/demo" / name)
        for name in ("", "forecast", "calibration", "calibrated-plan")
    ]
    assert [summary["kind"] for summary in summaries] == ["solve", "forecast", "calibrate", "solve"]
    assert summaries[-1]["config"]["case"]["calibration"].endswith("calibration.toml")


def test_a_fault_in_the_report_does_not_lose_the_plan(tmp_path, monkeypatch):
    monkeypatch.setattr("experiments.provenance.publishing.render", lambda _: 1 / 0)
    outcome = spfam("run", write_case(tmp_path), "--out", tmp_path / "out")
    assert (
        "report.html could not be drawn" in outcome.err
        and summary_of(tmp_path / "out")["objective"] == 49_000
    )


def test_an_evaluation_set_of_other_legs_is_refused_before_any_solve(tmp_path, no_solve):
    other = write_case(tmp_path / "other", schedule=SCHEDULE.replace("08:00", "07:00"))
    assert spfam("scenarios", other, "--out", tmp_path / "set.parquet").code == 0
    outcome = spfam(
        "run", write_case(tmp_path, '[evaluation]\nfile = "set.parquet"'), "--out", tmp_path / "out"
    )
    assert outcome.code == 2 and "set.parquet: it has no demand for 1" in outcome.err


def test_check_says_what_it_understood(tmp_path, no_solve):
    outcome = spfam("check", write_case(tmp_path))
    assert outcome.code == 0
    for fact in (
        "4 legs of XX between 2 stations",
        "2 aircraft of 2 types",
        "2 scenarios",
        "Evaluation set: skipped",
    ):
        assert fact in outcome.out


def test_check_shows_the_warnings_of_a_run_and_a_clean_case_has_none(tmp_path):
    markets = "origin,destination,size,fare\nAAA,BBB,300,100\n"  # none for the way back
    doubtful = write_case(tmp_path / "doubtful", "[evaluation]\ncount = 0", markets=markets)
    outcome, warnings = spfam("check", doubtful), experiments.run(doubtful).warnings
    assert outcome.code == 0 and any("no market uses them: 2 of 4" in text for text in warnings)
    assert [line for line in outcome.out.splitlines() if "Warning" in line] == warning_lines(warnings)
    real = SCHEDULE.replace("AAA", "DUB").replace("BBB", "MAN")
    clean = write_case(
        tmp_path / "clean", schedule=real, demand=DEMAND.replace("AAA", "DUB").replace("BBB", "MAN")
    )
    assert spfam("check", clean).out.endswith("s.\nNo faults found.\n")


def test_init_writes_a_sound_example_and_overwrites_nothing(tmp_path):
    assert spfam("init", tmp_path / "mine").code == 0
    assert "1,356 legs" in spfam("check", tmp_path / "mine" / "study.toml").out
    (tmp_path / "mine" / "fleet.csv").write_text("edited")
    outcome = spfam("init", tmp_path / "mine")
    assert outcome.code == 2 and (tmp_path / "mine" / "fleet.csv").read_text() == "edited"


def test_legs_prints_the_week(tmp_path):
    write_case(tmp_path)
    outcome = spfam("legs", tmp_path / "schedule.csv", "--utc", "--week", "2026-01-12")
    assert outcome.out.splitlines()[:2] == [
        "carrier,flight,origin,destination,day,departure_utc,block_minutes,aircraft",
        "XX,1,AAA,BBB,1,2026-01-12T08:00,60,small",
    ]
    assert spfam("legs", tmp_path / "schedule.csv", "--week", "soon").code == 2


def test_legs_takes_the_line_that_a_refusal_offers(tmp_path):
    (file := tmp_path / "timetable.csv").write_text("flight,from,to,Off,arrival\nXX1,AAA,BBB,08:00,09:30\n")
    refused = spfam("legs", file, "--utc")
    assert refused.code == 2 and "columns.schedule" in refused.err
    keys = ["case.columns.schedule.departure=Off", 'case.defaults.schedule={ days = "67" }', "case.times=utc"]
    rows = spfam("legs", file, *(word for key in keys for word in ("--set", key))).out.splitlines()[1:]
    assert rows == [f"XX,1,AAA,BBB,{day},2026-01-{11 + day}T08:00,90," for day in (6, 7)]
    assert "no say in reading a schedule" in spfam("legs", file, "--set", "model.name=fam").err


@pytest.mark.parametrize("kind", ["lp", "mps"])
def test_an_exported_model_has_the_worked_optimum(tmp_path, kind):
    assert spfam("export", write_case(tmp_path), "--out", tmp_path / "out", "--format", kind).code == 0
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(next((tmp_path / "out").glob(f"*.{kind}"))))
    solver.run()
    assert abs(solver.getObjectiveValue()) == pytest.approx(49_000)


def test_saved_sets_give_the_same_result_as_the_generator(tmp_path):
    study = write_case(tmp_path, "[evaluation]\ncount = 50\n[output]\nreport = false", markets=MARKETS)
    assert spfam("scenarios", study, "--out", tmp_path / "train.parquet").code == 0
    assert spfam("scenarios", study, "--out", tmp_path / "test.parquet", "--evaluation").code == 0
    assert spfam("scenarios", study, "--out", tmp_path / "test.parquet").code == 2
    saved = [
        "--set",
        "scenarios.file=train.parquet",
        "--set",
        "evaluation.file=test.parquet",
        "--set",
        "seed=9",
    ]
    spfam("run", study, "--out", tmp_path / "drawn")
    spfam("run", study, "--out", tmp_path / "loaded", *saved)
    for key in ("profit", "out_of_sample"):
        assert summary_of(tmp_path / "loaded")[key] == pytest.approx(summary_of(tmp_path / "drawn")[key])


@pytest.mark.parametrize("live", [False, True])
def test_progress_shows_the_search_and_the_time_left(live):
    stream = StringIO()
    console = Console(file=stream, force_terminal=True, force_interactive=True, width=160, markup=False)
    progress = LiveProgress(console) if live else PlainProgress(stream, interval=0)
    with progress.stage("Solving"):
        progress.search(SearchProgress("dive", 1.0, 1000.0, 1010.0, 0.01))
        with progress.bar("Replications", 10, done=4) as advance:
            advance(1)
            with progress.stage("Pricing"):  # a new row redraws the others
                pass
    for text in ("plan 1,000, bound 1,010, gap 1.000%", "5 of 10, 0:", " left"):
        assert text in stream.getvalue()
