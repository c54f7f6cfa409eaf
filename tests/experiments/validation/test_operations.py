"""The validation of punctuality, on records that the recursion itself made."""

import numpy as np

from experiments.validation.operations import read_folder, run, simulate, stretches
from sim.operations.delays import Delays
from tests.support.on_time import shuttle_records


def test_real_rotations_with_their_own_delays_give_the_real_arrivals(tmp_path):
    (tmp_path / "march.csv").write_text(shuttle_records(), encoding="utf-8")
    flights = read_folder(tmp_path)[0]["XX"]

    def own(part, day):
        primary = np.where(part.departure_delay - np.maximum(0, 40 - part.time_to_turn) > 0, 70.0, -3.0)
        return Delays(primary[None], (part.arrival_delay - part.departure_delay)[None])

    on_time, minutes = simulate(list(stretches(flights, {})), own, 40, "none")[:, 0]
    by_day = flights.arrival_delay.reshape(12, -1)
    assert on_time.tolist() == (by_day < 15).sum(axis=1).tolist()
    assert minutes.tolist() == by_day.sum(axis=1).tolist()
    assert f"| XX | odd days | 6 | 40 | {(by_day[1::2] < 15).mean():.1%} |" in run(tmp_path, draws=1)
