"""The plan that a result wrote out, and the words that say whose a figure is."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from experiments.pages.cells import currency_in
from experiments.pages.traces import GREY
from experiments.result import StudyResult
from optimise.wording import counted
from sim.network import DAY_NAMES, IntArray

WHOLE, SIGNED = "{:,.0f}", "{:+,.0f}"
LIMIT = {"marker": {"symbol": "line-ns-open", "size": 18, "line": {"width": 3}}}
PALE = {"marker": {"color": "#8fb9e8"}}  # for bars, so that their limits show over them
# Each band of load factor: where it starts, its name, and the colours of its marks and of text on them.
LOAD_BANDS = (
    (-1.0, "no passengers", GREY, "#fff"),
    (0.0, "under 50% full", "#f0a160", "#1e293b"),
    (0.5, "50 to 75%", "#a3c6ee", "#1e293b"),
    (0.75, "75 to 90%", "#4a8ad4", "#fff"),
    (0.9, "over 90%", "#123a6b", "#fff"),
)


@dataclass(frozen=True, eq=False)
class PlanView:
    """A result's plan, for the report. A folder of an earlier version lacks some tables and columns."""

    result: StudyResult

    def table(self, name: str) -> pd.DataFrame:
        return self.result.tables.get(name, pd.DataFrame())

    @property
    def name(self) -> str:
        return str(self.result.summary["model"])

    @property
    def model_settings(self) -> Mapping[str, Any]:
        return dict(self.result.summary.get("config", {}).get("model", {}))

    @property
    def whose(self) -> str:
        return f"The {self.name} plan"

    @property
    def in_sample(self) -> str:
        count = self.result.summary["scenarios"]
        return f"{self.whose}, on {counted(count, 'training scenario') if count else 'costs alone'}"

    @property
    def a_week(self) -> str:
        return f"{currency_in(self.result.summary)} a week".strip()

    def axis(self, money: str) -> str:
        return f"{money} a week" if self.a_week == "a week" else f"{money}, {self.a_week}"


def height_for(rows: int) -> int:
    """The pixels of a chart with so many horizontal bars."""
    return max(220, 110 + 24 * rows)


def flight_names(legs: pd.DataFrame) -> pd.DataFrame:
    return legs.assign(
        flight=legs["carrier"] + legs["flight"], route=legs["origin"] + "-" + legs["destination"]
    )


def leg_names(legs: pd.DataFrame) -> pd.DataFrame:
    """The same table, with each leg named as a reader would search for it: XX1, AAA-BBB, Mon."""
    named = flight_names(legs).assign(day=pd.Categorical.from_codes(legs["day"] - 1, DAY_NAMES))
    first = ["flight", "route", "day"]
    return named[[*first, *named.columns.drop([*first, "carrier", "origin", "destination"])]]


def market_names(markets: pd.DataFrame) -> pd.DataFrame:
    """The same table, with one first column, like AAA-BBB, for the origin and the destination."""
    named = markets.drop(columns=["origin", "destination"])
    named.insert(0, "market", markets["origin"] + "-" + markets["destination"])
    return named


def day_pattern(days: Iterable[int]) -> str:
    """Like 1.3.5.."""
    given = set(days)
    return "".join(str(day) if day in given else "." for day in range(1, 8))


def by_flight(legs: pd.DataFrame, keys: list[str], **aggregates: str) -> pd.DataFrame:
    """A row for each flight and `keys`, with its days and the named aggregates."""
    marked = flight_names(legs).assign(days=1 << (legs["day"].to_numpy() - 1))
    flights = marked.groupby(["flight", "route", "departure", *keys], as_index=False, sort=False)
    table = flights.agg({"days": "sum", **aggregates})
    table["days"] = [day_pattern([day + 1 for day in range(7) if mask >> day & 1]) for mask in table["days"]]
    return table


def load_bands(load_factors: pd.Series) -> IntArray:
    return np.asarray(np.digitize(load_factors.fillna(-1), [low for low, *_ in LOAD_BANDS[1:]]))
