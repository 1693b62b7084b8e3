"""The conventional corrections of SM.2157 Annex 3."""

from enum import StrEnum
from typing import Literal, TypeAlias

import numpy as np

from wirefield.analysis.decibels import subtract_ambient_db
from wirefield.analysis.thresholds import RISE_DB
from wirefield.core.bands import TOP_OF_HF_HZ, Band, cispr_bandwidth
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError
from wirefield.core.setups import Orientation
from wirefield.core.units import Array
from wirefield.limits import Limit
from wirefield.limits.distance_law import INVERSE_DISTANCE

Purpose: TypeAlias = Literal["compliance", "complaint"]

WEIGHTING = "QP weighting factor"
STANDARD_DISTANCE_M = 3.0
CLEAR_OF_AMBIENT_DB = 20.0
"""§A3.7.1: a reading so far over the ambient needs no correction."""


class Signal(StrEnum):
    AM = "am"
    DIGITAL = "digital"


_QUASI_PEAK_CURVES = {
    (Signal.AM, 200.0): ((2, 0.15), (3.3, 0.1), (6.2, 0)),
    (Signal.AM, 9e3): (
        (2, 4.6), (2.3, 4.1), (3.8, 2.6), (5.8, 1.6), (8.1, 0.9), (10.6, 0.4), (13.4, 0.2), (16, 0),
    ),
    (Signal.AM, 120e3): (
        (2, 5.5), (2.1, 5.3), (3.5, 3.7), (5.3, 2.5), (7.3, 1.5), (9.7, 0.9), (12.3, 0.5),
        (16, 0.5),
    ),
    (Signal.DIGITAL, 9e3): ((2, 2.3), (3.6, 1.2), (5.9, 0.5), (10, 0.05)),
    (Signal.DIGITAL, 120e3): ((2, 2.3), (3.7, 1.3), (8.7, 0.3), (10, 0.3)),
}  # fmt: skip
"""((S+N)/N, what to subtract) in dB, from the graphs of SchuTSEV Anlage 3, Anhang 2."""

_HORIZONTAL_EDGES_HZ = (40e6, 50e6, 80e6)
_HORIZONTAL_C_DB = (2.0, 0.0, -2.0, -3.0)
_OTHER_C_DB = -3.0


def require_standard_distance(limit: Limit, band: Band) -> None:
    """Every level is brought to 3 m, so a limit for another distance cannot judge it."""
    for segment in limit.segments:
        if segment.band.overlap(band) and segment.distance_m not in (None, STANDARD_DISTANCE_M):
            raise InputError(
                f"the limit {limit.name} holds at {segment.distance_m:g} m, but this method gives "
                "levels at 3 m. Choose a limit for 3 m."
            )


def decision_rule(purpose: Purpose) -> tuple[str, str]:
    """§A3.7.3, as a fact for the report."""
    subtracted = "half the" if purpose == "compliance" else "no"
    return "Decision rule", f"{subtracted} uncertainty is subtracted from the level"


def to_3_m(distance_m: float) -> float:
    """What brings a level to 3 m, at any frequency: equations A3-2 and A3-3."""
    return float(INVERSE_DISTANCE.correction_db(TOP_OF_HF_HZ, distance_m, STANDARD_DISTANCE_M))


def free_field(frequency_hz: Array, polarisation: Orientation | None, indoors: bool) -> Array:
    """C, which brings a field read over ground or in a room to its free-space value."""
    if indoors or polarisation is not Orientation.HORIZONTAL:
        return np.full(len(frequency_hz), _OTHER_C_DB)
    return np.array(_HORIZONTAL_C_DB)[np.searchsorted(_HORIZONTAL_EDGES_HZ, frequency_hz)]


def ambient_share(
    frequency_hz: float, detector: Detector, rise_db: float, signal: Signal | None
) -> float | None:
    """I(d) of §A3.7.1: what the ambient adds to a reading. `None` where none may be taken off."""
    if not RISE_DB <= rise_db < CLEAR_OF_AMBIENT_DB:
        return None
    if detector is not Detector.QUASI_PEAK:
        return -subtract_ambient_db(rise_db, coherent=detector in (Detector.PEAK, Detector.SAMPLE))
    curve = _QUASI_PEAK_CURVES.get((signal, cispr_bandwidth(frequency_hz))) if signal else None
    if curve is None:
        return None
    rises, shares = zip(*curve, strict=True)
    return float(np.interp(rise_db, rises, shares, right=0.0))
