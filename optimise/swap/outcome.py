"""What a search for `sp-swap` has found so far."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from optimise.results import ModelSize, relative_gap
from optimise.swap.pricer import SwapPrices
from sim.network import FloatArray, IntArray, Plan

_UNSIZED = ModelSize(0, 0, 0)


@dataclass(frozen=True, eq=False)
class Outcome:
    """A plan with whole-aircraft swaps, and a bound on every other."""

    plan: Plan
    pools: IntArray  # scenarios by legs
    actual: float
    real: float
    bound: float = np.inf
    size: ModelSize = _UNSIZED  # of the extensive form
    interrupted: bool = False

    @classmethod
    def of(cls, plan: Plan, prices: SwapPrices, probability: FloatArray) -> Self:
        return cls(plan, prices.pools, float(probability @ prices.actual), float(probability @ prices.real))

    @property
    def gap(self) -> float:
        return relative_gap(self.bound, self.real, self.real)

    def beats(self, other: Self) -> bool:
        return self.real > other.real + 1e-10 * abs(other.real)

    def merged(self, later: Self) -> Self:
        """The better plan under the tighter bound."""
        best = later if later.beats(self) else self
        bound, interrupted = min(self.bound, later.bound), self.interrupted or later.interrupted
        return replace(best, bound=bound, size=self.size, interrupted=interrupted)
