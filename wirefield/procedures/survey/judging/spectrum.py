"""What a station's scans show, before any final reading."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from wirefield.analysis.ambient import NARROWBAND, PrescanOnOff, widened
from wirefield.analysis.apparatus import Apparatus
from wirefield.analysis.bursts import Bursts, short_look_allowances
from wirefield.analysis.decibels import power_sum
from wirefield.analysis.grids import grid_for, peak_on_grid
from wirefield.analysis.peaks import scalloping_db
from wirefield.analysis.scans import CorrectedScan
from wirefield.analysis.thresholds import QUIET_DB
from wirefield.analysis.verdict import suitability
from wirefield.core.readings import Reading
from wirefield.core.setups import Setup
from wirefield.core.units import Array, Mask
from wirefield.procedures.survey.station import Station

_STEP_DB = 0.1
"""A smaller change from one point to the next is the limit's slope, and not a step. A choice."""
_BESIDE_A_STEP_BANDWIDTHS = 0.01
"""Near enough to a step to read the same, and clearly on one side of it."""


def layer_of(
    station: Station, apparatus: Apparatus, grid: Array, scans: Mapping[Setup, Sequence[Reading]]
) -> CorrectedScan:
    """The scans in all of a station's poses as one, in the limit's unit."""
    poses = [scans.get(pose, ()) for pose in station.poses]
    combine = power_sum if station.adds_axes else np.maximum.reduce
    return peak_on_grid(apparatus, poses, grid, station.bandwidth_hz, station.limit.unit, combine)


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
        self.frequency_hz = grid_for(station.band, station.bandwidth_hz, prescans.values())
        self.peak = layer_of(station, apparatus, self.frequency_hz, prescans)
        self.ambient = layer_of(station, apparatus, self.frequency_hz, ambients)
        self._on_off = PrescanOnOff(
            self.peak, self.ambient, station.bandwidth_hz, self.points_in(1)
        )
        self._strictest_hz = self._strictest_frequencies()
        self.limit = station.limit_at(self._strictest_hz)
        self.corrections_db = self._corrections_at(self._strictest_hz)
        self.to_excess_db = self.corrections_db - self.limit

    @cached_property
    def bound_excess(self) -> Array:
        """How far over the limit a final reading could be, at the most."""
        station, peak = self.station, self.peak
        typical_db, unlucky_db = short_look_allowances(
            station.bandwidth_hz, peak.dwell_s, self.bursts.duty, station.detector, station.seconds
        )
        # Where its neighbours agree with it, a point is known not to have been unlucky.
        mean, error = self._on_off.smoothed
        of_noise = np.minimum(peak.level + unlucky_db, mean + 2 * error + typical_db)
        bound = np.maximum(peak.level + scalloping_db(peak.level), of_noise)
        return bound + station.headroom_db + self.to_excess_db

    @cached_property
    def bounds(self) -> bool:
        """Whether the prescan can show a pass: its settings suit, and it saw a whole burst."""
        wanted = (self.station.detector, self.station.bandwidth_hz)
        suits = all(suitability(each, *wanted).can_pass for each in self.peak.settings)
        watched = self.peak.dwell_s >= 0.95 * self.bursts.period_s
        return suits and watched and not self.bursts.too_rare

    @cached_property
    def usable(self) -> Mask:
        return np.isfinite(self.peak.level + self.limit) & ~self.peak.overloaded

    @property
    def smooth_peak(self) -> Array:
        return self._on_off.smoothed[0]

    @property
    def rise_db(self) -> Array:
        """On over off. Infinite where no ambient was read: nothing then clears the network."""
        return self._on_off.rise_db

    @property
    def ambient_floor(self) -> Array:
        return self._on_off.ambient_floor

    @property
    def occupied(self) -> Mask:
        """Where a transmitter stands out of the ambient, with its skirts. It may fade."""
        return self._on_off.occupied

    @cached_property
    def narrow(self) -> Mask:
        """Where a narrowband signal stands out of the prescan."""
        return NARROWBAND.stands_out(self.peak.level)

    @cached_property
    def quiet(self) -> Mask:
        beside_a_transmitter = widened(self.occupied, 2)
        loud = self.ambient.level + self.to_excess_db > -QUIET_DB
        return self.usable & ~beside_a_transmitter & ~loud

    @cached_property
    def shows_network(self) -> Mask:
        return self.usable & self._on_off.clear

    def index_of(self, frequency_hz: float) -> int:
        return int(np.searchsorted(self._midpoints_hz, frequency_hz))

    def points_in(self, bandwidths: float) -> int:
        step_hz = self.station.band.width_hz / max(len(self.frequency_hz) - 1, 1)
        return max(round(bandwidths * self.station.bandwidth_hz / step_hz), 1)

    def strongest_pose(self, index: int) -> Setup:
        return self.station.poses[int(self.peak.strongest[index])]

    def on_the_strict_side(self, frequency_hz: float) -> float:
        """That frequency, or else the strict side of a step in the limit that is as near."""
        index = self.index_of(frequency_hz)
        there_db = self._to_excess_at(np.array([frequency_hz]))[0]
        if _is_stricter(self.to_excess_db[index], there_db):
            return float(self._strictest_hz[index])
        return frequency_hz

    def stricter(self, points: slice | int, than: int) -> Mask:
        """Whether the limit steps down from one point to the others."""
        return _is_stricter(self.to_excess_db[points], self.to_excess_db[than])

    def _strictest_frequencies(self) -> Array:
        """Each point's own, or the strict side of a step in the limit that it is the nearest to.

        A carrier just inside a protected band may show best at a point just outside.
        """
        station, chosen = self.station, self.frequency_hz.copy()
        ends = [(each.band.start_hz, each.band.stop_hz) for each in station.limit.segments]
        beside_hz = _BESIDE_A_STEP_BANDWIDTHS * station.bandwidth_hz
        sides = (np.array(ends) + np.array([beside_hz, -beside_hz])).ravel()
        sides = sides[station.band.holds(sides)]
        if len(sides):
            points = np.searchsorted(self._midpoints_hz, sides)
            sides_db = self._to_excess_at(sides)
            steps = np.flatnonzero(_is_stricter(sides_db, self._to_excess_at(chosen[points])))
            for step in steps[np.argsort(sides_db[steps])]:
                chosen[points[step]] = sides[step]
        return chosen

    def _corrections_at(self, frequency_hz: Array) -> Array:
        station = self.station
        corrections = station.corrections(station.inside(frequency_hz), station.detector, None)
        return np.zeros_like(frequency_hz) + sum(db for _, db in corrections)

    def _to_excess_at(self, frequency_hz: Array) -> Array:
        return self._corrections_at(frequency_hz) - self.station.limit_at(frequency_hz)

    @cached_property
    def _midpoints_hz(self) -> Array:
        return (self.frequency_hz[1:] + self.frequency_hz[:-1]) / 2


def _is_stricter(to_excess_db: Array, other_db: Array) -> Mask:
    """Any limit is stricter than none."""
    return np.isfinite(to_excess_db) & ~(to_excess_db <= other_db + _STEP_DB)
