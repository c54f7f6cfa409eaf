"""Fit a history, and give every market the closest level that the history supports."""

from dataclasses import dataclass, field

import numpy as np

from sim.forecast import residuals
from sim.forecast.decompose import SeasonalFit, decompose
from sim.forecast.matching import Matches, match_history
from sim.forecast.pooling import Profiles, own_profiles, pool, round_off_months
from sim.forecast.settings import ForecastSettings
from sim.forecast.weekly import YEAR, WeeklyHistory, to_weeks
from sim.network import Airports, BoolArray, DateArray, FloatArray, History, IntArray, Markets, StrArray

_LEVELS = np.array(["market", "region", "global"])
_ENOUGH_WEEKS = 3 * YEAR
LEAST_SEASON = 39  # weeks of the year on record, for any seasonal index
STRAY_YEARS = 20  # a date this far from the history's middle is taken for a slip,
_STRAY_GAP_YEARS = 5  # unless records lead up to it with no gap this long


@dataclass(frozen=True, eq=False)
class HistorySummary:
    """What became of the history, for the user's notes and report."""

    unknown_rows: BoolArray  # of the history: they name no market
    stray_rows: int
    mondays: DateArray = field(default_factory=lambda: np.array([], "datetime64[D]"))
    passengers: FloatArray = field(default_factory=lambda: np.zeros(0))  # by week; NaN where there are none
    # By week: the share of traffic set aside.
    resisted: FloatArray = field(default_factory=lambda: np.zeros(0))
    days_per_row: tuple[int, ...] = ()
    series: int = 0
    gappy_series: int = 0
    filled_weeks: int = 0
    mirrored_markets: int = 0


@dataclass(frozen=True, eq=False)
class HistoryFit:
    """By market, in the order of `Markets`."""

    index: FloatArray  # ISO weeks 1 to 52 by markets, with mean 1
    seasonal_level: StrArray
    rate: FloatArray  # growth a year; NaN where the history cannot say
    growth_level: StrArray
    residuals: FloatArray
    shock_cv: dict[str, float]
    seasonal: bool  # false when the indices are all 1 for want of history
    evidence: HistorySummary


def no_fit(markets: int, evidence: HistorySummary | None = None) -> HistoryFit:
    level = np.full(markets, "global")
    evidence = evidence or HistorySummary(np.zeros(0, dtype=bool), 0)
    flat, unknown = np.ones((YEAR, markets)), np.full(markets, np.nan)
    return HistoryFit(flat, level, unknown, level, np.ones((0, markets)), {}, False, evidence)


def fit_history(
    history: History, markets: Markets, airports: Airports, settings: ForecastSettings
) -> HistoryFit:
    matches = match_history(history, markets)
    weekly, evidence = _weekly(history, matches, settings)
    if weekly is None:
        return no_fit(len(markets), evidence)
    present = ~np.isnan(weekly.passengers)
    has_season = present.reshape(-1, YEAR, present.shape[1]).any(axis=0).sum(axis=0) >= LEAST_SEASON
    has_season &= (weekly.passengers > 0).any(axis=0)
    complete = has_season & _few_gaps(present, settings.max_gaps)
    # Series with many gaps shape the wider levels only when there are no others.
    fitted = complete if complete.any() else has_season
    if not fitted.any():
        return no_fit(len(markets), _tally(evidence, weekly, None, complete, 0))
    fit = decompose(weekly.passengers if fitted.all() else weekly.passengers[:, fitted], weekly.whole_numbers)
    column = np.append(np.where(complete, np.cumsum(complete) - 1, -1), -1)
    series = np.where(column[matches.outward] >= 0, column[matches.outward], column[matches.homeward])
    mirrored = int((series != column[matches.outward]).sum())
    group_of, group = _region_pairs(matches.origin[fitted], matches.destination[fitted], markets, airports)
    levels = _Levels(fit, group_of, series, group if complete.any() else np.full_like(group, -1))
    monthly = weekly.days_per_row[fitted] == 30
    return HistoryFit(
        *levels.seasons(monthly),
        *levels.growth(),
        *levels.shocks(weekly.whole_numbers, monthly),
        seasonal=True,
        evidence=_tally(evidence, weekly, (fit, fitted), complete, mirrored),
    )


def _weekly(
    history: History, matches: Matches, settings: ForecastSettings
) -> tuple[WeeklyHistory | None, HistorySummary]:
    dates, counted = history.date.astype("datetime64[D]", copy=False), ~np.isnan(history.passengers)
    unknown, kept = counted & (matches.of_row < 0), counted & (matches.of_row >= 0)
    stray, day = 0, dates.view(np.int64)
    if kept.any() and np.ptp(day) > 365 * STRAY_YEARS:
        near = abs(day - np.quantile(day[kept], 0.5, method="lower")) <= 365 * STRAY_YEARS
        days = np.unique(day[kept])
        spell = days[1:][np.diff(days) > 365 * _STRAY_GAP_YEARS].searchsorted(day, side="right")
        near = np.isin(spell, spell[kept & near])
        stray, kept = int((kept & ~near).sum()), kept & near
    if not kept.any():
        return None, HistorySummary(unknown, stray)
    rows = slice(None) if kept.all() else kept
    count = len(matches.origin)
    weekly = to_weeks(dates[rows], matches.of_row[rows], history.passengers[rows], count, settings.exclude)
    return weekly, HistorySummary(unknown, stray)


