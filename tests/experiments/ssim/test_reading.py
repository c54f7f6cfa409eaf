"""SSIM records against legs worked by hand."""

import re
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from experiments.faults import InputError
from tests.experiments.ssim.samples import (
    HEADER,
    WEEK,
    carrier,
    case_of,
    leg,
    listed,
    numbered,
    put,
    segment,
    ssim,
)

PLAIN = ["XX,1,AAA,BBB,1,2026-01-12T08:00,60,320"]
BACK = "BBB1000+0000 AAA1100+0000"


@pytest.mark.parametrize(
    ("mode", "route", "variation", "departure", "block"),
    [
        ("U", "DEL0200+0530 KTM0345+0545", "  ", "2026-01-12T02:00", 105),
        ("L", "DEL0200+0530 KTM0400+0545", "  ", "2026-01-11T20:30", 105),
        ("L", "YYT2200-0330 LHR0630+0000", "  ", "2026-01-13T01:30", 300),
        ("L", "YYT2200-0330 LHR0630+0000", "01", "2026-01-13T01:30", 300),
        ("L", "LAX2230-0800 SYD0830+1100", "02", "2026-01-13T06:30", 900),
        ("L", "AKL1000+1300 HNL1945-1000", "0A", "2026-01-11T21:00", 525),
        ("L", "AKL1000+1300 HNL1945-1000", "  ", "2026-01-11T21:00", 525),
        (
            "U",
            "AAA0100+0000 BBB0300+0000",
            "11",
            "2026-01-12T01:00",
            120,
        ),  # a later leg: its days are shifted already
        ("U", "AAA0100+0000 BBB0300+0000", "01", "2026-01-12T01:00", 1560),
        ("U", "AAA2300+0000 BBB2400+0000", "00", "2026-01-12T23:00", 60),
        ("U", "AAA0000+0000 BBB0100+0000", "  ", "2026-01-12T00:00", 60),
    ],
)
def test_times(tmp_path, mode, route, variation, departure, block):
    (line,), _ = listed(tmp_path, ssim(leg(route=route, at={193: variation}), mode=mode))
    assert line.split(",")[4:7] == ["1", departure, str(block)]


@pytest.mark.parametrize(
    ("period", "rate", "valid", "days"),
    [
        ("14JAN2616JAN26", " ", "01JAN2628FEB26", "345"),
        ("00XXX0000XXX00", " ", "13JAN2614JAN26", "23"),
        ("17JAN2600XXX00", " ", "01JAN2600XXX00", "67"),
        ("01JAN2631DEC99", " ", "01JAN2600XXX00", "1234567"),
        ("29DEC2501FEB26", "2", "01JAN2628FEB26", "1234567"),
        ("05JAN2608FEB26", "2", "01JAN2628FEB26", ""),
        ("09JAN2629JAN26", "2", "01JAN2628FEB26", "1234"),
    ],
)
def test_periods(tmp_path, period, rate, valid, days):
    lines, _ = listed(tmp_path, ssim(leg(days="1234567", period=period, rate=rate), valid=valid))
    assert "".join(line.split(",")[4] for line in lines) == days


def test_each_carrier_group_has_its_own_time_mode(tmp_path):
    route = "AAA0800+0100 BBB0900+0100"
    groups = [carrier("U"), leg("0001", route), leg(1, route, suffix="A"), put("5 XX", 194, "E")]
    groups += [carrier("L", "YY"), leg(2, route, airline="YY"), "5 YY"]
    text = "\n".join(numbered(HEADER, *groups))
    rival = "YY,2,AAA,BBB,1,2026-01-12T07:00,60,320"
    assert listed(tmp_path, text)[0] == [*PLAIN, PLAIN[0].replace(",1,A", ",1A,A"), rival]
    assert listed(tmp_path, text, carrier="YY")[0] == [rival]
    case = case_of(tmp_path, text, carrier="YY")
    assert (len(case.network.schedule), case.competitors.flight.tolist()) == (1, ["1", "1A"])


MIXED = ssim(
    leg(1),
    segment(leg(1), "010", "YY  123"),
    leg(1, aircraft="319"),
    leg(2, service="F"),
    leg(3, service="C"),
    leg(4, service="P"),
    leg(5, service="U"),
    leg(6, aircraft="BUS"),
    leg(7, at={149: "L"}),
    leg(8, at={149: "S"}),
    leg(9),
    segment(leg(9), "050", "YY  124"),
)


