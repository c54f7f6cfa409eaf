"""Histories whose season and growth are known."""

from datetime import date

import numpy as np

from sim.forecast.model import forecast_markets
from sim.forecast.notes import forecast_notes, forecast_warnings
from sim.forecast.settings import ForecastSettings
from sim.network import Airport, History, Markets

WEEK = date(2024, 1, 1)
AIRPORTS = {
    code: Airport(code, country=country, subregion=subregion, region=region)
    for code, country, subregion, region in [
        ("DOH", "QA", "Gulf", "Asia"),
        ("DXB", "AE", "Gulf", "Asia"),
        ("LHR", "GB", "Northern Europe", "Europe"),
        ("MAN", "GB", "Northern Europe", "Europe"),
        ("ARN", "SE", "Northern Europe", "Europe"),
        ("FCO", "IT", "Southern Europe", "Europe"),
        ("NBO", "KE", "East Africa", "Africa"),
    ]
}


def markets(*names, size=1000.0):
    origin, destination = np.array([name.split("-") for name in sorted(names)]).T
    ones = np.ones(len(names))
    return Markets(origin, destination, size * ones, 100 * ones, np.nan * ones, np.full(len(names), ""))


def wave(days, height=0.3, peak=200):
    day_of_year = (days - days.astype("datetime64[Y]")).astype(float)
    return 1 + height * np.cos(2 * np.pi * (day_of_year - peak) / 365.25)


def mondays(years=4):
    return np.datetime64(WEEK) + 7 * np.arange(-round(52.18 * years), 0)


def traffic(days, growth=0.0, level=5000.0, **shape):
    return level * wave(days, **shape) * (1 + growth) ** ((days - np.datetime64(WEEK)).astype(float) / 365.25)


def weekly(years=4, **figures):
    return mondays(years), traffic(mondays(years) + np.timedelta64(3, "D"), **figures)


def history(series):
    """From {"DOH-LHR": (dates, passengers)}."""
    ends = [name.split("-") for name, (dates, _) in series.items() for _ in dates]
    dates, passengers = (np.concatenate(column) for column in zip(*series.values(), strict=True))
    return History(dates, *np.array(ends).T, passengers.astype(float))


def forecast(series, names=None, table=(), **settings):
    past = history(series) if series else None
    return forecast_markets(
        markets(*(names or series)), AIRPORTS, past, table, WEEK, ForecastSettings(**settings)
    )


def notes(series, names=None, table=(), **settings):
    past = history(series) if series else None
    found = forecast(series, names, table, **settings)
    return "\n".join(
        [*forecast_notes(found, past, ForecastSettings(**settings)), *forecast_warnings(found, past)]
    )


def miss(result, market=0, **shape):
    """The largest error in a market's seasonal index."""
    return abs(
        result.seasonal_index[:, market] - wave(result.season.weeks + np.timedelta64(3, "D"), **shape)
    ).max()
