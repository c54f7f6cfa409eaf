"""The fleet: how hard each type works, how many the plan owns, and what one more would earn."""

import numpy as np
import pandas as pd

from experiments.pages.parts import Block, Chart, Section, Table
from experiments.pages.plan.view import LIMIT, PALE, SIGNED, WHOLE, PlanView, height_for
from experiments.pages.traces import bars, points


def aircraft_section(plan: PlanView) -> Section:
    return Section("Aircraft", [*_utilisation(plan), *_fleet(plan), *_worth(plan)], plan.in_sample)


def _utilisation(plan: PlanView) -> list[Block]:
    pools = plan.table("utilisation")
    names = pools["aircraft"] + np.where(pools["buffer"], " buffer", "")
    traces = [bars("Flown", names, pools["hours_per_day"].round(2), horizontal=True) | PALE]
    for label, column, unset in (("Minimum", "min_hours", 0), ("Maximum", "max_hours", 24)):
        given = (pools[column] != unset) & ~(pools["buffer"] & (column == "min_hours"))
        if given.any():
            traces.append(points(label, pools[column][given], names[given]) | LIMIT)
    chart = Chart("Utilisation", traces, x="block hours per aircraft per day", height=height_for(len(pools)))
    costs = [name for name in ("idle_cost", "ownership_cost") if name in pools and pools[name].any()]
    shown = pools.assign(aircraft=names)[["aircraft", "seats", "count", "legs", "hours_per_day", *costs]]
    return [chart, Table(shown, limit=100, wide=False)]


def _fleet(plan: PlanView) -> list[Block]:
    summary = plan.result.summary
    if not plan.model_settings.get("choose_fleet"):
        return []
    fleets = {name: model["fleet"] for name, model in summary.get("models", {plan.name: summary}).items()}
    counts = pd.DataFrame({"current": summary["case"]["fleet"], **fleets})
    traces = [bars(str(name), counts.index, own, horizontal=True) for name, own in counts.items()]
    title, caption = "The fleet chosen", "Buffers included. Every profit is net of the cost of owning them."
    height = height_for(counts.size * 2 // 3)
    return [Chart(title, traces, x="aircraft", caption=caption, height=height, wide=True)]


def _worth(plan: PlanView) -> list[Block]:
    worth = plan.table("aircraft_worth")
    if worth.empty:
        return []
    traces = [
        bars(name, worth["aircraft"], worth[column].round(2), horizontal=True)
        for name, column in (("One more", "one_more"), ("One fewer", "one_fewer"))
    ]
    caption = "The change in the model's objective, net of ownership. " + (
        "Each count was solved for. The error is the most that the searches' gaps leave open."
        if plan.result.summary["config"]["evaluation"]["aircraft_worth"] == "solve"
        else 'It comes from the duals; evaluation.aircraft_worth = "solve" solves for each count.'
    )
    title = "What an aircraft is worth" + (": an estimate" if worth["estimate"].any() else "")
    shown = worth.replace({"note": {"": None}}).dropna(axis=1, how="all")
    formats = {"one_more": SIGNED, "one_fewer": SIGNED, "error": WHOLE}
    chart = Chart(title, traces, plan.axis("change"), caption=caption, height=height_for(len(worth) * 3 // 2))
    return [chart, Table(shown, formats, limit=100, wide=False)]
