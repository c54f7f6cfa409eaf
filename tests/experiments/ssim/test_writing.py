"""Plans written as SSIM, read back by the product, by plain slicing and by rustyssim."""

from collections import Counter
from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise

import pytest
import rustyssim
from hypothesis import given, settings
from hypothesis import strategies as st

from experiments.inputs.ssim.equipment import equipment_codes
from experiments.ssim import plan_to_ssim
from sim.network import AircraftType, Fleet, Schedule
from tests.experiments.inputs.samples import plain
from tests.experiments.ssim.samples import (
    HEADER,
    WEEK,
    carrier,
    case_of,
    leg,
    numbered,
    operations,
    plan_of,
    segment,
    ssim,
    write,
)

TABLE = "carrier,flight,origin,destination,days,departure,arrival\n"
NAMED = "type,seats,count\nSmall one,70,9\nA320-165,165,9\nA320-172,172,9"
STATIONS = ["LHR", "DEL", "YYT", "AKL", "HNL", "KTM"]
BACK = "BBB1000+0000 AAA1100+0000"
QUICK = settings(derandomize=True, deadline=None, max_examples=40)


def written(case, types):
    return plan_to_ssim(case, case.network, plan_of(types))[0].decode()


def check_structure(folder, text):
    lines = text.splitlines()
    records = [line for line in lines if line[0] != "0"]
    assert {len(line) for line in lines} == {200}
    assert [int(line[194:]) for line in records] == list(range(1, len(records) + 1))
    legs = [line for line in records if line[0] == "3"]
    keys = [line[1:13] + line[127] for line in legs]
    assert len(set(keys)) == len(keys)
    theirs = rustyssim.split_ssim_to_dataframes(str(write(folder, text, "out.ssim")))[1]
    assert theirs["aircraft_type"].to_list() == [line[72:75] for line in legs]


def check_reads_back(folder, case, types, text, **options):
    again = case_of(folder, text, **options)
    assert again.network.current_type.tolist() == types
    assert plain(again.network.schedule) | {"aircraft": 0} == plain(case.network.schedule) | {"aircraft": 0}


def any_plan(data, case):
    count = len(case.network.schedule)
    return data.draw(st.lists(st.integers(0, 2), min_size=count, max_size=count))


@st.composite
def tables(draw):
    rows = []
    for number in range(1, draw(st.integers(1, 3)) + 1):
        stations = draw(st.permutations(STATIONS))[: draw(st.integers(2, 4))]
        for origin, destination in zip(stations, [*stations[1:], stations[0]], strict=True):
            days = "".join(sorted(draw(st.sets(st.sampled_from("1234567"), min_size=1))))
            times = [f"{draw(st.integers(0, 23)):02d}:{draw(st.sampled_from([0, 30])):02d}" for _ in "da"]
            rows.append(f"XX,{number}{'A' * (number == 3)},{origin},{destination},{days},{','.join(times)}")
    return TABLE + "\n".join(rows)


@QUICK
@given(tables(), st.sampled_from(["local", "utc"]), st.sampled_from([WEEK, date(2026, 3, 23)]), st.data())
def test_a_table_round_trips(tmp_path_factory, table, times, week, data):
    folder = tmp_path_factory.getbasetemp()
    case = case_of(folder, table, NAMED, "schedule.csv", times=times, week=week)
    types = any_plan(data, case)
    text = written(case, types)
    check_structure(folder, text)
    check_reads_back(folder, case, types, text, fleet=NAMED, week=None)
    assert len(operations(text)) == len(types) and len(text.splitlines()) % 5 == 0


@st.composite
def seasons(draw):
    """Flights of one or two legs, the second perhaps after midnight."""
    records = []
    for number in range(1, draw(st.integers(1, 3)) + 1):
        start = WEEK + timedelta(draw(st.integers(-30, 5)))
        end = max(start, WEEK) + timedelta(draw(st.integers(0, 30)))
        days, rate = draw(st.sets(st.integers(0, 6), min_size=1)), draw(st.sampled_from("  2"))
        is_open = rate == " " and draw(st.booleans())
        overnight = draw(st.integers(0, 1))
        routes = [
            ("AAA2100+0530 BBB2200-0330", 0),
            (f"BBB{'01' if overnight else '23'}00-0330 CCC2400+0000", overnight),
        ]
        for sequence, (route, shift) in enumerate(routes[: draw(st.integers(1, 2))], 1):
            period = "".join(f"{day + timedelta(shift):%d%b%y}".upper() for day in (start, end))
            mask = "".join(str(day + 1) if (day - shift) % 7 in days else " " for day in range(7))
            period = period[:7] + "00XXX00" if is_open else period
            extras = {76: "JCY", 101: "M", 173: "C10Y140VVOLD"}
            records.append(leg(number, route, mask, period, key=f"990{sequence}", rate=rate, at=extras))
            records.append(segment(records[-1], "010", f"YY {number}{sequence}"))
    return ssim(leg(9), *records, valid="01DEC2500XXX00")


