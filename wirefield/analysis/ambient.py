"""A scan with the network on against one with it off: what in it is the network's own.

The rules differ only as the scans do, and each says why. "A choice" is a figure that no standard
gives, and that the tests check on simulated sites alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property

import numpy as np

from wirefield.analysis.apparatus import Apparatus
from wirefield.analysis.bursts import noise_peak_db
from wirefield.analysis.decibels import subtract_ambient_db
from wirefield.analysis.peaks import skirts
from wirefield.analysis.scans import CorrectedScan
from wirefield.analysis.smoothing import block_quantile, smooth
from wirefield.analysis.thresholds import RISE_DB, UNLIKE_FADING_DB
from wirefield.core.results import Emission
from wirefield.core.units import Array, Mask

CLEAR_DB = 6.0
"""The least rise over the ambient at which a single point's level is quoted as the network's. The
ambient then adds at most 1.26 dB. A choice, like the 6 dB that CISPR 16-2-1 asks for between an
ambient and the limit."""

_SPIKE_DB = 3.0
"""A point with twice the power of those two steps away is narrowband."""


@dataclass(frozen=True)
class CarrierRule:
    """A narrowband signal is what stands `above_db` over the floor around it."""

    above_db: float
    floor_quantile: float = 0.25
    """The lower quartile is still noise in a broadcast band that is three quarters full."""
    floor_points: int = 96
    """A choice: 48 bandwidths at half-bandwidth steps, about the width of a broadcast band."""
    skirt_points: int = 0
    """How many points on either side go with it."""

    def floor(self, level: Array) -> Array:
        """The level of the noise between the signals."""
        return block_quantile(level, self.floor_quantile, self.floor_points)

    def stands_out(self, level: Array) -> Mask:
        """Where there is such a signal, or its skirt."""
        if not len(level):
            return np.zeros(0, dtype=bool)
        return widened(level > self.floor(level) + self.above_db, self.skirt_points)


PEAK_TRANSMITTERS = CarrierRule(7.0)
"""For a short look with the peak detector. A choice: in 1 ms and 9 kHz, about one point of noise in
a thousand stands so far over its lower quartile."""
NARROWBAND = replace(PEAK_TRANSMITTERS, floor_quantile=0.5, floor_points=24)
"""For a prescan with the network on, whose floor must follow the edges of a modem's notches."""
RMS_TRANSMITTERS = CarrierRule(4.0, skirt_points=2)
"""For RMS scans, which scatter far less, and whose mean power a weak carrier would spoil. A choice.
Two points are one bandwidth."""
HELD_TRANSMITTERS = CarrierRule(CLEAR_DB, floor_quantile=0.5, floor_points=40, skirt_points=1)
"""For bins of 50 kHz. Over 96 of them the ambient's own slope would stand out, so the floor is the
median of 2 MHz. A choice."""


class Ambient(StrEnum):
    """How the network is told from everything else."""

    SWITCH_OFF = "switch-off"
    MOVE_AWAY = "move-away"
    """The network stays on; its field must fall at three times the distance."""
    NULL = "null"
    """The network stays on; the loop is nulled on it."""
    NONE = "none"
    """A screened room or a bench: whatever is read comes from the equipment."""


@dataclass(frozen=True)
class AmbientRule:
    """When a level with the network on counts as the network's."""

    transmitters: CarrierRule | None
    """Finds them in the ambient. `None` where the ambient is steady, and none is left out."""
    rise_db: float = CLEAR_DB
    """The least rise over the ambient."""
    on_a_transmitter_db: float = np.inf
    """The least rise where a transmitter is, which may have faded up between the scans."""
    spike_db: float | None = None
    """The least rise of a narrowband signal where the ambient shows no transmitter."""


LABORATORY = AmbientRule(None)
"""On a bench or a test site."""
RMS_ON_SITE = AmbientRule(RMS_TRANSMITTERS)
"""For the densities of notches, noise and antenna correlation."""
HELD_ON_SITE = AmbientRule(HELD_TRANSMITTERS, spike_db=25.0)
"""For SM.2157 Annex 6. Nothing is read twice there, so a transmitter that was in a deep fade during
the ambient is told only by being narrow. 25 dB is a choice: Rayleigh fading is that far under its
mean for 0.3 % of the time."""
PRESCAN = AmbientRule(PEAK_TRANSMITTERS, RISE_DB, UNLIKE_FADING_DB)
"""For a survey. Its scans are smoothed, and a final measurement checks each suspect, so the least
rise that SM.2157 corrects for is enough."""


