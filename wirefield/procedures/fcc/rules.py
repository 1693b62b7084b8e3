"""The figures of the FCC's measurement guidelines (SM.2157 Annex 2) and of 47 CFR Part 15."""

import math
from collections.abc import Iterable
from statistics import median
from typing import Literal, TypeAlias

import numpy as np

from wirefield.core.detectors import Detector
from wirefield.core.units import Array

Rules: TypeAlias = Literal["current", "2004"]

TOP_OF_LOOP_HZ = 30e6
NORMAL_DISTANCE_M = 10.0
CLOSE_DISTANCE_M = 3.0
FIXED_HEIGHT_DB = 5.0
FEWEST_RADIALS = 16
INSTALLATIONS = 3

_SLOWEST_FOR_QUASI_PEAK_HZ = 20.0
_COUNTING_TOLERANCE = 0.02
_NOTCH_BELOW_30_MHZ_DB: dict[Rules, float] = {"2004": 20.0, "current": 25.0}
_NOTCH_ABOVE_30_MHZ_DB = 10.0


def extrapolation(frequency_hz: Array, range_m: float, limit_distance_m: float) -> Array:
    """What brings a level from `range_m` to the limit's distance: 15.31(f)."""
    db_per_decade = np.where(frequency_hz < TOP_OF_LOOP_HZ, 40.0, 20.0)
    return db_per_decade * math.log10(range_m / limit_distance_m)


def notch_depth(frequency_hz: Array, rules: Rules) -> Array:
    """How far under the limit a notched band must lie: 15.611(c)."""
    below_db = _NOTCH_BELOW_30_MHZ_DB[rules]
    return np.where(frequency_hz < TOP_OF_LOOP_HZ, below_db, _NOTCH_ABOVE_30_MHZ_DB)


def detector_for(rate_hz: float | None) -> Detector:
    """§A2.2, item 4. A network that never stood out of the ambient has no rate."""
    slow = rate_hz is not None and rate_hz <= _SLOWEST_FOR_QUASI_PEAK_HZ
    return Detector.PEAK if slow else Detector.QUASI_PEAK


class BurstRate:
    """One component's rate in one mode: as declared, or from the first place where it shows."""

    def __init__(self, declared_hz: float | None) -> None:
        self.declared_hz = declared_hz
        self.measured_hz: float | None = None
        """Infinite where it sends without a pause that can be counted."""

    @property
    def detector(self) -> Detector:
        return detector_for(self.measured_hz if self.declared_hz is None else self.declared_hz)

    def observe(self, rates_hz: Iterable[float]) -> None:
        rates_hz = list(rates_hz)
        if not rates_hz or self.measured_hz not in (None, math.inf):
            return
        rate_hz = median([each for each in rates_hz if each < math.inf] or rates_hz)
        # Exactly 20 a second calls for peak, and must not be tipped over by a counting error.
        on_the_edge = math.isclose(rate_hz, _SLOWEST_FOR_QUASI_PEAK_HZ, rel_tol=_COUNTING_TOLERANCE)
        self.measured_hz = _SLOWEST_FOR_QUASI_PEAK_HZ if on_the_edge else rate_hz
