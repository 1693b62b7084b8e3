"""Carriers and other narrow peaks, whose top lies between the points of a scan."""

import numpy as np

from wirefield.core.trace import Trace
from wirefield.core.units import Array, Mask

_LEAST_CURVATURE_DB = 3.0
_NARROW_DB = 1.5
_SURROUNDING_POINTS = 20
_SMOOTHING_BANDWIDTHS = 0.2
_MOST_SCALLOPING_DB = 1.5
"""What a carrier loses a quarter of a bandwidth off tune."""


def scalloping_db(level: Array) -> Array:
    """At each sharp maximum, how much higher its true top is.

    A Gaussian filter draws a parabola in decibels, and three points fix it: at either end of
    the scan, the last three.
    """
    lost_db = np.zeros_like(level)
    if len(level) < 3:
        return lost_db
    before, after = (3 * end[0] - 3 * end[1] + end[2] for end in (level, level[::-1]))
    left, right = level - np.append(before, level[:-1]), level - np.append(level[1:], after)
    sharp = np.flatnonzero((left >= 0) & (right >= 0) & (left + right > _LEAST_CURVATURE_DB))
    tilt, curvature = left[sharp] - right[sharp], left[sharp] + right[sharp]
    lost_db[sharp] = np.minimum(tilt**2 / (8 * curvature), _MOST_SCALLOPING_DB)
    return lost_db


def is_narrow(level: Array, index: int) -> bool:
    """Whether a smoothed level stands out at that point."""
    around = level[max(index - _SURROUNDING_POINTS, 0) : index + _SURROUNDING_POINTS + 1]
    return bool(level[index] > np.nanmedian(around) + _NARROW_DB)


def summits(zoom: Trace, bandwidth_hz: float) -> list[float]:
    """The frequencies of a fine scan's maxima, highest first, smoothed to the filter's shape."""
    frequency_hz, known = zoom.frequency_hz, np.isfinite(zoom.level)
    offsets = (frequency_hz[:, None] - frequency_hz[known]) / bandwidth_hz
    weights = np.exp(-0.5 * (offsets / _SMOOTHING_BANDWIDTHS) ** 2)
    level = weights @ zoom.level[known] / weights.sum(axis=1)
    found = np.flatnonzero((level[1:-1] >= level[:-2]) & (level[1:-1] > level[2:])) + 1
    return [float(frequency_hz[each]) for each in sorted(found, key=lambda each: -level[each])]


def skirts(level: Array, tops: Mask, step_in_bandwidths: float) -> Mask:
    """Where the level is no more than the filter lets through of a carrier at one of `tops`."""
    source = np.where(tops, level, -np.inf)
    leak = np.full_like(level, -np.inf)
    for steps in range(1, min(int(2 / step_in_bandwidths), len(level) - 1) + 1):
        # The carrier and the edge of a point's bin may each lie half a step nearer.
        down_db = 6 * (2 * (steps - 1) * step_in_bandwidths) ** 2
        np.maximum(leak[steps:], source[:-steps] - down_db, out=leak[steps:])
        np.maximum(leak[:-steps], source[steps:] - down_db, out=leak[:-steps])
    return level <= leak + _NARROW_DB
