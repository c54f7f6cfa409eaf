"""Schedules in the shapes that people have: dated, with other columns, and with rows that nobody flies."""

# ruff: noqa: E501

import re
import tomllib
from datetime import date, datetime, timedelta

import pytest

from experiments.faults import InputError
from experiments.inputs.legs import legs_csv
from experiments.inputs.settings import CaseSettings
from experiments.inputs.tabular import delimited
from tests.experiments.inputs.samples import WEEK, as_workbook, faults, load

PLAIN = "carrier,flight,origin,destination,days,departure,arrival"
LEG = "ZQ,41,BOS,DCA,1,2026-01-12T13:00,90"


def listed(folder, content, *overrides, week=WEEK, **options):
    """The legs without their aircraft, and all that is said of them."""
    path = folder / "schedule.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    settings = CaseSettings(**tomllib.loads("\n".join(overrides)).get("case", {}))
    table, notes = legs_csv(path, week, settings=settings, **options)
    return [line.rsplit(",", 1)[0] for line in table.decode().splitlines()[1:]], "\n".join(notes)


ONE_LEG = {
    "scheduled beats actual": """DayOfWeek,Carrier,FlightNum,Origin,Dest,CRSDepTime,DepTime,CRSArrTime,ArrTime
1,ZQ,41,BOS,DCA,800,947,930,1121""",
    "scheduled beats our own names": f"{PLAIN},STD,STA\nZQ,41,BOS,DCA,1,09:47,11:21,08:00,09:30",
    "monthly on-time file": """"Year","Month","DayofMonth","DayOfWeek","FlightDate","Reporting_Airline",\
"IATA_CODE_Reporting_Airline","Flight_Number_Reporting_Airline","OriginAirportID","Origin","OriginCityName",\
"Dest","CRSDepTime","DepTime","DepDelay","DepTimeBlk","CRSArrTime","ArrTime","CRSElapsedTime","Flights",
2026,1,12,1,2026-01-12,"ZQ","ZQ","41",10721,"BOS","Boston, MA","DCA","0800","",,"0800-0859","0930","",90.00,1.00,
2026,1,19,1,2026-01-19,"ZQ","ZQ","41",10721,"BOS","Boston, MA","DCA","","0757",-3,"0800-0859","0930","0921",,1.00,""",
    "chosen on-time fields": """FL_DATE,OP_UNIQUE_CARRIER,OP_CARRIER,OP_CARRIER_FL_NUM,ORIGIN_AIRPORT_ID,ORIGIN,DEST,\
CRS_DEP_TIME,CRS_ARR_TIME
1/12/2026 12:00:00 AM,ZQ,ZQ,41,10721,BOS,DCA,0800,0930
1/19/2026 12:00:00 AM,ZQ,ZQ,41,10721,BOS,DCA,0800,0930""",
    "year, month and day": """year,month,day,dep_time,sched_dep_time,dep_delay,arr_time,sched_arr_time,carrier,flight,\
origin,dest,air_time,hour,minute,time_hour
2026,1,12,NA,800,NA,NA,930,ZQ,41,BOS,DCA,NA,8,0,2026-01-12 08:00:00
2026,1,5,803,800,3,925,930,ZQ,41,BOS,DCA,60,8,0,2026-01-05 08:00:00""",
    "day beside weekday": """YEAR,MONTH,DAY,DAY_OF_WEEK,AIRLINE,FLIGHT_NUMBER,ORIGIN_AIRPORT,DESTINATION_AIRPORT,\
SCHEDULED_DEPARTURE,DEPARTURE_TIME,SCHEDULED_TIME,ELAPSED_TIME,SCHEDULED_ARRIVAL,ARRIVAL_TIME
2026,1,12,1,ZQ,41,BOS,DCA,0800,0815,90,99,0930,0954
2026,1,20,2,ZQ,41,BOS,DCA,0800,0815,90,99,0930,0954""",
    "names beside codes": """FL_DATE,AIRLINE,AIRLINE_CODE,FL_NUMBER,ORIGIN,ORIGIN_CITY,DEST,CRS_DEP_TIME,CRS_ARR_TIME
2026-01-12,Zed Air Inc.,ZQ,41,BOS,Boston,DCA,800,930
2026-01-19,Zed Air Inc.,ZQ,41,BOS,Boston,DCA,800,930""",
    "a count named flight": f"{PLAIN},Flight_Number_Reporting_Airline\nZQ,1.00,BOS,DCA,1,0800,0930,41",
    "a count named frequency": f"{PLAIN},Frequency\nZQ,41,BOS,DCA,1,0800,0930,4",
    "vendor's analyser": """Carrier Code,Flight No,Dep Airport Code,Arr Airport Code,Local Dep Time,Local Arr Time,\
Local Arr Day,Local Days Of Op,Local Days Of Op Arr,Effective From,Effective To,Elapsed Time,Frequency,Dup Marker
ZQ,41,BOS,DCA,0800,0930,,1      ,1      ,05/01/2026,28/03/2026,01:30,12,P
QZ,7041,BOS,DCA,0800,0930,,1      ,1      ,05/01/2026,28/03/2026,01:30,12,D
ZQ,41,BOS,DCA,0830,1000,,1      ,1      ,29/03/2026,31/12/2999,01:30,30,""",
    "vendor's feed": """carrier,fltno,depapt,depcity,arrapt,arrcity,deptim,arrtim,arrday,days,stops,genacft,inpacft,\
service,seats,efffrom,effto,routing,operating
ZQ,41,BOS,BOS,DCA,WAS,0800,0930, ,1,00,32S,320,J,0180,20260105,20260328,BOSDCA,O
ZQ,42,BOS,BOS,QQQQQ,WAS,0800,,,1,00,RFS,RFS,V,0000,20260105,20260328,BOSDCA,""",
    "marketing and operating": """Mkt Al,Op Al,Orig,Dest,Flight,Stops,Equip,Seats,Dep Time,Arr Time,Op Days,Eff Date,Disc Date
ZQ,ZQ,BOS,DCA,41,0,320,150,0800,0930,1......,05JAN26,28MAR26
QZ,ZQ,BOS,DCA,7041,0,320,150,0800,0930,1......,05JAN26,28MAR26""",
    "from and to are dates": """Flight,From,To,Days,Departure,Dep time,Arrival,Arr time
ZQ41,2026-01-05,2026-03-28,Mon,BOS,08:00,DCA,09:30
ZQ41,2026-03-29,,Mon,BOS,09:00,DCA,10:30""",
    "a period in one cell": "Flight,Period,Days,Route,STD,STA\nZQ-041,05JAN26-28MAR26,1,BOS/DCA,0800,0930\n"
    "ZQ-041,29MAR26-24OCT26,1,BOSDCA,0900,1030",
    "a column for each day": "Flight,Sector,Mo,Tu,We,Th,Fr,Sa,Su,Dep,Arr\nZQ 41,BOS - DCA,X,,-,0,,,,8:00,9:30",
    "days from Sunday": "Flight,From,To,Sun,Mon,Tue,Wed,Thu,Fri,Sat,STD,STA\nZQ 41,BOS,DCA,,1,,,,,,8:00,9:30",
    "days in French": "Vol,Origine,Destination,L,M,M,J,V,S,D,Départ,Arrivée\nZQ 41,BOS,DCA,x,,,,,,,8h00,9h30",
    "German": "Flug;Von;Nach;Verkehrstage;Abflug;Ankunft;Gültig ab;Gültig bis\n"
    "ZQ 41;BOS;DCA;1;08:00;09:30;05.01.2026;28.03.2026\nZQ 41;BOS;DCA;1;09:00;10:30;29.03.2026;24.10.2026",
    "IATA seasons": f"{PLAIN},Season\nZQ,41,BOS,DCA,1,0800,0930,W25\nZQ,41,BOS,DCA,1,0900,1030,S26\nZQ,41,BOS,DCA,1,0700,0830,S25",
    "Unix times": "flight,from,to,std,sta\nZQ41,BOS,DCA,1768222800,1768228200\nZQ41,BOS,DCA,1768827600,1768833000",
    "a scheduling system": "Flt Desg,Eff Date,Dis Date,Freq,Dept Arp,Dept Time,Arvl Arp,Arrv Time\n"
    "ZQ 0041,05JAN26,28MAR26,1......,BOS,0800,DCA,0930",
    "via": f"{PLAIN},Via\nZQ,41,BOS,DCA,1,0800,0930,\nZQ,41,BOS,MIA,1,0800,1300,DCA",
    "names with codes": "Airline,Flight,From,To,Days,Dep,Duration\nZed (ZQ),41,Boston (BOS),Reagan (DCA),1,8:00,1h 30m",
    "date-times": "flight,from,to,departure,arrival\nZQ41,BOS,DCA,2026-01-12 08:00:00,2026-01-12 09:30:00\n"
    "ZQ41,BOS,DCA,2026-01-19 08:00:00,2026-01-19 09:30:00",
    "date-times with offsets": "flight,from,to,std,sta\nZQ41,BOS,DCA,2026-01-12T08:00-05:00,2026-01-12T09:30-05:00\n"
    "ZQ41,BOS,DCA,2026-01-19T08:00-05:00,2026-01-19T09:30-05:00",
    "date-times in UTC": "flight,from,to,std,sta\nZQ41,BOS,DCA,2026-01-12T13:00:00.000Z,2026-01-12T14:30:00.000Z\n"
    "ZQ41,BOS,DCA,2026-01-19T13:00:00.000Z,2026-01-19T14:30:00.000Z",
    "spreadsheet serials": "flight,from,to,std,sta\nZQ41,BOS,DCA,46034.333333,46034.395833\n"
    "ZQ41,BOS,DCA,46041.333333,46041.395833",
    "headed UTC": "flight,from,to,days,Departure (UTC),Arrival (UTC)\nZQ41,BOS,DCA,1,13:00,14:30",
    "a row of units": "flight,from,to,days,dep,block\n,,,,UTC,h\nZQ41,BOS,DCA,1,13:00,1.5",
    "both clocks": "flight,route,Week-Day-LT,Std-UTC,Std-LT,Sta-UTC,Sta-LT\nZQ41,BOS-DCA,1,13:00,08:00,14:30,09:30",
    "our own listing": f"carrier,flight,origin,destination,day,departure_utc,block_minutes\n{LEG}\n"
    + LEG.replace("-12", "-19"),
    "a report's footer": f"Timetable\n\n{PLAIN}\nZQ,41,BOS,DCA,1,08:00,09:30\n,Total,,,1,,\n\nFilters,,,,,,\n"
    "Airline:,ZQ\nSource: us, and a, b, c, d, e, f, g, h\n(1 row affected)",
}


