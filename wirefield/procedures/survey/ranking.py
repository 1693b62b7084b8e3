"""The highest distinct emissions, over all stations."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from wirefield.analysis.peaks import peak_extent
from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.results import Emission, Status
from wirefield.core.units import Array
from wirefield.procedures.survey.station_data import PointStatus, StationData


@dataclass(frozen=True)
class Suspect:
    emission: Emission
    excess_db: float
    extent: Band
    """Its peak_extent: a lower emission within it is the same one, seen again."""
    limit_detector: Detector
    is_network: bool = True
    ambient_correction_db: float = 0.0
    """What its own ambient reading took off it. The scans have had nothing taken off."""


def network_profile(evidence: StationData, picture: PointStatus) -> Array:
    """The likely excess where the network shows, and −∞ elsewhere."""
    shown = evidence.spectrum.shows_network & np.isfinite(picture.likely_excess)
    return np.where(shown, picture.likely_excess, -np.inf)


def suspects(evidence: StationData, profile: Array) -> list[Suspect]:
    found = []
    for index, final in evidence.finals.items():
        finding = final.finding
        if finding.emission and (finding.is_network or finding.status is not Status.MASKED):
            points = evidence.spectrum.frequency_hz[peak_extent(profile, index)]
            extent = Band(float(points[0]), float(points[-1]))
            detector = evidence.station.limit_detector
            as_scanned_db = finding.reference_db + evidence.spectrum.to_excess_db[index]
            ambient_correction_db = max(float(as_scanned_db) - finding.excess_db, 0.0)
            found.append(
                Suspect(
                    finding.emission,
                    finding.excess_db,
                    extent,
                    detector,
                    finding.is_network,
                    ambient_correction_db,
                )
            )
    return found


def distinct(everyone: Iterable[Suspect], count: int) -> list[Suspect]:
    """The network's own come first, and a confirmed failure is never crowded out."""
    chosen: list[Suspect] = []
    for each in sorted(everyone, key=_precedence, reverse=True):
        frequency_hz = each.emission.frequency_hz
        alike = (other for other in chosen if other.limit_detector is each.limit_detector)
        if not any(frequency_hz in other.extent for other in alike):
            chosen.append(each)
        if len(chosen) == count:
            break
    return sorted(chosen, key=lambda each: -each.excess_db)


def _precedence(each: Suspect) -> tuple[bool, bool, float]:
    return each.emission.status is Status.FAIL, each.is_network, each.excess_db
