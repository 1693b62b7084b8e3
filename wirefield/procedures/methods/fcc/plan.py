"""The plan keys that the three FCC tests share, and a place that one of them visits."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, ClassVar, Literal, Self, TypeAlias

from pydantic import Field, field_validator, model_validator

from wirefield.core.bands import Band
from wirefield.core.setups import Origin, Position
from wirefield.procedures.common.decision import DecisionPlan
from wirefield.procedures.common.lines import Reach, Span, require_ascending
from wirefield.procedures.engine.plan import MOST_PLACES
from wirefield.procedures.methods.fcc.rules import FEWEST_RADIALS, NORMAL_DISTANCE_M, Rules
from wirefield.procedures.survey import SurveyPlan

Kind: TypeAlias = Literal["overhead", "underground"]
Radials = Annotated[int, Field(ge=FEWEST_RADIALS, le=360)]

_METHOD_BAND = Band(150e3, 1e9)


@dataclass(frozen=True)
class Place:
    position: Position
    wire_height_m: float | None = None
    """Of the line or service wire that it stands beside."""

    def at(self, distance_m: float) -> "Place":
        return replace(self, position=replace(self.position, distance_m=distance_m))


class FccPlan(DecisionPlan, SurveyPlan):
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
    ambient: Literal["switch-off", "move-away"] = "switch-off"
    """Where the network must stay on, "move-away" reads the ambient three times as far out."""
    further_distances: tuple[Reach, ...] = Field(default=(), max_length=MOST_PLACES)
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

    @property
    def limit_by_the_rules(self) -> str:
        return "fcc-bpl-low-voltage"

    def limits(self) -> Mapping[str, str]:
        return {"limit": self.limit or self.limit_by_the_rules}

    @property
    @abstractmethod
    def kind(self) -> Kind:
        """Of the line, or of a building's service. A complete test has both."""

    @abstractmethod
    def places(self) -> list[Place]:
        """For one component, at the plan's distance."""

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
        require_ascending(distances)
        if self.further_distances and self.ambient != "switch-off":
            raise ValueError('a site\'s own slope needs ambient = "switch-off"')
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
    components: tuple[str, ...] = Field(default=(), max_length=MOST_PLACES)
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
        """Those that reach into this run's band."""
        return [each.band for each in self.notches if each.band.overlap(self.band)]

    @property
    def limit_by_the_rules(self) -> str:
        return f"fcc-bpl-{self.voltage}-voltage"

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


def radial(bearing_deg: float, distance_m: float, origin: Origin) -> Place:
    bearing_deg = round(bearing_deg % 360, 2)
    return Place(Position(f"radial {bearing_deg:g}°", distance_m, origin, None, bearing_deg))


def radials(count: int, distance_m: float, origin: Origin) -> list[Place]:
    return [radial(360 * index / count, distance_m, origin) for index in range(count)]
