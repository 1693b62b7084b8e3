"""Peak search: what counts as one emission, and where the top of a narrow one lies."""

from collections.abc import Iterator

import numpy as np

from wirefield.core.trace import Trace
from wirefield.core.units import Array, Mask

_EXCURSION_DB = 3.0
"""A dip that parts two peaks, as an analyser's peak excursion does: half power."""
_NARROW_DB = 1.5
"""What stands out of a smoothed scan, whose scatter stays under 0.5 dB on the benchmark's sites."""
_FOOT_DB = 20.0
"""Down to a hundredth of its power, a slope still belongs to its peak."""
_LEAST_POINTS = 3
"""At half-bandwidth steps, a carrier's skirt is this long."""
_PEAKS_IN_A_FLAT_BAND = 12
"""Twice the six emissions that a report lists."""
_SURROUNDING_POINTS = 20
"""Ten bandwidths on either side: a carrier then hardly moves the median."""
_LEAST_CURVATURE_DB = 3.0
"""A carrier's second difference at half-bandwidth steps is 12 dB; noise seldom has a quarter."""
_MOST_SCALLOPING_DB = 1.5
"""What a carrier loses a quarter of a bandwidth off tune."""
_SMOOTHING_BANDWIDTHS = 0.2
"""Two thirds of the standard deviation of the filter's own power response."""


def peak_extent(profile: Array, top: int) -> slice:
    """The points that belong with the peak at `top`: down to a dip or its foot on either side.

    A plateau is cut into pieces, so that a flat spectrum still has several emissions.
    """
    reach = max(len(profile) // (2 * _PEAKS_IN_A_FLAT_BAND), _LEAST_POINTS)
    left = _slope_length(profile[max(top - reach, 0) : top + 1][::-1])
    right = _slope_length(profile[top : top + reach + 1])
    return slice(max(top - left, 0), min(top + right + 1, len(profile)))


def search_peaks(profile: Array, free: Array | None = None) -> Iterator[int]:
    """The top of each peak, highest first. `free` is the profile with −∞ where none may be."""
    left = (profile if free is None else free).copy()
    while len(left) and np.isfinite(left[top := int(np.argmax(left))]):
        yield top
        left[peak_extent(profile, top)] = -np.inf


def is_on_a_skirt(profile: Array, index: int) -> bool:
    """Whether the level climbs from there, with no dip, to a top that is a whole foot higher."""
    for side in (profile[index:], profile[index::-1]):
        climbs = np.append(side[1:] > side[:-1], False)
        if side[int(np.argmin(climbs))] >= side[0] + _FOOT_DB:
            return True
    return False


def _slope_length(slope: Array) -> int:
    lowest = np.minimum.accumulate(slope)
    climbs_again = (lowest <= slope[0] - _EXCURSION_DB) & (slope >= lowest + _NARROW_DB)
    ends = climbs_again | (slope <= slope[0] - _FOOT_DB)
    return max(int(np.argmax(ends)) - 1 if ends.any() else len(slope) - 1, _LEAST_POINTS)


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


def zoomed_peaks(zoom: Trace, bandwidth_hz: float) -> list[float]:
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
