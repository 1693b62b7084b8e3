"""An NB 30 plan, and the geometries that the method does not allow."""

from typing import Literal, Self

from pydantic import Field, model_validator

from wirefield.analysis.uncertainty import Contribution
from wirefield.core.bands import TOP_OF_HF_HZ
from wirefield.core.config import Decibels, Section
from wirefield.procedures.common.in_situ import InSituPlan
from wirefield.procedures.common.lines import Reach, WireHeight
from wirefield.procedures.common.nb30.corrections import STANDARD_DISTANCE_M, Purpose, Signal
from wirefield.procedures.engine.plan import check_places

_HIGHEST_PLAIN_LINE_M = 10.0


class Place(Section):
    name: str = Field(min_length=1)
    distance: Reach | None = None
    """In place of the plan's."""
    further_distances: tuple[Reach, ...] | None = None
    """In place of the plan's."""
    indoors: bool = False
    line_height: WireHeight | None = None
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


class Nb30Plan(InSituPlan):
    purpose: Purpose = "compliance"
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
    signal: Signal | None = None
    """The kind of signal. Only if it is named are quasi-peak readings corrected for the ambient."""
    antenna: Literal["loop", "active-dipole"] = "loop"
    """Below 30 MHz. The dipole reads the electric field, and is for complaints only."""
    budget: tuple[Contribution, ...] = ()
    """Your own uncertainty budget, in place of the published totals."""
    complaint: Complaint | None = None

    def distances(self, place: Place) -> tuple[float, ...]:
        """The place's own, then those further out."""
        own = place.further_distances
        return (place.distance or self.distance, *(self.further_distances if own is None else own))

    @property
    def by_loop_alone(self) -> bool:
        return self.antenna == "loop" and super().by_loop_alone

    @model_validator(mode="after")
    def _within_the_method(self) -> Self:
        check_places(sum(len(self.distances(place)) for place in self.places))
        complaint = self.purpose == "complaint"
        if complaint != (self.victim is not None):
            raise ValueError('purpose = "complaint" and victim (its frequency) go together')
        if self.antenna == "active-dipole" and not complaint:
            raise ValueError('antenna = "active-dipole" is for complaints only; use the loop')
        if len({place.name for place in self.places}) < len(self.places):
            raise ValueError("places: each needs a name of its own")
        for place in self.places:
            try:
                self._check_geometry(place)
            except ValueError as error:
                raise ValueError(f"'{place.name}': {error}") from error
        return self

    def _check_geometry(self, place: Place) -> None:
        near, *further = distances = self.distances(place)
        high_line = (place.line_height or 0.0) > _HIGHEST_PLAIN_LINE_M
        too_far = near > STANDARD_DISTANCE_M or high_line
        far_case = "a distance over 3 m or a line over 10 m high"
        if self.band.stop_hz > TOP_OF_HF_HZ:
            if too_far:
                raise ValueError(
                    f"above 30 MHz, {far_case} needs the substitution method: use "
                    'procedure = "nb30-substitution", or stop at 30 MHz'
                )
            if self.purpose == "compliance" and (place.indoors or near < STANDARD_DISTANCE_M):
                raise ValueError("above 30 MHz, compliance is measured outdoors at 3 m only")
        if too_far and not further:
            raise ValueError(f"{far_case} needs further_distances as well")
        if further and not too_far:
            raise ValueError(f"further_distances are for {far_case}")
        self.check_series(distances)
