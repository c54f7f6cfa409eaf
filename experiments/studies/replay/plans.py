"""One plan in the replay: its seats, its swap policy, and what each week earns it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from experiments.workbench import Workbench
from optimise.pricing import fixed_cost, leg_costs
from optimise.settings import SolverOptions
from sim.network import Fleet, FloatArray, IntArray, Plan
from sim.replay.outlook import Outlook
from sim.replay.requests import Requests
from sim.replay.week import Checkpoint, Outcome, replay_week


@dataclass(frozen=True, eq=False)
class ReplayedWeek:
    plan: str
    swaps: bool
    figures: dict[str, float]
    legs: IntArray  # those swapped
    pools: IntArray  # what flew them
    leg_gain: FloatArray  # what each earned over the same week without swaps


class PlanReplay:
    def __init__(self, workbench: Workbench, name: str, plan: Plan) -> None:
        self.name, self.plan, self.network, self.world = name, plan, workbench.network, workbench.world
        self.spec, self.settings = workbench.config.model.yardstick(), workbench.config.replay
        self._fixed_cost = fixed_cost(self.network, self.spec, plan)
        factors = self.network.fleet.column("spill_factor")
        self._spill_factor = factors[plan.type_index] * self.settings.spill_factor
        self._choose: Callable[[Checkpoint], Plan] | None = None

    def allow_swaps(self, outlook: Outlook, options: SolverOptions, recourse: Sequence[Plan]) -> None:
        from optimise.swap import SwapPricer

        # Bookings and their forecast are already net of the spill factor.
        fleet = Fleet(tuple(replace(kind, spill_factor=0.0) for kind in self.network.fleet.types))
        pricer = SwapPricer(
            replace(self.network, fleet=fleet), self.spec, self.plan, options, recourse=recourse
        )
        self._choose = lambda seen: pricer.reassign(outlook.forecast(seen, self._spill_factor), seen.sold)

    def meet(self, requests: Requests) -> Iterator[ReplayedWeek]:
        """The week as planned, then with swaps if they are allowed."""
        requests = requests.after_spill_factor(self.world, self._spill_factor)
        planned = replay_week(self.world, requests, self._seats(self.plan))
        yield self._account(planned, self.plan, planned, swaps=False)
        if (choose := self._choose) is None:
            return
        flown = self.plan

        def policy(seen: Checkpoint) -> IntArray:
            nonlocal flown
            flown = choose(seen)
            return self._seats(flown)

        outcome = replay_week(
            self.world, requests, self._seats(self.plan), policy, [self.settings.checkpoint_days]
        )
        yield self._account(outcome, flown, planned, swaps=True)

    def _seats(self, plan: Plan) -> IntArray:
        return np.asarray(self.network.fleet.column("seats")[plan.type_index])

    def _margins(self, outcome: Outcome, plan: Plan) -> FloatArray:
        return outcome.revenue - leg_costs(self.network, self.spec, plan)

    def _account(self, outcome: Outcome, flown: Plan, planned: Outcome, *, swaps: bool) -> ReplayedWeek:
        pools = flown.pool_index(self.network.fleet)
        changed = pools != self.plan.pool_index(self.network.fleet)
        margins = self._margins(outcome, flown) - self.spec.swap_cost * changed
        figures = {
            "profit": float(margins.sum()) - self._fixed_cost,
            "revenue": float(outcome.revenue.sum()),
            "seats": int(outcome.seats[self.world.schedule.on_sale].sum()),
            "seats_sold": int(outcome.sold.sum()),
            "requests": outcome.requests,
            "spilled": outcome.spilled,
            "recaptured": outcome.recaptured,
            "to_rivals": outcome.to_rivals,
            "stayed_home": outcome.stayed_home,
            "legs_swapped": int(changed.sum()),
        }
        gain = margins - self._margins(planned, self.plan)
        return ReplayedWeek(self.name, swaps, figures, np.flatnonzero(changed), pools[changed], gain[changed])
