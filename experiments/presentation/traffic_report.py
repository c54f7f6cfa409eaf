"""Whom each plan carries, by class and by connection, and where those that it refuses go."""

import pandas as pd

from experiments.pages.parts import Block, Chart, Section, Table
from experiments.pages.plan.view import WHOLE, PlanView
from experiments.pages.traces import bars

_FATES = {
    "recaptured": "recaptured",
    "to_rivals": "flew with a rival",
    "stayed_home": "stayed at home",
    "lost": "lost",
}
_SOURCES = {
    "replay": ("Traffic", "Each plan in the booking replay, without swaps, on weeks that no training saw"),
    "passenger mix": ("Passenger mix", "Each plan's best mix of passengers, on the training scenarios"),
}


def traffic_sections(plan: PlanView, *, spill: bool = True) -> list[Section]:
    traffic, classes, found = plan.table("traffic"), plan.table("class_revenue"), []
    for source, rows in traffic.groupby("source", sort=False) if len(traffic) else ():
        rows = rows.drop(columns=["source", "sample"]).dropna(axis=1, how="all")
        revenue = {"local_revenue": "local", "connecting_revenue": "connecting"}
        blocks: list[Block] = [
            _stacked("Local and connecting revenue", rows, revenue, plan.axis("revenue")),
            *([refused(rows)] if spill or source != "replay" else []),
            Table(rows, dict.fromkeys(rows, WHOLE), caption="Passengers and revenue in a mean week."),
            *_by_class(plan, classes[classes["source"] == source]),
        ]
        title, about = _SOURCES[str(source)]
        found.append(Section(title, blocks, about))
    return found


def refused(plans: pd.DataFrame) -> Chart:
    """A fate that nobody met is left out, such as a rival's flight where there are no rivals."""
    fates = {column: name for column, name in _FATES.items() if column in plans and plans[column].any()}
    fates = fates or {"spilled": "refused"}
    return _stacked("Where the spill goes", plans, fates, "passengers a week refused their first choice")


def _stacked(title: str, plans: pd.DataFrame, parts: dict[str, str], unit: str) -> Chart:
    traces = [
        bars(name, plans["plan"], plans[column].round(1), horizontal=True) for column, name in parts.items()
    ]
    layout = {"barmode": "stack", "showlegend": True}
    return Chart(title, traces, x=unit, layout=layout, height=max(220, 130 + 32 * len(plans)))


def _by_class(plan: PlanView, classes: pd.DataFrame) -> list[Block]:
    if classes["class"].nunique() < 2:
        return []
    traces = [
        bars(str(name), own["class"], own["revenue"].round(2))
        for name, own in classes.groupby("plan", sort=False)
    ]
    table = classes[["plan", "class", "passengers", "revenue"]].assign(
        mean_fare=classes["revenue"] / classes["passengers"].where(classes["passengers"] > 0),
        share_of_revenue=classes["revenue"] / classes.groupby("plan")["revenue"].transform("sum"),
    )
    formats = {"passengers": WHOLE, "share_of_revenue": "{:.1%}"}
    chart = Chart("Revenue by class", traces, y=plan.axis("revenue"), layout={"showlegend": True})
    return [chart, Table(table, formats, wide=False)]
