"""The report on a forecast: the season ahead, the history behind it, and which level served each market."""

import pandas as pd

from experiments.pages.parts import Block, Chart, Choice, Section, Table, Tile, Tiles
from experiments.pages.plan.view import market_names
from experiments.pages.traces import line, points
from experiments.result import StudyResult

_MARKETS_DRAWN = 30
_REGION_PAIRS_DRAWN = 6
_MARKED = 0.1  # the share of a week's traffic set aside that earns it a mark
_HEADINGS = {
    "size": "Passengers a week",
    "seasonal_level": "Season taken from",
    "growth_source": "Growth taken from",
    "growth_level": "Growth set by",
}
_LEVELS = {
    "market": ("Own history", "markets with their own seasonal index"),
    "region": ("Region pair", "markets that fall back to it"),
    "global": ("Whole network", "markets that fall back to it"),
}


def sections(result: StudyResult) -> list[Section]:
    weekly, markets = result.tables["forecast"], result.tables["forecast_markets"]
    found = [_season(result, weekly, markets), _markets(weekly, markets)]
    if len(result.tables.get("history_weeks", ())):
        found.append(_history(result))
    if "unknown_markets" in result.tables:
        words = (
            "These are in the history but not in the markets table, in either direction. They were left out."
        )
        table = Table(
            market_names(result.tables["unknown_markets"]), {"rows": "{:,}", "passengers": "{:,.0f}"}
        )
        found.append(Section("Unknown markets", [words, table]))
    return found


def _season(result: StudyResult, weekly: pd.DataFrame, markets: pd.DataFrame) -> Section:
    levels = result.summary["forecast"]["seasonal_levels"]
    tiles = [Tile(label, f"{levels.get(level, 0):,}", detail) for level, (label, detail) in _LEVELS.items()]
    # The table lists every market in turn for each week.
    weeks = weekly["week"].to_numpy()[:: len(markets)]
    size, seasonal, growth = (
        weekly[column].to_numpy().reshape(len(weeks), -1)
        for column in ("size", "seasonal_index", "growth_index")
    )
    base = markets["size"].to_numpy()
    totals = [line("Forecast", weeks, size.sum(axis=1)), line("Growth alone", weeks, growth @ base)]
    blocks: list[Block] = [Chart("All markets", totals, y="Passengers a week")]
    ends = markets[["origin_region", "destination_region"]].replace("", "unknown").to_numpy()
    pair = pd.Series([" and ".join(sorted(regions)) for regions in ends])
    largest = markets["size"].groupby(pair).sum().loc[lambda total: total > 0].nlargest(_REGION_PAIRS_DRAWN)
    curves = [
        line(name, weeks, seasonal @ (base * (pair == name).to_numpy()) / total)
        for name, total in largest.items()
    ]
    if "history_weeks" in result.tables:
        blocks = [Tiles(tiles), *blocks, Chart("The largest region pairs", curves, y="Seasonal index")]
    return Section("The season", blocks)


def _markets(weekly: pd.DataFrame, markets: pd.DataFrame) -> Section:
    largest = markets.sort_values("size", ascending=False, kind="stable")
    charts = []
    for place, market in largest.head(_MARKETS_DRAWN).iterrows():
        rows = weekly.iloc[place :: len(markets)]
        curves = [
            line("Forecast", rows["week"], rows["size"]),
            line("Growth alone", rows["week"], market["size"] * rows["growth_index"]),
        ]
        charts.append(Chart(f"{market['origin']}-{market['destination']}", curves, y="Passengers a week"))
    formats = {
        "lowest_index": "{:.2f}",
        "highest_index": "{:.2f}",
        "growth_rate": "{:+.1%}",
    }
    shown = market_names(largest.drop(columns=["origin_region", "destination_region"]))
    levels = {level: label.lower() for level, (label, _) in _LEVELS.items()}
    shown = shown.replace({"seasonal_level": levels}).rename(columns=_HEADINGS)
    table = Table(shown, formats, limit=15, title="Every market")
    return Section("The largest markets", [Choice("Market", charts), table])


def _history(result: StudyResult) -> Section:
    past = result.tables["history_weeks"]
    marked = past[past["set_aside"] >= _MARKED]
    text = [f"{share:.0%} of traffic set aside" for share in marked["set_aside"]]
    traces = [line("On record", past["week"], past["passengers"])]
    if len(marked):
        traces.append(points("Set aside", marked["week"], marked["passengers"], text))
    caption = (
        "A dot marks a week in which a tenth or more of the traffic was taken for a disruption or an outlier."
    )
    blocks: list[Block] = [
        Chart("All series", traces, y="Passengers a week", caption=caption if len(marked) else "", wide=True)
    ]
    if shocks := result.summary["forecast"]["shock_cv"]:
        detail = "weekly coefficient of variation"
        blocks.append(
            Tiles([Tile(f"{name.title()} shock", f"{cv:.1%}", detail) for name, cv in shocks.items()])
        )
    return Section("The history", blocks)
