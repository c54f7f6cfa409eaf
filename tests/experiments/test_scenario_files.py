import json
from dataclasses import replace

import numpy as np
import pyarrow.parquet as pq
import pytest

from experiments import scenario_files
from experiments.faults import InputError
from experiments.scenario_files import load_scenarios, read_chunks, save_scenarios
from sim.network import ProductDemand, Products, Recapture, ScenarioSet
from tests.support.hub import study_of, write_case
from tests.support.small import random_network, random_scenarios

NETWORK = random_network(0)
SCHEDULE, SCENARIOS = NETWORK.schedule, random_scenarios(NETWORK, 0, count=7)


@pytest.fixture
def saved(tmp_path):
    save_scenarios(tmp_path / "set.parquet", SCENARIOS, SCHEDULE)
    return tmp_path / "set.parquet"


def test_a_set_comes_back_whatever_the_order_of_the_legs(saved):
    order = np.random.default_rng(0).permutation(len(SCHEDULE))
    loaded = load_scenarios(saved, SCHEDULE.take(order))
    assert np.array_equal(loaded.demand, SCENARIOS.demand[:, order])
    assert np.array_equal(loaded.fare, SCENARIOS.fare[:, order])
    assert loaded.probability == pytest.approx(SCENARIOS.probability, rel=1e-12)


def test_products_come_back_on_their_own_legs_and_raise_the_format(saved, tmp_path):
    recapture = Recapture.build([0], [2], [0.4])
    products = Products.build(
        [[0], [1, 2], [3]], fare_class=["Y", "Q", "Y"], name=[*"abc"], recapture=recapture
    )
    sold = ProductDemand.build(products, [[1, 2, 3], [4, 5, 6]], [[10, 20, 30], [10, 25, 30]])
    path, order = tmp_path / "products.parquet", np.random.default_rng(0).permutation(len(SCHEDULE))
    save_scenarios(path, ScenarioSet.of_products(sold, len(SCHEDULE), [0.25, 0.75]), SCHEDULE)
    loaded = load_scenarios(path, SCHEDULE.take(order))
    again = loaded.by_product
    assert [order[row[row >= 0]].tolist() for row in again.products.legs] == [[0], [1, 2], [3]]
    assert (again.demand.tolist(), again.fare.tolist()) == (sold.demand.tolist(), sold.fare.tolist())
    assert [again.products.classes[index] for index in again.products.fare_class] == ["Y", "Q", "Y"]
    assert (again.products.name.tolist(), again.products.recapture.rate.tolist()) == ([*"abc"], [0.4])
    assert loaded.probability.tolist() == [0.25, 0.75]
    formats = [
        json.loads(pq.read_schema(file).metadata[b"spfam.scenarios"])["format"] for file in (saved, path)
    ]
    assert formats == [1, 2]


def test_equally_likely_scenarios_are_written_and_read_in_chunks(tmp_path, monkeypatch):
    monkeypatch.setattr(scenario_files, "_CHUNK_CELLS", 3 * len(SCHEDULE))
    parts = (ScenarioSet.build(SCENARIOS.demand[rows], 50.0) for rows in (slice(2), slice(2, 7)))
    save_scenarios(tmp_path / "set.parquet", parts, SCHEDULE)
    chunks = list(read_chunks(tmp_path / "set.parquet", SCHEDULE))
    assert max(map(len, chunks)) == 3
    assert np.array_equal(ScenarioSet.join(chunks).demand, SCENARIOS.demand)


def test_another_schedule_is_refused_with_the_leg_named(saved):
    retimed = replace(SCHEDULE, departure=SCHEDULE.departure + 5 * (np.arange(len(SCHEDULE)) == 1))
    with pytest.raises(
        InputError, match=f"no demand for 1 of the schedule's legs, such as {retimed.describe(1)}"
    ):
        load_scenarios(saved, retimed)


def test_a_newer_format_is_refused(saved):
    table = pq.read_table(saved)
    pq.write_table(table.replace_schema_metadata({"spfam.scenarios": json.dumps({"format": 3})}), saved)
    with pytest.raises(InputError, match="it has format 3"):
        load_scenarios(saved, SCHEDULE)


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: data[:-20],
        lambda data: b"scenario,flight\n",
        lambda data: data[:300] + bytes(8) + data[308:],
    ],
)
def test_a_damaged_file_is_bad_input(saved, damage):
    saved.write_bytes(damage(saved.read_bytes()))
    with pytest.raises(InputError, match=r"set\.parquet: it is damaged"):
        load_scenarios(saved, SCHEDULE)


def test_a_failed_save_keeps_the_earlier_file(saved):
    with pytest.raises(ValueError, match="cover 2 legs"):
        save_scenarios(saved, ScenarioSet.build([[1, 2]], 1.0), SCHEDULE)
    assert len(load_scenarios(saved, SCHEDULE)) == 7
    assert list(saved.parent.iterdir()) == [saved]


def test_a_study_saves_a_set_that_another_trains_and_evaluates_on(tmp_path):
    path = write_case(tmp_path)
    first = study_of(path, "solve", {"scenarios.save": True, "scenarios.generator": "reduction"})
    (tmp_path / "kept.parquet").write_bytes(first.files["scenarios.parquet"])
    files = {"scenarios.file": "kept.parquet", "evaluation.file": "kept.parquet", "seed": 77}
    second = study_of(path, "solve", files).summary
    assert second["objective"] == pytest.approx(first.summary["objective"])
    assert second["out_of_sample"]["mean"] == pytest.approx(first.summary["objective"])
    best = study_of(path, "stability", files).summary["best"]
    assert best["objective"] == pytest.approx(first.summary["objective"])
