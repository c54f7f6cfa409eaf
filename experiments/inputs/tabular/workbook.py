"""Spreadsheet files: guarding against ones that would exhaust memory, and finding a table's sheet."""

import io
import re
import struct
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any
from xml.etree import ElementTree

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from experiments.inputs import layouts, limits
from experiments.inputs.cells.columns import HEADER_ROWS, Layout, fold
from experiments.inputs.cells.grid import Grid, gather_columns, text_of, tidy, typed_cell
from experiments.inputs.reading import Reading, refusal, some
from experiments.inputs.tabular.delimited import missing_header
from experiments.inputs.tabular.error_cells import error_cells
from experiments.inputs.tabular.files import File

_DAMAGE = (CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError, struct.error)
_MALFORMED = (KeyError, EOFError, OSError, RuntimeError, ValueError, OverflowError)
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Za-z]+)(\d+)["'][^>]*(?<!/)>""")
_UNPLACED_CELL = re.compile(rb"<(?:\w+:)?c(?:>|\s(?![^>]*\br=))")
_ROW = re.compile(rb"""<(?:\w+:)?row\b(?:[^>]*?\br=["'](\d+))?""")
_SHARED_CELL = re.compile(rb"""\bt=["']s["'][^>]*>\s*<(?:\w+:)?v>(\d+)""")
_ERROR_CELL = re.compile(rb"""<(?:\w+:)?c\s(?=[^>]*\bt=["']e["'])[^>]*?\br=["']([A-Z]+)(\d+)""")
_UNCOMPUTED_CELL = re.compile(
    rb"""<c\s(?![^>]*\bt="str")[^>]*?\br="([A-Z]+)(\d+)"[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>"""
)


@dataclass(frozen=True)
class _Sheet:
    name: str
    rows: list[list[Any]]
    header: int  # its place in `rows`
    fit: int


def read_workbook(reading: Reading, file: File, layout: Layout) -> Grid:
    try:
        unreadable = _inspect(file) if file.data.startswith(b"PK") else {}
        book = CalamineWorkbook.from_filelike(io.BytesIO(file.data))
        names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        hidden = [sheet.name for sheet in book.sheets_metadata if sheet.visible != SheetVisibleEnum.Visible]
        sheet = _choose(book, names, hidden, layout, file.name)
        for row, column in error_cells(file.data, sheet.name, len(sheet.rows), len(sheet.rows[0])):
            sheet.rows[row][column] = "#ERROR!"
    except BaseException as error:
        # On some damage the library panics, with an exception that has no public class.
        if not isinstance(error, (*_DAMAGE, *_MALFORMED)) and type(error).__name__ != "PanicException":
            raise
        message = (
            f"this is not a readable xlsx, xls, xlsb or ods file ({error}); save it again, with no password"
        )
        raise refusal(message, file.name) from None
    if len(names) > 1:
        where = f"the {'hidden ' * (sheet.name in hidden)}sheet {sheet.name!r}"
        if others := [repr(name) for name in hidden if name != sheet.name]:
            where += f"; hidden sheets are passed over ({some(others)})"
        reading.notes.append(f"{file.name}: the {layout.name} table is on {where}.")
    for row, column, text in unreadable.get(sheet.name, ()):
        if row < len(sheet.rows) and column < len(sheet.rows[row]):
            sheet.rows[row][column] = text
    header = [text_of(tidy(typed_cell(value))) for value in sheet.rows[sheet.header]]
    body = ([typed_cell(value) for value in row] for row in sheet.rows[sheet.header + 1 :])
    rows = np.arange(sheet.header + 1, len(sheet.rows)) + 1
    remarks = "\n".join(" ".join(map(str, row)) for row in sheet.rows[: sheet.header])
    return Grid(header, sheet.header + 1, gather_columns(body, range(len(header))), rows, remarks)


def _inspect(file: File) -> dict[str, list[tuple[int, int, str]]]:
    """Refuse a workbook too large to open, and find by sheet the cells that would wrongly read as blank."""
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        _check_size(sum(member.file_size for member in archive.infolist()), file.name)
        # Unpacking stops at the declared size, so a member that understates it fails its checksum.
        if damaged := archive.testzip():
            raise zipfile.BadZipFile(f"{damaged} is damaged")
        if "xl/workbook.xml" not in archive.namelist():
            _check_other_forms(archive, file.name)
            return {}
        unreadable = {}
        lengths = _shared_text_lengths(archive, file.name)
        for name, member in _sheet_members(archive).items():
            xml = archive.read(member)
            _check_extent(xml, name, file.name)
            if max(lengths, default=0) * xml.count(b"v>") > limits.WORKBOOK_BYTES:
                # Each cell gets its own copy of a text that the file holds only once.
                _check_size(
                    sum(lengths[int(at) % len(lengths)] for at in _SHARED_CELL.findall(xml)), file.name
                )
            errors = _ERROR_CELL.findall(xml) if b'"e"' in xml or b"'e'" in xml else []
            formulas = _UNCOMPUTED_CELL.findall(xml) if b"</f>" in xml else []
            unreadable[name] = [
                (int(row) - 1, _column_number(letters) - 1, text)
                for cells, text in ((errors, "#ERROR!"), (formulas, "#UNCALCULATED!"))
                for letters, row in cells
            ]
        return unreadable


