"""What a watch sweeps, through which signal path, and against which limit."""

import numpy as np
from pydantic import Field

from wirefield.analysis.apparatus import Apparatus, unit_to_show
from wirefield.core.bands import cispr_parts
from wirefield.core.config import Decibels, Duration, Frequency, TypedDetector
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError, suggestion
from wirefield.core.setups import Setup
from wirefield.core.trace import Trace
from wirefield.core.units import Array, Unit
from wirefield.instruments.analysers.requests import Scan, least_time
from wirefield.limits import Limit
from wirefield.procedures.engine.plan import BandPlan

_SWEEP_TIMES_S = (1.0, 10.0)
_SWEEPS_WANTED = 3600
"""A choice: an hour is watched second by second, and ten hours or more in sweeps of 10 s."""


class WatchPlan(BandPlan):
    path: str | None = None
    """The bench's signal path. By default, the first that is calibrated over the whole band."""
    limit: str | None = None
    """A level over it is an event. It is applied as it stands, at any distance."""
    duration: Duration | None = Field(default=None, gt=0)
    """How long to watch. By default, until stopped."""
    sweep_time: Duration | None = Field(default=None, gt=0, le=600)
    """By default 1 s, rising to 10 s for a long watch. Never faster than CISPR 16-2 allows."""
    rise: Decibels = Field(default=10.0, gt=0)
    """A level this far over the usual one, and over its scatter, is an event."""
    rbw: Frequency | None = Field(default=None, gt=0)
    """By default, the CISPR bandwidth of each part of the band."""
    detector: TypedDetector = Detector.PEAK

    @property
    def scans(self) -> list[Scan]:
        """One sweep of the band. Its parts share the sweep time as they share the least time."""
        parts = cispr_parts(self.band, self.rbw)
        least_s = [least_time(Scan(band, width_hz, (self.detector,))) for band, width_hz in parts]
        usual_s = float(np.clip((self.duration or 0.0) / _SWEEPS_WANTED, *_SWEEP_TIMES_S))
        stretch = (self.sweep_time or usual_s) / sum(least_s)
        return [
            Scan(band, width_hz, (self.detector,), hold_s=stretch * time_s)
            for (band, width_hz), time_s in zip(parts, least_s, strict=True)
        ]

    def setup(self, apparatus: Apparatus) -> Setup:
        """Chooses the signal path, and refuses one that does not suit the band or the limit."""
        paths, limit = apparatus.paths, apparatus.limits.get("limit")
        if self.path is not None and self.path not in paths:
            advice = suggestion(self.path, paths) if paths else "It has none."
            raise InputError(f"the bench has no signal path '{self.path}'. {advice}")
        covering = [name for name, path in paths.items() if path.band.covers(self.band)]
        fitting = [name for name in covering if limit and paths[name].unit.converts_to(limit.unit)]
        name = self.path or next(iter(fitting or covering or paths), None)
        if name:
            paths[name].require(self.band)
        if limit:
            limit.require(unit=paths[name].unit if name else Unit.DBUV, band=self.band)
        return Setup(path=name)


def as_shown(corrected: Trace, limit: Limit | None) -> Trace:
    return corrected.to(unit_to_show(corrected.unit, limit))


def limit_line(limit: Limit | None, detector: Detector, frequency_hz: Array) -> Array:
    """The limit for that detector; where it has none, the next of peak, quasi-peak and average."""
    line = np.full(len(frequency_hz), np.nan)
    if limit:
        for kind in (detector, *Detector):
            line = np.where(np.isnan(line), limit.level(frequency_hz, kind), line)
    return line
