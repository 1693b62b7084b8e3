"""How fast a field is taken to fall with distance."""

import math
from dataclasses import dataclass

import numpy as np

from wirefield.core.bands import TOP_OF_HF_HZ
from wirefield.core.units import Array

MOST_SLOPE_DB = 80.0
"""The steepest that a user may state. A choice: it catches a slip, and leaves room over the 60 dB
per decade of a near field."""


@dataclass(frozen=True)
class DistanceLaw:
    """Fixed slopes, in decibels per decade of distance."""

    below_30_mhz: float
    from_30_mhz: float

    @classmethod
    def uniform(cls, slope_db: float) -> "DistanceLaw":
        """One slope at all frequencies."""
        return cls(slope_db, slope_db)

    def slope_db(self, frequency_hz: Array | float) -> Array:
        """The slope that holds at each frequency."""
        below = np.less(frequency_hz, TOP_OF_HF_HZ)
        return np.where(below, self.below_30_mhz, self.from_30_mhz)

    def correction_db(self, frequency_hz: Array | float, from_m: float, to_m: float) -> Array:
        """What is added to a level read at `from_m` to give that at `to_m`."""
        return self.slope_db(frequency_hz) * math.log10(from_m / to_m)


INVERSE_DISTANCE = DistanceLaw(20.0, 20.0)
"""The far field: CISPR 22 §10.3.1, and SM.2157 equations A3-2 and A3-3."""
FCC_SLOPES = DistanceLaw(40.0, 20.0)
"""47 CFR 15.31(f)(1) and (2)."""
