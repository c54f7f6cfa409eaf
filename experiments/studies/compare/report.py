"""The report of a solve: what the plan earns, beside any others, and then the plan itself."""

from typing import Any

import numpy as np
import pandas as pd

from experiments.pages.cells import number
from experiments.pages.parts import Block, Callout, Chart, Section, Table, Tile, Tiles
from experiments.pages.plan_sections import plan_sections
from experiments.pages.traces import bars, line
from experiments.result import StudyResult
from experiments.studies.compare.swap_report import swap_section

_STATUS = {"optimal": "optimal", "within_gap": "within the gap asked for", "time_limit": "search cut short"}


def sections(result: StudyResult) -> list[Section]:
    return [_profit(result), swap_section(result), *plan_sections(result)]


def _profit(result: StudyResult) -> Section:
    summary, plans = result.summary, result.tables["comparison"]
    blocks: list[Block] = [_tiles(summary, plans.set_index("plan").loc[summary["model"]])]
    if summary["out_of_sample"] or summary["scenarios"] > 1:
        blocks.append(_distribution(result.tables["profit_distribution"], bool(summary["out_of_sample"])))
    if len(plans) > 2:
        blocks.append(_leads(result.tables["differences"], summary["confidence"]))
    blocks.append(_table(plans, summary))
    if len(plans) > 1:
        blocks.append(_differences(result.tables["differences"]))
    if summary["current"] and (faults := summary["current"]["violations"]):
        blocks += [
            Callout(
                "The current assignment is priced as it stands, but it cannot be flown as a repeating week."
            ),
            Table(pd.DataFrame({"why the current assignment cannot be flown": faults})),
        ]
    return Section("Profit", blocks)


def _tiles(summary: dict[str, Any], row: pd.Series) -> Tiles:
    evaluated, gap = summary["out_of_sample"], summary["gap"]
    profit, detail = (
        summary["profit"]["real"],
        "on the training scenarios" if summary["scenarios"] else "cost only",
    )
    if evaluated:
        profit, detail = evaluated["mean"], "on the evaluation set"
        if evaluated["ci_high"] is not None:
            detail = f"± {number(evaluated['ci_high'] - profit)} {detail}"
    label = f"Weekly profit of {summary['model']}"
    if swaps := summary.get("swaps"):
        profit, detail = swaps["with"]["mean"], f"with swaps; {number(swaps['without']['mean'])} without"
    tiles = [Tile(label, number(profit), detail)]
    if current := summary["current"]:
        lead = current["lead"]["mean"]
        tiles.append(
            Tile(
                "Against the current plan",
                "+" * (lead > 0) + number(lead),
                "a week, before swaps" if swaps else "a week, on the same demand",
            )
        )
    if not np.isnan(row["spill_share"]):
        tiles.append(Tile("Load factor", f"{row['load_factor']:.1%}", "of all seats"))
        tiles.append(Tile("Spill", f"{row['spill_share']:.1%}", "of demand is not carried"))
    return Tiles(
        [*tiles, Tile("Proven gap", "none" if gap is None else f"{gap:.3%}", _STATUS[summary["status"]])]
    )


def _distribution(bins: pd.DataFrame, evaluated: bool) -> Chart:
    traces = [
        line(str(plan), (rows["low"] + rows["high"]) / 2, rows["probability"])
        | {"mode": "lines", "fill": "tozeroy", "line": {"shape": "spline" if evaluated else "hvh"}}
        for plan, rows in bins.groupby("plan", sort=False)
    ]
    title = f"Weekly profit over the {'evaluation set' if evaluated else 'training scenarios'}"
    return Chart(title, traces, "real profit", "share of weeks", {"yaxis": {"tickformat": ".0%"}})


def _leads(differences: pd.DataFrame, confidence: float) -> Chart:
    best = differences["plan"].iloc[0]
    traces = [
        bars(
            row.against,
            [row.against],
            [-row.difference],
            ([-row.difference_high], [-row.difference_low]),
            True,
        )
        | {"showlegend": False, "width": 0.55}
        for row in differences[differences["plan"] == best].itertuples()
    ]
    caption = f"Paired on the same weeks, with {100 * confidence:g}% intervals, and without swaps."
    return Chart(
        f"Each plan against {best}",
        traces,
        "real profit a week",
        layout={"barmode": "overlay"},
        caption=caption,
    )


def _table(plans: pd.DataFrame, summary: dict[str, Any]) -> Table:
    names = {
        "real_profit_low": "from",
        "real_profit_high": "to",
        "p05": "bad week",
        "p95": "good week",
        "spill_share": "spill",
    }
    shown = plans.loc[:, :"gap"].drop(columns=["status", "objective"]).dropna(axis=1, how="all")
    caption = (
        f"Mean real profit with its {100 * summary['confidence']:g}% interval, before any swaps. "
        "One week in twenty is worse than a bad week, and one in twenty better than a good week."
    )
    if len(plans) > 1 and plans["idle_cost"].any():
        caption += " Every plan is charged for idle hours by the same rule, that of the study's [model]."
    elif not plans["idle_cost"].any():
        shown = shown.drop(columns="idle_cost")
    return Table(shown.rename(columns=names), {"spill": "{:.1%}"}, caption=caption)


def _differences(differences: pd.DataFrame) -> Table:
    shown = differences.rename(columns={"difference_low": "from", "difference_high": "to"})
    caption = "Paired differences in real profit. The plans met the same weeks, so most of the noise cancels."
    return Table(shown.dropna(axis=1, how="all"), {"share": "{:+.2%}"}, limit=40, caption=caption)
