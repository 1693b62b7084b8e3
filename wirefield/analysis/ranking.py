"""The highest distinct emissions, over all stations."""

from collections.abc import Iterable
from dataclasses import dataclass

from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.results import Emission, Status


@dataclass(frozen=True)
class Suspect:
    """A measured emission that may be listed among the highest."""

    emission: Emission
    excess_db: float
    extent: Band
    """Of its peak: a lower emission within it is the same one, seen again."""
    limit_detector: Detector
    is_network: bool = True
    ambient_correction_db: float = 0.0
    """What its own ambient reading took off it. The scans have had nothing taken off."""


def distinct(everyone: Iterable[Suspect], count: int) -> list[Suspect]:
    """The `count` highest separate emissions. Failures come first, then the network's own."""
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
