"""An NB 30 plan, and the geometries that the method does not allow."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from wirefield.core.bands import Band
from wirefield.core.config import Decibels, Distance, Section
from wirefield.procedures.common.uncertainty import Contribution
from wirefield.procedures.methods.nb30.corrections import (
    STANDARD_DISTANCE_M,
    TOP_OF_LOOP_HZ,
    Signal,
)
from wirefield.procedures.survey.complaint import ComplaintPlan

_METHOD_BAND = Band(9e3, 3e9)
_HIGHEST_PLAIN_LINE_M = 10.0

Reach = Annotated[Distance, Field(ge=1, le=1000)]


class Place(Section):
    name: str
    distance: Reach | None = None
    """In place of the plan's."""
    further_distances: tuple[Reach, ...] | None = None
    """In place of the plan's."""
    indoors: bool = False
    line_height: Distance | None = None
    """For a place beside an overhead line; its distance is then from under the line."""


class Complaint(Section):
    """What ECC Recommendation (05)04 wants on record."""

    source: str = ""
    """How the source was identified."""
    conformity: str = ""
    """Whether the network and its equipment conform."""
    victim_use: str = ""
    """Whether the victim is used as intended."""
    mitigation: str = ""
    """What was tried."""
    outcome: str = ""


class Nb30Plan(ComplaintPlan):
    purpose: Literal["compliance", "complaint"] = "compliance"
    """A compliance check subtracts half the uncertainty; a complaint subtracts none."""
    limit: str = "nb30"
    """A name from `wirefield limits`, such as "schutsev", or your own limit file."""
    distance: Reach = STANDARD_DISTANCE_M
    """Horizontal, from the wall or from under the line. At least 1 m."""
    further_distances: tuple[Reach, ...] = ()
    """Beyond 3 m: one or more points further out, for the line against log distance."""
    places: tuple[Place, ...] = Field(default=(Place(name="strongest place"),), min_length=1)
    """Where to measure."""
    weighting_factor: Decibels | None = Field(default=None, ge=0, le=60)
    """An agreed peak − QP. If not given, it is measured with a current clamp."""
    ambient: Literal["switch-off", "move-away", "null"] = "switch-off"
    """Where the network cannot be switched off: move away from it, or null the loop on it."""
    signal: Signal | None = None
    """The kind of signal. Only if it is named are quasi-peak readings corrected for the ambient."""
    antenna: Literal["loop", "active-dipole"] = "loop"
    """Below 30 MHz. The dipole reads the electric field, and is for complaints only."""
    ceiling: Distance = Field(default=2.5, ge=1.5)
    """Indoors, the height scan stops 0.5 m under it."""
    budget: tuple[Contribution, ...] = ()
    """Your own uncertainty budget, in place of the published totals."""
    complaint: Complaint | None = None

    def distances(self, place: Place) -> tuple[float, ...]:
        """The place's own, then those further out."""
        own = place.further_distances
        return (place.distance or self.distance, *(self.further_distances if own is None else own))

    @model_validator(mode="after")
    def _within_the_method(self) -> Self:
        whole, complaint = Band(self.start, self.stop), self.purpose == "complaint"
        if not _METHOD_BAND.covers(whole):
            raise ValueError(f"the method covers {_METHOD_BAND}; change start and stop")
        if complaint != (self.victim is not None):
            raise ValueError('purpose = "complaint" and victim (its frequency) go together')
        if self.antenna == "active-dipole" and not complaint:
            raise ValueError('antenna = "active-dipole" is for complaints only; use the loop')
        by_loop = self.antenna == "loop" and self.band.stop_hz <= TOP_OF_LOOP_HZ
        if self.ambient == "null" and not by_loop:
            raise ValueError('only a loop can be nulled; use ambient = "move-away"')
        if len({place.name for place in self.places}) < len(self.places):
            raise ValueError("places: each needs a name of its own")
        for place in self.places:
            if problem := self._geometry_problem(place):
                raise ValueError(f"'{place.name}': {problem}")
        return self

    def _geometry_problem(self, place: Place) -> str | None:
        near, *further = distances = self.distances(place)
        high_line = (place.line_height or 0.0) > _HIGHEST_PLAIN_LINE_M
        needs_a_line = near > STANDARD_DISTANCE_M or high_line
        if self.band.stop_hz > TOP_OF_LOOP_HZ:
            if needs_a_line:
                return (
                    "above 30 MHz, a distance over 3 m or a line over 10 m high needs the "
                    'substitution method: use procedure = "nb30-substitution", or stop at 30 MHz'
                )
            if self.purpose == "compliance" and (place.indoors or near < STANDARD_DISTANCE_M):
                return "above 30 MHz, compliance is measured outdoors at 3 m only"
        if needs_a_line and not further:
            return "a distance over 3 m or a line over 10 m high needs further_distances as well"
        if further and not needs_a_line:
            return "further_distances are for a distance over 3 m or a line over 10 m high"
        if sorted(set(distances)) != list(distances):
            return f"further_distances must ascend from beyond the distance of {near:g} m"
        if further and self.ambient != "switch-off":
            return 'a line against log distance needs ambient = "switch-off"'
        return None
