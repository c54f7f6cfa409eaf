"""`spfam figures`: the charts and short tables of a stored result's report, as files."""

import re
import warnings
from collections.abc import Iterable, Iterator
from importlib.util import find_spec
from itertools import count
from pathlib import Path

from experiments.faults import Fault, InputError
from experiments.output.folder import OutputFolder
from experiments.output.stored import load
from experiments.pages.parts import Chart, Choice, Section, Table
from experiments.printing.latex import tabular
from experiments.printing.marks import Marks
from experiments.studies import study_behind

MOST_ROWS = 50  # of a table, or of a chart's named bars: about a page


def write_figures(folder: Path, kind: str = "pdf") -> list[str]:
    """Write `folder/figures`, and return what to tell the user."""
    if find_spec("matplotlib") is None:
        advice = (
            "needs matplotlib, which is the extra `figures` of spfam; get it with: pip install matplotlib"
        )
        raise InputError([Fault(advice, "spfam figures")])
    result = load(folder)
    files, lines = printed(study_behind(result).sections(result), kind)
    path, notes = OutputFolder(folder / "figures").publish(files)
    return [*lines, *notes, f"The figures and tables are in {path}."]


def printed(sections: Iterable[Section], kind: str) -> tuple[dict[str, bytes], list[str]]:
    """The files by name; and a line on each of them, and on each part that is left out."""
    from experiments.printing.drawing import figure_bytes

    files, lines, omitted = dict[str, bytes](), [], []
    for title, part in _parts(sections):
        if isinstance(part, Table):
            if len(part.frame) > MOST_ROWS:
                omitted.append(f"Left out: the table {title!r}, since it has over {MOST_ROWS} rows.")
            elif part.frame.size:
                files[name := _file_name(title, "tex", files)] = tabular(part)
                lines.append(f"{name}: {title}")
            continue
        marks = Marks(part)
        crowded = max(len(marks.x.names), len(marks.y.names)) > MOST_ROWS
        if reason := marks.unfit or (f"it has over {MOST_ROWS} names on an axis" if crowded else ""):
            omitted.append(f"Left out: the chart {title!r}, since {reason}.")
            continue
        with warnings.catch_warnings(record=True) as raised:  # such as a letter that the font lacks
            warnings.simplefilter("always", UserWarning)
            files[name := _file_name(title, kind, files)] = figure_bytes(marks, kind)
        lines.append(f"{name}: {title}")
        omitted += [f"Warning: {name}: {one.message}" for one in raised if one.category is UserWarning][:1]
    return files, [*lines, *omitted]


def _parts(sections: Iterable[Section]) -> Iterator[tuple[str, Chart | Table]]:
    """Of a choice of charts, the one that the report shows first."""
    for section in sections:
        for block in section.blocks:
            if isinstance(block, Choice) and block.charts:
                yield f"{block.title}, {block.charts[0].title}", block.charts[0]
            elif isinstance(block, Chart | Table):
                yield block.title or section.title, block


def _file_name(title: str, suffix: str, taken: Iterable[str]) -> str:
    stem = "-".join(re.findall("[a-z0-9]+", title.lower()))[:60].rstrip("-") or "untitled"
    names = (f"{stem}{f'-{number}' if number > 1 else ''}.{suffix}" for number in count(1))
    return next(name for name in names if name not in taken)
