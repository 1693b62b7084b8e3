"""The plan keys of a survey that may be narrowed to one victim's frequency."""

from typing import Self

from pydantic import Field, model_validator

from wirefield.core.bands import Band, cispr_bandwidth
from wirefield.core.config import Frequency
from wirefield.core.quantities import format_frequency
from wirefield.procedures.survey.plan import SurveyPlan

_VICTIM_BANDWIDTHS = 40


class ComplaintPlan(SurveyPlan):
    victim: Frequency | None = None
    """A complaint's frequency. Only the band round it is measured."""
    victim_span: Frequency | None = Field(default=None, gt=0)
    """The width of that band; by default 40 measuring bandwidths."""
    quiet_frequencies: int = Field(default=6, ge=1, le=100)
    """How many to spread over the network's band, besides those that the search picks."""
    most_finals: int = Field(default=40, ge=1)
    """The search gives up after this many frequencies per place and band."""

    @property
    def band(self) -> Band:
        whole = Band(self.start, self.stop)
        if self.victim is None:
            return whole
        span_hz = self.victim_span or _VICTIM_BANDWIDTHS * cispr_bandwidth(self.victim)
        return Band.around(self.victim, span_hz).overlap(whole) or whole

    @model_validator(mode="after")
    def _victim_in_the_band(self) -> Self:
        whole = Band(self.start, self.stop)
        if self.victim is not None and self.victim not in whole:
            raise ValueError(f"victim ({format_frequency(self.victim)}) is outside {whole}")
        return self
