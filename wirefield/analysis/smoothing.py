"""Averages away a spectrum's scatter while keeping its carriers and edges."""

import numpy as np

from wirefield.core.units import Array

_WINDOWS = (3, 5, 9, 17, 33, 65)
"""In points; each is about twice the one before."""
_CONFIDENCE = 2.5
"""In standard errors. A choice: noise alone then seldom stops a window from growing."""
_BLOCK = 128
"""Points over which the scatter is taken. A choice: about twice the widest window."""
_LEAST_SCATTER_DB = 0.05
"""A choice, so that a trace without noise is not taken to be exact."""


def smooth(level: Array) -> tuple[Array, Array]:
    """The local mean of `level`, and its standard error. NaN stays NaN.

    Each point takes the widest window whose mean agrees with those of all the narrower ones (the
    intersection of confidence intervals), so the window shrinks at a feature.
    """
    known = np.isfinite(level)
    values = np.where(known, level, 0.0)
    spread = scatter(level)
    reach = _WINDOWS[-1] // 2
    sums, counts = (np.cumsum(np.pad(each, (reach + 1, reach))) for each in (values, known))

    mean, error = values.copy(), spread.copy()
    low, high = values - _CONFIDENCE * spread, values + _CONFIDENCE * spread
    for window in _WINDOWS:
        before = slice(reach - window // 2, reach - window // 2 + len(level))
        after = slice(before.start + window, before.stop + window)
        count = np.maximum(counts[after] - counts[before], 1)
        wider, wider_error = (sums[after] - sums[before]) / count, spread / np.sqrt(count)
        np.maximum(low, wider - _CONFIDENCE * wider_error, out=low)
        np.minimum(high, wider + _CONFIDENCE * wider_error, out=high)
        agrees = low <= high
        np.copyto(mean, wider, where=agrees)
        np.copyto(error, wider_error, where=agrees)
    mean[~known] = np.nan
    return mean, error


def block_quantile(values: Array, quantile: float, block: int) -> Array:
    """For each point, that quantile of the finite values in its block; NaN if it has none."""
    rows = np.pad(values, (0, -len(values) % block), mode="symmetric").reshape(-1, block)
    rank = (np.maximum(np.isfinite(rows).sum(axis=1) - 1, 0) * quantile).astype(int)
    return np.repeat(np.sort(rows, axis=1)[np.arange(len(rows)), rank], block)[: len(values)]


def scatter(level: Array) -> Array:
    """The standard deviation of a scan's points about their local mean."""
    # Points two steps apart are a bandwidth apart, and so independent.
    steps = np.abs(level - np.roll(level, 2))
    median_step_in_sigmas = 0.954
    return np.fmax(block_quantile(steps, 0.5, _BLOCK) / median_step_in_sigmas, _LEAST_SCATTER_DB)
