from dataclasses import astuple
from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sim.forecast.model import forecast_markets
from sim.forecast.notes import forecast_notes
from sim.forecast.settings import ForecastSettings
from sim.forecast.weekly import iso_week
from sim.network import History
from tests.sim.forecast.histories import (
    AIRPORTS,
    WEEK,
    forecast,
    history,
    markets,
    miss,
    mondays,
    notes,
    traffic,
    wave,
    weekly,
)

DAYS = np.arange("2020-01-01", "2024-01-01", dtype="datetime64[D]")


def between(days, first, last):
    return (days >= np.datetime64(first)) & (days <= np.datetime64(last))


def by_month(passengers):
    months, month = np.unique(DAYS.astype("datetime64[M]"), return_inverse=True)
    return months.astype("datetime64[D]"), np.bincount(month, passengers)


@pytest.mark.parametrize("years", [1.5, 2, 3, 6])
@pytest.mark.parametrize("growth", [-0.15, 0.0, 0.08])
def test_season_and_growth_are_recovered(years, growth):
    result = forecast({"DOH-LHR": weekly(years, growth=growth)})
    assert miss(result) < 0.025
    assert result.growth.rate[0] == pytest.approx(growth, abs=0.006)
    assert result.season.size == pytest.approx(1000 * result.seasonal_index * result.growth_index)


def test_daily_history_with_missing_days_and_a_weekday_pattern():
    passengers = traffic(DAYS, 0.05) * np.resize([1.5, 1, 1, 0.4, 1, 1, 1.1], len(DAYS))
    kept = np.random.default_rng(0).random(len(DAYS)) > 0.1
    result = forecast({"DOH-LHR": (DAYS[kept], passengers[kept])})
    assert miss(result) < 0.02
    assert result.growth.rate[0] == pytest.approx(0.05, abs=0.005)


def test_daily_history_of_a_route_flown_three_days_a_week():
    days = DAYS[np.isin(np.arange(len(DAYS)) % 7, (0, 2, 4))]
    result = forecast({"DOH-LHR": (days, traffic(days))})
    assert result.fit.seasonal_level[0] == "market"
    assert miss(result) < 0.025


def test_monthly_history_gives_a_smooth_weekly_curve():
    result = forecast({"DOH-LHR": by_month(traffic(DAYS, 0.05))})
    assert miss(result) < 0.015
    assert result.growth.rate[0] == pytest.approx(0.05, abs=0.005)
    assert result.season.shock_cv == {}


def test_a_short_month_is_not_a_lull():
    assert miss(forecast({"DOH-LHR": by_month(np.full(len(DAYS), 100.0))}), height=0) < 1e-4


def test_each_series_may_have_its_own_period():
    sundays = mondays() - np.timedelta64(1, "D")
    series = {
        "DOH-ARN": (DAYS, traffic(DAYS, peak=10)),
        "DOH-FCO": (sundays, traffic(sundays + np.timedelta64(3, "D"), peak=100)),
        "DOH-LHR": by_month(traffic(DAYS, peak=200)),
        "DOH-MAN": weekly(peak=300),
    }
    result = forecast(series)
    assert max(miss(result, market, peak=peak) for market, peak in enumerate((10, 100, 200, 300))) < 0.025


def test_iso_weeks_agree_with_the_standard_library():
    days = np.arange("1965-12-20", "2033-01-10", 5, dtype="datetime64[D]")
    years, weeks = iso_week(days)
    assert list(zip(years, weeks + 1, strict=True)) == [day.isocalendar()[:2] for day in days.tolist()]


def test_53_week_years_do_not_shift_a_peak():
    weeks = mondays(9)  # 2015 and 2020 have 53
    passengers = np.array([{1: 800, 52: 2000}.get(week.isocalendar().week, 1000) for week in weeks.tolist()])
    index = forecast({"DOH-LHR": (weeks, passengers)}, start=date(2026, 12, 14), weeks=5).seasonal_index[:, 0]
    assert index / index[0] == pytest.approx([1, 2, 1.4, 0.8, 1], abs=0.005)


@pytest.mark.parametrize("years", [2, 3, 5])
@pytest.mark.parametrize(("weeks", "factor"), [(1, 0), (3, 0.1), (10, 0), (20, 0.5)])
def test_a_strike_is_not_seasonality(years, weeks, factor):
    days, passengers = weekly(years, growth=0.04)
    passengers *= np.random.default_rng(1).normal(1, 0.01, len(days))
    passengers[-38:][:weeks] *= factor
    result = forecast({"DOH-LHR": (days, passengers)})
    assert miss(result) < 0.05
    assert result.growth.rate[0] == pytest.approx(0.04, abs=0.015)


