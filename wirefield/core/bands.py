"""Frequency bands, and the CISPR 16-1-1 bands that fix the measuring bandwidth."""

import math
from dataclasses import dataclass

from wirefield.core.errors import InputError
from wirefield.core.frequencies import Frequencies, in_hertz
from wirefield.core.quantities import format_frequency
from wirefield.core.units import Mask


@dataclass(frozen=True, order=True)
class Band:
    """A range of frequencies from `start_hz` to `stop_hz`, both included."""

    start_hz: float
    stop_hz: float

    def __post_init__(self) -> None:
        if not self.start_hz <= self.stop_hz:
            raise InputError(f"the band {self} is reversed: its start must be below its stop")

    @classmethod
    def around(cls, centre_hz: float, width_hz: float) -> "Band":
        """Makes a band of that width about a centre frequency, cut off at 0 Hz."""
        return cls(max(centre_hz - width_hz / 2, 0.0), centre_hz + width_hz / 2)

    @property
    def width_hz(self) -> float:
        """The span, stop − start."""
        return self.stop_hz - self.start_hz

    @property
    def centre_hz(self) -> float:
        """The arithmetic mean of start and stop."""
        return (self.start_hz + self.stop_hz) / 2

    def __contains__(self, frequency_hz: float) -> bool:
        return self.start_hz <= frequency_hz <= self.stop_hz

    def holds(self, frequency_hz: Frequencies) -> Mask:
        """Marks the frequencies that lie in the band, its edges included."""
        frequency_hz = in_hertz(frequency_hz)
        return (frequency_hz >= self.start_hz) & (frequency_hz <= self.stop_hz)

    def covers(self, other: "Band") -> bool:
        """Whether all of `other` lies in this band."""
        return self.start_hz <= other.start_hz and other.stop_hz <= self.stop_hz

    def overlap(self, other: "Band") -> "Band | None":
        """The part that both share. Bands that only touch share none."""
        start, stop = max(self.start_hz, other.start_hz), min(self.stop_hz, other.stop_hz)
        return Band(start, stop) if start < stop else None

    def __str__(self) -> str:
        return f"{format_frequency(self.start_hz)} – {format_frequency(self.stop_hz)}"


TOP_OF_HF_HZ = 30e6
"""Where CISPR band B ends: loops give way to electric antennas, and distance laws change."""
TOP_OF_QUASI_PEAK_HZ = 1e9
"""CISPR 16-1-1 defines no quasi-peak detector above this."""

CISPR_BANDWIDTHS_HZ = {
    Band(0.0, 150e3): 200.0,
    Band(150e3, TOP_OF_HF_HZ): 9e3,
    Band(TOP_OF_HF_HZ, TOP_OF_QUASI_PEAK_HZ): 120e3,
    Band(TOP_OF_QUASI_PEAK_HZ, math.inf): 1e6,
}


def cispr_bandwidth(frequency_hz: float) -> float:
    """The 6 dB bandwidth at a frequency; on an edge, that of the band below."""
    return next(width for band, width in CISPR_BANDWIDTHS_HZ.items() if frequency_hz in band)


def cispr_parts(band: Band, bandwidth_hz: float | None = None) -> list[tuple[Band, float]]:
    """`band` cut at the CISPR edges, each part with its bandwidth; or whole, at `bandwidth_hz`."""
    if bandwidth_hz:
        return [(band, bandwidth_hz)]
    parts = ((band.overlap(cispr), width) for cispr, width in CISPR_BANDWIDTHS_HZ.items())
    return [(part, width) for part, width in parts if part]
