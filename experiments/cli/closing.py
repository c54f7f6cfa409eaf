"""The summary that ends a run."""

import shutil
import sys
import textwrap
from collections.abc import Sequence
from pathlib import Path

from experiments.pages.cells import cell_text, heading
from experiments.result import StudyResult, warning_lines
from experiments.studies import study_behind

_MOST_ROWS = 24


def closing_summary(result: StudyResult, folder: Path, afterword: Sequence[str] = ()) -> str:
    title = result.summary["config"]["title"]
    opening = [*filter(None, [title]), *result.headline, *warning_lines(result.warnings)]
    report = "; open report.html there" if (folder / "report.html").exists() else ""
    details = ["Details:", *result.details] if result.details else []
    parts = [_wrapped(opening), _glance(result), _wrapped(details), _wrapped(afterword)]
    parts += [[f"Results are in {folder}{report}."]]
    return "".join("\n" + "\n".join(part) + "\n" for part in parts if part).rstrip()


def _wrapped(lines: Sequence[str]) -> list[str]:
    """For a terminal only: a log is easier to search with a sentence on a line."""
    width = min(shutil.get_terminal_size().columns, 110)
    return [
        textwrap.fill(line, width, subsequent_indent="    ") if sys.stdout.isatty() else line
        for line in lines
    ]


def _glance(result: StudyResult) -> list[str]:
    name, wanted, caption = study_behind(result).glance or ("", [], "")
    table = result.tables.get(name)
    if table is None or not 0 < len(table) <= _MOST_ROWS:
        return []
    columns = []
    for column in (column for column in wanted if column in table):
        cells = [heading(column), *(cell_text(column, value) for value in table[column].tolist())]
        align = str.rjust if table[column].dtype.kind in "fiu" else str.ljust
        columns.append([align(cell, max(map(len, cells))) for cell in cells])
    rows = ["  ".join(row).rstrip() for row in zip(*columns, strict=True)]
    return [f"  {line}" for line in (*rows, caption) if line]
