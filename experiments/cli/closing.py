"""The summary that ends a run."""

import shutil
import sys
import textwrap
from collections.abc import Sequence
from pathlib import Path

from experiments.pages.cells import cell_text, heading, number, verdict_cells
from experiments.result import StudyResult, warning_lines
from experiments.studies import study_behind

_MOST_ROWS, _PACKAGES_SHOWN = 24, 3


def closing_summary(result: StudyResult, folder: Path | None, afterword: Sequence[str] = ()) -> str:
    title = result.summary["config"]["title"]
    report = "; open report.html there" if folder and (folder / "report.html").exists() else ""
    opening, rest, verdict = [*filter(None, [title]), *result.headline], [], _verdict(result)
    if verdict:  # the table stands between the advice and how far to trust it
        split = 2 if title else 1
        opening, rest = opening[:split], opening[split:]
    (rest if verdict else opening).extend(warning_lines(result.warnings))
    parts = [
        _wrapped(opening),
        verdict,
        _wrapped(rest),
        _short_list(result),
    ]
    parts += [[] if verdict and "models" not in result.summary else _glance(result)]
    parts += [_wrapped(["Details:", *result.details] if result.details else []), _wrapped(afterword)]
    parts += [[f"Results are in {folder}{report}."]] if folder else []
    return "".join("\n" + "\n".join(part) + "\n" for part in parts if part).rstrip()


def _wrapped(lines: Sequence[str]) -> list[str]:
    """For a terminal only: a log is easier to search with a sentence on a line."""
    width = min(shutil.get_terminal_size().columns, 110)
    return [
        textwrap.fill(line, width, subsequent_indent="    ") if sys.stdout.isatty() else line
        for line in lines
    ]


def _verdict(result: StudyResult) -> list[str]:
    if "verdict" not in result.summary or "verdict" not in result.tables:
        return []
    if "schedule" in result.summary:  # its first sentence makes another comparison than the table does
        return []
    cells = verdict_cells(result.tables["verdict"], result.summary)
    return _aligned([([name, *cells[name]], place > 0) for place, name in enumerate(cells)])


def _short_list(result: StudyResult) -> list[str]:
    if result.summary.get("verdict") != "adopt" or "short_list" not in result.tables:
        return []
    rows = result.tables["short_list"].head(_PACKAGES_SHOWN).itertuples()
    return _wrapped(
        [
            "The first of the short list:",
            *(f"{row.package}. {row.sentence} Gain: {number(row.gain)}." for row in rows),
        ]
    )


def _aligned(columns: Sequence[tuple[list[str], bool]]) -> list[str]:
    """Each column is its cells, and whether they stand to the right."""
    padded = [
        [(str.rjust if right else str.ljust)(cell, max(map(len, cells))) for cell in cells]
        for cells, right in columns
    ]
    return ["  " + "  ".join(row).rstrip() for row in zip(*padded, strict=True)]


def _glance(result: StudyResult) -> list[str]:
    name, wanted, caption = study_behind(result).glance or ("", [], "")
    table = result.tables.get(name)
    if table is None or not 0 < len(table) <= _MOST_ROWS:
        return []
    columns = []
    for column in (column for column in wanted if column in table):
        cells = [heading(column), *(cell_text(column, value) for value in table[column].tolist())]
        columns.append((cells, table[column].dtype.kind in "fiu"))
    return [*_aligned(columns), *([f"  {caption}"] if caption else [])]
