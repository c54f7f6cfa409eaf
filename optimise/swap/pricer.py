"""What any plan earns when aircraft may be swapped."""

import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from math import ceil

import numpy as np

from optimise.pricing import scenario_profits
from optimise.processors import usable_processors
from optimise.settings import ModelSpec, SolverOptions
from optimise.swap.blocks import Stopped
from optimise.swap.exchange import Leeway
from optimise.swap.reassign import reassign
from optimise.swap.rules import SwapRules
from sim.network import BoolArray, Fleet, FloatArray, IntArray, Network, Plan, ScenarioSet

_BATCH = 16  # scenarios relaxed together
_RELUCTANCE = 1e-9  # of the largest margin: the least that a changed leg costs, so that no swap is idle


@dataclass(frozen=True, eq=False)
class SwapPrices:
    """A plan's weekly figures by scenario. Profits and gains are net of the swap cost."""

    fleet: Fleet
    actual: FloatArray
    real: FloatArray
    pools: IntArray  # scenarios by legs: places in `fleet.pools`
    changed: BoolArray
    leg_gain: FloatArray  # over not swapping; one leg of a swap may lose what another more than gains

    @property
    def gain(self) -> FloatArray:
        return np.asarray(self.leg_gain.sum(axis=1))

    @property
    def swaps(self) -> IntArray:
        """Legs that change pool."""
        return np.asarray(self.changed.sum(axis=1))

    def flown(self, scenario: int) -> Plan:
        return Plan.from_pools(self.fleet, self.pools[scenario])


class SwapPricer:
    """The swap policy of `spec`, applied to one plan of any model.

    `options.gap = 0` finds each scenario's best swaps by branch and bound, until this pricer has spent
    `options.time_limit`; the usual method prices the rest. Aircraft that the plan leaves spare stand where
    they can fly the `recourse` of its `sp-swap` solution, and otherwise at busy stations.
    """

    def __init__(
        self,
        network: Network,
        spec: ModelSpec,
        plan: Plan,
        options: SolverOptions | None = None,
        *,
        recourse: Sequence[Plan] = (),
        positions: FloatArray | IntArray | None = None,
    ) -> None:
        self.plan, self.options = plan, options or SolverOptions()
        self._exact_seconds = self.options.time_limit if self.options.gap == 0 else 0.0
        self._rules, self._planned = SwapRules.of(network, spec), plan.pool_index(network.fleet)
        if len(self._planned) != len(network.schedule) or (self._planned < 0).any():
            raise ValueError("the plan must give every leg a pool that holds aircraft")
        if recourse:
            needs = [self._rules.aircraft_needed(week.pool_index(network.fleet)) for week in recourse]
            positions = np.max(needs, axis=0)
        self.positions = self._rules.park(self._planned, positions)

    def price(self, scenarios: ScenarioSet, stopped: Stopped = lambda: False) -> SwapPrices:
        """Price the plan with the best swaps for each scenario, whose demand is known.

        :param scenarios: the demand.
        :param stopped: is asked now and then. Once it is true, the other scenarios keep the plan.
        :returns: the profit, the gain and the assignment flown, by scenario.
        """
        leeway = Leeway(self._rules, self.positions, self._rules.open_to(self._planned))
        threads, abandoned = min(self.options.threads, usable_processors()), threading.Event()

        def price_batch(batch: IntArray) -> IntArray:
            if abandoned.is_set() or stopped():
                return np.tile(self._planned, (len(batch), 1))
            margins = np.array([self._rules.margins(scenarios, index) for index in batch])
            return self._choose(leeway, margins, lambda: abandoned.is_set() or stopped(), exact_until)

        batches = min(len(scenarios), threads * ceil(len(scenarios) / (_BATCH * threads)))
        with self._timed() as exact_until, ThreadPoolExecutor(threads) as executor:
            try:
                chosen = list(executor.map(price_batch, np.array_split(np.arange(len(scenarios)), batches)))
            finally:
                abandoned.set()  # so that Ctrl-C need not wait for the other batches
        return self.value(scenarios, np.concatenate(chosen))

    def reassign(self, forecast: ScenarioSet, min_seats: FloatArray | IntArray | None = None) -> Plan:
        """Swap once for a whole forecast.

        :param forecast: the weeks that may come.
        :param min_seats: by leg, the fewest seats that a swap may leave, such as those sold.
        :returns: the one assignment that is best on average.
        """
        rules, fleet = self._rules, self._rules.network.fleet
        open_to = rules.open_to(self._planned)
        if min_seats is not None:
            open_to &= rules.network.seats[:, rules.pool_type] >= np.asarray(min_seats)[:, None]
            open_to[np.arange(len(open_to)), self._planned] = True
        margins = np.zeros(open_to.shape)
        for index, chance in enumerate(forecast.probability):
            margins += chance * rules.margins(forecast, index)
        leeway = Leeway(rules, self.positions, open_to)
        # HiGHS keeps one thread count for each calling thread.
        with self._timed() as exact_until, ThreadPoolExecutor(1) as executor:
            chosen = executor.submit(self._choose, leeway, margins[None], lambda: False, exact_until).result()
        return Plan.from_pools(fleet, chosen[0])

    def value(self, scenarios: ScenarioSet, pools: IntArray) -> SwapPrices:
        """The figures of given assignments, as scenarios by legs."""
        network, spec = self._rules.network, self._rules.spec
        changed, legs = pools != self._planned, np.arange(len(self._planned))
        leg_gain = -spec.swap_cost * changed.astype(float)
        for scenario in np.flatnonzero(changed.any(axis=1)).tolist():
            margins = self._rules.margins(scenarios, scenario)
            leg_gain[scenario] += margins[legs, pools[scenario]] - margins[legs, self._planned]
        unswapped, gain = scenario_profits(network, spec, self.plan, scenarios), leg_gain.sum(axis=1)
        return SwapPrices(
            network.fleet, unswapped.actual + gain, unswapped.real + gain, pools, changed, leg_gain
        )

    @property
    def out_of_time(self) -> bool:
        """Whether exact prices were asked for, and the time limit has put an end to them."""
        return self.options.gap == 0 and self._exact_seconds <= 0

    @contextmanager
    def _timed(self) -> Iterator[float]:
        """When the time for branch and bound ends. It runs only while this pricer does."""
        yield (until := time.perf_counter() + self._exact_seconds)
        self._exact_seconds = until - time.perf_counter()

    def _choose(self, leeway: Leeway, margins: FloatArray, stopped: Stopped, exact_until: float) -> IntArray:
        moved = self._planned[:, None] != np.arange(margins.shape[2])
        least = _RELUCTANCE * abs(margins).max(axis=(1, 2), initial=0)
        worths = margins - np.maximum(self._rules.spec.swap_cost, least)[:, None, None] * moved
        return reassign(leeway, self._planned, list(worths), stopped, exact_until)
