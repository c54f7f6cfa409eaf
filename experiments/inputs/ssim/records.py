"""An SSIM file as an array of 200-character records, whatever its encoding and line ends."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from experiments.faults import Fault, InputError
from experiments.inputs import limits
from experiments.inputs.reading import Reading
from experiments.inputs.ssim.layout import WIDTH
from experiments.inputs.tabular.files import File, as_utf8, marked_encoding
from sim.network import IntArray

Bytes = NDArray[np.uint8]
_SLACK = 10  # characters

_RECORD = re.compile(
    r"^(1AIRLINE STANDARD SCHEDULE|0{100}|2[UL].{12}\d\d[A-Z]{3}\d\d|3.{13}(\d\d[A-Z]{3}\d\d){2})",
    re.MULTILINE,
)


class LineFault(Fault):
    def __str__(self) -> str:
        return str(Fault(self.message, f"{self.file}, line {self.row}", None, self.column))


@dataclass(frozen=True, eq=False)
class Records:
    name: str
    text: Bytes  # records by 200
    line: IntArray  # of each record, from 1; its place, in a file without line ends
    line_end: bytes
    alphabet: str = ""  # the characters that bytes from 128 up stand for; blank if they stand for themselves

    def faults(self, records: IntArray, field: str, problem: str, columns: slice) -> list[Fault]:
        """A fault for each of these records, quoting its field."""
        first, last = columns.start + 1, columns.stop
        where = f"{field} (columns {first}-{last})" if last > first else f"{field} (column {first})"
        messages = [f"{self.field(at, columns)!r} {problem}" for at in records[: limits.FAULTS_OF_A_KIND]]
        return line_faults(self.name, self.line[records], messages, where)

    def of_type(self, types: str) -> IntArray:
        return np.flatnonzero(np.isin(self.text[:, 0], list(types.encode())))

    def field(self, record: int, columns: slice = slice(None)) -> str:
        return self.text[record, columns].tobytes().decode("latin-1")

    def encode(self, text: Bytes) -> bytes:
        """Records in this file's alphabet, as lines."""
        data = as_lines(text, self.line_end)
        if self.alphabet:
            return data.decode("latin-1").translate(dict(enumerate(self.alphabet, 128))).encode()
        return data


def as_lines(text: Bytes, line_end: bytes) -> bytes:
    ends = np.broadcast_to(np.frombuffer(line_end, np.uint8), (len(text), len(line_end)))
    return np.hstack([text, ends]).tobytes()


def line_faults(name: str, lines: IntArray, messages: list[str], field: str = "") -> list[Fault]:
    """Faults at the first few of these lines, and a count of the rest."""
    pairs = zip(lines.tolist(), messages, strict=False)
    faults: list[Fault] = [LineFault(message, name, line, field) for line, message in pairs]
    if len(lines) > len(faults):
        faults.append(
            Fault(f"{len(lines) - len(faults):,} more records have such a fault", name, None, field)
        )
    return faults


def is_ssim(file: File) -> bool:
    if file.is_workbook:
        return False
    head = file.data[:8000].decode(marked_encoding(file.data) or "latin-1", "ignore")
    named = file.name.lower().removesuffix(".gz").endswith((".ssim", ".ssi", ".sim"))
    return bool(_RECORD.search(head.replace("\r", "\n"))) or (named and not re.search("[,;\t]", head))


def read_records(reading: Reading, file: File) -> Records:
    data, alphabet = _one_byte_a_character(reading, file)
    head = data[: 5 * WIDTH + 2]
    line_end = b"\r\n" if b"\r\n" in head else b"\n"
    text = _regular(data, line_end)
    if text is not None:
        return Records(file.name, text, np.arange(1, len(text) + 1), line_end, alphabet)
    return Records(file.name, *_irregular(data, file.name), line_end, alphabet)


def _one_byte_a_character(reading: Reading, file: File) -> tuple[bytes, str]:
    data = file.data
    if marked_encoding(data):
        data = as_utf8(reading, file)
    if data.isascii():
        return data, ""
    # Some writers pad records to 200 bytes and others to 200 characters.
    if all(len(line) % WIDTH == 0 for line in data.splitlines() if not line.isascii()):
        return data, ""
    try:
        text = data.decode()
    except UnicodeDecodeError:
        return data, ""
    letters = sorted(set(re.findall(r"[^\x00-\x7f]", text)))
    table = {ord(letter): 128 + place if place < 128 else ord("?") for place, letter in enumerate(letters)}
    return text.translate(table).encode("latin-1"), "".join(letters[:128])


def _regular(data: bytes, line_end: bytes) -> Bytes | None:
    """The records as a view of the file, if each line is exactly one."""
    stride = WIDTH + len(line_end)
    if len(data) % stride or data.count(b"\n") != len(data) // stride:
        return None
    lines = np.frombuffer(data, np.uint8).reshape(-1, stride)
    return lines[:, :WIDTH] if (lines[:, WIDTH:] == np.frombuffer(line_end, np.uint8)).all() else None


def _irregular(data: bytes, name: str) -> tuple[Bytes, IntArray]:
    """Records from lines of any length: blank, trimmed, padded, or several records run together."""
    text = bytearray()
    numbers: list[int] = []
    cut: dict[int, int] = {}
    overlong: dict[int, int] = {}
    whole = False
    lines = data.rstrip(b"\x1a\0\r\n").splitlines()
    for number, line in enumerate(lines, 1):
        if len(line) == WIDTH or (len(line) < WIDTH + _SLACK and line[:1] in b"1245"):
            pieces = [line[:WIDTH]]  # only a leg record has fields that matter at its end
        elif len(line) < 2 * WIDTH - _SLACK and len(line.rstrip()) > WIDTH:
            overlong[number] = len(line.rstrip())
            continue
        else:
            pieces = [line[start : start + WIDTH] for start in range(0, len(line), WIDTH)]
        for piece in filter(bytes.strip, pieces):
            numbers.append(number if len(lines) > 1 else len(numbers) + 1)
            text += piece.ljust(WIDTH)
            if piece[0] in b"3" and len(piece) < WIDTH:
                cut[numbers[-1]] = len(piece)
            whole |= piece[0] in b"12345" and len(piece) == WIDTH
    # Where no record is whole, the file has no serial numbers and its lines were merely trimmed.
    if wrong := sorted((overlong | (cut if whole else {})).items()):
        messages = [
            f"the record has {size} characters, not {WIDTH}" for _, size in wrong[: limits.FAULTS_OF_A_KIND]
        ]
        raise InputError(line_faults(name, np.array([number for number, _ in wrong]), messages))
    return np.frombuffer(text, np.uint8).reshape(-1, WIDTH), np.array(numbers, dtype=np.int64)
