"""Carriers and other narrow peaks, whose top lies between the points of a scan."""

import numpy as np

from wirefield.core.trace import Trace
from wirefield.core.units import Array

_LEAST_CURVATURE_DB = 3.0
_NARROW_DB = 1.5
_SURROUNDING_POINTS = 20
_MOST_SCALLOPING_DB = 1.5
"""What a carrier loses a quarter of a bandwidth off tune."""


def scalloping_db(level: Array) -> Array:
    """At each sharp maximum, how much higher its true top is.

    A Gaussian filter draws a parabola in decibels, and three points fix it.
    """
    lost_db = np.zeros_like(level)
    left, right = level[1:-1] - level[:-2], level[1:-1] - level[2:]
    sharp = np.flatnonzero((left >= 0) & (right >= 0) & (left + right > _LEAST_CURVATURE_DB))
    tilt, curvature = left[sharp] - right[sharp], left[sharp] + right[sharp]
    lost_db[sharp + 1] = np.minimum(tilt**2 / (8 * curvature), _MOST_SCALLOPING_DB)
    return lost_db


def is_narrow(level: Array, index: int) -> bool:
    """Whether a smoothed level stands out at that point."""
    around = level[max(index - _SURROUNDING_POINTS, 0) : index + _SURROUNDING_POINTS + 1]
    return bool(level[index] > np.nanmedian(around) + _NARROW_DB)


def top_of(zoom: Trace, bandwidth_hz: float) -> float:
    """The frequency at which a fine scan is highest, once smoothed to the filter's own shape."""
    frequency_hz, known = zoom.frequency_hz, np.isfinite(zoom.level)
    offsets = (frequency_hz[:, None] - frequency_hz[known]) / bandwidth_hz
    weights = np.exp(-0.5 * (offsets / 0.2) ** 2)
    return float(frequency_hz[np.argmax(weights @ zoom.level[known] / weights.sum(axis=1))])
