"""Forecast size = calibrated size x seasonal index x growth index."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from sim.forecast.fit import HistoryFit, fit_history, no_fit
from sim.forecast.growth import table_rates
from sim.forecast.settings import ForecastSettings
from sim.forecast.weekly import ONE_DAY, iso_week
from sim.network import Airports, DateArray, FloatArray, GrowthRate, History, Markets, Season, StrArray

STEEPEST_TREND = 0.3  # a year, either way: a new route's first years are no guide to its next
_DAYS_A_YEAR = 365.25


@dataclass(frozen=True, eq=False)
class Growth:
    """By market."""

    rate: FloatArray
    level: StrArray
    source: StrArray  # "table", "trend" or "none"
    unmatched_rows: tuple[GrowthRate, ...]


@dataclass(frozen=True, eq=False)
class Forecast:
    season: Season
    seasonal_index: FloatArray  # weeks by markets
    growth_index: FloatArray
    growth: Growth
    fit: HistoryFit


def forecast_markets(
    markets: Markets,
    airports: Airports,
    history: History | None,
    growth_table: Sequence[GrowthRate],
    week: date,
    settings: ForecastSettings,
) -> Forecast:
    """`week` is the one that the markets' sizes describe, and growth runs from it."""
    fit = no_fit(len(markets)) if history is None else fit_history(history, markets, airports, settings)
    growth = _growth(fit, growth_table, markets, airports, settings)
    weeks = np.datetime64(settings.start or week, "D") + 7 * ONE_DAY * np.arange(settings.weeks)
    years = (weeks - np.datetime64(week, "D")).astype(float) / _DAYS_A_YEAR
    seasonal_index, growth_index = index_of_weeks(fit.index, weeks), (1 + growth.rate) ** years[:, None]
    shock_cv = fit.shock_cv if settings.estimate_shocks else {}
    season = Season(weeks, markets.size * seasonal_index * growth_index, fit.residuals, shock_cv)
    return Forecast(season, seasonal_index, growth_index, growth, fit)


def index_of_weeks(index: FloatArray, mondays: DateArray) -> FloatArray:
    """The rows of a 52-week index for these weeks; a 53rd takes the mean of its neighbours."""
    return np.vstack([index, (index[0] + index[-1]) / 2])[iso_week(mondays)[1]]


def _growth(
    fit: HistoryFit,
    table: Sequence[GrowthRate],
    markets: Markets,
    airports: Airports,
    settings: ForecastSettings,
) -> Growth:
    listed = table_rates(table if settings.growth in ("auto", "table") else (), markets, airports)
    sources = [~np.isnan(listed.rate), ~np.isnan(fit.rate) & (settings.growth in ("auto", "trend"))]
    return Growth(
        np.select(sources, [listed.rate, fit.rate.clip(-STEEPEST_TREND, STEEPEST_TREND)], 0.0),
        np.select(sources, [listed.level, fit.growth_level], "none"),
        np.select(sources, ["table", "trend"], "none"),
        listed.unmatched,
    )
