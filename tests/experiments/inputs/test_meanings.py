"""Headers, units, containers, periods, airports and costs, in every table but the schedule."""

import bz2
import gzip
import io
import lzma
import re
import tomllib
import zipfile
from datetime import date

import numpy as np
import pytest

from tests.experiments.inputs.samples import TABLES, faults, load, plain, rows_of

SHUTTLE = """carrier,flight,origin,destination,days,departure,arrival
ZQ,1,DUB,LHR,daily,08:00,09:20
ZQ,2,LHR,DUB,daily,11:00,12:20"""
FLEET = "type,seats,count,cost_per_hour\nSmall,100,2,2500\nLarge,200,2,5000"


def case_of(folder, **changes):
    return load(folder, (), **{"schedule": SHUTTLE, "fleet": FLEET} | changes)


def test_a_clean_case_has_no_warning(tmp_path):
    assert load(tmp_path).warnings == case_of(tmp_path).warnings == ()


@pytest.mark.parametrize(
    ("header", "cell", "field", "value"),
    [
        ("Average TAT [min]", "50", "turn_minutes", 50),
        ("Min. turnaround (h)", "0.75", "turn_minutes", 45),
        ("Turn time in hours", "0:50", "turn_minutes", 50),
        ("Maximum Range [km]", "1500", "range_km", 1500),
        ("range_nm", "1000", "range_km", 1852),
        ("Operating cost per hour", "1500", "cost_per_hour", 1500),
        ("Hourly DOC", "1500", "cost_per_hour", 1500),
        ("Cost (kEUR/h)", "1.5", "cost_per_hour", 1500),
        ("Cost per block hour ($000s)", "$1.5", "cost_per_hour", 1500),
        ("Landing fees", "900", "cost_per_departure", 900),
        ("Spill (%)", "15", "spill_factor", 0.15),
        ("Max utilisation (hours per week)", "84", "max_hours", 12),
        ("Annual ownership cost (USD m)", "3.6525", "ownership_cost", 70_000),
    ],
)
def test_a_fleet_header_is_read_by_its_meaning_and_unit(tmp_path, header, cell, field, value):
    (kind,) = case_of(
        tmp_path, fleet=f"Aircraft Type,Seats,Units,{header}\nJet,180,2,{cell}"
    ).network.fleet.types
    assert getattr(kind, field) == pytest.approx(value)


@pytest.mark.parametrize(
    "markets",
    [
        "Market,Pax (000),Avg. fare\nDUB-LHR,1.4,90",
        "from,to,size,fare\n,,-,-\nDUB,LHR,1.4E+03,90",
        "from,to,Daily passengers,fare\nDUB,LHR,200,90",
        "from,to,Annual demand (thousands),fare\nDUB,LHR,73.05,90",
        "from,to,size,fare\n,,thousands,EUR\nDUB,LHR,1.4,90",
        "from,to,size,fare\nDUB,LON,1400,90\nLON total,,1400,",
    ],
)
def test_markets_in_other_words(tmp_path, markets):
    case = case_of(tmp_path, markets=markets)
    assert plain(case.markets)["destination"] == ["LHR"] and case.markets.size == pytest.approx([1400])
    assert not case.warnings


@pytest.mark.parametrize(
    ("table", "content", "column"),
    [
        ("fleet", "type,seats,count,Range (mi)\nA,9,1,900", "range_km"),
        ("fleet", "type,seats,count,Cost per minute\nA,9,1,50", "cost_per_hour"),
        ("fleet", "type,seats,count,Opex\nA,9,1,50", "cost_per_hour"),
        ("fleet", "type,seats,count,Fuel cost per hour\nA,9,1,50", "cost_per_hour"),
        ("fleet", "type,count,Seat pitch\nA,9,31", "seats"),
        ("fleet", "type,seats,Number of crew\nA,9,3", "count"),
        ("markets", "from,to,fare,Passenger growth\nDUB,LHR,1,9", "size"),
        ("markets", "from,to,size,Fare revenue\nDUB,LHR,1,9", "fare"),
        ("markets", "from,to,size,Fare (round trip)\nDUB,LHR,1,9", "fare"),
        ("markets", "from,to,size,fare,Share (%)\nDUB,LHR,1,9,0.4", "host_share"),
    ],
)
def test_another_unit_or_quantity_is_refused_and_never_offered(tmp_path, table, content, column):
    (fault,) = faults(tmp_path, **{table: content})
    assert fault.column == column
    assert f'"{content.splitlines()[0].split(",")[-1]}"' not in fault.message


