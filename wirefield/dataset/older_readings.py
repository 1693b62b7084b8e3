"""Readings of a tinySA that were stored as peak, by a version that took its sleep for a hold."""

from dataclasses import replace

from wirefield.core.detectors import Detector
from wirefield.core.readings import Mode, Reading

_MARK = "The tinySA samples each point and does not hold its peak"
_FALSE_CLAIM = "which is an upper bound."


def with_true_detector(reading: Reading) -> Reading:
    """`reading` as the samples that it is: one for each sweep, and of unknown steadiness."""
    settings, deviations = reading.settings, reading.deviations
    if settings.detector is not Detector.PEAK or not any(_MARK in each for each in deviations):
        return reading
    sweeps = settings.others.get("sweeps", "")
    samples = int(sweeps) if sweeps.isdecimal() and reading.mode is Mode.SCAN else 1
    watched_s = samples / settings.bandwidth_hz if settings.bandwidth_hz else None
    return replace(
        reading,
        settings=replace(settings, detector=Detector.SAMPLE, dwell_s=watched_s),
        deviations=tuple(each for each in deviations if not each.endswith(_FALSE_CLAIM)),
    )
