"""What a study found."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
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

    @property
    def warnings(self) -> list[str]:
        """What makes the answer doubtful."""
        return list(self.summary.get("warnings", ()))

    @property
    def details(self) -> list[str]:
        """The sentences that matter less than those of the headline."""
        return list(self.summary.get("details", ()))

    def __str__(self) -> str:
        return "\n".join([*self.headline, *warning_lines(self.warnings), *self.details])

    def __repr__(self) -> str:
        return f"<StudyResult {self.kind}: tables {list(self.tables)}, files {list(self.files)}>"


def warning_lines(warnings: Iterable[str]) -> list[str]:
    return [f"Warning: {text}" for text in warnings]
