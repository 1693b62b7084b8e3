"""What an analyser can be asked for."""

from dataclasses import dataclass
from typing import TypeAlias

from wirefield.core.bands import Band
from wirefield.core.detectors import Detector


class _WithDetectors:
    detectors: tuple[Detector, ...]

    def __post_init__(self) -> None:
        """A script may name them as text, and one alone without a tuple."""
        given = (self.detectors,) if isinstance(self.detectors, str) else self.detectors
        object.__setattr__(self, "detectors", tuple(map(Detector.parse, given)))


@dataclass(frozen=True)
class Scan(_WithDetectors):
    """A band, at one bandwidth.

    Each point is watched for at least `dwell_s`; with 0, for as long as CISPR 16-2 asks of a
    scan. With `hold_s`, sweeps are repeated for that long and the highest level is kept.
    """

    band: Band
    bandwidth_hz: float
    detectors: tuple[Detector, ...] = (Detector.PEAK,)
    dwell_s: float = 0.0
    hold_s: float = 0.0
    step_hz: float | None = None
    """The widest step allowed; by default half the bandwidth. Over a wider step, a peak point
    is the highest level within it."""


@dataclass(frozen=True)
class Spot(_WithDetectors):
    """One frequency, read `count` times in a row for `dwell_s` each."""

    frequency_hz: float
    bandwidth_hz: float
    detectors: tuple[Detector, ...] = (Detector.QUASI_PEAK,)
    dwell_s: float = 1.0
    count: int = 1


@dataclass(frozen=True)
class ZeroSpan(_WithDetectors):
    """One frequency's level over time."""

    frequency_hz: float
    bandwidth_hz: float
    duration_s: float
    detectors: tuple[Detector, ...] = (Detector.PEAK,)
    points: int = 1001
    """A wish: an instrument with a fixed count gives its own."""


Request: TypeAlias = Scan | Spot | ZeroSpan
