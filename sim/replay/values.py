"""What each leg would earn with each type's seats, measured in the booking replay."""

from functools import cached_property

import numpy as np

from sim.ahead import map_ahead
from sim.generators.simulation import Simulation
from sim.network import FloatArray, IntArray, Plan
from sim.replay.calls import Calls
from sim.replay.controls import NO_CONTROL
from sim.replay.requests import Requests
from sim.replay.season import Replay
from sim.streams import child
from sim.world import World

_PILOT_WEEKS = 1024
_WORTH_ROUNDS = 4
_DAMPING = 0.6
_BAND = 0.08  # of a leg's seats, either way: the worth of one seat is the mean over these
_REQUESTS_A_TURN, _FEWEST_WEEKS, _MOST_WEEKS = 700_000, 3, 8
_KEPT_REQUESTS = 6_000_000  # validation weeks that hold more are drawn anew for each plan


class SeatValues:
    """The booking season as `sp-replay` sees it. Even weeks train, and odd weeks validate.

    A few weeks are enough, because what each leg would sell alone serves as a control variate. Its mean over
    many weeks is cheap to find, and it explains about nine tenths of the variance of one plan's lead.
    """

    def __init__(
        self, replay: Replay, weeks: int | None = None, validation_weeks: int | None = None, threads: int = 1
    ) -> None:
        """By default a small airline plays more weeks, having fewer legs for chance to even out over,
        and a control, which is several times slower, plays half as many."""
        self.replay, self.threads, self._requests = replay, threads, max(replay.world.passengers().sum(), 1)
        usual = int(np.clip(_REQUESTS_A_TURN / self._requests, _FEWEST_WEEKS, _MOST_WEEKS))
        self.weeks = weeks or (usual if replay.settings.control == NO_CONTROL else (usual + 1) // 2)
        self.validation_weeks = validation_weeks or self.weeks * 3 // 2
        self._kept: dict[int, Requests] = {}

    def validate(self, plan: Plan) -> FloatArray:
        replay = self.replay

        def play(index: int) -> tuple[float, FloatArray]:
            requests = self._kept[index] if index in self._kept else replay.week(index)
            if self._requests * self.validation_weeks <= _KEPT_REQUESTS:
                self._kept[index] = requests
            return replay.play(requests, plan).revenue.sum(), first_choices(replay.world, requests)

        played = map_ahead(play, range(1, 2 * self.validation_weeks, 2), self.threads)
        revenue, demand = (np.array(part) for part in zip(*played, strict=True))
        lacking = self._lacking(demand, 1 - replay.spill_factor(plan), replay.seats(plan)[:, None])
        return np.asarray(revenue + lacking[:, 0] @ replay.world.expected().fare[0])

    def measure(self, plan: Plan, turn: int) -> tuple[FloatArray, FloatArray]:
        replay, fleet = self.replay, self.replay.fleet
        # A type that loses more to its spill factor is like one with more seats, each worth less.
        kept = 1 - fleet.column("spill_factor") * replay.settings.spill_factor
        scale = np.maximum(kept, 1e-6) / np.maximum(kept[plan.type_index, None], 1e-6)
        seats = np.rint(replay.seats_by_type / scale).astype(np.int64)
        weeks = range(2 * turn * self.weeks, 2 * (turn + 1) * self.weeks, 2)
        measured = map_ahead(
            lambda i: _measure_week(replay, replay.week(i), plan, seats), weeks, self.threads
        )
        values, revenue, demand, reach, total = (np.array(part) for part in zip(*measured, strict=True))
        arriving = reach.sum(axis=0)
        ratio, fare = arriving / demand.sum(axis=0).clip(1), total.sum(axis=0) / arriving.clip(1)
        return (values + self._lacking(demand, ratio, seats) * fare[:, None]) * scale, revenue

    @cached_property
    def _pilot(self) -> FloatArray:
        """Demand by leg in many weeks, scaled to its exact mean."""
        world = self.replay.world
        demand = Simulation(world).sample(_PILOT_WEEKS, child(self.replay.seed, "luck")).demand
        return np.asarray(demand * (world.expected().demand / demand.mean(axis=0).clip(1e-9)), np.float32)

    def _lacking(self, demand: FloatArray, ratio: FloatArray, seats: IntArray) -> FloatArray:
        """For each column of seats: the passengers that these few weeks lack of the many in the pilot,
        were each leg filled alone from `ratio` times its demand."""
        few, many = demand * ratio, self._pilot * ratio.astype(np.float32)
        return np.transpose(
            [
                np.minimum(many, one).mean(axis=0) - np.minimum(few, one).mean(axis=0)
                for one in seats.T.astype(np.float32)
            ]
        )


def first_choices(world: World, requests: Requests) -> FloatArray:
    """By leg."""
    asked = np.bincount(requests.choices[0], minlength=len(world.products))
    return np.asarray(world.incidence @ asked.reshape(-1, len(world.classes)).sum(axis=1))


def _measure_week(
    replay: Replay, requests: Requests, plan: Plan, seats: IntArray
) -> tuple[FloatArray, float, FloatArray, FloatArray, FloatArray]:
    limits: list[tuple[int, IntArray]] = []
    desk = replay.sell(requests, plan, revised=lambda *limit: limits.append(limit))
    revenue = float(desk.close().revenue.sum())
    calls = Calls(desk, limits)
    band = np.maximum(np.rint(desk.seats * _BAND), 1).astype(np.int64)
    fewer, more = np.maximum(desk.seats - band, 0), desk.seats + band
    with_fewer, with_more, *accepted = calls.accepted(np.vstack([fewer, more, seats.T]))
    edge = np.flatnonzero(with_more != with_fewer)
    sign = np.where(with_more[edge], 1, -1)
    worth = np.zeros(len(seats))
    for _ in range(_WORTH_ROUNDS):
        gain = np.bincount(calls.leg[edge], calls.values(worth, edge) * sign, len(seats))
        worth += _DAMPING * (gain / (more - fewer) - worth)
    value = calls.values(worth, slice(None))
    by_type = [np.bincount(calls.leg, value * served, len(seats)) for served in accepted]
    reach, total = (np.bincount(calls.leg, weight, len(seats)).astype(float) for weight in (None, value))
    return np.transpose(by_type), revenue, first_choices(replay.world, requests), reach, total
