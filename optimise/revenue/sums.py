"""The models' sums over scenarios. Pricing has its own, since one checks the other."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from sim.network import FloatArray, ScenarioSet

Blocks = Iterator[tuple[FloatArray, FloatArray, FloatArray]]  # probability, demand and fare
_LARGE_SET = 1000
_BLOCK_CELLS = 1 << 17  # scenarios are summed in blocks that stay in the processor's cache


def summed(sums: Callable[[Blocks], FloatArray], scenarios: ScenarioSet) -> FloatArray:
    """Each half of a large set gets a thread, and keeps the precision that it comes in."""
    count = len(scenarios)
    if count <= _LARGE_SET:
        return sums(_blocks(scenarios, 0, count, np.float64))
    precision = np.result_type(scenarios.demand, np.float32).type
    halves = (_blocks(scenarios, 0, count // 2, precision), _blocks(scenarios, count // 2, count, precision))
    with ThreadPoolExecutor(2) as executor:
        return np.asarray(np.add(*executor.map(sums, halves)))


def _blocks(scenarios: ScenarioSet, first: int, end: int, precision: type[np.floating[Any]]) -> Blocks:
    rows = max(1, _BLOCK_CELLS // max(1, scenarios.demand.shape[1]))
    tables = (scenarios.probability, scenarios.demand, scenarios.fare)
    for start in range(first, end, rows):
        probability, demand, fare = (np.asarray(table[start:end][:rows], precision) for table in tables)
        yield probability, demand, fare
