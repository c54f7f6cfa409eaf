"""The advice of a stability study, and its cautions."""

from collections.abc import Callable, Sequence
from math import isclose, isfinite

import pandas as pd

from experiments.config import Config
from experiments.evaluation.profits import Interval
from experiments.evaluation.statistics import percent
from experiments.studies.stability.runs import Replication, Replications, grouped
from optimise.wording import listed

_HELD_BACK = 0.8  # warm plans that move less than this share of what cold ones do are anchored to the start


def smallest_size(found: Replications, generator: str, config: Config) -> int | None:
    """The size from which on regret is within the tolerance; under "auto", the one that was confirmed."""
    groups, enough = grouped(found.confirmations) if config.study.sizes == "auto" else found.groups, None
    for size in sorted((size for name, size in groups if name == generator), reverse=True):
        if not found.meets(groups[generator, size], config.study.tolerance):
            break
        enough = size
    return enough


def advice(found: Replications, generator: str, config: Config, is_truth: bool) -> str:
    """`is_truth` says that the generator draws the very weeks that plans are evaluated on."""
    size, tolerance = smallest_size(found, generator, config), config.study.tolerance
    sizes = [size for name, size in found.groups if name == generator]
    confirmed = size is not None and config.study.sizes == "auto"
    runs = (grouped(found.confirmations) if confirmed else found.groups)[generator, size or max(sizes)]
    wanted, sets = f"the tolerance of {percent(tolerance)}", f"{runs[0].draw.size:,} from {generator}"
    regret = regret_text(found, runs)
    if size is not None:
        fresh = ", and fresh replications confirm it" if confirmed else ""
        return f"Use sets of {sets}: that is the smallest size tried that meets {wanted}{fresh}. {regret}"
    if found.best.share(found.regret(runs).mean) <= tolerance:
        remedy = "More replications may settle it."
    elif found.biased(generator) and not is_truth:
        remedy = (
            f"Regret has stopped falling with size, so {generator} is biased, and more scenarios will "
            "not help."
        )
    elif config.study.sizes == "auto" and max(sizes) < config.study.max_size:
        remedy = "Regret has stopped falling."
    elif is_truth or 2 * min(sizes) <= max(sizes):
        remedy = "Try larger sets."
    else:
        remedy = "Try several sizes, to see whether regret falls or the generator is biased."
    if config.study.sizes == "auto" and max(sizes) == config.study.max_size:
        sets += " (study.max_size)"
    return f"Sets of {sets}, the largest tried, are not shown to meet {wanted}. {regret} {remedy}"


def regret_text(found: Replications, runs: Sequence[Replication]) -> str:
    best, regret, real = found.best, found.regret(runs), found.regret(runs, real=True)

    def shares(one: Interval, of: Callable[[float], float]) -> str:
        return percent(of(one.mean)) + (
            f" (at most {percent(of(one.ci_high))})" if isfinite(one.ci_high) else ""
        )

    own = f"Its plans fall short of the best by {shares(regret, best.share)}"
    if isclose(regret.mean, real.mean, rel_tol=1e-6, abs_tol=1e-6):
        return f"{own} of real profit."
    return f"{own} in the model's objective, and by {shares(real, best.real_share)} in real profit."


def better_generator(config: Config, studied: Sequence[str]) -> list[str]:
    """The built-in one that needs the fewest scenarios for this kind of objective, if it was not studied."""
    spec = config.model
    name = (
        "raking"
        if spec.model.needs == "products"
        else "tail-strata"
        if spec.risk_weight
        else "latin-hypercube"
    )
    if name in studied or spec.model.swaps or spec.model.needs == "season" or spec.uses_mean_demand:
        return []
    return [
        f"For this model {name} usually needs far fewer scenarios: add it to study.generators to "
        "measure that."
    ]


def steadiness(row: pd.Series, confidence: float) -> str:
    if row["replications"] < 2:
        return f"At size {row['size']:,}, too few replications finished to measure stability."
    text = (
        f"With {row['size']:,} from {row['generator']}, the in-sample objective varies by "
        f"{percent(row['rmnd'])} (RMnD), "
        f"out-of-sample stability is {row['stability']:.5f}, "
        f"and two plans differ on {row['plan_difference']:.1%} of legs."
    )
    if isfinite(row["gap_bound_share"]):
        text += (
            f" The plans that were found are on average within {percent(row['gap_bound_share'])} of "
            "the true optimum, "
            f"with {confidence:.0%} confidence; "
            "regret also allows for those that other sets would give."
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
    elif found.best.gap > max(1e-5, min(tolerance / 2, stability["regret_share"].min())):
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
    evidence = (
        f"on average, warm plans differ from the start on {warm:,.0f} legs, and cold controls on {cold:,.0f}"
    )
    if movement >= _HELD_BACK:
        return [f"The controls show no sign that the warm start steadies the plans: {evidence}."]
    return [
        f"The warm start makes plans look more alike than they are: {evidence}. "
        "Set study.warm_start = false to measure how much plans differ."
    ]
