"""From a study's files to calibrated ones, and back into a study."""

import re
import tomllib

import pandas as pd
import pytest

import experiments
from experiments.calibration_files import load_calibration
from experiments.config import load_config
from experiments.faults import InputError
from experiments.launch import execute
from experiments.progress import Progress
from experiments.workbench import Workbench
from sim.parameters import ShareCoefficients

CASE = {
    "study.toml": """[case]
schedule = "schedule.csv"
fleet = "fleet.csv"
markets = "markets.csv"
times = "utc"
""",
    "schedule.csv": """carrier,flight,origin,destination,days,departure,arrival
XX,1,NA,QQB,12,08:00,09:00
XX,2,QQB,QQC,12,10:00,11:00
XX,3,QQC,NA,12,12:00,14:00
""",
    "fleet.csv": "type,seats,count\n320,150,1\n",
    "markets.csv": """origin,destination,size,fare,host_share
NA,QQB,1,100.125,0.5
NA,QQC,1,150,
QQB,QQC,1,90,
QQC,NA,40,120,
""",
    "bookings.csv": """origin,destination,legs,day,passengers
NA,QQB,XX1:NA-QQB,1,60
NA,QQB,XX1:NA-QQB,2,90
NA,QQC,XX1:NA-QQB XX2:QQB-QQC,1,30
NA,QQC,XX1:NA-QQB XX2:QQB-QQC,2,10
QQB,QQC,XX2:QQB-QQC,1,70
QQB,QQC,XX2:QQB-QQC,2,20
QQB,QQC,XX99:QQB-QQC,2,7
QQB,QQD,XX98:QQB-QQD,2,4
""",
}
BOOKINGS = {"case.bookings": "bookings.csv"}


def calibrate(folder, overrides=BOOKINGS, **files):
    for name, text in CASE.items():
        (folder / name).write_text(files.get(name.split(".")[0], text))
    config = load_config(folder, {"output.report": False} | overrides)
    return execute("calibrate", config, folder / "out", 1, Progress())[0]


def expected_demand(folder):
    bench = Workbench(load_config(folder / "out"))
    return bench.world.expected().demand[0], " ".join(bench.notes)


def edit(path, old, new):
    text, count = re.subn(old, new, path.read_text(), count=1)
    assert count
    path.write_text(text)


def test_the_study_written_runs_as_it_is_on_the_booked_loads(tmp_path):
    result = calibrate(
        tmp_path, BOOKINGS | {"case.decimal": ",", "evaluation.count": 50, "output.report": True}
    )
    assert expected_demand(tmp_path)[0][:4] == pytest.approx([90, 100, 100, 30], rel=1e-4)
    markets = pd.read_csv(tmp_path / "out/markets.csv")
    assert markets["size"].tolist() == [300, 40, 90, 40]
    assert markets["fare"][0] == 100.125
    assert "Simulated against observed" in (tmp_path / "out/report.html").read_text()
    assert result.summary["calibration"]["unmatched"] == {"rows": 2, "passengers": 11}
    notes = " ".join(result.summary["notes"])
    assert "2 rows of bookings (11 passengers)" in notes and "XX99:QQB-QQC" in notes and "XX3 QQC-NA" in notes
    plan = experiments.run(tmp_path / "out/study.toml", overrides={"output.report": False})
    assert plan.summary["out_of_sample"]["count"] == 50


def test_missing_bookings_say_how_to_name_them(tmp_path):
    with pytest.raises(InputError, match=r"case\.bookings: is needed.*--set case\.bookings=bookings\.csv"):
        calibrate(tmp_path, {})
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("row", "cause"),
    [("NA,QQB,XX9:NA-QQB,5", "not on sale"), ("NA,QQB,XX1:NA-QQB,0", "0 passengers")],
)
def test_bookings_that_fit_nothing_are_refused(tmp_path, row, cause):
    with pytest.raises(InputError, match=f"bookings.csv: no passenger fits.*{cause}"):
        calibrate(tmp_path, bookings=f"origin,destination,legs,passengers\n{row}\n")


