"""The simulator reckons in mean squares: µV², (µV/m)², µA², and mW on the wire."""

import math

import numpy as np
from numpy.typing import ArrayLike

from wirefield.core.units import DBM_TO_DBUV, Array

_NEPERS = math.log(10) / 10
_NOTHING = 1e-30


def ratio(decibels: ArrayLike) -> Array:
    return np.exp(np.asarray(decibels, dtype=np.float64) * _NEPERS)


def db(power: ArrayLike) -> Array:
    """No power at all reads −300 dB, which an instrument can still put into a reply."""
    return 10 * np.log10(np.maximum(np.asarray(power, dtype=np.float64), _NOTHING))


THERMAL = float(ratio(-173.98 + DBM_TO_DBUV))
"""kT at 290 K, as µV²/Hz in 50 Ω."""
