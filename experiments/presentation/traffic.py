"""Whom each plan carries and whom it refuses: in the booking replay, and under the passenger mix."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from experiments.comparison.analysis import Analysis
from experiments.evaluation.replayed import Replayed
from sim.network import FloatArray

_CARRIED = ("local", "connecting", "local_revenue", "connecting_revenue")


class _Week(NamedTuple):
    """A plan's mean week."""

    whose: dict[str, str]
    totals: dict[str, float]
    classes: tuple[str, ...]
    by_class: FloatArray  # a row of passengers, and one of revenue


def traffic_tables(analysis: Analysis) -> dict[str, pd.DataFrame]:
    replayed = analysis.comparison.replayed
    weeks = [*(_replayed(replayed) if replayed else ()), *_mixed(analysis)]
    classes = [
        week.whose | {"class": name or "all", "passengers": passengers, "revenue": revenue}
        for week in weeks
        for name, passengers, revenue in zip(week.classes, *week.by_class, strict=True)
    ]
    tables = {"traffic": [week.whose | week.totals for week in weeks], "class_revenue": classes}
    return {name: pd.DataFrame(rows) for name, rows in tables.items() if rows}


def _replayed(replayed: Replayed) -> Iterator[_Week]:
    fates = ("spilled", "recaptured", *(["to_rivals"] if replayed.has_rivals else []), "stayed_home")
    for name in replayed.legs:
        runs = replayed.as_planned(name)
        totals = {key: float(np.mean([run.figures[key] for run in runs])) for key in (*_CARRIED, *fates)}
        by_class = np.mean([run.by_class for run in runs], axis=0)
        yield _Week({"plan": name, "source": "replay", "sample": "out"}, totals, replayed.classes, by_class)


def _mixed(analysis: Analysis) -> Iterator[_Week]:
    for name, figures in analysis.plans.items():
        if (mix := figures.mix) is None:
            continue
        sold, connecting = (mix.passengers, mix.revenue), mix.products.connecting
        carried = [amounts[side].sum() for amounts in sold for side in (~connecting, connecting)]
        totals = dict(zip(_CARRIED, carried, strict=True))
        totals |= {fate: getattr(mix, fate).sum() for fate in ("spilled", "recaptured", "lost")}
        by_class = np.array([list(mix.by_class(amounts).values()) for amounts in sold])
        whose = {"plan": name, "source": "passenger mix", "sample": "in"}
        yield _Week(whose, totals, mix.products.classes, by_class)
