"""How often the network transmits, and what that means for a peak reading."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from wirefield.analysis.steadiness import METER_TIME_CONSTANT_S, longest_wait, onsets
from wirefield.core.detectors import Detector
from wirefield.core.readings import Capture

BEACON_PERIOD_S = 0.04
"""Two mains cycles at 50 Hz: even an idle HomePlug or G.hn modem transmits this often."""

BURSTY_DB = 14.0
"""How far a burst stands over the pause after it."""

WATCHES_S = (0.25, 2.5)
"""In zero span. The second is taken if the first does not show the period."""

_METER_S = 1.0
"""Six time constants, for the meter to settle."""

# Tuned on the simulated modems of benchmarks/sites.py, as is BURSTY_DB.
_ABOVE_FLOOR_DB = 9.0
_BELOW_TOP_DB = 22.0
_GAP_DB = 4.0
_POINTS_IN_A_PAUSE = 16
_FEWEST_BURSTS = 3
"""Two intervals, so that one confirms the other."""

_NOISE_QUASI_PEAK_DB = {200.0: 2.4, 9e3: 5.0, 120e3: 5.8, 1e6: 5.8}
"""The highest QP reading of Gaussian noise over its RMS, by bandwidth."""
_CHARGE_RATIO = 50
_PEAK_SCATTER_DB = 1.0
"""What a long peak reading of noise may exceed its typical value by."""
_UNLUCKY_SHARE = 0.01
"""A choice: the share of single points whose short look may fall below the allowance."""


@dataclass(frozen=True)
class Bursts:
    """The timing of a signal that comes in bursts."""

    period_s: float
    """The longest wait from the start of one burst to the start of the next."""
    duty: float = 1.0
    rate_hz: float = math.inf
    """Bursts per second; infinite where no pause between them is long enough to be counted."""
    too_rare: bool = False
    """Some came too seldom to be timed, so the true period is longer."""

    @property
    def final_dwell_s(self) -> float:
        """Long enough to hold a burst, and for the meter to swing after it."""
        return _METER_S if self.period_s <= _METER_S / 2 else self.period_s + _METER_S


def slowest(watched: Collection[Bursts | None]) -> Bursts:
    """The timing with the longest period. Where none was found, that of a modem's beacons."""
    seen = [each or Bursts(BEACON_PERIOD_S) for each in watched or [None]]
    found = max(seen, key=lambda each: each.period_s)
    # So slow a signal is counted in one watch, and falls a burst short in the next.
    explains_the_rest = found.period_s * _FEWEST_BURSTS > WATCHES_S[-1]
    return replace(found, too_rare=None in watched and not explains_the_rest)


def find_bursts(zero_span: Capture) -> Bursts | None:
    """The timing in a peak trace over time. `None` if it holds too few bursts to tell."""
    level, time_s = zero_span.trace.level, zero_span.time_s
    if time_s is None or len(level) < 2:
        return None
    tick_s = float(time_s[1] - time_s[0])
    floor, top = float(np.nanmedian(level)), float(np.nanmax(level))
    if top - floor < BURSTY_DB:
        sending = np.flatnonzero(level >= floor - _GAP_DB)
        waits = np.diff(sending, prepend=-1, append=len(level))
        period_s = float(waits.max()) * tick_s
        if waits.max() < _POINTS_IN_A_PAUSE:
            return Bursts(period_s)
        pauses = np.cumsum(waits)[waits >= waits.max() / 2]
        between = float(np.diff(pauses).mean()) if len(pauses) > 1 else len(level)
        return Bursts(period_s, rate_hz=1 / (between * tick_s))

    on = level >= max(floor + _ABOVE_FLOOR_DB, top - _BELOW_TOP_DB)
    # A burst of noise dips by chance; one low point does not end it.
    on[1:-1] |= on[:-2] & on[2:]
    starts = onsets(on)
    if len(starts) < _FEWEST_BURSTS:
        return None
    begun = starts[starts > 0]
    rate_hz = (len(begun) - 1) / (float(begun[-1] - begun[0]) * tick_s)
    return Bursts(longest_wait(on) * tick_s, float(on.mean()), rate_hz)


def short_look_allowances(
    bandwidth_hz: float, dwell_s: float, duty: float, detector: Detector, final_s: float
) -> tuple[float, float]:
    """What a peak read in `dwell_s` may lack of a final reading of noise: typically, and at worst.

    The highest of n independent samples of noise power falls below x·RMS with probability
    (1 − e^−x)^n. The worst case covers all but the unluckiest hundredth of the points.
    """
    if detector is Detector.PEAK:
        dwell_s *= duty
        final_db = noise_peak_db(final_s * duty, bandwidth_hz) + _PEAK_SCATTER_DB
    else:
        final_db = _NOISE_QUASI_PEAK_DB[bandwidth_hz] if detector is Detector.QUASI_PEAK else 0.0
    samples = max(dwell_s * bandwidth_hz, 1.0)
    unlucky_db = 10 * math.log10(-math.log(1 - _UNLUCKY_SHARE ** (1 / samples)))
    typical_db = noise_peak_db(dwell_s, bandwidth_hz)
    return max(final_db - typical_db, 0.0), max(final_db - unlucky_db, 0.0)


def largest_drop_db(bursts: Bursts, bandwidth_hz: float, detector: Detector) -> float:
    """The most that a detector can read under a peak scan of a signal with that period.

    Impulses are the worst case: their duty is d = 1 / (B·period). An average reads 20 log d, and
    RMS 10 log d. The quasi-peak detector holds its charge about 50 times longer than it takes to
    gain it, which gives 1 / (1 + 1/50d). That is for band B of CISPR 16-1-1.
    """
    duty = min(1 / (bandwidth_hz * bursts.period_s), 1.0)
    noise_crest_db = noise_peak_db(BEACON_PERIOD_S, bandwidth_hz)
    return {
        Detector.PEAK: 0.0,
        Detector.QUASI_PEAK: 20 * math.log10(1 + 1 / (_CHARGE_RATIO * duty)),
        Detector.AVERAGE: max(-20 * math.log10(duty), noise_crest_db),
    }.get(detector, max(-10 * math.log10(duty), noise_crest_db))


def noise_peak_db(dwell_s: float, bandwidth_hz: float) -> float:
    """How far the peak of noise typically stands over its RMS after `dwell_s`."""
    return 10 * math.log10(math.log(max(dwell_s * bandwidth_hz, 1.0)) + np.euler_gamma)


def plain_mean_shortfall_db(period_s: float) -> float:
    """The most that the critically damped meter swings above the mean, for bursts so far apart.

    Impulses are the worst case. Each leaves t/τ² · e^(−t/τ), and those of all before it add.
    """
    if period_s <= 0:
        return 0.0
    spacing = period_s / METER_TIME_CONSTANT_S
    left = math.exp(-spacing)
    since = np.linspace(0, min(spacing, 1.0), 200)
    swing = spacing * np.exp(-since) * (since / (1 - left) + spacing * left / (1 - left) ** 2)
    return 20 * math.log10(swing.max())


def longer_look_db(from_s: float, to_s: float, bandwidth_hz: float) -> float:
    """What the peak of noise gains when it is watched for `to_s` in place of `from_s`."""
    return noise_peak_db(to_s, bandwidth_hz) - noise_peak_db(from_s, bandwidth_hz)
