"""Bad input is refused with every fault and its place, and never with another exception."""

import contextlib
import gzip
import zipfile
from datetime import date
from io import BytesIO

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from experiments.faults import InputError
from experiments.inputs import limits
from experiments.inputs.case import load_case
from experiments.inputs.settings import CaseSettings
from experiments.inputs.tabular import delimited
from tests.experiments.inputs.samples import TABLES, as_text, as_workbook, faults, load, places, rows_of


def edit(table, old, new):
    assert old in TABLES[table]
    return {table: TABLES[table].replace(old, new, 1)}


@pytest.mark.parametrize(
    ("table", "old", "new", "row", "column", "words"),
    [
        ("schedule", "08:05", "25:05", 2, "departure", "not a time"),
        ("schedule", "1.3....", "1.9", 2, "days", "days of the week"),
        ("schedule", "WDH,NAN", "WDH,QQQQQ", 2, "destination", "time zone of QQQQQ"),
        ("schedule", "WDH,NAN", "WDH,WDH", 2, "destination", "leaves from WDH"),
        ("schedule", "320,1", "320,0", 2, "arrival_day", "not arrive after"),
        ("schedule", "Big,", "Big,\nNA,1,WDH,NAN,3,08:05,09:35,,", 4, "days", "in row 2"),
        ("schedule", ",departure,", ",Departure (UTC),", 1, "arrival", "one clock"),
        ("schedule", "NA,2", "ZZ,2", None, "carrier", "case.carrier"),
        ("competitors", "09:45", "", 2, "departure", "missing"),
        ("fleet", "150,2", "-150,2", 2, "seats", "-150"),
        ("fleet", "150,2", "150,2.5", 2, "count", "whole"),
        ("fleet", "150,2,1", "150,2,3", 2, "buffers", "more than the count"),
        ("fleet", "3900.5", "nan", 2, "cost_per_hour", "not a number"),
        ("fleet", "3900.5", "3900,5", 2, "", "more cells"),
        ("fleet", "Big,", "320.0,", 3, "type", "already in row 2"),
        ("fleet", "320,", '"320,', 2, "", "quotation mark"),
        ("fleet", "Airbus", "#REF!", 2, "family", "spreadsheet error"),
        ("fleet", "seats", "chairs", 1, "seats", "missing"),
        ("fleet", "buffers", "bufers", 1, "buffers", "looks like"),
        ("fleet", "range_km", "Range (mi)", 1, "range_km", "another unit"),
        ("fleet", "family", "Seats", 1, "seats", "keep one"),
        ("markets", "1250.5", "", 2, "size", "missing"),
        ("markets", "1100", "-1", 2, "fare", "negative"),
        ("markets", "0.4", "40", 2, "host_share", "% sign"),
        ("markets", "NAN,WDH", "WDH,NAN", 3, "destination", "already in row 2"),
        (
            "demand",
            "low,1,WDH,NAN,3,110,1200,0.25\n",
            "",
            None,
            "flight",
            "NA1 WDH-NAN Wed 08:05 in scenario low",
        ),
        ("demand", "low,1,WDH,NAN,3", "low,9,WDH,NAN,3", 3, "flight", "no flight 9 WDH-NAN"),
        ("demand", "low,1,WDH,NAN,3", "low,1,WDH,NAN,5", 3, "day", "on Fri"),
        ("demand", "low,1,WDH,NAN,3", "low,1,WDH,NAN,1", 3, "day", "already in row 2"),
        ("demand", "110,1200,0.25", "110,1200,0.5", 3, "probability", "earlier row"),
        ("demand", "110", "-110", 3, "passengers", "negative"),
        ("costs", "320", "321", 2, "type", "no type 321"),
        ("costs", "true", "perhaps", 2, "allowed", "neither"),
        ("airports", "Africa/Windhoek", "Africa/Nowhere", 2, "timezone", "not a time zone"),
        ("airports", "17.47", "", 2, "longitude", "both"),
        ("history", "2024-01-08", "2024-01-01", 3, "date", "already in row 2"),
        ("history", "2024-01-08", "01/08/2024", 3, "date", "case.date_order"),
        ("growth", "0.04", "4", 2, "rate", "400% a year"),
        ("bookings", "NA1:WDH-NAN,120", "NA1 WDH,120", 2, "legs", "not a list of legs"),
        ("bookings", "SA75:JNB-WDH ", "", 3, "legs", "from JNB to NAN"),
    ],
)
@pytest.mark.parametrize("arrow_bytes", [0, delimited.ARROW_BYTES])
def test_one_slip_is_one_fault(tmp_path, monkeypatch, arrow_bytes, table, old, new, row, column, words):
    monkeypatch.setattr(delimited, "ARROW_BYTES", arrow_bytes)
    (fault,) = faults(tmp_path, **edit(table, old, new))
    assert places([fault]) == [(f"{table}.csv", row, column)]
    assert words in fault.message


