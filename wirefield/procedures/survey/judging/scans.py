"""A station's scans, sorted by what they are and brought onto one grid."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from wirefield.analysis.apparatus import Apparatus
from wirefield.analysis.bursts import noise_peak_db
from wirefield.analysis.decibels import power_sum
from wirefield.analysis.grids import grid_for, peak_on_grid
from wirefield.analysis.isolated import find_clicks
from wirefield.analysis.repeats import Repeated
from wirefield.analysis.scans import CorrectedScan
from wirefield.core.detectors import Detector
from wirefield.core.readings import Reading
from wirefield.core.setups import Setup
from wirefield.core.units import Array
from wirefield.procedures.survey import labels
from wirefield.procedures.survey.station import Station

RMS_WATCH = f"{labels.WATCH}, RMS"
PEAK_SCANS = (labels.PRESCAN, labels.WATCH, labels.RESCAN)
GLIMPSES = (labels.QUICK_LOOK, labels.RMS_SCAN, labels.EXHAUSTIVE)
"""They read lower than the prescan, unless they meet a signal that it missed."""
_WITH_FINALS = (labels.QUICK_LOOK, *PEAK_SCANS, labels.SECOND_AMBIENT)
"""In the time domain, these scans are taken with the final detectors beside peak."""
_RMS_OF = {labels.PRESCAN: labels.RMS_SCAN, labels.WATCH: RMS_WATCH}


class StationScans:
    """The scans in each of a station's poses, in the order that they were taken."""

    def __init__(self, station: Station, apparatus: Apparatus) -> None:
        self.station = station
        self.borrowed = False
        """Whether its first ambient was read at another place."""
        self.sampled_bursts = False
        """Whether a sample detector has met bursts, in any reading with the network on."""
        self._apparatus = apparatus
        self._taken: list[tuple[str, Setup, Reading]] = []
        self._at_once: defaultdict[object, defaultdict[Detector | None, list[Reading]]]
        self._at_once = defaultdict(lambda: defaultdict(list))
        """The time-domain scans of each set-up and band, by detector."""
        self._unclicked: dict[object, tuple[int, dict[Reading, Reading]]] = {}
        """For each of those, the count of clicks, and the scans that had one without it."""
        self._on = {pose: [pose] for pose in station.poses}
        self._off: defaultdict[Setup | None, list[Setup]] = defaultdict(list)
        for pose in station.poses:
            self._off[station.switched_pose(pose)].append(pose)

    def add(self, reading: Reading) -> bool:
        """Keeps a scan if it is one of this station's, and says whether it is."""
        kind, detector = reading.label, reading.settings.detector
        poses = (self._off if kind in labels.AMBIENTS else self._on).get(reading.setup, ())
        if reading.settings.time_domain and kind in _WITH_FINALS:
            if poses:
                self._at_once[reading.setup, reading.trace.band][reading.asked].append(reading)
                self._unclicked.pop((reading.setup, reading.trace.band), None)
            is_final = reading.asked is self.station.detector and kind not in labels.AMBIENTS
            self._taken += [(labels.EXHAUSTIVE, pose, reading) for pose in poses if is_final]
            if detector not in (Detector.PEAK, Detector.RMS):
                return bool(poses)
        if detector is Detector.RMS:
            kind = _RMS_OF.get(kind, kind)
        wanted = {labels.RMS_SCAN: Detector.RMS, labels.EXHAUSTIVE: self.station.detector}
        if detector is not wanted.get(kind, detector):
            return False
        self._taken += [(kind, pose, reading) for pose in poses]
        return bool(poses)

    def borrow_ambient(self, ambients: Iterable[Reading]) -> bool:
        """Takes the first place's ambient scans that suit every pose. Says whether any did."""
        station = self.station
        wanted = {_anywhere(off): off for off in self._off if off}
        by_place: defaultdict[object, list[Reading]] = defaultdict(list)
        for reading in ambients:
            if _anywhere(reading.setup) in wanted and reading.trace.band.centre_hz in station.band:
                by_place[reading.setup.position].append(reading)
        for position, readings in by_place.items():
            if self._cover_every_pose(readings):
                for reading in readings:
                    self.add(replace(reading, setup=wanted[_anywhere(reading.setup)]))
                self.borrowed = all(off.position != position for off in wanted.values())
                return True
        return False

    def has_whole_ambient(self) -> bool:
        return self._cover_every_pose(r for kind, _, r in self._taken if kind == labels.AMBIENT)

    def _cover_every_pose(self, readings: Iterable[Reading]) -> bool:
        width_hz: defaultdict[Setup, float] = defaultdict(float)
        for reading in readings:
            width_hz[_anywhere(reading.setup)] += reading.trace.band.width_hz
        least_hz = self.station.band.width_hz * 0.99
        return all(width_hz[_anywhere(off)] >= least_hz for off in self._off if off)

    def has(self, *kinds: str) -> bool:
        return any(kind in kinds for kind, _, _ in self._taken)

    def by_pose(self, *kinds: str) -> list[list[Reading]]:
        """The scans of those kinds, for each of the station's poses."""
        found: dict[Setup, list[Reading]] = {pose: [] for pose in self.station.poses}
        for kind, pose, reading in self._taken:
            if kind in kinds:
                cleaned = self._without_clicks((reading.setup, reading.trace.band))[1]
                found[pose].append(cleaned.get(reading, reading))
        return list(found.values())

    @property
    def clicks(self) -> int:
        """How many isolated clicks are left out of the time-domain scans."""
        return sum(self._without_clicks(kind)[0] for kind in self._at_once)

    def _without_clicks(self, kind: object) -> tuple[int, dict[Reading, Reading]]:
        if kind not in self._at_once:
            return 0, {}
        if kind not in self._unclicked:
            self._unclicked[kind] = _without_clicks(self._at_once[kind], self.station.bandwidth_hz)
        return self._unclicked[kind]

    def grid(self) -> Array:
        return grid_for(self.station.band, self.station.bandwidth_hz, self.by_pose(labels.PRESCAN))

    def layer(
        self,
        grid: Array,
        *kinds: str,
        repeat: Callable[[Array, Array], Array] = np.fmax,
        combine: Callable[[Array], Array] | None = None,
    ) -> CorrectedScan:
        """The scans of those kinds as one, in the limit's unit. Axes add, unless `combine` says."""
        station = self.station
        combine = combine or (power_sum if station.adds_axes else np.maximum.reduce)
        poses, unit = self.by_pose(*kinds), station.limit.unit
        return peak_on_grid(
            self._apparatus, poses, grid, station.bandwidth_hz, unit, combine, repeat
        )

    def first_ambient(self, grid: Array) -> CorrectedScan:
        """Where a pose was skipped, that of the others: it is then too low, and masks less."""
        poses = self.by_pose(labels.AMBIENT)
        if all(poses) or not any(poses):
            return self.layer(grid, labels.AMBIENT)
        read = [index for index, readings in enumerate(poses) if readings]
        combine = power_sum if self.station.adds_axes else np.maximum.reduce
        partial = self.layer(grid, labels.AMBIENT, combine=lambda levels: combine(levels[read]))
        return replace(partial, scanned=np.isfinite(partial.level))

    def repeated(self, first: CorrectedScan, kinds: tuple[str, ...], duty: float) -> Repeated:
        """The peak scans of those kinds, of which `first` is the first."""
        if not self.has(*kinds[1:]):
            return Repeated(first.level, first.level, first.level, first.level)
        highest, lowest, latest = (
            self.layer(first.frequency_hz, *kinds, repeat=repeat)
            for repeat in (np.fmax, np.fmin, lambda _, later: later)
        )
        crests_db = [
            noise_peak_db((used.dwell_s or 0.0) * duty, self.station.bandwidth_hz)
            for used in highest.settings
        ]
        longer_look_db = float(np.ptp(crests_db))
        return Repeated(first.level, highest.level, lowest.level, latest.level, longer_look_db)


