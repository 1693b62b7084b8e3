"""A plan for the harmonics of an inductive charger."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from wirefield.core.bands import Band
from wirefield.core.config import Distance, Frequency
from wirefield.core.setups import Origin, Position
from wirefield.procedures.common.lines import Span
from wirefield.procedures.common.staying_on import only
from wirefield.procedures.engine.budgets import BudgetPlan
from wirefield.procedures.engine.plan import MOST_PLACES, Plan

_MOST_HARMONICS = 100
_SAME_AXIS = (
    'the ambient is needed in the axis and at the frequency of each harmonic. Use "move-away".'
)


class WptPlan(BudgetPlan, Plan):
    fundamental: Span = Span(start=100e3, stop=148.5e3)
    """Where to look for it."""
    stop: Frequency = Field(default=1.705e6, le=30e6)
    """Harmonics are measured up to here."""
    harmonics: Literal["all", "odd"] = "all"
    distance: Distance = Field(default=3.0, ge=0.1, le=30)
    """From the charger's coil to the middle of the loop."""
    bandwidth: Frequency = Field(default=10.0, ge=10, le=200)
    wander: Frequency = Field(default=25.0, gt=0, le=500)
    """How far the fundamental may move while one harmonic is read. More than that is a hop."""
    attempts: int = Field(default=6, ge=2, le=20)
    """At each harmonic, when the fundamental hops."""
    ambient: Annotated[Literal["switch-off", "move-away"], only("move-away", reason=_SAME_AXIS)] = (
        "switch-off"
    )
    """With "move-away" the charger stays on, and the loop is also taken further out."""
    channels: Literal["9 kHz", "10 kHz"] = "9 kHz"
    """The AM raster: 9 kHz on long and medium wave, or the Americas' 10 kHz."""
    listen: tuple[Annotated[Distance, Field(ge=0.05, le=100)], ...] = Field(
        default=(), max_length=MOST_PLACES
    )
    """Distances at which the operator grades an AM radio."""

    @property
    def position(self) -> Position:
        return Position("measuring point", self.distance, Origin.CHARGER)

    @property
    def listening_positions(self) -> list[Position]:
        return [Position("listening", each, Origin.CHARGER) for each in sorted(set(self.listen))]

    @property
    def band(self) -> Band:
        return Band(self.fundamental.start, self.stop)

    def numbers(self, fundamental_hz: float) -> range:
        """Of the harmonics, the fundamental first."""
        return range(1, int(self.stop // fundamental_hz) + 1, 2 if self.harmonics == "odd" else 1)

    @model_validator(mode="after")
    def _has_harmonics(self) -> Self:
        if self.stop < self.fundamental.stop:
            raise ValueError(f"stop must lie above the fundamental's band, {self.fundamental.band}")
        if self.stop / self.fundamental.start > _MOST_HARMONICS:
            raise ValueError(f"stop: that may be more than {_MOST_HARMONICS} harmonics; lower it")
        return self
