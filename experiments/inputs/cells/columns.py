"""The columns that a table may have, and the headers that name them."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from math import inf
from typing import Self

from experiments.inputs.cells.units import Unit, factor_of, readings, words_of

HEADER_ROWS = 100  # how far down a header is looked for
MAYBE = 99  # the rank of a header that needs its cells to bear it out

# A bracketed remark that cannot change what the cells mean.
_REMARK = re.compile(
    r"[(\[]\s*(iata|icao|(iata )?code|hh?:?mm|[dmy/.-]{6,}|optional|1-7|1 ?= ?mon\w*|text|name"
    r"|count|number|no\.?|units?|[#-])\s*[)\]]",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Number:
    """The values that a numeric column takes."""

    default: float | None = None  # None: every row needs a value
    least: float = 0.0
    most: float = inf
    whole: bool = False
    unit: Unit = Unit()  # noqa: RUF009
    factor: float = 1.0  # from the unit of a file's header


@dataclass(frozen=True)
class Match:
    rank: int  # the lowest wins
    factor: float | None = 1.0  # None: the header's unit cannot be converted


@dataclass(frozen=True, eq=False)
class Column:
    """Synonyms are patterns for a header without its case, spaces and punctuation, with commas between."""

    name: str
    synonyms: str = ""  # a semicolon begins a lower rank; the name, unless listed, outranks them all
    optional: bool = False
    number: Number | None = None
    maybe: str = ""  # headers that name it only if their cells have its shape
    shape: Callable[[Sequence[str]], bool] | None = None  # a test of the distinct cells
    hints: str = ""  # searched for among the words of an ignored header, which then looks like this column
    never: str = ""  # words that show such a header to be of something else
    needs: str = ""  # a column without which the `maybe` headers mean something else
    unless: tuple[str, ...] = ()  # columns that can take its place
    blanks: bool = False  # a required column whose cells may be blank
    header: str | None = None  # from case.columns; blank if the file has no such column

    def match(self, header: str, unit: str = "") -> Match | None:
        """`unit` is the cell under the header, if the table has a row of units."""
        if self.header is None:
            return _match(self, f"{header} ({unit})" if unit else header) if 0 < len(header) < 100 else None
        if not self.header or words_of(header) != words_of(self.header):
            return None
        return Match(-1 - (header == self.header), self.factor(f"{header} {unit}"))

    def is_hinted(self, words: str) -> bool:
        return bool(self.hints and re.search(self.hints, words)) and not (
            self.never and re.search(self.never, words)
        )

    def factor(self, header: str) -> float | None:
        return factor_of(header, self.number.unit) if self.number else 1.0


def fold(header: str) -> str:
    """A header without its case, spaces and punctuation."""
    return re.sub(r"\W", "", words_of(header))


@cache
def _pattern(words: str) -> re.Pattern[str]:
    return re.compile(words.replace(" ", "").replace(",", "|").replace("/", "per"))


@lru_cache(maxsize=50_000)
def _match(column: Column, header: str) -> Match | None:
    ranks = [*enumerate(column.synonyms.split(";"), 1), (MAYBE, column.maybe), (0, fold(column.name))]
    for text, factor in readings(_REMARK.sub("", header), column.number.unit if column.number else Unit()):
        stem = fold(re.sub(r"^(average|avg|mean|typical) ", "", text) if column.number else text)
        stem = stem or ("pax" if "pdew" in header.lower() else "")  # passengers a day, each way
        for rank, words in ranks if stem else ():
            if _pattern(words).fullmatch(stem):
                return Match(rank, factor)
    return None


@dataclass(frozen=True)
class Layout:
    """One kind of table. Where a header could name several columns, the first of them takes it."""

    name: str
    columns: tuple[Column, ...]
    may_be_empty: bool = False
    long: bool = False  # has the higher limit on rows
    wide: str = ""  # the column whose values may instead stand under a header for each date
    quiet: bool = False  # other columns are expected, and get no note
    sparse: bool = False  # two cells make a row, so only one alone can be a remark

    def __getitem__(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)

    @cached_property
    def required(self) -> tuple[str, ...]:
        """If defaults leave none, any column shows where the header is."""
        return tuple(c.name for c in [c for c in self.columns if not c.optional] or self.columns)

    def with_settings(self, headers: Mapping[str, str], defaults: Collection[str]) -> Self:
        """With the table's entries in case.columns and case.defaults."""
        columns = (
            replace(c, header=headers.get(c.name), optional=c.optional or c.name in defaults)
            for c in self.columns
        )
        return replace(self, columns=tuple(columns)) if headers or defaults else self

    def meanings(self, header: str) -> list[Column]:
        """The columns that a header cell could name."""
        named = re.search(r"[^\W\d]", header) or any(column.header for column in self.columns)
        return [column for column in self.columns if column.match(header)] if named else []

    def fit(self, row: Iterable[str]) -> int:
        """How many of the required columns a row names, or gives the means to do without."""
        named = {column.name for cell in row for column in self.meanings(cell)}
        return sum(not named.isdisjoint((name, *self[name].unless)) for name in self.required)
