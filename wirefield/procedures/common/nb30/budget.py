"""The published uncertainty of SM.2157 Annex 3. The distributions are Wirefield's reading of it."""

from bisect import bisect_left, bisect_right

import numpy as np

from wirefield.analysis.uncertainty import Contribution, Distribution
from wirefield.core.bands import Band
from wirefield.core.units import Array

RANGES = ("below 30 MHz", "30–300 MHz", "from 300 MHz")
_EDGES_HZ = (30e6, 300e6)
_PUBLISHED_DB = {False: (5.1, 7.7, 7.8), True: (6.2, 8.4, 8.5)}

_CONTRIBUTIONS = (
    ("receiver reading", (0.1, 0.1, 0.1), Distribution.NORMAL),
    ("cable attenuation", (0.1, 0.2, 0.2), Distribution.NORMAL_K2),
    ("antenna factor", (1.0, 2.0, 2.0), Distribution.NORMAL_K2),
    ("sine-wave voltage", (1.0, 1.0, 1.0), Distribution.NORMAL_K2),
    ("pulse amplitude response", (1.5, 1.5, 1.5), Distribution.RECTANGULAR),
    ("pulse repetition response", (1.5, 1.5, 1.5), Distribution.RECTANGULAR),
    ("mismatch", (0, 0.7, 0.7), Distribution.U_SHAPED),
    ("factor interpolation", (0, 0.5, 0.3), Distribution.RECTANGULAR),
    ("factor height deviation", (0, 1.0, 0.3), Distribution.RECTANGULAR),
    ("directivity", (0, 0, 1.0), Distribution.RECTANGULAR),
    ("phase centre", (0, 0, 1.0), Distribution.RECTANGULAR),
    ("cross-polarisation, balance", (0, 0.9, 0.9), Distribution.RECTANGULAR),
    ("site repeatability", (2.0, 3.0, 3.0), Distribution.RECTANGULAR),
    ("separation distance", (0.3, 0.3, 0.3), Distribution.RECTANGULAR),
    ("environment", (3.0, 5.0, 5.0), Distribution.RECTANGULAR),
)

UNCORRECTED_AMBIENT = Contribution(name="ambient within 20 dB, uncorrected", value=3.0)


def ranges_in(band: Band) -> range:
    """The indices into `RANGES` that a band reaches."""
    return range(bisect_right(_EDGES_HZ, band.start_hz), bisect_left(_EDGES_HZ, band.stop_hz) + 1)


def published(frequency_hz: Array, *, uncorrected: bool) -> Array:
    return np.array(_PUBLISHED_DB[uncorrected])[np.searchsorted(_EDGES_HZ, frequency_hz)]


def published_in(index: int, *, uncorrected: bool) -> float:
    return _PUBLISHED_DB[uncorrected][index]


def contributions(index: int) -> list[Contribution]:
    return [
        Contribution(name=name, value=values[index], distribution=distribution)
        for name, values, distribution in _CONTRIBUTIONS
        if values[index]
    ]
