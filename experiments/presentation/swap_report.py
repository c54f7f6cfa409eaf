"""Where swaps happen and what they earn."""

import pandas as pd

from experiments.pages.parts import Chart, Section, Table
from experiments.pages.plan.view import PlanView
from experiments.pages.traces import bars
from experiments.result import StudyResult
from sim.network import DAY_NAMES

_MOST_ROUTES = 12


def swap_section(result: StudyResult) -> Section:
    if "swap_legs" not in result.tables:
        return Section("Swaps", [])
    plans = result.tables["comparison"].dropna(subset="swap_gain")
    gains = bars(
        "Gain", plans["plan"], plans["swap_gain"], (plans["swap_gain_low"], plans["swap_gain_high"]), True
    )
    columns = [
        "plan",
        "real_profit",
        "swap_gain",
        "swap_gain_low",
        "swap_gain_high",
        "with_swaps",
        "swapped_legs",
    ]
    model, legs = result.summary["model"], result.tables["swap_legs"]
    legs = legs[legs["plan"] == model]
    unit = PlanView(result).axis("gain")
    return Section(
        "Swaps",
        [
            "Each week, aircraft of one crew family are exchanged to suit that week's demand, which is "
            "taken as known at the time of the swap. The replay study swaps on a forecast instead.",
            Table(plans[columns], caption="A week's figures, net of the swap cost."),
            Chart("What swaps earn", [gains], x=unit),
            *(_places(legs, model, unit) if len(legs) else [f"No swap pays in the {model} plan."]),
        ],
    )


def _places(legs: pd.DataFrame, model: str, unit: str) -> list[Chart]:
    ends = zip(legs["origin"].tolist(), legs["destination"].tolist(), strict=True)
    routes = (
        legs.assign(route=["-".join(sorted(pair)) for pair in ends])
        .groupby("route")[["frequency", "gain"]]
        .sum()
    )
    busiest, best = routes.nlargest(_MOST_ROUTES, "frequency"), routes.nlargest(_MOST_ROUTES, "gain")
    days = legs.groupby("day")["frequency"].sum().reindex(range(1, 8), fill_value=0)
    return [
        Chart(f"When the {model} plan swaps", [bars("Swaps", DAY_NAMES, days)], y="legs swapped"),
        Chart(
            f"Routes where {model} swaps most",
            [bars("Swaps", busiest.index, busiest["frequency"], horizontal=True)],
            x="legs swapped a week, both ways",
        ),
        Chart(
            "Routes where its swaps gain most",
            [bars("Gain", best.index, best["gain"], horizontal=True)],
            x=unit,
            caption="A swap has two sides, so other routes give up a little.",
        ),
    ]