def test_a_lookalike_is_a_warning_until_it_is_settled(tmp_path):
    fleet = "type,seats,count,cost_per_hour,Turn at hub (h)\nJet,180,2,5000,1.5"
    (warning,) = case_of(tmp_path, fleet=fleet).warnings
    case = case_of(tmp_path, fleet=fleet, **tomllib.loads(re.search(r'\]: (\S+ = ".*?")', warning)[1]))
    assert (case.network.fleet.types[0].turn_minutes, case.warnings) == (90, ())
    assert not case_of(tmp_path, fleet=fleet, columns={"fleet": {"turn_minutes": ""}}).warnings


@pytest.mark.parametrize("table", TABLES)
def test_columns_and_defaults_settle_any_table(tmp_path, table):
    header, *body = TABLES[table].splitlines()
    names = {name: f"Spalte {place}" for place, name in enumerate(header.split(","))}
    foreign = "\n".join([",".join(names.values()), *body])
    assert plain(load(tmp_path, columns={table: names}, **{table: foreign})) == plain(load(tmp_path))
    if table not in ("schedule", "demand", "fleet"):
        row = rows_of(table)[1]
        defaults = {table: dict(list(zip(names, row, strict=True))[1:])}
        short = load(tmp_path, defaults=defaults, **{table: f"{header.split(',')[0]}\n{row[0]}"})
        assert plain(short) == plain(load(tmp_path, **{table: f"{header}\n{body[0]}"}))


def test_slips_in_columns_and_defaults_are_named(tmp_path):
    columns = {"shedule": {}, "fleet": {"seats": "Chairs", "cost": "x"}}
    found = faults(tmp_path, columns=columns, defaults={"fleet": {"min_hours": "many"}})
    assert {"case.columns.shedule", "case.columns.fleet.cost", "seats", "min_hours"} == {
        f.column for f in found
    }


def zipped(**members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def as_ods(rows, extra=""):
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    body = "".join(f"<table:table-row>{''.join(map(cell.format, row))}</table:table-row>" for row in rows)
    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text")
    )
    content = f'<office:document-content {spaces}><table:table table:name="A">{body}{extra}</table:table>'
    return zipped(
        mimetype="application/vnd.oasis.opendocument.spreadsheet",
        **{"META-INF/manifest.xml": "<manifest/>", "content.xml": content + "</office:document-content>"},
    )


@pytest.mark.parametrize(
    "pack",
    [
        bz2.compress,
        lzma.compress,
        lambda data: zipped(**{"readme.html": "<p>", "__MACOSX/._a.csv": "x", "data/2026.csv": data}),
        lambda data: zipped(**{"fleet.csv": FLEET, "markets.csv.gz": gzip.compress(data)}),
        lambda _: as_ods(
            rows_of("markets"), '<table:table-row table:number-rows-repeated="1000000"></table:table-row>'
        ),
    ],
)
def test_containers(tmp_path, pack):
    assert plain(load(tmp_path, markets=pack(TABLES["markets"].encode()))) == plain(load(tmp_path))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (zipped(**{"a.csv": "x", "b.csv": "y"}), "a.csv, b.csv"),
        (bz2.compress(b"x" * 99)[:-5], "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "not a readable"),
        (
            as_ods(
                [["a"]],
                '<table:table-row table:number-rows-repeated="999999"><table:table-cell '
                'table:number-columns-repeated="900" office:value-type="float" '
                'office:value="1"/></table:table-row>',
            ),
            "over the limit",
        ),
    ],
    ids=["two tables", "cut short", "no workbook", "vast"],
)
def test_a_bad_container_is_refused(tmp_path, content, words):
    assert words in faults(tmp_path, markets=content)[0].message


def test_history_by_year_and_month_adds_up_the_carriers(tmp_path):
    rows = ["2025,1,ZQ,LIS,MAD,900", "2025,Jan,QZ,LIS,MAD,400", "2025,2,ZQ,LIS,MAD,950"]
    content = "\n".join(["YEAR,MONTH,CARRIER,ORIGIN,DEST,PASSENGERS", *rows])
    history = plain(case_of(tmp_path, history=content).history)
    assert (history["date"], history["passengers"]) == ([date(2025, 1, 1), date(2025, 2, 1)], [1300, 950])
    assert "copies (rows 2, 5)" in case_of(tmp_path, history=f"{content}\n{rows[0]}").warnings[0]


@pytest.mark.parametrize(
    ("header", "cells"), [("Year,Quarter", "2025,1"), ("Quarter", "2025-Q1"), ("date", "1Q25")]
)
def test_a_quarter_is_spread_over_its_days(tmp_path, header, cells):
    history = case_of(tmp_path, history=f"{header},from,to,pax\n{cells},LIS,MAD,900").history
    assert (history.date[-1], history.passengers.tolist()) == (date(2025, 3, 1), [310, 280, 310])


