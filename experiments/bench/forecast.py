"""Forecasting 20,000 synthetic markets from five years of weekly history, beside STL market by market."""

import json
import sys
from collections.abc import Sequence
from datetime import date
from itertools import product
from pathlib import Path
from statistics import geometric_mean
from string import ascii_uppercase
from tempfile import TemporaryDirectory

import numpy as np

from experiments.bench.measure import markdown_table, spfam_command, timed, timed_command
from sim.forecast.model import forecast_markets
from sim.forecast.settings import ForecastSettings
from sim.network import Airport, FloatArray, History, Markets

_MARKETS = 20_000
_WEEKS = 261
_CODES = np.array(["".join(letters) for letters in product(ascii_uppercase, repeat=3)][:400])
_AIRPORTS = {code: Airport(code, region=f"R{place % 6}") for place, code in enumerate(_CODES.tolist())}
_STL_SAMPLE = 200  # markets; STL fits each alone, so its time is in proportion
_WEEK = date(2026, 1, 5)
_METHODS = {
    "model": "The model, from rows in memory",
    "command": "`spfam forecast`, from CSV to CSV and report",
    "plain": "STL",
    "robust": "Robust STL",
}


def _passengers(count: int, rng: np.random.Generator) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Sizes, five noisy years, and the true mean of the year that follows."""
    years = np.arange(-_WEEKS, 52)[:, None] * 7 / 365.25
    size, growth = rng.lognormal(5.5, 1, count), rng.normal(0.03, 0.03, count)
    season = 1 + rng.uniform(0.05, 0.3, count) * np.cos(2 * np.pi * (years - rng.random(count)))
    mean = size * season * (1 + growth) ** years
    observed = rng.poisson(mean[:_WEEKS] * rng.gamma(100, 0.01, (_WEEKS, count)))
    return size, observed.astype(float), mean[_WEEKS:]


def _stl_seconds(passengers: FloatArray, robust: bool) -> float:
    """The decomposition alone, with no forecast made from it."""
    from statsmodels.tsa.seasonal import STL

    STL(passengers[:, 0], period=52).fit()
    sample = np.ascontiguousarray(passengers[:, :_STL_SAMPLE].T)
    seconds, _ = timed(lambda: [STL(series, period=52, robust=robust).fit() for series in sample])
    return seconds * len(passengers.T) / len(sample)


def _case(count: int, seed: int) -> tuple[Markets, History, FloatArray, FloatArray]:
    """The markets, their history as rows and as weeks by markets, and the truth to come."""
    rng = np.random.default_rng(seed)
    pairs = np.argwhere(~np.eye(len(_CODES), dtype=bool))
    origin, destination = _CODES[pairs[np.sort(rng.choice(len(pairs), count, replace=False))].T]
    size, passengers, truth = _passengers(count, rng)
    markets = Markets(origin, destination, size, size, np.full(count, np.nan), np.full(count, ""))
    week, market = np.nonzero(rng.random(passengers.shape) > 0.01)  # a few gaps, which STL is spared
    dates = np.datetime64(_WEEK) + np.timedelta64(7, "D") * (week - _WEEKS)
    history = History(dates, origin[market], destination[market], passengers[week, market])
    return markets, history, passengers, truth


def _write(folder: Path, markets: Markets, history: History) -> None:
    import pyarrow as pa
    from pyarrow import csv

    tables = {
        "markets": {name: getattr(markets, name) for name in ("origin", "destination", "size", "fare")},
        "history": vars(history),
        "airports": {"code": _CODES, "region": [airport.region for airport in _AIRPORTS.values()]},
    }
    for name, columns in tables.items():
        csv.write_csv(pa.table(columns), folder / f"{name}.csv", csv.WriteOptions(quoting_style="none"))
    keys = "".join(f'{name} = "{name}.csv"\n' for name in tables)
    (folder / "study.toml").write_text(f"[case]\nweek = {_WEEK}\n{keys}")


def measure(count: int, seed: int, folder: Path) -> dict[str, float]:
    """Time the model and STL on one synthetic case, and leave that case in the folder."""
    markets, history, passengers, truth = _case(count, seed)
    seconds, forecast = timed(
        lambda: forecast_markets(markets, _AIRPORTS, history, (), _WEEK, ForecastSettings())
    )
    _write(folder, markets, history)
    return {
        "model": seconds,
        "error": float(abs(forecast.season.size - truth).sum() / truth.sum()),
        "plain": _stl_seconds(passengers, robust=False),
        "robust": _stl_seconds(passengers, robust=True),
    }


def _one_seed(count: int, seed: int) -> dict[str, float]:
    with TemporaryDirectory() as folder:
        model = timed_command([sys.executable, "-m", __name__, str(count), str(seed), folder])
        command = timed_command(spfam_command("forecast", f"{folder}/study.toml", "--out", f"{folder}/out"))
    return {**json.loads(model.stdout), "command": command.seconds, "peak_mb": command.peak_mb}


def run(cases: Sequence[Path], seeds: Sequence[int], count: int = _MARKETS) -> str:
    runs = [_one_seed(count, seed) for seed in seeds]
    mean = {name: geometric_mean(figures[name] for figures in runs) for name in runs[0]}
    rows = [
        (label, f"{mean[name]:.2f}", *(f"{mean[stl] / mean[name]:.1f}" for stl in ("plain", "robust")))
        for name, label in _METHODS.items()
    ]
    table = markdown_table(["Method", "Seconds", "Times faster than STL", "Than robust STL"], rows)
    return (
        f"{table}\n\n{count:,} synthetic markets with {_WEEKS} weeks of history, forecast for 52 weeks. "
        f"statsmodels' STL only decomposes series that are already in memory; it is timed on {_STL_SAMPLE} "
        f"of the markets and scaled up. The command peaks at {max(r['peak_mb'] for r in runs):,.0f} MB. "
        f"The forecast lies {mean['error']:.1%} from the true means (weighted mean absolute error)."
    )


if __name__ == "__main__":
    print(json.dumps(measure(int(sys.argv[1]), int(sys.argv[2]), Path(sys.argv[3]))))
