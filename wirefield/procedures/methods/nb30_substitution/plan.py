"""A substitution plan, and the far field that it must keep to."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from wirefield.analysis.uncertainty import Contribution
from wirefield.core.bands import Band
from wirefield.core.config import Decibels, Distance, Frequency, OlderSpelling
from wirefield.core.quantities import format_frequency
from wirefield.core.units import SPEED_OF_LIGHT
from wirefield.procedures.common.lines import WireHeight
from wirefield.procedures.common.nb30.corrections import Purpose
from wirefield.procedures.common.staying_on import only
from wirefield.procedures.survey import SurveyPlan

METHOD_BAND = Band(30e6, 3e9)
"""SM.2157 §A3.6."""
_ALWAYS_FAR_M, _FAR_WAVELENGTHS = 30.0, 4
"""The far field begins at either distance: equation A3-5."""
_NO_NULL = 'SM.2157 §A3.6 moves the carrier off the network. Use "move-away", with an offset.'


class SubstitutionPlan(SurveyPlan):
    purpose: Purpose = "compliance"
    """A compliance check subtracts half the uncertainty; a complaint subtracts none."""
    limit: str = "nb30-power"
    """For the radiated power: a name from `wirefield limits`, or your own limit file."""
    field_limit: str = "nb30"
    """For the field at 3 m. An emission more than 20 dB over it fails without substitution."""
    place: str = Field(default="strongest place", min_length=1)
    """What to call the measuring antenna's place."""
    distance: Distance = Field(default=30.0, ge=3, le=1000)
    """Horizontal. Four wavelengths or 30 m; one wavelength is accepted, with a note."""
    line_height: WireHeight | None = None
    """Of an overhead line. The distance is then from under the line, and is still horizontal."""
    # `true` gives no height, so it cannot become a `line_height`.
    overhead_line: Annotated[
        bool | None, OlderSpelling("line_height", lambda overhead: ... if overhead else None)
    ] = None
    antennas: tuple[str, ...] = Field(min_length=1)
    """The bench's signal paths for the generator: each an antenna, a 10 dB pad and a cable."""
    substitutions: int = Field(default=3, ge=1, le=100)
    """How many of the `highest` emissions to substitute. Each is a transmission."""
    most_finals: int = Field(default=40, ge=1)
    """The search gives up after this many frequencies per polarisation and band."""
    weighting_factor: Decibels | None = Field(default=None, ge=0, le=60)
    """An agreed peak − QP. If not given, it is measured close to the source."""
    ambient: Annotated[Literal["switch-off", "move-away"], only("move-away", reason=_NO_NULL)] = (
        "switch-off"
    )
    """Where the network cannot be switched off: "move-away", with an offset."""
    offset: Frequency = Field(default=0.0, le=2e6)
    """Transmit this far above each emission, to keep off it or off a radio service."""
    budget: tuple[Contribution, ...] = ()
    """Your own uncertainty budget, in place of the published 8 and 9 dB."""

    def limits(self) -> Mapping[str, str]:
        return {"limit": self.limit, "field": self.field_limit}

    @property
    def is_under_a_line(self) -> bool:
        return bool(self.line_height or self.overhead_line)

    @property
    def far_field_from_hz(self) -> float:
        """The frequency from which the antenna is in the far field."""
        return (
            0.0
            if self.distance >= _ALWAYS_FAR_M
            else _FAR_WAVELENGTHS * SPEED_OF_LIGHT / self.distance
        )

    @model_validator(mode="after")
    def _within_the_method(self) -> Self:
        if not METHOD_BAND.covers(self.band):
            raise ValueError(f"the method covers {METHOD_BAND}; change start and stop")
        if self.distance < (wavelength_m := SPEED_OF_LIGHT / self.start):
            raise ValueError(
                f"distance ({self.distance:g} m) is in the near field at "
                f"{format_frequency(self.start)}: go out to {wavelength_m + 0.05:.1f} m at least, "
                "or raise start"
            )
        if self.substitutions > self.highest:
            raise ValueError(f"substitutions cannot be more than highest ({self.highest})")
        if self.ambient == "move-away" and not self.offset:
            raise ValueError('a network that stays on needs an offset, such as "300 kHz"')
        return self
