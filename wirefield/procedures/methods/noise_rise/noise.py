"""The noise in a band with the network off and on, and how well the difference is known.

Powers here are field densities, in (µV/m)² per megahertz.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from wirefield.analysis import decibels
from wirefield.core.bands import Band
from wirefield.core.results import Status
from wirefield.core.units import Array, Mask
from wirefield.procedures.common import densities
from wirefield.procedures.common.state_scans import StateScan

Bounds: TypeAlias = tuple[float, float]
"""The least and the most."""

UNKNOWN: Bounds = (0.0, math.inf)
FEWEST_ROUNDS = 3
_LEAST_FREE_SHARE = 0.2
_MEGAHERTZ_DB = 60.0
_CLEAR_OF_THE_FLOOR = 3.0
"""In standard errors."""


@dataclass(frozen=True)
class Estimate:
    """A value that is known to lie between two bounds, with the doubt of statistics on top."""

    low: float
    high: float
    error: float
    """One standard error."""

    @property
    def least(self) -> float:
        return self.low - 2 * self.error

    @property
    def most(self) -> float:
        return self.high + 2 * self.error


@dataclass(frozen=True)
class Noise:
    rounds: int
    free_share: float
    """Of the band: the part that no transmitter occupies."""
    floor: float | None
    """The analyser's own."""
    one_attenuation: bool
    """It was the same in every scan, and on the load."""
    antenna: Bounds
    """An active antenna's own."""
    site: float
    """With the network off, and without those two: at most this."""
    network: Estimate
    rise_db: Estimate


@dataclass(frozen=True, eq=False)
class Scans:
    """Of one band."""

    floor: StateScan
    pairs: Sequence[tuple[StateScan, StateScan]]
    """Off and on."""
    antenna: Bounds
    """An active antenna's own noise, which the load does not show."""

    @cached_property
    def complete(self) -> list[tuple[StateScan, StateScan]]:
        return [pair for pair in self.pairs if all(each.is_whole for each in pair)]

    @property
    def frequency_hz(self) -> Array:
        return self.complete[0][0].frequency_hz

    @cached_property
    def powers(self) -> Array:
        """By state (off, on), round and point."""
        return np.array([[self.power(pair[state]) for pair in self.complete] for state in (0, 1)])

    @cached_property
    def free(self) -> Mask:
        return ~densities.transmitters(10 * np.log10(self.powers[0].mean(axis=0)))

    def power(self, scan: StateScan) -> Array:
        level = scan.at(self.frequency_hz, densities.per_hertz(scan))
        return decibels.to_power(level + _MEGAHERTZ_DB)

    def noise(self, band: Band) -> Noise | Status:
        """Or the reason why it is not known."""
        if len(self.complete) < FEWEST_ROUNDS:
            gaps = (gap.status for pair in self.pairs for scan in pair for gap in scan.gaps)
            return next((each for each in gaps if each is not Status.SKIPPED), Status.SKIPPED)
        if not all(densities.is_rms(scan) for pair in self.complete for scan in pair):
            return Status.UNSUITABLE
        in_band = band.holds(self.frequency_hz) & np.isfinite(self.powers).all(axis=(0, 1))
        points = in_band & self.free
        if points.sum() <= _LEAST_FREE_SHARE * in_band.sum():
            return Status.MASKED
        return self._noise(points, float(points.sum() / in_band.sum()))

    def _noise(self, points: Mask, free_share: float) -> Noise:
        off, on = self.powers[:, :, points].mean(axis=2)
        rounds = len(off)
        # Few rounds may agree by luck, so the scatter of noise itself is the least that is assumed.
        least = float(densities.scatter(self.complete[0][0])[points].mean()) / points.sum() ** 0.5
        error = max((on - off).std(ddof=1), least * math.hypot(on.mean(), off.mean())) / rounds**0.5
        off_error = max(off.std(ddof=1), least * off.mean()) / rounds**0.5
        floor = float(self.power(self.floor)[points].mean()) if self.floor.is_whole else None
        in_off, in_on = (self._floor_in(state, floor) for state in (0, 1))
        added = float((on - off).mean())
        network = Estimate(added, added, float(error))
        net_attenuation_db = {_net_attenuation_db(scan) for pair in self.complete for scan in pair}
        if len(net_attenuation_db) > 1:
            low, high = added - in_on[1] + in_off[0], added - in_on[0] + in_off[1]
            network = Estimate(low, high, float(error))
        site_error = math.hypot(off_error, least * (floor or 0.0))
        least_read, most_read = float(off.mean()) - in_off[1], float(off.mean()) - in_off[0]
        # An antenna cannot give more noise than was read through it.
        credible = self.antenna[0] <= most_read + _CLEAR_OF_THE_FLOOR * site_error
        antenna = self.antenna if credible else UNKNOWN
        site = (least_read - antenna[1], most_read - antenna[0])
        return Noise(
            rounds=rounds,
            free_share=free_share,
            floor=floor,
            one_attenuation=floor is not None
            and net_attenuation_db == {_net_attenuation_db(self.floor)},
            antenna=antenna,
            site=site[1],
            network=network,
            rise_db=_rise(network, site, site_error),
        )

    def _floor_in(self, state: int, floor: float | None) -> Bounds:
        """The analyser's noise in those scans: it follows the attenuator."""
        if floor is None:
            return UNKNOWN
        more_db = [
            _net_attenuation_db(each[state]) - _net_attenuation_db(self.floor)
            for each in self.complete
        ]
        return floor * 10 ** (min(0, *more_db) / 10), floor * 10 ** (max(0, *more_db) / 10)


def _rise(network: Estimate, sites: Bounds, site_error: float) -> Estimate:
    """If the site's noise is lost under the bench's own, the rise has no upper bound."""
    measurable = _CLEAR_OF_THE_FLOOR * site_error
    site = max(sites[1], measurable)
    ratio = max(network.low / site, -0.99)
    high = math.inf
    if sites[0] >= measurable:
        # The quietest that the site may be gives the highest rise, and the greatest error.
        site, high = sites[0], max(network.high / sites[0], -0.99)
    error = (network.error + abs(ratio) * site_error) / site / (1 + ratio)
    low_db, high_db = (10 * math.log10(1 + each) for each in (ratio, high))
    return Estimate(low_db, max(low_db, high_db), decibels.DB_PER_UNIT * error)


def _net_attenuation_db(scan: StateScan) -> float:
    return float(scan.net_attenuation_db.max())
