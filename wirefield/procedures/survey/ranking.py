"""The highest distinct emissions, over all stations."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.results import Emission, Status
from wirefield.core.units import Array
from wirefield.procedures.survey.evidence import Evidence, Picture
from wirefield.procedures.survey.hills import hill


@dataclass(frozen=True)
class Contender:
    emission: Emission
    excess_db: float
    extent: Band
    """Its hill: a lower emission within it is the same one, seen again."""
    limit_detector: Detector
    is_network: bool = True
    relief_db: float = 0.0
    """What its own ambient reading took off it. The scans have had nothing taken off."""


def network_profile(evidence: Evidence, picture: Picture) -> Array:
    """The likely excess where the network shows, and −∞ elsewhere."""
    shown = evidence.spectrum.shows_network & np.isfinite(picture.likely_excess)
    return np.where(shown, picture.likely_excess, -np.inf)


def contenders(evidence: Evidence, profile: Array) -> list[Contender]:
    found = []
    for index, final in evidence.finals.items():
        finding = final.finding
        if finding.emission and (finding.is_network or finding.status is not Status.MASKED):
            points = evidence.spectrum.frequency_hz[hill(profile, index)]
            extent = Band(float(points[0]), float(points[-1]))
            detector = evidence.station.limit_detector
            as_scanned_db = finding.reference_db + evidence.spectrum.to_excess_db[index]
            relief_db = max(float(as_scanned_db) - finding.excess_db, 0.0)
            found.append(
                Contender(
                    finding.emission,
                    finding.excess_db,
                    extent,
                    detector,
                    finding.is_network,
                    relief_db,
                )
            )
    return found


def distinct(everyone: Iterable[Contender], count: int) -> list[Contender]:
    """The network's own come first, and a confirmed failure is never crowded out."""
    chosen: list[Contender] = []
    for each in sorted(everyone, key=_precedence, reverse=True):
        frequency_hz = each.emission.frequency_hz
        alike = (other for other in chosen if other.limit_detector is each.limit_detector)
        if not any(frequency_hz in other.extent for other in alike):
            chosen.append(each)
        if len(chosen) == count:
            break
    return sorted(chosen, key=lambda each: -each.excess_db)


def _precedence(each: Contender) -> tuple[bool, bool, float]:
    return each.emission.status is Status.FAIL, each.is_network, each.excess_db
