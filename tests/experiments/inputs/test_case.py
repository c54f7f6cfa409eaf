"""What a case's tables mean, against values worked by hand."""

import csv
import hashlib
from datetime import date

import airportsdata
import numpy as np
import pytest

from experiments.inputs.case import load_market_data
from experiments.inputs.legs import legs_csv
from experiments.inputs.settings import CaseSettings
from experiments.inputs.week.airports import built_in
from sim.network import DAY, WEEK, GrowthRate
from tests.experiments.inputs.samples import TABLES, load, plain

HEADER = "carrier,flight,origin,destination,days,departure,arrival\n"
FLEET = "type,seats,count\nS,100,1"


def legs(folder, rows, **settings):
    return load(folder, (), schedule=HEADER + rows, fleet=FLEET, **settings).network.schedule


def test_every_table(tmp_path):
    case = load(tmp_path)
    schedule, fleet = case.network.schedule, case.network.fleet
    assert (case.carrier, schedule.day.tolist()) == ("NA", [1, 3, 2, 4])
    # Windhoek is two hours ahead of UTC and Nadi twelve.
    assert schedule.departure.tolist() == [365, 2 * DAY + 365, DAY + 540, 3 * DAY + 540]
    assert schedule.block.tolist() == [930, 930, 785, 785]
    assert schedule.distance_km == pytest.approx(15_000, rel=0.01)
    assert fleet.names == ("320", "Big")
    assert case.network.current_type.tolist() == [0, 0, 1, 1]
    assert case.network.cost[0].tolist() == [61000.5, 12500 * 15.5]
    assert case.network.block[:, 0].tolist() == [945, 945, 785, 785]
    assert case.network.allowed[:, 1].tolist() == [True, True, False, False]
    assert case.demand.probability.tolist() == [0.75, 0.25]
    assert case.demand.demand.tolist() == [[200, 210, 220, 230], [100.5, 110, 120, 130]]
    assert case.demand.fare[1].tolist() == [1200, 1200, 950.25, 950.25]
    assert plain(case.markets)["host_share"] == [None, 0.4]
    assert case.history.origin.tolist() == ["NAN", "WDH", "WDH", "WDH"]
    assert case.history.passengers.tolist() == [1005, 1200.5, 1310, 990]
    assert case.growth == (GrowthRate("Africa", "*", -0.015), GrowthRate("NA", "NAN", 0.04))
    assert case.bookings.legs[0] == (("SA75", "JNB", "WDH"), ("NA1", "WDH", "NAN"))
    assert case.bookings.day.tolist() == [0, 1]
    assert len(case.competitors) == 10
    assert (case.airports["WDH"].country, case.airports["WDH"].region) == ("NA", "Africa")
    assert case.airports["JNB"].subregion == "Southern Africa"
    assert case.hashes["fleet"] == hashlib.sha256(TABLES["fleet"].encode()).hexdigest()


@pytest.mark.parametrize(
    ("row", "departure", "block"),
    [
        ("XX,1,DEL,KTM,1,02:00,04:00", WEEK - 210, 105),  # Monday in Delhi is still Sunday in UTC
        ("XX,1,JFK,LHR,7,22:00,10:00", 180, 420),
        ("XX,1,AKL,HNL,2,10:00,19:45", DAY - 180, 525),  # lands the day before it leaves
        ("XX,1,LAX,SYD,1,22:30,08:30", DAY + 390, 900),  # lands two days after
        ("XX,1,LAX,SYD,1,22:30,08:30+2", DAY + 390, 900),
        ("XX,1,LHR,DUB,1,23:00,24:00", 1380, 60),
        ("XX,1,LHR,DUB,7,24:00,01:00", 0, 60),
    ],
)
def test_local_times_become_utc(tmp_path, row, departure, block):
    schedule = legs(tmp_path, row)
    assert (schedule.departure.tolist(), schedule.block.tolist()) == ([departure], [block])


def test_the_clocks_change_within_the_week(tmp_path):
    # New York goes forward early on Sunday 8 March 2026, so Saturday night's flight is an hour shorter.
    schedule = legs(tmp_path, "XX,1,LAX,JFK,567,22:00,06:30", week=date(2026, 3, 2))
    by_day = np.argsort(schedule.day)
    assert schedule.block[by_day].tolist() == [330, 270, 330]
    assert schedule.origin_offset[by_day].tolist() == [-480, -480, -420]
    assert len(set(schedule.pattern)) == 1


def test_unknown_codes_need_nothing_on_one_clock(tmp_path):
    schedule = legs(tmp_path, "X,F1,home,A,1,08:00,09:00\nX,F2,A,HOME,1,10:00,10:00", times="utc")
    assert schedule.stations.tolist() == ["A", "HOME"]
    assert schedule.block.tolist() == [60, DAY]


def test_masked_codes_inherit_nothing(tmp_path):
    schedule = legs(tmp_path, "XX,1,BER,BOD,1,08:00,09:00", airports="code,utc_offset\nBER,-8\nBOD,-0930")
    assert (schedule.departure[0], schedule.block[0]) == (960, 150)
    assert np.isnan(schedule.distance_km[0])


