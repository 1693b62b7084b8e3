"""A pad-mounted transformer. Its cables are buried, so what radiates is the metal above ground."""

import math

import numpy as np

from wirefield.core.units import Array
from wirefield.sim.decibels import ratio
from wirefield.sim.dipoles import Dipoles, wavenumber
from wirefield.sim.emissions import Coupling, Measurand, Pickup
from wirefield.sim.house import on_knots
from wirefield.sim.site import Site
from wirefield.sim.spectra import Curve
from wirefield.sim.timing import stream

_CABLE_UA = math.sqrt(1e-3 / 30) * 1e6
"""The current that 1 mW drives into a buried cable of 30 Ω."""
_HALF_WIDTH_M = 0.7
_HEIGHT_M = 0.6
_LEAD_M = 0.8
_EARTH_STRAP_M = 4.0
_LEADS_SHARE = 0.85
_CABLE_VELOCITY_FACTOR = 0.55
_ECHO = 0.4


def transformer(site: Site, feed: str) -> Coupling:
    """For 1 mW. Current rises in one corner, comes down in the other, and leaves by a strap.

    The loop that this makes, and the strap that lies along the ground, give the pattern its lobes.
    An echo from the cable's next joint ripples the spectrum.
    """
    random = stream(site.seed, f"transformer {feed}")
    up = np.array([0.0, 0.0, 1.0])
    across, strap = (_towards(bearing_deg) for bearing_deg in random.uniform(0, 360, 2))
    corner = across * _HALF_WIDTH_M
    middles = [corner, -corner, strap * (_HALF_WIDTH_M + _EARTH_STRAP_M / 2)]
    elements = Dipoles(np.array(middles) + _HEIGHT_M * up, np.array([up, -up, strap]))
    lengths_m = np.array([_LEAD_M, _LEAD_M, _EARTH_STRAP_M])
    shares = np.array([1.0, _LEADS_SHARE, 1 - _LEADS_SHARE])
    delays_m = np.array([0.0, 2 * _HALF_WIDTH_M, _EARTH_STRAP_M / 2])
    echo_m = 2 * random.uniform(15, 40) / _CABLE_VELOCITY_FACTOR
    current_ua = _CABLE_UA * math.sqrt(ratio(-site.transformer.balance))

    def coupling(pickup: Pickup) -> Curve:
        bearing_deg = pickup.position.bearing_deg or 0.0
        along, out = _towards(bearing_deg + 90), _towards(bearing_deg)
        at_m = out * (_HALF_WIDTH_M + pickup.position.distance_m) + up * pickup.height_m
        axes = (pickup.axes @ np.array([along, out, up])).T
        magnetic = pickup.measurand is Measurand.MAGNETIC

        def gain(frequency_hz: Array) -> Array:
            k = wavenumber(frequency_hz)
            radiating_m = lengths_m / np.hypot(1, k * lengths_m / 2)
            standing_ua = current_ua * (1 + _ECHO * np.exp(-1j * k * echo_m))
            moments = standing_ua * shares * radiating_m * np.exp(-1j * k * delays_m)
            field = elements.field(frequency_hz, moments, at_m, magnetic)
            power: Array = np.abs(field @ axes) ** 2
            return power

        return on_knots(gain)

    return coupling


def _towards(bearing_deg: float) -> Array:
    return np.array([math.sin(math.radians(bearing_deg)), math.cos(math.radians(bearing_deg)), 0.0])
