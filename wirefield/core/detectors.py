"""The detectors and filters of a measuring receiver."""

from collections.abc import Iterator
from enum import EnumType, StrEnum
from typing import TypeVar

from wirefield.core.errors import InputError, suggestion

_Member = TypeVar("_Member")
PLAIN_AVERAGE = (
    "Average was read as the linear mean over the dwell, without the meter time constant of "
    "CISPR 16-1-1: intermittent signals can read low."
)
"""The deviation that marks such a reading. Datasets hold these very words."""


class _WithoutSample(EnumType):
    """Programs loop over `Detector` to measure with each, and nobody asks for samples."""

    def __iter__(cls: type[_Member]) -> Iterator[_Member]:
        return (member for member in EnumType.__iter__(cls) if member != "sample")

    def __len__(cls) -> int:
        return super().__len__() - 1


class Detector(StrEnum, metaclass=_WithoutSample):
    """How a receiver weights the envelope of a signal over time (CISPR 16-1-1)."""

    PEAK = "peak"
    QUASI_PEAK = "quasi-peak"
    AVERAGE = "average"
    RMS = "rms"
    SAMPLE = "sample"
    """The level at an instant, or the highest of several such. No limit is stated for it,
    and a loop over `Detector` leaves it out."""

    @classmethod
    def parse(cls, text: str) -> "Detector":
        """Reads a detector's name in any usual spelling, such as "QP" or "quasi-peak"."""
        if isinstance(text, cls):
            return text
        letters = "".join(filter(str.isalpha, str(text).lower()))
        for detector, spellings in _SPELLINGS.items():
            if letters in spellings:
                return detector
        raise InputError(f"'{text}' is not a detector. {suggestion(text, MEASURING_DETECTORS)}")

    def bounds(self, other: "Detector") -> bool:
        """Whether this detector, watching long enough, never reads lower than `other`."""
        other = Detector.parse(other)
        if self is Detector.SAMPLE:
            return other is Detector.SAMPLE
        return self is other or self is Detector.PEAK or other is Detector.AVERAGE


MEASURING_DETECTORS = tuple(Detector)
"""Those that watch without a break, and that limits are stated for."""


_SPELLINGS = {
    Detector.PEAK: {"peak", "pk", "pos", "maxpeak", "positivepeak"},
    Detector.QUASI_PEAK: {"quasipeak", "qp", "qpe", "qpeak"},
    Detector.AVERAGE: {"average", "av", "avg", "cav", "cispraverage"},
    Detector.RMS: {"rms"},
    Detector.SAMPLE: {"sample", "samp"},
}


class Filter(StrEnum):
    """Where on the IF filter's skirt its bandwidth is stated."""

    SIX_DB = "6 dB"
    THREE_DB = "3 dB"

    def six_db_width(self, bandwidth_hz: float) -> float:
        """How wide a Gaussian filter of this stated width is, 6 dB down."""
        return bandwidth_hz * (1.0 if self is Filter.SIX_DB else 1.4142)

    def noise_bandwidth(self, bandwidth_hz: float) -> float:
        """The noise bandwidth of a Gaussian filter of this stated width."""
        return bandwidth_hz * (0.7527 if self is Filter.SIX_DB else 1.0645)
