"""Levels that carry their unit, and the conversions that physics or convention allows."""

import math
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from wirefield.core.errors import UnitError
from wirefield.core.quantities import fold, split_number

Array: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]

SPEED_OF_LIGHT = 299_792_458.0
DBM_TO_DBUV = 10 * math.log10(50) + 90
"""106.99 dB: power to voltage in 50 Ω."""
FREE_SPACE_DB_OHM = 20 * math.log10(376.730)
"""51.52 dB: H to the equivalent E. Inside λ/2π that is a convention, not the electric field."""


class Unit(StrEnum):
    """The unit of a level in decibels. Power and voltage convert in 50 Ω, H and E in 377 Ω."""

    DBM = "dBm"
    DBPW = "dBpW"
    DBUV = "dBµV"
    DBMV = "dBmV"
    DBUA = "dBµA"
    DBUV_M = "dBµV/m"
    DBUA_M = "dBµA/m"
    DBM_HZ = "dBm/Hz"
    DBM_MHZ = "dBm/MHz"
    DBUV_M_MHZ = "dBµV/m/MHz"
    DB = "dB"

    @classmethod
    def parse(cls, text: str) -> "Unit":
        """Reads a unit however it is spelled: "dBuV/m", "dB(µV/m)", "DBUV"."""
        if isinstance(text, cls):
            return text
        bare = fold(text).replace("(", "").replace(")", "")
        for unit in cls:
            if fold(unit) == bare:
                return unit
        raise UnitError(f"'{text}' is not a level unit. Choose from: {', '.join(cls)}.")

    @property
    def quantity(self) -> str:
        """What the unit measures, in words for a message, such as "a voltage"."""
        return _SCALES[self].quantity

    @property
    def is_field(self) -> bool:
        """Whether it is an electric or a magnetic field strength."""
        return self in (Unit.DBUV_M, Unit.DBUA_M)

    def converts_to(self, other: "Unit") -> bool:
        """Whether a fixed offset turns a level in this unit into one in `other`."""
        return _SCALES[self].base is _SCALES[other].base

    def offset_to(self, other: "Unit") -> float:
        """The decibels to add to a level in this unit to have it in `other`."""
        if not self.converts_to(other):
            raise UnitError(
                f"{self} is {self.quantity} and {other} is {other.quantity}: "
                "one cannot be converted to the other"
            )
        return _SCALES[self].to_base_db - _SCALES[other].to_base_db


@dataclass(frozen=True)
class _Scale:
    quantity: str
    base: Unit
    to_base_db: float = 0.0


_SCALES = {
    Unit.DBM: _Scale("a power", Unit.DBUV, DBM_TO_DBUV),
    Unit.DBPW: _Scale("a power", Unit.DBUV, DBM_TO_DBUV - 90),
    Unit.DBUV: _Scale("a voltage", Unit.DBUV),
    Unit.DBMV: _Scale("a voltage", Unit.DBUV, 60.0),
    Unit.DBUA: _Scale("a current", Unit.DBUA),
    Unit.DBUV_M: _Scale("a field strength", Unit.DBUV_M),
    Unit.DBUA_M: _Scale("a field strength", Unit.DBUV_M, FREE_SPACE_DB_OHM),
    Unit.DBM_HZ: _Scale("a power density", Unit.DBM_HZ),
    Unit.DBM_MHZ: _Scale("a power density", Unit.DBM_HZ, -60.0),
    Unit.DBUV_M_MHZ: _Scale("a field density", Unit.DBUV_M_MHZ),
    Unit.DB: _Scale("a ratio", Unit.DB),
}


@dataclass(frozen=True)
class Level:
    """A level in decibels. Adding a ratio gives a level; subtracting a level gives a ratio."""

    value: float
    unit: Unit

    @classmethod
    def parse(cls, text: str) -> Self:
        """Reads a level with its unit, such as "40 dBµV/m" or "-20 dBm"."""
        value, unit = split_number(text)
        if not unit:
            raise UnitError(f"'{text}' has no unit: write it like '40 dBµV/m' or '-20 dBm'")
        return cls(value, Unit.parse(unit))

    def to(self, unit: Unit | str) -> "Level":
        """Converts to another unit, or raises a `UnitError` if that is of another quantity."""
        unit = Unit.parse(unit)
        return Level(self.value + self.unit.offset_to(unit), unit)

    def density(self, noise_bandwidth_hz: float) -> "Level":
        """The density of a noise-like signal, read with the RMS detector in that bandwidth."""
        per_hertz = -10 * math.log10(noise_bandwidth_hz)
        if self.unit.is_field:
            return Level(self.to(Unit.DBUV_M).value + per_hertz + 60, Unit.DBUV_M_MHZ)
        return Level(self.to(Unit.DBM).value + per_hertz, Unit.DBM_HZ)

    def __add__(self, decibels: float) -> "Level":
        if isinstance(decibels, Level):
            raise UnitError("two levels in decibels cannot be added: sum their powers instead")
        return Level(self.value + decibels, self.unit)

    def __sub__(self, other: "Level") -> float:
        return self.value - other.to(self.unit).value

    def __str__(self) -> str:
        return f"{self.value:.1f} {self.unit}"


@dataclass(frozen=True)
class Term:
    """One correction in the sum that leads from a reading to a result."""

    label: str
    db: float
    by_method: bool = field(default=False, compare=False)
    """It is no part of the measured level: a correction for distance, weighting or uncertainty."""
