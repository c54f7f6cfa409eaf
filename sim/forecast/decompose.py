"""Passengers = trend x seasonal index x residual, fitted to many series at once and resisting outliers.

Arrays are weeks (52 to each year) by series. The trend is fitted to blocks of four weeks.
"""

from dataclasses import dataclass, fields
from functools import cache

import numpy as np

from sim.forecast.weekly import YEAR
from sim.network import BoolArray, FloatArray

_BLOCK = 4  # weeks
_BLOCKS = YEAR // _BLOCK
_BATCH = 1024  # series fitted together, few enough to stay in the processor's cache
_COLLAPSE = 0.65  # of the usual level: below this a disruption begins
_RECOVERY = 0.92  # and above this it ends
_LONGEST_DISRUPTION = 3 * _BLOCKS  # after which the lower level is the new normal
_ORDINARY = 2.0  # standard deviations within which a week has its full weight
_OUTLIER = 4.0  # and beyond which it has none
_LEAST_SPREAD = 0.01
_OFF_SEASON = 0.1  # an index below which traffic says nothing about the level
_LEAST_PAIRS = 4  # year-on-year comparisons for a growth rate
_LONGEST_LAG = 10  # years
RECENT_YEARS = 5  # the growth that is carried forward is theirs
_MAD_TO_SD = 1.4826


@dataclass(frozen=True, eq=False)
class SeasonalFit:
    index: FloatArray  # 52 weeks by series, with mean 1; NaN for a week never seen undisturbed
    years: FloatArray  # the weight of evidence behind each index
    growth: FloatArray  # logarithmic, a year; NaN where the history is too short
    growth_error: FloatArray
    level: FloatArray  # passengers in an average undisturbed week
    residual: FloatArray  # observed over fitted, less 1; NaN in gaps and outliers
    resisted: BoolArray  # the weeks set aside as disruptions or outliers


def decompose(passengers: FloatArray, whole_numbers: bool) -> SeasonalFit:
    with np.errstate(divide="ignore", invalid="ignore"):
        parts = [
            _fit(np.ascontiguousarray(passengers[:, first : first + _BATCH], np.float32), whole_numbers)
            for first in range(0, passengers.shape[1], _BATCH)
        ]
    names = [field.name for field in fields(SeasonalFit)]
    return SeasonalFit(*(np.concatenate([getattr(part, name) for part in parts], axis=-1) for name in names))


def _fit(observed: FloatArray, whole_numbers: bool) -> SeasonalFit:
    present = ~np.isnan(observed)
    passengers = np.where(present, observed, np.float32(0))
    weight = present.astype(np.float32)
    average = passengers.sum(axis=0) / weight.sum(axis=0)
    count_spread = np.sqrt(whole_numbers / average)  # thin markets are noisy by nature

    # Where the years split evenly, the lower half is the likelier to be disrupted.
    index = _median_index(passengers, weight, np.ones_like(passengers[:YEAR]), upper=True)
    usable = weight * ~np.repeat(
        _disruptions(_block_levels(passengers, weight, index), count_spread), _BLOCK, 0
    )
    index = _median_index(passengers, usable, index)
    weight = usable
    for _ in range(2):
        levels = _block_levels(passengers, weight, index)
        growth, growth_error = _growth(levels)
        ratio = passengers / _trend(passengers, weight, index, growth)
        weight = _resistant_weights(ratio, usable, index, count_spread)
        ratio[weight == 0] = 0
        years = _by_year(weight).sum(axis=0)
        mean_ratio = _by_year(ratio * weight).sum(axis=0) / years
        index = _scaled(mean_ratio)

    if len(levels) > RECENT_YEARS * _BLOCKS:
        growth, growth_error = _growth(_recent(levels))
    # An index is drawn towards its own observations, so their residuals are too small by this factor.
    seen = _by_year(weight > 0).sum(axis=0, dtype=np.float32)
    widen = np.where((seen > 1) & (index > _OFF_SEASON), np.sqrt(seen / (seen - 1)), np.nan)
    residual = ((_by_year(ratio) / mean_ratio - 1) * widen).reshape(ratio.shape)
    residual[weight == 0] = np.nan
    level = np.nan_to_num((passengers * weight).sum(axis=0) / weight.sum(axis=0))
    index = np.where(years > 0, index, np.nan)
    return SeasonalFit(index, years, growth, growth_error, level, residual, present & (weight == 0))


