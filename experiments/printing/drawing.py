"""A chart as a figure of a journal's column width."""

from collections.abc import Mapping
from io import BytesIO
from textwrap import fill
from typing import Any

from matplotlib import dates, style, ticker
from matplotlib.figure import Figure

from experiments.printing.marks import Marks

COLUMN_INCHES = 3.5
_STYLE = {
    "font.size": 7,
    "axes.labelsize": 8,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "lines.linewidth": 1.1,
    "lines.markeredgewidth": 0.7,
    "hatch.linewidth": 0.4,
    "text.parse_math": False,  # a $ in a name is a dollar sign
    "pdf.fonttype": 42,  # many journals refuse Type 3 fonts
    "svg.hashsalt": "spfam",
    "savefig.dpi": 600,
}
_UNDATED = {
    "pdf": {"CreationDate": None},
    "svg": {"Date": None},
}  # so that the same result gives the same file
_LINE = 48  # the characters of the legend that fit across the figure


def figure_bytes(marks: Marks, kind: str) -> bytes:
    with style.context(["default", _STYLE]):
        file = BytesIO()
        figure(marks).savefig(file, format=kind, metadata=_UNDATED.get(kind))
        return file.getvalue()


def figure(marks: Marks) -> Figure:
    """It has no title, since a paper gives it a caption."""
    chart, drawn = marks.chart, Figure(layout="constrained")
    axes = drawn.subplots()
    legend = marks.draw(axes)
    lying = sum(trace.get("orientation") == "h" and trace.get("showlegend", True) for trace in marks.traces)
    abreast = lying if chart.layout.get("barmode", "group") == "group" else 1
    height = max(1.4 if marks.y.names else 2.4, 0.6 + len(marks.y.names) * max(0.22, 0.1 * abreast))
    upright = chart.y or ("" if marks.y.names else chart.title)  # some leave it to their title
    for name, scale, title in (("x", marks.x, chart.x), ("y", marks.y, upright)):
        axis, layout = getattr(axes, f"{name}axis"), chart.layout.get(f"{name}axis", {})
        axis.set_label_text(fill(_text(title), 46 if name == "x" else 32))
        if scale.names:
            _names(axes, name, scale.names)
        elif scale.dated:
            axis.set_major_locator(ticks := dates.AutoDateLocator(minticks=2, maxticks=8))  # type: ignore[no-untyped-call]
            axis.set_major_formatter(dates.ConciseDateFormatter(ticks))  # type: ignore[no-untyped-call]
        else:
            _numbers(axes, name, layout)
    if len(legend) > 1 or (legend and chart.layout.get("showlegend")):
        labels = [fill(_text(name), _LINE) for name in legend]
        across = max(1, _LINE // (max(map(len, labels)) + 6))
        box = drawn.legend(
            legend.values(), ["-"] * len(labels), loc="outside upper center", ncols=across, frameon=False
        )
        for text, label in zip(box.get_texts(), labels, strict=True):
            text.set_text(label)  # afterwards, since matplotlib leaves out a label that starts with _
        height += 0.15 * sum(label.count("\n") + 1 for label in labels) / across
    drawn.set_size_inches(COLUMN_INCHES, height)
    return drawn


def _names(axes: Any, name: str, names: list[str]) -> None:
    labels = [fill(_text(one), 22 if name == "y" else max(12, _LINE // len(names))) for one in names]
    getattr(axes, f"{name}axis").set_ticks(range(len(names)), labels)
    if name == "y":
        axes.set_ylim(len(names) - 0.5, -0.5)  # they read from the top
        return
    axes.set_xlim(-0.5, len(names) - 0.5)
    if len(names) * max(len(line) for label in labels for line in label.split("\n")) > _LINE:
        axes.tick_params("x", labelrotation=90)


def _numbers(axes: Any, name: str, layout: Mapping[str, Any]) -> None:
    axis = getattr(axes, f"{name}axis")
    if layout.get("type") == "log":
        axes.set(**{f"{name}scale": "log"})
        low, high = axis.get_view_interval()
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high < 100 * low else (1,)))
        axis.set_minor_formatter(ticker.NullFormatter())
    else:
        if layout.get("rangemode") == "tozero":
            low, high = axis.get_view_interval()
            axes.set(**{f"{name}lim": (min(low, 0), 1.04 * max(high, 0))})
        axis.set_major_locator(
            ticker.MaxNLocator(4 if name == "x" else 6, steps=[1, 2, 5, 10], integer=layout.get("dtick") == 1)
        )
    if layout.get("tickvals") is not None:
        axis.set_ticks(list(layout["tickvals"]))
    scale, sign = (100, "%") if layout.get("tickformat", "").endswith("%") else (1, "")
    axis.set_major_formatter(
        lambda value, _: f"{round(value * scale, 10) + 0:,.10g}{sign}".replace("-", "\N{MINUS SIGN}")
    )


def _text(text: str) -> str:
    """A control character would make an SVG file unreadable."""
    return "".join(sign if sign.isprintable() else " " for sign in str(text))
