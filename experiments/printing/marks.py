"""A chart's traces on matplotlib's axes. Series differ by lightness, dashes, markers and hatching."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from experiments.output.formats import plain
from experiments.pages.parts import Chart, Trace

# Seven inks beside five, six and eight patterns: a pair comes round again only after 35 series.
_INKS = ("#123a6b", "#d9772b", "#1a7f72", "#000000", "#a554b0", "#5a9bd4", "#8c2d04")
_FILLS = ("#6b97cf", "#fae3c4", "#8fcfc4", "#ffffff", "#b58cc0", "#dbe9f6", "#8a8a8a")
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
_MARKERS = "os^DvP"
_HATCHES = ("", "////", "....", "xxxx", "\\\\\\\\", "++++", "oo", "----")
_GUIDE = {"color": "0.4", "linestyle": ":", "linewidth": 0.8}


@dataclass
class _Scale:
    """An axis: one of numbers, of dates, or of names that stand at 0, 1, 2 and so on."""

    names: list[str]
    dated: bool = False

    @classmethod
    def of(cls, axis: str, chart: Chart, traces: Sequence[Trace]) -> "_Scale":
        values = [value for trace in traces for value in trace.get(axis, ()) if value is not None]
        if chart.layout.get(f"{axis}axis", {}).get("type") != "category":
            if not any(isinstance(value, str) for value in values):
                return cls([])
            if all(_kind(trace) == "scatter" for trace in traces) and all(map(_is_date, values)):
                return cls([], dated=True)
        return cls(list(dict.fromkeys(map(str, values))))

    def at(self, values: Sequence[Any]) -> Any:
        if self.dated:
            return np.array(values, "datetime64[m]")
        places = {name: place for place, name in enumerate(self.names)}
        return np.array([places.get(str(value)) for value in values] if places else values, float)


class Marks:
    def __init__(self, chart: Chart) -> None:
        self.chart = chart
        self.traces: list[Trace] = [
            trace for trace in plain(chart.traces) if trace.get("visible", True) is True
        ]
        self.x, self.y = (_Scale.of(axis, chart, self.traces) for axis in "xy")
        self._series = list(dict.fromkeys(t.get("name", "") for t in self.traces if not _is_guide(t)))
        self._stacked: dict[tuple[float, bool], float] = defaultdict(float)

    @property
    def unfit(self) -> str:
        """Why the chart cannot be printed, if it cannot."""
        if other := {_kind(trace) for trace in self.traces} - set(_KINDS):
            return f"a {min(other)} trace cannot be drawn"
        hidden = self.chart.layout.get("xaxis", {}).get("visible") is False
        if hidden or any("base" in trace for trace in self.traces):
            return "it is made for the screen"
        return "" if self.traces else "it is empty"

    def draw(self, axes: Any) -> dict[str, Any]:
        """Returns what the legend should show, by name."""
        legend: dict[str, Any] = {}
        for trace in self.traces:
            name = trace.get("name", "")
            style = 0 if _is_guide(trace) else self._series.index(name)
            mark = _KINDS[_kind(trace)](self, axes, trace, style)
            if name and mark is not None and trace.get("showlegend", True):
                legend.setdefault(name, mark)
        for rule in self.chart.layout.get("shapes", ()):
            if rule.get("type") == "line" and rule.get("xref") == "paper":
                axes.axhline(rule["y0"], **_GUIDE)
            elif rule.get("type") == "line" and rule.get("yref") == "paper":
                axes.axvline(rule["x0"], **_GUIDE)
        return legend

    def _points(self, trace: Trace) -> tuple[Any, Any]:
        count = range(len(trace.get("x") or trace.get("y") or ()))
        return self.x.at(trace.get("x", count)), self.y.at(trace.get("y", count))

    def _scatter(self, axes: Any, trace: Trace, style: int) -> Any:
        (x, y), ink, mode = self._points(trace), _nth(_INKS, style), trace.get("mode", "lines+markers")
        if _is_guide(trace):
            return axes.plot(x, y, **_GUIDE)[0]
        if trace.get("fill") == "toself":
            return axes.fill(x, y, color=ink, alpha=0.18, linewidth=0)[0]
        shape = trace.get("line", {}).get("shape")
        steps = {"hv": "steps-post", "vh": "steps-pre", "hvh": "steps-mid"}.get(shape, "default")
        (line,) = axes.plot(
            x,
            y,
            color=ink,
            linestyle=_nth(_DASHES, style) if "lines" in mode else "none",
            drawstyle=steps,
            marker=_nth(_MARKERS, style) if "markers" in mode else "none",
            markersize=3.5 if len(x) <= 60 else 1.8,
            markerfacecolor="white" if style % 2 else ink,
        )
        _whiskers(axes, trace, x, y, ink)
        if "text" in mode and isinstance(trace.get("text"), list):
            for text, *point in zip(trace["text"], x, y, strict=False):
                axes.annotate(str(text), point, (3, 3), textcoords="offset points", fontsize=6)
        return line

    def _slot(self, trace: Trace, places: Any, apart: bool) -> tuple[Any, float]:
        """The centres and the width of a trace's bars or boxes, beside the others at the same places."""
        axis, scale = ("y", self.y) if trace.get("orientation") == "h" else ("x", self.x)
        fellows = [one for one in self.traces if _kind(one) == _kind(trace)]
        steps = np.diff(np.unique(np.concatenate([scale.at(one.get(axis, [])) for one in fellows])))
        room = 0.8 * (np.nanmin(steps) if np.isfinite(steps).any() else 1)
        if not apart:
            return places, room
        turn = next(turn for turn, one in enumerate(fellows) if one is trace)
        return places + room * ((turn + 0.5) / len(fellows) - 0.5), room / len(fellows)

    def _bar(self, axes: Any, trace: Trace, style: int) -> Any:
        lying, mode = trace.get("orientation") == "h", self.chart.layout.get("barmode", "group")
        places, values = self._points(trace)[:: -1 if lying else 1]
        centres, width = self._slot(trace, places, mode == "group")
        base = np.zeros(len(values))
        if mode in ("stack", "relative"):
            for at, (place, value) in enumerate(zip(places, np.nan_to_num(values), strict=True)):
                pile = place, mode == "relative" and value < 0
                base[at] = self._stacked[pile]
                self._stacked[pile] += value
        look = _filled(style if trace.get("showlegend", True) else 2)  # else its axis names it
        bars = (axes.barh if lying else axes.bar)(centres, values, width, base, **look)
        x, y = (centres, base + values)[:: -1 if lying else 1]
        _whiskers(axes, trace, x, y, "black")
        return bars if len(values) else None

    def _histogram(self, axes: Any, trace: Trace, style: int) -> Any:
        values, given = self.x.at(trace["x"]), trace.get("xbins", {})
        bins: Any = "sturges"
        if {"start", "end", "size"} <= set(given):
            bins = np.arange(given["start"], given["end"] + given["size"] * 0.999, given["size"])
        return axes.hist(values[np.isfinite(values)], bins, **_filled(style))[2][0]

    def _box(self, axes: Any, trace: Trace, style: int) -> Any:
        places, values = self._points(trace)
        places, values = places[np.isfinite(values)], values[np.isfinite(values)]
        if not len(values):
            return None
        centres, width = self._slot(trace, np.unique(places), True)
        return axes.boxplot(
            [values[places == place] for place in np.unique(places)],
            positions=centres,
            widths=0.85 * width,
            manage_ticks=False,
            patch_artist=True,
            boxprops=_filled(style),
            medianprops={"color": "black"},
            flierprops={"markersize": 2},
        )["boxes"][0]

    def _heatmap(self, axes: Any, trace: Trace, _: int) -> None:
        cells = np.array(trace["z"], float)
        x, y = self.x.at(trace.get("x", range(cells.shape[1]))), self.y.at(trace.get("y", range(len(cells))))
        mesh = axes.pcolormesh(x, y, cells, shading="nearest", cmap="Blues", vmin=trace.get("zmin"))
        for (row, column), value in np.ndenumerate(cells):
            if np.isfinite(value):
                ink = "white" if mesh.norm(value) > 0.6 else "black"
                axes.text(x[column], y[row], f"{value:,.4g}", ha="center", va="center", color=ink)


