"""Bringing a level to another distance by a line fitted on site, and the range to a wire.

The fixed slopes belong to the limits: see `wirefield.limits.distance_law`.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wirefield.core.setups import Position

ANTENNA_HEIGHT_M = 1.0
"""Of a loop, in every in-situ method of SM.2157."""

_STEEPEST_SLOPE_DB = 60.0
"""The near field of a small loop or dipole falls as 1/r³, and no field falls faster."""
LEAST_SLOPE_DB = 5.0
"""A quarter of the far field's slope. A flatter line is taken to be scatter, or another source."""


@dataclass(frozen=True)
class DistanceSeries:
    """Finals are repeated further out, and a line against log distance is read at `target_m`."""

    further: tuple[Position, ...]
    ranges_m: tuple[float, ...]
    """To the source, from the station's own position and then from each of `further`."""
    target_m: float

    @property
    def headroom_db(self) -> float:
        """The most that going to the target distance may add to the nearest level."""
        return max(_STEEPEST_SLOPE_DB * math.log10(self.ranges_m[0] / self.target_m), 0.0)

    def line(self, levels: Sequence[float]) -> tuple[float, float]:
        """The least-squares slope in dB per decade, and the level at the target distance."""
        slope, at_target = np.polyfit(np.log10(np.array(self.ranges_m) / self.target_m), levels, 1)
        return float(slope), float(at_target)

    def falls(self, levels: Sequence[float]) -> bool:
        """Whether the fitted line is steep enough to be the source's own, and no steeper than
        a field can be: points close together give a slope that is all scatter."""
        return LEAST_SLOPE_DB <= -self.line(levels)[0] <= 1.5 * _STEEPEST_SLOPE_DB


def slant_range(horizontal_m: float, wire_height_m: float | None) -> float:
    """From the antenna to the nearest point of the wire, 47 CFR 15.3(hh); with no wire, level."""
    if wire_height_m is None:
        return horizontal_m
    return math.hypot(horizontal_m, wire_height_m - ANTENNA_HEIGHT_M)