def test_all_faults_come_at_once_with_the_rows_that_the_user_sees(tmp_path):
    found = faults(
        tmp_path,
        schedule="Title\n\n" + TABLES["schedule"].replace("21:00", "late"),
        fleet=as_workbook(Fleet=[["Title"], [], ["type", "seats", "count"], ["A", -1, 1], [], ["B", 9, ""]]),
        markets="",
        demand=TABLES["demand"].replace("0.25", "0.2"),
        week=date(2026, 1, 13),
    )
    assert places(found) == [
        ("", None, "case.week"),
        ("schedule.csv", 5, "departure"),
        ("fleet.csv", 4, "seats"),
        ("fleet.csv", 6, "count"),
        ("demand.csv", 2, "probability"),
        ("markets.csv", None, ""),
    ]
    assert "sum to 0.95" in found[4].message


def test_missing_keys_and_files(tmp_path):
    with pytest.raises(InputError, match=r"(?s)case\.schedule.*does not exist.*folder"):
        load_case(CaseSettings(fleet=tmp_path / "none.csv", markets=tmp_path))


def test_a_range_that_cannot_be_checked_is_refused(tmp_path):
    (fault,) = faults(tmp_path, airports="code,utc_offset\nNAN,-3\nWDH,-4")
    assert places([fault]) == [("fleet.csv", 2, "range_km")]
    assert "position of NAN, WDH" in fault.message


def test_bad_what_ifs_name_their_keys(tmp_path):
    found = faults(
        tmp_path, types={"747": {}, "Big": {"seat": 1, "count": "many"}, "320": {"extra_aircraft": -3}}
    )
    keys = ["747", "Big.seat", "Big.count", "320"]
    assert [fault.column for fault in found] == [f"case.types.{key}" for key in keys]


def test_an_ambiguous_number_names_the_setting_that_settles_it(tmp_path):
    markets = "origin;destination;size;fare\nWDH;NAN;1.250;90"
    (fault,) = faults(tmp_path, markets=markets)
    assert "1250 or 1.25" in fault.message and "case.decimal" in fault.message
    assert [load(tmp_path, (), markets=markets, decimal=mark).markets.size[0] for mark in ",."] == [
        1250,
        1.25,
    ]
    by_custom = load(tmp_path, (), markets=markets.replace(";", ","))
    assert by_custom.markets.size[0] == 1.25 and "case.decimal" in " ".join(by_custom.notes)


@pytest.mark.parametrize(
    ("name", "saved"),
    [
        ("Dië Mâfâ-Tuçtämü", "Dië Mâfâ-Tuçtämü".encode("cp1252")),
        ("Aérospatiale Frégate é", "Aérospatiale Frégate ".encode() + b"\xe9"),
        ("Сухой Суперджет большой", "Сухой Суперджет большой".encode("cp1251")),
    ],
)
def test_a_guessed_encoding_is_noted(tmp_path, name, saved):
    case = load(tmp_path, (), fleet=b"type,seats,count\n" + saved + b",100,1")
    assert case.network.fleet.names == (name,) and "UTF-8" in case.notes[0]


def test_settings_settle_dates_and_encodings(tmp_path):
    history = "date,origin,destination,passengers\n01/02/2024,WDH,NAN,5"
    found = [
        load(tmp_path, (), history=history, date_order=order).history.date[0] for order in ("dmy", "mdy")
    ]
    assert found == [date(2024, 2, 1), date(2024, 1, 2)]
    fleet = "type,seats,count\nИл-96,300,1".encode("cp1251")
    assert load(tmp_path, (), fleet=fleet, encoding="cp1251").network.fleet.names == ("Ил-96",)


@pytest.mark.parametrize(("cell", "words"), [("#DIV/0!", "spreadsheet error"), ("=2*3", "no stored result")])
def test_a_workbook_cell_without_a_value_is_not_taken_for_blank(tmp_path, cell, words):
    book = as_workbook(Sheet=[["type", "seats", "count", "cost_per_hour"], ["A", 100, 1, cell]])
    (fault,) = faults(tmp_path, fleet=book)
    assert (fault.row, fault.column) == (2, "cost_per_hour") and words in fault.message


def test_two_sheets_that_could_be_the_table_are_refused(tmp_path):
    (fault,) = faults(tmp_path, fleet=as_workbook(Old=rows_of("fleet"), New=rows_of("fleet")))
    assert "'Old', 'New'" in fault.message


