import os
import subprocess
import sys
from dataclasses import fields
from hashlib import sha256
from pathlib import Path

import numpy as np
import pytest

from sim.generators import GENERATORS, Generator, GeneratorError, chunks, generator_class, make_generator
from sim.network import Markets, ScenarioSet, Schedule
from sim.parameters import SimulationSettings
from sim.streams import child, stream
from sim.world import World
from tests.support.small import schedule_of
from tests.support.worlds import (
    HUB_LEGS,
    HUB_MARKETS,
    HUB_RIVALS,
    REGIONS,
    hub_world,
    markets_of,
    season_of,
    world_of,
)

WEEK_30 = [380, 382, 384, 386, 388, 390, 392, 394, 396, 398, 402, 404, 406, 408, 410, 412, 414, 416, 418, 420]


def test_published_gives_the_papers_week_30():
    season = season_of([400 if week == 30 else 1000 + 10 * week for week in range(1, 53)])
    world = world_of(["1 AAA BBB 1 08:00 60"], ["AAA BBB 1 250"], season=season)
    scenarios = make_generator("published", world).sample(52 * 21, stream(0))
    assert sorted(scenarios.demand[scenarios.demand < 500]) == sorted([400, *WEEK_30])
    assert scenarios.probability == pytest.approx(1 / (52 * 21))
    assert (scenarios.fare == 250).all()


def test_published_varies_the_average_week_without_a_season():
    world = hub_world()
    ratio = make_generator("published", world).sample(42, stream(0)).demand / world.expected().demand
    assert ratio == pytest.approx(np.broadcast_to(ratio[:, :1], ratio.shape))
    assert np.sort(400 * ratio[:, 0]) == pytest.approx(sorted([400, *WEEK_30] * 2))


@pytest.mark.parametrize("name", ["simulation", "published"])
def test_a_set_is_the_same_whole_in_chunks_and_as_the_start_of_a_larger_one(name):
    generator, seed = make_generator(name, hub_world()), stream(3, "evaluation")
    whole, parts = generator.sample(1100, seed), list(chunks(generator, 1100, seed))
    assert len(parts) > 2
    assert np.array_equal(ScenarioSet.join(parts).demand, whole.demand)
    assert np.array_equal(ScenarioSet.join(parts).fare, whole.fare)
    assert np.array_equal(generator.sample(70, seed).demand, whole.demand[:70])
    assert not np.array_equal(generator.sample(1100, stream(3, "training")).demand, whole.demand)


def test_no_simulated_week_repeats():
    demand = make_generator("simulation", hub_world()).sample(1100, stream(0)).demand
    assert len(np.unique(demand, axis=0)) == 1100


@pytest.mark.parametrize("settings", [{}, {"separate_itineraries": 2}, {"grain": "passenger"}])
def test_row_order_and_ferry_legs_do_not_change_demand(settings):
    rng = np.random.default_rng(0)
    host, rivals, markets = (
        schedule_of(*HUB_LEGS),
        schedule_of(*HUB_RIVALS, carrier="ZZ"),
        markets_of(*HUB_MARKETS),
    )
    order, market_order = rng.permutation(len(host)), rng.permutation(len(markets))
    shuffled = World.build(
        Schedule.join([host.take(order), schedule_of("0 AAA HUB 1 08:10 60", on_sale=False)]),
        rivals.take(np.arange(len(rivals))[::-1]),
        REGIONS,
        Markets(*(getattr(markets, field.name)[market_order] for field in fields(markets))),
        SimulationSettings(**settings),
    )
    ours, theirs = (
        make_generator("simulation", w).sample(9, stream(5)) for w in (hub_world(**settings), shuffled)
    )
    assert np.array_equal(ours.demand[:, order], theirs.demand[:, :-1])
    assert np.array_equal(ours.fare[:, order], theirs.fare[:, :-1])
    assert not theirs.demand[:, -1].any()


def fingerprint():
    scenarios = make_generator("simulation", hub_world()).sample(100, stream(7, "training", 100))
    return sha256(scenarios.demand.tobytes() + scenarios.fare.tobytes()).hexdigest()


@pytest.mark.parametrize("hash_seed", ["1", "4242"])
def test_the_hash_seed_does_not_change_demand(hash_seed):
    code = "from tests.sim.generators.test_generators import fingerprint; print(fingerprint())"
    environment, root = os.environ | {"PYTHONHASHSEED": hash_seed}, Path(__file__).parents[3]
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment, cwd=root, text=True)
    assert printed.strip() == fingerprint()


def test_streams_are_told_apart_by_every_name():
    names = [(), ("a",), ("b",), ("a", "b"), ("b", "a"), ("ab",), (1,), ("1",), (1, 0), (2**32,), (0,)]
    states = {tuple(stream(seed, *name).generate_state(2)) for name in names for seed in (0, 1)}
    assert len(states) == 2 * len(names)
    assert child(stream(0, "a"), np.int64(3)).spawn_key == stream(0, "a", 3).spawn_key


@pytest.mark.parametrize("name", GENERATORS)
def test_every_built_in_name_is_a_generator(name):
    assert issubclass(generator_class(name), Generator)


class Own:
    """Needs no base class, and spawns from its seed."""

    def __init__(self, world):
        self.legs = len(world.schedule)

    def sample(self, count, seed):
        return self.finish(np.random.default_rng(seed.spawn(1)[0]).random((count, self.legs)))

    def finish(self, demand):
        return ScenarioSet.build(demand, 100)


def test_a_users_generator_is_drawn_in_independent_repeatable_chunks():
    generator, seed = make_generator(f"{Own.__module__}:Own", hub_world()), stream(0)
    demand = ScenarioSet.join(list(chunks(generator, 1100, seed))).demand
    assert len(np.unique(demand, axis=0)) == 1100
    assert np.array_equal(generator.sample(5, seed).demand, generator.sample(5, seed).demand)


@pytest.mark.parametrize(
    ("finish", "message"),
    [
        (lambda demand: demand, "returned ndarray, not a ScenarioSet"),
        (lambda demand: ScenarioSet.build(demand[:, :2], 1), "4 scenarios by 2 legs, where 4 by 9"),
        (lambda demand: ScenarioSet.build(demand[:1], 1), "1 scenarios by 9 legs"),
        (
            lambda demand: ScenarioSet.build(0 * demand - 3, 1),
            "demand of -3 for XX1 AAA-HUB Mon 08:00 in scenario 1",
        ),
        (lambda demand: ScenarioSet.build(demand, np.nan), "fare of nan"),
        (lambda demand: ScenarioSet.build(demand, 1, [1, 1, 1, 1]), "failed: ValueError: probabilities"),
    ],
)
def test_a_users_mistakes_are_named(monkeypatch, finish, message):
    monkeypatch.setattr(Own, "finish", staticmethod(finish))
    with pytest.raises(GeneratorError, match=message):
        make_generator(f"{Own.__module__}:Own", hub_world()).sample(4, stream(0))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("simulaton", "use one of simulation, published"),
        ("no_such_module:Thing", "No module named 'no_such_module'"),
        ("sim.streams:Nothing", "has no attribute 'Nothing'"),
        ("sim.streams:stream", "must be a class with a method sample"),
        ("sim.generators:Generator", "cannot be made from a world"),
    ],
)
def test_a_generator_that_cannot_be_made_is_explained(name, message):
    with pytest.raises(GeneratorError, match=message):
        make_generator(name, hub_world())
