"""What a file holds: first as its dialect wrote it, then in hertz and in order."""

from dataclasses import dataclass, field
from datetime import datetime
from enum import Enum, auto

from wirefield.core.bands import Band
from wirefield.core.readings import Identity, Settings
from wirefield.core.saved import Spacing
from wirefield.core.units import Array
from wirefield.formats.kinds import TableKind

EXAMPLE_MARK = "# Wirefield example table"
ESTIMATE_MARK = "# Wirefield first-order estimate"
ALREADY_CORRECTED = "The levels include"
"""Starts each note on what an instrument had added to its levels."""


class Sense(Enum):
    """What a positive number of decibels means, where the dialect fixes it."""

    TRANSMISSION = auto()
    """A gain, as in S21."""
    CORRECTION = auto()
    """A loss: the number is added to a reading."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Values:
    name: str
    values: Array
    unit: str | None
    """`None` where neither the file nor an option states it."""
    settings: Settings = field(default_factory=Settings)
    ranges: tuple[tuple[Band, Settings], ...] = ()
    """The ranges of a receiver's scan, each with its own settings."""
    sense: Sense | None = None
    reference_ohm: float = 50.0
    """The impedance in which a transmission was measured."""
    interpolation: str | None = None
    """How the file says that its points are joined: against "linear" or "log" frequency."""
    spacing: Spacing | None = Spacing.SWEPT
    """`None` where the layout does not show whether an analyser swept it."""
    taken_at: datetime | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class RawColumn(Values):
    """In the file's order and unit, with its no-data fillers."""

    frequency: Array
    frequency_unit: str | None
    band_top: Array | None = None
    """Where each row is a band, the upper frequency of each."""
    is_level: bool = True
    """False where neither the layout nor a unit of its own shows that it holds levels."""
    is_index: bool = False
    """It numbers the rows."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Column(Values):
    frequency_hz: Array
    """Ascending."""


@dataclass
class Draft:
    """What a dialect makes of a file."""

    columns: list[RawColumn]
    kind: TableKind | None = None
    identity: Identity | None = None
    notes: list[str] = field(default_factory=list)
    named_units: tuple[str, ...] = ()
    """The units that the text above the table names, where there are several."""
    title: str = ""
    is_limit: bool = False


@dataclass(frozen=True)
class Sheet:
    dialect: str
    columns: tuple[Column, ...]
    notes: tuple[str, ...] = ()
    """Each inference made, in words."""
    identity: Identity | None = None
    example: bool = False
    kind: TableKind | None = None
    """What the file says it is, if it does."""
    estimate: bool = False
