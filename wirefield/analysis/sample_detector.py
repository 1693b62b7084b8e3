"""What the samples of a sample detector show. It reads each point for an instant, and no longer."""

import math

import numpy as np

from wirefield.core.units import Array

LEAST_SAMPLES = 30
"""With fewer at each frequency, steadiness is not claimed. So many catch, 19 times in 20, a signal
that is on for a tenth of the time; and the highest of them is above the quasi-peak of noise."""

_FALSE_ALARM = 1e-4
"""How often steady noise may be taken for bursts, in one reading. A choice."""
_UNUSUAL = 0.01
_SPREADS = 5.0
"""Standard deviations by which the unusual points must outnumber those that noise would give."""


def are_steady(samples_db: Array) -> bool | None:
    """Whether samples show no bursts; `None` if they are too few to tell.

    Each column holds the samples of one frequency. No steady signal scatters more than noise does.
    Bursts show as one sample that noise cannot explain, or as too many that it seldom would.
    """
    known = samples_db[:, ~np.isnan(samples_db).any(axis=0)]
    if len(known) < LEAST_SAMPLES or not known.size:
        return None
    odds = _odds_in_noise(known)
    expected = _UNUSUAL * len(odds)
    too_many = np.count_nonzero(odds < _UNUSUAL) > expected + _SPREADS * math.sqrt(expected) + 2
    return not (too_many or odds.min() * len(odds) < _FALSE_ALARM)


def _odds_in_noise(samples_db: Array) -> Array:
    """For each column, the chance that noise has its highest sample so far over its median.

    The power of noise is exponential. With r the ratio of the highest of n samples to the kth
    lowest, the chance is at most (n − k) Π (n − i) / (n − i + r − 1), over i from 0 to k − 1.
    """
    count, rank = len(samples_db), len(samples_db) // 2
    median_db = np.partition(samples_db, rank - 1, axis=0)[rank - 1]
    ratio = 10 ** ((samples_db.max(axis=0) - median_db) / 10)
    left = (count - np.arange(rank))[:, None]
    return np.asarray((count - rank) * np.exp(-np.log1p((ratio - 1) / left).sum(axis=0)))


def noise_peak_db(dwell_s: float, bandwidth_hz: float) -> float:
    """How far the peak of noise in that time lies over its RMS, in the median.

    By Rice's rate of crossing a level, noise has about 1 + c √ln(e + 3c) tries at it in c cycles
    of the bandwidth.
    """
    cycles = dwell_s * bandwidth_hz
    return _highest_of_db(1 + cycles * math.sqrt(math.log(math.e + 3 * cycles)))


def under_peak_db(watched_s: float, bandwidth_hz: float) -> float:
    """How far the highest sample of steady noise lies under its peak in 1 s.

    A sample watches for 1 / bandwidth.
    """
    return max(noise_peak_db(1.0, bandwidth_hz) - _highest_of_db(watched_s * bandwidth_hz), 0.0)


def _highest_of_db(count: float) -> float:
    """The highest of n independent noise powers has a median of ln(n / ln 2) times their mean."""
    return 10 * math.log10(math.log(max(count, 1) / math.log(2)))
