"""The growth table: the most specific row for each market."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np

from sim.market.places import LEVELS, Places
from sim.network import Airports, FloatArray, GrowthRate, Markets, StrArray


@dataclass(frozen=True, eq=False)
class TableRates:
    rate: FloatArray  # by market; NaN where no row matches
    level: StrArray  # "market" for a pair of airports, else the closer of the row's two ends
    unmatched: tuple[GrowthRate, ...]  # rows that fit no market


def table_rates(rows: Sequence[GrowthRate], markets: Markets, airports: Airports) -> TableRates:
    places, rows = Places(markets, airports), sorted(rows, key=astuple)
    chosen = places.closest([(row.origin, row.destination) for row in rows])
    rate, level = np.full(len(markets), np.nan), np.full(len(markets), "none", dtype="U9")
    unmatched = []
    for index, row in enumerate(rows):
        ends, wins = places.levels(row.origin, row.destination), chosen == index
        if (ends.min(axis=0) < 0).all():
            unmatched.append(row)
        both_airports = ends.min(axis=0)[wins] == len(LEVELS) - 1
        rate[wins] = row.rate
        level[wins] = np.where(both_airports, "market", np.array(LEVELS)[ends.max(axis=0)[wins]])
    return TableRates(rate, level, tuple(unmatched))
