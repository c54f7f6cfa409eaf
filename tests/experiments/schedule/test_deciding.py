"""A solve study that chooses the schedule, against sums by hand and against every schedule in turn."""

from itertools import chain, product

import pytest

import experiments
from experiments.schedule import deciding, rounds
from tests.support import cases, hub

QUICK = {"output.report": False, "evaluation.replay_weeks": 0}
TRIPS = (["XX1", "XX2"], ["XX3", "XX4"], ["XX5", "XX6"])
# Nobody wants the trip to CCC, but those who connect to it.
THIN = hub.FILES["markets.csv"].replace("CCC,HUB,305", "CCC,HUB,5").replace("HUB,CCC,210", "HUB,CCC,5")
THIN = THIN.replace("CCC,60,120", "CCC,6,120").replace("CCC,40,120", "CCC,4,120")


def run(path, **keys):
    return experiments.run(path, overrides=QUICK | {key.replace("__", "."): keys[key] for key in keys})


def profit(result):
    return result.tables["comparison"].real_profit[0]


def test_with_a_table_a_losing_round_trip_is_dropped_and_proven(tmp_path):
    path = cases.write_case(tmp_path, demand=cases.demand_table((1, 200, 4)))
    summary = run(path, model__optional="*", solver__gap=0).summary
    assert (summary["status"], summary["objective"], summary["bound"]) == ("optimal", 36_000, 36_000)
    assert (summary["schedule"]["dropped"], summary["schedule"]["gain"]["mean"]) == (2, 1200)


def test_too_few_aircraft_give_the_cancellations_that_lose_least(tmp_path):
    path = cases.write_case(tmp_path, fleet=cases.FLEET.replace("small,100,1", "small,100,0"))
    result = run(path, model__optional="*")
    assert result.summary["objective"] == pytest.approx(2 * 16_750)
    assert result.summary["schedule"]["gain"] is None
    assert result.tables["schedule_changes"].flight.astype(str).tolist() == ["3", "4"]


def test_a_week_that_does_not_balance_loses_its_odd_flight(tmp_path):
    schedule = cases.SCHEDULE + "XX,5,AAA,CCC,2,08:00,09:00,big\n"
    path = cases.write_case(tmp_path, schedule=schedule, demand=None)
    result = run(path, model__optional="*", model__name="fam")
    assert result.tables["schedule_changes"].flight.astype(str).tolist() == ["5"]


@pytest.mark.parametrize(("cost", "retimed", "objective"), [(100, 2, 49_800), (600, 0, 49_000)])
def test_a_move_is_made_only_if_it_pays_its_cost(tmp_path, cost, retimed, objective):
    """Twenty minutes earlier, flights 1 and 2 free the big aircraft for the other trip, which adds 1,000."""
    schedule = cases.SCHEDULE.replace("08:30,09:30", "11:00,12:00").replace("10:30,11:30", "13:00,14:00")
    schedule = schedule.replace("10:00,11:00", "09:30,10:30")
    fleet = "type,seats,count,cost_per_hour,turn_minutes\nsmall,100,1,1000,30\nbig,200,1,2000,30\n"
    path = cases.write_case(tmp_path, schedule=schedule.replace("11:00,12:00", "10:40,11:40"), fleet=fleet)
    keys = {"model__retime_minutes": 20, "model__retime_cost": cost, "model__fixed_times": ["XX3"]}
    summary = run(path, solver__gap=0, evaluation__aircraft_worth="solve", **keys).summary
    assert (summary["schedule"]["retimed"], summary["objective"]) == (retimed, pytest.approx(objective))
    if retimed:  # the big aircraft flies every leg, and the cost of the moves is no part of another's worth
        assert [row["one_more"] for row in summary["aircraft_worth"]] == pytest.approx([0, 0])


