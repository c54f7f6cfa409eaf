"""The report of a replay study."""

import pandas as pd

from experiments.pages.parts import Block, Chart, Section, Table, Trace
from experiments.pages.plan import plan_sections
from experiments.pages.plan.changes import short_list_section
from experiments.pages.plan.view import PlanView, leg_names
from experiments.pages.traces import bars
from experiments.presentation.report import sections as comparison_sections
from experiments.presentation.report import violations_section
from experiments.presentation.traffic_report import refused, traffic_sections
from experiments.result import StudyResult

_TOP_ROUTES = 15
_CATEGORIES = {"xaxis": {"type": "category"}}
_FORMATS = {
    **dict.fromkeys(
        ("profit", "priced", "passengers", "spilled", "recaptured", "to_rivals", "stayed_home"), "{:,.0f}"
    ),
    **dict.fromkeys(("load_factor", "spill", "recapture", "frequency"), "{:.1%}"),
    **dict.fromkeys(("lead", "swap_gain", "gain", "seats_added"), "{:+,.0f}"),
    **dict.fromkeys(("legs_swapped", "legs_a_week"), "{:,.1f}"),
}


def sections(result: StudyResult) -> list[Section]:
    if "replay" not in result.tables:
        return comparison_sections(result)
    plans, swaps = result.tables["replay"], result.tables["replay_swaps"]
    plan = PlanView(result)
    found = [
        violations_section(plan),
        short_list_section(plan),
        _profit(plans, result.summary["replay"]["against"], plan.axis("profit")),
    ]
    found += [_passengers(plans), *traffic_sections(plan, spill=False)]
    return [*found, *([_swaps(plan, plans, swaps)] if len(swaps) else []), *plan_sections(result)]


def _intervals(name: str, rows: pd.DataFrame, column: str) -> Trace:
    return bars(name, rows.plan, rows[column], error=(rows[f"{column}_low"], rows[f"{column}_high"]))


def _profit(plans: pd.DataFrame, against: str, unit: str) -> Section:
    policies = [("with swaps" if swaps else "as planned", rows) for swaps, rows in plans.groupby("swaps")]
    blocks: list[Block] = [
        "Every plan met the same passengers, week by week, so differences between plans are far surer than "
        "any one plan's profit. The priced column is the models' own figure, which knows no order of "
        "booking, and makes any swaps once demand is known."
    ]
    if plans.plan.nunique() > 1:
        traces = [_intervals(name, rows[rows.plan != against], "lead") for name, rows in policies]
        blocks.append(Chart(f"Lead over {against}", traces, y=unit, layout=_CATEGORIES))
    if plans.swaps.any():
        traces = [_intervals("with swaps", plans[plans.swaps], "swap_gain")]
        blocks.append(Chart("What swaps earn", traces, y=unit, layout=_CATEGORIES))
    columns = ["plan", "swaps", "profit", "lead", "swap_gain", "legs_swapped", "priced"]
    return Section("Profit in replay", [*blocks, Table(plans[columns], _FORMATS)])


def _passengers(plans: pd.DataFrame) -> Section:
    labels = plans.plan + plans.swaps.map({True: ", swaps", False: ""})
    columns = ["plan", "swaps", "passengers", "load_factor", "spill", "recapture"]
    blocks: list[Block] = [refused(plans.assign(plan=labels)), Table(plans[columns], _FORMATS, wide=False)]
    return Section("Spill and recapture", blocks, "Each plan in the booking replay")


def _swaps(plan: PlanView, plans: pd.DataFrame, swaps: pd.DataFrame) -> Section:
    swapping = plans[plans.swaps & (plans.legs_swapped > 0)]
    best = plan.name if plan.name in set(swapping.plan) else swapping.plan[swapping.profit.idxmax()]
    legs = swaps[swaps.plan == best].drop(columns="plan")
    totals = {"legs_a_week": ("frequency", "sum"), "gain": ("gain", "sum")}
    ends = (legs.origin + "-" + legs.destination).where(
        legs.origin < legs.destination, legs.destination + "-" + legs.origin
    )
    routes = legs.groupby(ends).agg(**totals)
    busiest, richest = (routes[column].nlargest(_TOP_ROUTES) for column in ("legs_a_week", "gain"))
    types = (
        legs.groupby(["planned", "flown"], as_index=False).agg(**totals).sort_values("gain", ascending=False)
    )
    return Section(
        "Swaps",
        [
            "A gain here is the change in a swapped leg's own margin, averaged over all weeks. One leg may "
            "lose so that another can gain. The effect on legs that keep their aircraft is counted only in "
            "the totals above.",
            Chart("Legs swapped, by route", [bars(best, busiest.index, busiest)], y="legs a week"),
            Chart(
                "Routes where swaps earn most", [bars(best, richest.index, richest)], y=plan.axis("margin")
            ),
            Table(types, _FORMATS, limit=12, caption="By change of aircraft."),
            Table(leg_names(legs), _FORMATS, limit=15, caption="Every swap, those that earn most first."),
        ],
        f"The {best} plan, in the booking replay",
    )