@dataclass(frozen=True, eq=False)
class OnOff:
    """Two scans of one band. Every array is on the points of `on`."""

    on: CorrectedScan
    off: CorrectedScan
    rule: AmbientRule

    @cached_property
    def ambient(self) -> Array:
        """The level with the network off."""
        return self.off.at(self.on.frequency_hz)

    @cached_property
    def background(self) -> Array:
        """The most that `on` would have read without the network.

        The ambient may be the analyser's own noise, which rises with its attenuation. So it is
        raised by any that was added; or, where that noise is known, as far as the noise reaches.
        """
        extra_db = np.fmax(extra_attenuation_db(self.on, self.off), 0.0)
        if self.on.analyser_noise is None or self.off.analyser_noise is None:
            return self.ambient + extra_db
        noise = np.minimum(self.off.analyser_noise + extra_db, self.on.analyser_noise)
        return np.where(extra_db > 0, np.maximum(self.ambient, noise), self.ambient)

    @cached_property
    def rise_db(self) -> Array:
        """On over the background."""
        return self.on.level - self.background

    @cached_property
    def occupied(self) -> Mask:
        """Where a transmitter is on the air."""
        if self.rule.transmitters is None:
            return np.zeros(len(self.ambient), dtype=bool)
        return self.rule.transmitters.stands_out(self.ambient)

    @cached_property
    def clear(self) -> Mask:
        """Where the level is the network's."""
        rule, level = self.rule, self.on.level
        needed_db: Array | float = rule.rise_db
        if rule.spike_db is not None:
            beside = np.pad(level, 2, "edge")
            spikes = level > np.fmax(beside[:-4], beside[4:]) + _SPIKE_DB
            needed_db = np.where(widened(spikes, 1), rule.spike_db, needed_db)
        return self.rise_db >= np.where(self.occupied, rule.on_a_transmitter_db, needed_db)

    @cached_property
    def own(self) -> Array:
        """The network's level with the ambient's power taken out; NaN where it is not clear.

        A background that is only an upper bound is not taken out, since the level would be low.
        """
        taken_out = self.ambient if self.on.analyser_noise is None else self.background
        own = self.on.level + subtract_ambient_db(self.on.level - taken_out)
        return np.where(self.clear, own, np.nan)

    def highest(self, apparatus: Apparatus) -> Emission | None:
        """The highest point that is clear of the ambient, as read."""
        if not self.clear.any():
            return None
        index = int(np.argmax(np.where(self.clear, self.on.level, -np.inf)))
        return replace(self.on.emission(apparatus, index), ambient=float(self.ambient[index]))


class PrescanOnOff(OnOff):
    """A peak prescan and its ambient on one grid, smoothed so that a small rise shows.

    Extra attenuation is left to the final measurements: here it can only add suspects.
    """

    def __init__(
        self, on: CorrectedScan, off: CorrectedScan, bandwidth_hz: float, points_per_bandwidth: int
    ) -> None:
        super().__init__(on, off, PRESCAN)
        self._bandwidth_hz = bandwidth_hz
        self._points_per_bandwidth = points_per_bandwidth

    @cached_property
    def smoothed(self) -> tuple[Array, Array]:
        """The local mean of the prescan, and its standard error."""
        return smooth(self.on.level)

    @cached_property
    def ambient_floor(self) -> Array:
        return PEAK_TRANSMITTERS.floor(self.off.level)

    @cached_property
    def background(self) -> Array:
        """The smoothed ambient, raised by what the peak of noise gains in a longer look."""
        on_db, off_db = (noise_peak_db(s.dwell_s, self._bandwidth_hz) for s in (self.on, self.off))
        return smooth(self.off.level)[0] + max(on_db - off_db, 0.0)

    @cached_property
    def rise_db(self) -> Array:
        """On over off. Infinite where no ambient was read: nothing then clears the network."""
        rise_db = np.where(
            self.occupied, self.on.level - self.off.level, self.smoothed[0] - self.background
        )
        return np.where(self.off.scanned, rise_db, np.inf)

    @cached_property
    def occupied(self) -> Mask:
        """Where a transmitter is on the air, or the prescan shows no more than its skirts."""
        stands_out = self.off.level > self.ambient_floor + PEAK_TRANSMITTERS.above_db
        level = self.on.level
        tops = stands_out & (level >= np.roll(level, 1)) & (level >= np.roll(level, -1))
        return stands_out | skirts(level, tops, 1 / self._points_per_bandwidth)


def extra_attenuation_db(scan: CorrectedScan, reference: CorrectedScan) -> Array:
    """At each point of `scan`, how much more net attenuation it was read with than `reference`."""
    return scan.net_attenuation_db - reference.at(scan.frequency_hz, reference.net_attenuation_db)


def analyser_noise_range(power: float, extra_db: Sequence[float]) -> tuple[float, float]:
    """The least and most power of the analyser's noise, in scans with that extra attenuation.

    `power` was read on a load. The noise follows the attenuator by no more than its whole step.
    """
    return power * 10 ** (min(0, *extra_db) / 10), power * 10 ** (max(0, *extra_db) / 10)


def widened(marked: Mask, points: int) -> Mask:
    """`marked`, and that many points on either side of each mark."""
    wider: Mask = np.convolve(np.pad(marked, points), np.ones(2 * points + 1), "valid") > 0
    return wider
