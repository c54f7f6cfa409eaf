"""Charts as the JSON that plotly.js draws, in the house style."""

from collections.abc import Mapping
from html import escape
from textwrap import fill
from typing import Any

from experiments.output.formats import plain
from experiments.pages.parts import Chart, Trace
from experiments.pages.traces import GREY

PALETTE = (
    *("#1f62b8", "#e8833a", "#1a9988", "#a554b0", "#d1495b", "#c9a227", "#56b4e9", "#6b8e23"),
    *("#7a5c48", "#e58fb9", "#123a6b", "#9fd3a8", "#b3a2e0", "#f2c18d"),
)
_INK = "#334155"
_AXIS = {
    "automargin": True,
    "gridcolor": "#e8ecf1",
    "zerolinecolor": "#c3cbd6",
    "separatethousands": True,
    "exponentformat": "none",  # 25,000 as in the tables, and not 25k
    "title": {"standoff": 10, "font": {"size": 12, "color": "#64748b"}},
}
_LAYOUT = {
    "font": {"family": "Inter, system-ui, -apple-system, 'Segoe UI', sans-serif", "size": 12, "color": _INK},
    "margin": {"l": 12, "r": 16, "t": 12, "b": 12},
    "paper_bgcolor": "#fff",
    "plot_bgcolor": "#fff",
    "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
    "hoverlabel": {"namelength": -1},
    "autotypenumbers": "strict",  # a type named 320 is a name
    "xaxis": _AXIS,
    "yaxis": _AXIS,
}
_LABEL_WIDTH = 18  # characters
_TEMPLATES = ("hovertemplate", "texttemplate")  # ours; a user's text reaches them only through %{...}


class Figures:
    """The charts of one page, on which a name keeps its colour wherever it can."""

    def __init__(self) -> None:
        self.drawn: list[dict[str, Any]] = []
        self._colours = {"current": GREY}

    def add(self, chart: Chart) -> int:
        colours = self._colours_for([trace["name"] for trace in chart.traces if trace.get("name")])
        traces = [
            _styled(plain(trace), colours.get(trace.get("name", ""), PALETTE[0])) for trace in chart.traces
        ]
        own = {
            "height": chart.height,
            "showlegend": sum(bool(t.get("name")) and t.get("showlegend", True) for t in traces) > 1,
            "xaxis": {"title": {"text": chart.x}} | ({"nticks": 5} if _in_millions(traces) else {}),
            "yaxis": {"title": {"text": chart.y}},
        }
        layout = _merged(_merged(_merged(_LAYOUT, own), _bar_axis(traces)), plain(chart.layout))
        layout = _inert(layout)
        if layout["xaxis"].get("type") == "category":
            layout["xaxis"]["labelalias"] = _wrapped_labels(traces)
        self.drawn.append({"data": _inert(traces), "layout": layout})
        return len(self.drawn) - 1

    def _colours_for(self, names: list[str]) -> dict[str, str]:
        colours: dict[str, str] = {}
        for name in sorted(dict.fromkeys(names), key=lambda name: name not in self._colours):
            wanted = [self._colours[name]] if name in self._colours else []
            free = [colour for colour in (*wanted, *PALETTE) if colour not in colours.values()]
            colours[name] = free[0] if free else PALETTE[len(colours) % len(PALETTE)]
            self._colours.setdefault(name, colours[name])
        return colours


def _styled(trace: Trace, colour: str) -> Trace:
    if trace.get("type", "scatter") not in ("bar", "scatter", "box", "histogram"):
        return trace
    colour = trace.get("line", {}).get("color", colour)
    style: Trace = {"marker": {"color": colour}, "legendgroup": trace.get("name", "")}
    if trace.get("type", "scatter") == "scatter":
        style["line"] = {"color": colour, "width": 2.2}
        style["fillcolor"] = f"{colour}26" if colour.startswith("#") else colour
    for errors in ("error_x", "error_y"):
        if errors in trace:
            style[errors] = {"color": _INK if trace.get("type") == "bar" else colour}
    return _merged(style, trace)


def _in_millions(traces: list[Trace]) -> bool:
    """Written in full, such labels need room."""
    values = (value for trace in traces if "base" not in trace for value in trace.get("x", []))
    return any(isinstance(value, int | float) and abs(value) >= 1e6 for value in values)


def _bar_axis(traces: list[Trace]) -> dict[str, Any]:
    """Named bars stay names even if they look like dates, and lying bars read from the top."""
    for trace in traces:
        axis = "y" if trace.get("orientation") == "h" else "x"
        if trace.get("type") == "bar" and all(isinstance(name, str) for name in trace.get(axis, [0])):
            order = {"autorange": "reversed", "ticksuffix": " "} if axis == "y" else {}
            return {f"{axis}axis": {"type": "category", **order}}
    return {}


def _wrapped_labels(traces: list[Trace]) -> dict[str, str]:
    """Plotly would tilt a long name under a chart, and leave the chart itself no room."""
    names = (name for trace in traces for name in trace.get("x", []) if isinstance(name, str))
    return {_inert(name): _inert(fill(name, _LABEL_WIDTH)) for name in names if len(name) > _LABEL_WIDTH}


def _merged(base: Mapping[str, Any], extra: Mapping[str, Any]) -> dict[str, Any]:
    result = dict(base)
    for key, value in extra.items():
        both = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        result[key] = _merged(base[key], value) if both else value
    return result


def _inert(value: Any) -> Any:
    """Plotly reads tags and links in its labels, so they are escaped as they would be in the page."""
    if isinstance(value, str):
        return escape(value, quote=False).replace("\n", "<br>")
    if isinstance(value, dict):
        return {key: item if key in _TEMPLATES else _inert(item) for key, item in value.items()}
    return [_inert(item) for item in value] if isinstance(value, list) else value
