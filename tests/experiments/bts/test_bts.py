"""Made-up records in the Bureau's forms, against cases worked by hand."""

import gzip
from datetime import date, timedelta
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import experiments
from experiments.bts import write_bts_case
from experiments.bts.fleet import size_fleet
from experiments.cli.commands import app
from experiments.config import load_config
from experiments.faults import InputError
from experiments.inputs.case import load_case
from optimise.check import check_plan
from sim.network import WEEK, Plan, Schedule

MONDAY = date(2024, 1, 15)
# Carrier, flight, tail, stations, clocks, elapsed minutes and days. Sunday's flight 5 has no way back.
FLIGHTS = [
    ("ZQ", 1, "N101ZQ", "SEA", "PDX", "0700", "0800", 60, "1234567"),
    ("ZQ", 2, "N101ZQ", "PDX", "SEA", "0845", "0945", 60, "1234567"),
    ("ZQ", 3, "N901ZQ", "SEA", "BOS", "2230", "0700", 330, "1234567"),
    ("ZQ", 4, "N902ZQ", "BOS", "SEA", "0900", "1215", 375, "1234567"),
    ("ZQ", 5, "", "SEA", "PDX", "1800", "1900", 60, "7"),
    ("ZR", 7, "N7ZR", "SEA", "PDX", "0030", "0130", 60, "12345"),
    ("ZR", 8, "N8ZR", "MIA", "ATL", "1000", "1200", 120, "1234567"),
]
HEADERS = {
    "zipped monthly file": (
        "Year,Month,DayofMonth,FlightDate,Reporting_Airline,IATA_CODE_Reporting_Airline,"
        "Flight_Number_Reporting_Airline,Tail_Number,Origin,OriginCityName,Dest,DepTime,CRSDepTime,CRSArrTime,"
        "CRSElapsedTime,Flights,",
        '{day.year},{day.month},{day.day},{day},"{0}","{0}","{1}","{2}","{3}","Town, ST","{4}","1111","{5}",'
        '"{6}",{7}.00,1.00,',
    ),
    "chosen fields": (
        "FL_DATE,OP_UNIQUE_CARRIER,OP_CARRIER_FL_NUM,TAIL_NUM,ORIGIN,DEST,CRS_DEP_TIME,CRS_ARR_TIME",
        "{day.month}/{day.day}/{day.year} 12:00:00 AM,{0},{1},{2},{3},{4},{5},{6}",
    ),
    "marketing carriers": (
        "FlightDate,Marketing_Airline_Network,Flight_Number_Marketing_Airline,Operating_Airline ,"
        "Flight_Number_Operating_Airline,Tail_Number,Origin,Dest,CRSDepTime,CRSArrTime",
        "{day},ZZ,99{1},{0},{1},{2},{3},{4},{5},{6}",
    ),
    "1987 to 2008": (
        "Year,Month,DayofMonth,DayOfWeek,DepTime,CRSDepTime,CRSArrTime,UniqueCarrier,FlightNum,TailNum,"
        "CRSElapsedTime,Origin,Dest",
        "{day.year},{day.month},{day.day},1,NA,{5},{6},{0},{1},{2},{7},{3},{4}",
    ),
    "saved from a spreadsheet": (
        "January\nFL_DATE;OP_CARRIER;FL_NUM;TAIL_NUM;ORIGIN;DEST;CRS_DEP_TIME;CRS_ARR_TIME",
        "{day:%d.%m.%Y};{0};{1};{2};{3};{4};{5};{6}",
    ),
}
SCHEDULE = """\
carrier,flight,origin,destination,days,departure,arrival
ZQ,1,SEA,PDX,1234567,07:00,08:00
ZQ,2,PDX,SEA,1234567,08:45,09:45
ZQ,3,SEA,BOS,1234567,22:30,07:00
ZQ,4,BOS,SEA,1234567,09:00,12:15
ZQ,5,SEA,PDX,......7,18:00,19:00
"""
DB1B = """\
Year,Quarter,Origin,Dest,RPCarrier,TkCarrier,OpCarrier,BulkFare,Passengers,MktFare
2024,1,SEA,PDX,ZQ,ZQ,ZQ,0.00,390.00,100.00
2024,1,SEA,PDX,ZR,ZQ,ZR,0.00,130.00,200.00
2024,1,SEA,PDX,ZQ,ZQ,ZQ,0.00,130.00,5.60
2024,1,PDX,BOS,ZQ,ZQ,ZQ,1.00,13.00,900.00
2024,1,MIA,ATL,ZR,ZR,ZR,0.00,500.00,150.00
2024,2,SEA,PDX,ZQ,ZQ,ZQ,0.00,999.00,100.00
"""
T100 = """\
PASSENGERS,FREIGHT,UNIQUE_CARRIER,CARRIER,ORIGIN,DEST,YEAR,QUARTER,MONTH,CLASS
2325.00,0.00,ZQ,ZQ,SEA,PDX,2023,1,1,F
775.00,0.00,ZR,ZR,SEA,PDX,2023,1,1,F
500.00,0.00,ZR,ZR,SEA,PDX,2023,1,1,L
0.00,9000.00,ZR,ZR,SEA,BOS,2023,1,1,G
7000.00,0.00,ZQ,ZQ,SEA,PDX,2023,4,12,F
"""


