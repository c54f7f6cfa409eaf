"""The report of a calibration: fitted against observed."""

from typing import Any

import pandas as pd

from experiments.pages.cells import heading
from experiments.pages.parts import Block, Callout, Chart, Section, Table, Tile, Tiles, Trace
from experiments.pages.plan.view import market_names
from experiments.pages.traces import bars, diagonal, points
from experiments.result import StudyResult
from experiments.studies.calibrate.verdict import against_defaults
from sim.network import DAY_NAMES

MAX_POINTS = 3000
_MODELS = {
    "calibrated": "Calibrated",
    "default_coefficients": "Defaults, fitted rules",
    "default_coefficients_and_rules": "Defaults",
    "equal_split": "Equal split, fitted rules",
    "equal_split_default_rules": "Equal split",
}
_RULES = {
    "max_stops": "Most stops",
    "min_domestic": "Shortest domestic connection",
    "min_international": "Shortest international connection",
    "max_domestic": "Longest domestic connection",
    "max_international": "Longest international connection",
    "max_circuity": "Most circuity",
    "max_extra_minutes": "Most extra minutes",
}
_TERMS = {
    "through": "Through flight",
    "elapsed": "Elapsed time",
    "host": "Host carrier",
    **{f"sin{cycles}": f"Time of day, sine {cycles}" for cycles in (1, 2, 3)},
    **{f"cos{cycles}": f"Time of day, cosine {cycles}" for cycles in (1, 2, 3)},
}
_ERROR = "An error is the sum of all misses, as a share of the passengers observed."


def sections(result: StudyResult) -> list[Section]:
    figures, tables = result.summary["calibration"], result.tables
    found = [
        Section("Itineraries", _itineraries(figures, tables["itineraries"])),
        Section("Loads", _loads(figures, tables["loads"])),
        Section("Market sizes", _sizes(figures, tables["sizes"])),
        Section("Clusters and rules", _clusters(tables["clusters"])),
        Section("Share coefficients", _coefficients(figures, tables["coefficients"])),
    ]
    if len(left := tables["unmatched"]):
        left = left.assign(day=["week" if pd.isna(day) else DAY_NAMES[int(day) - 1] for day in left["day"]])
        table = Table(market_names(left.sort_values("passengers", ascending=False)), limit=15)
        found.append(Section("Unmatched bookings", [table]))
    return found


def _percent(share: float | None) -> str:
    return "none" if share is None or pd.isna(share) else f"{share:.1%}"


