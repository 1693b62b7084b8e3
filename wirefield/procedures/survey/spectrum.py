"""What a station's scans show, before any final reading."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from wirefield.core.readings import Reading
from wirefield.core.setups import Setup
from wirefield.core.units import Array, Mask
from wirefield.procedures.engine.apparatus import Apparatus
from wirefield.procedures.survey.bursts import Bursts, noise_peak_db, short_look_allowances
from wirefield.procedures.survey.carriers import scalloping_db, skirts
from wirefield.procedures.survey.layers import grid_of, layer_of
from wirefield.procedures.survey.smoothing import block_quantile, smooth
from wirefield.procedures.survey.station import Station
from wirefield.procedures.survey.suitability import suitability

RISE_DB = 2.0
"""The least rise over the ambient that counts as the network's signal."""
QUIET_DB = 6.0
"""How far under the limit the ambient is at a quiet frequency."""
UNLIKE_FADING_DB = 10.0
"""A rise that a fading transmitter seldom makes."""

_STANDS_OUT_DB = 7.0
_FLOOR_BLOCK = 96


class Spectrum:
    """Levels are in the limit's unit; those named `excess` include the method's corrections."""

    def __init__(
        self,
        station: Station,
        apparatus: Apparatus,
        prescans: Mapping[Setup, Sequence[Reading]],
        ambients: Mapping[Setup, Sequence[Reading]],
        bursts: Bursts,
    ) -> None:
        self.station = station
        self.bursts = bursts
        self.frequency_hz = grid_of(station, prescans)
        self.peak = layer_of(station, apparatus, self.frequency_hz, prescans)
        self.ambient = layer_of(station, apparatus, self.frequency_hz, ambients)
        self.limit = station.limit_at(self.frequency_hz)
        corrections = station.corrections(station.inside(self.frequency_hz), station.detector, None)
        self.corrections_db = sum((db for _, db in corrections), np.zeros_like(self.limit))
        self.to_excess_db = self.corrections_db - self.limit

    @cached_property
    def bound_excess(self) -> Array:
        """How far over the limit a final reading could be, at the most."""
        station, peak = self.station, self.peak
        typical_db, unlucky_db = short_look_allowances(
            station.bandwidth_hz, peak.dwell_s, self.bursts.duty, station.detector, station.seconds
        )
        # Where its neighbours agree with it, a point is known not to have been unlucky.
        mean, error = self._smoothed
        of_noise = np.minimum(peak.level + unlucky_db, mean + 2 * error + typical_db)
        bound = np.maximum(peak.level + scalloping_db(peak.level), of_noise)
        return bound + station.headroom_db + self.to_excess_db

    @cached_property
    def bounds(self) -> bool:
        """Whether the prescan can show a pass: its settings suit, and it saw a whole burst."""
        wanted = (self.station.detector, self.station.bandwidth_hz)
        suits = all(suitability(each, *wanted).can_pass for each in self.peak.settings)
        return suits and self.peak.dwell_s >= 0.95 * self.bursts.period_s

    @cached_property
    def usable(self) -> Mask:
        return np.isfinite(self.peak.level + self.limit) & ~self.peak.overloaded

    @property
    def smooth_peak(self) -> Array:
        return self._smoothed[0]

    @cached_property
    def _smoothed(self) -> tuple[Array, Array]:
        return smooth(self.peak.level)

    @cached_property
    def rise_db(self) -> Array:
        """On over off. Infinite where no ambient was read: nothing then clears the network."""
        width_hz = self.station.bandwidth_hz
        longer_look_db = noise_peak_db(self.peak.dwell_s, width_hz) - noise_peak_db(
            self.ambient.dwell_s, width_hz
        )
        noise = smooth(self.ambient.level)[0] + max(longer_look_db, 0.0)
        rise = np.where(
            self.occupied, self.peak.level - self.ambient.level, self.smooth_peak - noise
        )
        return np.where(self.ambient.scanned, rise, np.inf)

    @cached_property
    def ambient_floor(self) -> Array:
        return block_quantile(self.ambient.level, 0.25, _FLOOR_BLOCK)

    @cached_property
    def occupied(self) -> Mask:
        """Where a transmitter stands out of the ambient, with its skirts. It may fade."""
        stands_out = self.ambient.level > self.ambient_floor + _STANDS_OUT_DB
        level = self.peak.level
        tops = stands_out & (level >= np.roll(level, 1)) & (level >= np.roll(level, -1))
        return stands_out | skirts(level, tops, 1 / self.points_in(1))

    @cached_property
    def narrow(self) -> Mask:
        """Where a narrowband signal stands out of the prescan."""
        floor = block_quantile(self.peak.level, 0.5, _FLOOR_BLOCK // 4)
        return self.peak.level > floor + _STANDS_OUT_DB

    @cached_property
    def quiet(self) -> Mask:
        beside_a_transmitter = np.convolve(self.occupied, np.ones(5))[2:-2] > 0
        loud = self.ambient.level + self.to_excess_db > -QUIET_DB
        return self.usable & ~beside_a_transmitter & ~loud

    @cached_property
    def shows_network(self) -> Mask:
        return self.usable & (self.rise_db >= np.where(self.occupied, UNLIKE_FADING_DB, RISE_DB))

    def index_of(self, frequency_hz: float) -> int:
        return int(np.searchsorted(self._midpoints_hz, frequency_hz))

    def points_in(self, bandwidths: float) -> int:
        step_hz = self.station.band.width_hz / max(len(self.frequency_hz) - 1, 1)
        return max(round(bandwidths * self.station.bandwidth_hz / step_hz), 1)

    def strongest_pose(self, index: int) -> Setup:
        return self.station.poses[int(self.peak.strongest[index])]

    @cached_property
    def _midpoints_hz(self) -> Array:
        return (self.frequency_hz[1:] + self.frequency_hz[:-1]) / 2
