"""Files that once gave a wrong answer or were refused, through the command line. All of them are made up."""

# ruff: noqa: E501

import json
import re
import shlex
from pathlib import Path

import pytest

from tests.experiments.ssim.samples import leg, ssim
from tests.support.cases import rows_of, spfam, summary_of

HEADER = "carrier,flight,origin,destination,days,departure,arrival"
SHUTTLE = f"{HEADER}\nZQ,1,LIS,MAD,daily,08:00,10:15\nZQ,2,MAD,LIS,daily,11:00,11:20\n"
USUAL = {
    "schedule": SHUTTLE,
    "fleet": "type,seats,count,cost_per_hour\nSmall,100,2,2500\nLarge,200,2,5000",
    "markets": "origin,destination,size,fare\nLIS,MAD,600,110\nMAD,LIS,600,110",
}
SHUTTLE_PROFIT = 77_413
SEASON = "05JAN2628MAR26"
OUT, BACK = "LIS0800+0000 MAD1015+0100", "MAD1100+0100 LIS1120+0000"
SSIM_SHUTTLE = leg(1, OUT, "1234567", SEASON), leg(2, BACK, "1234567", SEASON)


def run(folder, keys="", command="run", **tables):
    tables = {name: text for name, text in (USUAL | tables).items() if text}
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    files = "".join(f'{name} = "{name}.csv"\n' for name in tables)
    study = f"evaluation.count = 200\noutput.report = false\n[case]\n{files}{keys}"
    (folder / "study.toml").write_text(study, encoding="utf-8")
    return spfam(command, folder / "study.toml", "--out", folder / "out")


def profit(folder, keys="", **tables):
    outcome = run(folder, keys, **tables)
    assert outcome.code == 0, outcome.err
    return round(summary_of(folder / "out")["out_of_sample"]["mean"])


def legs(folder, content, *options):
    (folder / "schedule").write_bytes(content if isinstance(content, bytes) else content.encode())
    outcome = spfam("legs", folder / "schedule", *options)
    return [line.rsplit(",", 1)[0] for line in outcome.out.splitlines()[1:]], outcome.err


def test_only_the_season_of_the_week_is_flown(tmp_path):
    schedule = """Airline,Flight,Orig,Dest,Op Days,Dep Time,Arr Time,Eff Date,Disc Date
ZQ,1,LIS,MAD,1234567,0800,1015,2026-01-05,2026-03-28
ZQ,2,MAD,LIS,1234567,1100,1120,2026-01-05,2026-03-28
ZQ,1,LIS,MAD,1234567,0830,1045,2026-03-29,2026-10-24
ZQ,2,MAD,LIS,1234567,1130,1150,2026-03-29,2026-10-24"""
    assert profit(tmp_path, "week = 2026-07-06", schedule=schedule) == SHUTTLE_PROFIT
    assert len(rows_of(tmp_path / "out" / "assignment.csv")) == 14


BOSTON = ["ZQ,41,BOS,DCA,1,2026-01-12T13:00,90", "ZQ,42,DCA,BOS,1,2026-01-12T15:15,90"]
RECORDS = "DayOfWeek,Carrier,FlightNum,Origin,Dest,CRSDepTime,DepTime,CRSArrTime,ArrTime"
COUNTED = """Carrier,Flight_Number_Reporting_Airline,Origin,Dest,DayOfWeek,departure,arrival,Flights
ZQ,41,BOS,DCA,1,0800,0930,1.00
ZQ,42,DCA,BOS,1,1015,1145,1.00"""
LISTINGS = {
    "actual times": (
        f"{RECORDS}\n1,ZQ,41,BOS,DCA,800,947,930,1121\n1,ZQ,42,DCA,BOS,1015,1158,1145,1320",
        BOSTON,
    ),
    "two weeks": (
        f"FlightDate,{RECORDS}\n2026-01-12,1,ZQ,41,BOS,DCA,800,803,930,928\n2026-01-19,1,ZQ,41,BOS,DCA,800,757,930,921",
        BOSTON[:1],
    ),
    "a count of flights": (COUNTED, BOSTON),
    "that count renamed": (COUNTED.replace("Flights", "flight"), BOSTON),
    "both clocks": (
        "carrier,flight,origin,destination,days,Std-UTC,Std-LT,Sta-UTC,Sta-LT\nZQ,1,MAD,FCO,1,07:00,08:00,09:30,10:30",
        ["ZQ,1,MAD,FCO,1,2026-01-12T07:00,150"],
    ),
}