_KINDS = {
    "scatter": Marks._scatter,
    "scattergl": Marks._scatter,
    "bar": Marks._bar,
    "histogram": Marks._histogram,
    "box": Marks._box,
    "heatmap": Marks._heatmap,
}


def _whiskers(axes: Any, trace: Trace, x: Any, y: Any, ink: str) -> None:
    for axis in "xy":
        if (errors := trace.get(f"error_{axis}")) and len(x):
            sides = np.array([errors.get("arrayminus", errors["array"]), errors["array"]], float)
            spans = {f"{axis}err": np.maximum(sides.reshape(2, -1), 0)}
            axes.errorbar(x, y, fmt="none", ecolor=ink, elinewidth=0.7, capsize=1.5, capthick=0.7, **spans)


def _filled(style: int) -> dict[str, Any]:
    fill, hatch = _nth(_FILLS, style), _nth(_HATCHES, style)
    return {"facecolor": fill, "hatch": hatch, "edgecolor": "black", "linewidth": 0.5}


def _nth(options: Sequence[Any], style: int) -> Any:
    return options[style % len(options)]


def _kind(trace: Trace) -> str:
    return str(trace.get("type", "scatter"))


def _is_guide(trace: Trace) -> bool:
    return bool(trace.get("line", {}).get("dash") == "dot" and trace.get("hoverinfo") == "skip")


def _is_date(value: object) -> bool:
    try:
        return str(value)[4:8:3] == "--" and not np.isnat(np.datetime64(str(value)))
    except ValueError:
        return False
