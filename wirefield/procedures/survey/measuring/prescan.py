"""A station's scans: the ambient, the burst period, the prescan, and the watch before a pass."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from wirefield.analysis.bursts import BURSTY_DB, WATCHES_S, find_bursts
from wirefield.analysis.peaks import zoomed_peaks
from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.readings import Reading
from wirefield.core.setups import Network, Setup
from wirefield.core.trace import Trace
from wirefield.core.units import Mask
from wirefield.instruments.analysers.requests import (
    METER_SETTLING_S,
    Request,
    Scan,
    Spot,
    ZeroSpan,
    least_time,
)
from wirefield.procedures.engine.run import Run, last_setup, watches_at_once
from wirefield.procedures.survey import labels
from wirefield.procedures.survey.judging.spectrum import POINTS_PER_BANDWIDTH, WATCH_TOLERANCE
from wirefield.procedures.survey.judging.station_data import StationData
from wirefield.procedures.survey.measuring.time_domain import FreshScans, point_of
from wirefield.procedures.survey.station import Station

_LEAST_DWELL_S = 3e-3
"""A busy HomePlug modem's frame, so that each point sees at least one."""
_LEAST_SAMPLES = 10
"""Independent samples of noise at each point: a narrow filter needs a longer dwell."""
_QUICK_LOOK_S = 1.0
_WATCHED_PARTS = 6
"""A choice: modems that share the band seldom divide it finer."""
_WORTH_WATCHING_DB = 6.0
"""Over the ambient. Tuned: below it, the scatter of noise looks like a signal."""
_ZOOM_BANDWIDTHS = 5
_ZOOM_STEPS_PER_BANDWIDTH = 16
"""A carrier half such a step off tune loses 0.02 dB."""
_PADDING_POINTS, _MOST_STRETCHES = 16, 10
"""Room for smoothing; and few enough that starting each sweep costs little."""
_RMS_WITH_THE_PRESCAN_S = 20.0
"""A scan this short is quicker than turning the antenna back for it."""

_FROM_SCANS = (labels.FINAL, labels.FINAL_AMBIENT, labels.CHECK)

SPARE_DB = 3.0
"""Checks are made this far under the limit too, so that they serve a later calibration."""

T = TypeVar("T")


