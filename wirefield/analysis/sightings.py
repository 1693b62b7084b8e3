"""Whether the readings at one frequency account for what a scan saw there.

A final that is well under the scan may have missed the signal. The scan's level then stands
until one of the cases here explains it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np

from wirefield.analysis.samples import LONG_READING_S
from wirefield.analysis.smoothing import scatter
from wirefield.analysis.steadiness import in_dwells, longest_wait, onsets
from wirefield.analysis.thresholds import ALIKE_DB
from wirefield.core.detectors import Detector
from wirefield.core.units import Array

AGREES_DB = 2.5
"""A quasi-peak reading of noise lies up to 1.5 dB under a peak scan of it; the rest is scatter."""
CARRIER_AGREES_DB = 1.5
"""What a carrier loses a quarter of a bandwidth off tune."""

_RIDES_ON = {Detector.PEAK: 2.0, Detector.QUASI_PEAK: 1.1}
"""Beside a carrier the noise in phase with it counts: 1/√2 of its RMS, times its crest."""
_OUT_OF_THE_NOISE = 4.5
"""In standard deviations: the highest of 1,000 points of noise seldom reaches it."""
_RECURRENCES = 3
"""More than the two isolated spikes that a 15 s reading may leave out."""
_GATED_DB, _GATED_IN_SCATTERS = 8.0, 6.5
"""The highest of 300 peaks of noise stands five times their scatter over the lowest tenth."""


@dataclass(frozen=True, kw_only=True)
class Sighting:
    """The highest that the scans saw of one emission, with the detector that shows it best."""

    level: float
    floor: float
    """The same scan's level beside it."""
    expected: float
    """What a final may read of it."""
    dwell_s: float
    detector: Detector = Detector.PEAK
    narrow: bool = False
    brief: bool = False
    """It lasted no longer than the scan stayed on two points."""
    absent_in_rms: bool = False
    """An RMS scan shows no line there, so it is no carrier that the peaks of noise could mimic."""
    scatter_db: float = 0.0
    """Of the scan's points there."""
    in_every_scan: bool = False
    """Each of several time-domain scans had it."""


def expected_from_rms(level: float, floor: float, detector: Detector) -> float:
    """What a detector reads of a carrier in noise, from their RMS level and that of the noise.

    It rides on the carrier's amplitude by some times that of the noise.
    """
    noise = 10 ** (floor / 20)
    carrier = math.sqrt(max(10 ** (level / 10) - noise**2, 0.0))
    return max(20 * math.log10(carrier + _RIDES_ON.get(detector, 0.0) * noise + 1e-9), level)


@dataclass(frozen=True, eq=False)
class TimeRecord:
    """A peak or RMS trace over time."""

    level: Array
    tick_s: float
    detector: Detector = Detector.PEAK

    @property
    def duration_s(self) -> float:
        return len(self.level) * self.tick_s

    def in_dwells(self, dwell_s: float) -> Array:
        """As a scan with that dwell would have read it."""
        return in_dwells(self.level, self.tick_s, dwell_s, mean=self.detector is Detector.RMS)

    def gating_period_s(self, dwell_s: float, scatter_db: float) -> float | None:
        """The longest wait for a signal that pauses for more than `dwell_s`; else `None`."""
        level = self.in_dwells(dwell_s)
        if level.max() - np.quantile(level, 0.1) < max(_GATED_DB, _GATED_IN_SCATTERS * scatter_db):
            return None
        # Noise with a long tail fills the gap that lies between a signal's on and off.
        middle = (level.max() + np.quantile(level, 0.1)) / 2
        on = level > level.max() - _GATED_DB / 2
        between = np.count_nonzero((level > middle - 1) & ~on)
        if between > max(float(np.count_nonzero(on)), len(level) / 10):
            return None
        return longest_wait(on) * self.duration_s / len(level)