def _by_year(values: np.ndarray) -> np.ndarray:
    return values.reshape(-1, YEAR, values.shape[-1])


def _block_sums(values: FloatArray) -> FloatArray:
    return np.asarray(values.reshape(-1, _BLOCK, values.shape[-1]).sum(axis=1))


def _median(values: FloatArray, *, upper: bool = False) -> FloatArray:
    """The median down the first axis, passing over NaN; far quicker than numpy's own."""
    ordered = np.sort(values, axis=0)
    count = len(values) - np.isnan(values).sum(axis=0, keepdims=True)
    above = np.take_along_axis(ordered, count // 2, axis=0)[0]
    below = above if upper else np.take_along_axis(ordered, np.maximum(count - 1, 0) // 2, axis=0)[0]
    return np.asarray((below + above) / 2)


def _scaled(index: FloatArray) -> FloatArray:
    """Scale to a mean of 1, which also stands in for the weeks never seen."""
    known = np.isfinite(index)
    scaled = index * (known.sum(axis=0, dtype=np.float32) / np.where(known, index, 0).sum(axis=0))
    return np.where(np.isfinite(scaled), scaled, np.float32(1))


def _median_index(
    passengers: FloatArray, weight: FloatArray, index: FloatArray, *, upper: bool = False
) -> FloatArray:
    growth, _ = _growth(_block_levels(passengers, weight, index))
    ratio = passengers * weight / (_trend(passengers, weight, index, growth) * weight)
    return _scaled(_median(_by_year(ratio), upper=upper))


def _exposure(weight: FloatArray, index: FloatArray) -> FloatArray:
    return _block_sums(_by_year(weight) * index)


def _block_levels(passengers: FloatArray, weight: FloatArray, index: FloatArray) -> FloatArray:
    """Each block's weekly passengers with the season taken out; NaN where too little is known."""
    exposure = _exposure(weight, index)
    return _block_sums(passengers * weight) / np.where(exposure > _BLOCK * _OFF_SEASON, exposure, np.nan)


def _recent(levels: FloatArray) -> FloatArray:
    """Each block of the year in the last years that show it, so that a disruption does not use them up."""
    years = levels.reshape(-1, _BLOCKS, levels.shape[1])
    from_last = np.cumsum(~np.isnan(years[::-1]), axis=0)[::-1]
    return np.where(from_last <= RECENT_YEARS, years, np.nan).reshape(levels.shape)


def _growth(levels: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Sen's seasonal slope, the median over all pairs of blocks whole years apart, and its standard error."""
    logs = np.log(np.where(levels > 0, levels, np.nan))
    lags = range(1, min(len(levels) // _BLOCKS, _LONGEST_LAG + 1))
    if not lags:
        return np.full_like(levels[0], np.nan), np.full_like(levels[0], np.nan)
    slopes = np.concatenate([(logs[lag * _BLOCKS :] - logs[: -lag * _BLOCKS]) / lag for lag in lags])
    pairs = (~np.isnan(slopes)).sum(axis=0)
    growth = np.where(pairs >= _LEAST_PAIRS, _median(slopes), np.nan)
    independent = np.minimum(pairs, (~np.isnan(logs)).sum(axis=0)).astype(np.float32)
    return growth, np.sqrt(np.nansum((slopes - growth) ** 2, axis=0) / pairs.astype(np.float32) / independent)


def _trend(passengers: FloatArray, weight: FloatArray, index: FloatArray, growth: FloatArray) -> FloatArray:
    """Steady growth, times a moving average over a whole year, which no seasonal pattern can pass through."""
    steady = np.nan_to_num(growth).clip(-1, 1)
    weeks = np.arange(len(passengers), dtype=np.float32) - (len(passengers) - 1) / 2
    block_time = weeks.reshape(-1, _BLOCK).mean(axis=1)[:, None] / YEAR
    total = _block_sums(passengers * weight) * np.exp(-steady * block_time)
    exposure = _exposure(weight, index)
    # Near the ends of a series, the window is its first or last whole year.
    seen = exposure > 0
    first, last = seen.argmax(axis=0), len(seen) - seen[::-1].argmax(axis=0)
    start = np.maximum(np.minimum(np.arange(len(seen))[:, None] - _BLOCKS // 2, last - _BLOCKS), first)
    window = _year_windows(len(seen))
    level = np.take_along_axis((window @ total) / (window @ exposure), start, axis=0)
    overall = total.sum(axis=0) / exposure.sum(axis=0)
    level = np.where(level > 0, level, np.where(overall > 0, overall, 1))
    return np.asarray((_to_weeks(len(seen)) @ level) * np.exp(steady * (weeks[:, None] / YEAR)))


@cache
def _year_windows(blocks: int) -> FloatArray:
    ahead = np.arange(blocks) - np.arange(blocks)[:, None]
    return np.asarray((ahead >= 0) & (ahead < _BLOCKS), dtype=np.float32)


@cache
def _to_weeks(blocks: int) -> FloatArray:
    """Linear interpolation from the middles of blocks to weeks."""
    place = ((np.arange(blocks * _BLOCK) - (_BLOCK - 1) / 2) / _BLOCK).clip(0, blocks - 1)
    return np.asarray(np.maximum(1 - abs(place[:, None] - np.arange(blocks)), 0), dtype=np.float32)


def _disruptions(levels: FloatArray, count_spread: FloatArray) -> BoolArray:
    """Blocks from a collapse in traffic until it has all but recovered, with one more on each side.

    A median over the years cannot do this alone: a pandemic may fill most of a short history.
    """
    known = ~np.isnan(levels)
    change = _MAD_TO_SD * _median(abs(np.diff(levels, axis=0)) / (levels[1:] + levels[:-1])) * 2**0.5
    spread = np.fmax(change, count_spread / _BLOCK**0.5)
    collapse = np.minimum(_COLLAPSE, 1 - 3.5 * spread)
    usual = _median(np.where(np.cumsum(known, axis=0) <= _BLOCKS, levels, np.nan))
    disrupted, length = np.zeros(levels.shape, dtype=bool), np.zeros(levels.shape[1], dtype=int)
    for block, level in enumerate(levels):
        low = np.where(length > 0, ~(level >= _RECOVERY * usual), level < collapse * usual)
        disrupted[block] = low & (length < _LONGEST_DISRUPTION)
        followed = usual * (1 + 0.15 * (level / usual - 1).clip(-0.2, 0.2))
        usual = np.where(
            disrupted[block] | ~known[block], usual, np.where(low | (usual == 0), level, followed)
        )
        length = (length + 1) * disrupted[block]
    widened = disrupted.copy()
    widened[1:] |= disrupted[:-1]
    widened[:-1] |= disrupted[1:]
    # With too little left to show a season, the fall is better read as a change of level.
    seasons_left = (known & ~widened).reshape(-1, _BLOCKS, levels.shape[1]).any(axis=0).sum(axis=0)
    seasons = known.reshape(-1, _BLOCKS, levels.shape[1]).any(axis=0).sum(axis=0)
    return np.asarray(widened & (seasons_left >= 0.6 * seasons))


def _resistant_weights(
    ratio: FloatArray, usable: FloatArray, index: FloatArray, count_spread: FloatArray
) -> FloatArray:
    """Full weight for a week near its index, falling to none for an outlier."""
    miss = (abs(_by_year(ratio) - index) / np.sqrt((index + 1) / 2)).reshape(ratio.shape)
    # A week that is its own median, or out of season, shows nothing of the noise.
    telling = (usable > 0) & (miss > 0.001)
    years = np.maximum(usable.sum(axis=0) / YEAR, 2)
    typical = _MAD_TO_SD * _median(np.where(telling, miss, np.nan)) * np.sqrt(years / (years - 1))
    typical[telling.sum(axis=0) < 0.25 * usable.sum(axis=0)] = 0
    spread = np.fmax(np.fmax(typical, count_spread), _LEAST_SPREAD)
    return np.asarray(usable * np.minimum(np.fmax((_OUTLIER - miss / spread) / (_OUTLIER - _ORDINARY), 0), 1))