@pytest.mark.parametrize(
    "history",
    [
        "Route,2025-01,2025-02\nDUB-LHR,100,200",
        "Year,Route,Jan,Feb,Total\n2025,DUB-LHR,100,200,300",
        "Year,Month,Route,Pax\n2025,January,DUB-LHR,100\n2025,February,DUB-LHR,200\n2025,Total,DUB-LHR,300",
    ],
)
def test_history_as_a_spreadsheet_lays_it_out(tmp_path, history):
    read = case_of(tmp_path, history=history).history
    assert (read.date.tolist(), read.passengers.tolist()) == (
        [date(2025, 1, 1), date(2025, 2, 1)],
        [100, 200],
    )


def test_a_fixed_offset_of_the_other_season_is_a_warning(tmp_path):
    airports = "code,utc_offset,continent\nDUB,0,EU\nLHR,0,EU"
    winter, summer = (case_of(tmp_path, airports=airports, week=date(2026, m, 5)) for m in (1, 10))
    assert not winter.warnings and "another season" in summer.warnings[0]
    assert winter.airports["DUB"].region == "Europe"


def test_an_airports_table_erases_nothing(tmp_path):
    case = case_of(tmp_path, airports="iata_code,latitude_deg,longitude_deg\nDUB,53.4,-6.3\n,10,10")
    dublin = case.airports["DUB"]
    assert (dublin.timezone, dublin.latitude, dublin.region, case.warnings) == (
        "Europe/Dublin",
        53.4,
        "Europe",
        (),
    )
    case = case_of(tmp_path, airports="code,utc_offset\nDUB,+0")
    assert (case.airports["DUB"].timezone, case.airports["DUB"].country) == ("", "IE")
    assert "DUB" in case_of(tmp_path, airports="code,lat,lon\nDUB,-6.3,53.4").warnings[0]


def test_a_city_divides_as_its_flights_do(tmp_path):
    rivals = SHUTTLE.splitlines()[0] + "\nQZ,1,DUB,LGW,123,08:00,09:20"
    markets = "from,to,size,fare,share\nDUB,LON,1000,90,\nLON,DUB,800,90,0.5"
    history = "date,from,to,pax\n2025-01-06,DUB,LON,100"
    growth = "from,to,rate\nLON,*,0.1\nLHR,*,0.2"
    case = case_of(tmp_path, competitors=rivals, markets=markets, history=history, growth=growth)
    names = np.strings.add(case.markets.origin, case.markets.destination).tolist()
    assert dict(zip(names, case.markets.size.tolist(), strict=True)) == {
        "DUBLGW": 300,
        "DUBLHR": 700,
        "LHRDUB": 800,
    }
    assert case.history.passengers.tolist() == [30, 70]
    assert [(row.origin, row.rate) for row in case.growth] == [("LGW", 0.1), ("LHR", 0.2)]


def test_a_type_without_a_cost_is_refused_by_name(tmp_path):
    costs = "flight,origin,destination,type,cost\n1,DUB,LHR,Small,3100\n2,LHR,DUB,Small,3300"
    (fault,) = faults(
        tmp_path, schedule=SHUTTLE, fleet="type,seats,count\nSmall,100,2\nLarge,200,2", costs=costs
    )
    assert fault.row == 3 and "Large" in fault.message


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"fleet": "type,seats,count\nSmall,100,2"}, "No type has an operating cost"),
        ({"fleet": FLEET.replace("5000", "0")}, "Large has no cost"),
        ({"schedule": SHUTTLE.replace("09:20", "08:10")}, "faster than an airliner"),
        ({"schedule": SHUTTLE.replace("09:20", "15:20")}, "slower than an airliner"),
        ({"schedule": SHUTTLE + "\nZQ,1,DUB,LHR,daily,08:30,09:50"}, "two timetables"),
        ({"products": "legs,passengers,fare\nZQ1:DUB-LHR,80,90"}, "no demand in any scenario: 7 of 14"),
        ({"markets": "In thousands\nfrom,to,size,fare\nDUB,LHR,1,9"}, "thousands"),
        ({"markets": "quarter,from,to,passengers,fare\n2,DUB,LHR,1,9"}, "a week"),
        (
            {"markets": "from,to,size,fare\nDUB,LHR,1,£9", "fleet": FLEET.replace("2500", "€2500")},
            "currencies",
        ),
    ],
)
def test_a_doubtful_case_has_its_warning(tmp_path, changes, words):
    (warning,) = case_of(tmp_path, **changes).warnings
    assert words in warning
