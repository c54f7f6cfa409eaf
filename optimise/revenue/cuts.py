"""Revenue in the form that the search takes: a value for each leg and type."""

from dataclasses import dataclass

import numpy as np

from sim.network import FloatArray


@dataclass(frozen=True, eq=False)
class Cut:
    """An upper bound on a plan's revenue in each scenario: a constant plus the values of its legs' types."""

    by_type: FloatArray  # scenarios by legs by types
    constant: FloatArray  # by scenario

    def at(self, shares: FloatArray) -> FloatArray:
        """Each scenario's figure, when each type flies its share of each leg."""
        return np.asarray(np.einsum("slk,lk->s", self.by_type, shares) + self.constant)

    def expected(self, weights: FloatArray) -> tuple[FloatArray, float]:
        return np.einsum("s,slk->lk", weights, self.by_type), float(weights @ self.constant)
