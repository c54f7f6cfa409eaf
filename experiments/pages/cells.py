"""Column names and values as a reader should see them."""

from collections.abc import Iterable, Mapping
from math import floor, isfinite, isnan, log10
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

_ACRONYMS = {
    "ev": "EV",
    "eev": "EEV",
    "hn": "HN",
    "ws": "WS",
    "evpi": "EVPI",
    "vss": "VSS",
    "rmnd": "RMnD",
    "ci": "CI",
    "cvar": "CVaR",
}
_WORDS = {
    "stdev": "standard deviation",
    "min": "minimum",
    "max": "maximum",
    "p05": "bad week",
    "p95": "good week",
}
_HEADINGS = {
    "share_of_all": "Share of all gain so far",
    "hours_per_day": "Block hours a day",
    "low": "Low end",
    "high": "High end",
}
_FORMATS = {
    "package": "{:.0f}",
    **dict.fromkeys(
        ("load_factor", "spill_share", "seat_spill_share", "weeks_ahead", "plan_difference", "on_time"),
        "{:.1%}",
    ),
    **dict.fromkeys(("gap", "solver_gap", "gap_bound_share", "rmnd"), "{:.3%}"),
    **{f"{real}regret_share{end}": "{:.3%}" for real in ("", "real_") for end in ("", "_low", "_high")},
    **{f"solved_share{end}": "{:.0%}" for end in ("", "_low", "_high")},
    "cancelled": "{:.2%}",
    "stability": "{:.5f}",
    "real_stability": "{:.5f}",
    "hours_per_day": "{:.1f}",
}


def currency_in(summary: Mapping[str, Any]) -> str:
    return str(summary.get("currency") or summary.get("config", {}).get("case", {}).get("currency") or "")


def heading(column: str) -> str:
    if "." in column or (" " in column and column[0].isupper()):  # a config key, or words already
        return column
    if column in _HEADINGS:
        return _HEADINGS[column]
    stem, _, end = column.rpartition("_")
    if stem and end in ("low", "high"):
        return f"{heading(stem)}, {end} end"
    words = " ".join(_ACRONYMS.get(word, _WORDS.get(word, word)) for word in column.split("_"))
    return words[:1].upper() + words[1:]


def setting_name(key: str) -> str:
    """A key of the study file in words, with its section where the rest would not say enough."""
    section, _, name = key.rpartition(".")
    if name == "name" and section:
        return heading(section.replace(".", "_"))
    return heading(name if section in ("model", "case", "study") else key.replace(".", "_"))


def setting_names(keys: Iterable[str], columns: Iterable[str]) -> dict[str, str]:
    """Headings for the keys among a table's columns. No two of its columns come to share one."""
    names = {key: setting_name(key) for key in keys}
    taken = [names.get(column) or heading(column) for column in columns]
    return {
        key: name if taken.count(name) < 2 else heading(key.replace(".", "_") + "_setting")
        for key, name in names.items()
    }


def column_format(column: str, values: Iterable[float]) -> str:
    """One number of decimals for a whole column: those that `number` gives its largest value."""
    if column in _FORMATS:
        return _FORMATS[column]
    sizes = [abs(value) for value in values if isfinite(value)]
    if all(size == round(size) for size in sizes) or max(sizes) >= 100:
        return "{:,.0f}"
    return f"{{:,.{min(6, 2 - min(0, floor(log10(max(sizes)))))}f}}"


def number(value: float) -> str:
    """Whole units from 100 up, and three or four figures below."""
    if abs(value) >= 100 or value == round(value):
        return f"{round(value):,}"
    return f"{value:.2f}" if abs(value) >= 1 else f"{value:.3g}"


def signed(value: float) -> str:
    return f"+{number(value)}" if value > 0 else number(value)


def cell_text(column: str, value: Any, form: str | None = None) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None or (isinstance(value, float) and isnan(value)):
        return ""
    if not isinstance(value, int | float) or not isfinite(value):
        return str(value)
    form = form or _FORMATS.get(column)
    text = form.format(value) if form else number(value)
    return text if text.strip("+-0.%") else text.lstrip("+-")  # zero has no sign


def verdict_cells(table: "pd.DataFrame", summary: Mapping[str, Any]) -> "pd.DataFrame":
    """The table of the current and the proposed plan, as text."""
    rows = []
    for row in table.itertuples():
        figure, share = row.figure, row.figure.startswith(("Load", "Spill"))
        now, new = (f"{value:.1%}" if share else number(value) for value in (row.current, row.proposed))
        change = f"{round(100 * row.difference, 1) + 0:+.1f} points" if share else signed(row.difference)
        if figure.startswith("Profit") and (currency := currency_in(summary)):
            figure += f" ({currency})"
        if isfinite(row.difference_low):
            change += f" ± {number((row.difference_high - row.difference_low) / 2)}"
        rows.append((figure.replace("spill_factor", "the flat factor"), now, new, change))
    return type(table)(rows, columns=["Figure", "Current", "Proposed", "Difference"])
