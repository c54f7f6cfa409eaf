"""Other countries' records, workbooks and archives, in synthetic files of the same shapes."""

import gzip
import io
import re
import shlex
import struct
import zipfile
import zoneinfo
from datetime import date, time
from importlib.resources import files
from pathlib import Path

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from experiments.cli.schedule_keys import schedule_settings
from experiments.faults import InputError
from experiments.inputs.legs import legs_csv
from experiments.inputs.plans import read_plan
from experiments.inputs.settings import CaseSettings
from experiments.inputs.week import zones
from tests.experiments.inputs.samples import TABLES, WEEK, as_workbook, faults, load, rows_of

HEADER = "carrier,flight,origin,destination,days,departure,arrival\n"
BRASILIA = HEADER + "ZQ,1,GRU,MAO,1,09:00,12:50\nZQ,2,MAO,GRU,2,00:30,04:20"
SAVED = Path(__file__).parent / "saved"


def legs(folder, content, *keys, week=WEEK, **options):
    (folder / "s").write_bytes(content if isinstance(content, bytes) else content.encode())
    data, notes = legs_csv(folder / "s", week, settings=schedule_settings(list(keys)), **options)
    return [line.split(",") for line in data.decode().splitlines()[1:]], "\n".join(notes)


def blocks(*given, **options):
    listed, said = legs(*given, **options)
    return [int(leg[6]) for leg in listed], said


def refused(*given, **options):
    with pytest.raises(InputError) as raised:
        legs(*given, **options)
    return "\n".join(map(str, raised.value.faults))


def advice(said):
    return shlex.split(re.search(r"--set (case\S+?=(\"[^\"]*\"|\w+))", said)[1])[0]


def test_one_clock_is_noticed_and_read_once_named(tmp_path):
    minutes, said = blocks(tmp_path, BRASILIA)
    assert minutes == [290, 170] and "twice the time zone offset" in said
    listed, said = legs(tmp_path, BRASILIA, advice(said))
    assert [leg[4:7] for leg in listed] == [
        ["1", "2026-01-12T12:00", "230"],
        ["2", "2026-01-13T03:30", "230"],
    ]
    assert "Warning" not in said
    week = load(tmp_path, (), schedule=BRASILIA, times="america/sao paulo").network.schedule
    assert week.origin_offset.tolist() == [-180, -240] and week.day.tolist() == [1, 1]
    assert "time zone like" in refused(tmp_path, BRASILIA, "case.times=Brasilia")


@pytest.mark.parametrize("leaves", ["2,00:30", "1,23:30"])
def test_a_plan_may_be_on_the_one_clock_or_local(tmp_path, leaves):
    case = load(tmp_path, (), schedule=BRASILIA, times="America/Sao_Paulo")
    plan = f"flight,origin,destination,days,departure,aircraft\n1,GRU,MAO,1,09:00,320\n2,MAO,GRU,{leaves},Big"
    (tmp_path / "plan.csv").write_text(plan)
    read = read_plan(tmp_path / "plan.csv", case, CaseSettings(times="America/Sao_Paulo"))
    assert read.plan.type_index.tolist() == [0, 1]


def test_one_clock_changes_with_its_zone_and_needs_no_airports(tmp_path):
    night = HEADER + "ZQ,1,Q1,Q2,7,01:00,05:00\nZQ,2,Q2,Q1,7,06:00,09:00"
    assert blocks(tmp_path, night, "case.times=Europe/Paris", week=date(2026, 3, 23))[0] == [180, 180]


def test_winds_pass_but_local_times_read_as_utc_do_not(tmp_path):
    local = HEADER + "ZQ,1,JFK,LAX,1,08:00,11:25\nZQ,2,LAX,JFK,1,13:00,21:25"
    assert blocks(tmp_path, local) == ([385, 325], "")
    assert "if the times are local, leave out --utc" in blocks(tmp_path, local, utc=True)[1]