@pytest.mark.parametrize("arrow_bytes", [0, delimited.ARROW_BYTES])
@pytest.mark.parametrize("form", ONE_LEG)
def test_each_form_gives_the_one_leg_without_doubt(tmp_path, monkeypatch, form, arrow_bytes):
    monkeypatch.setattr(delimited, "ARROW_BYTES", arrow_bytes)
    legs, said = listed(tmp_path, ONE_LEG[form])
    assert legs == [LEG]
    assert "Warning" not in said


def january(first=1, last=31):
    days = [date(2026, 1, day) for day in range(first, last + 1)]
    trips = (f"{day},ZQ1,LIS,MAD,08:00,10:15\n{day},ZQ2,MAD,LIS,11:00,11:20" for day in days)
    return "\n".join(["date,flight,from,to,std,sta", *trips])


def test_without_a_week_a_whole_one_is_chosen_and_named(tmp_path):
    legs, said = listed(tmp_path, january(last=13), week=None)
    assert len(legs) == 14 and "week of 2026-01-05" in said and "Warning" not in said


@pytest.mark.parametrize(("last", "week"), [(31, date(2026, 1, 26)), (1, None)])
def test_a_week_that_the_dates_cut_off_is_a_warning(tmp_path, last, week):
    assert re.search("Warning.*has none on.*Sun", listed(tmp_path, january(last=last), week=week)[1])


