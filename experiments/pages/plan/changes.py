"""What the plan changes, and how few packages bring most of the gain."""

import numpy as np
import pandas as pd

from experiments.pages.cells import number, signed
from experiments.pages.parts import Block, Chart, Section, Table, Tile, Tiles
from experiments.pages.plan.view import SIGNED, WHOLE, PlanView, by_flight, day_pattern, leg_names
from experiments.pages.traces import guide, line
from optimise.wording import counted, listed

_FLIGHTS = "Flights that change"
_LOADS = ("load_factor_before", "load_factor_after")
_SHARES = (0.5, 0.8)
_HEATMAP = {
    "type": "heatmap",
    "zmin": 0,
    "colorscale": [[0, "#e3eefb"], [1, "#6ba3e0"]],
    "showscale": False,
    "hoverongaps": False,
    "xgap": 2,
    "ygap": 2,
    "texttemplate": "%{z:,}",
    "hovertemplate": "%{y} to %{x}: %{z:,} legs<extra></extra>",
}


def changes_section(plan: PlanView) -> Section:
    legs, changes = plan.table("assignment"), plan.table("changes")
    if not legs["changed"].any():
        known = legs["current_aircraft"].isin(legs["aircraft"]).any()
        return Section("Changes", ["No leg changes its aircraft type."] if known else [], plan.whose)
    if changes.empty:
        flights = by_flight(legs[legs["changed"]], ["current_aircraft", "aircraft"], profit="sum")
        return Section(
            "Changes", [_moves(legs[legs["changed"]]), Table(flights, title=_FLIGHTS)], plan.in_sample
        )
    packages = _packages(changes)
    blocks: list[Block] = [*_gains(plan, packages), _moves(changes)]
    caption = _gain_caption(plan)
    if plan.result.summary.get("ownership_cost"):
        caption += " It leaves out the cost of owning aircraft."
    formats = {"gain": SIGNED, "cumulative_gain": SIGNED, "share_of_all": "{:.1%}"}
    table = Table(packages, formats, caption=caption, title="Packages", inner=_legs(changes))
    return Section("Changes", [*blocks, table, _flights(changes)], plan.in_sample)


def short_list_section(plan: PlanView) -> Section:
    """The few packages of whole flights that a planner would pass on. Empty if the result has none."""
    packages, legs = plan.table("short_list"), plan.table("short_list_legs")
    if packages.empty:
        return Section("Short list", [])
    gains = ["gain", "gain_low", "gain_high", "cumulative_gain"]
    shown = packages[["package", "sentence", *gains, "share", "legs"]].dropna(axis=1, how="all")
    shown = shown.rename(columns={"sentence": "change", "share": "share_of_all"})
    caption = f"{_gain_caption(plan)} These packages are numbered apart from those under Changes."
    formats = dict.fromkeys(gains, SIGNED) | {"share_of_all": "{:.1%}"}
    table = Table(shown, formats, caption=caption, inner=_legs(legs) if len(legs) else None)
    sample = "evaluation weeks" if plan.result.summary["out_of_sample"] else "the training scenarios"
    return Section("Short list", [table], f"Packages of whole flights, in order, priced on {sample}")


def _gain_caption(plan: PlanView) -> str:
    unit = plan.axis("real profit")
    return f"Open a package for its legs. A gain is {unit}, with every earlier package adopted."


def _legs(changes: pd.DataFrame) -> Table:
    legs = leg_names(changes)
    if "buffer" in legs:
        legs["aircraft"] += np.where(legs["buffer"], " buffer", "")
    columns = ["package", "flight", "route", "day", "departure", "arrival", "current_aircraft", "aircraft"]
    shown = legs.filter([*columns, "profit_before", "profit_after", *_LOADS]).dropna(axis=1, how="all")
    shown = shown.rename(columns={"current_aircraft": "from", "aircraft": "to"})
    return Table(shown, dict.fromkeys(_LOADS, "{:.1%}"), limit=200, title="Legs of package")


