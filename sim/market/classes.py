"""Fare classes: how each market divides among them, what they pay, and when they ask."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from sim.market.places import Places
from sim.network import Airports, FloatArray, IntArray, Markets
from sim.network.markets import FareClass
from sim.parameters import SimulationSettings

ONE_FARE = "average"  # the class of a market that no row names

# Assumed: two business classes that ask late, and two leisure classes that ask early.
STANDARD_CLASSES = (
    FareClass("Y", fare_ratio=4.0, share=0.1, days_out=10),
    FareClass("B", fare_ratio=2.0, share=0.25, days_out=18),
    FareClass("M", fare_ratio=1.5, share=0.3, days_out=35),
    FareClass("Q", fare_ratio=1.0, share=0.35, days_out=65),
)


class ClassError(ValueError):
    """Rows of the classes table that cannot be used; `rows` counts them from 0."""

    def __init__(self, message: str, rows: Sequence[int]) -> None:
        super().__init__(message)
        self.rows = tuple(rows)


@dataclass(frozen=True, eq=False)
class ClassMix:
    """Arrays are markets by classes. Each market keeps its size and its mean fare."""

    names: tuple[str, ...]  # dearest first
    share: FloatArray
    fare_ratio: FloatArray
    lateness: FloatArray  # the share of a class that has asked is the booking curve's, to this power
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.names)


def class_mix(
    rows: Sequence[FareClass], markets: Markets, airports: Airports, settings: SimulationSettings
) -> ClassMix:
    if not rows:
        return ClassMix((ONE_FARE,), *np.ones((3, len(markets), 1)))
    places = Places(markets, airports)
    dearest_first = sorted(rows, key=lambda row: (-row.fare_ratio, row.name))
    names = list(dict.fromkeys(row.name for row in dearest_first))
    chosen = np.column_stack([_rows_of(name, rows, places) for name in names])
    figures = [(row.share, row.fare_ratio, _lateness(index, row, settings)) for index, row in enumerate(rows)]
    unnamed = (chosen < 0).all(axis=1)
    if unnamed.any():
        if ONE_FARE not in names:
            names, chosen = [*names, ONE_FARE], np.pad(chosen, ((0, 0), (0, 1)), constant_values=-1)
        chosen[unnamed, names.index(ONE_FARE)] = len(rows)
    share, ratio, lateness = np.array([*figures, (1, 1, 1), (0, 1, 1)], dtype=float).T[:, chosen]
    takings = (share * ratio).sum(axis=1, keepdims=True)
    for market in np.flatnonzero(~(takings[:, 0] > 0) | (np.minimum(share, ratio) < 0).any(axis=1)).tolist():
        raise ClassError(
            f"the classes of {markets.origin[market]}-{markets.destination[market]} cannot be scaled: "
            "one at least needs a share and a fare_ratio above 0, and none may be negative",
            sorted(row for row in chosen[market].tolist() if row >= 0),
        )
    total = share.sum(axis=1, keepdims=True)
    notes = tuple(_notes(rows, places, int(unnamed.sum())))
    return ClassMix(tuple(names), share / total, ratio * total / takings, lateness, notes)


def _rows_of(name: str, rows: Sequence[FareClass], places: Places) -> IntArray:
    own = [index for index, row in enumerate(rows) if row.name == name]
    closest = places.closest([(rows[index].origin, rows[index].destination) for index in own])
    return np.asarray(np.array([*own, -1])[closest])


def _lateness(index: int, row: FareClass, settings: SimulationSettings) -> float:
    if row.days_out is None:
        return 1.0
    days, shares = np.array(settings.booking_curve[::-1], dtype=float).T
    if not row.days_out >= 0 or not (asked := np.interp(row.days_out, days, shares)) > 0:
        raise ClassError(
            f"class {row.name} has days_out {row.days_out:g}, but bookings run from "
            f"{days[shares == 0].min():g} days out to 0; see simulation.booking_curve",
            [index],
        )
    return float(np.log(0.5) / np.log(min(asked, 0.999)))


def _notes(rows: Sequence[FareClass], places: Places, unnamed: int) -> Iterator[str]:
    if unnamed:
        yield f"Markets that no row of the classes table names, which sell at one fare: {unnamed:,}."
    ends = sorted({(row.origin, row.destination) for row in rows})
    if idle := [" to ".join(pair) for pair in ends if (places.levels(*pair).min(axis=0) < 0).all()]:
        yield f"Rows of the classes table that fit no market: {', '.join(idle)}."
