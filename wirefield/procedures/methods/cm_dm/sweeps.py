"""What a network analyser found at an outlet (Report ITU-R SM.2269, §4.4 and §4.5)."""

import math
from enum import StrEnum

import numpy as np

from wirefield.calibration import SignalPath
from wirefield.core.errors import InputError
from wirefield.core.trace import Trace
from wirefield.core.units import Unit
from wirefield.formats import parse_touchstone
from wirefield.procedures.common.held_scans import HF_BAND

_SYSTEM_OHM = 50.0
_LEAST_MAGNITUDE = 1e-15


class Sweep(StrEnum):
    """Each is named after its key in the plan."""

    LCL = "LCL"
    IMPEDANCE = "common-mode impedance"
    COMMON_GAIN = "common-mode gain"
    DIFFERENTIAL_GAIN = "differential-mode gain"

    @property
    def is_gain(self) -> bool:
        return self in (Sweep.COMMON_GAIN, Sweep.DIFFERENTIAL_GAIN)


def read_sweep(sweep: Sweep, data: bytes, name: str) -> Trace:
    """Up to 30 MHz: the impedance in dBΩ, and of the others S21."""
    network = parse_touchstone(data, name)
    inside = HF_BAND.holds(network.frequency_hz) & (network.frequency_hz > 0)
    if np.count_nonzero(inside) < 2:
        raise InputError(f"{name}: it has no sweep below 30 MHz; check its frequency unit")
    s, ports = network.s[inside], network.s.shape[1]
    if sweep is Sweep.IMPEDANCE:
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