def _packages(changes: pd.DataFrame) -> pd.DataFrame:
    named = changes.assign(
        flight=changes["carrier"] + changes["flight"],
        move=changes["current_aircraft"] + " → " + changes["aircraft"],
    )
    packages = named.groupby("package", as_index=False).agg(
        legs=("flight", "size"),
        gain=("package_gain", "first"),
        cumulative_gain=("cumulative_gain", "first"),
        days=("day", day_pattern),
        types=("move", lambda moves: listed(list(dict.fromkeys(moves)), 2)),
        flights=("flight", lambda flights: listed(list(dict.fromkeys(flights)), 4)),
    )
    if (total := packages["cumulative_gain"].iloc[-1]) > 0:
        packages.insert(4, "share_of_all", packages["cumulative_gain"] / total)
    if "breaks" in changes and (breaks := changes["breaks"].fillna("")).ne("").any():
        packages["breaks"] = breaks.groupby(changes["package"]).first().to_numpy()
    return packages


def _gains(plan: PlanView, packages: pd.DataFrame) -> list[Block]:
    totals, legs = packages["cumulative_gain"].to_numpy(), packages["legs"].cumsum().to_numpy()
    tiles = [
        Tile(
            f"All {counted(len(totals), 'package')}",
            signed(totals[-1]),
            f"{plan.a_week}, on {legs[-1]:,} legs",
        )
    ]
    for share in _SHARES if totals[-1] > 0 else ():
        last = int((totals >= share * totals[-1]).argmax())
        detail = f"{counted(int(legs[last]), 'leg')}, and {number(totals[last])} {plan.a_week}"
        tiles.append(Tile(f"{share:.0%} of the gain takes", counted(last + 1, "package"), detail))
    order = "Adopt the packages in order, and stop at any: each leaves a flyable plan that keeps every rule."
    if "breaks" not in plan.table("changes"):  # as earlier versions stored it
        order = "Adopt the packages in order. Price the part that you adopt, to check it against every rule."
    elif "breaks" in packages:
        order = "Adopt the packages in order. The table says after which of them the plan breaks a rule."
    words = ["current plan", *(f"{counted(count, 'leg')} changed" for count in legs.tolist())]
    trace = line("Gain", np.arange(len(totals) + 1), np.r_[0, totals].round(2)) | {"hovertext": words}
    traces = [trace | {"showlegend": False}, guide([0, len(totals)], [totals[-1]] * 2)]
    layout = {"xaxis": {"dtick": 1}} if len(totals) < 10 else {}
    title = "Gain from the first packages"
    return [Tiles(tiles), Chart(title, traces, "packages adopted", plan.axis("gain"), layout, order)]


def _flights(changes: pd.DataFrame) -> Table:
    means = dict.fromkeys(_LOADS, "mean")
    sums = dict.fromkeys(("profit_before", "profit_after", "spill_before", "spill_after"), "sum")
    flights = by_flight(changes, ["current_aircraft", "aircraft", "package"], **sums, **means)
    flights.insert(0, "package", flights.pop("package"))
    flights = flights.rename(columns={"current_aircraft": "from", "aircraft": "to"}).dropna(axis=1, how="all")
    formats = dict.fromkeys(means, "{:.1%}") | dict.fromkeys(sums, WHOLE)
    caption = "Profit and spill are for the days shown. changes.csv has each leg."
    return Table(flights, formats, caption=caption, title=_FLIGHTS)


def _moves(changed: pd.DataFrame) -> Chart:
    moves = changed.groupby(["current_aircraft", "aircraft"]).size().unstack()
    cells = {"x": moves.columns, "y": moves.index, "z": moves.to_numpy(float), "zmax": moves.max(axis=None)}
    axis = {"type": "category", "showgrid": False, "dtick": 1}
    layout = {"xaxis": axis, "yaxis": axis | {"autorange": "reversed", "ticksuffix": " "}}
    height = max(340, 130 + 24 * len(moves))
    return Chart(
        "Legs that change type", [_HEATMAP | cells], "new type", "current type", layout, height=height
    )