def test_a_one_off_surge_is_not_seasonality():
    days, passengers = weekly(3)
    passengers[70:73] *= 3
    assert miss(forecast({"DOH-LHR": (days, passengers)})) < 0.03


@pytest.mark.parametrize("monthly", [False, True])
def test_a_pandemic_over_most_of_the_history_is_neither_season_nor_trend(monthly):
    since = (DAYS - np.datetime64("2021-03-15")).astype(float)
    passengers = traffic(DAYS, 0.02) * np.where(since < 0, 1, np.minimum(0.05 + since / 750, 1))
    series = {"DOH-LHR": by_month(passengers) if monthly else (DAYS, passengers)}
    result = forecast(series)
    assert miss(result) < 0.035
    assert result.growth.rate[0] == pytest.approx(0.02, abs=0.01)
    assert "disruptions, and not as seasonality: 2021-0" in notes(series)


def test_a_market_that_closes_every_winter_keeps_its_season():
    weeks = mondays()
    is_open = np.array([14 <= week.isocalendar().week <= 39 for week in weeks.tolist()])
    passengers = np.random.default_rng(2).poisson(900 * is_open)
    index = forecast({"DOH-FCO": (weeks, passengers)}).seasonal_index[:, 0]
    assert index[13:39] == pytest.approx(2, abs=0.12)
    assert not index[:13].any() and not index[39:].any()


def test_a_yearly_slump_is_seasonality():
    weeks = mondays()
    slump = np.array([31 <= week.isocalendar().week <= 35 for week in weeks.tolist()])
    index = forecast({"DOH-FCO": (weeks, 5000 - 4000 * slump)}).seasonal_index[:, 0]
    assert index[32] / index[10] == pytest.approx(0.2, abs=0.005)


def test_an_excluded_period_has_no_effect_whatever_it_holds():
    days, passengers = weekly(3)
    spoilt = passengers * np.where(between(days, "2022-05-02", "2023-06-25"), 1.1, 1)
    exclude = ((date(2022, 5, 4), date(2023, 6, 20)),)
    clean, left_out = (forecast({"DOH-LHR": (days, p)}, exclude=exclude) for p in (passengers, spoilt))
    assert left_out.season.size == pytest.approx(clean.season.size, rel=1e-9)
    assert forecast({"DOH-LHR": (days, spoilt)}).season.size != pytest.approx(clean.season.size, rel=0.01)


def test_fall_back_from_market_to_region_to_global():
    days, passengers = weekly(peak=20)
    series = {
        "DOH-LHR": weekly(level=3000, growth=0.1),
        "DOH-NBO": weekly(level=1000, height=0),
        "DOH-MAN": (days[::2], passengers[::2]),
    }
    names = ["DOH-LHR", "DOH-MAN", "DOH-NBO", "FCO-DXB", "FCO-NBO", "LHR-DOH", "QQQ-ZZZ"]
    result = forecast(series, names)
    levels = ["market", "region", "market", "region", "global", "market", "global"]
    assert result.fit.seasonal_level.tolist() == result.growth.level.tolist() == levels
    pooled = 0.3 * series["DOH-LHR"][1].mean() / (series["DOH-LHR"][1].mean() + 1000)
    for market, height in enumerate([0.3, 0.3, 0, 0.3, pooled, 0.3, pooled]):
        assert miss(result, market, height=height) < 0.02
    assert result.growth.rate[:4] == pytest.approx([0.1, 0.1, 0, 0.1], abs=0.005)


def test_a_few_gaps_are_filled_even_in_the_same_week_of_every_year():
    days, passengers = weekly()
    passengers[[week.isocalendar().week in (20, 21) for week in days.tolist()]] = np.nan
    series = {"DOH-LHR": (days, passengers), "DOH-NBO": weekly(peak=0)}
    assert miss(forecast(series)) < 0.02
    assert "8 missing weeks" in notes(series)


def test_a_thin_market_leans_on_its_region_without_bias():
    rng, (days, mean) = np.random.default_rng(3), weekly(3, level=2)
    result = forecast({"DOH-LHR": weekly(3), "DOH-MAN": (days, rng.poisson(mean))})
    error = result.seasonal_index[:, 1] - wave(result.season.weeks + np.timedelta64(3, "D"))
    assert np.sqrt((error**2).mean()) < 0.5 * np.sqrt(1 / 2 / 3)  # half the noise of a plain mean


def test_unknown_markets_are_counted_and_change_nothing():
    series = {"DOH-LHR": weekly(), "DOH-QQQ": weekly(1, peak=0), "LHR-NBO": weekly(1, peak=0)}
    assert "104 rows for 2 unknown markets" in notes(series, ["DOH-LHR", "DOH-NBO"])
    alone = forecast({"DOH-LHR": weekly()}, ["DOH-LHR", "DOH-NBO"])
    assert (forecast(series, ["DOH-LHR", "DOH-NBO"]).season.size == alone.season.size).all()


