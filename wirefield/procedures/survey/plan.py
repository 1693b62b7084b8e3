"""The plan keys that steer a survey."""

from typing import Literal, Self

from pydantic import Field, model_validator

from wirefield.analysis.thresholds import LEAST_COVERAGE
from wirefield.core.config import Duration, Frequency
from wirefield.core.quantities import format_frequency
from wirefield.procedures.engine.plan import BandPlan


class SurveyPlan(BandPlan):
    """A plan for a `Survey`: the band, and the keys that steer the search for finals."""

    final: Literal["search", "margin", "exhaustive"] = "search"
    """Where final readings are taken: where they can still change the outcome ("search"), at
    every peak within 6 dB of the limit ("margin"), or at every frequency ("exhaustive")."""
    highest: int = Field(default=6, ge=1, le=100)
    """How many distinct emissions to measure and report."""
    most_finals: int = Field(default=200, ge=1)
    """The search gives up after this many frequencies per position and band."""
    burst_period: Duration | None = Field(default=None, le=10)
    """The longest time from one of the network's bursts to the next. Measured if not given."""
    watch: Duration | None = Field(default=None, le=10)
    """Before a pass, each bandwidth is watched this long. By default 100 ms, or up to 1 s in a
    narrow band. With 0 there is no watch, and the report says so."""
    finals_at: tuple[Frequency, ...] = ()
    """Frequencies of your own choice for final readings, as in ["1.2 MHz"]."""
    min_coverage: float = Field(default=LEAST_COVERAGE, gt=0, le=1)
    """The share of the band that must be judged for a pass."""

    @model_validator(mode="after")
    def _finals_lie_in_the_band(self) -> Self:
        for frequency_hz in self.finals_at:
            if frequency_hz not in self.band:
                raise ValueError(
                    f"finals_at: {format_frequency(frequency_hz)} is outside {self.band}"
                )
        return self
