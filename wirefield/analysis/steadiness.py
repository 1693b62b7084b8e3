"""A level over time at one frequency: whether it moves, what it holds, and the CISPR meter."""

import math
from enum import Enum, auto

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wirefield.analysis.decibels import to_power
from wirefield.analysis.thresholds import REPEATS_DB
from wirefield.core.units import Array, Mask

METER_TIME_CONSTANT_S = 0.16
"""Of the quasi-peak and CISPR average meters in bands A and B: CISPR 16-1-1."""

_BLOCK = 5
"""Readings in a mean. Three such means fit into the 15 s that a level is watched for."""
_LEAST_MOVEMENT_DB = 0.3
"""A choice: less than a level that wanders by ±3 dB in a minute shows at its very trough."""
_MOVEMENT_IN_ERRORS = 4.5
"""The range of twelve means of steady noise exceeds this about once in fifteen."""
_HELD_READINGS = 3
"""A click, with the meter's decay after it, reaches into two readings and no more."""
_SPIKE_DB = 3.0
"""A reading with twice the power that the others hold is a spike."""


class Trend(Enum):
    """What a level did while it was watched."""

    STEADY = auto()
    MOVING = auto()
    """Its top has not been seen yet."""
    TURNED = auto()
    """It rose to a top, and fell again."""
    REPEATS = auto()
    """It has reached the same top twice."""


def trend(levels: Array) -> tuple[Trend, float]:
    """The trend of consecutive readings, and how far their means of five moved, in decibels.

    The scatter is taken from the differences of neighbours, which a slow change leaves alone.
    """
    if len(levels) < 2 * _BLOCK:
        return Trend.STEADY, 0.0
    calm = running_median(levels, _HELD_READINGS)
    means = sliding_window_view(calm, _BLOCK).mean(axis=1)
    steps = np.diff(levels)
    median_step_in_sigmas = 0.954
    scatter = np.median(np.abs(steps - np.median(steps))) / median_step_in_sigmas
    least_db = max(_MOVEMENT_IN_ERRORS * scatter / math.sqrt(_BLOCK), _LEAST_MOVEMENT_DB)
    swing_db, top = float(np.ptp(means)), int(np.argmax(means))
    if swing_db <= least_db:
        return Trend.STEADY, 0.0
    # A carrier that passes through the filter is gone before a mean can show its top.
    wide = np.ptp(levels) >= 2 * _SPIKE_DB
    visits = _visits(levels, max(least_db, REPEATS_DB)) if wide else _visits(means, least_db)
    if len(onsets(visits)) > 1:
        return Trend.REPEATS, swing_db
    turned = means[top] - max(means[: top + 1].min(), means[top:].min()) > least_db / 2
    return Trend.TURNED if turned else Trend.MOVING, swing_db


def _visits(means: Array, least_db: float) -> Mask:
    """True from each time that the level reaches its top, until it has fallen half-way down."""
    at_top, fallen = means >= means.max() - least_db / 2, means <= means.max() - np.ptp(means) / 2
    latest = np.maximum.accumulate(np.where(at_top | fallen, np.arange(len(means)), 0))
    return np.asarray(at_top[latest])


def running_median(levels: Array, points: int) -> Array:
    """The median of each level and its neighbours, `points` in all. It keeps steps, not spikes."""
    around = sliding_window_view(np.pad(levels, points // 2, "edge"), points)
    return np.asarray(np.sort(around, axis=1)[:, points // 2])


def is_sustained(levels: Array) -> bool:
    """Whether most readings are near the highest, unlike clicks or slow bursts."""
    return bool(np.median(levels) >= levels.max() - _SPIKE_DB)


def without_spikes(levels: Array) -> float:
    """The highest reading; or, if that is a spike, the highest level that three in a row hold."""
    if len(levels) < _HELD_READINGS:
        return float(levels.max())
    held = float(sliding_window_view(levels, _HELD_READINGS).min(axis=1).max())
    return held if levels.max() > held + _SPIKE_DB else float(levels.max())


def onsets(marked: Mask) -> Array:
    """The index at which each run of marks begins."""
    return np.flatnonzero(marked & ~np.pad(marked, (1, 0))[:-1]).astype(np.float64)


def in_dwells(levels: Array, tick_s: float, dwell_s: float, *, mean: bool = False) -> Array:
    """A trace over time as a longer dwell would have read it: its highest, or its mean power."""
    points = min(max(round(dwell_s / tick_s), 1), len(levels))
    dwells = levels[: len(levels) // points * points].reshape(-1, points)
    return np.asarray(10 * np.log10(to_power(dwells).mean(axis=1)) if mean else dwells.max(axis=1))


def through_the_meter(levels: Array, tick_s: float) -> Array:
    """The CISPR average of a record of the envelope's mean: the meter's highest in each second.

    CISPR 16-1-1 puts the envelope through a critically damped meter, whose response to an impulse
    is t/τ²·e^(−t/τ). The meter starts from the record's mean, where it would have stood.
    """
    volts = 10 ** (levels / 20)
    age = np.arange(math.ceil(10 * METER_TIME_CONSTANT_S / tick_s) + 1) * tick_s
    response = age * np.exp(-age / METER_TIME_CONSTANT_S)
    swing = np.convolve(volts - volts.mean(), response / response.sum())[: len(volts)]
    return in_dwells(20 * np.log10(np.maximum(volts.mean() + swing, 1e-30)), tick_s, 1.0)


def longest_wait(on: Mask) -> int:
    """The most points from one onset to the next, or between an onset and an end of the record."""
    return int(np.diff(onsets(on), prepend=0, append=len(on)).max())
