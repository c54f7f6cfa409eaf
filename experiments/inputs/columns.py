"""The columns that a table may have, and finding them in a header as people write it."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import cached_property
from math import inf

from experiments.faults import Fault

HEADER_ROWS = 100  # how far down a header is looked for


@dataclass(frozen=True)
class Number:
    """The values that a numeric column takes."""

    default: float | None = None  # None: every row needs a value
    least: float = 0.0
    most: float = inf
    whole: bool = False
    units: tuple[str, ...] = ()  # what may stand beside the digits


@dataclass(frozen=True)
class Column:
    name: str
    synonyms: str = ""  # separated by commas
    optional: bool = False
    number: Number | None = None
    blanks: bool = False  # a required column whose cells may be blank


def fold(header: str) -> str:
    """A header without its case, spaces and punctuation."""
    text = unicodedata.normalize("NFKC", header).casefold().replace("/", "per").replace("%", "percent")
    return re.sub(r"[\W_]+", "", text)


# A bracketed remark that cannot change what the numbers mean. "(nm)" or "(000s)" would, so they do not match.
_REMARK = re.compile(r"[(\[]\s*(iata|code|hh:?mm|usd|eur|gbp|[$€£]|optional|1-7)\s*[)\]]", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """One kind of table."""

    name: str
    columns: tuple[Column, ...]
    may_be_empty: bool = False
    long: bool = False  # has the higher limit on rows
    quiet: bool = False  # other columns are expected, and get no note

    def __getitem__(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)

    @cached_property
    def required(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns if not column.optional)

    @cached_property
    def _spellings(self) -> dict[str, str]:
        synonyms = {fold(word): c.name for c in self.columns for word in c.synonyms.split(",") if word}
        return synonyms | {fold(column.name): column.name for column in self.columns}

    def meaning(self, header: str) -> str | None:
        """The column that a header cell names."""
        return self._spellings.get(fold(_REMARK.sub("", header))) if len(header) < 100 else None

    def fit(self, row: Sequence[str]) -> int:
        """How many of the required columns a row names."""
        return len({self.meaning(cell) for cell in row}.intersection(self.required))

    def locate(self, header: Sequence[str], file: str, row: int) -> tuple[dict[str, int], list[Fault]]:
        """Each column's place in the header, and what is wrong with the header."""
        places: dict[str, int] = {}
        faults = []
        for column in self.columns:
            found = [place for place, cell in enumerate(header) if self.meaning(cell) == column.name]
            found = [place for place in found if fold(header[place]) == fold(column.name)] or found
            if len(found) > 1:
                names = " and ".join(repr(header[place]) for place in found)
                faults.append(Fault(f"{names} both name this column; keep one", file, row, column.name))
            if found:
                places[column.name] = found[0]
        unknown = [cell for cell in header if cell and self.meaning(cell) is None]
        for column in self.columns:
            if column.name not in places and (problem := _absence(column, unknown, header)):
                faults.append(Fault(problem, file, row, column.name))
        return places, faults


def _absence(column: Column, unknown: Sequence[str], header: Sequence[str]) -> str:
    """What is wrong with a column's absence; nothing, if it is optional and no header resembles it."""
    for cell in unknown:
        if _resembles(cell, column):
            return (
                f"the header {cell!r} is not known but looks like {column.name!r}; rename it to that "
                "(converting its values if they are in another unit), or to something unlike it"
            )
    if column.optional:
        return ""
    return f"this column is missing; the header has {', '.join(cell for cell in header[:30] if cell)}"


def _resembles(header: str, column: Column) -> bool:
    given, name = fold(header), fold(column.name)
    if column.number and re.match(r"(range|turn(around)?(time)?)(nm|nmi|mi|miles|h|hrs|hours)$", given):
        return given[:4] == name[:4]
    if column.number and fold(re.sub(r"[(\[].*|%", "", header)) == name:
        return True
    slip = abs(len(given) - len(name)) <= 1 and SequenceMatcher(None, given, name).ratio() >= 0.8
    return slip or sorted(given) == sorted(name)
