"""Forecasting 20,000 synthetic markets from five years of weekly history, beside STL market by market."""

import json
import sys
from collections.abc import Sequence
from datetime import date
from itertools import product
from pathlib import Path
from string import ascii_uppercase

import numpy as np

from experiments.bench.measure import geometric_mean, markdown_table, timed, timed_command
from sim.forecast.model import forecast_markets
from sim.forecast.settings import ForecastSettings
from sim.network import Airport, FloatArray, History, Markets

_MARKETS = 20_000
_WEEKS = 261
_STATIONS = 400
_STL_SAMPLE = 200  # markets; STL fits each alone, so its time is in proportion
_WEEK = date(2026, 1, 5)


def _passengers(count: int, rng: np.random.Generator) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Sizes, five noisy years, and the true mean of the year that follows."""
    years = np.arange(-_WEEKS, 52)[:, None] * 7 / 365.25
    size, growth = rng.lognormal(5.5, 1, count), rng.normal(0.03, 0.03, count)
    season = 1 + rng.uniform(0.05, 0.3, count) * np.cos(2 * np.pi * (years - rng.random(count)))
    mean = size * season * (1 + growth) ** years
    return (
        size,
        rng.poisson(mean[:_WEEKS] * rng.gamma(100, 0.01, (_WEEKS, count))).astype(float),
        mean[_WEEKS:],
    )


def _stl_seconds(passengers: FloatArray, robust: bool) -> float:
    """The decomposition alone, with no forecast made from it."""
    from statsmodels.tsa.seasonal import STL

    STL(passengers[:, 0], period=52).fit()
    sample = np.ascontiguousarray(passengers[:, :_STL_SAMPLE].T)
    seconds, _ = timed(lambda: [STL(series, period=52, robust=robust).fit() for series in sample])
    return seconds * passengers.shape[1] / len(sample)


def measure(count: int, seed: int) -> dict[str, float]:
    rng = np.random.default_rng(seed)
    codes = np.array(["".join(letters) for letters in product(ascii_uppercase, repeat=3)][:_STATIONS])
    airports = {code: Airport(code, region=f"R{place % 6}") for place, code in enumerate(codes.tolist())}
    pairs = np.argwhere(~np.eye(_STATIONS, dtype=bool))
    origin, destination = codes[pairs[np.sort(rng.choice(len(pairs), count, replace=False))].T]
    size, passengers, truth = _passengers(count, rng)
    markets = Markets(origin, destination, size, size, np.full(count, np.nan), np.full(count, ""))
    week, market = np.nonzero(rng.random(passengers.shape) > 0.01)  # a few gaps, which STL is spared
    dates = np.datetime64(_WEEK) + 7 * (week - _WEEKS)
    history = History(dates, origin[market], destination[market], passengers[week, market])
    seconds, forecast = timed(
        lambda: forecast_markets(markets, airports, history, (), _WEEK, ForecastSettings())
    )
    return {
        "seconds": seconds,
        "error": float(abs(forecast.season.size - truth).sum() / truth.sum()),
        "plain": _stl_seconds(passengers, robust=False),
        "robust": _stl_seconds(passengers, robust=True),
    }


def run(cases: Sequence[Path], seeds: Sequence[int], count: int = _MARKETS) -> str:
    usages = [timed_command([sys.executable, "-m", __name__, str(count), str(seed)]) for seed in seeds]
    runs = [json.loads(usage.stdout) for usage in usages]
    mean = {name: geometric_mean(figures[name] for figures in runs) for name in runs[0]}
    names = {"seconds": "spfam", "plain": "STL", "robust": "Robust STL"}
    rows = [
        (label, f"{mean[name]:.2f}", f"{mean[name] / mean['seconds']:.1f}") for name, label in names.items()
    ]
    return (
        f"{markdown_table(['Method', 'Seconds', 'Times spfam'], rows)}\n\n"
        f"{count:,} synthetic markets with {_WEEKS} weeks of history, from rows in memory to a 52-week forecast "
        f"with residuals. statsmodels' STL only decomposes; it is timed on {_STL_SAMPLE} of the markets and "
        f"scaled up. The whole process peaks at {max(usage.peak_mb for usage in usages):,.0f} MB. The forecast "
        f"lies {mean['error']:.1%} from the true means (weighted mean absolute error)."
    )


if __name__ == "__main__":
    print(json.dumps(measure(int(sys.argv[1]), int(sys.argv[2]))))