def test_legs_come_in_canonical_order(tmp_path):
    rows = "XX,10,LHR,DUB,71,08:00,09:00\nXX,9A,LHR,DUB,2,08:00,09:00\nXX,XX09,JFK,LHR,17,22:00,10:00"
    schedule = legs(tmp_path, rows)
    assert schedule.flight.tolist() == ["9", "9", "10", "10", "9A"]
    assert schedule.canonical_order().tolist() == [0, 1, 2, 3, 4]


def test_other_carriers_are_competitors_and_count_once(tmp_path):
    rival, own = "YY,5,LHR,DUB,12,09:00,10:00\n", "XX,1,LHR,DUB,1,08:00,09:00\n"
    others = HEADER + own + rival + rival + "ZZ,7,DUB,LHR,1,09:00,10:00\nZZ,8,DUB,QQQQQ,1,09:00,10:00"
    case = load(tmp_path, (), schedule=HEADER + own + rival, competitors=others, carrier="xx")
    assert case.network.schedule.carrier.tolist() == ["XX"]
    assert case.competitors.carrier.tolist() == ["YY", "YY", "ZZ"]
    assert all(text in " ".join(case.notes) for text in ("QQQQQ", "1 leg of the host", "counted once"))


def test_a_flight_flown_twice_a_day_is_told_apart_by_its_time(tmp_path):
    rows = HEADER + "XX,1,LHR,DUB,1,08:00,09:00\nXX,1,LHR,DUB,1,18:00,19:00"
    demand = "scenario,flight,origin,destination,day,passengers,fare,departure\n"
    demand += "1,XX1,LHR,DUB,Mon,70,5,18:00\n1,1,LHR,DUB,1,30,5,08:00"
    assert load(tmp_path, (), schedule=rows, demand=demand).demand.demand.tolist() == [[30, 70]]


def test_what_ifs_change_the_fleet(tmp_path):
    types = {"big": {"seats": 100, "extra_aircraft": 2}, "*": {"idle_cost": 10, "idle_cost_factor": 1.5}}
    fleet = load(tmp_path, (), types=types).network.fleet
    assert [(t.name, t.seats, t.count, t.idle_cost) for t in fleet.types] == [
        ("Big", 100, 3, 15),
        ("320", 150, 2, 15),
    ]


def test_assumptions_are_noted(tmp_path):
    fleet = "type,capacity,count,turn_minutes,paint\n320,150,2,40,red\nOther,300,1,,blue"
    notes = " ".join(load(tmp_path, (), fleet=fleet, growth="origin,destination,rate\nOceania,Gulf,4%").notes)
    for text in (
        "'capacity' as seats",
        "ignored 'paint'",
        "turn_minutes is blank for Other",
        "2 legs (Big)",
        "in Gulf",
    ):
        assert text in notes


def test_market_data_needs_no_schedule_and_keeps_gaps(tmp_path):
    path = tmp_path / "history.csv"
    path.write_text("date,origin,destination,passengers\n2024-02,DOH,LHR,\n2024-01,DOH,LHR,0")
    data = load_market_data(CaseSettings(history=path))
    assert plain(data.history)["date"] == [date(2024, 1, 1), date(2024, 2, 1)]
    assert plain(data.history)["passengers"] == [0, None]
    assert (data.airports["DOH"].subregion, data.week) == ("Gulf", None)


def test_built_in_airports_are_airportsdatas_and_have_regions():
    for code, entry in airportsdata.load("IATA").items():
        airport = built_in(code)
        assert (airport.timezone, airport.latitude, airport.longitude) == (
            entry["tz"],
            entry["lat"],
            entry["lon"],
        )
        assert airport.region
    assert built_in("EGLL").latitude == built_in("LHR").latitude


@pytest.mark.parametrize(
    ("utc", "lines"),
    [
        (False, ["XX,7,JFK,LHR,1,2026-01-13T03:00,420,", "XX,7,JFK,LHR,7,2026-01-19T03:00,420,"]),
        (True, ["XX,7,JFK,LHR,1,2026-01-12T22:00,720,", "XX,7,JFK,LHR,7,2026-01-18T22:00,720,"]),
    ],
)
def test_legs_csv(tmp_path, utc, lines):
    path = tmp_path / "schedule.csv"
    path.write_text(HEADER + "XX,007,JFK,LHR,17,22:00,10:00\nYY,1,LHR,DUB,1,08:00,09:00")
    data, _ = legs_csv(path, date(2026, 1, 12), "XX", utc)
    header = "carrier,flight,origin,destination,day,departure_utc,block_minutes,aircraft"
    assert data.decode().splitlines() == [header, *lines]
    assert len(legs_csv(path)[0].splitlines()) == 4


def test_listed_legs_keep_text_as_text(tmp_path):
    path = tmp_path / "schedule.csv"
    path.write_text(HEADER.strip() + ',aircraft\nXX,1,LHR,DUB,1,08:00,09:00,"=SUM(1,""a"")"')
    assert next(csv.DictReader(legs_csv(path)[0].decode().splitlines()))["aircraft"] == '\'=SUM(1,"a")'
