"""The plans of the three FCC tests, and the places that each one visits."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from wirefield.core.bands import Band
from wirefield.core.config import Distance
from wirefield.core.setups import Origin, Position
from wirefield.procedures.common.lines import (
    Reach,
    Span,
    WireHeight,
    beside_the_line,
    mid_band_wavelength,
)
from wirefield.procedures.methods.fcc.rules import FEWEST_RADIALS, NORMAL_DISTANCE_M, Rules
from wirefield.procedures.survey import SurveyPlan

SERVICE_POINTS = 3

_METHOD_BAND = Band(150e3, 1e9)
_FIRST_SERVICE_POINT_M = 10.0
_LEAST_SERVICE_STEP_M = 1.0


@dataclass(frozen=True)
class Place:
    position: Position
    wire_height_m: float | None = None
    """Of the line or service wire that it stands beside."""

    def at(self, distance_m: float) -> "Place":
        return replace(self, position=replace(self.position, distance_m=distance_m))


class FccPlan(SurveyPlan):
    fewest_for_a_slope: ClassVar[int]

    installation: str = ""
    """A name for this installation. In a campaign, runs with the same name count as one."""
    rules: Rules = "current"
    """Those of "2004", or the "current" ones: 47 CFR Part 15 since FCC 11-160."""
    limit: str | None = None
    """A name from `wirefield limits`, or your own file, in place of the one the rules give."""
    signal_band: Span | None = None
    """The band that the equipment injects, if it is not from start to stop."""
    modes: tuple[str, ...] = ()
    """Its modes of operation, by name. Each is measured at every position."""
    burst_rate: float | None = Field(default=None, gt=0)
    """Bursts a second: over 20, finals are quasi-peak, otherwise peak. Measured if not given."""
    distance: Reach = NORMAL_DISTANCE_M
    """Horizontal: from under the line, from the transformer, or from the building's wall."""
    move_closer: bool = True
    """Go on from 3 m where the ambient is not 6 dB under the limit."""
    further_distances: tuple[Reach, ...] = ()
    """Below 30 MHz, read finals here too and use the site's own slope, not 40 dB per decade."""
    most_finals: int = Field(default=40, ge=1)
    """The search gives up after this many frequencies per position and band."""

    @property
    def signal(self) -> Band:
        return self.signal_band.band if self.signal_band else self.band

    @property
    def declared_rate_hz(self) -> float | None:
        return self.burst_rate or (1 / self.burst_period if self.burst_period else None)

    @property
    def component_names(self) -> Sequence[str]:
        return ("",)

    @property
    def scans_height(self) -> bool:
        return True

    @property
    def notched(self) -> Sequence[Band]:
        return ()

    def limits(self) -> Mapping[str, str]:
        return {"limit": self.limit or "fcc-bpl-low-voltage"}

    def places(self) -> list[Place]:
        """For one component, at the plan's distance."""
        raise NotImplementedError

    @field_validator("rules", mode="before")
    @classmethod
    def _year_as_text(cls, rules: object) -> object:
        return str(rules) if isinstance(rules, int) else rules

    @field_validator("modes", "components", check_fields=False)
    @classmethod
    def _named_apart(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        if len({name.strip() for name in names} - {""}) < len(names):
            raise ValueError("each needs a name of its own")
        return names

    @model_validator(mode="after")
    def _within_the_method(self) -> Self:
        if not _METHOD_BAND.covers(self.band):
            raise ValueError(f"the method covers {_METHOD_BAND}; change start and stop")
        if self.signal_band and not self.signal.overlap(self.band):
            raise ValueError(f"signal_band ({self.signal}) lies outside start and stop")
        distances = [self.distance, *self.further_distances]
        if sorted(set(distances)) != distances:
            raise ValueError(f"further_distances must ascend from beyond {self.distance:g} m")
        if 1 < len(distances) < self.fewest_for_a_slope:
            raise ValueError(
                f"a site's own slope needs {self.fewest_for_a_slope} or more distances "
                f"(47 CFR 15.31(f)), not {len(distances)}; add to further_distances"
            )
        return self


class AccessPlan(FccPlan):
    fewest_for_a_slope = 4

    voltage: Literal["medium", "low"] = "medium"
    """Of the line. From 30 MHz up, "medium" has the class A limit and "low" class B."""
    components: tuple[str, ...] = ()
    """Injectors, repeaters, extractors and so on, by name. Each gets all the positions."""
    height_scan: bool = True
    """From 30 MHz up: 1–4 m, or if false, 1 m with 5 dB added."""
    notches: tuple[Span, ...] = ()
    """Notched bands. They must lie 25 dB under the limit (2004: 20), or 10 dB from 30 MHz up."""
    grounded_line: bool = False
    """The signal is on a neutral or grounded line, with a ground conductor within 30 m."""

    @property
    def component_names(self) -> Sequence[str]:
        return self.components or ("",)

    @property
    def scans_height(self) -> bool:
        return self.height_scan

    @property
    def notched(self) -> Sequence[Band]:
        return [each.band for each in self.notches]

    def limits(self) -> Mapping[str, str]:
        return {"limit": self.limit or f"fcc-bpl-{self.voltage}-voltage"}

    @model_validator(mode="after")
    def _slope_is_allowed(self) -> Self:
        if self.further_distances and self.rules == "2004":
            raise ValueError(
                "the 2004 rules allow no site-specific slope: leave out further_distances, or "
                'use rules = "current"'
            )
        if self.further_distances and self.grounded_line:
            raise ValueError(
                "47 CFR 15.31(f)(3) bars a site-specific slope on a grounded line: leave out "
                "further_distances"
            )
        return self


class OverheadPlan(AccessPlan):
    line_height: WireHeight
    """Above the ground. Levels are extrapolated from the slant range."""

    def places(self) -> list[Place]:
        positions = beside_the_line(self.signal, self.distance)
        return [Place(each, self.line_height) for each in positions]


class UndergroundPlan(AccessPlan):
    radials: int = Field(default=FEWEST_RADIALS, ge=FEWEST_RADIALS, le=360)
    """Evenly spaced. Two more are added beside the highest if the pattern is directional."""

    def places(self) -> list[Place]:
        return _radials(self.radials, self.distance, Origin.TRANSFORMER)


class InHomePlan(FccPlan):
    fewest_for_a_slope = 2

    radials: int = Field(default=FEWEST_RADIALS, ge=FEWEST_RADIALS, le=360)
    """Evenly spaced. Two more are added beside the highest if the pattern is directional."""
    service: Literal["overhead", "underground"]
    """How the mains reach the building. An overhead service wire adds three positions."""
    service_height: WireHeight | None = None
    """Of an overhead service wire, above the ground."""
    service_length: Distance | None = Field(default=None, gt=0)
    """Of an overhead service wire, from the building."""

    def places(self) -> list[Place]:
        along_the_wire = [
            Position(f"{m:.1f} m down the service wire", self.distance, Origin.SERVICE_WIRE, m)
            for m in self.service_points()
        ]
        round_the_building = _radials(self.radials, self.distance, Origin.WALL)
        return round_the_building + [Place(each, self.service_height) for each in along_the_wire]

    def service_points(self) -> list[float]:
        """From 10 m down the wire, a quarter wavelength apart, or closer if the wire is short."""
        if self.service == "underground" or self.service_length is None:
            return []
        room_m = self.service_length - _FIRST_SERVICE_POINT_M
        step_m = min(mid_band_wavelength(self.signal) / 4, room_m / (SERVICE_POINTS - 1))
        step_m = max(math.floor(10 * step_m) / 10, _LEAST_SERVICE_STEP_M)
        offsets_m = (count * step_m for count in range(SERVICE_POINTS))
        return [round(_FIRST_SERVICE_POINT_M + m, 1) for m in offsets_m if m <= room_m + 1e-9]

    @model_validator(mode="after")
    def _service_is_described(self) -> Self:
        if self.service == "overhead" and not (self.service_height and self.service_length):
            raise ValueError('service = "overhead" needs service_height and service_length')
        return self


def radial(bearing_deg: float, distance_m: float, origin: Origin) -> Place:
    bearing_deg = round(bearing_deg % 360, 2)
    return Place(Position(f"radial {bearing_deg:g}°", distance_m, origin, None, bearing_deg))


def _radials(count: int, distance_m: float, origin: Origin) -> list[Place]:
    return [radial(360 * index / count, distance_m, origin) for index in range(count)]