def test_what_is_left_out_is_said_with_its_lines(tmp_path):
    lines, notes = listed(tmp_path, MIXED)
    assert lines == PLAIN
    for text in ("1 duplicate leg (line 5)", "another arrival or aircraft", "1 cargo or mail leg (line 6)"):
        assert text in notes
    for text in (
        "1 charter leg",
        "2 surface legs (lines 9, 10)",
        "2 codeshare legs (lines 11, 13)",
        "wet-leased",
    ):
        assert text in notes


def test_other_services_can_be_kept_in_the_balance(tmp_path):
    legs = case_of(tmp_path, MIXED, all_services=True).network.schedule
    assert (legs.flight.tolist(), legs.on_sale.tolist()) == (
        ["1", "2", "3", "4"],
        [True, False, False, False],
    )


def test_competitors_count_whoever_owns_the_aircraft(tmp_path):
    (tmp_path / "rivals.dat").write_text(MIXED.replace("XX ", "YY "))
    case = case_of(tmp_path, ssim(leg()), competitors=tmp_path / "rivals.dat", all_services=True)
    assert case.competitors.flight.tolist() == ["1", "8"]


FILE = ssim(leg(), segment(leg(), "127", "Aérienne"))
LINES = FILE.splitlines()
SAVED = {
    "CRLF": FILE.replace("\n", "\r\n") + "\x1a",
    "CR": FILE.replace("\n", "\r"),
    "no line ends": FILE.replace("\n", ""),
    "blocks": ("0" * 200).join(LINES[:3]) + "\n" + "".join(LINES[3:]),
    "byte-order mark": FILE.encode("utf-8-sig"),
    "UTF-16": FILE.encode("utf-16"),
    "UTF-16 unmarked, without line ends": FILE.replace("\n", "").encode("utf-16-le"),
    "Latin-1": FILE.encode("latin-1"),
    "padded by bytes": FILE.replace("Aérienne ", "Aérienne"),
    "trimmed, without serial numbers": "\n".join(line[:194].rstrip() for line in LINES),
    "blank lines and spaces": FILE.replace("\n", "  \n\n"),
    "no header or trailer": "\n".join(LINES[1:-1]),
    "only a leg": LINES[2],
}


@pytest.mark.parametrize("form", SAVED)
def test_however_the_file_is_saved(tmp_path, form):
    legs = case_of(tmp_path, SAVED[form], name="any.txt").network.schedule
    assert (legs.describe(0), legs.block.tolist()) == ("XX1 AAA-BBB Mon 08:00", [60])


def test_without_a_carrier_record_the_setting_gives_the_time_mode(tmp_path):
    text = leg(route="AAA0800+0100 BBB0900+0100")
    assert listed(tmp_path, text, utc=True)[0] == PLAIN
    (line,), notes = listed(tmp_path, text)
    assert "T07:00" in line and "time mode" in notes


def test_the_representative_week_is_full_and_balanced(tmp_path):
    text = ssim(
        leg(1, days="1234567", period="05JAN2608FEB26"),
        leg(2, BACK, days="1234567", period="05JAN2608FEB26"),
        leg(3, period="05JAN2612JAN26"),  # unbalances the first two weeks
        leg(4, period="19JAN2619JAN26"),  # with the next, makes the third balanced but unusual
        leg(5, BACK, period="19JAN2619JAN26"),
        leg(6, period="01DEC2501DEC25"),  # with the next, a balanced week of almost nothing
        leg(7, BACK, period="01DEC2501DEC25"),
    )
    case = case_of(tmp_path, text, week=None)
    assert case.week == date(2026, 1, 26)
    assert "2026-01-26" in case.notes[0] and "balances" in case.notes[0]


def test_a_week_outside_the_season_says_when_the_season_is(tmp_path):
    with pytest.raises(InputError, match="from 2026-01-01 to 2026-02-28"):
        case_of(tmp_path, ssim(leg()), week=date(2027, 1, 4))


def test_a_file_with_no_dates_at_all_has_a_week(tmp_path):
    text = ssim(leg(period="00XXX0000XXX00"), valid="00XXX0000XXX00")
    assert case_of(tmp_path, text, week=None).week == WEEK


