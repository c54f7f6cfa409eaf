from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from sim.market.classes import STANDARD_CLASSES
from sim.network import AircraftType, Fleet, Plan, Products
from sim.replay.controls import Control, ControlError, Sales
from sim.replay.controls.bid_price import BidPrice
from sim.replay.controls.emsr import Emsr, emsr_b
from sim.replay.inventory import Inventory
from sim.replay.requests import HOME, RIVAL
from sim.replay.season import Replay
from sim.replay.settings import ReplaySettings
from sim.streams import stream
from tests.support.worlds import hub_world, world_of

SAMPLE = "sim.samples.my_control:KeepSeatsForTheDearest"
THROUGH_A_HUB = ["1 AAA HUB 1 08:00 60", "2 HUB BBB 1 10:00 60"]


def replay_of(world, *seats, spill_factor=0.0, **settings):
    """With a plan that flies the first type everywhere."""
    fleet = Fleet(tuple(AircraftType(f"T{n}", n, 9, spill_factor=spill_factor) for n in seats))
    legs = len(world.schedule)
    plan = Plan(np.zeros(legs, int), np.zeros(legs, bool))
    return Replay(world, fleet, ReplaySettings(**settings), stream(0)), plan


def sales_of(left, to_come):
    to_come = np.array(to_come, float)
    return Sales(30, np.array(left), 0 * to_come, to_come, 0 * to_come, np.zeros(len(left)))


def mean_revenue(world, seats, control, weeks=12):
    replay, plan = replay_of(world, seats, control=control)
    return np.mean([replay.play(replay.week(week), plan).revenue.sum() for week in range(weeks)])


def test_emsr_b_gives_the_levels_of_talluri_and_van_ryzin():
    mean, deviation, fare = np.array([[17.3, 45.1, 39.6, 34], [5.8, 15, 13.2, 11.3], [1050, 567, 534, 520]])
    assert emsr_b(mean, deviation**2, fare) == pytest.approx([16.72, 50.94, 83.15], abs=0.005)


@pytest.mark.parametrize("control", [Emsr, BidPrice])
def test_two_classes_on_one_leg_follow_littlewoods_rule(control):
    products = Products.build([[0], [0]], fare_class=["cheap", "dear"])
    protected = control(products, np.array([100.0, 400.0])).protect(sales_of([60], [90, 36]))
    assert protected.ravel() == pytest.approx([stats.norm(36, 6).isf(100 / 400), 0], abs=0.01)


@pytest.mark.parametrize(("fare", "sells"), [(150, False), (250, True)])
def test_a_connection_must_cover_the_bid_prices_of_both_its_legs(fare, sells):
    products = Products.build([[0], [1], [0, 1]])
    protected = BidPrice(products, np.array([100.0, 100, fare])).protect(sales_of([50, 50], [200, 200, 10]))
    assert (protected < 50).all(axis=1).tolist() == [True, True, sells]


@pytest.mark.parametrize("seed", range(12))
def test_limits_sell_to_a_batch_what_they_sell_one_by_one(seed):
    rng = np.random.default_rng(seed)
    legs = Products.build([rng.choice(6, rng.integers(1, 4), replace=False).tolist() for _ in range(20)]).legs
    left, choices = rng.integers(0, 60, 6), rng.integers(HOME, 20, (3, 200))
    inventory = Inventory(legs, left)
    inventory.protected = kept = rng.integers(0, 25, legs.shape) * (rng.random(legs.shape) < 0.6)

    booked = inventory.sell(choices)[0]

    for got, wanted in zip(booked, choices.T, strict=True):
        for choice in [*wanted, HOME]:
            used = legs[choice] >= 0
            if choice in (RIVAL, HOME) or (left[legs[choice]] > kept[choice])[used].all():
                break
        assert got == choice
        left[legs[choice][used]] -= choice >= 0
    assert inventory.left.tolist() == left.tolist()


@pytest.mark.parametrize("control", ["emsr", "bid-price", SAMPLE])
def test_a_control_earns_more_from_full_flights_and_the_same_from_empty_ones(control):
    world = world_of(THROUGH_A_HUB[:1], ["AAA HUB 200 100"], classes=STANDARD_CLASSES)
    assert mean_revenue(world, 100, control) > 1.15 * mean_revenue(world, 100, "none")
    assert mean_revenue(world, 900, control, 2) == mean_revenue(world, 900, "none", 2)


def test_bid_prices_keep_a_full_leg_for_those_who_pay_the_network_most():
    world = world_of(THROUGH_A_HUB, ["AAA HUB 150 100", "AAA BBB 60 300"])
    assert mean_revenue(world, 100, "emsr") == mean_revenue(world, 100, "none")
    assert mean_revenue(world, 100, "bid-price") > 1.2 * mean_revenue(world, 100, "none")


