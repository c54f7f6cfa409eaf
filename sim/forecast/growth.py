"""The growth table: the most specific row for each market."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sim.network import Airport, Airports, FloatArray, GrowthRate, Markets, StrArray

_LEVELS = ("global", "region", "subregion", "country", "airport")  # by how closely they name a place


@dataclass(frozen=True, eq=False)
class TableRates:
    rate: FloatArray  # by market; NaN where no row matches
    level: StrArray  # "market" for a pair of airports, else the closer of the row's two ends
    unmatched: tuple[GrowthRate, ...]  # rows that fit no market


def table_rates(rows: Sequence[GrowthRate], markets: Markets, airports: Airports) -> TableRates:
    """Rows rank by both ends together, then by their closer end, then by the origin."""
    codes, ends = np.unique(np.concatenate([markets.origin, markets.destination]), return_inverse=True)
    origin, destination = ends.reshape(2, -1)
    places = [airports.get(code) or Airport(code) for code in codes.tolist()]
    names = np.array([("*", p.region, p.subregion, p.country, p.code) for p in places], dtype=str)
    names = np.char.upper(names.reshape(-1, len(_LEVELS)))
    rate, level = np.full(len(markets), np.nan), np.full(len(markets), "none", dtype="U9")
    best, unmatched = np.full(len(markets), -1), []
    for row in sorted(rows, key=lambda row: (row.origin, row.destination, row.rate)):
        closeness = [
            np.where(names == end.upper(), np.arange(len(_LEVELS)), -1).max(axis=1)
            for end in (row.origin, row.destination)
        ]
        start, end = closeness[0][origin], closeness[1][destination]
        matches, closer = (start >= 0) & (end >= 0), np.maximum(start, end)
        if not matches.any():
            unmatched.append(row)
        rank = 100 * (start + end) + 10 * closer + start
        wins = matches & (rank > best)
        best[wins], rate[wins] = rank[wins], row.rate
        both_airports = np.minimum(start, end)[wins] == len(_LEVELS) - 1
        level[wins] = np.where(both_airports, "market", np.array(_LEVELS)[closer[wins]])
    return TableRates(rate, level, tuple(unmatched))
