"""A modem on a turntable, over the metal ground plane of a test site. Its cables radiate."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from wirefield.core.parts import PartKind
from wirefield.core.setups import Network, Origin
from wirefield.core.units import Array
from wirefield.sim.decibels import ratio
from wirefield.sim.dipoles import Dipoles, wavenumber
from wirefield.sim.emissions import Coupling, Emission, Measurand, Pickup, Source, unvarying
from wirefield.sim.house import on_knots
from wirefield.sim.site import Harmonics, Site
from wirefield.sim.spectra import Curve, Line
from wirefield.sim.timing import stream

_DIFFERENTIAL_UA2 = 1e-3 / 100 * 1e12
"""The mean square of the current that 1 mW drives into 100 Ω."""
_TABLE_HEIGHT_M = 0.8
_CABLE_M = 0.8
_MAINS_WIRE_M, _MAINS_WIRE_HEIGHT_M = 4.0, 3.0
_ACROSS, _UP = np.array([1.0, 0.0, 0.0]), np.array([0.0, 0.0, 1.0])
_MIRROR = np.array([1.0, 1.0, -1.0])


class _Cables:
    """The mains lead hangs from the table's edge, and two data cables lie on it."""

    def __init__(self, site: Site) -> None:
        random = stream(site.seed, "turntable")
        lying = [_about_the_vertical(each) @ _ACROSS for each in random.uniform(0, 360, 2)]
        self._directions = np.array([_UP, *lying])
        heights_m = _TABLE_HEIGHT_M * np.array([0.5, 1.0, 1.0])
        self._places_m = np.column_stack([random.uniform(-0.35, 0.35, (3, 2)), heights_m])
        self._shares = np.array([1.0, *random.uniform(0.5, 0.9, 2)])
        self._delays_m = np.array([0.0, *random.uniform(0.3, 1.5, 2)])

    def field(self, pickup: Pickup, current_ua2: float = 1.0) -> Curve | None:
        if not pickup.measurand.is_field or pickup.position.origin is not Origin.EQUIPMENT:
            return None
        turn = _about_the_vertical(pickup.turntable_deg).T
        places_m, directions = self._places_m @ turn, self._directions @ turn
        lengths_m, shares, delays_m = np.full(3, _CABLE_M), self._shares, self._delays_m
        magnetic = pickup.measurand is Measurand.MAGNETIC
        if magnetic:
            # A loop's test has a long mains wire overhead, which turns with nothing.
            places_m = np.vstack([places_m, _MAINS_WIRE_HEIGHT_M * _UP])
            directions = np.vstack([directions, _ACROSS])
            lengths_m = np.append(lengths_m, _MAINS_WIRE_M)
            shares, delays_m = np.append(shares, 1.0), np.append(delays_m, _MAINS_WIRE_M)
        with_images = Dipoles(
            np.vstack([places_m, places_m * _MIRROR]),
            np.vstack([directions, -directions * _MIRROR]),
            reflects_above_hz=math.inf,
        )
        at_m = np.array([0.0, pickup.position.distance_m, pickup.height_m])

        def gain(frequency_hz: Array) -> Array:
            k = wavenumber(frequency_hz)
            radiating_m = lengths_m / np.hypot(1, k * lengths_m / 2)
            moments = np.tile(shares * radiating_m * np.exp(-1j * k * delays_m), 2)
            field = with_images.field(frequency_hz, moments, at_m, magnetic)
            return np.asarray(current_ua2 * np.abs(field @ pickup.axes.T) ** 2)

        return on_knots(gain)


def on_the_turntable(site: Site, feed: str) -> Coupling:
    """For 1 mW of the modem's signal."""
    current_ua2 = _DIFFERENTIAL_UA2 * float(ratio(-site.equipment.balance))
    return partial(_Cables(site).field, current_ua2=current_ua2)


def electronics(site: Site) -> Source:
    """The harmonics of the modem's clock and power supply, there whenever it is not off."""
    equipment = site.equipment
    emissions = (
        *_harmonics(equipment.clock, site.network_gain, _Cables(site).field),
        *_harmonics(equipment.converter, site.network_gain, _at_an_amn),
    )
    return lambda setup: () if setup.network is Network.OFF else emissions


def _harmonics(comb: Harmonics | None, gain_db: float, coupling: Coupling) -> Iterator[Emission]:
    if comb is None:
        return
    for number in range(1, comb.count + 1):
        power = float(ratio(comb.level + gain_db)) / number**2
        yield Emission(Line(number * comb.frequency, power), coupling, network=True)


def _at_an_amn(pickup: Pickup) -> Curve | None:
    return unvarying(1.0) if pickup.kind is PartKind.AMN else None


def _about_the_vertical(angle_deg: float) -> Array:
    """Clockwise, seen from above."""
    sine, cosine = math.sin(math.radians(angle_deg)), math.cos(math.radians(angle_deg))
    return np.array([[cosine, sine, 0.0], [-sine, cosine, 0.0], [0.0, 0.0, 1.0]])
