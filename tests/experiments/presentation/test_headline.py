"""What a solve says beside its plan: the replay, risk, the fleet, what-ifs, crews and maintenance."""

import numpy as np
import pytest
from scipy import stats

from experiments import run
from experiments.config import load_config
from experiments.evaluation.profits import Interval
from experiments.presentation.doubts import contradicts
from experiments.workbench import Workbench
from tests.support.cases import DEMAND, FLEET, MARKETS, SCHEDULE, spfam, summary_of, write_case

FEW = "[scenarios]\ncount = 20\n[evaluation]\ncount = 200\n[replay]\nweeks = 8\n[output]\nreport = false\n"
ONE_TRIP = "".join(SCHEDULE.splitlines(keepends=True)[row] for row in (0, 3, 4))


def said(result):
    return " ".join([*result.headline, *result.details])


def test_a_solve_replays_the_weeks_of_the_replay_study_with_paired_intervals(tmp_path):
    markets = MARKETS.replace("300", "400")
    study = write_case(tmp_path, FEW, markets=markets, fleet=FLEET.replace("1,2000", "2,2000"))
    solved, played = run(study), run(study, overrides={"study.kind": "replay", "replay.swaps": False})
    weeks = played.tables["replay_weeks"].pivot(index="week", columns="plan", values="profit")
    paired = stats.ttest_rel(weeks["sp-profit"], weeks["current"]).confidence_interval()
    own = solved.summary["replayed"]["sp-profit"]
    assert (own["against"], own["profit"]["count"]) == ("current", 8)
    assert own["profit"]["mean"] == pytest.approx(weeks["sp-profit"].mean())
    assert paired.low < paired.high and (own["lead"]["ci_low"], own["lead"]["ci_high"]) == pytest.approx(
        paired
    )
    assert f"{weeks['sp-profit'].mean():,.0f} a week" in said(solved)
    assert solved.tables["comparison"].replayed.tolist() == pytest.approx(
        weeks.mean()[["sp-profit", "current"]]
    )


@pytest.mark.parametrize("key", ["evaluation.count", "evaluation.replay_weeks"])
def test_the_replay_can_be_switched_off(tmp_path, key):
    result = run(write_case(tmp_path, FEW, markets=MARKETS), overrides={key: 0})
    assert result.summary["replayed"] is None and "replay" not in result.summary["seconds"]
    in_sample = key == "evaluation.count"
    assert ("in sample: there is no evaluation set" in said(result)) == in_sample
    assert result.summary["priced_on"] == ("training scenarios" if in_sample else "evaluation set")


def test_a_replay_that_reverses_the_pricing_is_a_warning_beside_the_headline(tmp_path):
    """The pricing takes away most of the big type's passengers, and the replay is told not to."""
    fleet = "type,seats,count,cost_per_hour,spill_factor\nsmall,100,1,1000,0\nbig,200,1,2000,0.7\n"
    study = write_case(tmp_path, FEW, markets=MARKETS, schedule=ONE_TRIP, fleet=fleet)
    assert not any("contradicts" in text for text in run(study).warnings)
    outcome = spfam("run", study, "--out", tmp_path / "out", "--set", "replay.spill_factor=false")
    summary = summary_of(tmp_path / "out")
    assert summary["current"]["lead"]["ci_low"] > 0 > summary["replayed"]["sp-profit"]["lead"]["ci_high"]
    (warning,) = (text for text in summary["warnings"] if "contradicts" in text)
    assert f"Warning: {warning}" in outcome.out and warning not in summary["notes"]


@pytest.mark.parametrize(
    ("replayed", "priced", "expected"),
    [
        ((-20, 12), (0.2, 2), True),  # no difference was priced, and the replay finds a loss
        ((-7, 12), (8, 1), True),
        ((-3, 12), (8, 1), False),  # the replay's interval holds the priced lead
        ((50, 5), (80, 1), False),  # the same verdict
        ((0, 0), (0, 0), False),  # the same plan
    ],
)
def test_a_contradiction_needs_another_verdict_and_more_than_chance(replayed, priced, expected):
    leads = (Interval(30, mean, mean - half, mean + half) for mean, half in (replayed, priced))
    assert contradicts(*leads) == expected


