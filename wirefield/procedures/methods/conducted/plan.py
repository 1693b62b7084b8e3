"""The plan of a conducted test."""

from collections.abc import Mapping
from typing import Literal

from pydantic import Field

from wirefield.core.config import Frequency, RelativePath
from wirefield.procedures.common.decision import DecisionPlan
from wirefield.procedures.methods.conducted.isn1 import Isn1Files, quantities_in
from wirefield.procedures.survey import SurveyPlan


class ConductedPlan(DecisionPlan, SurveyPlan):
    start: Frequency = 150e3
    """The lowest frequency."""
    stop: Frequency = 30e6
    """The highest frequency."""
    limit: str = "cispr22-b-mains"
    """A name from `wirefield limits`, or your own file. A voltage is read on each line of an AMN,
    and a current, such as "japan-mains-current", with a probe on ISN1."""
    state: Literal["operating", "transfer", "idle"] | None = None
    """What the EUT does for that limit. "operating", or for a modem "transfer", is its mode of
    highest emission. That is the default, except for Korea's limits and Japan's mains voltage."""
    idle_limit: str | None = None
    """Also test the mains port with the EUT idle, as Japan does with "japan-mains-voltage"."""
    telecom_limit: str | None = None
    """Also test the telecom port on ISN2, as with "cispr22-b-telecom-current"."""
    neutral_path: str | None = None
    """A second signal path, with the AMN's table for neutral. By default one serves both lines."""
    min_coverage: float = Field(default=0.9995, gt=0, le=1)
    """The share of the band that must be judged for a pass. On a bench, that is nearly all."""
    isn1: Isn1Files | None = None
    """Touchstone files of your ISN1, to verify it against its tolerances."""
    ambient: Literal["switch-off", "none"] = "switch-off"
    """The ambient is checked with the equipment off. With "none", all that is read counts as
    the equipment's."""

    def limits(self) -> Mapping[str, str]:
        roles = {"limit": self.limit, "idle": self.idle_limit, "telecom": self.telecom_limit}
        return {role: name for role, name in roles.items() if name}

    def files(self) -> Mapping[str, RelativePath]:
        return self.isn1.by_name if self.isn1 else {}

    def check_file(self, name: str, content: bytes) -> None:
        quantities_in(name, content)
