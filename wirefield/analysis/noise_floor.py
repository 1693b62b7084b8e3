"""The noise floor of a signal path, estimated from a few short sweeps."""

import numpy as np

from wirefield.core.bands import Band
from wirefield.core.trace import Trace
from wirefield.limits import Limit

_SAMPLE_BANDWIDTHS = 100
"""Wide enough that a few carriers fill less than half of a sample, and so leave its median."""
_SAMPLES_PER_BAND = 3


def sample_bands(band: Band, bandwidth_hz: float) -> list[Band]:
    """Chooses short sweeps at the bottom, middle and top of a band."""
    span_hz = min(_SAMPLE_BANDWIDTHS * bandwidth_hz, band.width_hz / _SAMPLES_PER_BAND)
    starts = np.linspace(band.start_hz, band.stop_hz - span_hz, _SAMPLES_PER_BAND).tolist()
    return [Band(start, min(start + span_hz, band.stop_hz)) for start in starts]


def floor_margin_db(trace: Trace, limit: Limit, frequency_hz: float) -> float | None:
    """Computes limit − noise floor at a frequency, or `None` where there is no limit.

    The floor is the median of the corrected `trace`, so that signals in it do not count. Of
    several detectors' limits the highest is taken, as the nearest to the peak that was swept.
    """
    levels = [level for _, level in limit.at(frequency_hz)]
    return max(levels) - float(np.nanmedian(trace.to(limit.unit).level)) if levels else None
