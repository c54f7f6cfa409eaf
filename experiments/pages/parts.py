"""What a report is made of. All text is plain: it is escaped when the page is drawn."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

Trace = dict[str, Any]  # as plotly.js takes it, though arrays may be numpy's or pandas'


@dataclass(frozen=True)
class Callout:
    text: str


@dataclass(frozen=True)
class Tile:
    label: str
    value: str
    detail: str = ""


@dataclass(frozen=True)
class Tiles:
    tiles: Sequence[Tile]


@dataclass(frozen=True, eq=False)
class Table:
    """The reader can sort, search and download all its rows, and open one to its details or inner rows."""

    frame: pd.DataFrame
    formats: Mapping[str, str] = field(default_factory=dict)  # by column, like "{:.1%}"
    limit: int = 30  # rows shown at first
    caption: str = ""
    wide: bool = True
    title: str = ""
    details: Mapping[str, pd.DataFrame] = field(default_factory=dict)  # by heading, with the frame's rows
    inner: Table | None = None  # a row opens to those rows of this table that have the same first cell


@dataclass(frozen=True, eq=False)
class Chart:
    """Charts and tables that follow one another share a row, two at a time, unless they are wide."""

    title: str
    traces: Sequence[Trace]
    x: str = ""  # the axes' titles
    y: str = ""
    layout: Mapping[str, Any] = field(default_factory=dict)  # merged over the house style
    caption: str = ""
    wide: bool = False
    height: int = 340
    table: str = ""  # a click takes its point's customdata to the table of this title: a row, or a search


@dataclass(frozen=True, eq=False)
class Choice:
    """Charts of which the reader sees one, picked by its title."""

    title: str
    charts: Sequence[Chart]
    caption: str = ""


Block = str | Callout | Tiles | Table | Chart | Choice


@dataclass(frozen=True, eq=False)
class Section:
    """A titled part of the report. One without blocks is left out."""

    title: str
    blocks: Sequence[Block]
    about: str = ""  # whose figures these are, and on what demand