def test_cvar_is_the_mean_of_the_worst_weeks_of_the_evaluation_set(tmp_path):
    settings = f"{FEW}[model]\nrisk_weight = 0.5\nrisk_level = 0.8"
    study = write_case(tmp_path, settings, markets=MARKETS)
    result = run(study, overrides={"evaluation.replay_weeks": 0})
    big = (result.tables["assignment"].sort_values("flight").aircraft == "big").to_numpy()
    workbench = Workbench(load_config(study))
    order, (weeks,) = np.argsort(workbench.network.schedule.flight), workbench.evaluation()
    sold = np.minimum(weeks.demand[:, order], 100 + 100 * big) * weeks.fare[:, order]
    worst = np.sort(sold.sum(axis=1) - (1000 + 1000 * big).sum())[:40].mean()
    assert result.summary["risk"]["cvar"]["mean"] == pytest.approx(worst)
    assert f"{worst:,.0f} a week in the worst 20% of the evaluation set" in said(result)


def test_a_chosen_fleet_is_named_and_paid_for(tmp_path):
    """Two big aircraft make 50,000 and cost 2,000 to own; one of each makes 49,000 and costs 1,500."""
    fleet = "type,seats,count,cost_per_hour,ownership_cost,max_count\n"
    fleet += "small,100,1,1000,500,1\nbig,200,1,2000,1000,3\n"
    result = run(write_case(tmp_path, 'currency = "EUR"\n[model]\nchoose_fleet = true', fleet=fleet))
    summary = result.summary
    assert (summary["fleet"], summary["current"]["fleet"]) == ({"small": 0, "big": 2}, {"small": 1, "big": 1})
    assert (summary["profit"]["real"], summary["current"]["profit"]["real"]) == (48_000, 33_000)
    assert (summary["currency"], summary["split_flights"]) == ("EUR", 0)
    for words in ("48,000 EUR a week", "0 small in place of 1 and 2 big in place of 1", "costs 2,000 EUR"):
        assert words in said(result)


def test_the_worth_of_an_aircraft_is_in_the_headline_and_the_summary(tmp_path):
    result = run(write_case(tmp_path, '[evaluation]\naircraft_worth = "solve"'))
    rows = [(row["aircraft"], row["one_more"], row["one_fewer"]) for row in result.summary["aircraft_worth"]]
    assert rows == [("small", 0, None), ("big", 1000, None)]
    assert "One more big would add 1,000 a week" in said(result)


@pytest.mark.parametrize(
    ("key", "profit", "words"),
    [
        ("fuel_factor = 2", 49_000 - 0.3 * 6_000, "fuel at 2 times its price"),
        ('drop = ["XX3", "XX4"]', 33_500, "XX3 and XX4 dropped"),
        ("demand_factors = { AAA = 2 }", 2 * (18_000 + 9_000), "demand times 2 for AAA"),
    ],
)
def test_a_what_if_is_priced_and_named(tmp_path, key, profit, words):
    result = run(write_case(tmp_path, key))
    assert result.summary["profit"]["real"] == pytest.approx(profit) and words in said(result)


def test_generator_options_reach_training_and_evaluation(tmp_path):
    (tmp_path / "level.py").write_text(
        "import numpy as np\nfrom sim.network import ScenarioSet\n"
        "class Level:\n"
        "    def __init__(self, world, passengers=1):\n        self.passengers = passengers\n"
        "    def sample(self, count, seed):\n"
        "        return ScenarioSet.build(np.full((count, 4), self.passengers), 100.0)\n"
    )
    study = write_case(tmp_path, FEW, markets=MARKETS)
    given = {
        "scenarios.generator": "level:Level",
        "scenarios.options.passengers": 80,
        "evaluation.generator": "level:Level",
    }
    summary = run(study, overrides=given | {"evaluation.replay_weeks": 0}).summary
    assert (summary["profit"]["real"], summary["out_of_sample"]["mean"]) == pytest.approx((26_000, 26_000))


