"""A K.60 plan, and what the method does not allow in one."""

from typing import Literal, Self

from pydantic import Field, model_validator

from wirefield.core.bands import Band
from wirefield.limits import Limit
from wirefield.procedures.common.decision import DecisionPlan
from wirefield.procedures.common.in_situ import InSituPlan
from wirefield.procedures.common.lines import Reach, Span, WireHeight
from wirefield.procedures.engine.plan import MOST_PLACES


class K60Plan(DecisionPlan, InSituPlan):
    limit: str = "k60"
    """The built-in "k60" table is unconfirmed: name your own file if you hold the Recommendation.
    For Brazil's rules, "brazil-low-voltage" or "brazil-medium-voltage"."""
    place: str = ""
    """Where the emission is strongest. Asked for on site if not given."""
    distance: Reach | None = None
    """Horizontal, and at least 1 m. By default the limit's own distance: 3 m for K.60."""
    further_distances: tuple[Reach, ...] = Field(default=(), max_length=MOST_PLACES)
    """At any other distance: two or more points further out, for the line against log distance."""
    cable_distance_known: bool = True
    """False if the run of the cable is not known. Levels may then not be normalised."""
    line_height: WireHeight | None = None
    """Of an overhead line. The distance to the cable is then the slant range."""
    along_line: bool | None = None
    """Measure at points down the line from the injection point. By default, as the limit says."""
    signal_band: Span | None = None
    """The band that the equipment injects, if not from start to stop. It spaces those points."""
    indoors: bool = False
    detector: Literal["peak-first", "peak", "quasi-peak"] = "peak-first"
    """With "peak-first", quasi-peak and its levels take over where noise makes peak unusable."""

    def under(self, limit: Limit) -> Self:
        """The plan with `along_line` settled: by the limit's rules, unless it was given."""
        if self.along_line is not None:
            return self
        return self.model_copy(update={"along_line": limit.rules.along_line})

    @property
    def signal(self) -> Band:
        return self.signal_band.band if self.signal_band else Band(self.start, self.stop)

    @model_validator(mode="after")
    def _within_the_method(self) -> Self:
        if self.distance is not None:
            self.check_series((self.distance, *self.further_distances))
        elif self.further_distances:
            raise ValueError(
                "further_distances are for a distance other than the limit's; give that too"
            )
        return self