def _without_clicks(
    scans: Mapping[Detector | None, Sequence[Reading]], bandwidth_hz: float
) -> tuple[int, dict[Reading, Reading]]:
    """The count of isolated clicks in like scans, and each scan that has one, without it."""
    shapes = {(len(own), len(scan.trace)) for own in scans.values() for scan in own}
    if len(shapes) > 1 or not {Detector.PEAK, Detector.AVERAGE} <= scans.keys():
        return 0, {}
    levels = {asked: np.array([s.trace.level for s in own]) for asked, own in scans.items()}
    trace = scans[Detector.PEAK][0].trace
    per_bandwidth = bandwidth_hz * (len(trace) - 1) / trace.band.width_hz
    clicks = find_clicks(levels[Detector.PEAK], levels[Detector.AVERAGE], per_bandwidth)
    if clicks is None:
        return 0, {}
    cleaned = {
        scan: replace(scan, trace=replace(scan.trace, level=level.copy()))
        for asked, own in scans.items()
        for scan, level, clicked in zip(
            own, clicks.left_out(levels[asked]), clicks.scans, strict=True
        )
        if clicked
    }
    return int(clicks.scans.sum()), cleaned


def _anywhere(setup: Setup) -> Setup:
    return setup.but(position=None, equipment=None)
