"""The mains wiring of a house: the currents that a signal drives in it, and their field.

Every coupling here is for 1 mW sent into the wiring.
"""

import math

import numpy as np

from wirefield.core.setups import Conductor, Position
from wirefield.core.units import Array
from wirefield.sim.decibels import ratio
from wirefield.sim.dipoles import Dipoles, Phasors, wavenumber
from wirefield.sim.emissions import Measurand, Pickup
from wirefield.sim.site import Site
from wirefield.sim.spectra import Curve
from wirefield.sim.timing import stream

_DIFFERENTIAL_UA2 = 1e-3 / 100 * 1e12
"""The mean square of the current that 1 mW drives into 100 Ω."""
VELOCITY_FACTOR = 0.6
FLOOR_HEIGHT_M = 2.7
_RUNS_PER_WALL = 3
_RUN_LENGTH_M = 2.0
_KNOTS_HZ = np.geomspace(1.0, 1e11, 6400)
"""0.4 % apart. Fields are worked out on these, so that a long scan costs no more than a short."""


class Wiring:
    """A house's wiring, as fed from the outlet that `feed` names."""

    def __init__(self, site: Site, feed: str) -> None:
        self._seed, self._house, self._feed = site.seed, site.house, feed
        self._runs = self._lay_out(stream(site.seed, "wiring"))
        random = stream(site.seed, f"feed {feed}")
        count = len(self._runs.places_m)
        self._cable_m = random.uniform(2, 30, count)
        self._share = random.uniform(0.5, 1, count) * random.choice([-1, 1], count)
        self._imbalance = _ripple(random, 4.0)
        self._balance_db = stream(site.seed, "balance").normal(
            site.house.balance, site.house.spread
        )

    def field(self, pickup: Pickup) -> Curve:
        at_m, frame = self._locate(pickup.position, pickup.height_m)
        axes = (pickup.axes @ frame).T
        magnetic = pickup.measurand is Measurand.MAGNETIC

        def gain(frequency_hz: Array) -> Array:
            field = self._runs.field(frequency_hz, self._moments(frequency_hz), at_m, magnetic)
            return np.asarray(np.abs(field @ axes) ** 2 * ratio(-self._house.wall_loss))

        return on_knots(gain)

    def common_mode(self, pickup: Pickup) -> Curve:
        """Through a probe at an outlet. Half of it flows in each of live and neutral."""
        outlet = self._outlet(pickup, "common")
        share = 1.0 if _encloses_all(pickup) else 0.25

        def gain(frequency_hz: Array) -> Array:
            return share * (self._common(frequency_hz) * outlet(frequency_hz))[:, None]

        return gain

    def differential_mode(self, pickup: Pickup) -> Curve | None:
        """It cancels in a probe that goes round all the conductors."""
        if _encloses_all(pickup):
            return None
        outlet = self._outlet(pickup, "differential")
        return lambda frequency_hz: _DIFFERENTIAL_UA2 * outlet(frequency_hz)[:, None]

    def _outlet(self, pickup: Pickup, mode: str) -> Curve:
        """Each named outlet has standing waves of its own. With no name, it is the feed."""
        if pickup.setup.port is None:
            return np.ones_like
        ripple = _ripple(stream(self._seed, f"{mode} {self._feed} {pickup.setup.port}"), 3.0)
        outlet = next((e for e in self._house.outlets if e.name == pickup.setup.port), None)
        if outlet is None:
            return ripple
        gain = ratio(outlet.conversion if mode == "common" else -outlet.loss)
        return lambda hz: gain * ripple(hz) * _in_open_lead(hz, outlet.lead)

    def _common(self, frequency_hz: Array) -> Array:
        return _DIFFERENTIAL_UA2 * ratio(-self._balance_db) * self._imbalance(frequency_hz)

    def _moments(self, frequency_hz: Array) -> Phasors:
        k = wavenumber(frequency_hz)
        # A run that is long in wavelengths radiates no more than a half-wave dipole does.
        length_m = _RUN_LENGTH_M / np.hypot(1, k * _RUN_LENGTH_M / 2)
        current = np.sqrt(self._common(frequency_hz))[:, None] * self._share
        moments: Phasors = current * length_m * np.exp(-1j * k * self._cable_m / VELOCITY_FACTOR)
        return moments

    def _lay_out(self, random: np.random.Generator) -> Dipoles:
        """Runs of cable just inside each wall, upright and level by turns."""
        half = np.array([self._house.width, self._house.depth, 0]) / 2
        places, directions = [], []
        for bearing_deg in (0, 90, 180, 270):
            along, out, up = _frame(bearing_deg)
            for run in range(_RUNS_PER_WALL):
                offset = 2 * (run + random.uniform(0.2, 0.8)) / _RUNS_PER_WALL - 1
                height_m = random.uniform(0.3, FLOOR_HEIGHT_M * self._house.floors - 0.3)
                inset_m = random.uniform(0.2, 0.8)
                places.append((along * offset + out) * half - out * inset_m + up * height_m)
                direction = (along if run % 2 else up) + random.normal(0, 0.3, 3)
                directions.append(direction / np.linalg.norm(direction))
        return Dipoles(np.array(places), np.array(directions))

    def _locate(self, position: Position, height_m: float) -> tuple[Array, Array]:
        """The antenna's place from the middle of the house, and the directions of its axes."""
        frame = _frame(position.bearing_deg or 0.0)
        along, out, up = frame
        to_wall_m = 0.5 / max(abs(out[0]) / self._house.width, abs(out[1]) / self._house.depth)
        at_m = out * (to_wall_m + position.distance_m) + along * (position.along_m or 0.0)
        return at_m + up * height_m, frame