@pytest.mark.parametrize(
    ("title", "minutes"),
    [
        ("Importante: Horários em UTC", 230),
        ("All times are GMT,,,", 230),
        ("Alle Zeiten in UTC", 230),
        ("Times in UTC-3", 290),
        ("Times are not UTC", 290),
        ("Schedule as of 10:00 UTC", 290),
        ("Horários locais; UTC no verso", 290),
    ],
)
def test_only_a_title_that_says_utc_is_heeded(tmp_path, title, minutes):
    assert blocks(tmp_path, f"{title}\n{BRASILIA}")[0][0] == minutes


def test_brazils_register_of_schedules(tmp_path):
    head = (
        "Cód. Empresa;Empresa;Nr. Voo;Seg;Ter;Qua;Qui;Sex;Sáb;Dom;Início Operação;Fim Operação;Tipo Serviço"
    )
    head += ";Cód Origem;Arpt Origem;Cód Destino;Arpt Destino;Partida Prevista;Chegada Prevista"
    rows = [
        f"ZQA;EXEMPLO;{number};1;0;3;0;0;0;0;{period};REGULAR DE {service};SBGR;A;SBEG;B;12:00;15:50"
        for number, period, service in [
            (1, "2026-01-05;2026-03-28", "PASSAGEIROS"),
            (2, "2026-03-29;2026-10-24", "PASSAGEIROS"),
            (3, "2026-01-05;2026-03-28", "CARGA"),
        ]
    ]
    listed = legs(tmp_path, "\n".join(["Horários em UTC", head, *rows]))[0]
    assert [" ".join(leg[:7]) for leg in listed] == [
        "ZQA 1 SBGR SBEG 1 2026-01-12T12:00 230",
        "ZQA 1 SBGR SBEG 3 2026-01-14T12:00 230",
    ]


def test_the_systems_zone_rules_have_no_say(tmp_path):
    (tmp_path / "Asia").mkdir()
    (tmp_path / "Asia/Tokyo").write_bytes(files("tzdata").joinpath("zoneinfo/UTC").read_bytes())
    zoneinfo.reset_tzpath([tmp_path])
    zoneinfo.ZoneInfo.clear_cache()
    zones._rules.cache_clear()
    try:
        assert zones.zone_offset("Asia/Tokyo", WEEK, 0, True) == 540
    finally:
        zoneinfo.reset_tzpath()


def test_openflights_is_read_and_another_table_without_a_header_is_told_so(tmp_path):
    line = '{0},"Field, {0}","Town","Land","QQ{1}","ZZQ{1}",1.5,2.5,10,0,"U","{2}","airport","MadeUp"\n'
    (airports := tmp_path / "a").write_text(
        line.format(1, "A", "Asia/Tokyo") + line.format(2, "B", "Asia/Dubai")
    )
    flight = HEADER + "ZQ,1,QQA,QQB,1,10:00,15:00"
    assert blocks(tmp_path, flight, airports=airports)[0] == [600]
    airports.write_text("QQA,1.5,2.5,airport\nQQB,1.5,2.5,airport\nQQC,1.5,2.5,airport")
    assert "no header was found" in refused(tmp_path, flight, airports=airports)


def test_advice_is_given_as_options(tmp_path):
    dated = HEADER.replace("days", "date") + "ZQ,1,LHR,CDG,12/01/2026,08:00,10:00"
    assert len(legs(tmp_path, dated, advice(refused(tmp_path, dated)))[0]) == 1
    masked = HEADER + "ZQ,1,Q1,Q2,1,08:00,10:00"
    assert "--airports" in (said := refused(tmp_path, masked))
    assert blocks(tmp_path, masked, advice(said))[0] == [120]
    cargo = HEADER.strip() + ",service_type\nZQ,1,LHR,CDG,1,08:00,10:00,F"
    assert len(legs(tmp_path, cargo, advice(legs(tmp_path, cargo)[1]))[0]) == 1
    assert "--set case.columns.schedule" in refused(tmp_path, "a,b\n1,2")


