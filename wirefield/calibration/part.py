"""What every part of a signal path has in common."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import ClassVar

import numpy as np

from wirefield.calibration.table import CalibrationTable, Interpolation
from wirefield.core.bands import Band
from wirefield.core.errors import InputError, UnitError
from wirefield.core.frequencies import Frequencies, in_hertz
from wirefield.core.parts import PartKind
from wirefield.core.results import Caveat
from wirefield.core.units import Array, Level, Term, Unit

ANY_FREQUENCY = Band(1.0, 1e12)
"""Where a flat figure holds. 0 Hz, at which some sweeps start, is outside every calibration."""

_ROUNDING = 1e-9


def with_rounding(band: Band) -> Band:
    """Widens `band` by a hair, since a computed axis may end at 30 000 000.000000004 Hz."""
    return Band(band.start_hz * (1 - _ROUNDING), band.stop_hz * (1 + _ROUNDING))


def common_band(bands: list[Band]) -> Band | None:
    start, stop = max(band.start_hz for band in bands), min(band.stop_hz for band in bands)
    return Band(start, stop) if start < stop else None


@dataclass(frozen=True, eq=False, kw_only=True)
class Part:
    """A piece of hardware, calibrated by a table or by one flat figure."""

    noun: ClassVar[str]
    figure: ClassVar[str]
    """What its calibration is called, in the sum that a report shows."""
    sign: ClassVar[int] = 1
    """1 where the figure is added to a reading, −1 where it is subtracted."""
    mains_connected: ClassVar[bool] = False

    kind: PartKind
    model: str = ""
    serial: str = ""
    due: date | None = None
    """The last day on which its calibration is valid."""
    table: CalibrationTable | None = None
    flat_db: float | None = None
    usable: Band = ANY_FREQUENCY
    """Narrows the calibration: a filter's pass band, or a flat figure's range."""
    max_input: Level | None = None
    example: bool = False
    estimate: bool = False
    """Its table comes from a correlation with another antenna."""
    notes: tuple[str, ...] = ()
    """What was inferred in reading its table."""

    def __post_init__(self) -> None:
        self._check_calibration()
        if common_band([self._calibrated_band, self.usable]) is None:
            raise InputError(
                f"the {self} is calibrated over {self._calibrated_band}, "
                "and its start and stop leave nothing of that"
            )
        if self.max_input and not self.max_input.unit.converts_to(self.input_unit):
            raise UnitError(
                f"the input of the {self} is {self.input_unit.quantity}: "
                f"give max_input in {self.input_unit}, not {self.max_input.unit}"
            )

    def _check_calibration(self) -> None:
        if (self.table is None) == (self.flat_db is None):
            raise InputError(f"the {self} needs either a table or a flat {self.figure}")

    def __str__(self) -> str:
        name = f"{self.noun} {self.model}".strip()
        return f"{name} (serial {self.serial})" if self.serial else name

    @property
    def input_unit(self) -> Unit:
        """The unit of the level that goes into it."""
        return Unit.DBUV

    @property
    def band(self) -> Band:
        """The band in which it is calibrated."""
        band = common_band([self._calibrated_band, self.usable])
        assert band is not None
        return band

    @property
    def _calibrated_band(self) -> Band:
        return self.table.band if self.table else ANY_FREQUENCY

    @property
    def corners_hz(self) -> Array | None:
        """The frequencies between which its correction is straight in log f, or else `None`."""
        if self.table is None:
            return None if self.flat_db is None else np.empty(0)
        return self.table.frequency_hz if self.table.interpolation is Interpolation.LOG else None

    def correction(self, frequency_hz: Frequencies) -> Array:
        """The decibels that take its output back to its input. NaN outside its band."""
        frequency_hz, band = in_hertz(frequency_hz), self.band
        figure = self._figure_db(np.clip(frequency_hz, band.start_hz, band.stop_hz))
        return np.where(with_rounding(band).holds(frequency_hz), self.sign * figure, np.nan)

    def _figure_db(self, frequency_hz: Array) -> Array:
        if self.table:
            return self.table.at(frequency_hz)
        return np.full(np.shape(frequency_hz), self.flat_db)

    def term(self, frequency_hz: float) -> Term:
        return Term(self.figure, float(self.correction(np.array([frequency_hz]))[0]))

    def deviations(self, on: date) -> Iterator[str]:
        """What a report must say of a measurement made with it on that day."""
        if self.example:
            yield Caveat(
                f"The table of the {self} is an example computed from physics, not a calibration."
            )
        if self.estimate:
            yield Caveat(
                f"Levels from the {self} are first-order estimates: its table comes from a "
                "correlation with a reference loop, not from a calibration."
            )
        if self.due and self.due < on:
            yield f"The calibration of the {self} expired on {self.due}."
        if self.table and self.table.interpolation is Interpolation.LINEAR:
            yield f"The table of the {self} is interpolated over linear, not log, frequency."
