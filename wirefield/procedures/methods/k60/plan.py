"""A K.60 plan, and what the method does not allow in one."""

from typing import Literal, Self

from pydantic import Field, model_validator

from wirefield.core.bands import Band
from wirefield.core.config import Distance
from wirefield.procedures.common.lines import Reach, Span, WireHeight
from wirefield.procedures.survey.complaint import ComplaintPlan
from wirefield.procedures.survey.poses import TOP_OF_LOOP_HZ

FEWEST_POINTS = 3

_METHOD_BAND = Band(9e3, 3e9)


class K60Plan(ComplaintPlan):
    limit: str = "k60"
    """The built-in "k60" table is unconfirmed: name your own file if you hold the Recommendation.
    For Brazil's rules, "brazil-low-voltage" or "brazil-medium-voltage"."""
    place: str = ""
    """Where the emission is strongest. Asked for on site if not given."""
    distance: Reach | None = None
    """Horizontal, and at least 1 m. By default the limit's own distance: 3 m for K.60."""
    further_distances: tuple[Reach, ...] = ()
    """At any other distance: two or more points further out, for the line against log distance."""
    cable_distance_known: bool = True
    """False if the run of the cable is not known. Levels may then not be normalised."""
    line_height: WireHeight | None = None
    """Of an overhead line. The distance to the cable is then the slant range."""
    along_line: bool | None = None
    """Measure at points down the line from the injection point. By default, for Brazil's limits."""
    signal_band: Span | None = None
    """The band that the equipment injects, if not from start to stop. It spaces those points."""
    indoors: bool = False
    ceiling: Distance = Field(default=2.5, ge=1.5)
    """Indoors, the height scan stops 0.5 m under it."""
    detector: Literal["peak-first", "peak", "quasi-peak"] = "peak-first"
    """With "peak-first", quasi-peak and its levels take over where noise makes peak unusable."""
    ambient: Literal["switch-off", "move-away", "null"] = "switch-off"
    """Where the network cannot be switched off: move away from it, or null the loop on it."""

    @property
    def goes_down_the_line(self) -> bool:
        return self.limit.startswith("brazil-") if self.along_line is None else self.along_line

    @property
    def signal(self) -> Band:
        return self.signal_band.band if self.signal_band else Band(self.start, self.stop)

    @model_validator(mode="after")
    def _within_the_method(self) -> Self:
        if not _METHOD_BAND.covers(Band(self.start, self.stop)):
            raise ValueError(f"the method covers {_METHOD_BAND}; change start and stop")
        if self.ambient == "null" and self.band.stop_hz > TOP_OF_LOOP_HZ:
            raise ValueError('only a loop can be nulled; use ambient = "move-away"')
        if self.further_distances and (problem := self._series_problem()):
            raise ValueError(problem)
        return self

    def _series_problem(self) -> str | None:
        if self.distance is None:
            return "further_distances are for a distance other than the limit's; give that too"
        distances = [self.distance, *self.further_distances]
        if sorted(set(distances)) != distances:
            return f"further_distances must ascend from beyond {self.distance:g} m"
        if self.ambient != "switch-off":
            return 'a line against log distance needs ambient = "switch-off"'
        return None
