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


def distinct(
    everyone: Iterable[Suspect], count: int, *, failures_first: bool = True
) -> list[Suspect]:
    """The `count` highest separate emissions, and any that the user chose.

    Confirmed failures come first, and then the network's own.
    """

    def precedence(suspect: Suspect) -> tuple[bool, bool, float]:
        fails = failures_first and suspect.emission.status is Status.FAIL
        return fails, suspect.is_network, suspect.excess_db

    ranked = sorted(everyone, key=precedence, reverse=True)
    listed: list[Suspect] = []
    for suspect in ranked:
        frequency_hz = suspect.emission.frequency_hz
        alike = (other for other in listed if other.limit_detector is suspect.limit_detector)
        if not any(frequency_hz in other.extent for other in alike):
            listed.append(suspect)
        if len(listed) == count:
            break
    chosen = (
        each for each in ranked if each.emission.chosen and not any(each is e for e in listed)
    )
    return sorted([*listed, *chosen], key=lambda suspect: -suspect.excess_db)
