"""What the samples of a sample detector show. It reads each point for an instant, and no longer."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wirefield.analysis.bursts import noise_peak_db
from wirefield.core.detectors import Detector
from wirefield.core.readings import Capture
from wirefield.core.units import Array

LEAST_SAMPLES = 30
"""With fewer at each frequency, steadiness is not claimed. So many catch, 19 times in 20, a signal
that is on for a tenth of the time; and the highest of them is above the quasi-peak of noise."""

_FALSE_ALARM = 1e-4
"""How often steady noise may be taken for bursts, in one reading. A choice."""
_NEIGHBOURS = 4
_UNUSUAL_SHARES = (1e-3, 1e-4)
"""Of the samples of noise, so many are unusually high."""
_UNEVEN_NOISE = 1.5
"""Times as many are allowed for a floor that is not quite flat. A choice."""
_SPREADS = 5.0
"""Standard deviations by which the unusual samples must outnumber those that noise would give."""
_CLICK_SPILL = 8
"""Unusual samples that a click may add to them."""
_CLICK_S, _FREE_CLICKS, _CLICKS_APART_S = 0.01, 1, 20.0
"""A click lasts no longer than this. One is allowed in any reading, and one more for each such
time. Choices."""


def are_steady(samples_db: Array, elapsed_s: float) -> bool | None:
    """Whether samples show no bursts; `None` if they are too few to tell.

    Each column holds the samples of one frequency, and each row is a sweep. No steady signal
    scatters more than noise does. Bursts show as too many samples that noise seldom gives, or as
    samples that it cannot explain and that are more than a few clicks.
    """
    known = samples_db[:, ~np.isnan(samples_db).any(axis=0)]
    count, points = known.shape
    if count < LEAST_SAMPLES or not points:
        return None
    median_db = np.partition(known, count // 2 - 1, axis=0)[count // 2 - 1]
    unexplained = known > median_db + _reach_of_noise_db(count, _FALSE_ALARM / points)
    # A weak burst hides in the scatter of one frequency's median, so its neighbours' count too.
    around = sliding_window_view(np.pad(median_db, _NEIGHBOURS, "reflect"), 2 * _NEIGHBOURS + 1)
    over_db = (known - np.maximum(median_db, np.median(around, axis=1)))[~unexplained]
    pooled = count * min(points, 2 * _NEIGHBOURS + 1)
    for share in _UNUSUAL_SHARES:
        unusual = np.count_nonzero(over_db > _reach_of_noise_db(pooled, share * pooled))
        expected = _UNEVEN_NOISE * share * known.size
        if unusual > expected + _SPREADS * math.sqrt(expected) + _CLICK_SPILL:
            return False
    # Clicks are broadband, so they seldom strike one point of a scan twice.
    if points > 1 and unexplained.sum(axis=0).max() > 1:
        return False
    return _are_clicks(np.flatnonzero(unexplained) * elapsed_s / known.size, elapsed_s)


def _are_clicks(moments_s: Array, elapsed_s: float) -> bool:
    """Whether what happened at those moments is brief and rare enough to be an appliance's."""
    events = np.split(moments_s, np.flatnonzero(np.diff(moments_s) > _CLICK_S) + 1)
    are_brief = all(np.ptp(event) <= _CLICK_S for event in events if len(event))
    return are_brief and len(events) <= _FREE_CLICKS + elapsed_s / _CLICKS_APART_S


def _reach_of_noise_db(count: int, odds: float) -> float:
    """How far over their median the highest of `count` samples of noise gets, with those odds.

    The power of noise is exponential. With r the ratio of the highest of n samples to the kth
    lowest, the chance is at most, and the mean number so high is,
    (n − k) Π (n − i) / (n − i + r − 1), over i from 0 to k − 1.
    """
    rank, ratio_db = count // 2, np.arange(5.0, 30.0, 0.5)
    left = (count - np.arange(rank))[:, None]
    rarity = np.log1p((10 ** (ratio_db / 10) - 1) / left).sum(axis=0) - math.log(count - rank)
    return float(np.interp(-math.log(odds), rarity, ratio_db))


def under_peak_db(watched_s: float, bandwidth_hz: float) -> float:
    """How far the highest sample of steady noise typically lies under its peak in 1 s."""
    return max(noise_peak_db(1.0, bandwidth_hz) - noise_peak_db(watched_s, bandwidth_hz), 0.0)


def time_per_point_s(capture: Capture) -> float:
    """The time that passed for each point. A sample detector watched for only a part of it."""
    if capture.settings.detector is not Detector.SAMPLE:
        return capture.settings.dwell_s or 1.0
    if capture.time_s is not None and len(capture.time_s) > 1:
        return float(capture.time_s[1] - capture.time_s[0])
    return max(capture.duration_s / len(capture.trace), capture.settings.dwell_s or 0.0)


def least_duty_seen(samples: float) -> float:
    """The share of the time for which a signal must be on, to be sampled 19 times in 20."""
    return float(1 - 0.05 ** (1 / max(samples, 1)))
