"""Fields, powers and distances: free space, the near field, and a conducting wall."""

import math
from dataclasses import dataclass

import numpy as np

from wirefield.core.errors import InputError
from wirefield.core.frequencies import at_each_frequency
from wirefield.core.quantities import format_frequency
from wirefield.core.units import FREE_SPACE_DB_OHM, SPEED_OF_LIGHT, Array

FAR_SLOPE_DB = 20.0
NEAR_SLOPE_DB = 40.0

_FLUX_TO_FIELD_DB = 120 + FREE_SPACE_DB_OHM / 2


def field_for_flux(flux_dbw_m2: float) -> float:
    """The field in dBµV/m of a plane wave with that flux density in dBW/m²: E = √(S·377 Ω)."""
    return flux_dbw_m2 + _FLUX_TO_FIELD_DB


def flux_for_field(field_dbuv_m: float) -> float:
    return field_dbuv_m - _FLUX_TO_FIELD_DB


@at_each_frequency
def field_for_power(power_dbm: float, frequency_hz: float) -> float:
    """The field in dBµV/m from which an isotropic antenna takes that power.

    E = P + 77.21 + 20 log f, with P in dBm and f in MHz (SM.2269 eq. 6).
    """
    return power_dbm + 77.21 + 20 * math.log10(frequency_hz / 1e6)


def eirp_for_field(field_dbuv_m: float, distance_m: float) -> float:
    """The dBm of an isotropic source that gives that far field (SM.2212 §A2.2.3)."""
    return flux_for_field(field_dbuv_m) + 10 * math.log10(4 * math.pi * distance_m**2) + 30


def near_field_edge(frequency_hz: float) -> float:
    """λ/2π, in metres."""
    return SPEED_OF_LIGHT / (2 * math.pi * frequency_hz)


def free_space_loss(frequency_hz: float, distance_m: float) -> float:
    """Between isotropic antennas, in dB (ITU-R P.525)."""
    edge_m = near_field_edge(frequency_hz)
    if distance_m < edge_m:
        raise InputError(
            f"{distance_m:g} m is in the near field at {format_frequency(frequency_hz)}: "
            f"free-space loss holds from λ/2π = {edge_m:.3g} m"
        )
    return 20 * math.log10(2 * distance_m / edge_m)


@dataclass(frozen=True)
class Spreading:
    """How a field falls, in dB per decade: `near_db` inside `edge_m`, and `far_db` beyond."""

    far_db: float
    near_db: float = NEAR_SLOPE_DB
    edge_m: float = 0.0
    depth_m: float = 0.0
    """How far the source's middle lies behind the wall that distances are measured from.

    It counts outwards only: going inwards, the wires in that wall rule.
    """

    @classmethod
    def at(cls, frequency_hz: float, depth_m: float = 0.0) -> "Spreading":
        """40 dB per decade inside λ/2π, and free space beyond."""
        return cls(FAR_SLOPE_DB, NEAR_SLOPE_DB, near_field_edge(frequency_hz), depth_m)

    def loss(self, from_m: float, to_m: float) -> float:
        """The decibels by which the field falls from one distance to another."""
        return float(self.losses(from_m, np.array([to_m]))[0])

    def losses(self, from_m: float, to_m: Array) -> Array:
        """As `loss`, for many distances at once."""
        depth_m = np.where(to_m > from_m, self.depth_m, 0.0)
        return self._from_edge(to_m + depth_m) - self._from_edge(from_m + depth_m)

    def distance(self, from_m: float, loss_db: float) -> float:
        """Where the field is `loss_db` weaker than at `from_m`."""
        depth_m = self.depth_m if loss_db > 0 else 0.0
        beyond_db = float(self._from_edge(np.array([from_m + depth_m]))[0]) + loss_db
        slope_db = self.near_db if self.edge_m and beyond_db < 0 else self.far_db
        return (self.edge_m or 1.0) * math.pow(10, beyond_db / slope_db) - depth_m

    def _from_edge(self, distance_m: Array) -> Array:
        slope_db = np.where(distance_m < self.edge_m, self.near_db, self.far_db)
        loss_db: Array = slope_db * np.log10(distance_m / (self.edge_m or 1.0))
        return loss_db

    def __str__(self) -> str:
        text = f"{self.far_db:g} dB per decade"
        if self.edge_m:
            near = f"{self.near_db:g} dB per decade inside λ/2π = {self.edge_m:.3g} m"
            text = f"{near} and {self.far_db:g} beyond"
        return f"{text}, from {self.depth_m:g} m behind the wall" if self.depth_m else text


def loop_wave_impedance(frequency_hz: float, distance_m: float) -> float:
    """E/H broadside to a small loop, in dBΩ (SM.2449 Table 16)."""
    u = (near_field_edge(frequency_hz) / distance_m) ** 2
    return FREE_SPACE_DB_OHM + 10 * math.log10((1 + u) / ((1 - u) ** 2 + u))


def wall_factor(receiver_m: float, source_m: float) -> float:
    """What its image in a metal wall leaves of a small loop's near field (SM.2449 §5.2.6).

    Both distances are from that wall, and the receiver stands between it and the source.
    """
    if not 0 < receiver_m < source_m:
        raise InputError(
            f"the receiver ({receiver_m:g} m from the wall) must stand between the wall "
            f"and the source ({source_m:g} m)"
        )
    return 1 - ((source_m - receiver_m) / (source_m + receiver_m)) ** 3


def wanted_rise_for_distance(times: float) -> float:
    """The dB on the wanted signal that act as `times` the distance to a near-field source."""
    return 60 * math.log10(times)