@pytest.mark.parametrize(
    ("column", "text", "words"),
    [
        (1, "9", "record type"),
        (1, "4", "looks like a leg"),
        (6, "12X4", "flight number"),
        (14, "?", "service type"),
        (15, "31FEB26", "period from"),
        (22, "01JAN25", "ends before it starts"),
        (29, "135    ", "days of operation"),
        (36, "3", "frequency rate"),
        (37, "A  ", "departure station"),
        (44, "2460", "departure time"),
        (58, "    ", "arrival time"),
        (66, " 0100", "UTC variation"),
        (193, "10", "arrive before it leaves"),
    ],
)
def test_each_damaged_record_is_named_by_its_line(tmp_path, column, text, words):
    damaged = put(leg(2), column, text)
    with pytest.raises(InputError) as raised:
        listed(tmp_path, ssim(leg(), damaged, leg(3), damaged))
    assert [fault.row for fault in raised.value.faults] == [4, 6]
    assert re.match(f"schedule.ssim, line 4.*{words}", str(raised.value))


@settings(derandomize=True, deadline=None, max_examples=150)
@given(
    st.integers(0, 199),
    st.integers(0, 200),
    st.text(st.characters(exclude_categories=["Cs", "Cc"]), max_size=3),
)
def test_any_damage_to_a_record_spares_the_others_or_names_its_line(tmp_path_factory, start, length, text):
    lines = ssim(leg(), leg(2, days="1234567"), leg(3)).splitlines()
    lines[3] = lines[3][:start] + text + lines[3][start + (len(text) if length % 2 else length) :]
    try:
        legs = case_of(tmp_path_factory.getbasetemp(), "\n".join(lines), carrier="XX").network.schedule
    except InputError as error:
        assert {fault.row for fault in error.faults} == {4}
    else:
        assert {"1", "3"} <= set(legs.flight.tolist())


UNUSED = {
    "validity": ssim(leg(), valid="W25 05JAN2628MAR26"),
    "the end of validity that no period takes": ssim(leg(period="00XXX0028FEB26"), valid="01JAN26unknown"),
    "a carrier record without legs": ssim(leg(), put(carrier(airline="YY"), 2, "?")),
    "a codeshare's times": ssim(leg(), put(leg(2, at={149: "L"}), 44, "????")),
    "a lorry's period": ssim(leg(), leg(2, service="V", period="31FEB26       ")),
    "a freighter's days": ssim(leg(), leg(2, service="F", days="daily  ")),
    "a bus's service": ssim(leg(), leg(2, service=" ", aircraft="BUS")),
    "a long header": ssim(leg()).replace("SET", "SET  ", 1),
    "a short segment record": ssim(leg()).replace("5 XX", segment(leg(), "010", "YY  1").strip() + "\n5 XX"),
}


@pytest.mark.parametrize("field", UNUSED)
def test_damage_that_nothing_uses_is_no_fault(tmp_path, field):
    assert listed(tmp_path, UNUSED[field])[0] == PLAIN


def test_the_same_damage_is_a_fault_once_it_is_used(tmp_path):
    with pytest.raises(InputError, match="line 2, validity"):
        listed(tmp_path, ssim(leg(period="00XXX0028FEB26"), valid="W25 05JAN26"))
    with pytest.raises(InputError, match="line 4, days of operation"):
        case_of(tmp_path, UNUSED["a freighter's days"], all_services=True)


def about_the_week(case):
    return [warning for warning in case.warnings if "no week is given" in warning]


def shuttle(period, numbers=(1, 2, 3)):
    """Out and back daily, and out again on Sundays: only a week without its Sunday balances."""
    out, back, extra = numbers
    return [leg(out, days="1234567", period=period), leg(back, BACK, "1234567", period)] + [
        leg(extra, "AAA1800+0000 BBB1900+0000", "      7", period)
    ] * bool(extra)


@pytest.mark.parametrize(
    "records",
    [
        shuttle("05JAN2628MAR26"),
        shuttle("06JAN2624JAN26"),
        [*shuttle("05JAN2631JAN26"), leg(9, period="02MAR2602MAR26")],  # the file goes on, the season ends
        [*shuttle("05JAN2624JAN26"), *shuttle("25JAN2615FEB26", (4, 5, 0)), leg(6, period="26JAN2615FEB26")],
    ],
)
def test_a_week_that_a_season_cuts_off_is_not_chosen(tmp_path, records):
    case = case_of(tmp_path, ssim(*records), week=None)
    assert len(case.network.schedule) == 15 and not about_the_week(case)


def test_a_file_without_a_whole_week_gives_a_warning(tmp_path):
    (warning,) = about_the_week(case_of(tmp_path, ssim(*shuttle("04JAN2610JAN26")), week=None))
    assert "2026-01-05" in warning and "from 2026-01-04 to 2026-01-10" in warning
    weekdays = ssim(leg(days="12345  ", period="05JAN2609JAN26"))
    assert not about_the_week(case_of(tmp_path, weekdays, week=None))
