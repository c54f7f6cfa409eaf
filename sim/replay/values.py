"""What each leg would earn with each type's seats, measured in the booking replay."""

from functools import cached_property

import numpy as np

from sim.ahead import map_ahead
from sim.generators.simulation import Simulation
from sim.network import FloatArray, IntArray, Plan
from sim.replay.calls import Calls
from sim.replay.requests import Requests
from sim.replay.season import Replay
from sim.streams import child

_PILOT_WEEKS = 512
_WORTH_ROUNDS = 4
_DAMPING = 0.6
_BAND = 0.08  # of a leg's seats, either way: the worth of one seat is the mean over these


class SeatValues:
    """The booking season as `sp-replay` sees it. Even weeks train, and odd weeks validate."""

    def __init__(self, replay: Replay, weeks: int = 8, validation_weeks: int = 12, threads: int = 1) -> None:
        self.replay, self.weeks, self.validation_weeks, self.threads = (
            replay,
            weeks,
            validation_weeks,
            threads,
        )

    def validate(self, plan: Plan) -> FloatArray:
        def revenue(index: int) -> float:
            return float(self.replay.play(self.replay.week(2 * index + 1), plan).revenue.sum())

        return np.array(list(map_ahead(revenue, range(self.validation_weeks), self.threads)))

    def measure(self, plan: Plan, turn: int) -> tuple[FloatArray, FloatArray]:
        replay, fleet = self.replay, self.replay.fleet
        # A type that loses more to its spill factor is like one with more seats, each worth less.
        kept = 1 - fleet.column("spill_factor") * replay.settings.spill_factor
        scale = np.maximum(kept, 1e-6) / np.maximum(kept[plan.type_index, None], 1e-6)
        seats = np.rint(fleet.column("seats") / scale).astype(np.int64)
        weeks = range(2 * turn * self.weeks, 2 * (turn + 1) * self.weeks, 2)
        measured = map_ahead(
            lambda i: _measure_week(replay, replay.week(i), plan, seats), weeks, self.threads
        )
        values, revenue, demand, reach, total = (np.array(part) for part in zip(*measured, strict=True))
        return (values + self._luck(seats, demand, reach, total)) * scale, revenue

    @cached_property
    def _pilot(self) -> FloatArray:
        return Simulation(self.replay.world).sample(_PILOT_WEEKS, child(self.replay.seed, "luck")).demand

    def _luck(self, seats: IntArray, demand: FloatArray, reach: FloatArray, total: FloatArray) -> FloatArray:
        """Legs by types: what these few weeks lack of the many in the pilot, were each leg filled alone.

        It is a control variate, which takes out most of the noise and leaves the expected values alone.
        """
        arriving = reach.sum(axis=0)
        ratio, fare = (
            arriving / np.maximum(demand.sum(axis=0), 1),
            total.sum(axis=0) / np.maximum(arriving, 1),
        )
        few, many = demand * ratio, self._pilot * ratio.astype(np.float32)
        lacking = [
            np.minimum(many, one).mean(axis=0) - np.minimum(few, one).mean(axis=0)
            for one in seats.T.astype(np.float32)
        ]
        return np.transpose(lacking * fare)


def _measure_week(
    replay: Replay, requests: Requests, plan: Plan, seats: IntArray
) -> tuple[FloatArray, float, FloatArray, FloatArray, FloatArray]:
    world = replay.world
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
    asked = np.bincount(requests.choices[0], minlength=len(world.products)).reshape(-1, len(world.classes))
    reach, total = (np.bincount(calls.leg, weight, len(seats)) for weight in (None, value))
    return np.transpose(by_type), revenue, world.incidence @ asked.sum(axis=1), reach, total