def test_a_generator_and_swept_files_beside_the_study_are_still_found(tmp_path):
    (tmp_path / "mine.py").write_text("# a generator\n")
    sweep = {"case.fleet": ["fleet.csv"], "model.name": ["fam"]}
    calibrate(tmp_path, BOOKINGS | {"scenarios.generator": "mine:Mine", "study.sweep": sweep})
    assert (tmp_path / "out/mine.py").read_text() == "# a generator\n"
    written = tomllib.loads((tmp_path / "out/study.toml").read_text())["study"]["sweep"]
    assert written == sweep | {"case.fleet": [(tmp_path / "fleet.csv").resolve().as_posix()]}


def test_edits_take_effect_and_those_that_match_nothing_are_noted(tmp_path):
    calibrate(tmp_path, BOOKINGS | {"calibration.estimate_sizes": False})
    table = "Airline;Flight No;From;To;Day;Factor\nxx;XX 003;qqc;na;;2,5\nXX;3;QQC;NA;Tue;0\nXX;7;NA;QQB;;1\n"
    (tmp_path / "out/fine-tuning.csv").write_text(table, encoding="utf-16")
    edit(tmp_path / "out/markets.csv", "C1", "c9")
    edit(tmp_path / "out/calibration.toml", r"(?s)(clusters.*)tuesday = \S+", r"\1tuesday = 0")
    demand, notes = expected_demand(tmp_path)
    assert demand[4:] == pytest.approx([50, 0])
    assert (
        "1 fine-tuning factor: XX7 NA-QQB" in notes
        and "1 market whose cluster it does not list (c9)" in notes
    )


def test_a_cluster_takes_what_it_leaves_out_from_the_default(tmp_path):
    text = "format = 1\n[default.shares]\nelapsed = -0.5\n[clusters.long]\nshares.host = 2\n"
    (tmp_path / "calibration.toml").write_text(text)
    assert load_calibration(tmp_path).coefficients["long"] == ShareCoefficients(elapsed=-0.5, host=2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format = 2\nnovelty = 1", "row 1, format: is 2, but this spfam reads up to 1"),
        ("[case]\nfleet = 'fleet.csv'", "has no `format = 1`"),
        ("format = 1\n[default.shares]\nelapsed = -0,5", "row 3.*decimal point"),
        ("format = 1\n[clusters]\nC1 = 4", r"row 3, clusters.C1: must be a section"),
        ("format = 1\n[default.connections]\nmin_domestic = 999", "row 2.*is above max_domestic"),
        ("format = 1\nfine_tuning = 'absent.csv'", "absent.csv"),
    ],
)
def test_a_faulty_calibration_names_the_cause(tmp_path, text, message):
    (tmp_path / "calibration.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_calibration(tmp_path / "calibration.toml")


def test_all_faults_of_both_files_come_at_once(tmp_path):
    text = "format = 1\nfine_tuning = 'f.csv'\n[clusters.C1.shares]\nelapsd = 1\nfare = 'low'\n"
    (tmp_path / "calibration.toml").write_text(text)
    rows = "XX,1,A,B,1,-1\nXX,2,A,B,8,1\nXX,3,A,B,,1\nXX,03,A,B,,2\n"
    (tmp_path / "f.csv").write_text("carrier,flight,origin,destination,day,factor\n" + rows)
    with pytest.raises(InputError) as raised:
        load_calibration(tmp_path)
    assert [(fault.file, fault.row, fault.column) for fault in raised.value.faults] == [
        ("calibration.toml", 4, "clusters.C1.shares.elapsd"),
        ("calibration.toml", 5, "clusters.C1.shares.fare"),
        ("f.csv", 2, "factor"),
        ("f.csv", 3, "day"),
        ("f.csv", 5, "flight"),
    ]
