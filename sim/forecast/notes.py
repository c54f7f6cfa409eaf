"""What a forecast did with its history and growth table, in words."""

from collections.abc import Iterator

import numpy as np

from sim.forecast.decompose import RECENT_YEARS
from sim.forecast.fit import LEAST_SEASON, STRAY_YEARS, HistorySummary
from sim.forecast.model import STEEPEST_TREND, Forecast
from sim.forecast.settings import ForecastSettings
from sim.forecast.weekly import ONE_DAY, YEAR
from sim.market.notes import first_few
from sim.network import History, StrArray

_PERIODS = {1: "daily", 7: "weekly", 30: "monthly"}
_SHOWN = 5
_WIDESPREAD = 0.5  # of a week's traffic set aside, for the week to be named
_SHORTEST_NAMED = 2  # weeks in a row


def forecast_notes(forecast: Forecast, history: History | None, settings: ForecastSettings) -> list[str]:
    notes: list[str] = []
    if history is not None:
        notes += _left_out(forecast.fit.evidence, history)
        notes += _history(forecast, settings)
    elif settings.exclude:
        notes.append("forecast.exclude has no effect, since the case has no history.")
    return [*notes, *_growth(forecast, settings)]


def unknown_markets(evidence: HistorySummary, history: History) -> list[tuple[str, str, int, float]]:
    """Origin, destination, rows and passengers, the largest first."""
    rows = evidence.unknown_rows
    pairs = np.rec.fromarrays([history.origin[rows], history.destination[rows]])
    unique, pair, counts = np.unique(pairs, return_inverse=True, return_counts=True)
    passengers = np.bincount(pair, history.passengers[rows], len(unique))
    found = zip(unique.tolist(), counts.tolist(), passengers.tolist(), strict=True)
    return sorted(
        ((start, end, count, total) for (start, end), count, total in found), key=lambda row: -row[3]
    )


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 or noun.endswith('s') else 's'}"


def _by_level(levels: StrArray, words: dict[str, str]) -> str:
    counts = {phrase: int((levels == level).sum()) for level, phrase in words.items()}
    return ", ".join(f"{_count(count, 'market')} {phrase}" for phrase, count in counts.items() if count)


def _left_out(evidence: HistorySummary, history: History) -> Iterator[str]:
    if unknown := unknown_markets(evidence, history):
        yield (
            f"History: left out {_count(int(evidence.unknown_rows.sum()), 'row')} for "
            f"{_count(len(unknown), 'unknown market')}, not in the markets table in either direction: "
            f"{first_few([f'{row[0]}-{row[1]}' for row in unknown[:_SHOWN]], len(unknown))}."
        )
    if evidence.stray_rows:
        yield (
            f"History: left out {_count(evidence.stray_rows, 'row')} dated more than {STRAY_YEARS} years "
            "from the middle of the history."
        )


def _history(forecast: Forecast, settings: ForecastSettings) -> Iterator[str]:
    evidence = forecast.fit.evidence
    weeks = int((~np.isnan(evidence.passengers)).sum())
    if weeks:
        periods = " and ".join(_PERIODS[days] for days in evidence.days_per_row)
        excluded = f", without {_count(len(settings.exclude), 'excluded period')}" if settings.exclude else ""
        yield (
            f"History: {_count(evidence.series, f'{periods} series')} over {_count(weeks, 'week')}, "
            f"from {evidence.mondays[0]} to {evidence.mondays[-1] + 6 * ONE_DAY}{excluded}."
        )
    if forecast.fit.seasonal:
        yield from _indices(forecast)


def forecast_warnings(forecast: Forecast, history: History | None) -> Iterator[str]:
    if history is None:
        return
    weeks = int((~np.isnan(forecast.fit.evidence.passengers)).sum())
    if weeks < 3 * YEAR - 2:  # a few days short of three years is still three years
        yield (
            f"The history has {_count(weeks, 'usable week')}, which is under three years; "
            "a one-off event may pass for seasonality, and the trend is uncertain."
        )
    if not forecast.fit.seasonal:
        yield (
            f"No market has history for {LEAST_SEASON} of the 52 weeks of the year, "
            "so every seasonal index is 1 and no trend is fitted."
        )


def _indices(forecast: Forecast) -> Iterator[str]:
    evidence = forecast.fit.evidence
    words = {"market": "by their own history", "region": "by region pair", "global": "by the whole network"}
    if evidence.mirrored_markets:
        words["market"] += f" ({evidence.mirrored_markets:,} from the opposite direction)"
    yield f"Seasonal indices: {_by_level(forecast.fit.seasonal_level, words)}."
    if evidence.gappy_series:
        yield f"History: {_count(evidence.gappy_series, 'series')} fell back for having too many gaps."
    if evidence.filled_weeks:
        yield f"History: the fit filled in {_count(evidence.filled_weeks, 'missing week')}."
    edges = np.flatnonzero(np.diff(evidence.resisted >= _WIDESPREAD, prepend=False, append=False))
    spells = [
        f"{evidence.mondays[first]} to {evidence.mondays[end - 1] + 6 * ONE_DAY}"
        for first, end in edges.reshape(-1, 2)
        if end - first >= _SHORTEST_NAMED
    ]
    if spells:
        yield f"Set aside as disruptions, and not as seasonality: {first_few(spells[:_SHOWN], len(spells))}."


def _growth(forecast: Forecast, settings: ForecastSettings) -> Iterator[str]:
    growth = forecast.growth
    if settings.growth != "none":
        words = {"table": "from the growth table", "trend": "from the fitted trend", "none": "with none"}
        yield f"Growth: {_by_level(growth.source, words)}."
    if (growth.source == "trend").any() and len(forecast.fit.evidence.mondays) > (RECENT_YEARS + 1) * YEAR:
        yield f"Growth: the trend is that of each market's last {RECENT_YEARS} undisturbed years."
    if rows := growth.unmatched_rows:
        named = first_few([f"{row.origin} to {row.destination}" for row in rows[:_SHOWN]], len(rows))
        yield f"Growth table: no market matches {_count(len(rows), 'row')}: {named}."
    if capped := int(((growth.source == "trend") & (abs(forecast.fit.rate) > STEEPEST_TREND)).sum()):
        yield (
            f"Growth: the trend of {_count(capped, 'market')} was held to {STEEPEST_TREND:.0%} a year; "
            "a row in the growth table can say otherwise."
        )