@pytest.mark.parametrize("form", LISTINGS)
def test_columns_are_read_by_their_meaning(tmp_path, form):
    content, expected = LISTINGS[form]
    listed, said = legs(tmp_path, content)
    assert listed == expected and "Warning" not in said


def test_rows_that_the_fleet_does_not_fly_get_a_note(tmp_path):
    schedule = """carrier,fltno,origin,destination,days,departure,arrival,stops,aircraft,service,seats,operating
ZQ,1,LIS,MAD,1,0800,1015,00,320,J,0180,O
ZQ,1,MAD,FCO,1,1100,1330,00,320,J,0180,O
ZQ,1,LIS,FCO,1,0800,1330,01,320,J,0180,O
ZQ,7001,LIS,ORY,1,0900,1230,00,321,J,0200,N
ZQ,8001,LIS,OPO,1,2100,2359,00,RFS,V,0000,O
ZQ,9001,LIS,FRA,1,0200,0600,00,76F,F,0000,O"""
    listed, said = legs(tmp_path, schedule)
    assert [line[:12] for line in listed] == ["ZQ,1,LIS,MAD", "ZQ,1,MAD,FCO"]
    left_out = dict(re.findall(r"left out 1 (\w+).*?\(row (\d)\)", said))
    assert left_out == {"through": "4", "codeshare": "5", "surface": "6", "cargo": "7"}


def test_the_lines_under_a_report_get_a_note(tmp_path):
    footer = "Report run on 3 March 2026 with these filters:,,,,,,\nAirline:,ZQ,,,,,\nStops:,0,,,,,"
    listed, said = legs(tmp_path, f"Weekly timetable\n\n{SHUTTLE}\n{footer}")
    assert len(listed) == 14 and "3 rows under the table" in said


@pytest.mark.parametrize("suffix", ["xls", "xlsb", "ods"])
def test_other_spreadsheets(tmp_path, suffix):
    saved = (Path(__file__).parent / "saved" / f"shuttle.{suffix}").read_bytes()
    listed = legs(tmp_path, saved, "--week", "2026-01-12")[0]
    assert len(listed) == 14 and listed == legs(tmp_path, SHUTTLE)[0]


def test_a_timetable_without_days_runs_once_the_advice_is_pasted(tmp_path):
    schedule = "Flight,From,To,Dep Time,Arr Time\nZQ 1,LIS,MAD,800,1015\nZQ 2,MAD,LIS,1100,1120"
    (option,) = re.findall(r"add (--set .*)", legs(tmp_path, schedule)[1])
    assert legs(tmp_path, schedule, *shlex.split(option))[0] == legs(tmp_path, SHUTTLE)[0]
    refused = run(tmp_path, schedule=schedule)
    assert refused.code and "case.defaults" in refused.err
    (line,) = re.findall(r"under \[case\]: (.*)", refused.err)
    assert profit(tmp_path, line, schedule=schedule) == SHUTTLE_PROFIT


def test_a_fleets_own_headers_count(tmp_path):
    tables = {
        "schedule": f"{HEADER}\nZQ,1,LIS,HEL,daily,08:00,14:40\nZQ,2,HEL,LIS,daily,15:15,18:05",
        "markets": "origin,destination,size,fare\nLIS,HEL,400,210\nHEL,LIS,400,210",
        "fleet": "Aircraft Type,Seats,Units,Average TAT [min],Maximum Range [km],Operating cost per hour\n"
        "Prop,70,1,50,1500,1500\nJet,180,2,60,6000,5000",
    }
    assert profit(tmp_path, **tables) == -163_346


def test_costs_under_other_headers_count(tmp_path):
    fleet = "Type,Seats,Count,Hourly DOC,Landing fees\nSmall,100,2,2500,900\nLarge,200,2,5000,900"
    assert profit(tmp_path, fleet=fleet) == SHUTTLE_PROFIT - 14 * 900


