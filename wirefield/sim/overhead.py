"""Overhead wires: the standing wave of common-mode current on them, and its field over ground.

Every coupling here is for 1 mW from the modem.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from wirefield.core.setups import Position
from wirefield.core.units import SPEED_OF_LIGHT, Array
from wirefield.sim.decibels import ratio
from wirefield.sim.dipoles import Dipoles, Phasors, wavenumber
from wirefield.sim.emissions import Coupling, Measurand, Pickup
from wirefield.sim.house import Wiring, on_knots
from wirefield.sim.site import Site
from wirefield.sim.spectra import Curve
from wirefield.sim.timing import stream

_LINE_UA = math.sqrt(1e-3 / 450) * 1e6
"""The current that 1 mW drives into an open-wire line of 450 Ω."""
_VELOCITY_FACTOR = 0.98
_LOSS_DB_PER_M = 0.02
"""At 10 MHz, by radiation and in the ground. It grows as the root of the frequency."""
_LONGEST_ELEMENT_M = 1.0
_ELEMENTS_PER_WAVELENGTH = 8
_FINEST_HALVINGS = 3
_PLACES_KEPT = 64


@dataclass(frozen=True)
class Wire:
    """A level wire along x, fed at x = 0, with a partly reflecting end on either side."""

    height_m: float
    behind_m: float
    ahead_m: float
    current_ua: float
    """Of the wave that leaves the feed."""
    reflection: complex

    def current(self, frequency_hz: Array, x_m: Array) -> Phasors:
        """A row per frequency."""
        loss = _LOSS_DB_PER_M * np.sqrt(frequency_hz[:, None] / 10e6) * math.log(10) / 20
        gamma = loss + 1j * wavenumber(frequency_hz) / _VELOCITY_FACTOR
        out_m = np.abs(x_m)
        and_back_m = 2 * np.where(x_m < 0, self.behind_m, self.ahead_m) - out_m
        waves: Phasors = np.exp(-gamma * out_m) + self.reflection * np.exp(-gamma * and_back_m)
        return self.current_ua * waves

    def field(self, frequency_hz: Array, at_m: Array, magnetic: bool) -> Phasors:
        """As `Dipoles.field`. The higher the frequency, the more finely the wire is cut."""
        longest_m = SPEED_OF_LIGHT / frequency_hz / _ELEMENTS_PER_WAVELENGTH
        halvings = np.clip(np.ceil(np.log2(_LONGEST_ELEMENT_M / longest_m)), 0, _FINEST_HALVINGS)
        field = np.empty((len(frequency_hz), 3), dtype=np.complex128)
        for times in np.unique(halvings):
            rows, length_m = halvings == times, self.behind_m + self.ahead_m
            count = math.ceil(length_m / _LONGEST_ELEMENT_M * 2**times)
            x_m = (np.arange(count) + 0.5) * length_m / count - self.behind_m
            moments = self.current(frequency_hz[rows], x_m) * length_m / count
            elements = level_elements(x_m, self.height_m)
            field[rows] = elements.field(frequency_hz[rows], moments, at_m, magnetic)
        return field


def level_elements(x_m: Array, height_m: float) -> Dipoles:
    """High enough over the ground for its reflection to count at every frequency."""
    along, up = np.eye(3)[[0, 2]]
    return Dipoles(x_m[:, None] * along + height_m * up, np.tile(along, (len(x_m), 1)), 0.0)


def _beside(wire: Wire) -> Callable[[Pickup], Curve]:
    """Fields are kept by place, so turning the antenna or switching the network costs nothing."""

    @lru_cache(maxsize=_PLACES_KEPT)
    def fields_at(place: tuple[float, float, float], magnetic: bool) -> dict[float, Phasors]:
        return {}

    def coupling(pickup: Pickup) -> Curve:
        place = (pickup.position.along_m or 0.0, pickup.position.distance_m, pickup.height_m)
        at_m, magnetic = np.array(place), pickup.measurand is Measurand.MAGNETIC
        known = fields_at(place, magnetic)

        def gain(frequency_hz: Array) -> Array:
            wanted = frequency_hz.tolist()
            if new := [each for each in wanted if each not in known]:
                known.update(zip(new, wire.field(np.array(new), at_m, magnetic), strict=True))
            return np.abs(np.array([known[each] for each in wanted]) @ pickup.axes.T) ** 2

        return on_knots(gain)

    return coupling


def overhead_line(site: Site, feed: str) -> Coupling:
    line, random = site.line, stream(site.seed, f"line {feed}")
    behind_m = line.length * random.uniform(0.2, 0.4)
    wire = _wire(line.height, behind_m, line.length - behind_m, line.balance, random)
    return _beside(wire)


def service_wire(site: Site, feed: str) -> Coupling:
    """It leaves the middle of the front wall at right angles, and the house is seen beside it."""
    service, house = site.service_wire, Wiring(site, feed)
    balance_db = site.house.balance + service.loss
    random = stream(site.seed, f"service wire {feed}")
    beside = _beside(_wire(service.height, 0.0, service.length, balance_db, random))

    def coupling(pickup: Pickup) -> Curve:
        position = pickup.position
        from_the_wall = Position(
            position.name, position.along_m or 0.0, along_m=-position.distance_m
        )
        x, y, z = pickup.axes.T
        setup = pickup.setup.but(position=from_the_wall)
        of_house = house.field(replace(pickup, setup=setup, axes=np.column_stack([-y, x, z])))
        of_wire = beside(pickup)
        return lambda frequency_hz: of_wire(frequency_hz) + of_house(frequency_hz)

    return coupling


def _wire(
    height_m: float, behind_m: float, ahead_m: float, balance_db: float, random: np.random.Generator
) -> Wire:
    reflection = random.uniform(0.4, 0.7) * np.exp(2j * np.pi * random.uniform())
    current_ua = _LINE_UA * math.sqrt(ratio(-balance_db))
    return Wire(height_m, behind_m, ahead_m, current_ua, complex(reflection))
