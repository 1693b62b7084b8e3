"""An antenna-correlation plan: the two antennas, and the places where they are compared."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from wirefield.analysis.apparatus import ANTENNAS, LOOPS, Apparatus
from wirefield.analysis.distance import ANTENNA_HEIGHT_M
from wirefield.core.config import Distance, Duration, Frequency
from wirefield.core.errors import InputError, suggestion
from wirefield.core.setups import Orientation, Origin, Position, Setup
from wirefield.core.units import Array
from wirefield.procedures.common.lines import LoopAxes, OlderLoop, Reach
from wirefield.procedures.common.staying_on import only
from wirefield.procedures.engine.budgets import BudgetPlan
from wirefield.procedures.engine.plan import MOST_PLACES, BandPlan

_MOST_SLICES = 1000
_BOTH_ALIKE = 'both antennas must tell the source from the ambient alike. Use "move-away".'


class CorrelationPlan(BudgetPlan, BandPlan):
    reference: str = "loop"
    """The bench's signal path with the reference loop."""
    antenna: str
    """The signal path with the other antenna."""
    distances: tuple[Reach, ...] = Field(default=(10.0,), min_length=1, max_length=MOST_PLACES)
    """Of each place, from the source. Use those at which the antenna is to serve."""
    source: Literal["wall", "line"] = "wall"
    axes: LoopAxes = ("x", "y")
    """Of the reference loop, which are added: the two level ones, or ["x", "y", "z"]."""
    loop: OlderLoop = None
    height: Distance = Field(default=ANTENNA_HEIGHT_M, gt=0, le=30)
    """Of the other antenna. The loop stands 1 m high."""
    polarisation: Literal["vertical", "horizontal"] = "vertical"
    """Of the other antenna."""
    ambient: Annotated[
        Literal["switch-off", "move-away"], only("move-away", reason=_BOTH_ALIKE)
    ] = "switch-off"
    """With "move-away" the source stays on, and each antenna is also taken further out."""
    step: Frequency = Field(default=500e3, gt=0)
    """The correction table has a row for each slice of about this width."""
    dwell: Duration = Field(default=0.02, ge=1e-3, le=10)
    """How long each point is watched."""

    @property
    def edges_hz(self) -> Array:
        """Of the slices."""
        return np.linspace(self.start, self.stop, max(round(self.band.width_hz / self.step), 1) + 1)

    @property
    def positions(self) -> list[Position]:
        origin = Origin(self.source)
        return [Position(f"place {n}", at, origin) for n, at in enumerate(self.distances, 1)]

    def reference_poses(self, position: Position) -> Iterator[Setup]:
        for axis in map(Orientation, self.axes):
            yield Setup(self.reference, position, ANTENNA_HEIGHT_M, axis)

    def antenna_pose(self, position: Position) -> Setup:
        return Setup(self.antenna, position, self.height, Orientation(self.polarisation))

    def check_paths(self, apparatus: Apparatus) -> None:
        for key, kinds, noun in (
            ("reference", LOOPS, "a loop"),
            ("antenna", ANTENNAS, "an antenna"),
        ):
            name = getattr(self, key)
            if name not in apparatus.paths:
                hint = suggestion(name, apparatus.paths)
                raise InputError(f"{key}: the bench has no '{name}'. {hint}")
            if name not in apparatus.paths_with(kinds):
                raise InputError(f"{key}: the path '{name}' must start with {noun}")
            apparatus.paths[name].require(self.band)
        if any(part.estimate for part in apparatus.paths[self.reference].parts):
            raise InputError("reference: its table is itself an estimate; use a calibrated loop")

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if self.reference == self.antenna:
            raise ValueError("reference and antenna must be two different signal paths")
        if self.band.width_hz / self.step > _MOST_SLICES:
            raise ValueError(f"step: that makes more than {_MOST_SLICES} slices; widen it")
        return self
