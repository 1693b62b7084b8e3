"""Ways of holding an antenna, and of spreading finals, that several methods share."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TypeVar

import numpy as np

from wirefield.analysis.apparatus import ELECTRIC_ANTENNAS, LOOPS, Apparatus
from wirefield.core.bands import TOP_OF_HF_HZ, Band, cispr_parts
from wirefield.core.setups import POLARISATIONS, Aim, Setup
from wirefield.core.units import Array, Mask
from wirefield.procedures.survey.station import Station

EQUIVALENT_FIELD = (
    "A loop measures the magnetic field; its levels are the equivalent electric field for 377 Ω. "
    "Inside λ/2π (at 3 m, below 16 MHz) that is a convention."
)
HEIGHT_SCAN_M = (1.0, 4.0)
BETWEEN_HEIGHTS_DB = 6.0
"""The most that a reflection adds to the direct wave."""

_PRESCAN_HEIGHT_SHARES = (0.0, 0.2, 0.5)
"""Unevenly spaced, so that the nulls of the ground reflection do not fall on all of them."""

S = TypeVar("S", bound=Station)


def antenna_bands(apparatus: Apparatus, band: Band) -> Iterator[tuple[Band, str]]:
    """`band` cut at the CISPR edges and between signal paths: a loop, then electric antennas."""
    for part, _ in cispr_parts(band):
        kinds = LOOPS if part.stop_hz <= TOP_OF_HF_HZ else ELECTRIC_ANTENNAS
        yield from apparatus.route(part, kinds)


def in_both_polarisations(station: S) -> Iterator[S]:
    """Each is a station of its own, with one pose."""
    for polarisation in POLARISATIONS:
        pose = station.poses[0].but(orientation=polarisation)
        yield replace(station, where=f"{station.where}, {polarisation}", poses=(pose,))


def height_scan(station: S, pose: Setup, heights_m: tuple[float, float] = HEIGHT_SCAN_M) -> S:
    """Prescans at three heights, and finals with the antenna raised and turned for the maximum."""
    lowest_m, highest_m = heights_m
    steps = (
        round(lowest_m + share * (highest_m - lowest_m), 1) for share in _PRESCAN_HEIGHT_SHARES
    )
    return replace(
        station,
        poses=tuple(pose.but(height_m=height_m) for height_m in dict.fromkeys(steps)),
        aimed=pose.but(height_m=None, aim=Aim(0.0, heights_m=heights_m)),
        headroom_db=station.headroom_db + BETWEEN_HEIGHTS_DB,
    )


def quiet_spread(excess_db: Array, quiet: Mask, count: int) -> list[int]:
    """The network's band in equal parts, and in each its highest point with a quiet ambient."""
    usable = np.flatnonzero(quiet & np.isfinite(excess_db))
    if not len(usable):
        return []
    edges = np.linspace(usable[0], usable[-1] + 1, count + 1)[1:-1]
    parts = np.split(usable, np.searchsorted(usable, edges))
    return [int(part[np.argmax(excess_db[part])]) for part in parts if len(part)]
