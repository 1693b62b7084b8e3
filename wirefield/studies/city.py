"""Sources spread evenly over the ground, seen from above (SM.2212 §A2.2 and §A2.3)."""

import math
from dataclasses import dataclass

from wirefield.core.bands import Band

EARTH_RADIUS_M = 6371e3
DIPOLE_GAIN_DBI = 10 * math.log10(1.64)


@dataclass(frozen=True)
class AirborneSystem:
    name: str
    band: Band
    allowed_dbuv_m: float
    """Quasi-peak in 120 kHz."""


AIRBORNE_SYSTEMS = (
    AirborneSystem("VHF COM", Band(117.975e6, 137e6), 6),
    AirborneSystem("UHF COM", Band(230e6, 380e6), 21),
    AirborneSystem("VOR", Band(108e6, 117.975e6), 26),
    AirborneSystem("ILS localiser", Band(108.1e6, 111.95e6), 23),
    AirborneSystem("VDL mode 2", Band(118e6, 138e6), 30),
)
"""SM.2212 Table 15."""


def horizon(height_m: float) -> float:
    """In metres along the ground."""
    return EARTH_RADIUS_M * math.acos(EARTH_RADIUS_M / (EARTH_RADIUS_M + height_m))


def flux_aloft(
    eirp_dbm: float, per_km2: float, height_m: float, radius_m: float = math.inf
) -> float:
    """The power flux density in dBW/m² above the middle of a city (SM.2212 §A2.2).

    It is the sum of EIRP / 4πr² over sources spread evenly on a round zone of the curved earth.
    The zone ends at `radius_m`, or at the horizon if that is nearer.
    """
    orbit_m = EARTH_RADIUS_M + height_m
    angle = min(radius_m, horizon(height_m)) / EARTH_RADIUS_M
    drop_m = 2 * EARTH_RADIUS_M * math.sin(angle / 2) ** 2
    integral = math.log1p(2 * orbit_m * drop_m / height_m**2)
    per_m2 = per_km2 / 1e6 * EARTH_RADIUS_M / (4 * orbit_m) * integral
    return eirp_dbm - 30 + 10 * math.log10(per_m2)
