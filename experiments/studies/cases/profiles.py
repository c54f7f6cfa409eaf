"""Solvability profiles, after Eckman, Henderson and Shashaani (2023): how many cases get how good a plan."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from experiments.config import Config
from experiments.evaluation.statistics import percent
from optimise.wording import counted, listed
from sim.network import FloatArray

_LEVELS = np.array([step * 10.0**power for power in range(-5, 0) for step in (1, 2, 5)]).round(5)
_RESAMPLES = 1000


def _resampled(runs: pd.DataFrame, levels: FloatArray) -> Iterator[tuple[str, int, FloatArray, FloatArray]]:
    """By generator and size: the mean regret and then the share within each level, as found and resampled.

    The bootstrap draws cases, and then replications within each. Every case weighs the same.
    """
    for (generator, size), own in runs.groupby(["generator", "size"], sort=False):
        rng, found, again = np.random.default_rng(0), [], []
        for _, regrets in own.groupby("case", sort=False)["regret_share"]:
            regret = regrets.to_numpy(float)[:, None]
            figures = np.hstack([regret, regret <= levels])
            found.append(figures.mean(axis=0))
            again.append(
                rng.multinomial(len(regret), np.full(len(regret), 1 / len(regret)), _RESAMPLES)
                @ figures
                / len(regret)
            )
        cases = rng.integers(len(found), size=(len(found), _RESAMPLES))
        resampled = np.array(again)[cases, rng.integers(_RESAMPLES, size=cases.shape)].mean(axis=0)
        yield str(generator), int(size), np.mean(found, axis=0), resampled


def _band(resampled: FloatArray, confidence: float) -> FloatArray:
    return np.asarray(np.quantile(resampled, [(1 - confidence) / 2, (1 + confidence) / 2], axis=0))


def profiles_table(runs: pd.DataFrame, confidence: float) -> pd.DataFrame:
    """The share of cases whose plan is within each regret, over their replications."""
    parts = []
    for generator, size, found, resampled in _resampled(runs, _LEVELS):
        low, high = _band(resampled[:, 1:], confidence)
        shares = {"solved_share": found[1:], "solved_share_low": low, "solved_share_high": high}
        parts.append(pd.DataFrame({"generator": generator, "size": size, "regret_share": _LEVELS, **shares}))
    return pd.concat(parts, ignore_index=True)


def standings_table(runs: pd.DataFrame, tolerance: float, confidence: float) -> pd.DataFrame:
    """Generators at each size by their mean regret over the cases, with the share within the tolerance."""
    rows = []
    for generator, size, found, resampled in _resampled(runs, np.array([tolerance])):
        row: dict[str, object] = {"size": size, "generator": generator}
        for name, mean, low, high in zip(
            ("regret_share", "solved_share"), found, *_band(resampled, confidence), strict=True
        ):
            row |= {name: mean, f"{name}_low": low, f"{name}_high": high}
        rows.append(
            row | {"cases": runs[(runs["generator"] == generator) & (runs["size"] == size)]["case"].nunique()}
        )
    table = pd.DataFrame(rows).sort_values(["size", "regret_share"], ignore_index=True)
    table.insert(1, "rank", table.groupby("size")["regret_share"].rank(method="min").astype("Int64"))
    return table


def profile_headline(standings: pd.DataFrame, cases: int, config: Config) -> tuple[list[str], list[str]]:
    """The sentences, and the generators in order, at the largest size at which all cases were tried."""
    tried = standings.groupby("size")["cases"].transform("sum")
    common = standings[tried == tried.max()]
    first, *others = (rows := common[common["size"] == common["size"].max()]).itertuples()
    source = (
        config.evaluation.file.name if config.evaluation.file else config.evaluation.generator or "simulation"
    )
    lines = [
        f"Over {counted(cases, 'case')}, with sets of {first.size:,}, {first.generator} has "
        f"{'the least mean regret:' if others else 'a mean regret of'} {percent(first.regret_share)} "
        f"({100 * config.evaluation.confidence:g}% interval {percent(first.regret_share_low)} to "
        f"{percent(first.regret_share_high)}). "
        f"{first.solved_share:.0%} of its plans are within the tolerance of "
        f"{percent(config.study.tolerance)}.",
        f"Plans are evaluated on {source}.",
    ]
    if level := [row.generator for row in others if row.regret_share_low <= first.regret_share_high]:
        lines.append(f"Its interval overlaps that of {listed(level, 12)}.")
    if others:
        lines.append(
            f"Then come {listed((f'{row.generator} ({percent(row.regret_share)})' for row in others), 12)}."
        )
    return lines, rows["generator"].tolist()
