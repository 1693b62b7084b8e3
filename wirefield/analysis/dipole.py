"""The half-wave dipole, to which gains and received powers are referred."""

import math

import numpy as np

from wirefield.core.trace import Trace
from wirefield.core.units import FREE_SPACE_DB_OHM, SPEED_OF_LIGHT, Array, Unit

DIPOLE_GAIN_DBI = 2.15


def dipole_power_dbm(field: Trace) -> Array:
    """What a matched 0 dBd antenna delivers in that field: its power density times Gλ²/4π."""
    area_db = 20 * np.log10(SPEED_OF_LIGHT / field.frequency_hz) - 10 * math.log10(4 * math.pi)
    density_dbm_m2 = field.to(Unit.DBUV_M).level - FREE_SPACE_DB_OHM / 2 - 90
    return np.asarray(density_dbm_m2 + area_db + DIPOLE_GAIN_DBI)


def gain_dbd(frequency_hz: float, antenna_factor_db: float) -> float:
    """The gain of a 50 Ω antenna with that free-space factor."""
    field = Trace(np.array([frequency_hz]), np.array([antenna_factor_db]), Unit.DBUV_M)
    return Unit.DBUV.offset_to(Unit.DBM) - float(dipole_power_dbm(field)[0])
