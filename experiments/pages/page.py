"""Put a study's sections into the page."""

import json
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from experiments.pages.caveats import published_model_section
from experiments.pages.cells import currency_in, heading, verdict_cells
from experiments.pages.figures import Figures
from experiments.pages.grids import grid
from experiments.pages.parts import Block, Chart, Section, Table
from experiments.result import StudyResult

_ASSETS = Path(__file__).parent / "assets"
_SIZES = ("legs", "stations", "aircraft", "types")
_PLOTLY_MARK = b"<script></script>"


def page(result: StudyResult, title: str, sections: list[Section]) -> bytes:
    failures = [Table(result.tables["failures"])] if "failures" in result.tables else []
    sections = [section for section in sections if section.blocks]
    first = 1 + any(section.title == "Short list" for section in sections)  # the caveats follow the profits
    sections.insert(first, published_model_section(result))
    sections.append(Section("Failures", failures))
    # A changed schedule's first sentence makes another comparison than the verdict's table does.
    verdict = None if "schedule" in result.summary else result.tables.get("verdict")
    figures, settings = Figures(), dict(_flat(result.summary.get("config", {})))
    environment = Environment(
        loader=FileSystemLoader(_ASSETS), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters.update(
        grid=grid, grouped=_grouped, heading=heading, kind=lambda block: type(block).__name__
    )
    html = environment.get_template("page.html").render(
        title=" · ".join(filter(None, [title, settings.get("title")])),
        about=_about(result.summary),
        result=result,
        verdict=None if verdict is None else Table(verdict_cells(verdict, result.summary)),
        sections=[section for section in sections if section.blocks],
        figures=figures,
        settings=settings,
        style=(_ASSETS / "page.css").read_text("utf-8"),
        script="".join((_ASSETS / name).read_text("utf-8") for name in ("tables.js", "page.js", "print.js")),
    )
    return html.encode(errors="replace").replace(_PLOTLY_MARK, b"<script>%b</script>" % _plotly(), 1)


def _plotly() -> bytes:
    """The library's bundle, found without importing the package."""
    package = find_spec("plotly")
    assert package is not None and package.origin is not None
    return (Path(package.origin).parent / "package_data" / "plotly.min.js").read_bytes()


def _about(summary: dict[str, Any]) -> list[str]:
    case = summary.get("case")
    money = [f"Money in {currency}"] if (currency := currency_in(summary)) else []
    if not isinstance(case, dict):
        return money
    sizes = [f"{case[key]:,} {key if case[key] != 1 else key.removesuffix('s')}" for key in _SIZES]
    return [f"Carrier {case['carrier']}", f"Week of {case['week']}", *sizes, *money]


def _grouped(blocks: list[Block]) -> list[list[Block]]:
    """Rows of the page: two narrow blocks side by side, or one block of any kind."""
    rows: list[list[Block]] = []
    for narrow, run in groupby(blocks, lambda block: isinstance(block, Chart | Table) and not block.wide):
        members, width = list(run), 2 if narrow else 1
        rows += [members[start : start + width] for start in range(0, len(members), width)]
    return rows


def _flat(values: dict[str, Any], prefix: str = "") -> list[tuple[str, str]]:
    rows = []
    for key, value in values.items():
        if isinstance(value, dict):
            rows += _flat(value, f"{prefix}{key}.")
        elif value not in (None, []):
            rows.append(
                (prefix + key, value if isinstance(value, str) else json.dumps(value, ensure_ascii=False))
            )
    return rows
