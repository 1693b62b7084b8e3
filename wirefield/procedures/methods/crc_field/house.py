"""One house's fields, from its stored readings."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wirefield.analysis.apparatus import Apparatus
from wirefield.analysis.decibels import power_sum
from wirefield.core.bands import Band
from wirefield.core.readings import Reading
from wirefield.core.setups import AXES, Network, Origin, Position
from wirefield.core.units import Unit
from wirefield.procedures.common.held_scans import CLEAR_DB, STEP_HZ, Held
from wirefield.procedures.engine.record import Record
from wirefield.procedures.methods.crc_field.plan import CrcFieldPlan, Range

AMBIENT, FIELD = "ambient", "field"
NEIGHBOUR_TOPIC, NEIGHBOUR, NOT_MODEMS = "neighbour", "a neighbour's modems", "something else"

_AMATEUR_BANDS = (Band(3.5e6, 4e6), Band(7e6, 7.3e6), Band(14e6, 14.35e6), Band(21e6, 21.45e6))
_BESIDE_HZ = (0.15e6, 0.55e6)
_NOTCHES_THAT_TELL = 3


@dataclass(frozen=True, eq=False)
class Reception:
    """One pair of modems in one state, at one place."""

    range: Range
    position: Position
    modem: str
    state: Network
    field: Held
    ambient: Held

    @property
    def place(self) -> str:
        return place_name(self.position)

    @property
    def where(self) -> str:
        return f"{self.modem}, {self.state}, {self.place}"


class House:
    def __init__(self, plan: CrcFieldPlan, record: Record) -> None:
        self.plan, self.record = plan, record
        self.ambients = {
            (span, position): self._held(AMBIENT, span, position=position)
            for span in plan.ranges
            for position in plan.positions
        }
        self.receptions = [
            Reception(span, at, modem, state, self._field(span, at, modem, state), ambient)
            for (span, at), ambient in self.ambients.items()
            for modem in plan.modems
            for state in plan.states
        ]

    def at(self, span: Range, modem: str, state: Network, distance_m: float) -> list[Reception]:
        """Front and back."""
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

    def _field(self, span: Range, position: Position, modem: str, state: Network) -> Held:
        return self._held(FIELD, span, position=position, equipment=modem, network=state)

    def _held(self, label: str, span: Range, **setup: object) -> Held:
        poses = [self.record.readings(label, orientation=o, **setup) for o in span.orientations]
        return field_of(self.record, poses, span)


def field_of(apparatus: Apparatus, readings: Sequence[Sequence[Reading]], span: Range) -> Held:
    """From the readings in each of the range's orientations."""
    poses = [Held.of(apparatus, each, span.band, Unit.DBUV_M) for each in readings]
    adds = span.orientations[0] in AXES
    return Held.over_poses(poses, power_sum if adds else np.maximum.reduce)


def place_name(position: Position) -> str:
    beside = position.origin is Origin.WALL
    return f"{position.name}, {position.distance_m:g} m" if beside else position.name


def shows_modems(ambient: Held) -> bool:
    """Modems leave the amateur bands out, and hardly any other broadband source does."""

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