class Watching(BidPrice):
    seen = []  # noqa: RUF012

    def protect(self, sales):
        self.seen.append(vars(sales))
        return super().protect(sales)


def watched(replay, requests, plan, policy=None):
    Watching.seen.clear()
    return replay.play(requests, plan, policy), list(Watching.seen)


def test_a_control_has_no_sight_of_later_requests():
    replay, plan = replay_of(hub_world(classes=STANDARD_CLASSES), 20, control=f"{__name__}:Watching")
    requests = replay.week(0)
    other = replace(requests, choices=np.where(requests.moment <= -14, requests.choices, 0))
    (_, one), (_, two) = watched(replay, requests, plan), watched(replay, other, plan)
    before = sum(view["days_out"] >= 14 for view in one)
    assert 5 < before < len(one)
    np.testing.assert_equal(one[:before], two[:before])
    assert not np.array_equal(one[before]["booked"], two[before]["booked"])


def test_a_swap_reaches_the_control_at_once_and_no_swap_changes_nothing():
    replay, plan = replay_of(hub_world(classes=STANDARD_CLASSES), 15, control=f"{__name__}:Watching")
    requests = replay.week(0)
    planned, before = watched(replay, requests, plan)
    larger, after = watched(replay, requests, plan, lambda seen: seen.seats + 7)
    added = {a["days_out"]: set(a["left"] - b["left"]) for a, b in zip(after, before, strict=True)}
    assert [added[days] for days in added if days >= 14] == [{0}] * list(added).index(14) + [{7}]
    assert larger.sold.max() == 22 and planned.sold.max() == 15
    assert np.array_equal(replay.play(requests, plan, lambda seen: seen.seats).by_product, planned.by_product)


@pytest.mark.parametrize("seats", [900, 90])
def test_the_forecast_of_a_control_follows_the_week_even_while_classes_are_closed(seats):
    world = world_of(THROUGH_A_HUB[:1], ["AAA HUB 200 100"], classes=STANDARD_CLASSES)
    replay, plan = replay_of(world, seats, spill_factor=0.2, control=f"{__name__}:Watching")
    pairs = []
    for requests in map(replay.week, range(30)):
        view = next(view for view in watched(replay, requests, plan)[1] if view["days_out"] == 14)
        pairs.append((view["to_come"].sum(), ((requests.moment > -14) & (requests.patience >= 0.2)).sum()))
    forecast, came = np.transpose(pairs)
    assert forecast.mean() == pytest.approx(came.mean(), rel=0.07)
    assert np.std(forecast - came) < 0.85 * np.std(came)


class Answering(Control):
    def protect(self, sales):
        return self.answer(len(self.products))


def answering(monkeypatch, answer):
    monkeypatch.setattr(Answering, "answer", staticmethod(answer), raising=False)
    replay, plan = replay_of(hub_world(), 20, control=f"{__name__}:Answering")
    return replay.play(replay.week(0), plan)


def test_a_users_limits_are_kept(monkeypatch):
    assert answering(monkeypatch, lambda n: [17] * n).sold.max() == 3
    assert answering(monkeypatch, lambda n: [np.inf] * n).sold.max() == 0


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda n: np.zeros(n + 1), "returned the shape"),
        (lambda n: None, "returned the shape"),
        (lambda n: np.full(n, np.nan), "would protect nan seats"),
        (lambda n: np.full(n, -1), "would protect -1 seats"),
        (lambda n: np.ones(n, bool), "returned true and false"),
        (lambda n: n / 0, r"failed: ZeroDivisionError.*test_controls.py, line"),
    ],
)
def test_what_is_not_seats_is_refused_with_the_cause(monkeypatch, answer, message):
    with pytest.raises(ControlError, match=message):
        answering(monkeypatch, answer)


class Meddling(Control):
    def protect(self, sales):
        for array in (self.fare, sales.left, sales.booked, sales.to_come, sales.dispersion):
            array[:] = 0
        return super().protect(sales)


class Rerouting(Control):
    def protect(self, sales):
        self.products.legs[:, 0] = 0


def test_a_control_cannot_change_the_world_by_editing_what_it_sees():
    world = hub_world()
    assert mean_revenue(world, 20, f"{__name__}:Meddling", 2) == mean_revenue(world, 20, "none", 2)
    with pytest.raises(ControlError, match="read-only"):
        mean_revenue(world, 20, f"{__name__}:Rerouting", 1)