def test_an_iata_season_runs_from_the_last_sunday_of_march_or_october(tmp_path):
    content = f"{PLAIN},Season\nZQ,1,LIS,MAD,67,0800,1015,W25\nZQ,2,LIS,MAD,67,0900,1115,Summer 2026"
    for week, flown in ((date(2026, 3, 23), ["1 6", "2 7"]), (date(2026, 10, 19), ["2 6"])):
        legs = [line.split(",") for line in listed(tmp_path, content, week=week)[0]]
        assert [f"{leg[1]} {leg[4]}" for leg in legs] == flown


def test_a_week_outside_the_dates_is_refused_with_them(tmp_path):
    (fault,) = faults(tmp_path, schedule=january(), week=date(2026, 6, 1))
    assert "from 2026-01-01 to 2026-01-31" in fault.message


def test_only_the_weeks_own_rows_can_be_at_fault(tmp_path):
    content = january().replace("2026-01-20,ZQ1,LIS,MAD,08:00", "2026-01-20,ZQ1,LIS,MAD,late")
    assert "passed over faults in 1 unused row (row 40)" in listed(tmp_path, content)[1]
    with pytest.raises(InputError, match="row 40, departure"):
        listed(tmp_path, content, week=date(2026, 1, 19))
    with pytest.raises(InputError, match="row 40, date"):
        listed(tmp_path, january().replace("2026-01-20", "2026-01-32", 1))


