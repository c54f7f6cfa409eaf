"""Tables that set plans side by side."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from experiments.comparison.analysis import Analysis
from experiments.comparison.comparison import Comparison
from experiments.comparison.figures import PlanFigures
from experiments.evaluation.plans import CURRENT
from experiments.evaluation.profits import Evaluation, Interval
from experiments.evaluation.replayed import Replayed
from experiments.presentation.plan_tables import leg_columns

_BINS = 36


def comparison_tables(analysis: Analysis) -> dict[str, pd.DataFrame]:
    """Real profit here is by the one evaluation model, whichever model made the plan."""
    comparison = analysis.comparison
    tables = {
        "comparison": pd.DataFrame(
            [_plan_row(comparison, name, analysis.plans[name]) for name in comparison.plans]
        ),
        "profit_distribution": _distribution(comparison.evaluation),
    }
    if len(comparison.plans) > 1:
        tables["differences"] = _differences(comparison)
    if len(comparison.ranking) > 1:
        network = comparison.network
        names = np.array(network.fleet.names)
        plans = {name: plan for name, plan in comparison.plans.items() if name != CURRENT}
        types = {name: names[plan.type_index] for name, plan in plans.items()}
        buffers = {f"{name}_buffer": plan.buffer for name, plan in plans.items()}
        tables["plans"] = pd.DataFrame(leg_columns(network.schedule) | types | buffers)
    if comparison.swaps is not None:
        tables["swap_legs"] = pd.concat(
            [_swap_legs(comparison, name) for name in comparison.swaps.frequency], ignore_index=True
        )
    if comparison.replayed is not None:
        tables["replayed"] = _replayed(comparison.replayed, comparison.baseline)
    return tables


def _columns(name: str, found: Interval) -> dict[str, float]:
    return {name: found.mean, f"{name}_low": found.ci_low, f"{name}_high": found.ci_high}


def _plan_row(comparison: Comparison, name: str, figures: PlanFigures) -> dict[str, Any]:
    check, evaluation, legs = comparison.checks[name], comparison.evaluation, figures.legs
    network, solution = check.network, comparison.solutions.get(name)
    seats = network.seats_of(check.plan)[network.schedule.on_sale].sum()
    low, high = np.quantile(
        evaluation.of(name), [0.05, 0.95], weights=evaluation.weights, method="inverted_cdf"
    )
    row = {
        "plan": name,
        "flyable": check.flyable,
        **_columns("real_profit", evaluation.estimate(name)),
        "p05": low,
        "p95": high,
        "in_sample": figures.real,
        "idle_cost": figures.idle_cost,
        "load_factor": legs.passengers.sum() / seats if seats else np.nan,
        "spill_share": legs.spill.sum() / legs.demand.sum() if legs.demand.any() else np.nan,
        "seat_spill_share": max(legs.spill.sum() - figures.flat_spill, 0) / legs.demand.sum()
        if legs.demand.any()
        else np.nan,
        "status": solution.status if solution else "",
        "objective": solution.objective if solution else np.nan,
        "gap": solution.gap if solution and solution.status != "heuristic" else np.nan,
        **_columns("cvar", evaluation.cvar(name, check.spec.risk_level)),
        "changed_legs": comparison.changed_legs(name),
        "priced_by": evaluation.basis.priced_by,
        "priced_on": evaluation.basis.weeks,  # of real_profit, p05, p95 and cvar; the rest are in sample
    }
    if comparison.swaps is not None and comparison.swapped(name):
        row |= _columns("with_swaps", comparison.estimate(name))
        row |= _columns("swap_gain", comparison.swaps.gain(name))
        row["swapped_legs"] = comparison.swaps.frequency[name].sum()
    if comparison.replayed is not None:
        row["replayed"] = comparison.replayed.profit.estimate(name).mean
    return row


def _replayed(replayed: Replayed, against: str) -> pd.DataFrame:
    profit = replayed.profit
    return pd.DataFrame(
        {
            "plan": name,
            "weeks": len(replayed.weeks),
            **_columns("profit", profit.estimate(name)),
            "against": against,
            **_columns("lead", profit.estimate(name, against)),
        }
        for name in profit.values
    )


def _differences(comparison: Comparison) -> pd.DataFrame:
    rows, evaluation = [], comparison.evaluation
    order = dict.fromkeys([*comparison.ranking, *comparison.plans])
    for plan, against in combinations(order, 2):
        lead, base = evaluation.estimate(plan, against), evaluation.estimate(against).mean
        row: dict[str, Any] = {"plan": plan, "against": against, **_columns("difference", lead)}
        row["share"] = lead.mean / abs(base) if base else np.nan
        row["weeks_ahead"] = evaluation.weights @ (evaluation.of(plan, against) > 0)
        if comparison.swapped(plan, against):
            row |= _columns("with_swaps", comparison.estimate(plan, against))
        rows.append(row)
    return pd.DataFrame(rows)


def _distribution(evaluation: Evaluation[str]) -> pd.DataFrame:
    bins = int(np.clip(np.sqrt(len(evaluation.weights)), 10, _BINS))
    values = np.concatenate(list(evaluation.values.values()))
    margin = 1e-9 * max(1.0, float(np.abs(values).max()))  # so that equal values still span some bins
    edges = np.linspace(values.min() - margin, values.max() + margin, bins + 1)
    shares = [np.histogram(row, edges, weights=evaluation.weights)[0] for row in evaluation.values.values()]
    return pd.DataFrame(
        {
            "plan": np.repeat(list(evaluation.values), bins),
            "low": np.tile(edges[:-1], len(shares)),
            "high": np.tile(edges[1:], len(shares)),
            "probability": np.concatenate(shares),
        }
    )


def _swap_legs(comparison: Comparison, name: str) -> pd.DataFrame:
    assert comparison.swaps is not None
    network, plan, frequency = comparison.network, comparison.plans[name], comparison.swaps.frequency[name]
    figures = {
        "aircraft": np.array(network.fleet.names)[plan.type_index],
        "frequency": frequency,
        "gain": comparison.swaps.leg_gain[name],
    }
    return pd.DataFrame({"plan": name, **leg_columns(network.schedule), **figures})[frequency > 0]
