"""The forecast against real histories: `python -m experiments.validation.forecast DATA_FOLDER`.

The folder holds ansett-weekly.csv and tsa-daily.csv. Needs statsmodels, from the `bench` extra.
"""

import sys
import warnings
from collections.abc import Callable
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.bench.measure import markdown_table
from sim.forecast.fit import fit_history
from sim.forecast.model import forecast_markets, index_of_weeks
from sim.forecast.settings import ForecastSettings
from sim.network import FloatArray, History, Markets

_HORIZON = 52
_STEP = 4  # weeks between forecast origins
_RECENT = 13  # weeks that set a market's size
_DISPUTE = (date(1989, 8, 14), date(1990, 3, 4))
_PANDEMIC = (date(2020, 3, 1), date(2022, 3, 31))

Method = Callable[[pd.DataFrame], FloatArray]  # from weeks by routes to the next 52 weeks by routes


def _markets(routes: pd.MultiIndex) -> Markets:
    origin, destination = (np.array(routes.get_level_values(end), dtype=str) for end in (0, 1))
    ones = np.ones(len(routes))
    return Markets(origin, destination, ones, ones, ones * np.nan, np.full(len(routes), ""))


def _history(table: pd.DataFrame) -> History:
    markets, dates = _markets(table.columns), table.index.to_numpy().astype("datetime64[D]")
    return History(
        np.repeat(dates, len(markets)),
        np.tile(markets.origin, len(table)),
        np.tile(markets.destination, len(table)),
        table.to_numpy(float).ravel(),
    )


def _spfam(past: pd.DataFrame, recent: int) -> FloatArray:
    """The history stands in for calibration: a size is the mean of the last weeks, less their season."""
    last = past.index[-1]
    settings = ForecastSettings(start=(last + pd.Timedelta(weeks=1)).date(), weeks=_HORIZON)
    middle = (last - pd.Timedelta(weeks=recent // 2)).date()
    forecast = forecast_markets(_markets(past.columns), {}, _history(past), (), middle, settings)
    weeks = past.tail(recent)
    index = index_of_weeks(forecast.fit.index, weeks.index.to_numpy().astype("datetime64[D]"))
    return np.asarray(
        forecast.season.size * weeks.sum().to_numpy() / (index * weeks.notna().to_numpy()).sum(0)
    )


def _filled(past: pd.DataFrame) -> pd.DataFrame:
    return past.interpolate(limit_direction="both")


def _stl(past: pd.DataFrame, robust: bool, trend: str | None) -> FloatArray:
    from statsmodels.tsa.exponential_smoothing.ets import ETSModel
    from statsmodels.tsa.forecasting.stl import STLForecast

    model = {"trend": trend, "damped_trend": trend is not None}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fits = (
            STLForecast(route, ETSModel, model_kwargs=model, period=52, robust=robust).fit(
                fit_kwargs={"disp": 0}
            )
            for _, route in _filled(past).asfreq("W-MON").items()
        )
        return np.column_stack([fit.forecast(_HORIZON) for fit in fits])


_METHODS: dict[str, Method] = {
    f"spfam, size from the last {_RECENT} weeks": lambda past: _spfam(past, _RECENT),
    "spfam, size from the last 52 weeks": lambda past: _spfam(past, 52),
    "Seasonal naive": lambda past: _filled(past).tail(52).to_numpy(),
    "STL and exponential smoothing": lambda past: _stl(past, False, None),
    "Robust STL and exponential smoothing": lambda past: _stl(past, True, None),
    "Robust STL and a damped trend": lambda past: _stl(past, True, "add"),
}


def back_test(path: Path) -> str:
    """Weighted mean absolute error of forecasts from every fourth week with two years behind it."""
    rows = pd.read_csv(path, parse_dates=["date"])
    table = rows.pivot(index="date", columns=["origin", "destination"], values="passengers")
    table = table.sort_index(axis=1).asfreq("W-MON")
    origins = np.arange(104, len(table) - _HORIZON + 1, _STEP)
    actual = np.array([table.iloc[origin : origin + _HORIZON] for origin in origins])
    subsets = {
        "All origins": origins > 0,
        "Three years of history": origins >= 156,
        "A year clear of the dispute": table.index[origins - 52] > pd.Timestamp(_DISPUTE[1]),
    }
    lines = []
    for name, method in _METHODS.items():
        error = abs(np.array([method(table.iloc[:origin]) for origin in origins]) - actual)
        shares = (np.nansum(error[kept]) / np.nansum(actual[kept]) for kept in subsets.values())
        lines.append([name, *(f"{share:.1%}" for share in shares)])
    return markdown_table(["Method", *(f"{name} ({kept.sum()})" for name, kept in subsets.items())], lines)


def pandemic(path: Path) -> str:
    """How far the indices lie from those of the ordinary years, 2019 and 2023 onwards."""
    daily = pd.read_csv(path, parse_dates=["date"], index_col="date")
    daily.columns = pd.MultiIndex.from_tuples([("AAA", "BBB")])

    def fitted(days: pd.DataFrame, *exclude: tuple[date, date]) -> FloatArray:
        settings = ForecastSettings(exclude=exclude)
        return fit_history(_history(days), _markets(days.columns), {}, settings).index[:, 0]

    # The reference shares no code with the model: each week over its own year's mean, averaged.
    calendar = daily.index.isocalendar()
    weeks = daily.iloc[:, 0].groupby([calendar.year, calendar.week]).mean().unstack().iloc[:, :52].dropna()
    ratios = weeks.div(weeks.mean(axis=1), axis=0)
    ordinary = ratios.drop([2020, 2021, 2022])
    reference = ordinary.mean().to_numpy()
    indices = {
        "spfam, nothing excluded": fitted(daily),
        "spfam, March 2020 to March 2022 excluded": fitted(daily, _PANDEMIC),
        "spfam, 2019 to 2023 only, nothing excluded": fitted(daily.loc[:"2023"]),
        "spfam, 2019 to 2021 only, nothing excluded": fitted(daily.loc[:"2021"]),
        "Plain mean of all years": ratios.mean().to_numpy(),
        "One ordinary year alone, the furthest": ordinary.loc[
            (ordinary - reference).abs().sum(axis=1).idxmax()
        ],
    }
    rows = []
    for name, index in indices.items():
        miss = np.asarray(index) - reference
        rows.append([name, f"{abs(miss).mean():.3f}", f"{abs(miss).max():.3f}", f"{miss[11:22].mean():+.3f}"])
    return markdown_table(["Indices", "Mean difference", "Largest", "Mean, weeks 12 to 22"], rows)


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    print(pandemic(folder / "tsa-daily.csv"), back_test(folder / "ansett-weekly.csv"), sep="\n\n")
