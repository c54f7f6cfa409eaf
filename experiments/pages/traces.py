"""The usual plotly traces, as plain dicts. Traces that share a name share a colour across the page."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from experiments.pages.parts import Trace

GREY = "#8a94a3"

# A half-width for each point, or the low and the high ends of each interval.
Error = ArrayLike | tuple[ArrayLike, ArrayLike]


def bars(
    name: str, x: ArrayLike, y: ArrayLike, error: Error | None = None, horizontal: bool = False
) -> Trace:
    """`x` holds the categories and `y` the values, whichever way the bars lie."""
    if horizontal:
        return {"type": "bar", "orientation": "h", "name": name, "x": y, "y": x, **_errors("x", y, error)}
    return {"type": "bar", "name": name, "x": x, "y": y, **_errors("y", y, error)}


def line(name: str, x: ArrayLike, y: ArrayLike, error: Error | None = None) -> Trace:
    mode = "lines+markers" if np.size(y) <= 20 else "lines"
    return {"type": "scatter", "mode": mode, "name": name, "x": x, "y": y, **_errors("y", y, error)}


def points(
    name: str, x: ArrayLike, y: ArrayLike, text: ArrayLike | None = None, error: Error | None = None
) -> Trace:
    marker = {"size": 9} if np.size(y) <= 60 else {"size": 5, "opacity": 0.55}
    trace = {"type": "scatter", "mode": "markers", "name": name, "x": x, "y": y, "marker": marker}
    return trace | _errors("y", y, error) | ({} if text is None else {"hovertext": text})


def band(name: str, x: ArrayLike, low: ArrayLike, high: ArrayLike) -> Trace:
    """A shaded range, in the colour of the line of the same name."""
    along = np.asarray(x)
    return {
        "type": "scatter",
        "mode": "lines",
        "name": name,
        "x": np.concatenate([along, along[::-1]]),
        "y": np.concatenate([np.asarray(low, float), np.asarray(high, float)[::-1]]),
        "fill": "toself",
        "line": {"width": 0},
        "hoverinfo": "skip",
        "showlegend": False,
    }


def diagonal(low: float, high: float) -> Trace:
    """Where fitted equals observed."""
    return guide([low, high], [low, high])


def guide(x: ArrayLike, y: ArrayLike, name: str = "") -> Trace:
    """A dotted line to read others against."""
    style = {
        "line": {"color": GREY, "dash": "dot", "width": 1.5},
        "showlegend": bool(name),
        "hoverinfo": "skip",
    }
    return {"type": "scatter", "mode": "lines", "name": name, "x": x, "y": y, **style}


def _errors(axis: str, values: ArrayLike, error: Error | None) -> dict[str, Any]:
    if error is None:
        return {}
    middle, spread = np.asarray(values, float), np.asarray(error, float)
    below, above = (middle - spread[0], spread[1] - middle) if spread.ndim == 2 else (spread, spread)
    style = {"thickness": 1.4, "width": 4}
    return {
        f"error_{axis}": {"type": "data", "symmetric": False, "array": above, "arrayminus": below, **style}
    }
