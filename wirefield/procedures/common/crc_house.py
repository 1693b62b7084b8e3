"""One house of the CRC survey (SM.2157 §A6.2): its plan, and its fields from stored readings.

The method crc-field measures it, and cm-dm correlates its currents with it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from wirefield.analysis.ambient import (
    CLEAR_DB,
    HELD_ON_SITE,
    OnOff,
)
from wirefield.analysis.apparatus import ELECTRIC_ANTENNAS, Apparatus
from wirefield.analysis.decibels import power_sum
from wirefield.analysis.scans import CorrectedScan
from wirefield.core.bands import Band
from wirefield.core.config import Distance, OlderSpelling
from wirefield.core.parts import PartKind
from wirefield.core.readings import Reading
from wirefield.core.setups import AXES, Network, Orientation, Origin, Position
from wirefield.core.units import Unit
from wirefield.procedures.common.held_scans import HF_BAND, STEP_HZ, on_the_grid
from wirefield.procedures.common.lines import WireHeight
from wirefield.procedures.common.staying_on import only
from wirefield.procedures.engine.budgets import BudgetPlan
from wirefield.procedures.engine.plan import MOST_PLACES, Plan
from wirefield.procedures.engine.record import Record

HEIGHT_M = 2.0
SIDES = {"front": 0.0, "back": 180.0}
UNDER_THE_LINE = Position("under the line", 0.0, Origin.LINE)

AMBIENT, FIELD = "ambient", "field"
NEIGHBOUR_TOPIC, NEIGHBOUR, NOT_MODEMS = "neighbour", "a neighbour's modems", "something else"

_MUST_UNPLUG = (
    "SM.2157 §A6.2 plugs in each pair of modems in turn, and reads the ambient with none. "
    "For a network that must stay on, use k60 or nb30."
)
_AMATEUR_BANDS = (Band(3.5e6, 4e6), Band(7e6, 7.3e6), Band(14e6, 14.35e6), Band(21e6, 21.45e6))
_BESIDE_HZ = (0.15e6, 0.55e6)
"""From a band's edge: past the slope of a notch, and short of the next one. A choice."""
_NOTCHES_THAT_TELL = 3
"""Of the four, so that a busy amateur band does not hide the modems. A choice."""


@dataclass(frozen=True)
class FieldRange:
    """A band, and how it is read."""

    band: Band
    bandwidth_hz: float
    antennas: tuple[PartKind, ...]
    orientations: tuple[Orientation, ...]

    def __str__(self) -> str:
        return f"{self.band.start_hz / 1e6:g}–{self.band.stop_hz / 1e6:g} MHz"


class CrcFieldPlan(BudgetPlan, Plan):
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
        default=(3.0, 10.0), min_length=1, max_length=MOST_PLACES
    )
    """From the front wall and from the back."""
    state: Literal["transfer", "idle"] = "transfer"
    """With "idle", each pair is also measured with no data flowing. Transfer is always measured."""
    idle: Annotated[
        bool | None, OlderSpelling("state", lambda idle: "idle" if idle else "transfer")
    ] = None
    upper_band: bool = False
    """Also measure 30–108 MHz, with a dipole."""
    line_height: WireHeight | None = None
    """Of an overhead line, for the record. The field is then also measured under it."""
    # `true` gives no height, so it cannot become a `line_height`.
    under_line: Annotated[
        bool | None, OlderSpelling("line_height", lambda under: ... if under else None)
    ] = None
    axes: tuple[Literal["x", "y", "z"], ...] = Field(default=("x",), min_length=1)
    """The loop's axis: "x" along the wall, "y" at it, "z" up. Several add in power."""
    polarisations: tuple[Literal["vertical", "horizontal"], ...] = Field(
        default=("vertical",), min_length=1
    )
    """The dipole's. Of two, the higher counts."""
    ambient: Annotated[Literal["switch-off"], only(reason=_MUST_UNPLUG)] = "switch-off"
    """The method has no means of measuring modems that must stay on."""
    exclude: str = ""
    """A reason to leave this house out of a campaign's statistics."""

    @property
    def ranges(self) -> list[FieldRange]:
        lower = FieldRange(
            HF_BAND, 9e3, (PartKind.LOOP,), tuple(map(Orientation, sorted(self.axes)))
        )
        polarisations = tuple(map(Orientation, sorted(self.polarisations)))
        upper = FieldRange(Band(30e6, 108e6), 120e3, ELECTRIC_ANTENNAS, polarisations)
        return [lower, upper] if self.upper_band else [lower]

    @property
    def states(self) -> tuple[Network, ...]:
        return (Network.TRANSFER, Network.IDLE) if self.state == "idle" else (Network.TRANSFER,)

    @property
    def is_under_a_line(self) -> bool:
        return bool(self.line_height or self.under_line)

    @property
    def positions(self) -> list[Position]:
        beside = [each for side in SIDES for each in self._beside(side)]
        return [*beside, UNDER_THE_LINE] if self.is_under_a_line else beside

    def _beside(self, side: str) -> Iterator[Position]:
        for distance_m in sorted(self.distances):
            yield Position(side, distance_m, bearing_deg=SIDES[side] or None)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for key in ("modems", "distances", "axes", "polarisations"):
            if len(set(getattr(self, key))) < len(getattr(self, key)):
                raise ValueError(f"{key}: one is given twice")
        if self.is_under_a_line and self.service == "underground":
            key = "under_line" if self.under_line else "line_height"
            raise ValueError(f'{key} needs service = "overhead"')
        return self


