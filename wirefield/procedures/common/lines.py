"""Distances and bands in a plan, and the geometry beside an overhead line (SM.2157 §A2.3 b)."""

import math
from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from wirefield.analysis.distance import ANTENNA_HEIGHT_M
from wirefield.core.bands import Band
from wirefield.core.config import Distance, Frequency, OlderSpelling, Section
from wirefield.core.errors import InputError
from wirefield.core.setups import Origin, Position
from wirefield.core.units import SPEED_OF_LIGHT

NEAREST_M, FURTHEST_M = 1.0, 1000.0

_QUARTERS = (0.0, 0.25, 0.5, 0.75, 1.0)
_MOST_POINTS = 100
_ROUNDING = 1e-9


def _at_least_a_metre(distance_m: float) -> float:
    if distance_m < NEAREST_M:
        raise ValueError(f"{distance_m:g} m is too near: measure from 1 m or more")
    return distance_m


def _overhead(height_m: float) -> float:
    if height_m <= ANTENNA_HEIGHT_M:
        raise ValueError(
            f"a wire {height_m:g} m high is not overhead: give its height above the ground, "
            f"which must be more than the antenna's {ANTENNA_HEIGHT_M:g} m"
        )
    return height_m


Reach = Annotated[Distance, Field(le=FURTHEST_M), AfterValidator(_at_least_a_metre)]
WireHeight = Annotated[Distance, Field(le=100), AfterValidator(_overhead)]


def _level_axes_or_all(axes: tuple[str, ...]) -> tuple[str, ...]:
    if sorted(axes) not in _LOOP_AXES.values():
        raise ValueError('give ["x", "y"] for an upright loop, or ["x", "y", "z"]')
    return tuple(sorted(axes))


_LOOP_AXES = {"upright": ["x", "y"], "three-axes": ["x", "y", "z"]}
LoopAxes = Annotated[tuple[Literal["x", "y", "z"], ...], AfterValidator(_level_axes_or_all)]
OlderLoop = Annotated[
    Literal["upright", "three-axes"] | None, OlderSpelling("axes", _LOOP_AXES.get)
]


class Span(Section):
    """A band in a plan: { start = "3 MHz", stop = "27 MHz" }, or ["3 MHz", "27 MHz"]."""

    start: Frequency = Field(gt=0)
    stop: Frequency

    @property
    def band(self) -> Band:
        return Band(self.start, self.stop)

    @model_validator(mode="before")
    @classmethod
    def _from_a_pair(cls, value: object) -> object:
        if isinstance(value, list | tuple) and len(value) == 2:
            return {"start": value[0], "stop": value[1]}
        if isinstance(value, dict | Span):
            return value
        raise ValueError('write a band as { start = "3 MHz", stop = "27 MHz" }')

    @model_validator(mode="after")
    def _ascends(self) -> Self:
        if self.band.width_hz == 0:
            raise ValueError("a band's start must be below its stop")
        return self


def require_ascending(distances_m: Sequence[float]) -> None:
    """A plan's distance, and then its further distances."""
    if sorted(set(distances_m)) != list(distances_m):
        raise ValueError(f"further_distances must ascend from beyond {distances_m[0]:g} m")


def mid_band_wavelength(signal: Band) -> float:
    return SPEED_OF_LIGHT / signal.centre_hz


def points_down_the_line(signal: Band) -> list[float]:
    """Quarters of the mid-band wavelength, to the nearest 0.1 m from the injection point.

    Where mid-band is over twice the lowest frequency, halves follow until half of that
    frequency's wavelength is reached.
    """
    wavelengths = list(_QUARTERS)
    halves = math.ceil(signal.centre_hz / signal.start_hz - _ROUNDING)
    if halves > _MOST_POINTS:
        raise InputError(
            f"equipment that works over {signal} needs more than {_MOST_POINTS} points along the "
            "line. Give the band that it really injects as signal_band."
        )
    wavelengths += [half / 2 for half in range(3, halves + 1)]
    return sorted({round(each * mid_band_wavelength(signal), 1) for each in wavelengths})


def beside_the_line(signal: Band, distance_m: float) -> list[Position]:
    return [
        Position(f"{along_m:.1f} m down the line", distance_m, Origin.LINE, along_m)
        for along_m in points_down_the_line(signal)
    ]
