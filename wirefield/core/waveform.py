"""A sampled record, from a file or an oscilloscope."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from wirefield.core.bands import Band
from wirefield.core.quantities import format_duration, format_frequency

USABLE_REAL = 0.48
"""Of the sample rate. A choice: it admits 30 MHz at 62.5 MS/s, and stops short of half the rate."""
USABLE_IQ = 0.4
"""Of the sample rate, on each side of the centre. The filters of most IQ recorders end there."""


def format_rate(rate_hz: float) -> str:
    return format_frequency(rate_hz).replace("Hz", "S/s")


def short_record_warning(duration_s: float) -> str:
    """What a report must say of a record in which the meters cannot settle."""
    lasts = format_duration(duration_s)
    mains = ", even one that comes in every mains period" if duration_s < 0.02 else ""
    return (
        f"The record lasts {lasts}, under the 1 s that the meters need. Quasi-peak and average are "
        f"estimates that assume it repeats. An emission that comes less often than every {lasts} "
        f"could have been missed{mains}; if it was caught, it is overstated."
    )


def low_pass_note(cut_off_hz: float) -> str:
    return (
        f"A low-pass filter of {format_frequency(cut_off_hz)} is declared. Nothing is judged above "
        "that, and its loss below counts only if it is among the signal path's tables."
    )


def aliasing_warning(rate_hz: float, stop_hz: float, low_pass_hz: float | None) -> str | None:
    """The same of real samples, unless a filter stops all that would fold down to `stop_hz`."""
    folds_hz = rate_hz - stop_hz
    if low_pass_hz is not None and low_pass_hz < folds_hz:
        return None
    declared = "No low-pass filter is declared"
    if low_pass_hz is not None:
        declared = f"The low-pass filter passes up to {format_frequency(low_pass_hz)}"
    return (
        f"{declared}, so aliasing is possible: at {format_rate(rate_hz)}, a signal above "
        f"{format_frequency(folds_hz)} can show as one in the band."
    )


class Codes(Protocol):
    """Samples that are read a stretch at a time: an array, or a reader of a long file."""

    def __len__(self) -> int: ...

    def __getitem__(self, stretch: slice, /) -> NDArray[Any]: ...


@dataclass(frozen=True, eq=False)
class Waveform:
    """Evenly spaced samples: volts = (code − offset) × scale.

    IQ codes are complex, and their magnitude is the RMS value of the carrier that they describe.
    """

    codes: Codes
    rate_hz: float
    scale_v: float = 1.0
    offset: complex = 0.0
    centre_hz: float | None = None
    """The frequency that IQ samples are centred on. `None` for real samples."""

    def __len__(self) -> int:
        return len(self.codes)

    @property
    def duration_s(self) -> float:
        return len(self) / self.rate_hz

    @property
    def usable(self) -> Band:
        """The frequencies that may be judged at this sample rate."""
        if self.centre_hz is None:
            return Band(0.0, USABLE_REAL * self.rate_hz)
        return Band.around(self.centre_hz, 2 * USABLE_IQ * self.rate_hz)

    def centred(self, start: int, count: int) -> NDArray[Any]:
        """`count` codes less the offset, in single precision, with zeros beyond the end."""
        codes = self.codes[start : start + count]
        single = np.float32 if self.centre_hz is None else np.complex64
        centred: NDArray[Any] = np.zeros(count, single)
        centred[: len(codes)] = codes
        if self.offset:
            centred[: len(codes)] -= self.offset
        return centred
