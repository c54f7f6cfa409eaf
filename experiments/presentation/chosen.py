"""The tables of the plan that is written out."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from experiments.comparison.analysis import Analysis
from experiments.inputs.case import Case
from experiments.presentation.alternatives import alternatives_table
from experiments.presentation.plan_tables import line_tables, plan_tables
from experiments.presentation.routes import routes_table, stations_table
from sim.network import Network

if TYPE_CHECKING:
    from optimise.changes import Changes
    from optimise.methods.aircraft_worth import Worths
    from optimise.pricing import LegFigures


def chosen_tables(case: Case, analysis: Analysis) -> dict[str, pd.DataFrame]:
    """Every figure is on the training scenarios, as the plan's own model prices it."""
    comparison, network, plan = analysis.comparison, analysis.legs.network, analysis.legs.plan
    tables = plan_tables(analysis.legs, len(case.network.schedule))
    legs, spec = tables["assignment"], comparison.specs[comparison.chosen]
    if (lines := comparison.checks[comparison.chosen].lines) is not None:
        tables |= line_tables(network, lines, legs)
    tables["routes"] = routes_table(legs.assign(**analysis.seats))
    tables["stations"] = stations_table(network.schedule, case.airports)
    tables["alternatives"] = alternatives_table(network, spec, plan, legs, analysis.by_type)
    if analysis.changes and analysis.before:
        tables["changes"] = _changes_table(analysis.changes, analysis.before, legs)
    if analysis.worths:
        tables["aircraft_worth"] = _worth_table(network, analysis.worths)
    return tables


def _changes_table(changes: Changes, before: LegFigures, assignment: pd.DataFrame) -> pd.DataFrame:
    """Before is the current plan, and after is the whole of the new one. Neither swaps."""
    legs = changes.legs
    after, package = assignment.iloc[legs].reset_index(drop=True), changes.package[legs]
    after["profit"] = (after["profit"] - after.get("swap_gain", 0)).round(4)
    table = after[[*after.loc[:, :"arrival"], "current_aircraft", "aircraft", "buffer"]].copy()
    table.insert(0, "package", package)
    for name, digits in (("profit", 4), ("load_factor", 6), ("spill", 4)):
        table[f"{name}_before"] = getattr(before, name)[legs].round(digits) + 0 * after[name]
        table[f"{name}_after"] = after[name]
    table["package_gain"] = changes.gains[package - 1].round(4)
    table["cumulative_gain"] = changes.gains.cumsum()[package - 1].round(4)
    table["breaks"] = np.array(changes.breaks, dtype=object)[package - 1]
    return table


def _worth_table(network: Network, worths: Worths) -> pd.DataFrame:
    rows = []
    for kind, pair in zip(network.fleet.types, worths, strict=True):
        sides = dict(zip(("one more", "one fewer"), pair, strict=True))
        error = pd.Series([worth.error for worth in pair if not worth.note], dtype=float).max(skipna=False)
        rows.append(
            {
                "aircraft": kind.name,
                "count": kind.count,
                **{side.replace(" ", "_"): round(worth.change, 2) + 0.0 for side, worth in sides.items()},
                "estimate": not error < 0.005,
                "error": round(error, 2),
                "note": "; ".join(f"{side}: {worth.note}" for side, worth in sides.items() if worth.note),
            }
        )
    return pd.DataFrame(rows)
