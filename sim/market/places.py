"""Rows that name their markets by airport, country, subregion or region."""

from collections.abc import Sequence

import numpy as np

from sim.network import Airport, Airports, IntArray, Markets

LEVELS = ("global", "region", "subregion", "country", "airport")  # by how closely they name a place


class Places:
    def __init__(self, markets: Markets, airports: Airports) -> None:
        codes, ends = np.unique(np.concatenate([markets.origin, markets.destination]), return_inverse=True)
        self._ends = ends.reshape(2, -1)
        places = [airports.get(code) or Airport(code) for code in codes.tolist()]
        names = np.array([("*", p.region, p.subregion, p.country, p.code) for p in places], dtype=str)
        self._names = np.char.upper(names.reshape(-1, len(LEVELS)))

    def levels(self, origin: str, destination: str) -> IntArray:
        """The two ends by markets: the place in `LEVELS` at which each is named, or -1."""
        by_station = [
            np.where(self._names == end.upper(), np.arange(len(LEVELS)), -1).max(axis=1)
            for end in (origin, destination)
        ]
        return np.take_along_axis(np.array(by_station), self._ends, axis=1)

    def closest(self, rows: Sequence[tuple[str, str]]) -> IntArray:
        """Each market's row, or -1. Rows rank by both ends together, their closer end, then the origin."""
        chosen, best = np.full(self._ends.shape[1], -1), np.full(self._ends.shape[1], -1)
        for row in sorted(range(len(rows)), key=rows.__getitem__):
            start, end = self.levels(*rows[row])
            rank = 100 * (start + end) + 10 * np.maximum(start, end) + start
            wins = (start >= 0) & (end >= 0) & (rank > best)
            best[wins], chosen[wins] = rank[wins], row
        return chosen