def test_a_workbook_shows_midnight_as_a_bare_date(tmp_path):
    start = datetime(2026, 1, 12)
    rows = [
        ["ZQ1", "LIS", "OPO", start + timedelta(hours=h), start + timedelta(hours=h + 1)] for h in (0, 47)
    ]
    legs, _ = listed(tmp_path, as_workbook(Sheet=[["flight", "from", "to", "std", "sta"], *rows]))
    assert legs == ["ZQ,1,LIS,OPO,1,2026-01-12T00:00,60", "ZQ,1,LIS,OPO,2,2026-01-13T23:00,60"]


SERVICES = f"""{PLAIN},stops,aircraft,service,seats,operating
ZQ,1,LIS,MAD,1,0800,1015,00,320,J,0180,O
ZQ,1,MAD,FCO,1,1100,1330,00,320,J,0180,O
ZQ,1,LIS,FCO,1,0800,1330,01,320,J,0180,O
ZQ,7001,LIS,ORY,1,0900,1230,00,321,J,0200,N
ZQ,8001,LIS,OPO,1,2100,2359,00,RFS,V,0000,O
ZQ,9001,LIS,FRA,1,0200,0600,00,76F,F,0000,O"""


@pytest.mark.parametrize("unknown", ["", "stops", "stops|service", "service|aircraft", "service|seats"])
def test_rows_that_the_fleet_does_not_fly_are_left_out(tmp_path, unknown):
    legs, said = listed(tmp_path, re.sub(f",({unknown}),", ",x,", re.sub(f",({unknown}),", ",y,", SERVICES)))
    assert [leg[:12] for leg in legs] == ["ZQ,1,LIS,MAD", "ZQ,1,MAD,FCO"]
    assert all(f"row {row})" in said or re.search(f"rows.*{row}", said) for row in (4, 5, 6, 7))


@pytest.mark.parametrize(("name", "count"), [("77X", 2), ("Other", 1)])
def test_a_type_of_the_fleet_is_no_freighter(tmp_path, name, count):
    schedule = f"{PLAIN},aircraft\nZQ,1,LIS,MAD,1,08:00,10:15,77X\nZQ,2,MAD,LIS,1,11:00,11:20,320"
    case = load(tmp_path, (), schedule=schedule, fleet=f"type,seats,count\n{name},400,1")
    assert len(case.network.schedule) == count


def test_all_services_keeps_freight_in_the_balance_but_off_sale(tmp_path):
    legs = load(tmp_path, (), schedule=SERVICES, all_services=True).network.schedule
    assert (legs.flight.tolist(), legs.on_sale.tolist()) == (["1", "1", "9001"], [True, True, False])


def test_clocks_that_disagree_are_a_warning(tmp_path):
    content = "flight,from,to,days,Std-UTC,Std-LT,Sta-UTC,Sta-LT\nZQ1,MAD,FCO,1,06:00,08:00,08:30,10:30"
    legs, said = listed(tmp_path, content)
    assert legs == ["ZQ,1,MAD,FCO,1,2026-01-12T06:00,150"] and re.search("Warning.*disagree", said)
    assert "Warning" not in listed(tmp_path, content, week=date(2026, 7, 6))[1]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("flight,from,to,days,DepTime,DepDelay,ArrTime\nZQ41,BOS,DCA,1,803,3,930", "actual"),
        (
            f"{PLAIN},Quando\nZQ,1,LIS,MAD,1,08:00,10:15,2026-01-12\nZQ,2,LIS,MAD,2,08:00,10:15,2026-01-20",
            "Quando",
        ),
        (f"{PLAIN},Except\nZQ,1,LIS,MAD,1,08:00,10:15,12JAN", "Except"),
        (f"Printed at 10:00 UTC\n{PLAIN}\nZQ,1,LIS,MAD,1,08:00,10:15", "speak of UTC"),
        (f"{PLAIN},stops\nZQ,1,LIS,FCO,1,08:00,13:30,1", "no rows for their legs"),
    ],
)
def test_a_doubtful_schedule_is_a_warning(tmp_path, content, words):
    assert re.search(f"Warning.*{words}", listed(tmp_path, content)[1])