def test_a_type_without_a_cost_is_named(tmp_path):
    costs = "flight,origin,destination,type,cost\n1,LIS,MAD,Small,3100\n2,MAD,LIS,Small,3300"
    outcome = run(tmp_path, fleet="type,seats,count\nSmall,100,2\nLarge,200,2", costs=costs)
    assert outcome.code and "the type Large has no cost" in outcome.err


def test_a_table_of_coordinates_keeps_the_time_zones(tmp_path):
    airports = "iata_code,latitude_deg,longitude_deg\nLIS,38.8,-9.1\nMAD,40.5,-3.6"
    assert profit(tmp_path, airports=airports) == SHUTTLE_PROFIT


def test_time_zones_still_place_the_peak_when_times_are_utc(tmp_path):
    schedule = f"""{HEADER}
ZQ,1,SYD,MEL,daily,21:00,22:35
ZQ,2,MEL,SYD,daily,23:15,00:40
ZQ,3,SYD,MEL,daily,10:30,12:05
ZQ,4,MEL,SYD,daily,12:45,14:10"""
    markets = "origin,destination,size,fare\nSYD,MEL,1700,110\nMEL,SYD,1700,110"
    airports = "iata_code,latitude_deg,longitude_deg\nSYD,-33.9,151.2\nMEL,-37.7,144.8"
    profit(tmp_path, 'times = "utc"', schedule=schedule, markets=markets, airports=airports)
    plan = rows_of(tmp_path / "out" / "assignment.csv")
    assert {row["flight"] for row in plan if row["aircraft"] == "Large"} == {"1", "2"}


def test_a_citys_market_reaches_its_airport(tmp_path):
    schedule, profits = SHUTTLE.replace("MAD", "CDG"), []
    for code in ("CDG", "PAR"):
        profits.append(profit(tmp_path, schedule=schedule, markets=USUAL["markets"].replace("MAD", code)))
    assert profits[0] == profits[1] > 0


def test_history_by_year_and_month_is_that_by_date(tmp_path):
    parts = "YEAR,MONTH,CARRIER,ORIGIN,DEST,PASSENGERS\n2025,1,ZQ,LIS,MAD,900\n2025,1,QZ,LIS,MAD,400\n2025,2,ZQ,LIS,MAD,950"
    summed = "date,origin,destination,passengers\n2025-01-01,LIS,MAD,1300\n2025-02-01,LIS,MAD,950"
    found = []
    for history in (parts, summed, summed.replace("1300", "900")):
        assert run(tmp_path, "week = 2026-01-05", "forecast", history=history).code == 0
        found.append(json.dumps([rows_of(path) for path in sorted((tmp_path / "out").glob("*.csv"))]))
    assert found[0] == found[1] != found[2]


def test_a_whole_week_of_ssim_is_chosen_though_it_does_not_balance(tmp_path):
    season = ssim(
        *SSIM_SHUTTLE, leg(3, "LIS1800+0000 MAD2015+0100", "      7", SEASON), mode="L", valid=SEASON
    )
    outcome = run(tmp_path, schedule=season)
    assert outcome.code and "15 legs" in outcome.err and "balance" in outcome.err


def test_an_unused_ssim_field_cannot_refuse_the_file(tmp_path):
    assert len(legs(tmp_path, ssim(*SSIM_SHUTTLE, mode="L", valid="25 05JAN2628MAR26"))[0]) == 14


def test_a_refleeted_ssim_record_keeps_none_of_the_old_seats(tmp_path):
    seats = {76: "C012Y138", 173: "C12Y138"}
    records = (leg(n, route, "1234567", SEASON, at=seats) for n, route in enumerate((OUT, BACK), 1))
    fleet = "type,seats,count,cost_per_hour\n320,150,1,5000\n319,120,1,4000"
    profit(tmp_path, "week = 2026-01-12", schedule=ssim(*records, mode="L", valid=SEASON), fleet=fleet)
    changed = [
        line for line in (tmp_path / "out" / "schedule.ssim").read_text().splitlines() if line[72:75] == "319"
    ]
    assert len(changed) == 2 and all("Y120" in line and "138" not in line for line in changed)
