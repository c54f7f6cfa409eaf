"""Plans played against common weeks of passengers, under a booking control and with or without swaps."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from sim.booking import BookingCurve
from sim.network import Fleet, FloatArray, IntArray, Plan
from sim.replay.controls import NO_CONTROL, control_plugin
from sim.replay.manager import RevenueManager
from sim.replay.outlook import Outlook
from sim.replay.requests import Requests, Travellers, spill_by_product
from sim.replay.settings import ReplaySettings
from sim.replay.week import Outcome, Policy, SalesDesk
from sim.streams import child
from sim.world import World

MAX_REQUESTS = 20_000_000  # in a week: several times the largest airline's


class Replay:
    """A week depends on the seed and its number alone, so not on the plans, the control or the threads."""

    def __init__(
        self,
        world: World,
        fleet: Fleet,
        settings: ReplaySettings,
        seed: np.random.SeedSequence,
        pilot: np.random.SeedSequence | None = None,
    ) -> None:
        """`pilot` seeds the weeks from which the forecast learns how much each leg varies."""
        self._pilot = pilot or child(seed, "pilot")
        if (busiest := world.passengers(world.sizes.max(axis=0)).sum()) > MAX_REQUESTS:
            raise ValueError(
                f"replay holds {MAX_REQUESTS:,} requests a week at most; these markets give {busiest:,.0f}"
            )
        self.world, self.fleet, self.settings, self.seed = world, fleet, settings, seed
        self._plugin = control_plugin(settings.control)
        self._control = self._plugin.load("protect(sales)")
        self._travellers = Travellers(world, settings)

    @cached_property
    def outlook(self) -> Outlook:
        return Outlook(self.world, self.settings, self._pilot)

    def week(self, index: int) -> Requests:
        return self._travellers.week(self.seed, index)

    @cached_property
    def seats_by_type(self) -> IntArray:
        """Legs by types: the seats that may be sold."""
        return self.fleet.seats_on(self.world.schedule)

    def seats(self, plan: Plan) -> IntArray:
        return self.seats_by_type[np.arange(len(plan.type_index)), plan.type_index]

    def spill_factor(self, plan: Plan) -> FloatArray:
        return np.asarray(self.fleet.column("spill_factor")[plan.type_index] * self.settings.spill_factor)

    def play(self, requests: Requests, plan: Plan, policy: Policy | None = None) -> Outcome:
        """One week. The policy, if there is one, may change the seats at `settings.checkpoint_days`."""
        return self.sell(requests, plan, policy).close()

    def sell(
        self,
        requests: Requests,
        plan: Plan,
        policy: Policy | None = None,
        revised: Callable[[int, IntArray], None] = lambda served, protected: None,
    ) -> SalesDesk:
        """The desk after its last checkpoint. `revised` is told of each new set of limits."""
        world, factor = self.world, self.spill_factor(plan)
        desk = SalesDesk(world, requests.after_spill_factor(world, factor), self.seats(plan))
        swap_day = self.settings.checkpoint_days
        if self.settings.control == NO_CONTROL:
            if policy is not None:
                desk.reseat(policy(desk.sell_until(swap_day)), swap_day)
            return desk
        expected = self.outlook.expected(requests.week)
        expected *= 1 - spill_by_product(world, factor).reshape(expected.shape)
        manager = RevenueManager(world, self._plugin, self._control, self.outlook, expected)
        for days_out, following in pairwise([*self._revision_days, 0.0]):
            seen = desk.sell_until(days_out)
            due = manager.observe(seen)
            if policy is not None and days_out == swap_day:
                desk.reseat(policy(replace(desk.sell_until(days_out), due=due)), days_out)
            desk.inventory.protected = manager.revise(seen, desk.seats, following)
            revised(desk.served, manager.protected)
        return desk

    @cached_property
    def _revision_days(self) -> list[float]:
        """At equal steps along the booking curve, and on the day of any swaps."""
        steps = np.arange(self.settings.revisions) / self.settings.revisions
        days = -BookingCurve(self.world.settings).moment_of(steps)
        return sorted({*days.round(6).tolist(), self.settings.checkpoint_days}, reverse=True)
