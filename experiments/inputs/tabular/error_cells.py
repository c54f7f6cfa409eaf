"""The cells of xls, xlsb and ods sheets that hold an error such as #N/A, which would read as blank."""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from pathlib import PurePosixPath
from xml.etree import ElementTree

Places = Iterator[tuple[int, int]]  # rows and columns, from 0

# The types of xlsb records. A short cell has no column, and follows the one before it.
_ROW, _SHEET, _ERRORS = 0, 156, (3, 11, 14)
_CELLS, _SHORT_CELLS = (*range(1, 12), 62), range(12, 19)


def error_cells(data: bytes, sheet: str, height: int, width: int) -> list[tuple[int, int]]:
    """Those within the given extent. The errors of xlsx are found as it is inspected."""
    if not data.startswith(b"PK"):
        found = list(_in_xls(data, sheet))
    else:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            names = archive.namelist()
            found = list(_in_xlsb(archive, sheet)) if "xl/workbook.bin" in names else []
            if "content.xml" in names:
                found += _in_ods(archive.read("content.xml"), sheet, height, width)
    return [(row, column) for row, column in found if row < height and column < width]


def _in_xls(data: bytes, sheet: str) -> Places:
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=data, logfile=io.StringIO(), on_demand=True, ignore_workbook_corruption=True
        )
        cells = book.sheet_by_name(sheet)
    except Exception as error:  # the library has no one class for damage
        raise ValueError(str(error)) from None
    for row in range(cells.nrows):
        yield from ((row, at) for at, kind in enumerate(cells.row_types(row)) if kind == xlrd.XL_CELL_ERROR)


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Each begins with its type and its length, in seven bits to a byte."""
    at = 0
    while at < len(data):
        numbers = []
        for _ in range(2):
            number = shift = 0
            while at < len(data):
                byte, at = data[at], at + 1
                number, shift = number | (byte & 127) << shift, shift + 7
                if byte < 128 or shift == 28:
                    break
            numbers.append(number)
        yield numbers[0], data[at : at + numbers[1]]
        at += numbers[1]


def _in_xlsb(archive: zipfile.ZipFile, sheet: str) -> Places:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.bin.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for entry in (body for kind, body in _records(archive.read("xl/workbook.bin")) if kind == _SHEET):
        end = 12 + 2 * struct.unpack_from("<I", entry, 8)[0]  # of its link, which its name follows
        if entry[end + 4 :].decode("utf-16-le") == sheet:
            member, row, column = PurePosixPath("/xl") / targets[entry[12:end].decode("utf-16-le")], 0, -1
            for kind, body in _records(archive.read(str(member).lstrip("/"))):
                if kind == _ROW:
                    row, column = int.from_bytes(body[:4], "little"), -1
                elif kind in _CELLS:
                    column = int.from_bytes(body[:4], "little")
                elif kind in _SHORT_CELLS:
                    column += 1
                if kind in _ERRORS:
                    yield row, column


def _in_ods(xml: bytes, sheet: str, height: int, width: int) -> Places:
    if not re.search(rb"""value-type=["']error""", xml):
        return
    for table in ElementTree.fromstring(xml).iterfind(".//{*}table"):
        if _attributes(table, "name") == [sheet]:
            top = 0
            for row in table.iterfind(".//{*}table-row"):
                bottom, left = top + int(max(_attributes(row, "number-rows-repeated"), default=1)), 0
                for cell in row:
                    right = left + int(max(_attributes(cell, "number-columns-repeated"), default=1))
                    if "error" in _attributes(cell, "value-type"):
                        rows, columns = range(top, min(bottom, height)), range(left, min(right, width))
                        yield from ((down, across) for down in rows for across in columns)
                    left = right
                top = bottom


def _attributes(element: ElementTree.Element, name: str) -> list[str]:
    return [value for key, value in element.items() if key.endswith("}" + name)]
