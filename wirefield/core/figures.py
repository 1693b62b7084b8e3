"""Plots as data: a method says what to show, and the report decides how it looks."""

from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path

import numpy as np

from wirefield.core.display import Displayed, notebook
from wirefield.core.units import Array

ANY_OUTCOME = "any"
"""The `outcome` of a series of final measurements that passed and failed alike."""


class Role(StrEnum):
    """What a series is, which decides how it is drawn."""

    LEVEL = "level"
    AMBIENT = "ambient"
    LIMIT = "limit"
    POINTS = "points"
    """Single readings: markers with no line."""
    PROFILE = "profile"
    """A few readings joined by a line."""
    FIT = "fit"
    BARS = "bars"
    """Amounts counted from zero. Decibels have no such zero, and are drawn as points instead."""


class Scale(StrEnum):
    """The horizontal axis."""

    FREQUENCY = "frequency"
    """In Hz; shown in a fitting unit, and logarithmic where the band is wide."""
    LINEAR = "linear"
    LOG = "log"
    POLAR = "polar"
    """Degrees clockwise from the top."""
    CATEGORY = "category"
    """An index into the figure's `categories`."""
    CLOCK = "clock"
    """Seconds since 1970 as the local clock shows them, or since midnight for a time of day."""


@dataclass(frozen=True, eq=False)
class Series:
    """One labelled curve or set of points in a figure. NaN in `y` breaks the line."""

    label: str
    x: Array = field(repr=False)
    y: Array = field(repr=False)
    role: Role = Role.LEVEL
    group: str = ""
    """Series of one group, such as a run's scan and its finals, are drawn in one colour."""
    outcome: str = ""
    """Of points that were judged: the value of their `Status`, which sets their colour."""

    def __post_init__(self) -> None:
        for name in ("x", "y"):
            object.__setattr__(self, name, np.asarray(getattr(self, name), dtype=np.float64))


@dataclass(frozen=True)
class Shade:
    """Stretches of the horizontal axis to mark, such as masked or protected bands."""

    label: str
    spans: tuple[tuple[float, float], ...]


@dataclass(frozen=True, eq=False)
class Waterfall:
    """Levels over time and frequency, drawn as colours. Either may run along the x axis.

    `level[i, j]` fills the cell from `x_edges[i]` to `x_edges[i + 1]` and from `y_edges[j]` to
    `y_edges[j + 1]`. NaN is a cell that was not measured. Keep to about 500 by 250 cells, each the
    highest of what it covers: a smaller cell could fall between two pixels.
    """

    label: str
    """What the colours stand for, with its unit."""
    x_edges: Array = field(repr=False)
    y_edges: Array = field(repr=False)
    level: Array = field(repr=False)

    def __post_init__(self) -> None:
        for name in ("x_edges", "y_edges", "level"):
            object.__setattr__(self, name, np.asarray(getattr(self, name), dtype=np.float64))


@dataclass(frozen=True, eq=False, kw_only=True)
class Figure(Displayed):
    """A plot as data: its series, axes and shaded stretches. Reports and the console draw it."""

    title: str
    y_label: str
    series: tuple[Series, ...]
    scale: Scale = Scale.FREQUENCY
    x_label: str = ""
    shades: tuple[Shade, ...] = ()
    categories: tuple[str, ...] = ()
    caption: str = ""
    waterfall: Waterfall | None = None
    """Fills the plot behind any series, and sets the range of both axes."""

    def save(self, path: Path | str) -> None:
        """Draws the plot into a .png, .svg or .pdf file."""
        notebook().write_figure(self, path)

    def _repr_png_(self) -> bytes:
        return bytes(notebook().to_png(self))