@pytest.mark.parametrize(
    ("content", "count"),
    [
        ("Flight,From,To,Dep Time,Arr Time\nZQ 1,LIS,MAD,800,1015\nZQ 2,MAD,LIS,1100,1120", 14),
        ("Flight,From,To,Days,ETD,ETA\nZQ 1,LIS,MAD,1,800,1015", 1),
        ("Flight,From,To,Days,Dep (min),Arr (min)\nZQ 1,LIS,MAD,1,480,615", 1),
        ("Flight,From,To,Frequency,Dep,Arr\nZQ 1,LIS,MAD,7,800,1015", 7),
        ("Flight,From,To,Dni,Dep,Arr\nZQ 1,LIS,MAD,135,800,1015", 3),
        ("Flight,From,To,Days,Actual Out,Gate Out,Gate In\nZQ 1,LIS,MAD,1,0933,0800,1015", 1),
        ("Flight,From,To,Days,Dep,Arr,Plan gate dep\nZQ 1,LIS,MAD,1,0933,1015,0800", 1),
        ("Flights,Flight ref,From,To,Days,Dep,Arr\n1,ZQ1,LIS,MAD,1,0800,1015", 1),
        (
            "Flight,From,To,Data voo,Dep,Arr\nZQ1,LIS,MAD,2026-01-12,800,1015\nZQ1,LIS,MAD,2026-01-20,800,1015",
            1,
        ),
        (
            f"{PLAIN},Od,Do\nZQ,1,LIS,MAD,1,0800,1015,2026-01-05,2026-03-28\n"
            "ZQ,1,LIS,MAD,1,0900,1115,2026-03-29,2026-10-24",
            1,
        ),
    ],
)
def test_pasting_the_advice_gives_the_right_legs(tmp_path, content, count):
    lines = [
        re.search(r'under \[case\]: (\S+ = ".*?")', f.message)[1] for f in faults(tmp_path, schedule=content)
    ]
    legs = load(tmp_path, (), schedule=content, **tomllib.loads("\n".join(lines))).network.schedule
    assert (len(legs), legs.describe(0), legs.block[0]) == (count, "ZQ1 LIS-MAD Mon 08:00", 75)
    with pytest.raises(InputError) as raised:
        listed(tmp_path, content)
    assert len(listed(tmp_path, content, *re.findall(r'--set (\S+?=".*?")', str(raised.value)))[0]) == count


@pytest.mark.parametrize(
    ("content", "unsafe"),
    [
        ("Flight,From,To,Frequency,Dep,Arr\nZQ 1,LIS,MAD,3,800,1015", "daily|days ="),
        ("Carrier,Flights,From,To,Days,Dep,Arr\nZQ,1.00,LIS,MAD,1,800,1015", '"Flights"'),
        ("Carrier,Flights,From,To,Days,Dep,Arr\nZQ,2,LIS,MAD,1,800,1015", '"Flights"'),
        ("Carrier,Flight Time,From,To,Days,Dep,Arr\nZQ,75,LIS,MAD,1,800,1015", '"Flight Time"'),
        ("Flight,From,To,Days,Dep Gate,Arr\nZQ1,LIS,MAD,1,112,1015", '"Dep Gate"'),
        ("Flight,From,To,Days,Actual Departure,Arr\nZQ1,LIS,MAD,1,800,1015", '"Actual'),
    ],
)
def test_no_advice_leads_astray(tmp_path, content, unsafe):
    (fault,) = faults(tmp_path, schedule=content)
    assert not re.search(unsafe, fault.message)


def test_a_last_row_that_was_cut_short_is_no_footer(tmp_path):
    assert {f.row for f in faults(tmp_path, schedule=f"{PLAIN}\nZQ,1,LIS,MAD,1,08:00,10:15\n\nZQ,2")} == {4}
