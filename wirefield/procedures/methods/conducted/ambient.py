"""The ambient check of CISPR 16-2-1: 6 dB under the limit, with the equipment off.

On a bench that passes it, the equipment is switched off again only to confirm a failure.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from wirefield.analysis.bursts import noise_peak_db
from wirefield.analysis.scans import CorrectedScan
from wirefield.analysis.thresholds import QUIET_DB
from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.readings import Reading
from wirefield.core.setups import Network, Setup
from wirefield.procedures.common.decision import DecidedStation
from wirefield.procedures.engine.record import Record
from wirefield.procedures.engine.run import Run
from wirefield.procedures.survey import Ambient, Station, labels

_LABEL = "ambient check"
_DWELL_S = 3e-3


@dataclass(frozen=True, eq=False, kw_only=True)
class PortStation(DecidedStation):
    quiet: CorrectedScan | None = None
    """The ambient check, if it was passed."""

    def switched_pose(self, pose: Setup) -> Setup | None:
        return pose.but(network=Network.OFF) if self.quiet else self.ambient_pose(pose)

    def earlier_ambient(self, frequency_hz: float) -> tuple[float, float] | None:
        if self.quiet is None:
            return None
        index = int(np.argmin(np.abs(self.quiet.frequency_hz - frequency_hz)))
        level, used = float(self.quiet.level[index]), self.quiet.reading_at(index).settings
        if self.detector is Detector.AVERAGE:
            # It stands for the analyser's noise, whose mean lies so far under its peaks.
            level -= noise_peak_db(_DWELL_S, self.bandwidth_hz)
        return level, used.net_attenuation_db


def check(run: Run, stations: Sequence[PortStation]) -> Sequence[Station]:
    """The stations of one conductor, as they are to be measured."""
    if stations[0].ambient is Ambient.NONE:
        return stations
    band = _band(stations)
    readings = run.scan(_LABEL, _switched_off(stations), band, dwell_s=_DWELL_S)
    return _as_needed(
        stations, CorrectedScan.joined(run, readings, "", band, stations[0].limit.unit)
    )


def recall(record: Record, stations: Sequence[PortStation]) -> Sequence[Station]:
    """Ambients that were read are used, even if a newer calibration would have spared them."""
    if _readings(record, labels.AMBIENT, stations):
        return stations
    return _as_needed(stations, scan(record, stations))


def scan(record: Record, stations: Sequence[Station]) -> CorrectedScan:
    readings = _readings(record, _LABEL, stations)
    return CorrectedScan.joined(record, readings, "", _band(stations), stations[0].limit.unit)


def _as_needed(stations: Sequence[PortStation], ambient: CorrectedScan) -> Sequence[Station]:
    loud = (
        each.band.holds(ambient.frequency_hz)
        & (ambient.level > each.limit_at(ambient.frequency_hz) - QUIET_DB)
        for each in stations
    )
    if ambient.gaps or any(each.any() for each in loud):
        return stations
    return [replace(each, ambient=Ambient.NONE, quiet=ambient) for each in stations]


def _readings(record: Record, label: str, stations: Sequence[Station]) -> list[Reading]:
    setup = _switched_off(stations)
    return [each for each in record.readings(label, path=setup.path) if each.setup == setup]


def _switched_off(stations: Sequence[Station]) -> Setup:
    return stations[0].poses[0].but(network=Network.OFF)


def _band(stations: Sequence[Station]) -> Band:
    return Band(stations[0].band.start_hz, stations[-1].band.stop_hz)