@dataclass(frozen=True, eq=False)
class Reception:
    """One pair of modems in one state, at one place."""

    range: FieldRange
    position: Position
    modem: str
    state: Network
    scans: OnOff

    @property
    def field(self) -> CorrectedScan:
        return self.scans.on

    @property
    def ambient(self) -> CorrectedScan:
        return self.scans.off

    @property
    def place(self) -> str:
        return place_name(self.position)


class SurveyedHouse:
    """One house's fields and ambients, from its stored readings."""

    def __init__(self, plan: CrcFieldPlan, record: Record) -> None:
        self.plan, self.record = plan, record
        self.ambients = {
            (span, position): self._scan(AMBIENT, span, position, "ambient")
            for span in plan.ranges
            for position in plan.positions
        }
        self.receptions = [
            self._reception(span, position, modem, state)
            for span, position in self.ambients
            for modem in plan.modems
            for state in plan.states
        ]

    def at(
        self, span: FieldRange, modem: str, state: Network, distance_m: float
    ) -> list[Reception]:
        """The receptions at that distance from the front wall and from the back."""
        return [
            each
            for each in self.receptions
            if (each.range.band, each.modem, each.state) == (span.band, modem, state)
            and (each.position.origin, each.position.distance_m) == (Origin.WALL, distance_m)
        ]

    @property
    def exclusion(self) -> str:
        """Why a campaign's statistics must leave it out, if they must."""
        if self.plan.exclude:
            return self.plan.exclude
        places = [place_name(at) for (_, at), each in self.ambients.items() if shows_modems(each)]
        answers = self.record.answers(NEIGHBOUR_TOPIC)
        if not places or NOT_MODEMS in answers:
            return ""
        whose = NEIGHBOUR if answers else "modems, which the operator did not rule out"
        return f"the ambient shows {whose} ({'; '.join(places)})"

    def _reception(
        self, span: FieldRange, position: Position, modem: str, state: Network
    ) -> Reception:
        field = self._scan(
            FIELD, span, position, f"{modem}, {state}", equipment=modem, network=state
        )
        scans = OnOff(field, self.ambients[span, position], HELD_ON_SITE)
        return Reception(span, position, modem, state, scans)

    def _scan(
        self, label: str, span: FieldRange, position: Position, what: str, **setup: object
    ) -> CorrectedScan:
        poses = [
            self.record.readings(label, position=position, orientation=orientation, **setup)
            for orientation in span.orientations
        ]
        return field_of(self.record, poses, span, f"{what}, {place_name(position)}")


def field_of(
    apparatus: Apparatus, readings: Sequence[Sequence[Reading]], span: FieldRange, where: str = ""
) -> CorrectedScan:
    """The field from the readings in each orientation. Axes add; of others, the higher counts."""
    poses = [on_the_grid(apparatus, pose, where, span.band, Unit.DBUV_M) for pose in readings]
    adds = span.orientations[0] in AXES
    return CorrectedScan.combined(poses, power_sum if adds else np.maximum.reduce)


def place_name(position: Position) -> str:
    beside = position.origin is Origin.WALL
    return f"{position.name}, {position.distance_m:g} m" if beside else position.name


def shows_modems(ambient: CorrectedScan) -> bool:
    """Whether the ambient has notches in the amateur bands, as hardly any source but a modem."""

    def median(start_hz: float, stop_hz: float) -> float:
        level = ambient.level[Band(start_hz, stop_hz).holds(ambient.frequency_hz) & ambient.known]
        return float(np.median(level)) if len(level) else np.nan

    near_hz, far_hz = _BESIDE_HZ
    notches = 0
    for band in _AMATEUR_BANDS:
        inside = median(band.start_hz + STEP_HZ, band.stop_hz - STEP_HZ)
        below = median(band.start_hz - far_hz, band.start_hz - near_hz)
        above = median(band.stop_hz + near_hz, band.stop_hz + far_hz)
        notches += below - inside >= CLEAR_DB and above - inside >= CLEAR_DB
    return notches >= _NOTCHES_THAT_TELL