def records(form="zipped monthly file", flights=FLIGHTS, first=date(2024, 1, 10), days=17):
    header, line = HEADERS[form]
    dates = [first + timedelta(since) for since in range(days)]
    rows = [line.format(*f, day=day) for day in dates for f in flights if str(day.isoweekday()) in f[8]]
    return "\n".join([header, *rows, ""])


def saved(folder, text, name="records.csv"):
    if name.endswith(".zip"):
        with ZipFile(folder / name, "w") as archive:
            archive.writestr("readme.html", "<p>Terms</p>")
            archive.writestr("On_Time_2024_1.csv", text)
    else:
        (folder / name).write_bytes(gzip.compress(text.encode()) if name.endswith("gz") else text.encode())
    return folder / name


def made(folder, text=None, markets=None, name="records.csv", **options):
    files = [saved(folder, markets, "markets.zip")] if markets else []
    options = {"carrier": "zq", "week": MONDAY, "markets": files} | options
    return " ".join(write_bts_case([saved(folder, text or records(), name)], folder / "case", **options))


def table(folder, name):
    return pd.read_csv(folder / "case" / f"{name}.csv", dtype={"days": str}).to_numpy().tolist()


@pytest.mark.parametrize(
    ("form", "name"),
    [*((form, "a.csv") for form in HEADERS), *(("chosen fields", n) for n in ("a.zip", "a.gz"))],
)
def test_every_form_gives_the_same_week(tmp_path, form, name):
    made(tmp_path, records(form), name=name, week=None)
    assert (tmp_path / "case/schedule.csv").read_text(encoding="utf-8-sig") == SCHEDULE
    assert table(tmp_path, "competitors") == [["ZR", 7, "SEA", "PDX", "12345..", "00:30", "01:30"]]
    assert load_config(tmp_path / "case").case.week == MONDAY


def test_an_unbalanced_week_without_markets_runs_and_says_what_was_assumed(tmp_path):
    arguments = ["bts", str(saved(tmp_path, records())), "--carrier", "ZQ", "--out", str(tmp_path / "case")]
    printed = CliRunner().invoke(app, arguments).output
    assert "29 legs" in printed and "Warning: No market file" in printed
    assert "1 ferry flight" in (tmp_path / "case/README.md").read_text()
    assert [(row[0], row[4]) for row in table(tmp_path, "fleet")] == [("Small", 45), ("Large", 45)]
    assert ["BOS", "SEA", pytest.approx(0.8 * 7 * 210), 331, 1] in table(tmp_path, "markets")
    result = experiments.run(tmp_path / "case", overrides={"evaluation.count": 50})
    assert result.summary["flyable"] and len(result.tables["assignment"]) == 30
    assert "synthetic" in result.summary["config"]["title"]