@pytest.mark.parametrize(
    ("limit", "value", "changes"),
    [
        ("FILE_BYTES", 1000, {"markets": TABLES["markets"] + "\n" * 1000}),
        ("FILE_BYTES", 1000, {"markets": gzip.compress(b"\n" * 2000)}),
        ("WORKBOOK_BYTES", 1000, {"markets": as_workbook(Sheet=rows_of("markets"))}),
        ("ROWS", 10, {"markets": TABLES["markets"] + "\n" * 200}),
        ("HOST_LEGS", 3, {}),
        ("TIMETABLE_LEGS", 9, {"competitors": TABLES["competitors"]}),
        ("DEMAND_SCENARIOS", 1, {"demand": TABLES["demand"]}),
        ("DEMAND_CELLS", 7, {"demand": TABLES["demand"]}),
    ],
)
def test_limits(tmp_path, monkeypatch, limit, value, changes):
    monkeypatch.setattr(limits, limit, value)
    (fault,) = faults(tmp_path, **changes)
    assert "over the limit" in fault.message


def rezipped(cells, **members):
    """The fleet's workbook with more rows of XML, and other members."""
    stream = BytesIO()
    with (
        zipfile.ZipFile(BytesIO(as_workbook(Sheet=rows_of("fleet")))) as old,
        zipfile.ZipFile(stream, "w") as new,
    ):
        for name in old.namelist():
            if "sharedStrings" not in name or not members:
                new.writestr(name, old.read(name).replace(b"</sheetData>", f"{cells}</sheetData>".encode()))
        for name, text in members.items():
            new.writestr(f"xl/{name}.xml", text)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("cells", "members"),
    [
        ('<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>', {}),
        ('<row r="1048576">' + "<c><v>1</v></c>" * 500 + "</row>", {}),
        ("", {"sharedStrings": '<sst uniqueCount="99999999999"></sst>'}),
        (
            '<row><c t="s"><v>0</v></c></row>' * 2000,
            {"sharedStrings": f"<sst><si><t>{'x' * 300_000}</t></si></sst>"},
        ),
    ],
    ids=["far corner", "far corner without references", "claimed texts", "one long text many times"],
)
def test_a_small_workbook_that_would_fill_the_memory_is_refused(tmp_path, cells, members):
    (fault,) = faults(tmp_path, fleet=rezipped(cells, **members))
    assert "over the limit" in fault.message


def test_a_damaged_workbook_is_refused(tmp_path):
    (fault,) = faults(tmp_path, fleet=rezipped("")[:-300])
    assert "cut short" in fault.message


def test_a_flood_of_faults_is_counted(tmp_path):
    found = faults(
        tmp_path, markets="origin,destination,size,fare\n" + "".join(f"A{n},B,-1,5\n" for n in range(250))
    )
    assert len(found) == 101 and "150 more rows" in found[-1].message


@pytest.mark.parametrize("table", TABLES)
def test_each_column_missing_and_no_rows(tmp_path, table):
    rows = rows_of(table)
    for place, name in enumerate(rows[0]):
        try:
            load(tmp_path, **{table: as_text([row[:place] + row[place + 1 :] for row in rows])})
        except InputError as error:
            row = 3 if name == "cost_per_hour" else 1  # the costs table prices only the first type
            assert table == "airports" or places(error.faults) == [(f"{table}.csv", row, name)]
    with (
        contextlib.nullcontext()
        if table in ("competitors", "costs", "airports", "growth")
        else pytest.raises(InputError)
    ):
        load(tmp_path, **{table: as_text(rows[:1])})


JUNK = st.sampled_from(
    ["", "-1", "1e400", "9" * 30, "\0", '"', "²", "\ufffd", "+1", "0", "1,5", "x" * 300, "*", "%"]
)


@settings(derandomize=True, deadline=None, max_examples=80)
@given(
    st.sampled_from(list(TABLES)),
    st.lists(st.tuples(st.integers(0), st.integers(0), JUNK | st.text(max_size=6))),
)
def test_any_cells_give_a_case_or_faults_that_name_a_file(tmp_path_factory, table, edits):
    rows = rows_of(table)
    for row, column, text in edits:
        rows[row % len(rows)][column % len(rows[0])] = text
    try:
        case = load(tmp_path_factory.getbasetemp(), **{table: "\n".join(map(",".join, rows))})
    except InputError as error:
        assert all(fault.file.endswith(".csv") for fault in error.faults)
    else:
        assert (case.network.schedule.block > 0).all()
