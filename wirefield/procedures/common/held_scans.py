"""The scans of SM.2157 §A6.2.2 and §A6.3.1: held for 10 s, with a point every 50 kHz.

An analyser may give finer points than that, or none at 0 Hz. They are brought to the method's grid.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from wirefield.analysis.apparatus import Apparatus, path_terms
from wirefield.analysis.coverage import STATUSES, gaps, runs
from wirefield.analysis.smoothing import block_quantile
from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.figures import Figure, Role, Scale, Series, Shade
from wirefield.core.readings import Reading
from wirefield.core.results import Emission, Gap, Status
from wirefield.core.trace import Trace
from wirefield.core.units import Array, Level, Mask, Term, Unit
from wirefield.instruments.analysers.requests import Scan

STEP_HZ = 50e3
HF_BAND = Band(0.0, 30e6)
CLEAR_DB = 6.0
"""The least rise over the ambient that is laid to the modems."""
SHARED_HOLD = (
    "An analyser with too few points takes the band in pieces, which share the 10 s. Each "
    "frequency is watched as long as in one sweep, but within a shorter period."
)

_HOLD_S = 10.0
_SPIKE_DB, _BEYOND_FADING_DB = 3.0, 25.0
_FLOOR_POINTS = 40
_FLOOR_SHARE, _FLOOR_SCATTER_DB = 0.05, 1.0
"""That share of a trace of noise lies so far under its middle."""
_KNOWN = STATUSES.index(Status.PASS)


def held_scan(band: Band, bandwidth_hz: float, detector: Detector) -> Scan:
    return Scan(band, bandwidth_hz, (detector,), hold_s=_HOLD_S, step_hz=STEP_HZ)


def grid(band: Band) -> Array:
    return np.linspace(band.start_hz, band.stop_hz, round(band.width_hz / STEP_HZ) + 1)


@dataclass(frozen=True, eq=False)
class Held:
    frequency_hz: Array
    level: Array
    """NaN where it is not known, and `status` then says why."""
    status: NDArray[np.int8]
    unit: Unit
    readings: Sequence[Reading]
    floor: Array
    """The analyser's own noise is at most this."""

    @classmethod
    def of(
        cls, apparatus: Apparatus, readings: Sequence[Reading], band: Band, unit: Unit
    ) -> "Held":
        """Of the points within each 50 kHz, the highest; or with the RMS detector, the mean."""
        frequency_hz, readings = grid(band), list(readings)
        highest, total, count, floor = np.zeros((4, len(frequency_hz)))
        reached, overloaded = frequency_hz == 0, np.zeros(len(frequency_hz), dtype=bool)
        for reading in readings:
            trace = apparatus.corrected(reading).to(unit)
            at = np.round((trace.frequency_hz - band.start_hz) / STEP_HZ).astype(int)
            at, known = np.clip(at, 0, len(frequency_hz) - 1), np.isfinite(trace.level)
            reached[at] = True
            floor[at] = _floor(apparatus, reading, unit)
            overloaded[at] |= apparatus.overloaded(reading)
            power = 10 ** (trace.level[known] / 10)
            np.maximum.at(highest, at[known], power)
            np.add.at(total, at[known], power)
            np.add.at(count, at[known], 1)
        reasons = {
            Status.SKIPPED: ~reached,
            Status.UNCALIBRATED: (count == 0) | (frequency_hz == 0),
            Status.OVERLOADED: overloaded,
        }
        status = np.select(list(reasons.values()), list(map(STATUSES.index, reasons)), _KNOWN)
        is_mean = all(each.settings.detector is Detector.RMS for each in readings)
        power = total / np.maximum(count, 1) if is_mean else highest
        level = 10 * np.log10(np.where(status == _KNOWN, power, np.nan))
        return cls(frequency_hz, level, status.astype(np.int8), unit, readings, floor)

    @classmethod
    def over_poses(cls, poses: Sequence["Held"], combine: Callable[[Array], Array]) -> "Held":
        """Several scans that the method makes one of. `combine` is given a row for each."""
        level = combine(np.array([each.level for each in poses]))
        floor = combine(np.array([each.floor for each in poses]))
        status = np.max([each.status for each in poses], axis=0)
        readings = [reading for each in poses for reading in each.readings]
        return cls(poses[0].frequency_hz, level, status, poses[0].unit, readings, floor)

    @property
    def known(self) -> Mask:
        return np.isfinite(self.level)

    @property
    def coverage(self) -> float:
        """0 Hz apart."""
        return float(self.known[self.frequency_hz > 0].mean())

    @cached_property
    def transmitters(self) -> Mask:
        """Where something narrow stands out. In an ambient, that is a transmitter: it may fade."""
        stands_out = self.level > block_quantile(self.level, 0.5, _FLOOR_POINTS) + CLEAR_DB
        return _with_skirts(stands_out)

    def background(self, ambient: "Held") -> Array:
        """The ambient, or the analyser's noise where a strong signal made it less sensitive."""
        own, other = (
            [e.settings.net_attenuation_db for e in each.readings] for each in (self, ambient)
        )
        deafer_db = max(own, default=0.0) - min(other, default=0.0)
        if deafer_db <= 0:
            return ambient.level
        return np.maximum(ambient.level, np.minimum(ambient.floor + deafer_db, self.floor))

    def clear_of(self, ambient: "Held") -> Mask:
        """A lone spike must rise further: it may be a transmitter that was in a fade before."""
        beside = np.pad(self.level, 2, "edge")
        spikes = self.level > np.fmax(beside[:-4], beside[4:]) + _SPIKE_DB
        needed_db = np.where(_with_skirts(spikes), _BEYOND_FADING_DB, CLEAR_DB)
        clear: Mask = self.level >= self.background(ambient) + needed_db
        return clear & ~ambient.transmitters

    def gaps(self, where: str) -> list[Gap]:
        return gaps(self.frequency_hz, self.status, np.ones(len(self.status), dtype=bool), where)

    def series(self, label: str, role: Role = Role.LEVEL) -> Series:
        return curve(label, self.frequency_hz, self.level, role)

    def highest(self, apparatus: Apparatus, ambient: "Held", where: str) -> Emission | None:
        """The highest point that is clear of the ambient, with the sum that leads to it."""
        if not (clear := self.clear_of(ambient)).any():
            return None
        index = int(np.argmax(np.where(clear, self.level, -np.inf)))
        frequency_hz, level = float(self.frequency_hz[index]), float(self.level[index])
        in_bin = Band.around(frequency_hz, STEP_HZ + 1)
        points = ((each, each.trace.within(in_bin).level) for each in self.readings)
        tops = [(each, float(np.nanmax(raw))) for each, raw in points if np.isfinite(raw).any()]
        reading, raw = max(tops, key=lambda each: each[1])
        unit = reading.trace.unit
        terms = path_terms(apparatus, reading.setup.path, frequency_hz, unit, self.unit)
        if abs(rest_db := level - raw - sum(term.db for term in terms)) > 1e-6:
            terms += (Term("other axes and points in the 50 kHz", rest_db),)
        return Emission(
            frequency_hz=frequency_hz,
            level=level,
            unit=self.unit,
            detector=reading.settings.detector,
            reading=Level(raw, unit),
            terms=terms,
            where=where,
            ambient=float(ambient.level[index]),
        )


