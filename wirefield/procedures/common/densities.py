"""RMS scans as power densities, for the methods that measure noise and not a limit's detector."""

import numpy as np

from wirefield.analysis.smoothing import block_quantile
from wirefield.core.detectors import Detector, Filter
from wirefield.core.readings import Settings
from wirefield.core.units import Array, Mask
from wirefield.procedures.common.state_scans import StateScan

_STANDS_OUT_DB = 4.0
_FLOOR_POINTS = 64
_SKIRT_POINTS = 2


def noise_bandwidth(settings: Settings) -> float:
    """Of the filter that was really used."""
    return (settings.filter or Filter.SIX_DB).noise_bandwidth(settings.bandwidth_hz or np.nan)


def per_hertz(scan: StateScan) -> Array:
    """Its levels, less the filter's noise bandwidth."""
    widths_hz = scan.per_point(noise_bandwidth(each.settings) for each in scan.readings)
    return np.asarray(scan.level - 10 * np.log10(widths_hz))


def scatter(scan: StateScan) -> Array:
    """The relative standard deviation of each point's power, if it is noise."""
    settings = (each.settings for each in scan.readings)
    samples = scan.per_point(noise_bandwidth(each) * (each.dwell_s or 0.0) for each in settings)
    return np.asarray(1 / np.sqrt(np.maximum(samples, 1.0)))


def is_rms(scan: StateScan) -> bool:
    return all(each.settings.detector is Detector.RMS for each in scan.readings)


def transmitters(ambient: Array) -> Mask:
    """Where something stands out of the noise with the network off. It may fade."""
    if not len(ambient):
        return np.zeros(0, dtype=bool)
    floor = block_quantile(ambient, 0.25, min(_FLOOR_POINTS, len(ambient)))
    marked = np.pad(ambient > floor + _STANDS_OUT_DB, _SKIRT_POINTS)
    return np.asarray(np.convolve(marked, np.ones(2 * _SKIRT_POINTS + 1), "valid") > 0)
