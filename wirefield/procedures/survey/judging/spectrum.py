"""What a station's scans show, before any final reading."""

from collections import Counter
from dataclasses import replace
from functools import cached_property

import numpy as np

from wirefield.analysis.ambient import NARROWBAND, PEAK_TRANSMITTERS, PrescanOnOff, widened
from wirefield.analysis.bursts import Bursts, short_look_allowances
from wirefield.analysis.peaks import scalloping_db
from wirefield.analysis.repeats import ComingAndGoing, stands_out_in_rms
from wirefield.analysis.sample_detector import time_per_point_s
from wirefield.analysis.scans import CorrectedScan
from wirefield.analysis.thresholds import ALIKE_DB, BEYOND_FADING_DB, QUIET_DB, UNLIKE_FADING_DB
from wirefield.analysis.verdict import suitability
from wirefield.core.setups import Setup
from wirefield.core.units import Array, Mask
from wirefield.procedures.survey import labels
from wirefield.procedures.survey.judging.scans import GLIMPSES, PEAK_SCANS, RMS_WATCH, StationScans

_STEP_DB = 0.1
"""A smaller change from one point to the next is the limit's slope, and not a step. A choice."""
_BESIDE_A_STEP_BANDWIDTHS = 0.01
"""Near enough to a step to read the same, and clearly on one side of it."""


POINTS_PER_BANDWIDTH = 2
WATCH_TOLERANCE = 0.95
"""An analyser rounds its sweep time."""

_ON_A_SKIRT_DB = 6.0
"""A burst may have been seen half a bandwidth off tune, since only a whole one is watched."""


