"""Antennas, probes, cables, filters and amplifiers, each worked out from its physics."""

import math
from dataclasses import dataclass

import numpy as np

from wirefield.core.bands import Band
from wirefield.core.parts import PartKind
from wirefield.core.units import SPEED_OF_LIGHT, Array, Level
from wirefield.sim.decibels import THERMAL, db, ratio
from wirefield.sim.dipoles import FREE_SPACE_OHM
from wirefield.sim.emissions import Measurand
from wirefield.sim.spectra import Curve


@dataclass(frozen=True, eq=False)
class Item:
    """A piece of the simulator's kit."""

    kind: PartKind
    model: str
    description: str
    band: Band
    """Where it is calibrated. It goes on responding outside."""
    gain: Curve
    """The mean square at its output, in µV², for a unit one at its input."""
    measurand: Measurand | None = None
    """What it responds to, if it is a transducer."""
    noise: Curve | None = None
    """What an active item adds at its output, in µV²/Hz. A passive one is at 290 K."""
    max_input: Level | None = None
    mounting: Curve | None = None
    """The gain that its place of use adds, which no calibration laboratory sees."""

    def in_use(self, frequency_hz: Array) -> Array:
        return self.gain(frequency_hz) * (self.mounting(frequency_hz) if self.mounting else 1.0)


def flat(gain_db: float) -> Curve:
    return lambda frequency_hz: np.full_like(frequency_hz, ratio(gain_db))


def high_pass(corner_hz: float, order: int = 1) -> Curve:
    """A Butterworth response."""
    return lambda frequency_hz: 1 / (1 + (corner_hz / frequency_hz) ** (2 * order))


def low_pass(corner_hz: float, order: int = 1) -> Curve:
    return lambda frequency_hz: 1 / (1 + (frequency_hz / corner_hz) ** (2 * order))


def cascade(*stages: Curve) -> Curve:
    return lambda frequency_hz: math.prod(
        (stage(frequency_hz) for stage in stages[1:]), start=stages[0](frequency_hz)
    )


def leaky(response: Curve, stop_band_db: float) -> Curve:
    """A real filter's rejection ends where the signal finds a way round it."""
    return lambda frequency_hz: response(frequency_hz) + ratio(-stop_band_db)


def coaxial(length_m: float, skin_db: float, dielectric_db: float) -> Curve:
    """The two losses are per 100 m at 100 MHz: one grows as √f, the other as f."""

    def gain(frequency_hz: Array) -> Array:
        x = frequency_hz / 100e6
        return ratio(-(skin_db * np.sqrt(x) + dielectric_db * x) * length_m / 100)

    return gain


def aperture(gain_dbi: float, db_per_decade: float = 0.0, at_hz: float = 1e9) -> Curve:
    """A matched antenna: it delivers E²/377 Ω times its effective area, Gλ²/4π, into 50 Ω."""

    def gain(frequency_hz: Array) -> Array:
        directivity = ratio(gain_dbi + db_per_decade / 10 * db(frequency_hz / at_hz))
        area_m2 = directivity * (SPEED_OF_LIGHT / frequency_hz) ** 2 / (4 * np.pi)
        return area_m2 * 50 / FREE_SPACE_OHM

    return gain


def coil(turns: int, diameter_m: float, inductance_h: float, load_ohm: float = 50.0) -> Curve:
    """Faraday's e.m.f., divided between the coil's inductance and its load."""
    area_m2 = turns * math.pi * diameter_m**2 / 4

    def gain(frequency_hz: Array) -> Array:
        omega = 2 * np.pi * frequency_hz
        emf = omega / SPEED_OF_LIGHT * area_m2
        return emf**2 / (1 + (omega * inductance_h / load_ohm) ** 2)

    return gain


def on_a_vehicle(roof_m: float, rod_m: float) -> Curve:
    """A rod on a roof, against the same rod on a ground plane.

    The body crowds the field at its top, and resonates with the rod where both make a quarter wave.
    """
    crowding, quality = 1 + roof_m / rod_m / 2, 3.0
    resonance_hz = SPEED_OF_LIGHT / (4 * (roof_m + rod_m))

    def gain(frequency_hz: Array) -> Array:
        x = frequency_hz / resonance_hz
        return crowding**2 / ((1 - x**2) ** 2 + (x / quality) ** 2)

    return gain


def current_transformer(turns: int, inductance_h: float) -> Curve:
    """Its transfer impedance is 50 Ω over the turns, once the winding's reactance exceeds 50 Ω."""
    return cascade(flat(20 * math.log10(50 / turns)), high_pass(50 / (2 * math.pi * inductance_h)))


def amplifier_noise(gain: Curve, noise_figure_db: float) -> Curve:
    return lambda frequency_hz: THERMAL * (ratio(noise_figure_db) - 1) * gain(frequency_hz)


def output_noise(density_dbuv_hz: float, flicker_corner_hz: float) -> Curve:
    return lambda frequency_hz: ratio(density_dbuv_hz) * (1 + flicker_corner_hz / frequency_hz)
