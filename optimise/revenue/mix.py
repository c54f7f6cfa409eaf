"""The passenger mix of one scenario (Barnhart, Kniker and Lohatepanont 2002), solved exactly."""

from dataclasses import dataclass

import highspy
import numpy as np

from optimise.results import SolverError
from optimise.revenue.offers import Offers
from sim.network import FloatArray, IntArray, Products

_OPTIONS = {"output_flag": False, "threads": 1, "presolve": "off", "simplex_scale_strategy": 0}


@dataclass(frozen=True, eq=False)
class Mix:
    revenue: float
    passengers: FloatArray  # by offer
    duals: FloatArray  # by leg: what one more seat would earn


class PassengerMix:
    def __init__(self, products: Products) -> None:
        self.offers = Offers.of(products)

    def solve(self, seats: FloatArray, demand: FloatArray, fare: FloatArray) -> Mix:
        """Seats are by leg, and demand and fares by product."""
        offers = self.offers
        passengers, value = demand[offers.source] * offers.rate, fare[offers.target]
        passengers[value < 0] = 0
        live = np.flatnonzero(passengers > 0)
        legs = offers.legs[live] + 1  # the padding becomes a leg that never fills
        asked = np.bincount(legs.ravel(), np.repeat(passengers[live], legs.shape[1]), len(seats) + 1)
        full = asked > np.r_[np.inf, seats]
        # Only what touches a leg that may fill, or shares its demand, enters the programme.
        contested = full[legs].any(axis=1) | offers.shared[live]
        columns, duals = live[contested], np.zeros(len(seats))
        if len(columns):
            rows = np.where(full, np.cumsum(full) - 1, -1)[legs[contested]]
            sold, seat_duals = self._best(columns, rows, seats[full[1:]], demand, value[columns])
            passengers[columns], duals[full[1:]] = sold, seat_duals
        return Mix(float((passengers * value).sum()), passengers, duals)

    def _best(
        self, columns: IntArray, seat_rows: IntArray, seats: FloatArray, demand: FloatArray, value: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        offers = self.offers
        source, rate, shared = offers.source[columns], offers.rate[columns], offers.shared[columns]
        sources, place = np.unique(source[shared], return_inverse=True)
        rows = np.c_[seat_rows, np.full(len(columns), -1)]
        rows[shared, -1] = len(seats) + place
        weights = np.c_[np.ones(seat_rows.shape), 1 / rate]
        sold, duals = _maximise(value, demand[source] * rate, rows, weights, np.r_[seats, demand[sources]])
        return sold, duals[: len(seats)]


def _maximise(
    value: FloatArray, most: FloatArray, rows: IntArray, weights: FloatArray, limits: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The optimum and the duals of a packing problem. Each column lists its rows, padded with -1."""
    highs, used = highspy.Highs(), rows >= 0
    for name, setting in _OPTIONS.items():
        highs.setOptionValue(name, setting)
    starts = np.r_[0, np.cumsum(used.sum(axis=1))].astype(np.int32)
    highs.passModel(
        *(len(value), len(limits), int(starts[-1])),
        *(int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMaximize), 0.0),
        *(value, np.zeros(len(value)), most, np.full(len(limits), -np.inf), limits),
        *(starts, rows[used].astype(np.int32), weights[used], np.zeros(len(value), np.int32)),
    )
    if highs.run() == highspy.HighsStatus.kError:  # this thread has run HiGHS with another thread count
        highs.setOptionValue("threads", 0)
        highs.run()
    if (status := highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
        raise SolverError(f"HiGHS did not solve a passenger mix: {highs.modelStatusToString(status)}.")
    solution = highs.getSolution()
    return np.clip(solution.col_value, 0, most), np.maximum(solution.row_dual, 0)
