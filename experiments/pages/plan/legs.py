"""Every leg with the reason for its type, and how full the legs are."""

import numpy as np
import pandas as pd

from experiments.pages.cells import number, signed
from experiments.pages.parts import Chart, Section, Table
from experiments.pages.plan.view import WHOLE, PlanView, by_flight, flight_names
from experiments.pages.traces import bars
from optimise.wording import listed
from sim.network import DAY_NAMES

LEGS = "Every leg"
_LEG = ["carrier", "flight", "origin", "destination", "day", "departure"]
_RULES = ("aggregation", "change_cost", "max_changes", "risk_weight", "crew_hours", "extensions")
_PER_CENT = {"tickformat": ".0%"}
_FORMATS = dict.fromkeys(("demand", "passengers", "spill"), WHOLE)


def legs_section(plan: PlanView) -> Section:
    legs, others = plan.table("assignment"), plan.table("alternatives")
    shown = flight_names(legs)[["flight", "route"]].assign(
        day=pd.Categorical.from_codes(legs["day"] - 1, DAY_NAMES),
        departure=legs["departure"],
        aircraft=legs["aircraft"] + np.where(legs["buffer"], " buffer", ""),
        was=legs["current_aircraft"].where(legs["changed"]),
        **legs[["load_factor", "spill", "profit"]],
    )
    figures = legs[["arrival", "seats", "demand", "passengers", "revenue", "cost"]].assign(
        line=_by_leg(legs, plan.table("rotations"), "line"),
        package=_by_leg(legs, plan.table("changes"), "package"),
    )
    details, caption = {"The leg": figures}, "Open a leg for its detail."
    if len(others):
        shown["next_best"] = others["next_best"]
        shown["its_profit"] = others["next_best_profit"]
        details = {"Why this type": _reasons(plan, legs, others)} | details
        caption = "Open a leg to see why it has its type, and what it would earn on each of the others."
        if plan.result.summary["priced_by"] != "legs":
            caption += " Those are estimates, from the worth of its passengers' seats on other legs."
    table = Table(shown.dropna(axis=1, how="all"), _FORMATS, caption=caption, title=LEGS, details=details)
    return Section("Legs", [table], plan.in_sample)


def leg_rows(legs: pd.DataFrame, table: pd.DataFrame) -> pd.Series:
    """For each row of a table that names legs, that leg's row in `legs`."""
    rows = legs[_LEG].reset_index().drop_duplicates(_LEG)
    return table[_LEG].merge(rows, on=_LEG, how="left")["index"]


def _by_leg(legs: pd.DataFrame, table: pd.DataFrame, column: str) -> pd.Series | None:
    return table[column].reindex(leg_rows(table, legs)).set_axis(legs.index) if len(table) else None


def _reasons(plan: PlanView, legs: pd.DataFrame, others: pd.DataFrame) -> pd.DataFrame:
    """A sentence under no heading, then the leg's profit on each type, or what bars it."""
    own, rival, ahead = legs["aircraft"], others["next_best"], others["next_best_profit"] - legs["profit"]
    keys = [f"model.{key}" for key in _RULES if (plan.model_settings.get(key) or "none") != "none"]
    under = f", under {listed(keys)}" if keys else ""
    given = plan.result.summary["status"] is None  # such a plan has its own reasons
    whole = "" if given else f" The plan is chosen for the week as a whole{under}."
    why = {
        "No other type may fly this leg.": rival == "",
        "No other type would earn more on this leg.": ahead < 0.005,
        "Another type would earn more on this leg alone. But its aircraft would have to be here in time, "
        f"and fly on from where the leg lands, so other legs would change too.{whole}": ahead > 0,
    }
    table = {"": np.select([*why.values()], [*why], "").tolist()}
    for name in (key.removeprefix("profit_") for key in others if key.startswith("profit_")):
        profits, barred = others[f"profit_{name}"], others.get(f"barred_{name}", [""] * len(legs))
        cells = zip(profits.tolist(), (profits - legs["profit"]).tolist(), own == name, barred, strict=True)
        table[f"Profit on {name}"] = [
            f"barred: {cause}"
            if np.isnan(profit)
            else f"{number(profit)} ({'chosen' if mine else signed(lead)})"
            for profit, lead, mine, cause in cells
        ]
    return pd.DataFrame(table)


def loads_section(plan: PlanView) -> Section:
    legs = plan.table("assignment")
    sold = legs[legs["load_factor"].notna()]
    if sold.empty:
        return Section("Loads", [])
    totals = (
        f"In an average week the plan carries {number(sold['passengers'].sum())} "
        f"passengers, counted leg by leg, and spills {number(sold['spill'].sum())}."
    )
    return Section("Loads", [totals, _histogram(sold), _by_type(sold), *_worst_spill(sold)], plan.in_sample)


def _histogram(legs: pd.DataFrame) -> Chart:
    counts, edges = np.histogram(legs["load_factor"].clip(0, 1), np.linspace(0, 1, 21))
    histogram = bars("Legs", (edges[:-1] + edges[1:]) / 2, counts)
    layout = {"xaxis": _PER_CENT, "bargap": 0.08}
    return Chart("Legs by load factor", [histogram], "load factor", "legs", layout)


def _by_type(legs: pd.DataFrame) -> Chart:
    types = legs.groupby("aircraft", as_index=False)[["seats", "passengers", "spill"]].mean()
    types = types.sort_values(["seats", "aircraft"])
    traces = [
        bars(name, types["aircraft"], (types[column] / types["seats"]).round(4))
        for name, column in (("Carried", "passengers"), ("Spilled", "spill"))
    ]
    layout = {"barmode": "stack", "yaxis": _PER_CENT}
    return Chart("Load factor and spill by type", traces, y="share of seats", layout=layout)


def _worst_spill(legs: pd.DataFrame) -> list[Table]:
    flights = by_flight(legs, ["aircraft", "seats"], demand="mean", load_factor="mean", spill="sum")
    worst = flights[flights["spill"] > 0].nlargest(10, "spill")
    caption = "Demand is for one departure, and spill for the week."
    return [Table(worst, _FORMATS, caption=caption, title="Flights that spill most")] if len(worst) else []
