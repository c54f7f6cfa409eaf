"""Grouping markets by repeatedly splitting a group on one trait, so that each cluster can be put in words."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from sim.network import BoolArray, FloatArray, IntArray, StrArray

MAX_CUTS = 32  # thresholds tried on one trait


@dataclass(frozen=True, eq=False)
class Measure:
    """A trait that is a number, such as distance."""

    name: str
    value: FloatArray
    logarithmic: bool = False
    weight: float = 1.0

    def coordinates(self) -> FloatArray:
        return (np.log1p(self.value) if self.logarithmic else self.value)[:, None]

    def cuts(self, members: IntArray) -> Iterator[BoolArray]:
        values = self.value[members]
        levels = np.unique(values)
        if len(levels) > MAX_CUTS:
            levels = np.unique(np.quantile(values, np.linspace(0, 1, MAX_CUTS), method="lower"))
        return (values <= level for level in levels[:-1])

    def describe(self, members: IntArray) -> str:
        low, high = (f"{end:,.0f}" for end in (self.value[members].min(), self.value[members].max()))
        return f"{self.name} {low}" if low == high else f"{self.name} {low} to {high}"


@dataclass(frozen=True, eq=False)
class Category:
    """A trait that is a name, such as the pair of regions."""

    name: str
    value: StrArray
    weight: float = 1.0

    def coordinates(self) -> FloatArray:
        return np.asarray(self.value[:, None] == np.unique(self.value), dtype=float)

    def cuts(self, members: IntArray) -> Iterator[BoolArray]:
        return (self.value[members] == level for level in np.unique(self.value[members]))

    def describe(self, members: IntArray) -> str:
        levels, counts = np.unique(self.value[members], return_counts=True)
        commonest = ", ".join(levels[np.argsort(-counts, kind="stable")[:3]].tolist())
        return f"{self.name} {commonest}" + (f" and {len(levels) - 3} more" if len(levels) > 3 else "")


Trait = Measure | Category


@dataclass(frozen=True, eq=False)
class Clustering:
    names: tuple[str, ...]
    descriptions: tuple[str, ...]
    label: IntArray  # by market: its place in `names`


def _standardised(trait: Trait) -> FloatArray:
    centred = trait.coordinates() - trait.coordinates().mean(axis=0)
    return np.asarray(trait.weight * centred / np.sqrt(centred.var(axis=0).sum()))


def _best_split(
    traits: Sequence[Trait], points: FloatArray, members: IntArray, smallest: int
) -> tuple[float, BoolArray | None]:
    """The cut that most reduces the scatter within a group, and by how much."""
    centred = points[members] - points[members].mean(axis=0)
    best: tuple[float, BoolArray | None] = (0.0, None)
    for trait in traits:
        for side in trait.cuts(members):
            left, right = int(side.sum()), int((~side).sum())
            if min(left, right) >= smallest:
                gain = float(((side @ centred) ** 2).sum()) * (1 / left + 1 / right)
                if gain > best[0] + 1e-9:
                    best = (gain, side)
    return best


def cluster_markets(traits: Sequence[Trait], count: int, most: int, smallest: int) -> Clustering:
    """Split `count` markets into at most `most` clusters, none of under `smallest` markets."""
    traits = [trait for trait in traits if len(np.unique(trait.value)) > 1]
    groups: list[IntArray] = [np.arange(count)]
    if traits:
        points = np.hstack([_standardised(trait) for trait in traits])
        splits = [_best_split(traits, points, groups[0], smallest)]
        while len(groups) < most:
            place = int(np.argmax([gain for gain, _ in splits]))
            side = splits[place][1]
            if side is None:
                break
            halves = [groups[place][side], groups[place][~side]]
            groups[place : place + 1] = halves
            splits[place : place + 1] = [_best_split(traits, points, half, smallest) for half in halves]
    label = np.zeros(count, dtype=np.int64)
    for place, members in enumerate(groups):
        label[members] = place
    return Clustering(
        names=tuple(f"C{place + 1}" for place in range(len(groups))),
        descriptions=tuple(
            "; ".join(trait.describe(members) for trait in traits) or "all markets" for members in groups
        ),
        label=label,
    )