def saved(book):
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def zipped(members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def test_a_hidden_sheet_is_read_only_for_want_of_a_visible_one(tmp_path):
    old = [row[:2] + ["9"] * bool(at) + row[2 + bool(at) :] for at, row in enumerate(rows_of("fleet"))]
    for visible, counts, note in (
        ("fleet", [2, 1], "passed over ('fleet')"),
        ("markets", [9, 9], "hidden sheet"),
    ):
        book = openpyxl.load_workbook(io.BytesIO(as_workbook(New=rows_of(visible), fleet=old)))
        book["fleet"].sheet_state = "hidden"
        case = load(tmp_path, (), fleet=saved(book))
        assert [kind.count for kind in case.network.fleet.types] == counts and note in " ".join(case.notes)


def test_midnight_under_the_1904_epoch(tmp_path):
    rows = [HEADER.strip().split(","), ["ZQ", 1, "LHR", "MAN", 1, time(23), 1]]
    book = openpyxl.load_workbook(io.BytesIO(as_workbook(schedule=rows)))
    book.epoch, book.active["G2"].number_format = CALENDAR_MAC_1904, "hh:mm"
    assert blocks(tmp_path, saved(book))[0] == [60]


def record(kind, body):
    return struct.pack("<HH", kind, len(body)) + body


def test_an_error_in_xls_is_not_a_blank(tmp_path):
    data = (SAVED / "shuttle.xls").read_bytes()
    # A number in the last row is overwritten by an error, and a record that makes up the length.
    at = data.rindex(b"\x03\x02\x0e\x00")
    error = record(0x205, data[at + 4 : at + 10] + b"\x2a\x01") + record(0xFFF, b"\0\0")
    assert "spreadsheet error" in refused(tmp_path, data[:at] + error + data[at + 18 :])


@pytest.mark.parametrize(
    ("suffix", "member", "cell", "error"),
    [
        ("xlsb", "xl/worksheets/sheet1.bin", rb"\x11\x0e\0{4}\x03\0{3}L\0I\0S\0", b"\x0e\x05\0\0\0\0\x2a"),
        (
            "ods",
            "content.xml",
            rb"<table:table-cell[^>]*><text:p>LIS<",
            b'<table:table-cell xmlns:x="x" office:value-type="string" office:string-value="" '
            b'x:value-type="error"><text:p>#N/A<',
        ),
    ],
)
def test_an_error_in_xlsb_or_ods_is_not_a_blank(tmp_path, suffix, member, cell, error):
    with zipfile.ZipFile(SAVED / f"shuttle.{suffix}") as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    last = list(re.finditer(cell, members[member]))[-1]
    members[member] = last.string[: last.start()] + last.expand(error) + last.string[last.end() :]
    assert "spreadsheet error" in refused(tmp_path, zipped(members))


@pytest.mark.parametrize("folder", ["./", "case\\", ".\\case\\", "./a/./"])
def test_members_are_found_however_their_paths_are_written(tmp_path, folder):
    members = {f"{folder}{name}.csv": TABLES[name] for name in ("schedule", "fleet")}
    data = zipped({"./": "", f"__MACOSX\\{folder}._fleet.csv": "x", **members})
    assert len(load(tmp_path, (), schedule=data, fleet=data).network.schedule) == 4


def test_an_archive_that_cannot_be_read_gets_its_real_cause(tmp_path):
    data = zipped({"fleet.csv": TABLES["fleet"]})
    entry = data.index(b"PK\x01\x02")
    for content, cause in (
        (data[: entry + 10] + b"\x09" + data[entry + 11 :], "Deflate64"),
        (data[: entry + 8] + b"\x01" + data[entry + 9 :], "has a password"),
        (data[:100], "cut short"),
        (gzip.compress(data)[:50], "cut short"),
        (b"7z\xbc\xaf\x27\x1c\0\4", "7z archive"),
    ):
        assert cause in faults(tmp_path, fleet=content)[0].message
