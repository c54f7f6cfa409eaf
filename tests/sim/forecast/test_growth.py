from datetime import date

import pytest

from sim.forecast.settings import ForecastSettings
from sim.network import GrowthRate
from tests.sim.forecast.histories import forecast, mondays, notes, traffic, weekly

TABLE = (
    GrowthRate("*", "*", 0.01),
    GrowthRate("Asia", "Europe", 0.02),
    GrowthRate("gulf", "Northern Europe", 0.03),
    GrowthRate("QA", "GB", 0.04),
    GrowthRate("DOH", "LHR", 0.05),
    GrowthRate("NBO", "*", -0.06),
)
NAMES = ["DOH-ARN", "DOH-FCO", "DOH-LHR", "DOH-MAN", "LHR-DOH", "NBO-DOH"]


@pytest.mark.parametrize("table", [TABLE, TABLE[::-1]])
def test_the_most_specific_row_wins(table):
    growth = forecast({}, NAMES, table).growth
    assert growth.rate.tolist() == [0.03, 0.02, 0.05, 0.04, 0.01, -0.06]
    assert growth.level.tolist() == ["subregion", "region", "market", "country", "global", "airport"]


def test_growth_compounds_from_the_case_week():
    result = forecast({}, ["DOH-LHR"], TABLE, start=date(2028, 1, 3), weeks=1)
    assert result.season.size[0, 0] == pytest.approx(1000 * 1.05**4, rel=1e-3)
    assert forecast({}, ["DOH-LHR"], TABLE).season.size[0, 0] == 1000


@pytest.mark.parametrize(
    ("choice", "rates"),
    [("auto", [0.05, 0.1]), ("trend", [0.1, 0.1]), ("table", [0.05, 0]), ("none", [0, 0])],
)
def test_the_source_of_growth_can_be_chosen(choice, rates):
    result = forecast({"DOH-LHR": weekly(growth=0.1)}, ["DOH-LHR", "DOH-MAN"], TABLE[4:5], growth=choice)
    assert result.growth.rate == pytest.approx(rates, abs=0.003)


def test_a_row_that_matches_nothing_is_reported():
    assert "1 row: Erope to *" in notes({}, NAMES, (*TABLE, GrowthRate("Erope", "*", 0.5)))


def test_a_runaway_trend_is_capped_and_reported():
    series = {"DOH-LHR": weekly(3, growth=0.9)}
    assert forecast(series).growth.rate[0] == 0.3
    assert "held to 30%" in notes(series)


def test_settings_name_their_faults():
    with pytest.raises(ValueError, match=r"ends .* before it begins.*Wednesday; try 2024-01-01"):
        ForecastSettings(start=date(2024, 1, 3), exclude=((date(2021, 1, 1), date(2020, 1, 1)),))


@pytest.mark.parametrize(("years", "old", "new"), [(35, 0.1, 0), (12, 0, 0.06), (55, 0.05, -0.03)])
def test_growth_is_that_of_the_recent_years(years, old, new):
    days = mondays(years)
    ago = (days[-1] - days).astype(float) / 365.25
    passengers = traffic(days, level=1e5) / (1 + new) ** ago.clip(max=6) / (1 + old) ** (ago - 6).clip(min=0)
    assert forecast({"DOH-LHR": (days, passengers)}).growth.rate[0] == pytest.approx(new, abs=0.003)


def test_a_recent_collapse_is_not_taken_for_the_trend():
    days, passengers = weekly(15, growth=0.04)
    passengers[-200:-90] *= 0.2
    assert forecast({"DOH-LHR": (days, passengers)}).growth.rate[0] == pytest.approx(0.04, abs=0.003)
