"""The scans that come before any final reading: ambient, burst period, and peak."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wirefield.analysis.bursts import BURSTY_DB, WATCHES_S, find_bursts
from wirefield.analysis.peaks import zoomed_peaks
from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.readings import Reading
from wirefield.core.setups import Setup
from wirefield.core.trace import Trace
from wirefield.instruments.analysers.requests import Request, Scan, ZeroSpan
from wirefield.procedures.engine.run import Run
from wirefield.procedures.survey import labels
from wirefield.procedures.survey.judging.station_data import StationData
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


class PrescanSession:
    """Stations that share their poses, so that the operator sets each pose once for them all."""

    def __init__(self, run: Run, data: Sequence[StationData]) -> None:
        self.run = run
        self.evidence = data
        self.poses = data[0].station.poses
        self.standing: Setup | None = None
        # Stations that differ only in detector share their scans.
        self._by_band = {each.station.band: each for each in data}

    def take(self, label: str, setup: Setup, request: Request) -> list[Reading]:
        readings = self.run.take(label, setup, request)
        self.standing = setup
        for reading in readings:
            for each in self.evidence:
                each.add(reading)
        return readings

    def nearest_first(self, poses: Sequence[Setup]) -> Sequence[Setup]:
        """Back the way we came, which saves a change of pose."""
        last, standing = poses[-1], self.standing
        return poses[::-1] if standing and standing.but(network=last.network) == last else poses

    def watch(self, *, find_period: bool = True) -> None:
        """The ambient in every pose, and then the timing of whatever stands out of it."""
        ambients = dict.fromkeys(
            (each.station.ambient_pose(pose), each.station)
            for pose in self.poses
            for each in self._by_band.values()
        )
        for setup, station in ambients:
            if setup:
                self.take(labels.AMBIENT, setup, _scan(station, 0.0, Detector.PEAK))
        for each in self._by_band.values() if find_period else ():
            if each.station.bursts is None:
                self._watch_bursts(each, self.nearest_first(self.poses)[0])

    def prescan(self, *, find_period: bool, with_rms: bool) -> None:
        self.watch(find_period=find_period)
        detectors = (Detector.PEAK, Detector.RMS) if with_rms else (Detector.PEAK,)
        for pose in self.nearest_first(self.poses):
            for each in self._by_band.values():
                scan = _scan(each.station, each.bursts.period_s, *detectors)
                self.take(labels.PRESCAN, pose, scan)

    def scan_rms(self, data: StationData, bands: Sequence[Band]) -> None:
        """On the prescan's own points, where the analyser allows it."""
        scan = _scan(data.station, data.bursts.period_s, Detector.RMS)
        own_step_hz = float(np.median(np.diff(data.spectrum.frequency_hz))) * (1 + 1e-5)
        step_hz = min(own_step_hz, scan.bandwidth_hz / 2)
        for pose in self.nearest_first(self.poses):
            for band in bands:
                self.take(labels.RMS_SCAN, pose, replace(scan, band=band, step_hz=step_hz))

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
        scan = _scan(data.station, data.bursts.final_dwell_s, data.station.detector)
        for pose in self.nearest_first(self.poses):
            self.take(labels.EXHAUSTIVE, pose, scan)

    def _watch_bursts(self, data: StationData, pose: Setup) -> None:
        """In zero span, at the strongest signal of each part of the band: modems may differ."""
        station = data.station
        # Held, or the sweep of a narrow band could fall between two bursts.
        look = Scan(station.band, station.bandwidth_hz, hold_s=_QUICK_LOOK_S)
        looks = self.take(labels.QUICK_LOOK, pose, look)
        if not looks:
            return
        traces = [self.run.corrected(each).to(station.limit.unit) for each in looks]
        frequency_hz = np.concatenate([each.frequency_hz for each in traces])
        level = np.concatenate([each.level for each in traces])
        ambient = data.layer(labels.AMBIENT, frequency_hz).level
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
