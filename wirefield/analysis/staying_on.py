"""What in a scan is the network's own, where the network cannot be switched off."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from wirefield.analysis.ambient import (
    NARROWBAND,
    RMS_ON_SITE,
    RMS_TRANSMITTERS,
    AmbientRule,
    OnOff,
)
from wirefield.analysis.scans import CorrectedScan
from wirefield.core.units import Array, Mask

_NARROW = replace(NARROWBAND, above_db=RMS_TRANSMITTERS.above_db, skirt_points=2)
"""For an RMS scan that holds the network too, so that its floor must follow the notches."""
_BROADBAND_ONLY = AmbientRule(None, spike_db=np.inf)
"""With no ambient to show the transmitters, no narrowband signal is taken for the network's."""
_FEWEST_IN_A_NOTCH = 3
"""The fewest points whose median can pass over one stray point."""


class NearAndFar(OnOff):
    """An RMS scan, and in place of its ambient the same scan further from the network.

    The network's field falls with distance, and a distant transmitter's does not.
    """

    def __init__(self, near: CorrectedScan, far: CorrectedScan) -> None:
        super().__init__(near, far, RMS_ON_SITE)

    @cached_property
    def occupied(self) -> Mask:
        """Where a transmitter is. One that is too wide to show so is not clear either."""
        return _NARROW.stands_out(self.ambient)

    @cached_property
    def own(self) -> Array:
        """The level as read, where it is clear. The far scan holds the network, so it stays in."""
        return np.where(self.clear, self.on.level, np.nan)


def against_the_notches(scan: CorrectedScan, silent: Mask) -> OnOff:
    """A scan, with an ambient drawn through the stretches where the network is `silent`.

    Each stretch gives its median level at its middle, and straight lines join those. What the
    network leaves in a notch counts as ambient.
    """
    points = np.flatnonzero(silent & scan.known)
    stretches = np.split(points, np.flatnonzero(np.diff(points) > 1) + 1)
    notches = [stretch for stretch in stretches if len(stretch) >= _FEWEST_IN_A_NOTCH]
    level = np.full_like(scan.level, np.nan)
    if notches:
        middles_hz = [scan.frequency_hz[notch].mean() for notch in notches]
        floors = [np.median(scan.level[notch]) for notch in notches]
        level = np.where(scan.known, np.interp(scan.frequency_hz, middles_hz, floors), np.nan)
    return OnOff(scan, replace(scan, level=level), _BROADBAND_ONLY)