def _with_skirts(marked: Mask) -> Mask:
    wider: Mask = np.convolve(marked, np.ones(3), "same") > 0
    return wider


def _floor(apparatus: Apparatus, reading: Reading, unit: Unit) -> Array:
    raw = reading.trace
    lowest = np.full(len(raw), np.nanquantile(raw.level, _FLOOR_SHARE) + _FLOOR_SCATTER_DB)
    flat = replace(reading, trace=Trace(raw.frequency_hz, lowest, raw.unit))
    return apparatus.corrected(flat).to(unit).level


def overview(scans: Sequence[tuple[Held, str]]) -> tuple[float, tuple[Gap, ...]]:
    """The coverage and the gaps of named scans. That all lack 0 Hz is said elsewhere, once."""
    every = (gap for held, where in scans for gap in held.gaps(where))
    coverage = float(np.mean([held.coverage for held, _ in scans]))
    return coverage, tuple(gap for gap in every if gap.band.stop_hz > STEP_HZ)


def curve(label: str, frequency_hz: Array, level: Array, role: Role = Role.LEVEL) -> Series:
    return Series(label, frequency_hz / 1e6, level, role)


def shade(label: str, frequency_hz: Array, marked: Mask) -> Shade:
    bands = (band for band, held in runs(frequency_hz, marked) if held)
    return Shade(label, tuple((band.start_hz / 1e6, band.stop_hz / 1e6) for band in bands))


def plot(
    title: str,
    y_label: str,
    series: Sequence[Series],
    caption: str = "",
    shades: Sequence[Shade] = (),
) -> list[Figure]:
    """Over linear frequency, as the grid is. No figure if there is nothing to show."""
    shown = tuple(each for each in series if np.isfinite(each.y).any())
    figure = Figure(
        title=title,
        y_label=y_label,
        series=shown,
        scale=Scale.LINEAR,
        x_label="Frequency, MHz",
        shades=tuple(each for each in shades if each.spans),
        caption=caption,
    )
    return [figure] if any(each.role is not Role.LIMIT for each in shown) else []
