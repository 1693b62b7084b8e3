"""A plan for one house of the survey: its record, its modems, and where the antenna goes."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from wirefield.analysis.apparatus import ELECTRIC_ANTENNAS
from wirefield.core.bands import Band
from wirefield.core.config import Distance
from wirefield.core.parts import PartKind
from wirefield.core.setups import Network, Orientation, Origin, Position
from wirefield.procedures.common.held_scans import HF_BAND
from wirefield.procedures.engine.plan import Plan

HEIGHT_M = 2.0
SIDES = {"front": 0.0, "back": 180.0}
UNDER_THE_LINE = Position("under the line", 0.0, Origin.LINE)


@dataclass(frozen=True)
class Range:
    """A band, and how it is read."""

    band: Band
    bandwidth_hz: float
    antennas: tuple[PartKind, ...]
    orientations: tuple[Orientation, ...]

    def __str__(self) -> str:
        return f"{self.band.start_hz / 1e6:g}–{self.band.stop_hz / 1e6:g} MHz"


class CrcFieldPlan(Plan):
    house: str = ""
    """Its name in a campaign. By default, that of the dataset."""
    house_type: str = ""
    """Such as "detached, two storeys"."""
    walls: str = ""
    """What the outer walls are made of."""
    service: Literal["overhead", "underground"] | None = None
    """How the mains reach the house."""
    modems: tuple[Annotated[str, Field(min_length=1)], ...] = Field(min_length=1)
    """A name for each pair. A campaign groups by these names."""
    distances: tuple[Annotated[Distance, Field(ge=1, le=1000)], ...] = Field(
        default=(3.0, 10.0), min_length=1
    )
    """From the front wall and from the back."""
    idle: bool = False
    """Also measure each pair with no data flowing."""
    upper_band: bool = False
    """Also measure 30–108 MHz, with a dipole."""
    under_line: bool = False
    """Also measure under the overhead line."""
    axes: tuple[Literal["x", "y", "z"], ...] = Field(default=("x",), min_length=1)
    """The loop's axis: "x" along the wall, "y" at it, "z" up. Several add in power."""
    polarisations: tuple[Literal["vertical", "horizontal"], ...] = Field(
        default=("vertical",), min_length=1
    )
    """The dipole's. Of two, the higher counts."""
    exclude: str = ""
    """A reason to leave this house out of a campaign's statistics."""

    @property
    def ranges(self) -> list[Range]:
        lower = Range(HF_BAND, 9e3, (PartKind.LOOP,), tuple(map(Orientation, sorted(self.axes))))
        polarisations = tuple(map(Orientation, sorted(self.polarisations)))
        upper = Range(Band(30e6, 108e6), 120e3, ELECTRIC_ANTENNAS, polarisations)
        return [lower, upper] if self.upper_band else [lower]

    @property
    def states(self) -> tuple[Network, ...]:
        return (Network.TRANSFER, Network.IDLE) if self.idle else (Network.TRANSFER,)

    @property
    def positions(self) -> list[Position]:
        beside = [each for side in SIDES for each in self._beside(side)]
        return [*beside, UNDER_THE_LINE] if self.under_line else beside

    def _beside(self, side: str) -> Iterator[Position]:
        for distance_m in sorted(self.distances):
            yield Position(side, distance_m, bearing_deg=SIDES[side] or None)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for key in ("modems", "distances", "axes", "polarisations"):
            if len(set(getattr(self, key))) < len(getattr(self, key)):
                raise ValueError(f"{key}: one is given twice")
        if self.under_line and self.service == "underground":
            raise ValueError('under_line needs service = "overhead"')
        return self
