"""What the scans saw at a final's frequency, in terms that a single reading can be set beside."""

from functools import cached_property

import numpy as np

from wirefield.analysis.repeats import (
    floor_beside,
    is_brief,
    is_line,
    stands_out_in_rms,
)
from wirefield.analysis.scans import Indexes
from wirefield.analysis.sightings import Sighting, expected_from_rms
from wirefield.analysis.smoothing import scatter, smooth
from wirefield.analysis.thresholds import BEYOND_FADING_DB, RISE_DB
from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.units import Array, Mask
from wirefield.procedures.survey import labels
from wirefield.procedures.survey.judging.scans import GLIMPSES, PEAK_SCANS, RMS_WATCH, StationScans
from wirefield.procedures.survey.judging.spectrum import POINTS_PER_BANDWIDTH, Spectrum

_PLAIN_IN_PEAK_DB = 8.0
"""A line that stands less far out of the peaks of noise is told from them better in RMS."""


class Sighted:
    """Levels are those of whichever pose read highest, and not the sum of the axes."""

    def __init__(self, spectrum: Spectrum, scans: StationScans) -> None:
        self.spectrum, self._scans = spectrum, scans
        self._found: dict[tuple[int, int], Sighting | None] = {}

    def at(self, index: int, reach: int = 0) -> Sighting | None:
        """The highest that the scans saw within `reach` points; `None` if that is the ambient."""
        if (index, reach) not in self._found:
            self._found[index, reach] = self._sighting(index, reach)
        return self._found[index, reach]

    def _sighting(self, index: int, reach: int) -> Sighting | None:
        spectrum = self.spectrum
        near = np.arange(max(index - reach, 0), min(index + reach + 1, len(spectrum.frequency_hz)))
        least_db = np.where(spectrum.near_a_carrier[near], BEYOND_FADING_DB, RISE_DB)
        own = (spectrum.rise_db[near] >= least_db) & ~spectrum.seen_off[near]
        if not len(near := near[own & spectrum.usable[near]]):
            return None
        in_peak = self._in_peak(int(near[np.argmax(spectrum.smooth_peak[near])]))
        if in_peak.narrow and in_peak.level > in_peak.floor + _PLAIN_IN_PEAK_DB:
            return in_peak
        in_rms = [found for kind in self._rms if (found := self._in_rms(kind, near))]
        return max(in_rms, key=lambda found: found.expected, default=in_peak)

    def _in_peak(self, top: int) -> Sighting:
        spectrum = self.spectrum
        new, scatter_db = bool(spectrum.new[top]), float(self._scatter_db[top])
        narrow = is_line(spectrum.peak.level, top, scatter_db)
        dwell_s = max(spectrum.prescan.dwell_s, new * spectrum.watch_s / POINTS_PER_BANDWIDTH)
        scan = self._highest if new else self.prescan
        level = float(scan[top])
        if not narrow:
            level = min(level, float(np.nanmedian(scan[max(top - 2, 0) : top + 3])))
        return Sighting(
            level=level,
            floor=floor_beside(scan, top),
            expected=level,
            dwell_s=dwell_s,
            narrow=narrow,
            brief=narrow and self._is_brief(top, *PEAK_SCANS[: 1 if not new else None]),
            absent_in_rms=any(np.isfinite(rms[top]) for rms, _, _ in self._rms.values()),
            scatter_db=scatter_db,
            in_every_scan=bool(spectrum.in_every_scan[top]),
        )

    def _in_rms(self, kind: str, near: Indexes) -> Sighting | None:
        level, lines, dwell_s = self._rms[kind]
        if not len(found := near[lines[near]]):
            return None
        top = int(found[np.argmax(level[found])])
        floor = floor_beside(level, top)
        return Sighting(
            level=float(level[top]),
            floor=floor,
            expected=expected_from_rms(float(level[top]), floor, self.spectrum.station.detector),
            dwell_s=dwell_s,
            detector=Detector.RMS,
            narrow=True,
            brief=self._is_brief(top, kind),
            scatter_db=float(scatter(level)[top]),
        )

    def _is_brief(self, top: int, *kinds: str) -> bool:
        """Whether no scan of those kinds drew a carrier's shape there, on its own points."""
        station, at_hz = self.spectrum.station, float(self.spectrum.frequency_hz[top])
        around = Band.around(at_hz, 10 * station.bandwidth_hz)
        readings = (reading for pose in self._scans.by_pose(*kinds) for reading in pose)
        traces = [r.trace.within(around) for r in readings if at_hz in r.trace.band]
        step_hz = station.bandwidth_hz / POINTS_PER_BANDWIDTH
        return all(is_brief(trace, at_hz, step_hz) for trace in traces)

    @cached_property
    def prescan(self) -> Array:
        """The smoothed prescan."""
        return smooth(self._in_one_pose(labels.PRESCAN))[0]

    @cached_property
    def _highest(self) -> Array:
        return smooth(self._in_one_pose(*PEAK_SCANS, *GLIMPSES))[0]

    @cached_property
    def _scatter_db(self) -> Array:
        return scatter(self.spectrum.prescan.level)

    @cached_property
    def _rms(self) -> dict[str, tuple[Array, Mask, float]]:
        """For each kind of RMS scan: its levels, where a line stands out of them, and its dwell."""
        found = {}
        for kind in filter(self._scans.has, (labels.RMS_SCAN, RMS_WATCH)):
            scan = self._scans.layer(self.spectrum.frequency_hz, kind, combine=np.maximum.reduce)
            found[kind] = scan.level, stands_out_in_rms(scan.level), scan.dwell_s
        return found

    def _in_one_pose(self, *kinds: str) -> Array:
        grid = self.spectrum.frequency_hz
        return self._scans.layer(grid, *kinds, combine=np.maximum.reduce).level
