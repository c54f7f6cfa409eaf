"""The report of a solve: what the plan earns, beside any others, and then the plan itself."""

from typing import Any

import numpy as np
import pandas as pd

from experiments.pages.cells import number, signed
from experiments.pages.parts import Block, Callout, Chart, Section, Table, Tile, Tiles
from experiments.pages.plan import plan_sections
from experiments.pages.plan.changes import short_list_section
from experiments.pages.plan.view import SIGNED, PlanView
from experiments.pages.traces import bars, line
from experiments.presentation.schedule_report import schedule_section
from experiments.presentation.swap_report import swap_section
from experiments.presentation.traffic_report import traffic_sections
from experiments.result import StudyResult
from optimise.wording import counted

_STATUS = {
    "within_gap": "within the gap asked for",
    "time_limit": "search cut short",
    "stalled": "search ceased to improve",
    "heuristic": "a heuristic has no bound",
}


def sections(result: StudyResult) -> list[Section]:
    plan = PlanView(result)
    changes, *rest = plan_sections(result)
    judged = [_replayed(plan), *traffic_sections(plan), swap_section(result)]
    return [
        violations_section(plan),
        schedule_section(plan),
        short_list_section(plan),
        _profit(plan),
        changes,
        *judged,
        *rest,
    ]


def violations_section(plan: PlanView) -> Section:
    """Those of the plans solved or given. The current assignment's stand by its profit."""
    summary = plan.result.summary
    models = summary.get("models") or {plan.name: summary}
    rows = [(name, text) for name, model in models.items() for text in model.get("violations", ())]
    table = Table(pd.DataFrame(rows, columns=["plan", "why it cannot be flown"]))
    return Section("Violations", [table] if rows else [])


def _profit(plan: PlanView) -> Section:
    summary, plans = plan.result.summary, plan.table("comparison")
    evaluated = bool(summary["out_of_sample"])
    blocks: list[Block] = [_tiles(plan, plans.set_index("plan").loc[plan.name])]
    if evaluated or summary["scenarios"] > 1:
        blocks.append(_distribution(plan, evaluated))
    if len(plans) > 2:
        blocks.append(_leads(plan))
    blocks.append(_table(plans, summary))
    if len(plans) > 1:
        blocks.append(_differences(plan.table("differences")))
    if summary["current"] and (faults := summary["current"]["violations"]):
        blocks += [
            Callout("The current assignment is priced as it stands, but breaks a rule of this study."),
            Table(pd.DataFrame({"why the current assignment cannot be flown": faults})),
        ]
    how = "leg by leg" if summary.get("priced_by", "legs") == "legs" else "by the passenger mix"
    where = "evaluation set" if evaluated else "training scenarios"
    return Section(
        "Profit", blocks, f"Priced {how}, on the {where}" if summary["scenarios"] else "Costs alone"
    )


def _tiles(plan: PlanView, row: pd.Series) -> Tiles:
    summary, unit = plan.result.summary, plan.a_week
    profit, detail = summary["profit"]["real"], unit
    if evaluated := summary["out_of_sample"]:
        profit = evaluated["mean"]
        if pd.notna(evaluated["ci_high"]):
            detail = f"± {number(evaluated['ci_high'] - profit)} {unit}"
    if swaps := summary.get("swaps"):
        profit, detail = (
            swaps["with"]["mean"],
            f"{unit} with swaps; {number(swaps['without']['mean'])} without",
        )
    tiles = [Tile(f"Profit of {plan.name}", number(profit), detail)]
    if current := summary["current"]:
        detail = f"{unit}, before swaps" if swaps else f"{unit}, on the same demand"
        tiles.append(Tile("Against the current plan", signed(current["lead"]["mean"]), detail))
    if not np.isnan(row["spill_share"]):
        tiles.append(Tile("Load factor", f"{row['load_factor']:.1%}", "of all seats"))
        tiles.append(Tile("Spill", f"{row['spill_share']:.1%}", "of demand is not carried"))
    if status := summary["status"]:
        gap = summary["gap"]
        proven = f"{gap:.3%}" if gap is not None and np.isfinite(gap) else "none"
        tiles.append(Tile("Proven gap", proven, _STATUS.get(status, status)))
    return Tiles(tiles)


