"""Tables that set plans side by side."""

from __future__ import annotations

from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from experiments.output.plan_tables import leg_columns
from experiments.studies.evaluation import Evaluation, Interval, yardstick
from optimise.pricing import leg_figures, utilisation_cost
from optimise.settings import ModelSpec

if TYPE_CHECKING:
    from experiments.studies.contest import Contest

_BINS = 36


def contest_tables(contest: Contest, model: ModelSpec) -> dict[str, pd.DataFrame]:
    """Real profit here bears the idle cost of `model`'s rule, whichever model made the plan."""
    tables = {
        "comparison": pd.DataFrame([_plan_row(contest, name, yardstick(model)) for name in contest.plans]),
        "profit_distribution": _distribution(contest.evaluation),
    }
    if len(contest.plans) > 1:
        tables["differences"] = _differences(contest)
    if len(contest.solutions) > 1:
        network = contest.network
        names = np.array(network.fleet.names)
        types = {name: names[solution.plan.type_index] for name, solution in contest.solutions.items()}
        buffers = {f"{name}_buffer": solution.plan.buffer for name, solution in contest.solutions.items()}
        tables["plans"] = pd.DataFrame(leg_columns(network.schedule) | types | buffers)
    if contest.swaps is not None:
        tables["swap_legs"] = pd.concat(
            [_swap_legs(contest, name) for name in contest.swaps.frequency], ignore_index=True
        )
    return tables


def _columns(name: str, found: Interval) -> dict[str, float]:
    return {name: found.mean, f"{name}_low": found.ci_low, f"{name}_high": found.ci_high}


def _plan_row(contest: Contest, name: str, spec: ModelSpec) -> dict[str, Any]:
    network, plan, evaluation = contest.network, contest.plans[name], contest.evaluation
    solution = contest.solutions.get(name)
    legs = leg_figures(network, spec, plan, contest.training)
    seats = network.fleet.column("seats")[plan.type_index][network.schedule.on_sale].sum()
    idle_cost = utilisation_cost(network, spec, plan)
    low, high = np.quantile(
        evaluation.of(name), [0.05, 0.95], weights=evaluation.weights, method="inverted_cdf"
    )
    row = {
        "plan": name,
        "flyable": contest.checks[name].flyable,
        **_columns("real_profit", evaluation.estimate(name)),
        "p05": low,
        "p95": high,
        "in_sample": legs.profit.sum() - idle_cost,
        "idle_cost": idle_cost,
        "load_factor": legs.passengers.sum() / seats if seats else np.nan,
        "spill_share": legs.spill.sum() / legs.demand.sum() if legs.demand.any() else np.nan,
        "status": solution.status if solution else "",
        "objective": solution.objective if solution else np.nan,
        "gap": solution.gap if solution else np.nan,
    }
    if contest.swaps is not None and contest.swapped(name):
        row |= _columns("with_swaps", contest.estimate(name))
        row |= _columns("swap_gain", contest.swaps.gain(name))
        row["swapped_legs"] = contest.swaps.frequency[name].sum()
    return row


def _differences(contest: Contest) -> pd.DataFrame:
    rows, evaluation = [], contest.evaluation
    order = dict.fromkeys([*contest.ranking, *contest.plans])
    for plan, against in combinations(order, 2):
        lead, base = evaluation.estimate(plan, against), evaluation.estimate(against).mean
        row: dict[str, Any] = {"plan": plan, "against": against, **_columns("difference", lead)}
        row["share"] = lead.mean / abs(base) if base else np.nan
        row["weeks_ahead"] = evaluation.weights @ (evaluation.of(plan, against) > 0)
        if contest.swapped(plan, against):
            row |= _columns("with_swaps", contest.estimate(plan, against))
        rows.append(row)
    return pd.DataFrame(rows)


def _distribution(evaluation: Evaluation) -> pd.DataFrame:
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


def _swap_legs(contest: Contest, name: str) -> pd.DataFrame:
    assert contest.swaps is not None
    network, plan, frequency = contest.network, contest.plans[name], contest.swaps.frequency[name]
    figures = {
        "aircraft": np.array(network.fleet.names)[plan.type_index],
        "frequency": frequency,
        "gain": contest.swaps.leg_gain[name],
    }
    return pd.DataFrame({"plan": name, **leg_columns(network.schedule), **figures})[frequency > 0]
