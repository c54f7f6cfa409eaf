"""What is written stays a valid flight: its legs, its variations and its service type."""

from datetime import date, datetime

import pytest

from experiments.ssim import plan_to_ssim
from tests.experiments.ssim.samples import case_of, leg, operations, plan_of, put, segment, ssim

FIRST = leg(1, "AAA2200+0000 BBB2300+0000", at={150: "ABC", 193: "00"})
LATER = {"days": " 2     ", "period": "02JAN2601MAR26", "at": {150: " BC", 193: "11"}}
SECOND = leg(1, "BBB0100+0000 CCC0200+0000", key="0102", **LATER)
THIRD = leg(1, "CCC0300+0000 DDD0400+0000", key="0103", **LATER)
THROUGH = ssim(
    FIRST,
    segment(FIRST, "010", "YY  55"),
    put(segment(FIRST, "010", "YY  55"), 29, "AD010AAADDD"),
    SECOND,
    put(segment(SECOND, "010", "YY  55"), 29, "BC"),
    THIRD,
)


def written(case, kind=1):
    return plan_to_ssim(case, case.network, plan_of([kind] * len(case.network.schedule)))[0].decode()


@pytest.mark.parametrize(
    ("drop", "legs", "segments"),
    [
        ("AAA-BBB", ["BBB 01 00 BC", "CCC 02 00 BC"], ["01 AB BBBCCC"]),
        ("BBB-CCC", ["AAA 01 00 A", "CCC 01 00 C"], ["01 AB AAABBB"]),
        ("CCC-DDD", ["AAA 01 00 AB", "BBB 02 11  B"], ["01 AB AAABBB", "02 BC BBBCCC"]),
    ],
)
def test_the_rest_of_a_through_flight_is_a_flight(tmp_path, drop, legs, segments):
    text = written(case_of(tmp_path, THROUGH, drop=(drop,)))
    week = [line for *_, day, line in operations(text) if date(2026, 1, 12) <= day <= date(2026, 1, 18)]
    assert [f"{r[36:39]} {r[11:13]} {r[192:194]} {r[149:160].rstrip()}" for r in week] == legs
    keys = {line[1:13] for line in week}
    data = [r for r in text.splitlines() if r[0] == "4" and r[1:13] in keys]
    assert len(keys) == 2 and [f"{r[11:13]} {r[28:30]} {r[33:39]}" for r in data] == segments
    assert len(operations(text)) == len(operations(THROUGH)) - 1


def test_variations_are_numbered_and_written_as_they_start(tmp_path):
    given = ssim(leg(period="05JAN2626JAN26"), leg(2), leg(period="02FEB2623FEB26", key="0201"))
    lines = [r for r in written(case_of(tmp_path, given), 2).splitlines() if r[:9] == "3 XX    1"]
    assert [line[9:11] for line in lines] == ["01", "02", "03", "04"]
    starts = [f"{datetime.strptime(line[14:21], '%d%b%y'):%m-%d} {line[72:75]}" for line in lines]
    assert starts == ["01-05 320", "01-12 321", "01-19 320", "02-02 320"]


@pytest.mark.parametrize(
    ("given", "letters"), [("C F G J", "CFGJ"), ("h m s", "HMS"), ("Charter Cargo Ferry Passenger", "CFPJ")]
)
def test_a_table_keeps_its_service_types(tmp_path, given, letters):
    rows = [f"XX,{n},LHR,CDG,{n},08:00,10:00,{service}" for n, service in enumerate(given.split(), 1)]
    table = "\n".join(["carrier,flight,origin,destination,days,departure,arrival,service_type", *rows])
    text = written(case_of(tmp_path, table, name="schedule.csv", all_services=True))
    assert "".join(line[13] for line in text.splitlines() if line[0] == "3") == letters
