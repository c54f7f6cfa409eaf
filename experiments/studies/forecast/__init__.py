"""`spfam forecast`: each market's size in every week of a season."""

from collections.abc import Iterator
from datetime import date
from typing import TypedDict

import numpy as np
import pandas as pd

from experiments.parallel import Runner
from experiments.season import base_week
from experiments.studies.forecast.report import sections
from experiments.study import Findings, Study, nothing
from experiments.workbench import Workbench
from optimise.wording import counted
from sim.forecast.model import Forecast, forecast_markets
from sim.forecast.notes import forecast_notes, forecast_warnings, unknown_markets
from sim.network import Airports, History, Markets

MAX_ROWS = 10_000_000


class ForecastFigures(TypedDict):
    base_week: date
    start: np.datetime64
    weeks: int
    markets: int
    seasonal_levels: dict[str, int]  # markets by the level that served them
    growth_sources: dict[str, int]
    shock_cv: object
    history_weeks: int
    unknown_markets: int
    unknown_rows: int


class ForecastSummary(TypedDict):
    forecast: ForecastFigures


def faults(workbench: Workbench) -> Iterator[tuple[str, str]]:
    """It needs only the markets, and a history or a growth table."""
    case = workbench.config.case
    if case.markets is None:
        yield "case.markets", "is needed: it gives the sizes that a forecast scales"
    if case.history is None and case.growth is None:
        yield "case.history", "is needed for a forecast, or else case.growth"
    markets = workbench.market_data.markets
    if markets is not None and (rows := len(markets) * workbench.config.forecast.weeks) > MAX_ROWS:
        message = f"forecast.csv would have {rows:,} rows, and the limit is {MAX_ROWS:,}; ask for fewer weeks"
        yield "forecast.weeks", message


def run(workbench: Workbench, _: Runner) -> Findings[ForecastSummary]:
    settings, data, markets = workbench.config.forecast, workbench.market_data, workbench.market_data.markets
    assert markets is not None
    with workbench.stage("forecast", "Forecasting the season"):
        week, notes = base_week(data.week, data.history, settings)
        forecast = forecast_markets(markets, data.airports, data.history, data.growth, week, settings)
        tables = _tables(forecast, markets, data.airports)
        if data.history is not None:
            tables |= _history_tables(forecast, data.history)
    notes += forecast_notes(forecast, data.history, settings)
    summary = ForecastSummary(forecast=_figures(forecast, markets, week, tables))
    warnings = list(forecast_warnings(forecast, data.history))
    return Findings(_headline(forecast, markets), summary, tables, notes=notes, warnings=warnings)


def _tables(forecast: Forecast, markets: Markets, airports: Airports) -> dict[str, pd.DataFrame]:
    season, growth, weeks = forecast.season, forecast.growth, len(forecast.season.weeks)
    by_market = pd.DataFrame(
        {
            "origin": markets.origin,
            "destination": markets.destination,
            "origin_region": [airports[code].region for code in markets.origin.tolist()],
            "destination_region": [airports[code].region for code in markets.destination.tolist()],
            "size": markets.size,
            "seasonal_level": forecast.fit.seasonal_level,
            "lowest_index": forecast.fit.index.min(axis=0).round(4),
            "highest_index": forecast.fit.index.max(axis=0).round(4),
            "growth_rate": growth.rate.round(5),
            "growth_source": growth.source,
            "growth_level": growth.level,
        }
    )
    by_week = by_market.take(np.tile(np.arange(len(markets)), weeks)).assign(
        week=np.repeat(season.weeks.astype(str), len(markets)),
        size=season.size.ravel().round(6),
        seasonal_index=forecast.seasonal_index.ravel().round(8),
        growth_index=forecast.growth_index.ravel().round(8),
    )
    columns = ["week", "origin", "destination", "size", "seasonal_index", "seasonal_level"]
    columns += ["growth_index", "growth_level", "growth_source"]
    return {"forecast": by_week[columns].reset_index(drop=True), "forecast_markets": by_market}


def _history_tables(forecast: Forecast, history: History) -> dict[str, pd.DataFrame]:
    evidence = forecast.fit.evidence
    weeks = {
        "week": evidence.mondays.astype(str),
        "passengers": evidence.passengers.astype(float).round(1),
        "set_aside": evidence.resisted.astype(float).round(4),
    }
    tables = {"history_weeks": pd.DataFrame(weeks)}
    if unknown := unknown_markets(evidence, history):
        tables["unknown_markets"] = pd.DataFrame(
            unknown, columns=["origin", "destination", "rows", "passengers"]
        )
    return tables


def _figures(
    forecast: Forecast, markets: Markets, week: date, tables: dict[str, pd.DataFrame]
) -> ForecastFigures:
    evidence, by_market = forecast.fit.evidence, tables["forecast_markets"]
    return {
        "base_week": week,
        "start": forecast.season.weeks[0],
        "weeks": len(forecast.season.weeks),
        "markets": len(markets),
        "seasonal_levels": by_market["seasonal_level"].value_counts().to_dict(),
        "growth_sources": by_market["growth_source"].value_counts().to_dict(),
        "shock_cv": forecast.season.shock_cv,
        "history_weeks": int((~np.isnan(evidence.passengers)).sum()),
        "unknown_markets": len(tables.get("unknown_markets", ())),
        "unknown_rows": int(evidence.unknown_rows.sum()),
    }


def _headline(forecast: Forecast, markets: Markets) -> list[str]:
    weeks, total = forecast.season.weeks, forecast.season.size.sum(axis=1)
    what = counted(len(markets), "market")
    lines = [
        f"From {weeks[0]} to {weeks[-1] + np.timedelta64(6, 'D')}, the forecast for {what} averages "
        f"{total.mean():,.0f} "
        f"passengers a week on all carriers, against {markets.size.sum():,.0f} in the markets table."
    ]
    if np.ptp(total) > 0:
        lines.append(
            f"The busiest week starts on {weeks[total.argmax()]} ({total.max() / total.mean() - 1:+.0%}) and "
            f"the quietest on {weeks[total.argmin()]} ({total.min() / total.mean() - 1:+.0%}). "
            f"Growth averages {np.average(forecast.growth.rate, weights=markets.size):+.1%} a year."
        )
    return lines


STUDY = Study("Market forecast", run, sections, files=("forecast.csv",), models=nothing, faults=faults)
