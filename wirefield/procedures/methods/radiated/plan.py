"""The plan of a test on a test site."""

from collections.abc import Mapping
from enum import StrEnum
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from wirefield.analysis.uncertainty import Rule
from wirefield.core.config import Angle, Distance, Frequency
from wirefield.procedures.common.decision import DecisionPlan
from wirefield.procedures.survey import SurveyPlan

Height = Annotated[Distance, Field(ge=0.2, le=10)]

_BROADCASTERS_STOP_HZ = 320e6
"""Where the four-state measurements of SM.2212 Annex 3 end."""


class Variant(StrEnum):
    TURNTABLE = "turntable"
    FOUR_STATE = "four-state"
    FOUR_STATE_CLAMP = "four-state-clamp"
    SCREENED_BOX = "screened-box"


class RadiatedPlan(DecisionPlan, SurveyPlan):
    variant: Variant = Variant.TURNTABLE
    """With "turntable" the limit is applied. The others compare receiver noise, ambient, idle and
    transfer: with an antenna ("four-state"), an absorbing clamp ("four-state-clamp"), or a coupler
    or probe in a screened box ("screened-box")."""
    start: Frequency = 30e6
    """The lowest frequency. Below 30 MHz a loop is used, as in Korea's test."""
    stop: Frequency = 1e9
    """The highest frequency. By default 1 GHz, and 320 MHz for the four states."""
    limit: str = "cispr22-b-radiated"
    """A name from `wirefield limits`, such as "korea-b" or "japan-radiated", or your own file."""
    distance: Annotated[Distance, Field(ge=1, le=100)] | None = None
    """From the equipment to the antenna, from 30 MHz up. By default the limit's own, and 3 m for
    the four states. At another, levels are moved by the limit's slope: usually 20 dB a decade."""
    heights: tuple[Height, ...] = Field(default=(1.0, 1.6, 2.5, 4.0), min_length=1, max_length=61)
    """Of the antenna in the prescan. Finals search from the lowest to the highest."""
    angles: tuple[Angle, ...] = Field(
        default=tuple(map(float, range(0, 360, 45))), min_length=1, max_length=360
    )
    """Of the turntable in the prescan. Finals search between the best one's neighbours."""
    maximise: bool = True
    """With false, finals are read at the best of the listed heights and angles, with no search."""
    ambient: Literal["switch-off", "none"] = "switch-off"
    """With "none", as in a chamber, all that is read counts as the equipment's."""
    volume: float | None = Field(default=None, gt=0)
    """The EUT's, in m³. A limit may bound it: "korea-b-3m" needs it to be under 1."""
    burst_frequency: Frequency | None = None
    """Where the four-state variants count bursts. By default, where idle stands out most."""

    @model_validator(mode="before")
    @classmethod
    def _broadcasters_band(cls, keys: Any) -> Any:
        if isinstance(keys, Mapping) and keys.get("variant") not in (None, Variant.TURNTABLE):
            return {"stop": _BROADCASTERS_STOP_HZ, **keys}
        return keys

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        turns = [angle_deg % 360 for angle_deg in self.angles]
        for key, values in (("heights", self.heights), ("angles", turns)):
            if len(set(values)) < len(values):
                raise ValueError(f"{key} names the same one twice; leave one out")
        if self.burst_frequency is not None and self.burst_frequency not in self.band:
            raise ValueError("burst_frequency must lie between start and stop")
        if self.variant is not Variant.TURNTABLE and self.decision_rule is not Rule.NONE:
            raise ValueError(
                f"the variant '{self.variant}' judges nothing: leave out decision_rule"
            )
        return self

    def limits(self) -> Mapping[str, str]:
        return super().limits() if self.variant is Variant.TURNTABLE else {}