def test_db1b_is_scaled_from_its_sample_and_its_quarter(tmp_path):
    assert "The markets are of" not in made(tmp_path, markets=DB1B)
    connecting, local = table(tmp_path, "markets")
    assert local == ["SEA", "PDX", 500, 100, 0.8, 125]  # 650 tickets stand for 6,500 passengers in 13 weeks
    assert connecting[:3] == ["PDX", "BOS", 10] and 250 < connecting[3] < 350  # its one fare is a bulk fare


def test_t100_gives_scheduled_passengers_in_the_weeks_own_month(tmp_path):
    assert "Warning: The markets are of 2023-01" in made(tmp_path, markets=T100)
    assert table(tmp_path, "markets") == [["SEA", "PDX", 700, 95, 0.75, 95]]


def test_a_week_may_span_two_files_that_overlap(tmp_path):
    files = [saved(tmp_path, records(first=MONDAY + timedelta(n), days=4), f"{n}.csv") for n in (0, 3)]
    with pytest.raises(InputError, match="no records of 2024-01-19, 2024-01-20, 2024-01-21"):
        write_bts_case(files[:1], tmp_path / "case", "ZQ", MONDAY)
    write_bts_case(files, tmp_path / "case", "ZQ", MONDAY)
    assert (tmp_path / "case/schedule.csv").read_text(encoding="utf-8-sig") == SCHEDULE


def test_an_airport_that_no_list_knows_takes_its_clock_from_the_elapsed_times(tmp_path):
    made(tmp_path, records().replace("BOS", "QZ1"))
    legs = load_case(load_config(tmp_path / "case").case).network.schedule
    assert set(legs.block[legs.flight == "3"]) == {330} and set(legs.block[legs.flight == "4"]) == {375}


def test_a_record_with_a_gap_is_left_out_with_a_warning(tmp_path):
    said = made(tmp_path, records().replace('"1800"', '""'))
    assert "28 legs" in said and "Warning: Left out 2 records" in said


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"carrier": None}, "--carrier.*ZQ, ZR"),
        ({"carrier": "AA"}, "no record is of AA"),
        ({"week": date(2024, 1, 17)}, "its Monday, 2024-01-15"),
        ({"text": records().replace("CRSDepTime", "Other")}, "crs_dep_time"),
        ({"text": records("chosen fields").replace("FL_DATE", "Other")}, "FL_DATE"),
        ({"markets": DB1B.replace("MktFare", "Other")}, "MARKET_FARE"),
        ({"markets": DB1B.replace("BOS", "Boston")}, "row 5.*'Boston' is not a code"),
        ({"markets": DB1B.replace("PDX", "LAX")}, "no market"),
    ],
)
def test_a_refusal_names_its_cause_and_writes_nothing(tmp_path, options, words):
    with pytest.raises(InputError, match=words):
        made(tmp_path, **options)
    assert not (tmp_path / "case").exists()


def test_an_edited_fleet_is_never_replaced(tmp_path):
    assert made(tmp_path) == made(tmp_path)
    (tmp_path / "case/fleet.csv").write_text("mine")
    with pytest.raises(InputError, match=r"fleet\.csv"):
        made(tmp_path)
    assert (tmp_path / "case/fleet.csv").read_text() == "mine"


@pytest.mark.parametrize("seed", range(8))
def test_the_fleet_can_fly_any_week(seed):
    rng = np.random.default_rng(seed)
    origin = rng.integers(5, size=80)
    destination = (origin + rng.integers(1, 5, size=80)) % 5
    legs = Schedule.build(
        carrier="ZQ",
        flight=np.arange(80),
        origin=origin,
        destination=destination,
        departure=rng.integers(WEEK, size=80),
        block=110 * abs(origin - destination),
    )
    no_tails = pd.DataFrame(
        columns=["tail", "date", "flight", "origin", "destination", "departure", "arrival"]
    )
    network, kind = size_fleet(legs, no_tails, {})
    assert check_plan(network, Plan(kind, np.zeros(len(kind), dtype=bool))).flyable
    assert set(kind) == {0, 1, 2}
