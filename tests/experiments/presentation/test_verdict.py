"""The verdict, and what is said beside it, on the case that tests.support.cases prices by hand."""

from types import SimpleNamespace

import numpy as np
import pytest

import experiments
from experiments.comparison.verdict import verdict_on
from experiments.evaluation.profits import Interval
from experiments.example.airline import make_airline
from tests.experiments.studies.test_price import BEST, plan, priced
from tests.support.cases import FLEET, MARKETS, SCHEDULE, demand_table, spfam, write_case

GAIN, LOSS, FLAT, LEANING = (Interval(9, mean, mean - 3, mean + 3) for mean in (5, -5, 2.5, -1))


@pytest.mark.parametrize(
    ("priced", "replayed", "flyable", "advice", "gain"),
    [
        (GAIN, None, (True, True), "adopt", GAIN),
        (GAIN, FLAT, (True, True), "adopt", GAIN),
        (GAIN, LOSS, (True, True), "keep", LOSS),
        (GAIN, LEANING, (True, True), "unclear", GAIN),
        (LOSS, GAIN, (True, True), "adopt", GAIN),
        (LOSS, FLAT, (True, True), "keep", LOSS),
        (FLAT, FLAT, (True, True), "unclear", FLAT),
        (GAIN, GAIN, (False, True), "keep", GAIN),
        (LOSS, None, (True, False), "adopt", LOSS),
    ],
)
def test_a_clear_replay_outranks_the_pricing(priced, replayed, flyable, advice, gain):
    def estimates(lead):
        return SimpleNamespace(
            estimate=lambda _, against=None: lead if against else Interval(9, 100, 90, 110), cvar=None
        )

    comparison = SimpleNamespace(
        chosen="new",
        plans=["new", "current"],
        specs={"new": SimpleNamespace(risk_weight=0)},
        checks={
            name: SimpleNamespace(flyable=ok) for name, ok in zip(["new", "current"], flyable, strict=True)
        },
        estimate=estimates(priced).estimate,
        evaluation=estimates(priced),
        replayed=replayed and SimpleNamespace(profit=estimates(replayed)),
        swapped=lambda *_: False,
        changed_legs=lambda _: 4,
    )
    assert (verdict_on(comparison).advice, verdict_on(comparison).gain) == (advice, gain)


def test_the_terminal_opens_with_the_advice_and_a_table(tmp_path):
    lines = spfam("run", write_case(tmp_path, 'currency = "EUR"'), "--out", tmp_path / "out").out.split("\n")
    assert lines[1].startswith("Adopt the sp-profit plan: it makes 14,500 EUR a week, or 42.03%, more")
    assert lines[4].split() == ["Profit", "a", "week", "(EUR)", "34,500", "49,000", "+14,500"]
    assert "week of 2026-01-12" in " ".join(lines[:14])


def test_the_best_plan_is_kept(tmp_path):
    result = experiments.run(write_case(tmp_path, schedule=BEST))
    assert result.summary["verdict"] == "keep" and "short_list" not in result.tables


def test_the_gain_without_reserves_and_a_parked_type(tmp_path):
    """On flights 3 and 4 a big reserve earns 8,250 less a penalty of 40, and the small type 7,750."""
    fleet = "type,seats,count,buffers,cost_per_hour\nsmall,100,1,0,1000\nbig,200,2,1,2000\n"
    result = experiments.run(write_case(tmp_path, fleet=fleet))
    assert (result.summary["buffers_flown"], result.summary["current"]["lead"]["mean"]) == (1, 14_500 + 920)
    assert result.summary["gain_without_buffers"] == pytest.approx(14_500)
    assert "a plan without them gains 14,500" in str(result) and "every small parked" in str(result)


def test_spill_for_lack_of_seats_stands_apart_from_the_flat_factor(tmp_path):
    fleet = FLEET.replace("family", "spill_factor").replace(",F", ",0.1")
    table = experiments.run(write_case(tmp_path, fleet=fleet, demand=demand_table((1, 250, 50)))).tables[
        "verdict"
    ]
    proposed = table.set_index("figure")["proposed"]
    assert proposed["Spill by spill_factor"] == pytest.approx(0.1)
    assert proposed["Spill for lack of seats"] == pytest.approx(25 / 300)


def test_a_plan_that_cannot_be_flown_is_not_ranked_first(tmp_path):
    assert priced(write_case(tmp_path), greedy=plan(*["big"] * 4), best=BEST)[1]["ranking"] == [
        "best.csv",
        "greedy.csv",
    ]


def test_the_proof_says_what_freeing_single_days_adds(tmp_path):
    """On Tuesday the two round trips exchange their demand, so each day wants the other plan."""
    monday = demand_table((1, 250, 50))
    tuesday = demand_table((1, 50, 250)).replace("BBB,1,", "BBB,2,").replace("AAA,1,", "AAA,2,")
    schedule = SCHEDULE.replace("BBB,1,", "BBB,12,").replace("AAA,1,", "AAA,12,")
    study = write_case(tmp_path, schedule=schedule, demand=monday + tuesday.partition("\n")[2])
    result = experiments.run(study)
    assert result.summary["by_day_gain"] == pytest.approx(2 * 100 * 100)
    assert "with one type a flight; freeing single days would add 29.41%" in " ".join(result.headline)


def test_the_short_list_moves_whole_flights_and_each_step_prices_as_it_says(tmp_path):
    study, keys = (
        make_airline(tmp_path, "point-to-point", 560, 3, 2),
        {"evaluation.count": 200, "evaluation.replay_weeks": 0},
    )
    result = experiments.run(study, overrides=keys)
    short, moved, legs = (result.tables[name] for name in ("short_list", "short_list_legs", "assignment"))
    assert 1 < len(short) <= 10 and set(moved.groupby("flight").size()) == {7}
    assert len(" ".join(result.headline).split()) <= 120
    taken = moved.query("package <= 2").drop_duplicates("flight").set_index("flight")["aircraft"]
    legs.assign(aircraft=legs["flight"].map(taken).fillna(legs["current_aircraft"])).to_csv(
        tmp_path / "two.csv", index=False
    )
    two = experiments.run(study, overrides=keys | {"study.kind": "price", "study.plans": ["two.csv"]}).summary
    assert two["flyable"] and two["current"]["lead"]["mean"] == pytest.approx(short["cumulative_gain"][1])
    assert all(f"XX{flight} " in short["sentence"][0] for flight in moved.query("package == 1")["flight"])


@pytest.mark.parametrize(("keys", "warned"), [({}, True), ({"forecast.weeks": 1}, False)])
def test_a_summer_week_that_is_planned_on_the_whole_year_gets_a_warning(tmp_path, keys, warned):
    mondays = np.datetime64("2023-01-02") + 7 * np.arange(156)
    rows = [
        f"{day},{pair},{300 - 90 * np.cos(2 * np.pi * week / 52):.0f}\n"
        for week, day in enumerate(mondays)
        for pair in ("AAA,BBB", "BBB,AAA")
    ]
    study = write_case(
        tmp_path,
        "week = 2026-07-06",
        markets=MARKETS,
        history="date,origin,destination,passengers\n" + "".join(rows),
    )
    result = experiments.run(study, overrides=keys | {"evaluation.count": 0})
    assert any("forecast.weeks = 1" in warning for warning in result.warnings) == warned
