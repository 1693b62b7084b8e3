"""Levels over frequency."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wirefield.core.bands import Band
from wirefield.core.errors import InputError
from wirefield.core.units import Array, Unit

MOST_POINTS = 5_000_000
"""In one scan, or in one saved file. 9 kHz to 3 GHz in a 9 kHz bandwidth has 0.7 million."""


@dataclass(frozen=True, eq=False)
class Trace:
    """Levels at frequencies that never descend. A level that is not known is NaN."""

    frequency_hz: Array
    level: Array
    unit: Unit

    def __post_init__(self) -> None:
        for name in ("frequency_hz", "level"):
            object.__setattr__(self, name, np.asarray(getattr(self, name), dtype=np.float64))
        if self.frequency_hz.ndim != 1 or self.frequency_hz.shape != self.level.shape:
            raise InputError(
                f"a trace needs one level per frequency, not {self.level.size} "
                f"for {self.frequency_hz.size}"
            )

    @classmethod
    def joined(cls, pieces: Sequence["Trace"]) -> "Trace":
        """Joins the pieces of one scan end to end, in the unit of the first."""
        unit = pieces[0].unit
        frequency_hz = np.concatenate([each.frequency_hz for each in pieces])
        return cls(frequency_hz, np.concatenate([each.to(unit).level for each in pieces]), unit)

    def __len__(self) -> int:
        return len(self.frequency_hz)

    @property
    def band(self) -> Band:
        """The band from the first frequency to the last."""
        return Band(float(self.frequency_hz[0]), float(self.frequency_hz[-1]))

    def to(self, unit: Unit | str) -> "Trace":
        """Converts the levels to another unit of the same quantity."""
        unit = Unit.parse(unit)
        if unit is self.unit:
            return self
        return Trace(self.frequency_hz, self.level + self.unit.offset_to(unit), unit)

    def within(self, band: Band) -> "Trace":
        """Gives the points that lie in `band`, its edges included."""
        inside = band.holds(self.frequency_hz)
        return Trace(self.frequency_hz[inside], self.level[inside], self.unit)
