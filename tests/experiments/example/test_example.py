import numpy as np
import pandas as pd
import pytest

from experiments.config import load_config
from experiments.example import FOLDER, write_example
from experiments.example.make.__main__ import make_tables
from experiments.faults import InputError
from experiments.inputs.case import load_case
from experiments.workbench import Workbench
from optimise.check import check_plan


@pytest.fixture(scope="module")
def bench():
    return Workbench(load_config(FOLDER / "study.toml"))


def test_the_example_has_the_size_of_the_papers_carrier(bench):
    schedule, fleet = bench.network.schedule, bench.network.fleet
    assert (len(schedule), len(schedule.stations), len(fleet)) == (1356, 79, 5)
    for body, aircraft, buffers in (("wide", 40, 3), ("narrow", 22, 2)):
        chosen = fleet.column("body") == body
        assert (fleet.column("count")[chosen].sum(), fleet.column("buffers")[chosen].sum()) == (
            aircraft,
            buffers,
        )


def test_the_current_plan_flies_with_believable_loads_and_margin(bench):
    network, week = bench.network, bench.training(size=128)
    assert check_plan(network, network.current_plan, bench.config.model).flyable
    seats = network.fleet.column("seats")[network.current_type]
    carried = np.minimum(seats, 0.9 * week.demand)
    cost = network.cost[np.arange(len(seats)), network.current_type].sum()
    assert 0.75 < carried.mean(axis=0).sum() / seats.sum() < 0.85
    assert 0.3 < 1 - cost / (carried * week.fare).mean(axis=0).sum() < 0.4


def test_the_generator_remakes_the_example():
    made = make_tables(0)
    # Rounding on another processor may move a size by one, and with it the draws that follow.
    for name, column in (("markets", "size"), ("history", "passengers"), ("bookings", "passengers")):
        assert made[name][column].sum() == pytest.approx(
            pd.read_csv(FOLDER / f"{name}.csv")[column].sum(), rel=0.02
        )


def test_the_example_has_the_demand_of_the_first_release(bench):
    week = bench.world.expected()
    demand = week.demand.astype(float)
    assert [demand.sum(), (demand * week.fare).sum()] == pytest.approx([296_932.19, 81_966_266.4], rel=1e-6)


def test_the_example_lists_its_own_airports(bench):
    assert set(bench.case.airports) == set(pd.read_csv(FOLDER / "airports.csv").code)


def test_writing_the_example_never_replaces_an_edited_file(tmp_path):
    study = write_example(tmp_path / "new")
    assert write_example(tmp_path / "new") == study and "synthetic" in study.read_text()
    (study.parent / "fleet.csv").write_text("mine")
    with pytest.raises(InputError, match=r"fleet\.csv"):
        write_example(study.parent)
    assert (study.parent / "fleet.csv").read_text() == "mine"


def test_the_other_studies_and_the_sample_generator_work_where_they_are_written(tmp_path):
    study = write_example(tmp_path)
    assert len(load_case(load_config(tmp_path / "network.toml").case).classes) == 4
    fleet = load_case(load_config(tmp_path / "operations.toml").case).network.fleet
    assert {(kind.bases, kind.check_days) for kind in fleet.types} == {(("DOH",), 4)}
    config = load_config(study, {"scenarios.generator": "my_generator:Lognormal", "case.history": ""})
    assert Workbench(config).training(size=50).demand.mean() == pytest.approx(215, rel=0.05)
