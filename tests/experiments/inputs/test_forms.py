"""Every table gives the same case however it is saved."""

import csv
import gzip
import re
from datetime import date, datetime, time

import pytest

from experiments.inputs.tabular import delimited
from tests.experiments.inputs.samples import TABLES, as_text, as_workbook, load, plain, rows_of

NUMBERS = {"cost_per_hour", "range_km", "spill_factor", "size", "fare", "host_share", "passengers", "cost"}
NUMBERS |= {"probability", "latitude", "longitude", "rate"}
CLOCKS = {"departure", "arrival"}
NAMES = {"type", "family"}  # the fleet's own spelling is kept
SYNONYMS = {
    "carrier": "Airline",
    "flight": "Flight No.",
    "origin": "From",
    "destination": "To",
    "days": "Days of operation",
    "departure": "STD",
    "arrival": "Arr time",
    "aircraft": "Equipment",
    "type": "A/C type",
    "seats": "Capacity",
    "count": "Number of aircraft",
    "range_km": "Range (km)",
    "cost_per_hour": "Cost/hour",
    "size": "Market size",
    "fare": "Avg fare (USD)",
    "passengers": "Pax",
    "probability": "Prob",
    "code": "IATA",
    "latitude": "Lat",
    "date": "Week",
    "rate": "Growth",
    "legs": "Itinerary",
}


def cells(rows, columns, change):
    """The rows with each filled cell of these columns changed."""
    header = rows[0]
    pairs = [zip(header, row, strict=True) for row in rows[1:]]
    return [
        header,
        *([change(cell) if cell and name in columns else cell for name, cell in row] for row in pairs),
    ]


def grouped(thousands, decimal):
    marks = str.maketrans({",": thousands, ".": decimal})
    return lambda cell: f"{float(cell):,}".removesuffix(".0").translate(marks)


def clocks(form):
    return lambda rows: as_text(cells(rows, CLOCKS, lambda cell: form(*map(int, cell.split(":")))))


def days(form):
    return lambda rows: as_text(cells(rows, {"days"}, form))


def dates(form):
    return lambda rows: as_text(cells(rows, {"date"}, lambda cell: form(date.fromisoformat(cell))))


def typed(rows):
    """Cells as a spreadsheet would hold them."""
    rows = cells(cells(rows, CLOCKS, time.fromisoformat), {"date"}, datetime.fromisoformat)
    rows = cells(cells(rows, {"allowed"}, "true".__eq__), {"days"}, lambda cell: cell.replace(".", ""))
    number = re.compile(r"-?\d+(\.\d+)?")
    return [[float(c) if isinstance(c, str) and number.fullmatch(c) else c for c in row] for row in rows]


def titled(rows):
    return [["Résumé of the week, by café"], [], ["Prepared", "today"], *rows]


def lower(rows):
    columns = set(rows[0]) - (NAMES if "seats" in rows[0] else set())
    return as_text(cells(rows, columns, str.lower))


def day_names(cell):
    return " ".join(
        ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"][int(day) - 1] for day in cell if day != "."
    )


