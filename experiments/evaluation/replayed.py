"""Plans played against the same weeks of passengers, which no training has seen."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from experiments.config.sections import EvaluationSettings
from experiments.evaluation.plans import FleetPlan
from experiments.evaluation.profits import Basis, Evaluation
from experiments.workbench import Workbench
from optimise.pricing import fixed_cost, leg_costs
from optimise.settings import ModelSpec, SolverOptions
from sim.ahead import map_ahead
from sim.network import Fleet, FloatArray, IntArray, Network, Plan

if TYPE_CHECKING:
    from sim.replay.requests import Requests
    from sim.replay.season import Replay
    from sim.replay.week import Checkpoint, Outcome

PlansToReplay = Mapping[str, FleetPlan]

# Work is counted in requests drawn or served. This much takes about a third as long as the rest of a run.
_WORK, _WORK_A_LEG = 4_000_000, 2_000
_MOST_LEGS = 4_000  # a larger case is long enough without more replay
_SLOWER = {"none": 1, "emsr": 3}  # serving a request under each control
_SLOWEST, _FEWEST_WEEKS = 8, 4


@dataclass(frozen=True, eq=False)
class ReplayedWeek:
    plan: str
    swaps: bool
    figures: dict[str, float]
    by_class: FloatArray  # a row of passengers, and one of revenue
    legs: IntArray  # those swapped
    pools: IntArray  # what flew them
    leg_gain: FloatArray  # what each earned over the same week without swaps


@dataclass(frozen=True, eq=False)
class Replayed:
    weeks: list[list[ReplayedWeek]]
    legs: dict[str, pd.DataFrame]  # by plan, without swaps: each leg's mean sold, sold_connecting and revenue
    control: str
    classes: tuple[str, ...]
    has_rivals: bool
    confidence: float

    def as_planned(self, plan: str) -> list[ReplayedWeek]:
        return [run for week in self.weeks for run in week if run.plan == plan and not run.swaps]

    @cached_property
    def profit(self) -> Evaluation[str]:
        """Real profit without swaps."""
        values = {
            name: np.array([run.figures["profit"] for run in self.as_planned(name)]) for name in self.legs
        }
        weights = np.full(len(self.weeks), 1 / len(self.weeks))
        return Evaluation(values, weights, Basis("replay", "bookings", self.confidence))


def default_weeks(workbench: Workbench, plans: int, solves: int) -> int:
    """How many weeks to replay beside so many plain solves. Sizes alone decide, so that a run repeats."""
    config = workbench.config
    if not (workbench.can_simulate and config.evaluation.count):
        return 0
    if config.evaluation.replay_weeks is not None:
        return config.evaluation.replay_weeks
    pricing = min(config.evaluation.count / EvaluationSettings.count, 1)  # in solves
    affordable = _WORK + _WORK_A_LEG * min(len(workbench.network.schedule), _MOST_LEGS) * (pricing + solves)
    a_week = workbench.world.passengers().sum() * (1 + plans * _SLOWER.get(config.replay.control, _SLOWEST))
    weeks = int(affordable / max(a_week, 1))
    return min(config.replay.weeks, max(weeks, _FEWEST_WEEKS)) if weeks else 0


def replay_plans(
    workbench: Workbench, plans: PlansToReplay, count: int, swapping: Collection[str] = ()
) -> Replayed | None:
    """The plans in `swapping` are also played with swaps. Ctrl-C keeps the weeks that all have finished."""
    weeks: list[list[ReplayedWeek]] = []
    sums = np.zeros((len(plans), 3, len(workbench.network.schedule)))
    with suppress(KeyboardInterrupt):
        for runs, by_leg in _play(workbench, plans, count, swapping):
            weeks, sums = [*weeks, runs], sums + by_leg
    if not weeks:
        return None
    config, world, columns = workbench.config, workbench.true.world, ["sold", "sold_connecting", "revenue"]
    legs = {
        name: pd.DataFrame(own.T / len(weeks), columns=columns) for name, own in zip(plans, sums, strict=True)
    }
    rivals = bool(world.market_days.rival_share.any())
    return Replayed(
        weeks, legs, config.replay.control, world.classes.names, rivals, config.evaluation.confidence
    )


def replayed_profits(workbench: Workbench, plans: PlansToReplay, count: int) -> FloatArray:
    """Real profit, as plans by weeks."""
    return np.transpose(
        [[run.figures["profit"] for run in runs] for runs, _ in _play(workbench, plans, count, ())]
    )


def _play(
    workbench: Workbench, plans: PlansToReplay, count: int, swapping: Collection[str]
) -> Iterator[tuple[list[ReplayedWeek], FloatArray]]:
    with (
        workbench.stage("replay", f"Replaying {count:,} weeks of bookings"),
        workbench.progress.bar("Weeks replayed", count) as advance,
    ):
        replay = workbench.replay()
        players = {
            name: PlanReplay(replay, name, one.network, one.spec, one.plan) for name, one in plans.items()
        }
        for name in swapping:
            players[name].allow_swaps(workbench.config.solver, plans[name].recourse)

        def play(index: int) -> tuple[list[ReplayedWeek], FloatArray]:
            requests = replay.week(index)
            runs, by_leg = zip(*(player.meet(requests) for player in players.values()), strict=True)
            return [run for own in runs for run in own], np.array(by_leg)

        for week in map_ahead(play, range(count), workbench.threads):
            yield week
            advance(1)


class PlanReplay:
    """One plan in the replay: its swap policy, and what each week earns it."""

    def __init__(self, replay: Replay, name: str, network: Network, spec: ModelSpec, plan: Plan) -> None:
        self.replay, self.name, self.network, self.spec, self.plan = replay, name, network, spec, plan
        self._fixed_cost = fixed_cost(network, spec, plan)
        self._choose: Callable[[Checkpoint], Plan] | None = None

    def allow_swaps(self, options: SolverOptions, recourse: Sequence[Plan]) -> None:
        from optimise.swap import SwapPricer

        # Bookings and their forecast are by leg, and already net of the spill factor.
        fleet = Fleet(tuple(replace(kind, spill_factor=0.0) for kind in self.network.fleet.types))
        spec, factor = self.spec.as_model("sp-swap").evaluation_model(), self.replay.spill_factor(self.plan)
        pricer = SwapPricer(self.network.with_fleet(fleet), spec, self.plan, options, recourse=recourse)
        outlook = self.replay.outlook
        self._choose = lambda seen: pricer.reassign(outlook.forecast(seen, factor), seen.sold)

    def meet(self, requests: Requests) -> tuple[list[ReplayedWeek], FloatArray]:
        """The week as planned, then with swaps if they are allowed; and the figures by leg as planned."""
        planned, flown = self.replay.play(requests, self.plan), self.plan
        runs = [self._account(planned, flown, planned, swaps=False)]
        if choose := self._choose:

            def policy(seen: Checkpoint) -> IntArray:
                nonlocal flown
                flown = choose(seen)
                return self.replay.seats(flown)

            outcome = self.replay.play(requests, self.plan, policy)
            runs.append(self._account(outcome, flown, planned, swaps=True))
        return runs, np.array([planned.sold, planned.sold_connecting, planned.revenue])

    def _margins(self, outcome: Outcome, plan: Plan) -> FloatArray:
        return outcome.revenue - leg_costs(self.network, self.spec, plan)

    def _account(self, outcome: Outcome, flown: Plan, planned: Outcome, *, swaps: bool) -> ReplayedWeek:
        pools = flown.pool_index(self.network.fleet)
        changed = pools != self.plan.pool_index(self.network.fleet)
        margins = self._margins(outcome, flown) - self.spec.swap_cost * changed
        profit = float(margins.sum()) - self._fixed_cost
        figures = {"profit": profit, **outcome.figures, "legs_swapped": int(changed.sum())}
        by_class = np.array([outcome.class_passengers, outcome.class_revenue])
        gain = (margins - self._margins(planned, self.plan))[changed]
        return ReplayedWeek(
            self.name, swaps, figures, by_class, np.flatnonzero(changed), pools[changed], gain
        )
