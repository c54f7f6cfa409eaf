"""Opening the Bureau's downloads, which run to gigabytes though only a few columns matter."""

import csv
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, cast
from zipfile import BadZipFile, ZipFile, is_zipfile

import pyarrow as pa
from pyarrow import csv as arrow_csv

from experiments.inputs import limits
from experiments.inputs.cells.codes import parse_code
from experiments.inputs.cells.columns import Layout
from experiments.inputs.reading import Reading, refusal
from experiments.inputs.tabular.files import File
from experiments.inputs.tabular.table import InputTable, open_table

_HEADER_BYTES = 2**16


def open_download(reading: Reading, layout: Layout, path: Path) -> InputTable:
    """A file as the Bureau writes it is streamed. Any other, or a damaged one, goes to the general reader."""
    data = b""
    with suppress(OSError, EOFError, ValueError, RuntimeError, csv.Error, zlib.error, BadZipFile):
        data = _narrowed(layout, path)
    table = InputTable(reading, layout, File(path.name, data)) if data else open_table(reading, layout, path)
    reading.check()
    return table


def first_of(table: InputTable, *columns: str) -> str | None:
    return next((column for column in columns if column in table), None)


def code(text: str) -> str:
    """A carrier or an airport. PA (1) is an earlier holder of the code PA."""
    if match := re.fullmatch(r"([A-Z0-9]{2,4}) ?(\(\d\))?", parse_code(text)):
        return match[1]
    raise ValueError(f"{text!r} is not a code like SEA")


@contextmanager
def _stream(path: Path) -> Iterator[IO[bytes]]:
    with ExitStack() as stack:
        stream: IO[bytes] = stack.enter_context(path.open("rb"))
        if stream.read(2) == b"\x1f\x8b":
            stream = cast(IO[bytes], stack.enter_context(gzip.open(path)))
        elif is_zipfile(stream):  # beside the table there is only a page that describes it
            archive = stack.enter_context(ZipFile(stream))
            tables = [m for m in archive.namelist() if m.lower().endswith(".csv") and "__MACOSX" not in m]
            (name,) = [m for m in tables if not m.lower().endswith(("documentation.csv", "term.csv"))]
            stream = stack.enter_context(archive.open(name))
        stream.seek(0)
        yield stream


def _narrowed(layout: Layout, path: Path) -> bytes:
    """The layout's columns of a comma-separated file whose first line is its header; else nothing."""
    with _stream(path) as stream:
        header = next(csv.reader([stream.readline(_HEADER_BYTES).decode("utf-8-sig")]), [])
        if layout.fit(header) < len(layout.required):
            return b""
        names = [str(place) for place in range(len(header))]
        wanted = {name: cell for name, cell in zip(names, header, strict=True) if layout.meanings(cell)}
        batches = arrow_csv.open_csv(
            stream,
            arrow_csv.ReadOptions(column_names=names, use_threads=False),
            convert_options=arrow_csv.ConvertOptions(
                include_columns=list(wanted), column_types=dict.fromkeys(wanted, pa.string())
            ),
        )
        narrow = io.BytesIO()
        narrow.write(",".join(wanted.values()).encode() + b"\n")
        for batch in batches:
            arrow_csv.write_csv(batch, narrow, arrow_csv.WriteOptions(include_header=False))
            if narrow.tell() > limits.FILE_BYTES:
                most = limits.size_text(limits.FILE_BYTES)
                raise refusal(f"the columns that are needed are over the limit of {most}", path.name)
    return narrow.getvalue()
