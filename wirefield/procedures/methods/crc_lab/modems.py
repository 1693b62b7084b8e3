"""What the scans show of one modem: its operating band, its power, and peak against quasi-peak."""

import math
from dataclasses import dataclass

import numpy as np

from wirefield.analysis.ambient import (
    LABORATORY,
    OnOff,
)
from wirefield.analysis.decibels import mean_power_db, to_power
from wirefield.analysis.scans import CorrectedScan
from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.results import Status
from wirefield.core.setups import Network
from wirefield.core.units import Array, Unit
from wirefield.procedures.engine.record import Record
from wirefield.procedures.methods.crc_lab.plan import COUPLER_CORNER_HZ, CrcLabPlan

SCAN = "scan"
COMPARISON = "peak and quasi-peak"

_PAST_THE_CORNER_HZ = 1.01 * COUPLER_CORNER_HZ
_MEDIAN_POINTS = 15
"""Wider than a carrier, which is no part of the operating band."""


def scan_of(plan: CrcLabPlan, record: Record, name: str | None, state: Network) -> CorrectedScan:
    where = "no modem" if state is Network.OFF else f"{name or 'modem'}, {state}"
    readings = record.readings(SCAN, equipment=name, network=state)
    return CorrectedScan.joined(record, readings, where, plan.band, Unit.DBM)


@dataclass(frozen=True, eq=False)
class ModemScans:
    name: str
    transfer: CorrectedScan
    idle: CorrectedScan
    ambient: CorrectedScan
    operating_band: Band | None
    peak_over_quasi_peak_db: float | None

    @classmethod
    def of(
        cls, plan: CrcLabPlan, record: Record, name: str | None, ambient: CorrectedScan
    ) -> "ModemScans":
        transfer = scan_of(plan, record, name, Network.TRANSFER)
        return cls(
            name or "modem",
            transfer,
            scan_of(plan, record, name, Network.IDLE),
            ambient,
            _operating_band(transfer, ambient, plan.band_edge),
            _peak_over_quasi_peak(record, name),
        )


def power_dbm(scan: CorrectedScan, band: Band | None) -> float | None:
    """The density summed over `band`. `None` if the scan has a hole there."""
    if band is None or any(hole.overlap(band) for hole in _holes(scan)):
        return None
    inside = band.holds(scan.frequency_hz) & np.isfinite(scan.level)
    power = (to_power(scan.per_hertz) * scan.width_hz)[inside].sum()
    return 10 * math.log10(power) if power else None


def _holes(scan: CorrectedScan) -> list[Band]:
    """The gaps that matter. Below its corner, the coupler need not be calibrated."""
    return [
        gap.band
        for gap in scan.gaps
        if gap.status is not Status.UNCALIBRATED or gap.band.stop_hz > _PAST_THE_CORNER_HZ
    ]


def _running_median(values: Array) -> Array:
    if len(values) < _MEDIAN_POINTS:
        return values
    padded = np.pad(values, _MEDIAN_POINTS // 2, mode="edge")
    windows = np.lib.stride_tricks.sliding_window_view(padded, _MEDIAN_POINTS)
    return np.asarray(np.median(windows, axis=1))


def _operating_band(transfer: CorrectedScan, ambient: CorrectedScan, edge_db: float) -> Band | None:
    """The band within `edge_db` of the highest density; `None` if a gap may hide part of it."""
    if _holes(transfer) or _holes(ambient):
        return None
    clear = _running_median(OnOff(transfer, ambient, LABORATORY).clear.astype(float)) > 0
    level = np.nan_to_num(np.where(clear, _running_median(transfer.per_hertz), np.nan), nan=-np.inf)
    if not np.isfinite(level).any():
        return None
    inside_hz = transfer.frequency_hz[level >= level.max() - edge_db]
    return Band(round(float(inside_hz[0]), -4), round(float(inside_hz[-1]), -4))


def _peak_over_quasi_peak(record: Record, name: str | None) -> float | None:
    """Peak − QP in decibels; `None` unless both detectors were really used, without overload."""
    means = []
    for detector in (Detector.PEAK, Detector.QUASI_PEAK):
        readings = list(record.readings(COMPARISON, equipment=name, asked=detector))
        spoilt = (r.settings.detector is not detector or record.overloaded(r) for r in readings)
        if not readings or any(spoilt):
            return None
        means.append(mean_power_db(np.concatenate([record.corrected(r).level for r in readings])))
    return means[0] - means[1] if math.isfinite(means[0] - means[1]) else None