def _own_span(present: BoolArray) -> IntArray:
    """For each series, the weeks between its first and last in which any series has a figure."""
    so_far = np.cumsum(present.any(axis=1))
    return np.asarray(
        so_far[len(present) - 1 - present[::-1].argmax(axis=0)] - so_far[present.argmax(axis=0)] + 1
    )


def _few_gaps(present: BoolArray, max_gaps: float) -> BoolArray:
    """A market that opened late need not have the whole history, if it has three years."""
    expected = np.maximum(_own_span(present), min(present.any(axis=1).sum(), _ENOUGH_WEEKS))
    return np.asarray(present.sum(axis=0) >= (1 - max_gaps) * expected)


def _region_pairs(
    origin: StrArray, destination: StrArray, markets: Markets, airports: Airports
) -> tuple[IntArray, IntArray]:
    """The group of each series, and of each market: its own direction's, else the opposite's, else -1."""
    region = {code: airport.region for code, airport in airports.items()}

    def pairs(origins: StrArray, destinations: StrArray) -> list[tuple[str, str]]:
        ends = zip(origins.tolist(), destinations.tolist(), strict=True)
        return [(region.get(start, ""), region.get(end, "")) for start, end in ends]

    of_series = pairs(origin, destination)
    number = {pair: group for group, pair in enumerate(sorted(set(of_series)))}
    of_market = [
        number.get(pair, number.get(pair[::-1], -1)) if all(pair) else -1
        for pair in pairs(markets.origin, markets.destination)
    ]
    return np.array([number[pair] for pair in of_series]), np.array(of_market)


class _Levels:
    """The three levels, and each market's series and group (-1 for none) to choose among them."""

    def __init__(self, fit: SeasonalFit, group_of: IntArray, series: IntArray, group: IntArray) -> None:
        self._fit, self._group_of, self._series, self._group = fit, group_of, series, group
        self._members = group_of[:, None] == np.arange(group_of.max() + 1)
        self._groups = pool(fit, self._members)
        self._world = pool(fit, np.ones((len(group_of), 1), dtype=bool))
        self._own = own_profiles(fit, self._groups, group_of)

    def _choose(self, name: str, has_own: BoolArray, has_group: BoolArray) -> tuple[FloatArray, StrArray]:
        levels: tuple[Profiles, ...] = (self._own, self._groups, self._world)
        columns = np.concatenate([getattr(level, name) for level in levels], axis=-1)
        chosen = np.select([has_own, has_group], [self._series, len(self._group_of) + self._group], -1)
        return columns[..., chosen], _LEVELS[np.select([has_own, has_group], [0, 1], 2)]

    def seasons(self, monthly: BoolArray) -> tuple[FloatArray, StrArray]:
        index, level = self._choose("index", self._series >= 0, self._group >= 0)
        stepped = np.where(self._series >= 0, monthly[self._series], monthly.all())
        if stepped.any():
            index[:, stepped] = round_off_months(index[:, stepped])
        return index, level

    def growth(self) -> tuple[FloatArray, StrArray]:
        has_own = (self._series >= 0) & ~np.isnan(self._own.growth[self._series])
        has_group = (self._group >= 0) & ~np.isnan(self._groups.growth[self._group])
        growth, level = self._choose("growth", has_own, has_group)
        return np.expm1(growth, dtype=float), level

    def shocks(self, whole_numbers: bool, monthly: BoolArray) -> tuple[FloatArray, dict[str, float]]:
        weeks = residuals.usable_weeks(self._fit.residual, self._fit.level)
        if not weeks.any():
            return np.ones((0, len(self._series))), {}
        residual = self._fit.residual[weeks]
        counting = whole_numbers / np.maximum(self._fit.level, 1e-3) * np.where(monthly, 7 / 30, 1)
        # Monthly figures hide the changes from week to week.
        sizes = residuals.shock_sizes(residual[:, ~monthly], counting[~monthly], self._members[~monthly])
        world, groups = self._world.residual[weeks], self._groups.residual[weeks]
        shared = np.hstack([np.where(np.isnan(groups), world, groups), world])
        own = residuals.own_noise(residual, shared[:, self._group_of], counting)
        group = np.where(self._series >= 0, self._group_of[self._series], self._group)
        return residuals.market_residuals(shared[:, group], own, self._series), sizes


def _tally(
    evidence: HistorySummary,
    weekly: WeeklyHistory,
    fitted: tuple[SeasonalFit, BoolArray] | None,
    complete: BoolArray,
    mirrored: int,
) -> HistorySummary:
    present = ~np.isnan(weekly.passengers)
    on_record = np.asarray(present.any(axis=1))
    span = slice(on_record.argmax(), len(present) - on_record[::-1].argmax() if on_record.any() else 0)
    resisted = np.zeros(len(present))
    if fitted:
        fit, columns = fitted
        resisted = (fit.resisted @ fit.level) / np.maximum(present[:, columns] @ fit.level, 1e-9)
    return HistorySummary(
        evidence.unknown_rows,
        evidence.stray_rows,
        weekly.mondays[span],
        np.where(on_record, np.nansum(weekly.passengers, axis=1), np.nan)[span],
        resisted[span],
        days_per_row=tuple(np.unique(weekly.days_per_row).tolist()),
        series=len(complete),
        gappy_series=int((~complete).sum()),
        filled_weeks=int((_own_span(present) - present.sum(axis=0))[complete].sum()),
        mirrored_markets=mirrored,
    )
