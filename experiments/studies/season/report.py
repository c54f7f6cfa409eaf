"""The report on a season: its weeks, what steadiness costs, and a calendar of each flight's type."""

import pandas as pd

from experiments.pages.parts import Block, Chart, Section, Table, Tile, Tiles
from experiments.pages.traces import bars, line
from experiments.presentation.wording import money
from experiments.result import StudyResult

_MONEY = {"profit": "{:,.0f}", "current_profit": "{:,.0f}", "load_factor": "{:.1%}"}
_LISTS = {
    "hangars": ("Outages", "Where each aircraft stands while it is out."),
    "cancellations": ("Cancellations", "The optional legs that are not flown."),
    "ferries": ("Ferries", "Empty legs that close the gaps in the schedule."),
}


def sections(result: StudyResult) -> list[Section]:
    found = [_weeks(result), _steadiness(result), _calendar(result.tables["assignment"])]
    for name, (title, words) in _LISTS.items():
        if name in result.tables:
            found.append(Section(title, [words, Table(result.tables[name], limit=15)]))
    return found


def _weeks(result: StudyResult) -> Section:
    periods = result.tables["periods"]
    named = {"profit": "Plan", "current_profit": "Current"}
    curves = [
        line(name, periods["week"], periods[column]) for column, name in named.items() if column in periods
    ]
    legs = result.tables["assignment"]
    seats = pd.crosstab(_mondays(legs), legs["aircraft"].astype(str))
    by_type = [bars(str(name), seats.index.to_numpy(), seats[name].to_numpy()) for name in seats]
    blocks: list[Block] = [
        Chart("Profit by week", curves, y="Profit"),
        Chart("Legs by type", by_type, y="Legs", layout={"barmode": "stack"}),
        Table(periods, _MONEY, title="Every week"),
    ]
    return Section("Week by week", blocks)


def _steadiness(result: StudyResult) -> Section:
    season, periods = result.summary["season"], result.tables["periods"]
    tiles = [Tile("Switches", f"{season['switches']:,}", "legs whose type differs from the week before")]
    words = "Set model.switch_cost to keep each flight's type steadier. This part then shows what that costs."
    if steadiness := season["steadiness"]:
        tiles += [
            Tile("Without a switch cost", f"{steadiness['switches_without']:,}", "switches"),
            Tile("Cost of steadiness", money(steadiness["cost"]["mean"]), "profit given up over the season"),
        ]
        words = "The season was planned again without model.switch_cost, and both plans met the same demand."
    elif result.summary["config"]["model"]["switch_cost"]:
        words = "Time ran out before the season could be planned again without model.switch_cost."
    chart = Chart(
        "Switches by week", [bars("Plan", periods["week"], periods["switches"])], y="Legs", wide=True
    )
    return Section("The cost of steadiness", [words, Tiles(tiles), chart])


def _mondays(legs: pd.DataFrame) -> pd.Series:
    dates = pd.to_datetime(legs["date"])
    return (dates - pd.to_timedelta(dates.dt.day_of_week, unit="D")).astype(str)


def _calendar(legs: pd.DataFrame) -> Section:
    legs = legs[~legs["ferry"].astype(bool)]
    if legs.empty:
        return Section("Calendar of types", [])
    text = legs[["carrier", "flight", "origin", "destination", "aircraft"]].astype(str)
    names = text["carrier"] + text["flight"] + " " + text["origin"] + "-" + text["destination"]
    cells: dict[str, dict[str, dict[str, str]]] = {}
    for name, week, kind, day in zip(names, _mondays(legs), text["aircraft"], legs["day"], strict=True):
        days = cells.setdefault(name, {}).setdefault(week, {})
        days[kind] = days.get(kind, "") + str(day)
    rows = {
        name: {
            week: ", ".join(f"{kind} ({days})" if len(kinds) > 1 else kind for kind, days in kinds.items())
            for week, kinds in weeks.items()
        }
        for name, weeks in cells.items()
    }
    table = pd.DataFrame.from_dict(rows, orient="index").sort_index(axis=1).fillna("")
    table.insert(0, "switches", legs["switch"].astype(int).groupby(names).sum())
    table = table.sort_values("switches", ascending=False, kind="stable").rename_axis("flight").reset_index()
    words = (
        "Each column is a week, named by its Monday. Where a flight has several types in a week, each is "
        "followed by its days, from 1 for Monday. The flights that switch most come first."
    )
    return Section("Calendar of types", [words, Table(table, title="Each flight's type")])
