"""Seasonal indices and growth at market, region-pair and global level."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from sim.forecast.decompose import SeasonalFit
from sim.forecast.weekly import YEAR
from sim.network import BoolArray, FloatArray, IntArray

_BANDS = (1, 2, 3, 5, 9, 17)  # the first harmonic of each band that is shrunk as one
_GROWTH_SPREAD = 0.05  # how far markets' yearly growth is expected to lie from their region's
_CLEAR_NOISE = 0.15  # the residuals' variance below which an empty week means a closed market, not chance
_MONTH_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)


@dataclass(frozen=True, eq=False)
class Profiles:
    """Columns of one level of the model."""

    index: FloatArray  # 52 weeks by columns
    raw_index: FloatArray  # before its noise is smoothed away
    growth: FloatArray  # logarithmic, a year; NaN where unknown
    residual: FloatArray  # past weeks by columns, about 0; NaN where unknown


def weighted_mean(values: FloatArray, weights: FloatArray) -> FloatArray:
    """Means over the last axis, one for each column of weights, passing over NaN."""
    known = ~np.isnan(values)
    total = known.astype(np.float32) @ weights
    return np.asarray((np.where(known, values, 0) @ weights) / np.where(total > 0, total, np.nan))


def pool(fit: SeasonalFit, members: BoolArray) -> Profiles:
    """The traffic-weighted profile of each group; `members` is series by groups."""
    weights = (members * fit.level[:, None]).astype(np.float32)
    residual = weighted_mean(fit.residual, weights)
    years = weighted_mean(fit.years.mean(axis=0), weights)
    raw = _fill_round_the_year(weighted_mean(fit.index, weights))
    index = 1 + _shrink(raw - 1, _mean_square(residual) / np.fmax(years, 1))
    closed = (raw < 1e-6) & (_mean_square(residual) < _CLEAR_NOISE)
    return Profiles(_mean_of_one(index * ~closed), raw, weighted_mean(fit.growth, weights), residual)


def own_profiles(fit: SeasonalFit, groups: Profiles, group_of: IntArray) -> Profiles:
    """Each series' own profile, drawn towards its group's by as much as it is noisy."""
    difference = _fill_round_the_year(fit.index - groups.raw_index[:, group_of])
    spread = _mean_square(fit.residual - groups.residual[:, group_of])
    index = groups.index[:, group_of] + _shrink(difference, spread / np.fmax(fit.years.mean(axis=0), 1))
    closed = (fit.index < 1e-6) & (spread < _CLEAR_NOISE)
    trust = _GROWTH_SPREAD**2 / (_GROWTH_SPREAD**2 + fit.growth_error**2)
    usual = np.where(np.isnan(groups.growth[group_of]), fit.growth, groups.growth[group_of])
    growth = usual + trust * (fit.growth - usual)
    return Profiles(_mean_of_one(index * ~closed), fit.index, growth, fit.residual)


def round_off_months(index: FloatArray) -> FloatArray:
    """The smoothest weekly curve with the same monthly means, in place of twelve steps."""
    return _mean_of_one(_month_smoother() @ index)


def _mean_square(values: FloatArray) -> FloatArray:
    known = ~np.isnan(values)
    return np.asarray((np.where(known, values, 0) ** 2).sum(axis=0) / np.maximum(known.sum(axis=0), 1))


def _mean_of_one(index: FloatArray) -> FloatArray:
    index = np.maximum(index, 0).astype(float)
    index[:, ~index.any(axis=0)] = 1
    return np.asarray(index / index.mean(axis=0))


def _fill_round_the_year(index: FloatArray) -> FloatArray:
    """Weeks never seen are interpolated between their neighbours."""
    filled, weeks = index.copy(), np.arange(YEAR)
    for column in np.flatnonzero(np.isnan(index).any(axis=0)):
        known = ~np.isnan(index[:, column])
        filled[:, column] = (
            np.interp(weeks, weeks[known], index[known, column], period=YEAR) if known.any() else 0
        )
    return filled


def _shrink(difference: FloatArray, noise: FloatArray) -> FloatArray:
    """James-Stein shrinkage towards 0, band by band of the harmonics; `noise` is a week's variance."""
    harmonics = np.fft.rfft(difference, axis=0, norm="ortho")
    for band in np.split(harmonics, _BANDS)[1:]:
        power = (band.real**2 + band.imag**2).mean(axis=0)
        band *= np.maximum(1 - noise / np.maximum(power, 1e-12), 0)
    return np.fft.irfft(harmonics, YEAR, axis=0, norm="ortho")


@cache
def _month_smoother() -> FloatArray:
    edges = np.cumsum((0, *_MONTH_DAYS)) * YEAR / 365
    weeks = np.arange(YEAR)
    overlap = np.maximum(np.minimum(weeks + 1, edges[1:, None]) - np.maximum(weeks, edges[:-1, None]), 0)
    identity = np.eye(YEAR)
    bend = np.roll(identity, 1, 0) - 2 * identity + np.roll(identity, -1, 0)
    # The weeks hold monthly steps: recover those, then find the least bent curve that keeps them.
    month_totals = overlap.sum(axis=1)[:, None] * np.linalg.pinv(overlap.T)
    system = np.block([[bend.T @ bend, overlap.T], [overlap, np.zeros((12, 12))]])
    return np.asarray(np.linalg.solve(system, np.vstack([np.zeros((YEAR, YEAR)), month_totals]))[:YEAR])