def test_with_markets_the_best_of_all_schedules_is_found(tmp_path):
    path = hub.write_case(tmp_path, markets_csv=THIN)
    drops = [[*chain(*trips)] for trips in product(*(([], trip) for trip in TRIPS))][:-1]
    profits = [profit(run(path, case__drop=drop)) for drop in drops]
    result = run(path, model__optional="*")
    assert max(profits) > profits[0]
    assert profit(result) == pytest.approx(max(profits))
    assert result.summary["schedule"]["gain"]["mean"] == pytest.approx(max(profits) - profits[0])
    assert (result.summary["status"], result.summary["bound"]) == ("heuristic", None)


def test_with_markets_and_one_aircraft_the_better_trip_is_kept(tmp_path):
    path, fewer = hub.write_case(tmp_path), {"case__types": {"S": {"count": 0}}}
    best = max(profit(run(path, case__drop=trip, **fewer)) for trip in TRIPS[:2])
    result = run(path, model__optional="*", **fewer)
    assert (profit(result), result.summary["schedule"]["gain"]) == (pytest.approx(best), None)


def test_a_connection_made_at_the_minimum_is_shown_to_be_fragile(tmp_path):
    """Flight 5 leaves 35 minutes after flight 4 lands, and a connection takes 45."""
    schedule = hub.FILES["schedule.csv"].replace("14:30,15:30", "14:05,15:05")
    schedule += "XX,7,HUB,CCC,1,17:20,18:20\nXX,8,CCC,HUB,1,19:30,20:30\n"
    path = hub.write_case(tmp_path, schedule_csv=schedule)
    keys = {"model__retime_minutes": 10, "model__fixed_times": ["AAA", "BBB", "XX6", "XX7", "XX8"]}
    extra = {"case__types": {"*": {"seats": 900}}}
    rules = {"max_circuity": 1000, "min_domestic": 45}
    result = run(path, simulation__connections=rules, **keys, **extra)
    found = result.summary["schedule"]
    assert found["retimed"] == 2
    assert found["gain_with_longer_connections"]["ci_high"] < found["gain"]["ci_low"]
    assert found["gain"]["ci_low"] > 0


def test_a_false_claim_does_not_count(tmp_path, monkeypatch):
    monkeypatch.setattr(rounds, "flight_values", lambda _, __, flight: -1e6 * (1 + 0 * flight))
    assert run(hub.write_case(tmp_path), model__optional="*").summary["schedule"]["dropped"] == 0


def test_a_schedule_that_loses_on_unseen_weeks_is_not_adopted(tmp_path):
    path = hub.write_case(tmp_path, markets_csv=THIN, true_csv=hub.FILES["markets.csv"])
    result = run(path, model__optional="*", evaluation__case__markets="true.csv")
    assert (result.summary["schedule"]["dropped"], result.summary["schedule"]["gain"]["mean"]) == (0, 0)
    assert deciding._NO_GAIN in result.summary["notes"]


def test_of_two_added_trips_only_the_one_that_pays_is_flown(tmp_path):
    added = "carrier,flight,origin,destination,days,departure,arrival\n" + "".join(
        f"XX,{number},HUB,{end},{day},08:00,09:30\nXX,{number + 1},{end},HUB,{day},10:30,12:00\n"
        for number, end, day in ((7, "BBB", 5), (9, "CCC", 6))
    )
    path = hub.write_case(tmp_path, markets_csv=THIN.replace(",345,", ",900,"), added_csv=added)
    result = run(path, case__add="added.csv", model__optional=["XX7", "XX8", "XX9", "XX10"])
    changes = result.tables["schedule_changes"]
    assert (changes.flight.astype(str).tolist(), set(changes.change)) == (["7", "8"], {"added"})
    assert result.summary["schedule"]["gain"]["ci_low"] > 0


def test_a_sweep_is_refused_by_name(tmp_path):
    with pytest.raises(experiments.InputError, match=r"model\.optional"):
        run(hub.write_case(tmp_path), model__optional="*", study__sweep={"case.fuel_factor": [1, 2]})