class Spectrum:
    """Levels are in the limit's unit; those named `excess` include the method's corrections.

    Without `repeats`, only the prescan and the first ambient count.
    """

    def __init__(self, scans: StationScans, bursts: Bursts, *, repeats: bool = True) -> None:
        self.station = station = scans.station
        self.bursts = bursts
        self.frequency_hz = grid = scans.grid()
        self._scans, self.sampled_bursts = scans, scans.sampled_bursts
        self.prescan = scans.layer(grid, labels.PRESCAN)
        self.peak, self.ambient = self.prescan, scans.first_ambient(grid)
        self.new = self.seen_off = self.seen_without = self._hidden = np.zeros(len(grid), bool)
        if repeats and self.prescan.readings:
            self._take_in_the_repeats()
        self._on_off = PrescanOnOff(
            self.peak, self.ambient, station.bandwidth_hz, self.points_in(1)
        )
        self._strictest_hz = self._strictest_frequencies()
        self.limit = station.limit_at(self._strictest_hz)
        self.corrections_db = self._corrections_at(self._strictest_hz)
        self.to_excess_db = self.corrections_db - self.limit

    def _take_in_the_repeats(self) -> None:
        """Sets `new`, `seen_off` and `seen_without`, which `ComingAndGoing` defines."""
        scans, grid = self._scans, self.frequency_hz
        on = scans.repeated(self.prescan, PEAK_SCANS, self.bursts.duty)
        highest = scans.layer(grid, *PEAK_SCANS, *GLIMPSES)
        changes = ComingAndGoing(
            replace(on, highest=highest.level), scans.repeated(self.ambient, labels.AMBIENTS, 1.0)
        )
        self.new, level = changes.new & ~changes.seen_without, changes.level
        self.seen_off, self.seen_without = changes.seen_off, changes.seen_without
        self._hidden = changes.hidden
        if scans.has(RMS_WATCH):
            lines = stands_out_in_rms(scans.layer(grid, RMS_WATCH).level)
            lines &= ~self.seen_off & ~widened(PEAK_TRANSMITTERS.stands_out(changes.ambient), 2)
            self.new, level = self.new | lines, np.where(lines, highest.level, level)
        strongest = np.where(self.new, highest.strongest, self.prescan.strongest)
        self.peak = replace(self.prescan, level=level, strongest=strongest)
        if scans.has(labels.SECOND_AMBIENT):
            both = scans.layer(grid, *labels.AMBIENTS)
            known = self.ambient.scanned | (both.scanned & np.isfinite(changes.ambient))
            self.ambient = replace(both, level=changes.ambient, scanned=known)

    @cached_property
    def new_lines(self) -> Mask:
        """Those of the `new` points that belong to a narrow signal, or to a short burst."""
        reach = self.points_in(2)
        return np.asarray(self.new & ~widened(~widened(~self.new, reach), reach))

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
        bound = bound + _ON_A_SKIRT_DB * self.new_lines
        return np.asarray(bound + station.headroom_db + self.to_excess_db)

    @cached_property
    def bounds(self) -> bool:
        """Whether the prescan can show a pass: its settings suit, and it saw a whole burst.

        A sample detector never sees a whole burst. It can pass only where it has met none.
        """
        wanted = (self.station.detector, self.station.bandwidth_hz)
        suits = all(suitability(each, *wanted).can_pass for each in self.peak.settings)
        if self.peak.sampled:
            return suits and not self.sampled_bursts
        watched = self.peak.dwell_s >= WATCH_TOLERANCE * self.bursts.period_s
        return suits and watched and not self.bursts.too_rare

    @cached_property
    def usable(self) -> Mask:
        return np.isfinite(self.peak.level + self.limit) & ~self.peak.overloaded

    @property
    def smooth_peak(self) -> Array:
        return self._on_off.smoothed[0]

    @cached_property
    def rise_db(self) -> Array:
        """On over off. Infinite where no ambient was read: nothing then clears the network.

        A transmitter that was learnt at another place is stepped round, as far as it may fade.
        """
        rise_db, ambients = self._on_off.rise_db, self._hidden
        if self._scans.borrowed:
            ambients = ambients | (
                self.near_a_carrier & ~self.checked & (rise_db < BEYOND_FADING_DB)
            )
        return np.where(ambients, np.minimum(rise_db, 0.0), rise_db)

    @cached_property
    def checked(self) -> Mask:
        """Where a second ambient was read."""
        return self._scans.layer(self.frequency_hz, labels.SECOND_AMBIENT).scanned

    @cached_property
    def transmitters(self) -> Array:
        """1 on and beside a transmitter that both the first ambient and the prescan had; else 0."""
        first = self._scans.first_ambient(self.frequency_hz).level
        both = PEAK_TRANSMITTERS.stands_out(first) & NARROWBAND.stands_out(self.prescan.level)
        return widened(both, 1).astype(np.float64)

    @cached_property
    def near_a_carrier(self) -> Mask:
        """There, and as far out as its skirts reach when it fades up, short of another peak."""
        level = self.peak.level
        tops = (level >= np.roll(level, 1)) & (level >= np.roll(level, -1))
        own = tops & ~self.occupied & (self._on_off.rise_db >= UNLIKE_FADING_DB)
        near = widened(self.on_a_carrier, self.points_in(1)) & ~widened(own, 1)
        return np.asarray(near | (self.on_a_carrier & self.occupied))

    @cached_property
    def on_a_carrier(self) -> Mask:
        """Where the ambient has had a narrowband signal, in its first scan or since."""
        if not self._scans.has(labels.SECOND_AMBIENT):
            return self.occupied
        highest = self._scans.layer(self.frequency_hz, *labels.AMBIENTS).level
        carriers = widened(NARROWBAND.stands_out(highest), 2)
        return np.asarray(carriers | (self.occupied & ~self.seen_off))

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
        return np.asarray(self.usable & self._on_off.clear & (self.rise_db > 0))

    @property
    def at_once(self) -> bool:
        """Whether it was scanned in the time domain: a wide signal is then watched no longer."""
        return any(used.time_domain for used in self.prescan.settings)

    @cached_property
    def final_scan(self) -> CorrectedScan:
        """The highest of the scans with the final detector. NaN where there is none."""
        return self._scans.layer(self.frequency_hz, labels.EXHAUSTIVE)

    @cached_property
    def in_every_scan(self) -> Mask:
        """Where each of several time-domain scans had the peak, beside the final detector.

        However far under it that reads, it has not merely met a burst too late for its meter.
        """
        scans = self._scans.by_pose(labels.EXHAUSTIVE)
        counts = (Counter(scan.trace.band for scan in pose).values() for pose in scans)
        if not self.at_once or min(min(count, default=0) for count in counts) < 2:
            return np.zeros(len(self.frequency_hz), bool)
        kinds = (*PEAK_SCANS, labels.QUICK_LOOK)
        lowest = self._scans.layer(self.frequency_hz, *kinds, repeat=np.fmin)
        return np.asarray(lowest.level >= self.smooth_peak - ALIKE_DB)

    @cached_property
    def watch_s(self) -> float:
        """How long every bandwidth was watched or sampled: in all axes, or else in one pose."""
        times_s = (
            min(map(time_per_point_s, scan.readings)) if scan.sampled else scan.dwell_s
            for scan in self._whole_scans
        )
        return max(times_s, default=0.0) * (1 if self.at_once else POINTS_PER_BANDWIDTH)

    @property
    def samples(self) -> int:
        """How often a sample detector read every bandwidth. 0 for any other detector."""
        dwell_s = max((scan.dwell_s for scan in self._whole_scans if scan.sampled), default=0.0)
        return round(dwell_s * self.station.bandwidth_hz * POINTS_PER_BANDWIDTH)

    @cached_property
    def _whole_scans(self) -> list[CorrectedScan]:
        station, whole = self.station, []
        for kind in (labels.PRESCAN, labels.WATCH, labels.EXHAUSTIVE):
            if not self._scans.has(kind):
                continue
            combine = None if station.adds_axes else np.fmax.reduce
            scan = self._scans.layer(self.frequency_hz, kind, combine=combine)
            if scan.known[self.usable].all():
                whole.append(scan)
        return whole

    def is_the_networks(self, index: int) -> bool:
        """By the scans alone. A transmitter may have faded up since, so it needs a greater rise."""
        fades = self.near_a_carrier[index] and self.rise_db[index] < BEYOND_FADING_DB
        return bool(self.shows_network[index] and not (fades or self.seen_off[index]))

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
