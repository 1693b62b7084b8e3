"""The plan keys that steer a survey."""

from typing import Literal

from pydantic import Field

from wirefield.analysis.thresholds import LEAST_COVERAGE
from wirefield.core.config import Duration
from wirefield.procedures.engine.plan import BandPlan


class SurveyPlan(BandPlan):
    final: Literal["search", "margin", "exhaustive"] = "search"
    """Where final readings are taken: where they can still change the outcome ("search"), at
    every peak within 6 dB of the limit ("margin"), or at every frequency ("exhaustive")."""
    highest: int = Field(default=6, ge=1, le=100)
    """How many distinct emissions to measure and report."""
    most_finals: int = Field(default=200, ge=1)
    """The search gives up after this many frequencies per position and band."""
    burst_period: Duration | None = Field(default=None, le=10)
    """The longest time from one of the network's bursts to the next. Measured if not given."""
    min_coverage: float = Field(default=LEAST_COVERAGE, gt=0, le=1)
    """The share of the band that must be judged for a pass."""
