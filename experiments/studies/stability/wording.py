"""The advice of a stability study, and its cautions."""

from math import isfinite

import pandas as pd

from experiments.evaluation.statistics import percent
from experiments.studies.stability.replications import Replications
from optimise.wording import listed

_HELD_BACK = 0.8  # warm plans that move less than this share of what cold ones do are anchored to the start


def smallest_size(rows: pd.DataFrame, tolerance: float) -> int | None:
    """The size from which on regret is within the tolerance, even at the top of its interval."""
    enough = None
    for size, regret in sorted(zip(rows["size"], rows["regret_share_high"], strict=True), reverse=True):
        if not regret <= tolerance:
            break
        enough = int(size)
    return enough


def advice(rows: pd.DataFrame, tolerance: float) -> str:
    size = smallest_size(rows, tolerance)
    row = rows.iloc[-1] if size is None else rows[rows["size"] == size].iloc[0]
    regret = f"{percent(row['regret_share'])} of real profit"
    regret += f" (at most {percent(row['regret_share_high'])})" if isfinite(row["regret_share_high"]) else ""
    wanted, sets = f"the tolerance of {percent(tolerance)}", f"{row['size']:,} from {row['generator']}"
    if size is not None:
        return (
            f"Use sets of {sets}: that is the smallest size tried that meets {wanted}. "
            f"Out of sample, its plans fall short of the best by {regret}."
        )
    remedy = "More replications may settle it." if row["regret_share"] <= tolerance else "Try larger sets."
    return (
        f"No size tried is shown to meet {wanted}: with sets of {sets}, "
        f"plans fall short of the best by {regret}, out of sample. {remedy}"
    )


def steadiness(row: pd.Series, confidence: float) -> str:
    if row["replications"] < 2:
        return f"At size {row['size']:,}, too few replications finished to measure stability."
    text = (
        f"At size {row['size']:,}, the in-sample objective varies by {percent(row['rmnd'])} (RMnD), "
        f"out-of-sample stability is {row['stability']:.5f}, "
        f"and two plans differ on {row['plan_difference']:.1%} of legs."
    )
    if isfinite(row["gap_bound_share"]):
        text += (
            f" A plan is on average within {percent(row['gap_bound_share'])} of the true optimum, "
            f"with {confidence:.0%} confidence."
        )
    return text


def gap_cautions(found: Replications, stability: pd.DataFrame, tolerance: float) -> list[str]:
    cautions, blurred = [], stability[~stability["resolved"]]
    if len(blurred):
        names = listed([f"{row.generator} at size {row.size}" for row in blurred.itertuples()], 4)
        cautions.append(
            f"The solver's gap (up to {percent(blurred['solver_gap'].max())}) is too wide to resolve "
            f"the regret of {names}: it may be the solver's and not the scenarios'. "
            "Lower solver.gap to tell them apart."
        )
    if found.evaluation.whole is None:
        cautions.append(
            f"Plans are judged on {found.evaluation.count:,} replayed weeks. The model has no bound, so "
            "regret is measured from the best plan of any replication, and may be understated."
        )
    elif not isfinite(found.best.bound):
        cautions.append("The best plan for the evaluation set has no bound, so regret may be understated.")
    elif found.best.gap > min(tolerance / 2, stability["regret_share"].min()):
        cautions.append(
            f"The best plan for the evaluation set is proven only within {percent(found.best.gap)}, "
            "so regret may be understated by that much."
        )
    if cut := sum(run.solution.status == "time_limit" for run in found.runs):
        cautions.append(
            f"{cut:,} of {len(found.runs):,} solves stopped at the time limit with their best plan."
        )
    return cautions


def warm_start_movement(controls: pd.DataFrame) -> float | None:
    """How far warm plans move from the start, as a share of how far cold plans lie from it."""
    if not len(controls) or not controls["cold_from_start"].sum():
        return None
    return float(controls["warm_from_start"].sum() / controls["cold_from_start"].sum())


def warm_start_verdict(controls: pd.DataFrame) -> list[str]:
    if (movement := warm_start_movement(controls)) is None:
        return []
    warm, cold = controls["warm_from_start"].mean(), controls["cold_from_start"].mean()
    evidence = f"warm plans differ from the start on {warm:,.0f} legs, and cold controls on {cold:,.0f}"
    if movement >= _HELD_BACK:
        return [f"The controls show no sign that the warm start steadies the plans: {evidence}."]
    return [
        f"The warm start makes plans look more alike than they are: {evidence}. "
        "Set study.warm_start = false to measure how much plans differ."
    ]
