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
from wirefield.analysis.steadiness import highest_in, onsets
from wirefield.analysis.thresholds import ALIKE_DB
from wirefield.core.units import Array

AGREES_DB = 2.5
"""A quasi-peak reading of noise lies up to 1.5 dB under a peak scan of it; the rest is scatter."""
CARRIER_AGREES_DB = 1.5
"""What a carrier loses a quarter of a bandwidth off tune."""

_RECURRENCES = 3
"""More than the two isolated spikes that a 15 s reading may leave out."""
_GATED_DB, _GATED_IN_SCATTERS = 8.0, 6.5
"""The highest of 300 peaks of noise stands five times their scatter over the lowest tenth."""


@dataclass(frozen=True)
class Sighting:
    """The highest peak that the scans saw at one emission, in the pose that read highest."""

    level: float
    dwell_s: float
    narrow: bool = False
    brief: bool = False
    """It lasted no longer than the scan stayed on two points."""
    scatter_db: float = 0.0
    """Of the scan's points there."""


@dataclass(frozen=True, eq=False)
class PeakRecord:
    """A peak trace over time."""

    level: Array
    tick_s: float

    @property
    def duration_s(self) -> float:
        return len(self.level) * self.tick_s

    def gating_period_s(self, dwell_s: float, scatter_db: float) -> float | None:
        """The longest wait for a signal that pauses for more than `dwell_s`; else `None`."""
        level = highest_in(self.level, self.tick_s, dwell_s)
        if level.max() - np.quantile(level, 0.1) < max(_GATED_DB, _GATED_IN_SCATTERS * scatter_db):
            return None
        starts = onsets(level > level.max() - _GATED_DB / 2)
        longest = np.diff(starts, prepend=0, append=len(level)).max()
        return float(longest) * self.duration_s / len(level)


@dataclass(frozen=True, eq=False, kw_only=True)
class Lookout:
    """All that was done to find a sighted signal again. Levels compare with the sighting's."""

    sighting: Sighting
    finals: Array
    """Each reading with the final detector and the network on, in order, wherever it was tuned."""
    final_s: float = 1.0
    """The time of one of those."""
    records: tuple[PeakRecord, ...] = ()
    searches: int = 0
    """Scans of the neighbourhood for a carrier that has moved."""
    found_nearby: int = 0
    ambient: float = -math.inf
    """The highest level here, or of a carrier nearby, with the network off."""
    patient: bool = True
    """False once the site is known to have clicks, so that not each is waited for again."""

    @property
    def least_level(self) -> float:
        """The lowest level that is still the sighted signal."""
        return self.sighting.level - (CARRIER_AGREES_DB if self.sighting.narrow else AGREES_DB)

    @property
    def recorded_s(self) -> float:
        return sum(record.duration_s for record in self.records)

    @property
    def watched(self) -> bool:
        """Whether the final detector has had its 15 s."""
        return len(self.finals) * self.final_s >= LONG_READING_S

    @property
    def searched(self) -> bool:
        """Whether a carrier that moved would have been found."""
        return self.searches > 0 or not self.sighting.narrow

    @cached_property
    def present(self) -> bool:
        """Whether a record shows the sighted level most of the time, in the scan's own dwell."""
        dwell_s, level = self.sighting.dwell_s, self.sighting.level
        return any(
            np.median(highest_in(record.level, record.tick_s, dwell_s)) >= level - AGREES_DB
            for record in self.records
        )

    @cached_property
    def recurrences(self) -> int:
        """How often the sighted level came again in the records."""
        least = self.sighting.level - AGREES_DB
        return sum(len(onsets(record.level >= least)) for record in self.records)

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
    (Explanation.AMBIENT, lambda at: at.ambient >= at.sighting.level - ALIKE_DB),
    (Explanation.RECURS, lambda at: at.recurs and at.searched and at.watched),
    (Explanation.CAME_BACK, lambda at: at.came_back and at.searched and not at.found_nearby),
    (Explanation.ISOLATED, lambda at: at.isolated),
)


def explain(lookout: Lookout) -> Explanation | None:
    """The first case of the table that holds. `None`: the signal is lost."""
    return next((explanation for explanation, holds in _TABLE if holds(lookout)), None)
