"""What is there with the network off: background noise, broadcasters, clicks and appliances."""

import math
from collections.abc import Iterator

import numpy as np

from wirefield.core.bands import Band
from wirefield.core.units import Array, Unit
from wirefield.sim import emitters
from wirefield.sim.decibels import ratio
from wirefield.sim.emissions import (
    HF_TOP_HZ,
    Coupling,
    Emission,
    Measurand,
    Pickup,
    Source,
    unvarying,
)
from wirefield.sim.site import Broadcaster, Clicks, Emitter, Site
from wirefield.sim.spectra import Curve, Line, Passband, Smooth, Spectrum, Steps
from wirefield.sim.timing import Bursts, Fading, stream

# ITU-R P.372: the median noise figure is c − d·log f, with f in MHz.
_MAN_MADE = {
    "city": (76.8, 27.7),
    "residential": (72.5, 27.7),
    "rural": (67.2, 27.7),
    "quiet rural": (53.6, 28.6),
}
_GALACTIC = (52.0, 23.0)
_IONOSPHERE_OPENS_HZ = 10e6
_MONOPOLE_DB = 95.5
_DIPOLE_DB = 98.9

_NOISE_BAND = Band(1e3, 18e9)
_CLICK_BAND = Band(9e3, 300e6)
_CLICK_LENGTH_S = 3e-3
_CROSS_POLAR = 0.02
_WIRING_HEIGHT_M = 1.0
"""The wiring as a receiving antenna: this effective height into its common-mode impedance."""
_COMMON_MODE_OHM = 150.0


def ambient(site: Site) -> Source:
    emissions = tuple(_emissions(site))
    return lambda _: emissions


def _emissions(site: Site) -> Iterator[Emission]:
    yield Emission(Smooth(_NOISE_BAND, _noise_density(site)), _from_all_round)
    for broadcaster in site.broadcasters:
        yield _broadcast(broadcaster, stream(site.seed, f"broadcaster {broadcaster.frequency}"))
    if site.clicks:
        yield _click(site.clicks, stream(site.seed, "clicks"))
    for index, emitter in enumerate(site.emitters):
        if emitter.ambient:
            coupling = _way_in(emitter, stream(site.seed, f"emitter {index} bearing"))
            for spectrum, behaviour in emitters.signals(emitter, site.seed, index):
                yield Emission(spectrum, coupling, behaviour=behaviour)


def _noise_density(site: Site) -> Curve:
    c, d = _MAN_MADE[site.environment]

    def density(frequency_hz: Array) -> Array:
        log_f = np.log10(frequency_hz / 1e6)
        man_made = ratio(c + site.noise_rise - d * log_f)
        galactic = ratio(_GALACTIC[0] - _GALACTIC[1] * log_f) / (
            1 + (_IONOSPHERE_OPENS_HZ / frequency_hz) ** 4
        )
        return (man_made + galactic) * ratio(20 * log_f - _MONOPOLE_DB)

    return density


def _from_all_round(pickup: Pickup) -> Curve | None:
    """Vertically polarised up to 30 MHz, as ground waves are, and unpolarised above."""
    if not pickup.measurand.is_field:
        return _into_the_wiring(pickup)
    upright = pickup.axes[:, 2] ** 2
    matched = 1 - upright if pickup.measurand is Measurand.MAGNETIC else upright
    low = matched + 0.1 * (1 - matched)
    high = ratio(_MONOPOLE_DB - _DIPOLE_DB)
    return lambda frequency_hz: np.where(frequency_hz[:, None] <= HF_TOP_HZ, low, high)


def _plane_wave(azimuth: float, vertical: bool) -> Coupling:
    def coupling(pickup: Pickup) -> Curve | None:
        if not pickup.measurand.is_field:
            return _into_the_wiring(pickup)
        angle = azimuth + math.radians(pickup.position.bearing_deg or 0.0)
        upright = vertical == (pickup.measurand is Measurand.ELECTRIC)
        direction = [0, 0, 1] if upright else [math.cos(angle), math.sin(angle), 0]
        matched = (pickup.axes @ direction) ** 2
        return unvarying(matched + _CROSS_POLAR * (1 - matched))

    return coupling


def _into_the_wiring(pickup: Pickup) -> Curve | None:
    if pickup.measurand is not Measurand.CURRENT:
        return None
    return unvarying((_WIRING_HEIGHT_M / _COMMON_MODE_OHM) ** 2)


def _way_in(emitter: Emitter, random: np.random.Generator) -> Coupling:
    """A field comes as a broadcaster's does. A voltage or a current comes along the mains."""
    if emitter.level.unit.is_field:
        return _plane_wave(random.uniform(0, np.pi), vertical=True)
    volts = _COMMON_MODE_OHM**2 if emitter.level.unit is Unit.DBUA else 1.0
    gains = {
        Measurand.VOLTAGE: volts,
        Measurand.CURRENT: volts / _COMMON_MODE_OHM**2,
        Measurand.POWER: volts / _COMMON_MODE_OHM,
    }

    def coupling(pickup: Pickup) -> Curve | None:
        if pickup.kind is None or pickup.measurand.is_field:
            return None
        return unvarying(gains[pickup.measurand])

    return coupling


def _broadcast(station: Broadcaster, random: np.random.Generator) -> Emission:
    power = float(ratio(station.level.value))
    spectrum: Spectrum = Line(station.frequency, power)
    if station.bandwidth:
        edges_hz = station.frequency + np.array([-0.5, 0.5]) * station.bandwidth
        spectrum = Steps(edges_hz, np.array([power / station.bandwidth]))
    coupling = _plane_wave(random.uniform(0, np.pi), station.polarisation == "vertical")
    fading = Fading(station.fading, station.fading_period, random) if station.fading else None
    return Emission(spectrum, coupling, fading=fading)


def _click(clicks: Clicks, random: np.random.Generator) -> Emission:
    at_1_mhz = ratio(clicks.level.value) / Passband(9e3).noise_hz
    return Emission(
        Smooth(_CLICK_BAND, lambda frequency_hz: 2 * at_1_mhz / (1 + (frequency_hz / 1e6) ** 2)),
        _from_all_round,
        Bursts(_CLICK_LENGTH_S, clicks.interval, random.uniform(0, clicks.interval), True),
    )