def untouched(line):
    """A leg record without its variation, period, days, equipment, configuration and serial number."""
    return line[:9] + line[11:14] + line[35:72] + line[75:127] + line[128:172] + line[192:194]


@QUICK
@given(seasons(), st.data())
def test_a_season_changes_only_where_the_plan_does(tmp_path_factory, season, data):
    folder = tmp_path_factory.getbasetemp()
    case = case_of(folder, season)
    types = any_plan(data, case)
    text = written(case, types)
    check_structure(folder, text)
    check_reads_back(folder, case, types, text)
    legs = case.network.schedule
    plan = {
        (legs.flight[at], legs.origin[at], WEEK + timedelta(int(legs.day[at]) - 1)): k
        for at, k in enumerate(types)
    }
    flights = Counter()
    for (*key, old), (*same, new) in zip(operations(season), operations(text), strict=True):
        assert (key, untouched(old)) == (same, untouched(new))
        kept = ("320", old[172:192].strip())
        assert (new[72:75], new[172:192].strip()) == [("319", "Y130"), kept, ("321", "Y200")][
            plan.get(tuple(key), 1)
        ]
        flights[new[1:11] + new[127], new[11:13]] += 1
    assert all(flights[name, "01"] == count for (name, _), count in flights.items() if count < 8)
    lines = text.splitlines()
    for line, following in pairwise(lines):
        if line[0] == "3" and line[8] != "9":
            assert following[:44] == segment(line, "010", f"YY {line[8]}{line[12]}")[:44]


def test_an_unchanged_plan_gives_the_same_file(tmp_path):
    text = ssim(leg(at={138: "XX    2"}), segment(leg(), "127", "Łódź"), leg(2, BACK)).replace("\n", "\r\n")
    assert written(case_of(tmp_path, text.encode("utf-16")), [1, 1]) == text


def test_a_split_worked_by_hand(tmp_path):
    text = ssim(leg(days="1 3    ", at={173: "XX"}), segment(leg(), "108", "C10Y140"), leg(2, service="F"))
    lines = written(case_of(tmp_path, text), [1, 2]).splitlines()
    assert [line[9:35] + line[72:75] if line[0] == "3" else line[0] for line in lines[2:-1]] == [
        "0101J01JAN2612JAN261 3    320",
        "4",
        "0201J14JAN2614JAN26  3    321",
        "0301J19JAN2628FEB261 3    320",
        "4",
        "0101F01JAN2628FEB261      320",
    ]
    assert lines[-1][187:193] == lines[-2][194:]


@pytest.mark.parametrize(
    ("types", "cleared"),
    [
        ([1, 1], []),
        ([2, 1], [("1", 12), ("2", 5)]),
        ([1, 2], [("1", 12), ("2", 12)]),
        ([2, 2], [("2", 5), ("2", 12)]),
    ],
)
def test_onward_links_are_cleared_where_the_types_part(tmp_path, types, cleared):
    # Flight 1 turns to flight 2, whose aircraft waits six days for the next Monday's flight 1.
    text = ssim(leg(1, at={138: "XX    2"}), leg(2, BACK, at={138: "XX    16"}))
    found = operations(written(case_of(tmp_path, text), types))
    assert [(flight, day.day) for flight, _, day, line in found if line[137:146].isspace()] == cleared


def test_duplicates_change_together_and_take_the_files_own_configuration(tmp_path):
    text = ssim(leg(), leg(), leg(2, BACK, aircraft="321", at={173: "J20Y180VVBIG"}))
    found = operations(written(case_of(tmp_path, text), [2, 2]))
    assert [line[172:184] for flight, _, day, line in found if (flight, day) == ("1", WEEK)] == [
        "J20Y180VVBIG"
    ] * 2


def test_seats_tell_apart_types_that_share_a_code(tmp_path):
    fleet = "type,seats,count,ssim_code\nDense,180,1,320\nRoomy,150,1,320"
    case = case_of(tmp_path, ssim(leg(at={173: "Y180"}), leg(2, BACK, at={173: "C12Y138VV9"})), fleet)
    assert case.network.schedule.aircraft.tolist() == ["Dense", "Roomy"]
    check_reads_back(tmp_path, case, [0, 1], written(case, [0, 1]), fleet=fleet)