class PrescanSession:
    """Stations that share their poses, so that the operator sets each pose once for them all.

    `ambients` are the site's ambient scans so far. Those taken here are added to them.
    """

    def __init__(self, run: Run, data: Sequence[StationData], ambients: list[Reading]) -> None:
        self.run = run
        self.evidence = data
        self.poses = data[0].station.poses
        self.count = 0
        self._ambients = ambients
        self._fresh = FreshScans(run)
        # Stations that differ only in detector share their scans.
        self._by_band = {each.station.band: each for each in data}

    @property
    def standing(self) -> Setup | None:
        """The set-up of the run's latest reading, at this station or another."""
        return last_setup(self.run)

    def take(
        self, label: str, setup: Setup, request: Request, *, alone: bool = False
    ) -> list[Reading]:
        """A final comes out of time-domain scans, unless it is to be watched `alone`."""
        off = label in (*labels.AMBIENTS, labels.FINAL_AMBIENT) or setup.network is Network.OFF
        self._fresh.switch(off=off or setup in self._off_poses())
        if label in _FROM_SCANS and isinstance(request, Spot):
            served = None if alone else self._from_scans(label, setup, request)
            if served is not None:
                return served
            self.catch_up(label, setup, request)
        readings = self.run.take(label, setup, request)
        self._fresh.add(setup, readings)
        return self._note(label, readings)

    def at_once(self, data: StationData) -> bool:
        """Whether the station's scans are made in the time domain, and so are its finals too."""
        return watches_at_once(self.run, _scan(data.station, 0.0, Detector.PEAK))

    def has_point(self, data: StationData, setup: Setup, spot: Spot) -> bool:
        """Whether a time-domain scan in that set-up would hold this spot's reading."""
        in_a_pose = setup in self.poses or setup in self._off_poses()
        return in_a_pose and self._piece_holding(data, spot) is not None

    def catch_up(self, label: str, setup: Setup, spot: Spot) -> None:
        """Gives a final the readings that scans for another purpose have taken of it."""
        self._note(label, self._fresh.serve(label, setup, replace(spot, count=0), list) or [])

    def _off_poses(self) -> set[Setup | None]:
        return {data.station.switched_pose(pose) for data in self.evidence for pose in self.poses}

    def _piece_holding(self, data: StationData, spot: Spot) -> Band | None:
        scans = (scan for pose in data.scans.by_pose(labels.EXHAUSTIVE) for scan in pose)
        held = (s for s in scans if s.settings.time_domain and point_of(s, spot) is not None)
        return next((scan.trace.band for scan in held), None)

    def _from_scans(self, label: str, setup: Setup, spot: Spot) -> list[Reading] | None:
        """A spot's levels out of time-domain scans. `None` if it must be read by itself."""
        here = (data for data in self.evidence if spot.frequency_hz in data.station.band)
        data = next((data for data in here if self.has_point(data, setup, spot)), None)
        if data is None or self._fresh.are_too_many(setup, spot):
            return None
        on, before = setup in self.poses, self.count
        whole = self._final_scan(data, spot.dwell_s)
        again = replace(whole, band=self._piece_holding(data, spot) or whole.band)
        kind = labels.RESCAN if on else labels.SECOND_AMBIENT
        readings = self._fresh.serve(label, setup, spot, lambda: self.take(kind, setup, again))
        scanned = self.count > before
        self._note(label, readings or [])
        if on and scanned:
            self._take_in_what_is_over(setup)
        return readings

    def _take_in_what_is_over(self, setup: Setup) -> None:
        """A final under the limit must not stand against a later scan that read it over."""
        for data in self.evidence:
            for final in list(data.finals.values()):
                emission, excess_db = final.result.emission, final.result.excess_db
                if emission and excess_db <= 0 and final.pose == setup:
                    width_hz, detector = data.station.bandwidth_hz, data.station.detector
                    spot = Spot(final.tuned_hz, width_hz, (detector,), final.dwell_s)
                    levels = (scan.trace.level[at] for scan, at in self._fresh.unread(setup, spot))
                    if max(levels, default=-np.inf) - emission.reading.value + excess_db > 0:
                        self.catch_up(labels.FINAL, setup, spot)

    def _final_scan(self, data: StationData, dwell_s: float = 0.0) -> Scan:
        """In the time domain: peak, the band's final detectors, and average to tell a click by."""
        band = data.station.band
        finals = (other.station.detector for other in self.evidence if other.station.band == band)
        detectors = dict.fromkeys((Detector.PEAK, *finals, Detector.AVERAGE))
        return _scan(data.station, dwell_s or data.bursts.final_dwell_s, *detectors)

    def _note(self, label: str, readings: list[Reading]) -> list[Reading]:
        self.count += len(readings)
        self._ambients += readings if label == labels.AMBIENT else []
        for reading in readings:
            for data in self.evidence:
                data.add(reading)
        return readings

    def by_setup(self, steps: Sequence[tuple[Setup, T]]) -> list[tuple[Setup, T]]:
        """In the order that spares the operator: aimed ones, then place by place, pose by pose."""
        setups = list(dict.fromkeys(setup for setup, _ in steps))
        places = list(dict.fromkeys(setup.position for setup in setups))
        standing = self.standing

        def order(step: tuple[Setup, T]) -> tuple[int, bool, bool, int]:
            setup = step[0]
            stands = standing is not None and standing.but(network=setup.network) == setup
            return places.index(setup.position), setup.aim is None, not stands, setups.index(setup)

        return sorted(steps, key=order)

    def nearest_first(self, poses: Sequence[Setup]) -> Sequence[Setup]:
        """Back the way we came, which saves a change of pose."""
        last, standing = poses[-1], self.standing
        return poses[::-1] if standing and standing.but(network=last.network) == last else poses

    def watch(self, *, find_period: bool = True) -> None:
        """The ambient in every pose, and then the timing of whatever stands out of it."""
        learnt = {
            data.station.band
            for data in self.evidence
            if data.station.site_ambient and data.scans.borrow_ambient(self._ambients)
        }
        ambients = dict.fromkeys(
            (each.station.ambient_pose(pose), each.station)
            for pose in self.poses
            for band, each in self._by_band.items()
            if band not in learnt
        )
        for setup, station in ambients:
            if setup:
                # In the time domain it watches as long as the prescan, so that noise peaks alike.
                dwell_s = METER_SETTLING_S * self.at_once(self._by_band[station.band])
                self.take(labels.AMBIENT, setup, _scan(station, dwell_s, Detector.PEAK))
        for each in self._by_band.values() if find_period else ():
            if each.station.bursts is None:
                self._watch_bursts(each, self.nearest_first(self.poses)[0])

    def prescan(self, *, find_period: bool, with_rms: bool) -> None:
        self.watch(find_period=find_period)
        together = with_rms and self.run.detects_together
        detectors = (Detector.PEAK, Detector.RMS) if together else (Detector.PEAK,)
        for pose in self.nearest_first(self.poses):
            for each in self._by_band.values():
                if self.at_once(each):
                    self.take(labels.PRESCAN, pose, self._final_scan(each))
                    continue
                scan = _scan(each.station, each.bursts.period_s, *detectors)
                taken = self.take(labels.PRESCAN, pose, scan)
                if not taken or taken[0].settings.detector is Detector.SAMPLE:
                    continue
                quick = least_time(scan) <= _RMS_WITH_THE_PRESCAN_S and each.station.adds_axes
                if with_rms and not together and quick and len(self.poses) > 1:
                    self.take(labels.RMS_SCAN, pose, replace(scan, detectors=(Detector.RMS,)))

    def scans_of(self, data: StationData, wanted: Mask) -> list[Scan]:
        """Peak scans like the prescan, of a few stretches that hold the wanted points."""
        if self.at_once(data):
            return [self._final_scan(data)] if wanted.any() else []
        scan, frequency_hz = (
            _scan(data.station, data.bursts.period_s, Detector.PEAK),
            data.spectrum.frequency_hz,
        )
        # On the prescan's own points, where the analyser allows it.
        own_step_hz = float(np.median(np.diff(frequency_hz))) * (1 + 1e-5)
        step_hz = min(own_step_hz, scan.bandwidth_hz / 2)
        ends = (map(float, frequency_hz[stretch][[0, -1]]) for stretch in stretches(wanted))
        bands = (Band(*both).overlap(data.station.band) for both in ends)
        return [replace(scan, band=band, step_hz=step_hz) for band in bands if band]

    def scan_rms(self, data: StationData, wanted: Mask) -> None:
        scans = [] if data.spectrum.peak.sampled else self.scans_of(data, wanted)
        for pose in self.nearest_first(self.poses):
            for scan in scans:
                self.take(labels.RMS_SCAN, pose, replace(scan, detectors=(Detector.RMS,)))

    def watch_band(self, stations: Sequence[StationData], watch_s: float, least_s: float) -> None:
        """Each bandwidth for `watch_s` in the pose that read highest, and `least_s` in other axes.

        Peaks of noise hide a weak carrier that pauses. So where they reach the limit, RMS is
        watched too.
        """
        data, station = stations[0], stations[0].station
        spectrum = data.spectrum
        if spectrum.watch_s >= watch_s * WATCH_TOLERANCE:
            return
        shown = np.where(spectrum.shows_network, spectrum.bound_excess, -np.inf)
        strongest = spectrum.strongest_pose(int(np.argmax(shown)))
        poses = self.nearest_first(self.poses) if station.adds_axes else [strongest]
        if self.at_once(data):
            for pose in poses:
                dwell_s = max(watch_s if pose == strongest else least_s, data.bursts.final_dwell_s)
                self.take(labels.WATCH, pose, self._final_scan(data, dwell_s))
            return
        together = self.run.detects_together and station.adds_axes
        detectors = (Detector.PEAK, Detector.RMS) if together else (Detector.PEAK,)
        for pose in poses:
            dwell_s = (watch_s if pose == strongest else least_s) / POINTS_PER_BANDWIDTH
            self.take(labels.WATCH, pose, _scan(station, dwell_s, *detectors))
        if together or len(poses) < len(self.poses) or spectrum.peak.sampled:
            return
        crowded = np.logical_or.reduce([each.hides_a_carrier() for each in stations])
        scans = self.scans_of(data, crowded)
        for pose in self.nearest_first(poses):
            for scan in scans:
                dwell_s = max(least_s / POINTS_PER_BANDWIDTH, scan.dwell_s)
                self.take(
                    labels.WATCH, pose, replace(scan, detectors=(Detector.RMS,), dwell_s=dwell_s)
                )

    def zoom(self, data: StationData, index: int) -> float | None:
        """The frequency at the very top of a narrow peak. Its RMS shows even under bursts."""
        station, spectrum = data.station, data.spectrum
        width_hz = station.bandwidth_hz
        band = Band.around(float(spectrum.frequency_hz[index]), _ZOOM_BANDWIDTHS * width_hz)
        scan = replace(
            _scan(station, data.bursts.period_s / 4, Detector.RMS),
            band=band.overlap(station.band) or station.band,
            step_hz=width_hz / _ZOOM_STEPS_PER_BANDWIDTH,
        )
        readings = self.take(labels.ZOOM, spectrum.strongest_pose(index), scan)
        if not readings:
            return None
        found = zoomed_peaks(Trace.joined([each.trace for each in readings]), width_hz)
        return next((at for at in found if spectrum.shows_network[spectrum.index_of(at)]), None)

    def scan_exhaustively(self, data: StationData) -> None:
        if self.at_once(data):
            return
        scan = _scan(data.station, data.bursts.final_dwell_s, data.station.detector)
        for pose in self.nearest_first(self.poses):
            self.take(labels.EXHAUSTIVE, pose, scan)

    def _watch_bursts(self, data: StationData, pose: Setup) -> None:
        """In zero span, at the strongest signal of each part of the band: modems may differ."""
        station = data.station
        # Held, or the sweep of a narrow band could fall between two bursts.
        look = Scan(station.band, station.bandwidth_hz, hold_s=_QUICK_LOOK_S)
        if self.at_once(data):
            look = self._final_scan(data, _QUICK_LOOK_S)
        taken = self.take(labels.QUICK_LOOK, pose, look)
        looks = [reading for reading in taken if reading.asked is Detector.PEAK]
        if not looks:
            return
        traces = [self.run.corrected(each).to(station.limit.unit) for each in looks]
        frequency_hz = np.concatenate([each.frequency_hz for each in traces])
        level = np.concatenate([each.level for each in traces])
        ambient = data.scans.layer(frequency_hz, labels.AMBIENT).level
        stands_out = np.isfinite(level) & ~(level < ambient + _WORTH_WATCHING_DB)
        stands_out[[0, -1]] = False
        for part in np.array_split(np.arange(len(level)), _WATCHED_PARTS):
            if len(candidates := part[stands_out[part]]):
                top = candidates[np.argmax(level[candidates])]
                self._time(station, pose, float(round(frequency_hz[top])), float(level[top]))

    def _time(self, station: Station, pose: Setup, at_hz: float, seen: float) -> None:
        """A watch that fell between two bursts looks steady, but lacks the level `seen`."""
        for watch_s in WATCHES_S:
            watches = self.take(labels.BURSTS, pose, ZeroSpan(at_hz, station.bandwidth_hz, watch_s))
            levels = (self.run.corrected(each).to(station.limit.unit).level for each in watches)
            caught = all((each > seen - BURSTY_DB).any() for each in levels)
            if caught and all(map(find_bursts, watches)):
                return


def _scan(station: Station, period_s: float, *detectors: Detector) -> Scan:
    dwell_s = max(period_s, _LEAST_DWELL_S, _LEAST_SAMPLES / station.bandwidth_hz)
    return Scan(station.band, station.bandwidth_hz, detectors, dwell_s)


def stretches(wanted: Mask) -> list[slice]:
    """A few runs of points that hold all the wanted ones, with room for smoothing."""
    points = np.flatnonzero(wanted)
    if not len(points):
        return []
    gaps = np.diff(points)
    widest = np.argsort(gaps)[::-1][: _MOST_STRETCHES - 1]
    cuts = np.sort(widest[gaps[widest] > 3 * _PADDING_POINTS]) + 1
    return [
        slice(max(run[0] - _PADDING_POINTS, 0), run[-1] + _PADDING_POINTS + 1)
        for run in np.split(points, cuts)
    ]
