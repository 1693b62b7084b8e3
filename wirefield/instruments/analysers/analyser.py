"""The one interface to every analyser and receiver."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Self

from wirefield.core.bands import Band, cispr_bandwidth, cispr_parts
from wirefield.core.detectors import Detector
from wirefield.core.readings import Capture, Identity
from wirefield.instruments.analysers import planning
from wirefield.instruments.analysers.capabilities import Capabilities
from wirefield.instruments.analysers.requests import Request, Scan, Spot, ZeroSpan


class Analyser(ABC):
    """An open analyser or EMI receiver, from `open_analyser`. It turns requests into captures."""

    identity: Identity
    capabilities: Capabilities

    def __init__(self) -> None:
        self.on_warning: Callable[[str], None] = lambda _: None
        """Called at once on overload and on trouble with the link."""

    @property
    def detects_together(self) -> bool:
        """Whether a second detector in a scan at a CISPR bandwidth costs no more time."""
        return self.capabilities.detectors_per_pass > 1

    def split(self, scan: Scan) -> list[Scan]:
        """Split `scan` into contiguous pieces that each fit one sweep.

        A grid that starts at 0 Hz, where an analyser shows only its own oscillator, is swept from
        the first of its steps that is in range.
        """
        scan = planning.off_zero(scan, self.capabilities)
        self._check(scan)
        return planning.split(scan, self.capabilities)

    @abstractmethod
    def take(self, request: Request, *, protect: bool = False) -> list[Capture]:
        """One capture for each detector asked for, in that order. A scan must be one piece.

        `protect` is for a path connected to the mains: the input starts at high attenuation,
        is left there afterwards, and never has the preamplifier on.
        """

    @abstractmethod
    def snapshot(self) -> dict[str, str]:
        """Read the instrument's settings, by name."""

    @abstractmethod
    def close(self) -> None:
        """Give the instrument back to its front panel, and close the connection."""

    def scan(
        self,
        band: Band,
        detectors: Detector | Sequence[Detector] = Detector.PEAK,
        *,
        bandwidth_hz: float | None = None,
        dwell_s: float = 0.0,
        hold_s: float = 0.0,
        step_hz: float | None = None,
        protect: bool = False,
    ) -> list[Capture]:
        """Scan `band` piece by piece, by default at the CISPR bandwidths, and give the captures."""
        self.capabilities.require(band, self.identity.model)
        parts = [] if bandwidth_hz else cispr_parts(band)
        scans = [
            Scan(part, width_hz, _several(detectors), dwell_s, hold_s, step_hz)
            for part, width_hz in parts or [(band, bandwidth_hz or cispr_bandwidth(band.stop_hz))]
        ]
        pieces = [piece for scan in scans for piece in self.split(scan)]
        return [capture for piece in pieces for capture in self.take(piece, protect=protect)]

    def spot(
        self,
        frequency_hz: float,
        detectors: Detector | Sequence[Detector] = Detector.QUASI_PEAK,
        *,
        bandwidth_hz: float | None = None,
        dwell_s: float = 1.0,
        count: int = 1,
        protect: bool = False,
    ) -> list[Capture]:
        """Read one frequency `count` times in a row, and give a capture for each detector."""
        width_hz = bandwidth_hz or cispr_bandwidth(abs(frequency_hz))
        request = Spot(frequency_hz, width_hz, _several(detectors), dwell_s, count)
        return self.take(request, protect=protect)

    def zero_span(
        self,
        frequency_hz: float,
        duration_s: float,
        detector: Detector = Detector.PEAK,
        *,
        bandwidth_hz: float | None = None,
        points: int = 1001,
        protect: bool = False,
    ) -> Capture:
        """Record one frequency's level over time."""
        width_hz = bandwidth_hz or cispr_bandwidth(abs(frequency_hz))
        request = ZeroSpan(frequency_hz, width_hz, duration_s, _several(detector), points)
        return self.take(request, protect=protect)[0]

    def _check(self, request: Request) -> None:
        planning.check(request)
        self.capabilities.require(planning.band_of(request), self.identity.model)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _several(detectors: Detector | Sequence[Detector]) -> tuple[Detector, ...]:
    names = [detectors] if isinstance(detectors, str) else detectors
    return tuple(map(Detector.parse, names))
