"""The report of an operations study."""

import pandas as pd

from experiments.pages.parts import Block, Chart, Section, Table, Tile, Tiles
from experiments.pages.plan import plan_sections
from experiments.pages.plan.gantt import delayed_day
from experiments.pages.plan.view import SIGNED, WHOLE, PlanView, height_for, leg_names
from experiments.pages.traces import bars
from experiments.presentation.report import sections as comparison_sections
from experiments.presentation.report import violations_section
from experiments.presentation.schedule_report import schedule_section
from experiments.result import StudyResult
from experiments.studies.operations.tables import BAD_DAY
from optimise.wording import counted
from sim.network import DAY_NAMES

_MOST_BARS, _WORST_TURNS = 12, 10
_FORMATS = {
    **dict.fromkeys(("arrival_delay", "departure_delay", "propagated_delay", "misconnected"), "{:,.1f}"),
    **dict.fromkeys(("cost", "profit", "net_profit", "propagated"), WHOLE),
    "net_profit_change": SIGNED,
    "swapped": "{:.1%}",
}
_KINDS = {"at_gate": "Born at the gate", "on_the_way": "Born on the way out", "propagated": "Brought in"}


def sections(result: StudyResult) -> list[Section]:
    if "operations" not in result.tables:
        return comparison_sections(result)
    plan = PlanView(result)
    about = f"{plan.whose}, in {counted(result.summary['operations']['weeks'], 'week')} of delays"
    legs = Table(leg_names(plan.table("punctuality")), _FORMATS, limit=10, title="Punctuality of every leg")
    return [
        violations_section(plan),
        Section("Punctuality and profit", _plans(plan), "Every plan, on the same days"),
        Section("Where delay is born, and where it travels", _travels(plan), about),
        Section("The worst turns", [_turns(plan.table("delay_turns")), legs], about),
        Section("A bad day", _bad_day(plan.table("bad_day")), plan.whose),
        schedule_section(plan),
        *plan_sections(result),
    ]


def _plans(plan: PlanView) -> list[Block]:
    table, own = plan.table("operations"), plan.result.summary["operations"]
    row = table.set_index("plan").loc[plan.name]
    tiles = [
        Tile("On time", f"{row['on_time']:.1%}", "arrivals under 15 minutes late"),
        Tile("Propagated delay", f"{row['propagated_delay']:.1f}", "minutes a leg"),
        Tile("Cost of delay", f"{row['cost']:,.0f}", plan.a_week),
        Tile("Profit net of delay", f"{row['net_profit']:,.0f}", plan.a_week),
    ]
    blocks: list[Block] = [Tiles(tiles)]
    if len(others := table[table["plan"] != own["against"]]):
        for figure, title, unit, scale in (
            ("net_profit_change", "Profit net of delay", plan.axis("change"), 1),
            ("on_time_change", "Arrivals on time", "change in points", 100),
        ):
            mean, low, high = (scale * others[figure + end] for end in ("", "_low", "_high"))
            trace = bars(title, others["plan"], mean, error=(low, high))
            blocks.append(Chart(f"{title}, against {own['against']}", [trace], y=unit))
    columns = ["plan", "on_time", "arrival_delay", "propagated_delay", "cancelled", "misconnected", "cost"]
    caption = (
        "Delays are minutes a leg. Passengers and money are for a week. operations.csv has the intervals."
    )
    shown = table[[*columns, "profit", "net_profit", "net_profit_change"]]
    return [*blocks, Table(shown, _FORMATS, caption=caption)]


def _travels(plan: PlanView) -> list[Block]:
    stations, turns = plan.table("delay_stations").head(_MOST_BARS), plan.table("delay_turns")
    born = Chart(
        "Delay by station of departure",
        [bars(name, stations["station"], stations[kind], horizontal=True) for kind, name in _KINDS.items()],
        x="minutes a week",
        layout={"barmode": "stack"},
        caption="Delay is born at the gate or on the way, or is brought in by a late aircraft.",
        height=height_for(len(stations) + 1),
    )
    if turns.empty:
        return [born]
    routes = turns["propagated"].groupby(turns["origin"] + "-" + turns["station"]).sum().nlargest(_MOST_BARS)
    carried = Chart(
        "The routes that carry it",
        [bars("Brought in", routes.index, routes, horizontal=True)],
        x="minutes a week",
        caption="The delay that aircraft from each route pass on to the next leg of their line.",
        height=born.height,
    )
    return [born, carried]


def _turns(turns: pd.DataFrame) -> Table:
    caption = (
        "These turns pass on the most minutes a week. Slack is the shortest stay of the week, less the time "
        "that a turn takes. delay_turns.csv has every turn."
    )
    return Table(turns.head(_WORST_TURNS), _FORMATS, caption=caption)


def _bad_day(legs: pd.DataFrame) -> list[Block]:
    late, day = int((~(legs["arrival_delay"] < 15)).sum()), DAY_NAMES[int(legs["day"].mode()[0]) - 1]
    text = (
        f"This is {day} of week {legs['week'].iloc[0]:,}, when {late:,} of {counted(len(legs), 'leg')} were "
        f"late or cancelled. At most one day in {round(1 / BAD_DAY)} has more."
    )
    return [text, delayed_day(legs)]