def _check_other_forms(archive: zipfile.ZipFile, name: str) -> None:
    """An xlsb sheet declares its extent, and an ods sheet repeats rows and cells by a count."""
    for member in archive.namelist():
        if re.fullmatch(r"xl/worksheets/[^/]+\.bin", member):
            with archive.open(member) as stream:
                if extent := re.search(rb"\x94\x01\x10(.{16})", stream.read(1000), re.DOTALL):
                    _, last_row, _, last_column = struct.unpack("<4I", extent[1])
                    _check_rectangle(last_row + 1, last_column + 1, member, name)
        elif member == "content.xml":
            for sheet in archive.read(member).split(b"<table:table ")[1:]:
                rows = [_ods_row(row) for row in sheet.split(b"<table:table-row")[1:]]
                used = max((place + 1 for place, (_, width) in enumerate(rows) if width), default=0)
                height, width = sum(count for count, _ in rows[:used]), max((w for _, w in rows), default=0)
                _check_rectangle(height, width, member, name)


def _ods_row(xml: bytes) -> tuple[int, int]:
    """How many times a row stands, and the column of its last value."""
    last = xml.rfind(b"office:value-type")
    filled = xml[: xml.find(b">", last) + 1] if last > 0 else b""
    width = filled.count(b"<table:table-cell") + sum(
        int(n) - 1 for n in re.findall(rb'columns-repeated="(\d+)', filled)
    )
    return max(map(int, re.findall(rb'rows-repeated="(\d+)', xml)), default=1), width


def _check_size(size: int, name: str) -> None:
    if size > limits.WORKBOOK_BYTES:
        found, most = limits.size_text(size), limits.size_text(limits.WORKBOOK_BYTES)
        raise refusal(f"unpacked, the workbook has {found}, over the limit of {most}; use CSV", name)


def _shared_text_lengths(archive: zipfile.ZipFile, name: str) -> list[int]:
    member = next(
        (member for member in archive.namelist() if member.lower().endswith("sharedstrings.xml")), None
    )
    head, *texts = re.split(rb"<(?:\w+:)?si\b", archive.read(member) if member else b"")
    if claimed := re.search(rb"uniqueCount=.(\d+)", head):  # room is set aside for as many as it claims
        _check_size(int(claimed[1]) * 24, name)
    return list(map(len, texts))


def _sheet_members(archive: zipfile.ZipFile) -> dict[str, str]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    members = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), "")
        members[sheet.get("name", "")] = str(PurePosixPath("/xl") / targets[link]).lstrip("/")
    return members


def _check_extent(xml: bytes, sheet: str, name: str) -> None:
    """A sheet is held as a full rectangle, so one stray cell in a far corner can take gigabytes."""
    columns, rows = {b"A"}, 0
    for match in _FILLED_CELL.finditer(xml):
        columns.add(match[1])
        rows = max(rows, int(match[2]))
    width = max(map(_column_number, columns))
    if _UNPLACED_CELL.search(xml):  # a cell without a reference follows the one before
        _, *parts = _ROW.split(xml)
        width += max((len(_UNPLACED_CELL.findall(row)) for row in parts[1::2]), default=0)
        rows = max([rows, *(int(number) for number in parts[::2] if number)]) + parts[::2].count(None)
    _check_rectangle(rows, width, sheet, name)


def _check_rectangle(rows: int, width: int, sheet: str, name: str) -> None:
    if width > limits.COLUMNS or rows * width > limits.WORKBOOK_CELLS:
        raise refusal(
            f"the sheet {sheet!r} reaches column {width:,} and row {rows:,}, over the limit of "
            f"{limits.COLUMNS:,} columns or {limits.WORKBOOK_CELLS:,} cells; delete stray cells, or use CSV",
            name,
        )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters.upper())))


def _choose(book: CalamineWorkbook, names: list[str], hidden: list[str], layout: Layout, file: str) -> _Sheet:
    """A hidden sheet is taken only if no visible one, other than another table's, does as well."""
    best = _fittest(book, [name for name in names if name not in hidden], layout)
    others = [table for table in layouts.BY_NAME if table != layout.name]
    own = [sheet for sheet in best if not any(_is_named(sheet.name, table) for table in others)]
    if not own or own[0].fit < len(layout.required):
        unseen = _fittest(book, [name for name in names if name in hidden], layout)
        if unseen and (not best or unseen[0].fit >= best[0].fit + bool(own)):
            best = unseen
    if not best:
        raise refusal(missing_header(layout), file)
    if len(best) > 1:
        listed = some(repr(sheet.name) for sheet in best)
        raise refusal(f"the sheets {listed} could each be the table; name one of them {layout.name!r}", file)
    return best[0]


def _is_named(sheet: str, table: str) -> bool:
    return fold(sheet).rstrip("s") == table.rstrip("s")


def _fittest(book: CalamineWorkbook, names: list[str], layout: Layout) -> list[_Sheet]:
    """The sheet named after the table, or else those with the most of its header."""
    sheets = [_load(book, name, layout) for name in names if _is_named(name, layout.name)]
    if not any(sheet.fit for sheet in sheets):
        sheets = [_load(book, name, layout) for name in names]
    most = max((sheet.fit for sheet in sheets), default=0)
    return [sheet for sheet in sheets if sheet.fit == most > 0]


def _load(book: CalamineWorkbook, name: str, layout: Layout) -> _Sheet:
    rows: list[list[Any]] = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    fits = [layout.fit([cell for cell in row if isinstance(cell, str)]) for row in rows[:HEADER_ROWS]] or [0]
    return _Sheet(name, rows, fits.index(max(fits)), max(fits))
