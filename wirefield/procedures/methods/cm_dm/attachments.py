"""The files that a plan brings: a network analyser's sweeps, and the field of the same house.

The sweeps are those of Report ITU-R SM.2269, §4.4 and §4.5.
"""

import math
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path

import numpy as np

from wirefield.calibration import SignalPath
from wirefield.core.config import validate
from wirefield.core.errors import InputError, suggestion
from wirefield.core.setups import Network
from wirefield.core.trace import Trace
from wirefield.core.units import Array, Unit
from wirefield.dataset import Dataset, open_dataset
from wirefield.formats import parse_touchstone
from wirefield.procedures.common.crc_house import CrcFieldPlan, SurveyedHouse
from wirefield.procedures.common.held_scans import HF_BAND
from wirefield.procedures.engine.record import Record

_SYSTEM_OHM = 50.0
_LEAST_MAGNITUDE = 1e-15


class WiringSweep(StrEnum):
    """Each is named after its key in the plan."""

    LCL = "LCL"
    IMPEDANCE = "common-mode impedance"
    COMMON_GAIN = "common-mode gain"
    DIFFERENTIAL_GAIN = "differential-mode gain"

    @property
    def is_gain(self) -> bool:
        return self in (WiringSweep.COMMON_GAIN, WiringSweep.DIFFERENTIAL_GAIN)


def read_sweep(sweep: WiringSweep, data: bytes, name: str) -> Trace:
    """Up to 30 MHz: the impedance in dBΩ, and of the others S21."""
    network = parse_touchstone(data, name)
    inside = HF_BAND.holds(network.frequency_hz) & (network.frequency_hz > 0)
    if np.count_nonzero(inside) < 2:
        raise InputError(f"{name}: it has no sweep below 30 MHz; check its frequency unit")
    s, ports = network.s[inside], network.s.shape[1]
    if sweep is WiringSweep.IMPEDANCE:
        across = np.maximum(np.abs(1 - s[:, 0, 0]), _LEAST_MAGNITUDE)
        magnitude = network.reference_ohm * np.abs(1 + s[:, 0, 0]) / across
    elif ports != 2:
        raise InputError(f"{name}: the {sweep} is S21 of a two-port, and this is a {ports}-port")
    elif network.reference_ohm != _SYSTEM_OHM:
        raise InputError(f"{name}: it is referred to {network.reference_ohm:g} Ω; use 50 Ω")
    elif not (magnitude := np.abs(s[:, 1, 0])).any():
        raise InputError(f"{name}: its S21 is empty; drive port 1 and receive on port 2")
    level = 20 * np.log10(np.maximum(magnitude, _LEAST_MAGNITUDE))
    return Trace(network.frequency_hz[inside], level, Unit.DB)


def antenna_gain(s21: Trace, loop: SignalPath, distance_m: float, probe_loss_db: float) -> Trace:
    """In dBi, from E = √(30·P·G)/d with P = V²/50 Ω: S21 + AF + 20 log d + 2.22."""
    field = loop.correct(Trace(s21.frequency_hz, s21.level, Unit.DBUV)).to(Unit.DBUV_M)
    spreading_db = 20 * math.log10(distance_m) + 10 * math.log10(_SYSTEM_OHM / 30)
    return Trace(s21.frequency_hz, field.level + spreading_db + probe_loss_db, Unit.DB)


@dataclass(frozen=True, eq=False)
class HouseField:
    modem: str
    by_distance: Mapping[float, Array]
    """The higher of front and back, in dBµV/m. NaN where it is not clear of the ambient."""
    deviations: tuple[str, ...]


def field_from(data: bytes, name: str, modem: str | None) -> HouseField:
    """The field of one pair of modems, from the bytes of a crc-field dataset."""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "field.h5"
        copy.write_bytes(data)
        try:
            return _field(open_dataset(copy), modem)
        except InputError as error:
            problem = str(error).replace(str(copy), "it").removeprefix("it: ")
            raise InputError(f"{name}: {problem}") from error


def _field(dataset: Dataset, modem: str | None) -> HouseField:
    if dataset.header.procedure != "crc-field":
        raise InputError(f"it was measured with '{dataset.header.procedure}', not 'crc-field'")
    if dataset.result is None:
        raise InputError(
            "its run is unfinished; finish it with `wirefield run --resume` and its own plan"
        )
    plan = validate(CrcFieldPlan, dataset.header.plan, f"the plan in {dataset.path}")
    if modem is None and len(plan.modems) > 1:
        raise InputError(f"it has several pairs; set modem to one of: {', '.join(plan.modems)}")
    if (modem := modem or plan.modems[0]) not in plan.modems:
        raise InputError(f"it has no modem '{modem}'. {suggestion(modem, plan.modems)}")
    house, by_distance = SurveyedHouse(plan, Record(dataset)), {}
    for distance_m in sorted(plan.distances):
        sides = house.at(plan.ranges[0], modem, Network.TRANSFER, distance_m)
        own = [np.where(side.scans.clear, side.field.level, np.nan) for side in sides]
        by_distance[distance_m] = np.fmax.reduce(own)
    noted = (*dataset.result.deviations, *filter(None, [house.exclusion]))
    return HouseField(modem, by_distance, tuple(f"Field dataset: {each}" for each in noted))
