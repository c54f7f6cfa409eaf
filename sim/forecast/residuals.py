"""What the history's residuals say about shocks to demand."""

import numpy as np

from sim.network import BoolArray, FloatArray, IntArray

_LEAST_WEEKS = 26  # of residuals, for an estimate of the shocks
_LEAST_TRAFFIC = 0.5  # of a past week must have a residual for the week to be resampled


def shock_sizes(residual: FloatArray, count_variance: FloatArray, members: BoolArray) -> dict[str, float]:
    """Coefficients of variation of the weekly shocks, from moments of the residuals (weeks by series).

    Series in different groups share only the system's shock, and those in one group the region's too.
    The rest of a series' variance, less the noise of counting, is the market's own.
    """
    known = ~np.isnan(residual)
    if known.any(axis=1).sum() < _LEAST_WEEKS:
        return {}
    weight = (1 / np.sqrt(count_variance + 0.01)).astype(np.float32)  # thin markets say less
    squares, within, across = _products(np.where(known, residual, 0) * weight, members)
    count, pairs_within, pairs_across = _products(known * weight, members)
    total = max((squares - known.sum(axis=0) @ (weight**2 * count_variance)) / count, 0)
    regional = within / pairs_within if pairs_within > 1e-3 * count else None
    system = across / pairs_across if pairs_across > 1e-3 * count else total if regional is None else regional
    system = min(max(system, 0), total)
    shared = system if regional is None else min(max(regional, system), total)
    variances = {
        "system": system,
        "region": (shared - system) / (1 + system),
        "market": (total - shared) / (1 + shared),
    }
    return {name: float(np.sqrt(variance)) for name, variance in variances.items()}


def _products(values: FloatArray, members: BoolArray) -> tuple[float, float, float]:
    """Sums of same-week products: of a series with itself, with its own group's others, and with the rest."""
    by_group = (values @ members.astype(np.float32)).astype(float)
    squares, groups = float((values**2).sum(dtype=float)), float((by_group**2).sum())
    return squares, groups - squares, float((by_group.sum(axis=1) ** 2).sum()) - groups


def usable_weeks(residual: FloatArray, level: FloatArray) -> BoolArray:
    traffic = ~np.isnan(residual) @ level
    return np.asarray((traffic > 0) & (traffic >= _LEAST_TRAFFIC * traffic.max()))


def own_noise(residual: FloatArray, shared: FloatArray, count_variance: FloatArray) -> FloatArray:
    """Each series' residual apart from its group's, less the counting noise that a simulation adds."""
    own = residual - shared
    known = ~np.isnan(own)
    own[~known] = 0
    variance = (own**2).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
    return np.asarray(own * np.sqrt(np.maximum(1 - count_variance / (variance + 1e-12), 0), dtype=np.float32))


def market_residuals(shared: FloatArray, own: FloatArray, series: IntArray) -> FloatArray:
    """Observed over fitted, as weeks by markets with mean 1.

    A market without a series (-1) borrows another's own noise from other weeks, so that it varies as much
    as the rest and moves with its group alone.
    """
    weeks, count = own.shape
    noise = own[:, series]
    borrowers = np.flatnonzero(series < 0)
    shift = 1 + (np.arange(len(borrowers)) // count + np.arange(len(borrowers))) % max(weeks - 1, 1)
    noise[:, borrowers] = own[(np.arange(weeks)[:, None] + shift) % weeks, np.arange(len(borrowers)) % count]
    residuals = np.maximum(1 + shared + noise, 1e-3)
    return np.asarray(residuals / residuals.mean(axis=0))
