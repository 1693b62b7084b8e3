"""A harmonic at other distances, and beside the AM channels (SM.2449 §5.1)."""

import math

MAGNETIC_DB_PER_DECADE = 60.0
US_DB_PER_DECADE = 40.0
REFERENCE_M = 10.0

_RASTERS_HZ = {
    "9 kHz": ((153e3, 279e3, 9e3), (531e3, 1602e3, 9e3)),
    "10 kHz": ((530e3, 1700e3, 10e3),),
}
"""The first channel, the last and their spacing."""


def moved(level: float, from_m: float, to_m: float, db_per_decade: float) -> float:
    return level - db_per_decade * math.log10(to_m / from_m)


def us_distance(frequency_hz: float) -> float:
    """At which 47 CFR 15.209 states its limit."""
    return 300.0 if frequency_hz <= 490e3 else 30.0


def nearest_channel(frequency_hz: float, raster: str) -> float | None:
    """`None` outside the AM bands."""
    for first_hz, last_hz, spacing_hz in _RASTERS_HZ[raster]:
        channel_hz = first_hz + round((frequency_hz - first_hz) / spacing_hz) * spacing_hz
        if first_hz <= channel_hz <= last_hz:
            return channel_hz
    return None
