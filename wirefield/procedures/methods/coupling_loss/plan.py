"""A coupling-loss plan: the channel, the outlet, and the groups of places."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from wirefield.core.bands import Band
from wirefield.core.config import Decibels, Distance, Frequency, Section, TypedLevel
from wirefield.core.setups import Origin, Position
from wirefield.core.units import Level, Unit
from wirefield.procedures.common.staying_on import only
from wirefield.procedures.engine.budgets import BudgetPlan
from wirefield.procedures.engine.plan import Plan, check_places

_GENERATOR_OFF = 'the ambient is read in place, with the generator off. Use "quiet-frequencies".'


class Group(Section):
    """Places that are alike, such as those in one room."""

    name: str = Field(min_length=1)
    distance: Distance = Field(ge=0.5, le=1000)
    """Roughly, and horizontally: from the outlet, or outdoors from the wall."""
    floor: int = Field(default=0, ge=-10, le=50)
    """How many floors above the outlet's."""
    outdoors: bool = False
    places: int = Field(default=6, ge=1, le=100)
    outlet: str | None = None
    """In place of the plan's."""

    @property
    def positions(self) -> Iterator[Position]:
        origin = Origin.WALL if self.outdoors else Origin.OUTLET
        for number in range(1, self.places + 1):
            name = f"{self.name}, place {number}"
            yield Position(name, self.distance, origin, floor=self.floor or None)

    @model_validator(mode="after")
    def _on_the_ground(self) -> Self:
        if self.outdoors and self.floor:
            raise ValueError(f"'{self.name}' is outdoors, so it has no floor")
        return self


class CouplingLossPlan(BudgetPlan, Plan):
    frequency: Frequency = Field(default=195.5e6, ge=30e6, le=3e9)
    """The middle of the channel."""
    channel: Frequency = Field(default=7e6, le=20e6)
    """Its width. With 0, the loss is that of one frequency."""
    steps: int = Field(default=14, ge=1, le=200)
    """The carrier takes this many frequencies across the channel, and their powers are averaged."""
    level: TypedLevel = Level(0.0, Unit.DBM)
    """What the generator puts out."""
    lead: str = "lead"
    """The bench's signal path, with no transducer, from the generator to the matching network."""
    matching_loss: Decibels = Field(default=3.0, ge=0, le=60)
    """Of the network between that lead and the outlet."""
    outlet: str = Field(default="modem outlet", min_length=1)
    """Where the signal goes in."""
    ambient: Annotated[
        Literal["switch-off", "quiet-frequencies"], only("quiet-frequencies", reason=_GENERATOR_OFF)
    ] = "switch-off"
    """With "quiet-frequencies", power-line modems stay on. Choose a channel clear of them."""
    groups: tuple[Group, ...] = Field(min_length=1)
    """Where it is received."""

    @property
    def band(self) -> Band:
        return Band.around(self.frequency, self.channel)

    @property
    def carriers_hz(self) -> list[float]:
        """The middles of equal parts of the channel."""
        edges = np.linspace(self.band.start_hz, self.band.stop_hz, self.steps + 1)
        return list(dict.fromkeys(float(round(each)) for each in (edges[1:] + edges[:-1]) / 2))

    @field_validator("level")
    @classmethod
    def _in_dbm(cls, level: Level) -> Level:
        return level.to(Unit.DBM)

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        check_places(sum(group.places for group in self.groups))
        if len({group.name for group in self.groups}) < len(self.groups):
            raise ValueError("groups: each needs a name of its own")
        return self
