"""What maintenance and crew planning will ask of the plan."""

import numpy as np
import pandas as pd

from experiments.pages.parts import Block, Chart, Section, Table
from experiments.pages.plan.gantt import gantt
from experiments.pages.plan.view import LIMIT, PALE, WHOLE, PlanView, height_for
from experiments.pages.traces import bars, points
from optimise.wording import counted
from sim.network import DAY_NAMES


def rotations_section(plan: PlanView) -> Section:
    rotations = plan.table("rotations")
    if rotations.empty:
        return Section("Rotations", ["The plan does not balance, so it has no rotations."], plan.whose)
    lines, nights = gantt(rotations, plan.table("assignment")), _overnights(plan.table("overnights"))
    return Section("Rotations", [*_checks(plan), lines, *nights], plan.whose)


def _checks(plan: PlanView) -> list[Block]:
    found = plan.result.summary.get("maintenance")
    if not found or not found["longest_hours"]:
        return []
    longest = pd.Series(found["longest_hours"], dtype=float).replace(np.inf, np.nan)
    allowed = 24 * plan.table("utilisation").groupby("aircraft")["check_days"].first()[longest.index]
    table = pd.DataFrame(
        {
            "checks_a_week": pd.Series(found["checks"]).reindex(longest.index, fill_value=0),
            "longest_hours": longest,
            "allowed_hours": allowed,
            "in_time": longest <= allowed,
        }
    ).reset_index(names="aircraft")
    traces = [
        bars("Longest", longest.index, longest.round(1), horizontal=True) | PALE,
        points("Allowed", allowed, longest.index) | LIMIT,
    ]
    caption = "From the end of one check to the start of the next, following each aircraft week after week."
    if longest.isna().any():
        caption += " A type without a figure has an aircraft that is never checked."
    return [
        Chart("Longest time between checks", traces, "hours", caption=caption, height=height_for(len(table))),
        Table(table, {"longest_hours": "{:,.1f}"}, limit=100, wide=False),
    ]


def _overnights(nights: pd.DataFrame) -> list[Table]:
    if nights.empty:
        return []
    by_night = nights.pivot_table("aircraft", ["station", "type"], "night", "sum")
    table = by_night.reindex(columns=range(1, 8)).set_axis(DAY_NAMES, axis=1).assign(all=by_night.sum(axis=1))
    if nights["checks"].any():
        table["in_a_check"] = nights.groupby(["station", "type"])["checks"].sum()
    caption = "Aircraft on the ground at 03:00 local time, by the day on which the night begins."
    table = table.sort_values("all", ascending=False).reset_index()
    return [Table(table, caption=caption, title="Overnights")]


def crews_section(plan: PlanView) -> Section:
    summary = plan.result.summary
    if not (crews := summary.get("crews")):
        return Section("Crews", [])
    hours = pd.Series(crews["family_hours"])
    table = pd.DataFrame({"family": hours.index, "block_hours": hours.to_numpy()})
    traces = [bars("Flown", hours.index, hours.round(1), horizontal=True) | PALE]
    given = plan.model_settings.get("crew_hours") or {}
    limits = {name.strip().casefold(): pair for name, pair in given.items()}
    for side, name in enumerate(("least", "most") if limits else ()):
        table[name] = np.array([limits.get(one.casefold(), [None] * 2)[side] for one in hours.index], float)
        traces.append(points(name.capitalize(), table[name], hours.index) | LIMIT)
    if current := summary["current"]:
        table["current_plan"] = table["family"].map(current["crews"]["family_hours"])
    blocks: list[Block] = [
        Chart("Block hours by crew family", traces, x="hours a week", height=height_for(len(table))),
        Table(table, dict.fromkeys(("block_hours", "current_plan"), WHOLE), limit=100, wide=False),
        f"The plan has {counted(crews['stranded'], 'overnight')} a week that would strand a crew: "
        "its family's lone visit to a station, too short for a rest."
        + (f" The current plan has {current['crews']['stranded']:,}." if current else ""),
    ]
    if crews["stranded"]:
        stranded = pd.DataFrame(crews["stranded_overnights"]).rename(columns={"minutes": "ground_minutes"})
        stranded["night"] = pd.Categorical.from_codes(stranded["night"] - 1, DAY_NAMES)
        blocks.append(Table(stranded, limit=10, title="Stranded crews"))
    return Section("Crews", blocks, plan.whose)