@pytest.mark.parametrize("content", [leg(), TABLE + "XX,1,AAA,BBB,1,08:00,09:00"])
def test_ferries_are_added_as_positioning_legs_in_a_whole_file(tmp_path, content):
    case = case_of(tmp_path, content, name="any.txt", times="utc")
    ferry = Schedule.build(
        carrier="XX",
        flight="FERRY1",
        origin="BBB",
        destination="AAA",
        departure=[600],
        block=60,
        on_sale=False,
    )
    network = replace(case.network, schedule=Schedule.join([case.network.schedule, ferry]))
    text = plan_to_ssim(case, network, plan_of([1, 2]))[0].decode()
    check_structure(tmp_path, text)
    assert "".join(line[0] for line in text.splitlines()).replace("0", "") == "12335"
    legs = case_of(tmp_path, text, all_services=True).network.schedule
    assert (legs.describe(1), legs.aircraft[1], legs.on_sale[1]) == ("XX9999 BBB-AAA Mon 10:00", "321", False)


@pytest.mark.parametrize(
    ("row", "named"), [("XX,1,HOME,BBB", "HOME"), ("XX,F1,AAA,BBB", "F1"), ("WIZZ,1,AAA,BBB", "WIZZ")]
)
def test_a_schedule_that_ssim_cannot_hold_gives_a_note(tmp_path, row, named):
    case = case_of(tmp_path, f"{TABLE}{row},1,08:00,09:00", name="schedule.csv", times="utc")
    data, (note,) = plan_to_ssim(case, case.network, plan_of([0]))
    assert data == b"" and named in note


def test_type_names_get_distinct_codes():
    codes = {"73g": "73G", "A320-165": "320", "A320-172": "32Z", "B77W": "77W", "Boeing 737-800": "738"}
    codes |= {"A321neo": "32Q", "ATR 72": "AT7", "CRJ700-72": "CR7", "E190": "E90", "S": "S00", "Ил": "000"}
    assert equipment_codes(Fleet(tuple(AircraftType(name, 1, 1) for name in codes))) == list(codes.values())


@pytest.mark.parametrize(
    ("classes", "configuration", "usual", "after"),
    [
        ("C012Y138", "C12Y138", None, "Y200"),
        ("C012Y138", "", "JDYM", "J20Y180"),
        ("CY", "C12Y138", None, "Y"),
        ("CDYBM", "C12Y138", None, "CDYBM"),  # nothing says which cabins the new type has
        ("CDYBM", "C12Y138", "JDYM", "JDYM"),
        ("JDYBM", "J12Y138", "JDYM", "JDYBM"),
        ("", "C12Y138", "JDYM", ""),
    ],
)
def test_booking_classes_lose_the_old_seats_and_cabins(tmp_path, classes, configuration, usual, after):
    other = leg(2, BACK, aircraft="321", at={76: usual, 173: "J20Y180VVBIG"} if usual else None)
    text = written(case_of(tmp_path, ssim(leg(at={76: classes, 173: configuration}), other)), [2, 2])
    found = {day: line[75:95].strip() for flight, _, day, line in operations(text) if flight == "1"}
    assert found.pop(WEEK) == after and set(found.values()) == {classes}


def test_no_record_keeps_the_old_aircraft(tmp_path):
    week = "12JAN2618JAN26"
    first = leg(period=week, at={76: "XX", 173: "XX"})
    elements = {"010": "YY  701", "101": "C012Y138", "106": "C012Y138", "108": "C12Y138", "121": "320"}
    partner = leg(701, "AAA0900+0100 BBB1000+0100", period=week, airline="YY", at={76: "C012Y138"})
    stranger = leg(702, period=week, airline="YY")
    lines = numbered(
        *(HEADER, carrier(), first, *(segment(first, *each) for each in elements.items()), "5 XX"),
        *(carrier("L", "YY"), partner, segment(partner, "050", "XX 0001")),
        *(stranger, segment(stranger, "050", "ZZ    1"), "5 YY"),
    )
    text = written(case_of(tmp_path, "\n".join(lines)), [2])
    check_structure(tmp_path, text)
    assert "138" not in text and text.count("320") == 1 and stranger[:194] in text
    assert [line[30:33] for line in text.splitlines() if line[0] == "4"] == ["010", "050", "050"]
    assert [line[72:79] for *_, line in operations(text)] == ["321Y200", "321Y200", "320    "]


def test_a_dropped_flight_is_cancelled_in_the_plans_week_alone(tmp_path):
    season = ssim(leg(1, at={138: "XX    2"}), leg(2, BACK), leg(3, BACK, "  3    ", "14JAN2614JAN26"))
    text = written(case_of(tmp_path, season, drop=("XX2", "XX3")), [1])
    check_structure(tmp_path, text)
    gone = {tuple(key) for *key, _ in operations(season)} ^ {tuple(key) for *key, _ in operations(text)}
    assert gone == {("2", "BBB", WEEK), ("3", "BBB", date(2026, 1, 14))}
    assert [day for flight, _, day, line in operations(text) if flight == "1" and line[137] == " "] == [WEEK]
