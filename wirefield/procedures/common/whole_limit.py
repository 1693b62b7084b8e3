"""For the methods whose verdict must hold for all of the plan's band."""

from collections.abc import Iterator

from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError
from wirefield.limits import Limit


def require_throughout(limit: Limit, band: Band, detector: Detector | None = None) -> None:
    limit.require(band=band, detector=detector)
    if not limit.band.covers(band):
        raise InputError(
            f"the limit {limit.name} covers {limit.band}, and not all of {band}. "
            "Change the plan's start and stop, or choose another limit."
        )


def left_out(limit: Limit, band: Band) -> Iterator[str]:
    """What a report must say, if `band` is less than the limit's."""
    if not band.covers(limit.band):
        yield f"Only {band} was measured; {limit.name} covers {limit.band}."


def detectors_in(limit: Limit, band: Band) -> list[Detector]:
    """Those that the limit has a level for, the highest-reading first."""
    given = {each.detector for each in limit.segments if each.band.overlap(band)}
    return [each for each in Detector if each in given]
