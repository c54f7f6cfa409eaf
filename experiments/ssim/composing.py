"""Making records, and putting them together as a file."""

from collections.abc import Iterable

import numpy as np

from experiments.inputs.ssim import layout
from experiments.inputs.ssim.fields import date_text
from experiments.inputs.ssim.records import Bytes

MOST_VARIATIONS = 999


class Inexpressible(Exception):
    """SSIM has no room for something in the schedule."""


def edited(record: str, *changes: tuple[slice, str]) -> str:
    """A record with some fields replaced, each left-justified."""
    for columns, text in changes:
        width = columns.stop - columns.start
        assert len(text) <= width, text
        record = record[: columns.start] + text.ljust(width) + record[columns.stop :]
    return record


def new_record(start: str, *changes: tuple[slice, str]) -> str:
    return edited(start.ljust(layout.WIDTH), *changes)


def header_record() -> str:
    return new_record("1AIRLINE STANDARD SCHEDULE DATA SET", (layout.DATA_SET_SERIAL, "001"))


def carrier_record(carrier: str, utc: bool, first: str, last: str, created: int) -> str:
    return new_record(
        "2U" if utc else "2L",
        (layout.AIRLINE, carrier),
        (layout.VALID_FROM, first),
        (layout.VALID_TO, last),
        (layout.CREATED, date_text(created)),
        (layout.STATUS, "P"),
        (layout.CREATION_TIME, "0000"),
    )


def trailer_record(carrier: str) -> str:
    return new_record("5", (layout.AIRLINE, carrier), (layout.CONTINUATION, "E"))


def with_variation(record: str, variation: int) -> str:
    """A leg or segment record under another itinerary variation."""
    overflow = layout.VARIATION_OVERFLOW if record[0] == "3" else layout.SEGMENT_OVERFLOW
    hundreds, rest = divmod(variation, 100)
    return edited(record, (layout.VARIATION, f"{rest:02d}"), (overflow, str(hundreds or "")))


def as_array(records: Iterable[str]) -> Bytes:
    return np.frombuffer("".join(records).encode("latin-1"), np.uint8).reshape(-1, layout.WIDTH)


def assemble(records: Bytes, padded: bool) -> Bytes:
    """Number the records in order and, if asked, pad with filler so that each section begins a block."""
    records = records[np.isin(records[:, 0], list(b"12345"))]
    kind = records[:, 0]
    place = np.arange(len(records))
    serial = np.where(place == 0, 1, (place - 1) % 999_998 + 2)  # 000002 follows 999999
    records[:, layout.SERIAL] = _six_digits(serial)
    trailers = np.flatnonzero(kind == ord("5"))
    records[trailers, layout.SERIAL_CHECK] = _six_digits(serial[trailers - 1])
    if not padded:
        return records
    alone = np.isin(kind, list(b"125"))
    sections = np.split(records, np.flatnonzero(alone[1:] | alone[:-1]) + 1)
    filler = np.full((layout.BLOCK, layout.WIDTH), ord("0"), dtype=np.uint8)
    return np.vstack(
        [part for section in sections for part in (section, filler[: -len(section) % layout.BLOCK])]
    )


def _six_digits(numbers: np.ndarray) -> np.ndarray:
    return np.asarray(numbers[:, None] // 10 ** np.arange(5, -1, -1) % 10 + ord("0"))
