"""A part's calibration over frequency."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from wirefield.core.bands import Band
from wirefield.core.errors import InputError
from wirefield.core.frequencies import Frequencies, in_hertz
from wirefield.core.units import Array


class Interpolation(StrEnum):
    """The frequency axis against which decibels run straight between two points."""

    LOG = "log"
    LINEAR = "linear"


@dataclass(frozen=True, eq=False)
class CalibrationTable:
    frequency_hz: Array
    values: Array
    unit: str
    file: str = ""
    """The name of the file that it came from, without its folder."""
    interpolation: Interpolation = Interpolation.LOG

    def __post_init__(self) -> None:
        for name in ("frequency_hz", "values"):
            object.__setattr__(self, name, np.asarray(getattr(self, name), dtype=np.float64))
        name = self.file or "a calibration table"
        if self.frequency_hz.ndim != 1 or self.frequency_hz.shape != self.values.shape:
            raise InputError(f"{name} needs one value per frequency")
        if len(self.values) < 2:
            raise InputError(
                f"{name} needs two frequencies or more. "
                "Give a single figure as a flat loss, gain or factor."
            )
        if not (np.isfinite(self.values).all() and np.isfinite(self.frequency_hz).all()):
            raise InputError(f"{name} holds a value that is not a finite number")
        if not (np.diff(self.frequency_hz) > 0).all():
            raise InputError(f"{name} needs rising frequencies, each given once")
        if self.interpolation is Interpolation.LOG and self.frequency_hz[0] <= 0:
            raise InputError(f"{name} starts at 0 Hz, which only linear interpolation can use")

    @property
    def band(self) -> Band:
        return Band(float(self.frequency_hz[0]), float(self.frequency_hz[-1]))

    def at(self, frequency_hz: Frequencies) -> Array:
        """Interpolates the table. Outside it the result is NaN: nothing is extrapolated."""
        wanted, known = in_hertz(frequency_hz), self.frequency_hz
        if self.interpolation is Interpolation.LOG:
            with np.errstate(divide="ignore", invalid="ignore"):
                wanted, known = np.log(wanted), np.log(known)
        return np.asarray(np.interp(wanted, known, self.values, left=np.nan, right=np.nan))