@dataclass(frozen=True, eq=False, kw_only=True)
class Lookout:
    """All that was done to find a sighted signal again. Levels compare with the sighting's."""

    sighting: Sighting
    finals: Array
    """Each reading with the final detector and the network on, in order, wherever it was tuned."""
    final_s: float = 1.0
    """The time of one of those."""
    records: tuple[TimeRecord, ...] = ()
    """With the sighting's detector."""
    searches: int = 0
    """Scans of the neighbourhood for a carrier that has moved."""
    found_nearby: int = 0
    ambient: float = -math.inf
    """The highest level here, or of a carrier nearby, with the network off."""
    from_the_scans: bool = False
    """The first finals come out of the time-domain scans themselves."""
    patient: bool = True
    """False once the site is known to have clicks, so that not each is waited for again."""

    @property
    def least_level(self) -> float:
        """The lowest level that is still the sighted signal."""
        return self.sighting.expected - (CARRIER_AGREES_DB if self.sighting.narrow else AGREES_DB)

    @property
    def recorded_s(self) -> float:
        return sum(record.duration_s for record in self.records)

    @property
    def watched(self) -> bool:
        """Whether the final detector has had its 15 s, and time to meet the signal three times."""
        needed_s = _RECURRENCES * self.recorded_s / max(self.recurrences, 1)
        return len(self.finals) * self.final_s >= max(needed_s, LONG_READING_S)

    @property
    def searched(self) -> bool:
        """Whether a carrier that moved would have been found."""
        return self.searches > 0 or not self.sighting.narrow

    @cached_property
    def present(self) -> bool:
        """Whether a record shows the sighted level most of the time, in the scan's own dwell."""
        sighting = self.sighting
        if sighting.in_every_scan and self.from_the_scans and len(self.finals) > 1:
            return True
        least = sighting.level - AGREES_DB
        if sighting.narrow:
            least = max(least, (sighting.level + sighting.floor) / 2)
        return any(np.median(each.in_dwells(sighting.dwell_s)) >= least for each in self.records)

    @cached_property
    def recurrences(self) -> int:
        """How often the sighted level came again in the records, clear of their own noise."""
        sighting, count = self.sighting, 0
        for record in self.records:
            in_rms = sighting.detector is Detector.RMS
            level = record.in_dwells(sighting.dwell_s) if in_rms else record.level
            least = sighting.level - AGREES_DB
            if sighting.narrow and (in_rms or not sighting.absent_in_rms):
                noise = np.quantile(level, 0.25) + _OUT_OF_THE_NOISE * np.median(scatter(level))
                least = max(least, float(noise), (sighting.level + sighting.floor) / 2)
            count += len(onsets(level >= least))
        return count

    @property
    def recurs(self) -> bool:
        return self.recurrences >= _RECURRENCES

    @property
    def came_back(self) -> bool:
        """Whether the finals rose, and held the higher level for three readings."""
        if len(self.finals) < 2 * _RECURRENCES:
            return False
        risen = self.finals >= np.minimum.accumulate(self.finals) + ALIKE_DB
        return int(np.count_nonzero(risen & (self.finals > self.finals.max() - 1))) >= _RECURRENCES

    @property
    def isolated(self) -> bool:
        """Whether a brief signal was waited for long enough, and did not come again."""
        waits = 1 if self.recurrences == 0 else 2
        waited = self.recorded_s >= waits * LONG_READING_S or (self.records and not self.patient)
        alone = self.searched and self.found_nearby < 2 and not self.recurs
        return bool(self.sighting.brief and waited and alone)


class Explanation(Enum):
    """Why the scan's level need not stand."""

    AGREES = auto()
    PRESENT = auto()
    """The signal was there in peak, so the final's detector rightly reads it lower."""
    AMBIENT = auto()
    RECURS = auto()
    """It comes in bursts, and the final watched long enough to hold them."""
    CAME_BACK = auto()
    ISOLATED = auto()


_TABLE: tuple[tuple[Explanation, Callable[[Lookout], bool]], ...] = (
    (Explanation.AGREES, lambda at: bool(at.finals.max() >= at.least_level)),
    (Explanation.PRESENT, lambda at: at.present),
    (Explanation.AMBIENT, lambda at: at.ambient >= at.sighting.expected - ALIKE_DB),
    (Explanation.RECURS, lambda at: at.recurs and at.searched and at.watched),
    (Explanation.CAME_BACK, lambda at: at.came_back and at.searched and not at.found_nearby),
    (Explanation.ISOLATED, lambda at: at.isolated),
)


def explain(lookout: Lookout) -> Explanation | None:
    """The first case of the table that holds. `None`: the signal is lost."""
    return next((explanation for explanation, holds in _TABLE if holds(lookout)), None)
