"""`spfam why` and `spfam price --repair`, on the case that tests.support.cases prices by hand."""

import pytest

import experiments
from tests.experiments.studies.test_price import BEST, plan
from tests.support.cases import FLEET, rows_of, spfam, summary_of, write_case


def asked(study, flight, kind, **keys):
    wish = {"study.kind": "why", "study.flight": flight, "study.type": kind}
    return experiments.run(study, overrides=wish | keys).summary["why"]


def types_in(folder):
    return {row["flight"]: row["aircraft"] for row in rows_of(folder / "assignment.csv")}


def test_a_wish_costs_the_difference_between_two_plans(tmp_path):
    out = tmp_path / "out"
    outcome = spfam("why", write_case(tmp_path), "--flight", "xx1", "--type", "SMALL", "--out", out)
    why = summary_of(out)["why"]
    assert (why["cost"], why["moved_legs"], why["rule"]) == (pytest.approx(49_000 - 41_750), 2, None)
    assert types_in(out) == {"1": "small", "2": "big", "3": "big", "4": "small"}
    assert "costs 7,250" in outcome.out and "Legs that the wish moves" in (out / "report.html").read_text(
        "utf-8"
    )
    assert spfam("rerun", out, "--out", tmp_path / "again").code == 0


@pytest.mark.parametrize("model", ["sp-profit", "sp-fam1"])
def test_the_cost_is_on_the_scale_of_the_objective_without_the_wish(tmp_path, model):
    """The best and the current plan differ by two like exchanges, of which a wish forces one."""
    study, keys = write_case(tmp_path), {"model.name": model}
    free, held = (
        experiments.run(study, overrides=keys | more).summary["objective"]
        for more in ({}, {"model.max_changes": 0})
    )
    costs = [asked(study, "1", kind, **keys)["cost"] for kind in ("small", "big")]
    assert costs == pytest.approx([(free - held) / 2, 0], abs=1e-3)


def test_a_wish_that_is_met_costs_nothing_and_needs_no_folder(tmp_path):
    outcome = spfam("why", write_case(tmp_path), "--flight", "1", "--type", "big")
    assert outcome.code == 0 and "costs nothing" in outcome.out and "Results are in" not in outcome.out


@pytest.mark.parametrize(
    ("keys", "rule"),
    [
        ({"model.locked": ["1"]}, "model.locked"),
        ({"model.locked": ["3"]}, "model.locked"),
        ({"model.permitted": {"1": ["small"]}}, "model.permitted"),
        ({"model.max_changes": 1}, "model.max_changes"),
    ],
)
def test_the_rule_in_the_way_is_named(tmp_path, keys, rule):
    why = asked(write_case(tmp_path), "1", "big", **keys)
    assert (why["possible"], why["rule"], why["cost"]) == (False, rule, None)


def test_a_refused_wish_leaves_no_plan_in_the_folder(tmp_path):
    words = ("why", write_case(tmp_path), "--flight", "1", "--type", "big", "--out", tmp_path / "out")
    assert spfam(*words).code == spfam(*words, "--set", "model.locked=1").code == 0
    assert not (tmp_path / "out" / "assignment.csv").exists()
    assert "model.locked" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_an_unknown_flight_and_type_are_bad_input(tmp_path):
    outcome = spfam("why", write_case(tmp_path), "--flight", "99", "--type", "huge")
    assert outcome.code == 2 and "no flight '99'" in outcome.err and "small and big" in outcome.err


def repaired(tmp_path, text, *words, **tables):
    (tmp_path / "edit.csv").write_text(text)
    study, files = (
        write_case(tmp_path, **tables),
        ("--plan", tmp_path / "edit.csv", "--out", tmp_path / "out"),
    )
    return spfam("price", study, *files, "--repair", *words)


def test_a_repair_changes_the_fewest_legs_and_of_those_the_most_profitable(tmp_path):
    fleet = FLEET.replace("small,100,1", "small,100,2")
    outcome = repaired(tmp_path, plan("small", "small", "small", "big"), fleet=fleet)
    assert "keeps its 1 edited leg, and changes 1 other leg, the fewest possible" in outcome.out
    assert types_in(tmp_path / "out") == {"1": "big", "2": "small", "3": "small", "4": "big"}
    assert summary_of(tmp_path / "out")["flyable"]
    assert [row["flight"] for row in rows_of(tmp_path / "out" / "repairs.csv")] == ["1"]


def test_the_base_says_which_legs_are_the_edits(tmp_path):
    (tmp_path / "base.csv").write_text(BEST)
    edit = plan("small", "big", "small", "small")
    assert repaired(tmp_path, edit).code == 0 and types_in(tmp_path / "out")["1"] == "big"
    assert repaired(tmp_path, edit, "--base", tmp_path / "base.csv").code == 0
    assert types_in(tmp_path / "out")["1"] == "small"


def test_edits_that_cannot_be_kept_name_the_rule(tmp_path):
    outcome = repaired(tmp_path, plan("big", "small", "big", "big"), "--set", "model.locked=3")
    assert outcome.code == 3 and "cannot be repaired" in outcome.err and "model.locked" in outcome.err
