"""The report's section on a changed schedule: its gain, its changes and each hub's banks."""

import pandas as pd

from experiments.pages.cells import number, signed
from experiments.pages.parts import Block, Chart, Choice, Section, Table, Tile, Tiles
from experiments.pages.plan.view import SIGNED, PlanView
from experiments.pages.traces import GREY, bars, line

_PASSENGERS = {
    "new": "New passengers",
    "from_rivals": "Won from rivals",
    "from_own_flights": "From own flights",
}


def schedule_section(plan: PlanView) -> Section:
    if not (schedule := plan.result.summary.get("schedule")):
        return Section("The schedule", [])
    legs = {key: schedule[key] for key in ("added", "dropped", "retimed") if schedule[key]}
    detail = ", ".join(f"{number(count)} {key}" for key, count in legs.items())
    tiles = [Tile("Legs that change", number(sum(legs.values())), detail)]
    if gain := schedule["gain"]:
        spread = f"± {number(gain['ci_high'] - gain['mean'])} " if pd.notna(gain["ci_high"]) else ""
        tiles.insert(0, Tile("Gain of the change", signed(gain["mean"]), spread + plan.a_week))
    if moved := schedule["passengers"]:
        tiles += [Tile(label, signed(round(moved[key])), "a week") for key, label in _PASSENGERS.items()]
    if links := schedule["connections"]:
        tiles.append(Tile("Connections made", number(links["made"]), f"and {number(links['lost'])} lost"))
    blocks: list[Block] = [Tiles(tiles)]
    if len(changes := plan.table("schedule_changes")):
        caption = (
            "A flight's gain is on its own legs, in sample. The rest of the gain falls on other flights."
        )
        blocks.append(Table(changes, {"gain": SIGNED}, caption=caption, title="Flights that change"))
    charts = [_banks(str(hub), rows) for hub, rows in plan.table("banks").groupby("station", sort=False)]
    caption = "Departures stand above the line and arrivals below it, by quarter of an hour."
    blocks.append(Choice("Banks before and after", charts, caption))
    about = "Demand is that of the case's table"
    if (elasticity := schedule["service_elasticity"]) is not None:
        about = f"Demand follows the service, with an assumed elasticity of {elasticity:g}"
    return Section("The schedule", blocks, about)


def _banks(hub: str, rows: pd.DataFrame) -> Chart:
    hours, traces = [int(time[:2]) + int(time[3:]) / 60 for time in rows["time"]], []
    for what, side in (("departures", 1), ("arrivals", -1)):
        before = line("before", hours, side * rows[f"{what}_before"])
        traces += [
            bars(f"{what} after", hours, side * rows[f"{what}_after"]),
            before | {"line": {"shape": "hvh", "color": GREY}, "showlegend": side < 0},
        ]
    layout = {"barmode": "relative", "xaxis": {"dtick": 2}}
    return Chart(hub, traces, "hour, local time", "legs a week", layout, wide=True)