def _replayed(plan: PlanView) -> Section:
    plans = plan.table("replayed")
    if plans.empty:
        return Section("Replay", [])
    against, confidence = plans["against"].iloc[0], plan.result.summary["confidence"]
    others = plans[plans["plan"] != against]
    caption = f"Every plan met the same passengers. Intervals are {100 * confidence:g}%."
    names = {"profit_low": "from", "profit_high": "to", "lead": f"Lead over {against}"}
    names |= {"lead_low": "lead from", "lead_high": "lead to"}
    shown = plans.drop(columns=["weeks", "against", *(list(names)[2:] if others.empty else [])])
    formats = dict.fromkeys(list(names.values())[2:], SIGNED)
    blocks: list[Block] = [Table(shown.rename(columns=names), formats, caption=caption)]
    if len(others):
        leads = {"Replayed": (others, "lead"), "Priced": (_priced_leads(plan, against), "difference")}
        traces = [
            bars(name, rows["plan"], rows[key], (rows[f"{key}_low"], rows[f"{key}_high"]), horizontal=True)
            for name, (rows, key) in leads.items()
        ]
        title, height = f"Lead over {against}, replayed and priced", 140 + 50 * len(others)
        blocks.insert(0, Chart(title, traces, x=plan.axis("lead"), wide=True, height=height))
    weeks = counted(int(plans["weeks"].iloc[0]), "week")
    return Section("Replay", blocks, f"Passengers book one by one, in {weeks} that no training saw")


def _priced_leads(plan: PlanView, against: str) -> pd.DataFrame:
    """differences.csv holds each pair once, the better plan first."""
    pairs = plan.table("differences")
    behind = pairs[pairs["plan"] == against]
    turned = {
        "plan": behind["against"],
        "difference": -behind["difference"],
        "difference_low": -behind["difference_high"],
        "difference_high": -behind["difference_low"],
    }
    return pd.concat([pairs[pairs["against"] == against], behind.assign(**turned)])


def _distribution(plan: PlanView, evaluated: bool) -> Chart:
    traces = [
        line(str(name), (rows["low"] + rows["high"]) / 2, rows["probability"])
        | {"mode": "lines", "fill": "tozeroy", "line": {"shape": "spline" if evaluated else "hvh"}}
        for name, rows in plan.table("profit_distribution").groupby("plan", sort=False)
    ]
    title = f"Weekly profit over the {'evaluation set' if evaluated else 'training scenarios'}"
    return Chart(title, traces, plan.axis("real profit"), "share of weeks", {"yaxis": {"tickformat": ".0%"}})


def _leads(plan: PlanView) -> Chart:
    best, confidence = plan.table("differences")["plan"].iloc[0], plan.result.summary["confidence"]
    traces = [
        bars(row.plan, [row.plan], [row.difference], ([row.difference_low], [row.difference_high]), True)
        | {"showlegend": False, "width": 0.55}
        for row in _priced_leads(plan, best).itertuples()
    ]
    caption = f"Paired on the same weeks, with {100 * confidence:g}% intervals, and without swaps."
    title, unit = f"Each plan against {best}", plan.axis("real profit")
    return Chart(title, traces, unit, layout={"barmode": "overlay"}, caption=caption)


def _table(plans: pd.DataFrame, summary: dict[str, Any]) -> Table:
    names = {
        "real_profit_low": "from",
        "real_profit_high": "to",
        "p05": "bad week",
        "p95": "good week",
        "spill_share": "spill",
    }
    shown = plans.loc[:, :"gap"].drop(columns=["status", "objective"])
    shown = (
        shown.join(plans.filter(["cvar", "changed_legs"])).replace(np.inf, np.nan).dropna(axis=1, how="all")
    )
    caption = (
        f"Mean real profit with its {100 * summary['confidence']:g}% interval, before any swaps. "
        "One week in twenty is worse than a bad week, and one in twenty better than a good week."
    )
    if risk := summary.get("risk"):
        caption += f" CVaR is the mean of the worst {100 * (1 - risk['level']):.4g}%."
    if len(plans) > 1 and plans["idle_cost"].any():
        caption += " Every plan is charged for idle hours by the same rule, that of the study's [model]."
    elif not plans["idle_cost"].any():
        shown = shown.drop(columns="idle_cost")
    return Table(shown.rename(columns=names), {"spill": "{:.1%}"}, caption=caption)


def _differences(differences: pd.DataFrame) -> Table:
    shown = differences.rename(columns={"difference_low": "from", "difference_high": "to"})
    caption = "Paired differences in real profit. The plans met the same weeks, so most of the noise cancels."
    return Table(shown.dropna(axis=1, how="all"), {"share": "{:+.2%}"}, limit=40, caption=caption)