def test_a_mistyped_year_is_reported_and_left_out():
    days, passengers = weekly()
    days[5] = np.datetime64("2220-02-07")
    assert "left out 1 row dated" in notes({"DOH-LHR": (days, passengers)})
    assert miss(forecast({"DOH-LHR": (days, passengers)})) < 0.02


def test_short_histories_are_warned_of():
    assert "three years" not in notes({"DOH-LHR": weekly(3)})
    assert "under three years" in notes({"DOH-LHR": weekly(2.5)})
    assert "every seasonal index is 1" in notes({"DOH-LHR": weekly(0.5)})
    assert miss(forecast({"DOH-LHR": weekly(1)})) < 0.02


def test_row_order_split_rows_and_long_codes_change_nothing():
    days, passengers = weekly(3)
    counts = np.random.default_rng(4).poisson(passengers)
    whole = forecast({"DOH-LHR": (days, counts), "DOH-NBO": weekly()})
    split = history(
        {"Doha-LHR": (np.tile(days, 2), np.r_[counts - 7, np.full(len(days), 7)]), "Doha-NBO": weekly()}
    )
    order = np.random.default_rng(5).permutation(len(split.date))
    shuffled = History(*(column[order] for column in astuple(split)))
    airports = {**AIRPORTS, "Doha": AIRPORTS["DOH"]}
    again = forecast_markets(
        markets("Doha-LHR", "Doha-NBO"), airports, shuffled, (), WEEK, ForecastSettings()
    )
    assert (again.season.size == whole.season.size).all()


@pytest.mark.filterwarnings("error")
@settings(derandomize=True, deadline=None, max_examples=150)
@given(
    st.lists(
        st.tuples(
            st.sampled_from([1, 7, 7, 7, 14, 30, 91]),
            st.sampled_from([1, 2, 13, 40, 53, 60, 110, 200]),
            st.sampled_from([0, 0.05, 1, 30, 1e7]),
            st.sampled_from([0, 0, 0.2, 0.9, 1]),
        ),
        min_size=1,
        max_size=3,
    ),
    st.sampled_from([(), ((date(2021, 1, 1), date(2023, 1, 1)),), ((date(1900, 1, 1), date(2100, 1, 1)),)]),
    st.integers(0, 1000),
)
def test_any_history_gives_a_sound_forecast(shapes, exclude, seed):
    rng, series, names = np.random.default_rng(seed), {}, ["DOH-LHR", "DOH-MAN", "NBO-DOH", "FCO-NBO"]
    for name, (step, count, level, gaps) in zip(names, shapes, strict=False):
        passengers = rng.poisson(level * rng.gamma(2, 0.5, count)) * rng.choice([1, 0.37])
        dates = np.datetime64(WEEK) - step * np.arange(count)
        series[name] = dates, np.where(rng.random(count) < gaps, np.nan, passengers)
    result = forecast(series, names, exclude=exclude)
    assert result.fit.index.mean(axis=0) == pytest.approx(1)
    assert np.isfinite(result.season.size).all() and (result.season.size >= 0).all()
    assert (result.season.residuals > 0).all()
    assert result.season.residuals.sum(axis=0) == pytest.approx(len(result.season.residuals), rel=1e-4)
    assert all(0 <= size < 3 for size in result.season.shock_cv.values())
    assert "nan" not in " ".join(forecast_notes(result, history(series), ForecastSettings()))


def test_noise_is_smoothed_out_of_an_index_but_a_holiday_is_not():
    days, passengers = weekly(4)
    christmas = np.array([week.isocalendar().week == 52 for week in days.tolist()])
    noisy = passengers * np.random.default_rng(6).normal(1, 0.1, len(days))
    result = forecast({"DOH-LHR": (days, noisy)})
    assert np.std(
        result.seasonal_index[:, 0] - wave(result.season.weeks + np.timedelta64(3, "D"))
    ) < 0.6 * 0.1 / np.sqrt(4)
    index = forecast({"DOH-LHR": (days, noisy * (1 + 1.5 * christmas))}).seasonal_index[:, 0]
    assert index[51] / index[45:50].mean() > 2


@pytest.mark.parametrize("idle", [slice(30), slice(70), slice(170), slice(130, None), slice(-30, None)])
def test_zeros_before_a_route_opens_or_after_it_closes_are_not_its_season(idle):
    days, passengers = weekly(6, growth=0.04)
    passengers[idle] = 0
    result = forecast({"DOH-LHR": (days, passengers)})
    assert miss(result) < 0.02
    assert result.growth.rate[0] == pytest.approx(0.04, abs=0.005)
    assert max(result.season.shock_cv.values()) < 0.02
