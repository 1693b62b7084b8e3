"""Scans of one band at different times: what came, what went, and what has moved."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wirefield.analysis.ambient import PEAK_TRANSMITTERS
from wirefield.analysis.smoothing import scatter, smooth
from wirefield.analysis.steadiness import running_median
from wirefield.analysis.thresholds import ALIKE_DB, BEYOND_FADING_DB
from wirefield.core.trace import Trace
from wirefield.core.units import Array, Mask

_CHANGE_DB, _CHANGE_IN_SCATTERS = 4.0, 4.0
"""The highest of 6,000 peak readings of steady noise lies 3 dB over their mean, or four times
their scatter if the signal comes in short bursts."""
_RMS_CHANGE_DB, _RMS_CHANGE_IN_SCATTERS = 0.6, 4.5
"""The same for RMS readings, whose scatter is Gaussian."""
_THREE_IN_SCATTERS = 2.2
"""The mean of three points of noise lies so far up about once in 10,000."""
_NEIGHBOURS = 9
"""Four bandwidths: the median of these is the level beside a carrier."""
_BRIEF_POINTS, _SKIRT_DB = 2, 7.0
"""At half-bandwidth steps a carrier puts three points within 7 dB of its top."""


def higher(level: Array, than: Array, longer_look_db: float = 0.0) -> Mask:
    """Where a peak scan stands over another by more than noise does.

    `longer_look_db` is what the peak of noise gains because `level` had the longer dwell.
    """
    if np.array_equal(level, than, equal_nan=True):
        return np.zeros(len(level), dtype=bool)
    usual = np.fmax(smooth(than)[0], running_median(than, _NEIGHBOURS))
    least_db = np.maximum(_CHANGE_IN_SCATTERS * scatter(level), _CHANGE_DB) + longer_look_db
    least_db = np.fmax(least_db, _CHANGE_IN_SCATTERS * scatter(than))
    return (smooth(level)[0] > usual + least_db) & (level > than)


def stands_out_in_rms(level: Array) -> Mask:
    """Where an RMS scan shows something narrow. It may lie wholly beneath the peaks of noise."""
    least_db = np.maximum(_RMS_CHANGE_IN_SCATTERS * scatter(level), _RMS_CHANGE_DB)
    return level > running_median(level, _NEIGHBOURS) + least_db


@dataclass(frozen=True, eq=False)
class Repeated:
    """All the peak scans of one band in one state of the network. NaN where there is none."""

    first: Array
    highest: Array
    lowest: Array
    latest: Array
    longer_look_db: float = 0.0
    """What the peak of noise gains in the longest of their dwells over the shortest."""

    @cached_property
    def rose(self) -> Mask:
        """Where a later scan shows what the first did not."""
        return higher(self.highest, self.first, self.longer_look_db)


@dataclass(frozen=True, eq=False)
class ComingAndGoing:
    """Which of the scans with the network on, and with it off, count at each point.

    The highest with the network on stands, until one with it off shows the same level.
    """

    on: Repeated
    off: Repeated

    @cached_property
    def new(self) -> Mask:
        """Where a later scan with the network on found what the prescan missed."""
        fading = self._transmitters & (self.on.highest < self.on.first + BEYOND_FADING_DB)
        return self.on.rose & ~fading

    @cached_property
    def seen_off(self) -> Mask:
        """Where an ambient that comes and goes has reached the level with the network on."""
        varies = higher(self._high_ambient, self.off.lowest, self.off.longer_look_db)
        varies &= ~PEAK_TRANSMITTERS.stands_out(self.off.lowest)
        varies |= np.isnan(self.off.first) & np.isfinite(self.off.highest)
        if not varies.any():
            return varies
        reaches = self._over_the_ambient(self._high_level) < ALIKE_DB + self.on.longer_look_db
        return varies & reaches

    @cached_property
    def seen_without(self) -> Mask:
        """Of those, where a scan with the network on was taken in that ambient's absence."""
        if not self.seen_off.any():
            return self.seen_off
        return self.seen_off & higher(self._high_level, self.on.lowest, self.on.longer_look_db)

    @cached_property
    def hidden(self) -> Mask:
        """Of the others, where that ambient is still there, and is all that the scans show."""
        if not self.seen_off.any():
            return self.seen_off
        gone = higher(self._high_ambient, self.off.latest, self.off.longer_look_db)
        alike = self._over_the_ambient(self.level) > -ALIKE_DB - self.off.longer_look_db
        return self.seen_off & ~self.seen_without & ~gone & alike

    @cached_property
    def level(self) -> Array:
        """The level with the network on that has to be judged."""
        return np.where(self.seen_without, self.on.lowest, self._high_level)

    @cached_property
    def ambient(self) -> Array:
        """The ambient beneath `level`."""
        lowest = np.where(np.isnan(self.off.first), np.nan, self.off.lowest)
        return np.where(self.seen_off & ~self.hidden, lowest, self._high_ambient)

    @cached_property
    def _transmitters(self) -> Mask:
        return PEAK_TRANSMITTERS.stands_out(self.off.first)

    @cached_property
    def _high_level(self) -> Array:
        return np.where(self.new, self.on.highest, self.on.first)

    @cached_property
    def _high_ambient(self) -> Array:
        later = self.off.rose | self._transmitters | np.isnan(self.off.first)
        return np.where(later, np.fmax(self.off.highest, self.off.first), self.off.first)

    def _over_the_ambient(self, level: Array) -> Array:
        return np.asarray(smooth(level)[0] - smooth(self._high_ambient)[0])


