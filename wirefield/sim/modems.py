"""The spectra and the timing of power-line modems."""

import numpy as np

from wirefield.core.setups import Network
from wirefield.sim.decibels import ratio
from wirefield.sim.site import Modem
from wirefield.sim.spectra import Steps
from wirefield.sim.timing import Bursts

_CARRIER_SPACING_HZ = 1e6 / 40.96
_AMATEUR_CARRIERS = (
    (74, 85),
    (140, 167),
    (215, 225),
    (283, 302),
    (410, 419),
    (570, 591),
    (737, 748),
    (857, 882),
    (1016, 1027),
    (1144, 1228),
)
"""The carriers that HomePlug AV leaves off. The simulated G.hn modems leave off the same."""
_NOTCH_DB = -30.0

# Each mask is the frequency at which a step starts, with its level against the in-band density.
_BELOW_30_MHZ = ((0.15e6, -60.0), (1.1e6, -35.0), (1.8e6, 0.0))
_MASKS = {
    "homeplug-av": (*_BELOW_30_MHZ, (29.99e6, -45.0), (35e6, -60.0)),
    "g.hn-50": (*_BELOW_30_MHZ, (29.99e6, -30.0), (50e6, -50.0), (100e6, -65.0)),
    "g.hn-100": (*_BELOW_30_MHZ, (29.99e6, -30.0), (80e6, -45.0), (100e6, -65.0)),
}
_TOP_HZ = 250e6


def spectrum(modem: Modem, gain_db: float) -> Steps:
    """In mW/Hz, during a burst."""
    starts_hz, levels_db = np.array(_MASKS[modem.standard]).T
    notches = [(notch.start, notch.stop, -notch.depth) for notch in modem.notches] + [
        ((first - 0.5) * _CARRIER_SPACING_HZ, (last + 0.5) * _CARRIER_SPACING_HZ, _NOTCH_DB)
        for first, last in _AMATEUR_CARRIERS
    ]
    cuts = {edge for notch in notches for edge in notch[:2] if starts_hz[0] < edge < _TOP_HZ}
    edges_hz = np.array(sorted({*starts_hz, *cuts, _TOP_HZ}))
    lower_hz = edges_hz[:-1]
    level_db = levels_db[np.searchsorted(starts_hz, lower_hz, side="right") - 1]
    for start_hz, stop_hz, notch_db in notches:
        inside = (lower_hz >= start_hz) & (lower_hz < stop_hz)
        level_db[inside] = np.minimum(level_db[inside], notch_db)
    return Steps(edges_hz, ratio(modem.density.value + gain_db + level_db))


def bursts(modem: Modem, network: Network | None, turn: int, turns: int) -> Bursts:
    """When it sends, as one of `turns` modems that share the medium."""
    if network is Network.IDLE:
        period_s = modem.beacon_period
        length_s = min(modem.beacon_length, period_s / turns)
    else:
        period_s = modem.burst_period
        length_s = modem.duty * period_s / turns
    return Bursts(length_s, period_s, delay_s=period_s * turn / turns)
