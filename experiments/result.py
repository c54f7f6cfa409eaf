"""What a study found."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from html import escape
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class StudyResult:
    """A study's headline, summary, tables and files."""

    kind: str
    headline: list[str]  # the answer in plain words, a sentence or two each
    summary: dict[str, Any]  # becomes summary.json
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)  # each becomes NAME.csv
    files: dict[str, bytes] = field(default_factory=dict)  # written as they are
    own_study: Any = None  # the user's `Study` that draws it, which may have no name to import; not stored

    @property
    def warnings(self) -> list[str]:
        """What makes the answer doubtful."""
        return list(self.summary.get("warnings", ()))

    @property
    def details(self) -> list[str]:
        """The sentences that matter less than those of the headline."""
        return list(self.summary.get("details", ()))

    @property
    def figures(self) -> dict[str, Any]:
        """The report's charts by title, each as a new `plotly.graph_objects.Figure`."""
        return dict(import_module("experiments.report").figures(self))  # by name, as it imports this module

    def _repr_html_(self) -> str:
        """What a notebook shows: the answer, its warnings, and each table's first rows to unfold."""
        parts = [f"<p>{escape(line)}</p>" for line in self.headline]
        parts += [f"<p><strong>{escape(line)}</strong></p>" for line in warning_lines(self.warnings)]
        folded = {"Details": "".join(f"<p>{escape(line)}</p>" for line in self.details)}
        for name, table in self.tables.items():
            folded[f"tables[{name!r}]: {len(table):,} rows"] = table.head(10).to_html(index=False, border=0)
        parts += [
            f"<details><summary>{escape(title)}</summary>{body}</details>"
            for title, body in folded.items()
            if body
        ]
        # These classes stop Jupyter from reading the text between two dollar signs as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'

    def __str__(self) -> str:
        return "\n".join([*self.headline, *warning_lines(self.warnings), *self.details])

    def __repr__(self) -> str:
        return f"<StudyResult {self.kind}: tables {list(self.tables)}, files {list(self.files)}>"


def warning_lines(warnings: Iterable[str]) -> list[str]:
    return [f"Warning: {text}" for text in warnings]