def floor_beside(level: Array, index: int) -> float:
    """The median level for some bandwidths on its higher side, so that a step is no line."""
    reach = 2 * _NEIGHBOURS
    sides = level[max(index - reach, 0) : index + 1], level[index : index + reach + 1]
    known = [side for side in sides if np.count_nonzero(np.isfinite(side)) > _NEIGHBOURS]
    return max(float(np.nanmedian(side)) for side in known or [np.concatenate(sides)])


def is_line(level: Array, index: int, scatter_db: float) -> bool:
    """Whether a peak scan stands out at that point by more than its own scatter explains."""
    floor = floor_beside(level, index)
    three_db = np.nanmean(level[max(index - 1, 0) : index + 2]) - floor
    alone = level[index] - floor > max(_CHANGE_IN_SCATTERS * scatter_db, ALIKE_DB)
    return bool(alone or three_db > max(_THREE_IN_SCATTERS * scatter_db, ALIKE_DB / 2))


def is_brief(scan: Trace, frequency_hz: float, step_hz: float) -> bool:
    """Whether a scan shows nothing there that lasted while it drew the filter's shape.

    `step_hz` is half a bandwidth. The scan's own points may be nearer together.
    """
    near = scan.level[np.abs(scan.frequency_hz - frequency_hz) <= 2.5 * step_hz]
    if len(scan) < _NEIGHBOURS or not np.isfinite(near).any():
        return True
    top, floor = np.nanmax(near), np.nanmedian(scan.level)
    points = np.count_nonzero(near > max(top - _SKIRT_DB, (top + floor) / 2))
    own_step_hz = scan.band.width_hz / (len(scan) - 1)
    steps = (points - 1) * min(own_step_hz / step_hz, 1.0)
    stands_out = top - floor > max(_CHANGE_IN_SCATTERS * scatter(scan.level).min(), _RMS_CHANGE_DB)
    return bool(steps < _BRIEF_POINTS - 0.75 or not stands_out)


def find_carrier(level: Array, before: Array) -> int | None:
    """The index of the highest carrier in a scan that `before` did not have there.

    Points are a quarter of a bandwidth apart or nearer, so a carrier lifts three in a row and a
    click does not. NaN in `before` marks where none is to be sought.
    """
    rise_db = level - before
    if len(level) < 3 or not np.isfinite(rise_db).any():
        return None
    rise_db -= np.nanmedian(rise_db)
    held_db = np.minimum(rise_db[1:-1], np.minimum(rise_db[:-2], rise_db[2:]))
    carriers = held_db > np.maximum(ALIKE_DB, _THREE_IN_SCATTERS * scatter(level)[1:-1])
    if not carriers.any():
        return None
    around = level[:-2] + level[1:-1] + level[2:]
    return int(np.argmax(np.where(carriers, around, -np.inf))) + 1
