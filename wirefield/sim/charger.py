"""An inductive charger: a small coil, driven by a square wave that wanders and hops."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from wirefield.core.setups import Network, Origin
from wirefield.core.units import Array
from wirefield.sim.decibels import ratio
from wirefield.sim.dipoles import wavenumber
from wirefield.sim.emissions import Emission, Measurand, Pickup, Source
from wirefield.sim.site import Charger, Site
from wirefield.sim.spectra import Curve, Line
from wirefield.sim.timing import stream

_STATED_AT_M = 3.0
_HIGHEST_HARMONIC = 41
_LOADED_Q = 2.0
_ASYMMETRY = 0.1
"""The even harmonics of the drive against the odd ones, in amplitude."""
_HOPS_DRAWN = 997
_WANDER_PERIODS_S = np.array([190.0, 83.0])


def charger(site: Site) -> Source:
    emissions = tuple(_harmonics(site.charger, site.seed)) if site.charger else ()
    return lambda setup: () if setup.network is Network.OFF else emissions


def _harmonics(config: Charger, seed: int) -> Iterator[Emission]:
    random = stream(seed, "charger")
    loads_hz = np.array([config.frequency, *config.hops]) - config.frequency
    steps = random.integers(1, max(len(loads_hz), 2), _HOPS_DRAWN)
    hops_hz = loads_hz[(np.cumsum(steps) - steps[0]) % len(loads_hz)]
    phases = random.uniform(0, 2 * np.pi, len(_WANDER_PERIODS_S))

    def drift(number: int, time_s: Array) -> Array:
        wander = np.sin(2 * np.pi * time_s[:, None] / _WANDER_PERIODS_S + phases).mean(axis=1)
        hop_hz = hops_hz[(time_s // config.hop_interval).astype(int) % _HOPS_DRAWN]
        return np.asarray(number * (hop_hz + config.wander * wander))

    coupling = partial(_field, math.radians(config.tilt))
    for number in range(1, _HIGHEST_HARMONIC + 1):
        power = float(ratio(config.level.value)) * _current(number) ** 2
        line = Line(number * config.frequency, power)
        yield Emission(line, coupling, network=True, drift=partial(drift, number))


def _current(number: int) -> float:
    """Against the fundamental's: a square wave's harmonic, through the series-tuned coil."""
    drive = (1.0 if number % 2 else _ASYMMETRY) / number
    return drive / math.hypot(1, _LOADED_Q * (number - 1 / number))


def _field(tilt: float, pickup: Pickup) -> Curve | None:
    """A magnetic dipole's exact field, against its static field broadside at 3 m."""
    if not pickup.measurand.is_field or pickup.position.origin is not Origin.CHARGER:
        return None
    moment, outward = np.array([0, math.sin(tilt), math.cos(tilt)]), np.array([0.0, 1.0, 0.0])
    radial, r = outward * (outward @ moment), pickup.position.distance_m

    def gain(frequency_hz: Array) -> Array:
        kr = wavenumber(frequency_hz) * r
        if pickup.measurand is Measurand.MAGNETIC:
            field = (3 * radial - moment) * (1 + 1j * kr) + (moment - radial) * kr**2
        else:
            field = np.cross(outward, moment) * (kr**2 - 1j * kr)
        return np.asarray(np.abs(field @ pickup.axes.T) ** 2 * (_STATED_AT_M / r) ** 6)

    return gain