def _against(name: str, table: pd.DataFrame, x: str, y: str, labels: list[str]) -> Trace:
    """One column against another; of a long table, the largest rows and an even sample of the rest."""
    if len(table) > MAX_POINTS:
        table = table.loc[table[[x, y]].max(axis=1).sort_values(ascending=False, kind="stable").index]
        head = MAX_POINTS // 3
        table = pd.concat([table[:head], table[head :: len(table) // (MAX_POINTS - head) + 1]])
    return points(name, table[x], table[y], [" ".join(map(str, row)) for row in table[labels].to_numpy()])


def _itineraries(figures: dict[str, Any], table: pd.DataFrame) -> list[Block]:
    groups = {
        "Fitted markets": (False, figures["in_sample"]),
        "Held-out markets": (True, figures["held_out"]),
    }
    groups = {name: group for name, group in groups.items() if group[1]}
    dots = [
        _against(name, table[table["held_out"] == held], "observed", "calibrated", ["legs"])
        for name, (held, _) in groups.items()
    ]
    errors = [
        bars(name, list(_MODELS.values()), [error[model] for model in _MODELS], horizontal=True)
        for name, (_, error) in groups.items()
    ]
    text = "Each model divides a market's booked total between its itineraries."
    if figures["held_out"]:
        text += (
            f" Here the rules and coefficients were fitted without {figures['held_out']['markets']:,} "
            "of the markets; the files hold a second fit, to all of them."
        )
    axes = {"xaxis": {"tickformat": ".0%"}, "yaxis": {"autorange": "reversed"}}
    edge = diagonal(0, table["observed"].max())
    return [
        Callout(against_defaults(table, figures["confidence"])),
        text,
        Chart("Fitted against observed", [*dots, edge], "Observed passengers", "Fitted passengers"),
        Chart("Error by model", errors, x="Error", layout=axes, caption=_ERROR),
    ]


def _loads(figures: dict[str, Any], table: pd.DataFrame) -> list[Block]:
    table = table[table["listed"]]
    if table.empty:
        return ["The bookings name none of the host's flights."]
    stages = {"uncalibrated": "Before calibrating", "calibrated": "Fitted model"}
    if figures["fine_tuned_flights"]:
        stages["fine_tuned"] = "Fine-tuned"
    labels = ["carrier", "flight", "origin", "destination"]
    dots = [_against(name, table, "target", stage, labels) for stage, name in list(stages.items())[1:]]
    observed = "Booked or turned away" if figures["turned_away"] else "Observed passengers"
    blocks: list[Block] = [
        Tiles(
            [Tile(name, _percent(figures["load_error"][stage]), "error") for stage, name in stages.items()]
        ),
        Chart(
            "Simulated against observed",
            [*dots, diagonal(0, table["target"].max())],
            observed,
            "Expected demand",
        ),
    ]
    if figures["fine_tuned_flights"]:
        histogram = {"type": "histogram", "name": "Fine-tuned", "x": table["factor"].clip(upper=3)}
        caption = "Far from 1, the model does not explain a flight. Factors above 3 are drawn at 3."
        blocks.append(Chart("Fine-tuning factors", [histogram], "Factor", "Flights", caption=caption))
    return blocks


def _sizes(figures: dict[str, Any], table: pd.DataFrame) -> list[Block]:
    shown = table[(table["size"] > 0) & (table["size_before"] > 0)]
    dots = [
        _against(str(basis).capitalize(), rows, "size_before", "size", ["origin", "destination"])
        for basis, rows in shown.groupby("basis")
    ]
    columns = ["origin", "destination", "booked", "size_before", "size", "size_low", "size_high", "basis"]
    largest = table.sort_values("booked", ascending=False, kind="stable")[columns]
    caption = f"Those with most bookings come first. Sizes have {figures['confidence']:.0%} intervals."
    largest = market_names(largest).rename(columns={"size_before": "size_given"})
    formats = dict.fromkeys(largest.columns[1:-1], "{:,.0f}")
    blocks: list[Block] = [Table(largest, formats, limit=10, caption=caption, title="Every market")]
    if len(shown):
        axes = {"xaxis": {"type": "log"}, "yaxis": {"type": "log"}, "showlegend": True}
        edge = diagonal(shown["size"].min(), shown["size"].max())
        blocks.insert(
            0,
            Chart("Estimated against given", [*dots, edge], "Size given", "Size estimated", axes, wide=True),
        )
    return blocks


def _clusters(table: pd.DataFrame) -> list[Block]:
    table = table.replace({"cluster": {"default": "all"}})
    members = table[["cluster", "description", "markets", "passengers"]]
    rules = table.drop(columns=["description", "markets", "passengers"]).rename(columns=_RULES)
    caption = (
        "Times are in minutes. “Within rules” is the share of connecting passengers whose itinerary is built."
    )
    return [
        Table(members, {"passengers": "{:,.0f}"}),
        Table(rules, {"connecting": "{:,.0f}", "within_rules": "{:.1%}"}, caption=caption),
    ]


def _coefficients(figures: dict[str, Any], table: pd.DataFrame) -> list[Block]:
    pooled = table[table["cluster"] == "default"].drop(columns=["cluster", "unshrunk"])
    named = pooled.assign(
        coefficient=pooled["coefficient"].map(lambda name: _TERMS.get(name) or heading(name))
    )
    formats = dict.fromkeys(("value", "standard_error", "low", "high", "default"), "{:.4f}")
    caption = f"The fit to all markets, with {figures['confidence']:.0%} intervals."
    blocks: list[Block] = [Table(named, formats, limit=len(pooled), caption=caption)]
    if figures["clusters"] > 1:
        fitted = pooled["coefficient"][pooled["status"] == "fitted"]
        for name in fitted[fitted.isin(["connections", "elapsed"])]:
            rows = table[table["coefficient"] == name]
            shrunk = points("Used", rows["cluster"], rows["value"], error=(rows["low"], rows["high"]))
            alone = points("Its own bookings alone", rows["cluster"], rows["unshrunk"])
            blocks.append(Chart(f"The {name} coefficient by cluster", [shrunk, alone], "Cluster", "Utility"))
    return blocks
