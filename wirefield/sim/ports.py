"""A modem on the bench: what it drives into an AMN, an ISN, a mains coupler or a clamp.

Every coupling here is for 1 mW available from the modem's 100 Ω output.
"""

import numpy as np

from wirefield.core.setups import ArtificialNetwork, Conductor
from wirefield.core.units import Array
from wirefield.sim.decibels import ratio
from wirefield.sim.dipoles import Phasors
from wirefield.sim.emissions import Coupling, Measurand, Pickup
from wirefield.sim.site import Site
from wirefield.sim.spectra import Curve

_MODEM_OHM = 100.0
_EMF_UV2 = 4 * 1e-3 * _MODEM_OHM * 1e12
"""The mean square of its open-circuit voltage."""
_CHASSIS_OHM, _CHASSIS_F = 100.0, 40e-12
"""The modem and its data cable against the ground plane, in series."""
_LINE_IMBALANCE = 0.08
_ISN1_OHM, _ISN1_LCL_DB = 25.0, 16.0
_ISN2_OHM = 150.0
_TELECOM_ISOLATION_DB = 30.0
_CLAMP_CORNER_HZ = 200e6
_PICOWATTS_PER_MW = 1e9


def amn_impedance(frequency_hz: Array) -> Phasors:
    """Of each line: 50 Ω across 50 µH and 5 Ω (CISPR 16-1-2)."""
    choke = 5 + 2j * np.pi * frequency_hz * 50e-6
    return np.asarray(50 * choke / (50 + choke), dtype=np.complex128)


def amn(site: Site, feed: str) -> Coupling:
    """The two lines share the signal, the live one taking a little more."""

    def coupling(pickup: Pickup) -> Curve:
        sign = -1 if pickup.setup.conductor is Conductor.NEUTRAL else 1

        def gain(frequency_hz: Array) -> Array:
            line = amn_impedance(frequency_hz)
            share = np.abs(line / (_MODEM_OHM + 2 * line)) * (1 + sign * _LINE_IMBALANCE)
            return _column(_EMF_UV2 * share**2)

        return gain

    return coupling


def mains_coupler(site: Site, feed: str) -> Coupling:
    """Across live and neutral, its 50 Ω beside the 100 Ω of the modem that is listening."""
    load_ohm = 1 / (1 / 50 + 1 / _MODEM_OHM)
    across = _EMF_UV2 * (load_ohm / (_MODEM_OHM + load_ohm)) ** 2
    return lambda _: lambda frequency_hz: _column(np.full_like(frequency_hz, across))


def isn(site: Site, feed: str) -> Coupling:
    """ISN1's own imbalance drives the common mode on the mains. Little reaches the data port."""

    def coupling(pickup: Pickup) -> Curve:
        if pickup.setup.artificial_network is ArtificialNetwork.ISN1:
            isn_ohm, conversion_db = _ISN1_OHM, _ISN1_LCL_DB
        else:
            isn_ohm, conversion_db = _ISN2_OHM, _TELECOM_ISOLATION_DB
        driving = _EMF_UV2 / 4 * ratio(-conversion_db)
        read_as = 1.0 if pickup.measurand is Measurand.CURRENT else isn_ohm**2

        def gain(frequency_hz: Array) -> Array:
            reactance = 1 / (2 * np.pi * frequency_hz * _CHASSIS_F)
            return _column(driving * read_as / ((isn_ohm + _CHASSIS_OHM) ** 2 + reactance**2))

        return gain

    return coupling


def absorbing_clamp(site: Site, feed: str) -> Coupling:
    """Round one conductor it takes a quarter of the signal; round all, only the common mode."""

    def coupling(pickup: Pickup) -> Curve:
        alone = pickup.setup.conductor in (Conductor.LIVE, Conductor.NEUTRAL)
        power = _PICOWATTS_PER_MW * (0.25 if alone else ratio(-site.equipment.balance))
        return lambda frequency_hz: _column(power / (1 + (frequency_hz / _CLAMP_CORNER_HZ) ** 2))

    return coupling


def _column(values: Array) -> Array:
    return values[:, None]
