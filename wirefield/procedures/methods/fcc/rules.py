"""The figures of the FCC's measurement guidelines (SM.2157 Annex 2) and of 47 CFR Part 15."""

from typing import Literal, TypeAlias

import numpy as np

from wirefield.core.bands import TOP_OF_HF_HZ
from wirefield.core.units import Array

Rules: TypeAlias = Literal["current", "2004"]

NORMAL_DISTANCE_M = 10.0
CLOSE_DISTANCE_M = 3.0
FIXED_HEIGHT_DB = 5.0
FEWEST_RADIALS = 16
REPORTED_EMISSIONS = 6
INSTALLATIONS = 3

_NOTCH_BELOW_30_MHZ_DB: dict[Rules, float] = {"2004": 20.0, "current": 25.0}
_NOTCH_ABOVE_30_MHZ_DB = 10.0


def notch_depth(frequency_hz: Array, rules: Rules) -> Array:
    """How far under the limit a notched band must lie: 15.611(c)."""
    below_db = _NOTCH_BELOW_30_MHZ_DB[rules]
    return np.where(frequency_hz < TOP_OF_HF_HZ, below_db, _NOTCH_ABOVE_30_MHZ_DB)