@pytest.mark.parametrize("kind", ["solve", "replay"])
def test_crews_and_checks_are_reported(tmp_path, kind):
    """Each aircraft is away from its base for three hours a week."""
    settings = f'[case.types."*"]\ncheck_days = 7\n{FEW}[model]\ncrew_hours = {{ F = [0, 9] }}'
    study = write_case(tmp_path, settings, markets=MARKETS, bases="station,type\nAAA,*\n")
    result = run(study, overrides={"model.max_changes": 0, "study.kind": kind, "replay.swaps": False})
    assert result.summary["crews"] == {"family_hours": {"F": 4}, "stranded": 0, "stranded_overnights": []}
    assert result.summary["maintenance"]["longest_hours"] == {"small": 3, "big": 3}
    assert "by family are F 4." in said(result) and "longest between two is 3 hours" in said(result)


@pytest.mark.parametrize("key", ["choose_fleet = true", "change_cost = 10"])
def test_a_setting_with_nothing_to_act_on_is_a_warning(tmp_path, key):
    schedule = SCHEDULE.replace("small", "").replace("big", "")
    result = run(write_case(tmp_path, f"[model]\n{key}", schedule=schedule))
    assert any(text.startswith(f"model.{key.split()[0]}") for text in result.warnings)


def test_split_flights_are_counted(tmp_path):
    """Flights 1 and 2 fly on two days, and only Monday's passengers need the big aircraft."""
    schedule = ONE_TRIP.replace(",1,", ",12,").replace("XX,3", "XX,1").replace("XX,4", "XX,2")
    demand = "scenario,flight,origin,destination,day,passengers,fare\n" + "".join(
        f"1,{flight},{day},{passengers},100\n"
        for flight in ("1,AAA,BBB", "2,BBB,AAA")
        for day, passengers in ((1, 200), (2, 50))
    )
    study = write_case(tmp_path, schedule=schedule, demand=demand)
    free, held = (run(study, overrides={"model.aggregation": rule}) for rule in ("none", "auto"))
    assert (free.summary["split_flights"], held.summary["split_flights"]) == (2, 0)
    assert "more than one type on 2 flights" in said(free) and "more than one type" not in said(held)


def test_a_type_that_is_not_yet_owned_may_be_the_only_one_that_can_fly(tmp_path):
    fleet = "type,seats,count,cost_per_hour,ownership_cost,max_count,max_block_minutes\n"
    fleet += "small,100,1,1000,500,2,45\nbig,200,0,2000,2000,2,600\n"
    summary = run(write_case(tmp_path, "[model]\nchoose_fleet = true", fleet=fleet)).summary
    assert (summary["fleet"], summary["profit"]["real"]) == ({"small": 0, "big": 2}, 46_000)


def test_the_headline_says_how_few_packages_bring_most_of_the_gain(tmp_path):
    """On different days, both trips can have the big aircraft. One gains 15,500 and the other 1,000."""
    schedule = (
        SCHEDULE.replace("big", "small").replace(",1,08:30", ",2,08:30").replace(",1,10:30", ",2,10:30")
    )
    demand = DEMAND.replace(",3,AAA,BBB,1", ",3,AAA,BBB,2").replace(",4,BBB,AAA,1", ",4,BBB,AAA,2")
    result = run(write_case(tmp_path, schedule=schedule, demand=demand))
    assert "gain 16,500 a week in sample. Stopping after package 1 changes 2 legs and gains 15,500." in said(
        result
    )


@pytest.mark.parametrize("command", ["run", "forecast"])
def test_a_short_history_is_a_warning_and_no_note(tmp_path, command):
    rows = "".join(f"AAA,BBB,2025-12-{day:02},300\n" for day in (1, 8, 15, 22))
    study = write_case(tmp_path, FEW, markets=MARKETS, history=f"origin,destination,date,passengers\n{rows}")
    assert "Warning: The history has 4 usable weeks" in spfam(command, study, "--out", tmp_path / "out").out
    assert "three years" not in " ".join(summary_of(tmp_path / "out")["notes"])
