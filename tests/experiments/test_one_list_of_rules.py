"""A rule that is one function reaches everything that should know of it.

Each rule here keeps the big type off flights 1 and 2 of the case that tests.support.cases prices by hand.
That leaves the current plan, at 34,500, in place of the best one, at 49,000.
"""

from dataclasses import dataclass

import highspy
import numpy as np
import pytest

import experiments
from optimise.rules import RULES, Barred, Charge, Limit, Rule, SameType
from tests.experiments.studies.test_price import BEST, priced
from tests.support.cases import FLEET, MARKETS, SCHEDULE, spfam, write_case


def big_on_1_and_2(network):
    return np.outer(np.isin(network.schedule.flight, ["1", "2"]), np.array(network.fleet.names) == "big")


def barred(network, spec):
    yield Barred(big_on_1_and_2(network), key="toy")


def limit(network, spec):
    yield Limit(1.0 * big_on_1_and_2(network), high=0, key="toy")


def charge(network, spec):
    yield Charge(10_000.0 * big_on_1_and_2(network), key="toy")


def same_type(network, spec):
    yield SameType(np.array([[0, 2]]), key="toy")  # the two flights that leave AAA together


@dataclass(frozen=True, eq=False)
class NoKind(Rule):
    def add_to(self, model):
        model.add_row(self.name, model.total(model.type_terms(0, 1) + model.type_terms(1, 1)) <= 0)

    def violations(self, plan):
        return [f"It breaks {self.key}."] if plan.type_index[:2].any() else []


def no_kind(network, spec):
    yield NoKind(key="toy")


@pytest.fixture(params=["in the table", "as an extension"])
def study_with(request, tmp_path):
    def write(rule, **tables):
        path = f"{__name__}:{rule}"
        if request.param == "as an extension":
            return write_case(
                tmp_path, f'[model]\nextensions = ["{path}"]', **tables
            ), f"the extension {path}"
        RULES.append(path)
        return write_case(tmp_path, **tables), "toy"

    table = list(RULES)
    yield write
    RULES[:] = table


@pytest.mark.parametrize("rule", ["barred", "limit", "charge", "no_kind"])
def test_it_reaches_the_model_and_the_export(study_with, rule, tmp_path):
    study, _ = study_with(rule)
    assert experiments.run(study).summary["profit"]["real"] == 34_500
    assert spfam("export", study, "--format", "lp", "--out", tmp_path / "lp").code == 0
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(tmp_path / "lp" / "sp-profit.lp"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(34_500)


@pytest.mark.parametrize("rule", ["barred", "limit", "no_kind", "same_type"])
def test_it_reaches_the_checker(study_with, rule):
    study, key = study_with(rule)
    _, summary = priced(study, best=BEST)
    assert not summary["flyable"] and key in summary["violations"][0]


def test_a_charge_reaches_the_price(study_with):
    _, summary = priced(study_with("charge")[0], best=BEST)
    assert (summary["flyable"], summary["profit"]["real"]) == (True, 29_000)


@pytest.mark.parametrize("rule", ["barred", "limit", "no_kind"])
def test_it_reaches_the_diagnosis(study_with, rule):
    study, key = study_with(rule)
    with pytest.raises(experiments.Infeasible) as refused:
        experiments.run(study, overrides={"model.permitted": {"XX3": ["small"], "XX4": ["small"]}})
    assert key in " ".join(refused.value.reasons)


@pytest.mark.parametrize("rule", ["barred", "charge"])
def test_it_reaches_the_swaps(study_with, rule):
    """Without the rule, the types would change places in both scenarios."""
    summary = experiments.run(study_with(rule)[0], overrides={"model.name": "sp-swap"}).summary
    assert summary["profit"]["real"] == 34_500


def no_ferry_by_the_small_type(network, spec):
    yield Barred(np.outer(~network.schedule.on_sale, np.array(network.fleet.names) == "small"), key="toy")


def test_it_reaches_the_ferries(study_with):
    one_way = SCHEDULE.replace("XX,4,BBB,AAA,1,10:30,11:30,big\n", "")
    study, _ = study_with("no_ferry_by_the_small_type", schedule=one_way, fleet=FLEET, markets=MARKETS)
    result = experiments.run(study, overrides={"case.ferries": True, "evaluation.count": 10})
    assert result.summary["flyable"] and result.tables["ferries"]["aircraft"].tolist() == ["big"]


def on_no_leg(network, spec):
    return Barred(np.outer(network.schedule.flight == "XX1", [True, True]))


def forgetful(network, spec):
    Barred(big_on_1_and_2(network))


@pytest.mark.parametrize("rule", ["on_no_leg", "forgetful"])
def test_an_extension_without_effect_gets_a_warning(tmp_path, rule):
    result = experiments.run(write_case(tmp_path), overrides={"model.extensions": [f"{__name__}:{rule}"]})
    assert any("No leg is affected" in warning for warning in result.warnings)


def big_on_tuesday_alone(network, spec):
    big = big_on_1_and_2(network)
    return Barred(big & (network.schedule.day == 1)[:, None]), Limit(1.0 * big, low=2)


@pytest.mark.parametrize("aggregation", ["auto", "none"])
def test_a_limit_that_only_split_flights_can_meet_is_met(tmp_path, aggregation):
    study = write_case(
        tmp_path, schedule=SCHEDULE.replace(",1,0", ",12,0").replace(",1,1", ",12,1"), demand=None
    )
    keys = {"model.extensions": [f"{__name__}:big_on_tuesday_alone"], "model.aggregation": aggregation}
    legs = experiments.run(study, overrides=keys | {"model.name": "fam"}).tables["assignment"]
    assert legs.query("flight in ['1', '2']")["aircraft"].tolist() == ["small", "big"] * 2