def on_knots(gain: Curve) -> Curve:
    """A costly coupling, interpolated between fixed frequencies whatever grid is asked for."""

    def interpolated(frequency_hz: Array) -> Array:
        above = np.searchsorted(_KNOTS_HZ[1:-1], frequency_hz) + 1
        needed = np.zeros(len(_KNOTS_HZ), dtype=bool)
        needed[above] = needed[above - 1] = True
        knots_hz = _KNOTS_HZ[needed]
        return np.array([np.interp(frequency_hz, knots_hz, axis) for axis in gain(knots_hz).T]).T

    return interpolated


def _frame(bearing_deg: float) -> Array:
    sine, cosine = math.sin(math.radians(bearing_deg)), math.cos(math.radians(bearing_deg))
    return np.array([[cosine, -sine, 0], [sine, cosine, 0], [0, 0, 1]])


def _ripple(random: np.random.Generator, rms_db: float) -> Curve:
    """Standing waves, from echoes with delays like those between the branches of a house."""
    echoes = 6
    delay_s = random.uniform(20e-9, 400e-9, echoes)
    phase = random.uniform(0, 2 * np.pi, echoes)
    swing_db = rms_db * math.sqrt(2 / echoes)

    def gain(frequency_hz: Array) -> Array:
        echo = np.cos(2 * np.pi * frequency_hz[:, None] * delay_s + phase).sum(axis=1)
        # The cable's loss grows with frequency, and swallows the echoes.
        return ratio(swing_db * echo / np.hypot(1, frequency_hz / 100e6))

    return gain


def _in_open_lead(frequency_hz: Array, length_m: float) -> Array:
    """The current half-way down an open stub, against that into a matched load.

    The stub is fed from a source of its own impedance, so it holds one full reflection.
    """
    phase = wavenumber(frequency_hz)[:, 0] / VELOCITY_FACTOR * length_m / 2
    return np.asarray(4 * np.sin(phase) ** 2)


def _encloses_all(pickup: Pickup) -> bool:
    return pickup.setup.conductor in (None, Conductor.ALL)