FOR_ALL = {
    "byte-order mark": lambda rows: as_text(rows).encode("utf-8-sig"),
    "UTF-16 with tabs": lambda rows: as_text(rows, "\t", "\r\n").encode("utf-16"),
    "UTF-16 unmarked": lambda rows: as_text(rows).encode("utf-16-be"),
    "Windows-1252": lambda rows: as_text(titled(rows)).encode("cp1252"),
    "gzip": lambda rows: gzip.compress(as_text(rows).encode()),
    "semicolons": lambda rows: "sep=;\n" + as_text(rows, ";"),
    "bars and old Mac line ends": lambda rows: as_text(rows, "|", "\r"),
    "all quoted": lambda rows: as_text(rows, quoting=csv.QUOTE_ALL),
    "upper-case header": lambda rows: as_text([[c.upper().replace("_", " ") for c in rows[0]], *rows[1:]]),
    "lower-case values": lower,
    "stray spaces": lambda rows: as_text([[f" {cell}\u00a0 " for cell in row] for row in rows]),
    "title": lambda rows: as_text(titled(rows)),
    "empty rows": lambda rows: as_text([r for row in rows for r in (row, [], [""] * len(row), ["  "])]),
    "trailing separators": lambda rows: as_text([[*row, "", ""] for row in rows]),
    "synonyms": lambda rows: as_text([[SYNONYMS.get(cell, cell) for cell in rows[0]], *rows[1:]]),
    "reversed": lambda rows: as_text([row[::-1] for row in (rows[0], *rows[:0:-1])]),
    "remarks": lambda rows: as_text([[*rows[0], "remark"], *([*row, "two\nlines"] for row in rows[1:])]),
    "total and repeated header": lambda rows: as_text(
        [*rows[:2], rows[0], *rows[2:], ["Total", *rows[1][1:]]]
    ),
    "xlsx of text": lambda rows: as_workbook(Sheet1=titled(rows)),
    "xlsx of numbers and times": lambda rows: as_workbook(Notes=[["none"]], Data=typed(rows)),
}
FOR_NUMBERS = {
    "decimal commas": lambda rows: as_text(cells(rows, NUMBERS, grouped("", ",")), ";"),
    "quoted decimal commas": lambda rows: as_text(cells(rows, NUMBERS, grouped("", ","))),
    "thousands commas": lambda rows: as_text(cells(rows, NUMBERS, grouped(",", "."))),
    "thousands points": lambda rows: as_text(cells(rows, NUMBERS, grouped(".", ",")), ";"),
    "thousands spaces": lambda rows: as_text(cells(rows, NUMBERS, grouped("\u202f", ",")), "\t"),
    "thousands apostrophes": lambda rows: as_text(cells(rows, NUMBERS, grouped("'", ".")), ";"),
}
FOR_SCHEDULES = {
    "0805": clocks("{:02d}{:02d}".format),
    "805": clocks(lambda hour, minute: str(100 * hour + minute)),
    "8:05": clocks("{}:{:02d}".format),
    "8.05": clocks("{}.{:02d}".format),
    "08:05:00": clocks("{:02d}:{:02d}:00".format),
    "8:05 AM": clocks(lambda hour, minute: f"{hour % 12 or 12}:{minute:02d} {'AP'[hour // 12]}M"),
    "fraction of a day": clocks(lambda hour, minute: f"{(hour + minute / 60) / 24:.9g}"),
    "135": days(lambda cell: cell.replace(".", "")),
    "1 3 5": days(lambda cell: cell.replace(".", " ")),
    "1030500": days(lambda cell: cell.replace(".", "0")),
    "1-3-5--": days(lambda cell: cell.replace(".", "-")),
    "Mon Wed Fri": days(day_names),
    "carriers with a full stop": lambda rows: as_text(cells(rows, {"carrier"}, "{}.".format)),
    "flights with exponents": lambda rows: as_text(
        cells(rows, {"flight"}, lambda c: f"{int(c):.1E}" if c.isdigit() else c)
    ),
    "padded flights": lambda rows: as_text(cells(rows, {"flight"}, lambda cell: cell.zfill(4))),
}
DATE_FORMATS = ("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%Y/%m/%d", "%Y%m%d", "%d%b%y", "%d-%b-%Y", "%B %d, %Y")
FOR_HISTORY = {form: dates(lambda day, form=form: day.strftime(form)) for form in DATE_FORMATS}
FOR_HISTORY["with a time"] = dates("{} 00:00:00".format)
FOR_HISTORY["serial"] = dates(lambda day: str((day - date(1899, 12, 30)).days))

FORMS = FOR_ALL | FOR_NUMBERS | FOR_SCHEDULES | FOR_HISTORY
PAIRS = [(table, form) for table in TABLES for form in FOR_ALL]
PAIRS += [(table, form) for table in TABLES for form in FOR_NUMBERS if NUMBERS & set(rows_of(table)[0])]
PAIRS += [(table, form) for table in ("schedule", "competitors") for form in FOR_SCHEDULES]
PAIRS += [("history", form) for form in FOR_HISTORY]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("forms")


@pytest.fixture(scope="module")
def clean(folder):
    return {table: plain(load(folder, [table])) for table in TABLES}


@pytest.mark.parametrize(("table", "form"), PAIRS)
def test_form_reads_like_the_clean_file(folder, clean, table, form):
    assert plain(load(folder, (), **{table: FORMS[form](rows_of(table))})) == clean[table]


@pytest.mark.parametrize("form", [*FOR_ALL, *FOR_NUMBERS])
def test_the_reader_for_large_files_agrees(folder, monkeypatch, form):
    expected = plain(load(folder))
    monkeypatch.setattr(delimited, "ARROW_BYTES", 0)
    assert plain(load(folder, **{table: FORMS[form](rows_of(table)) for table in TABLES})) == expected


def test_one_workbook_can_hold_every_table(folder):
    book = as_workbook(**{table.title(): typed(rows_of(table)) for table in TABLES})
    assert plain(load(folder, **dict.fromkeys(TABLES, book))) == plain(load(folder))
