"""The usual level at each frequency in a long series of sweeps, and what stands out from it."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wirefield.core.units import Array

USUAL_PERCENTILE = 25
"""The lower quartile, not the median: what is on all night must still count as unusual."""
SCATTER_PERCENTILE = 10
SCATTER_FACTOR = 2.0
"""With a rise of 10 dB, noise then crosses the threshold less than once in 10⁸ points, whether the
peak detector saw one Rayleigh sample at each point or a hundred. Fading is of the same kind."""
TAIL_FACTOR = 12.0
"""The same for noise just under a limit, with no rise: 4 samples need 7.5, and 100 need 15."""
LEAST_SWEEPS = 20
"""A choice: of fewer, the lowest tenth is a single sweep, and the scatter is unknown."""
HYSTERESIS_DB = 3.0
"""A choice: an event lasts until its level is this far under the threshold."""

_NEARBY_POINTS = 10
_SAMPLE_VALUES = 8_000_000
_MOST_SAMPLES = 2000


class EvenSample:
    """Sweeps spread evenly over all that were added, in a bounded amount of memory."""

    def __init__(self) -> None:
        self.added = 0
        self._every = 1
        self._kept: list[Array] = []

    def add(self, level: Array) -> None:
        # One from each group of `_every`, at a place that varies: a fixed place could keep step
        # with an appliance's cycle.
        group, place = divmod(self.added, self._every)
        self.added += 1
        if place == _scattered(group, self._every):
            self._kept.append(level.astype(np.float32))
        most = max(min(_SAMPLE_VALUES // len(level), _MOST_SAMPLES), 2 * LEAST_SWEEPS)
        if len(self._kept) >= most:
            pairs = range(len(self._kept) // 2)
            self._kept = [self._kept[2 * pair + _scattered(pair, 2)] for pair in pairs]
            self._every *= 2

    def percentiles(self, *percents: float) -> list[Array]:
        """At each frequency, over the sweeps that have a level there."""
        ordered = np.sort(self._kept, axis=0)
        last = np.maximum(np.isfinite(ordered).sum(axis=0) - 1, 0)
        columns = np.arange(ordered.shape[1])
        return [ordered[(last * p / 100).astype(int), columns].astype(float) for p in percents]


def _scattered(number: int, choices: int) -> int:
    """Picks one of `choices` by the golden ratio, which follows no short cycle."""
    return int(number * 0.6180339887 % 1 * choices)


@dataclass(frozen=True, eq=False)
class Thresholds:
    """At each frequency, the level that is usual and the levels that begin and end an event."""

    usual: Array
    limit: Array
    """NaN where there is none."""
    trigger: Array
    release: Array

    @classmethod
    def of(cls, sample: EvenSample, limit: Array, rise_db: float) -> Self:
        """trigger = the lower of usual + rise + 2 × scatter, and the limit.

        The scatter is usual − the 10th percentile. A limit within 12 × scatter of the usual level
        gives way to that, and one that the usual level reaches is no trigger: noise that touches
        the limit all day is one finding, not thousands of events.
        """
        low, usual = sample.percentiles(SCATTER_PERCENTILE, USUAL_PERCENTILE)
        scatter_db = _at_least_as_nearby(usual - low, usual)
        highest_usual = usual + SCATTER_FACTOR * scatter_db
        beyond_noise = np.maximum(limit, usual + TAIL_FACTOR * scatter_db)
        risen = highest_usual + (rise_db if sample.added >= LEAST_SWEEPS else np.inf)
        trigger = np.fmin(risen, np.where(highest_usual > limit, np.inf, beyond_noise))
        release = np.fmax(trigger - HYSTERESIS_DB, (trigger + highest_usual) / 2)
        return cls(usual, limit, trigger, release)


def _at_least_as_nearby(scatter_db: Array, usual: Array) -> Array:
    """Raises each scatter to the mean of its neighbours that have about the same usual level.

    By chance, a few of many points show far less scatter than their noise has. A steady carrier
    stands above its neighbours, and keeps its own.
    """
    scatters, levels = (
        sliding_window_view(np.pad(curve, _NEARBY_POINTS, mode="symmetric"), 2 * _NEARBY_POINTS + 1)
        for curve in (scatter_db, usual)
    )
    alike = np.abs(levels - usual[:, None]) <= HYSTERESIS_DB
    mean_db = np.where(alike, scatters, 0).sum(axis=1) / np.maximum(alike.sum(axis=1), 1)
    return np.asarray(np.maximum(scatter_db, mean_db))
