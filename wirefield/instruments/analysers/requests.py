"""What an analyser can be asked for, and the least time that each request must take."""

import math
from dataclasses import dataclass, field
from typing import TypeAlias

from wirefield.core.bands import Band, cispr_parts
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError
from wirefield.core.quantities import format_frequency
from wirefield.core.trace import MOST_POINTS

METER_SETTLING_S = 1.0
"""A 160 ms critically damped meter is then within 0.15 dB of its final value."""

# The fastest scans that CISPR 16-2 allows, in seconds per hertz, by the CISPR band's bandwidth.
# It gives none above 1 GHz, where those of bands C and D are used.
_PEAK_RATES = {200.0: 1e-4, 9e3: 1e-7, 120e3: 1e-9, 1e6: 1e-9}
_QUASI_PEAK_RATES = {200.0: 2e-2, 9e3: 2e-4, 120e3: 2e-5, 1e6: 2e-5}
_SETTLING_FACTOR = 2.5
"""k in the sweep time k · span / RBW² of a swept analyser: 2 to 3 for a near-Gaussian filter."""
_QUICKEST_SWEEP_S = 0.02
"""A cycle of 50 Hz mains."""


class _WithDetectors:
    detectors: tuple[Detector, ...]

    def __post_init__(self) -> None:
        """Turn detectors given as text, or one given alone, into a tuple of `Detector`."""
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
    quick: bool = field(default=False, kw_only=True)
    """Sweep as fast as the RBW filter settles, and not at CISPR's scan rate. It is for a live
    view: a steady signal reads true, but one sweep misses most bursts."""

    def __post_init__(self) -> None:
        super().__post_init__()
        step_hz = widest_step(self)
        if step_hz > 0 and (points := self.band.width_hz / step_hz + 1) > MOST_POINTS:
            raise InputError(
                f"a scan of {self.band} with a bandwidth of {format_frequency(self.bandwidth_hz)} "
                f"has {points:,.0f} points, and {MOST_POINTS / 1e6:g} million is the most. "
                "Use a wider bandwidth or a narrower band."
            )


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


def widest_step(scan: Scan) -> float:
    return scan.step_hz or scan.bandwidth_hz / 2


def rounded_up(value: float, digits: int) -> float:
    """Round up to `digits` significant digits, so that an instrument cannot round it down."""
    unit = 10.0 ** (math.floor(math.log10(value)) + 1 - digits)
    return float(f"{math.ceil(value / unit - 1e-9) * unit:.{digits}g}")


def points_needed(width_hz: float, step_hz: float) -> int:
    return math.ceil(width_hz / step_hz - 1e-9) + 1


def least_dwell(scan: Scan) -> float:
    """The least time on each point of `scan`: its dwell, and at least 1 s for quasi-peak.

    Some instruments start their quasi-peak meter afresh at each point, so it must settle.
    """
    return max(scan.dwell_s, METER_SETTLING_S if Detector.QUASI_PEAK in scan.detectors else 0.0)


def scan_time(scan: Scan, points: int) -> float:
    """The least time for one sweep of `scan` in that many points."""
    rates = _QUASI_PEAK_RATES if Detector.QUASI_PEAK in scan.detectors else _PEAK_RATES
    # Band A's slow rate is for its 200 Hz filter, not for a scan that merely starts there.
    least_hz = 9e3 if scan.bandwidth_hz >= 9e3 else 0.0
    parts = cispr_parts(scan.band)
    floor_s = sum(part.width_hz * rates[max(width, least_hz)] for part, width in parts)
    if scan.quick:
        settled_s = _SETTLING_FACTOR * scan.band.width_hz / scan.bandwidth_hz**2
        floor_s = min(floor_s, max(settled_s, _QUICKEST_SWEEP_S))
    return max(floor_s, points * least_dwell(scan))


def least_time(request: Request) -> float:
    """The seconds that `request` would take on an analyser with no limits of its own."""
    if isinstance(request, Scan):
        points = points_needed(request.band.width_hz, widest_step(request))
        return max(scan_time(request, points), request.hold_s)
    if isinstance(request, Spot):
        return request.dwell_s * request.count
    return request.duration_s
