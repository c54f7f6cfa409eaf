"""Opening the Bureau's downloads, which run to gigabytes though only a few columns matter."""

import csv
import gzip
import io
import re
import shutil
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any, cast
from zipfile import BadZipFile, ZipFile, is_zipfile

import pyarrow as pa
import pyarrow.parquet as pq
from pyarrow import csv as arrow_csv

from experiments.inputs.cells.codes import parse_code
from experiments.inputs.cells.columns import Layout
from experiments.inputs.reading import Reading, refusal
from experiments.inputs.tabular.files import File
from experiments.inputs.tabular.table import InputTable, open_table

PART_BYTES = 48 * 2**20  # of the columns that matter, which is about a million rows
_HEADER_BYTES = 2**16
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, csv.Error, zlib.error, BadZipFile, pa.ArrowException)


def read_parts(reading: Reading, layout: Layout, path: Path) -> Iterator[InputTable]:
    """A file as the Bureau writes it comes in parts. Any other goes whole to the general reader."""
    parts, done = _narrowed(layout, path), 0
    while True:
        data = None
        with suppress(*_DAMAGE):
            data = next(parts, b"")
        if not data:
            break
        table = InputTable(reading, layout, File(path.name, data))
        table.rows = table.rows + done
        done += len(table)
        reading.check()
        yield table
    if done and data is None:
        raise refusal(f"the file is damaged or cut short after row {done:,}; download it again", path.name)
    if not done:
        table = open_table(reading, layout, path)
        reading.check()
        yield table


def first_of(table: InputTable, *columns: str) -> str | None:
    return next((column for column in columns if column in table), None)


def code(text: str) -> str:
    """A carrier or an airport. PA (1) is an earlier holder of the code PA."""
    if match := re.fullmatch(r"([A-Z0-9]{2,4}) ?(\(\d\))?", parse_code(text)):
        return match[1]
    raise ValueError(f"{text!r} is not a code like SEA")


def member_name(path: Path) -> str:
    """The name under which the Bureau packed the table, or else the file's own."""
    with suppress(*_DAMAGE), ZipFile(path) as archive:
        return _member(archive)
    return path.name


def _member(archive: ZipFile) -> str:
    """Beside the table there are pages that describe it, and perhaps the same table in the other format."""
    names = [
        name for name in archive.namelist() if not re.search(r"(?i)__MACOSX|(documentation|term)\.csv", name)
    ]
    parquet, text = ([n for n in names if n.lower().endswith(end)] for end in (".parquet", ".csv"))
    (name,) = parquet or text
    return name


@contextmanager
def _stream(path: Path) -> Iterator[IO[bytes]]:
    with ExitStack() as stack:
        stream: IO[bytes] = stack.enter_context(path.open("rb"))
        if (start := stream.read(4)).startswith(b"\x1f\x8b"):
            stream = cast(IO[bytes], stack.enter_context(gzip.open(path)))
        elif start != b"PAR1" and is_zipfile(stream):
            archive = stack.enter_context(ZipFile(stream))
            stream = stack.enter_context(archive.open(name := _member(archive)))
            if name.lower().endswith(".parquet"):  # it is read out of order, which is slow in a zip
                packed, stream = stream, stack.enter_context(TemporaryFile())
                shutil.copyfileobj(packed, stream)
        stream.seek(0)
        yield stream


def _batches(layout: Layout, stream: IO[bytes]) -> tuple[list[str], Any]:
    """The headers that the layout knows, and their columns a batch at a time."""
    parquet = stream.read(4) == b"PAR1"
    stream.seek(0)
    if parquet:
        file = pq.ParquetFile(stream)
        known = [name for name in file.schema_arrow.names if layout.meanings(name)]
        return known, file.iter_batches(columns=known, use_threads=False)
    header = next(csv.reader([stream.readline(_HEADER_BYTES).decode("utf-8-sig")]), [])
    if layout.fit(header) < len(layout.required):
        return [], ()
    names = [str(place) for place in range(len(header))]
    wanted = {name: cell for name, cell in zip(names, header, strict=True) if layout.meanings(cell)}
    return list(wanted.values()), arrow_csv.open_csv(
        stream,
        arrow_csv.ReadOptions(column_names=names, use_threads=False),
        convert_options=arrow_csv.ConvertOptions(
            include_columns=list(wanted), column_types=dict.fromkeys(wanted, pa.string())
        ),
    )


def _narrowed(layout: Layout, path: Path) -> Iterator[bytes]:
    """The layout's columns of Parquet, or of comma-separated text whose first line is its header."""
    with _stream(path) as stream:
        names, batches = _batches(layout, stream)
        header, part = ",".join(names).encode() + b"\n", io.BytesIO()
        for batch in batches:
            arrow_csv.write_csv(batch, part, arrow_csv.WriteOptions(include_header=False))
            if part.tell() > PART_BYTES:
                yield header + part.getvalue()
                part = io.BytesIO()
        if part.tell():
            yield header + part.getvalue()
