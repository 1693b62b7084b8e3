"""Brings the pieces of a scan onto a grid of frequencies, in the three ways that methods need."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from wirefield.analysis.apparatus import Apparatus
from wirefield.analysis.decibels import to_power
from wirefield.analysis.scans import CorrectedScan, nearest
from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.readings import Mode, Reading
from wirefield.core.trace import Trace
from wirefield.core.units import Array, Unit

_TOO_FINE = 1.5
"""Times the points that half-bandwidth steps need. A choice: fewer are not worth resampling."""
_NOISE_QUANTILE, _NOISE_SCATTER_DB = 0.05, 1.0
"""The lowest twentieth of a held trace of noise lies about 1 dB under its middle. A choice."""
_RECENT_AXES = 8


def grid_for(band: Band, bandwidth_hz: float, poses: Iterable[Sequence[Reading]]) -> Array:
    """The scans' own frequencies, continued to the band's edges where a run broke off.

    Points much closer than half a bandwidth are thinned out: they are not independent.
    """
    step = bandwidth_hz / 2
    fullest = max(poses, key=len, default=())
    if not fullest:
        return np.linspace(band.start_hz, band.stop_hz, round(band.width_hz / step) + 2)
    scanned = np.unique(np.concatenate([reading.trace.frequency_hz for reading in fullest]))
    enough = math.ceil((scanned[-1] - scanned[0]) / step) + 1
    if len(scanned) > _TOO_FINE * enough:
        scanned = np.linspace(scanned[0], scanned[-1], enough)
    below = np.arange(band.start_hz, scanned[0] - 2 * step, step)
    above = np.arange(band.stop_hz, scanned[-1] + 2 * step, -step)[::-1]
    return np.concatenate([below, scanned, above])


def even_grid(band: Band, step_hz: float) -> Array:
    """Frequencies `step_hz` apart, from one edge of the band to the other."""
    return np.linspace(band.start_hz, band.stop_hz, round(band.width_hz / step_hz) + 1)


def peak_on_grid(
    apparatus: Apparatus,
    poses: Sequence[Sequence[Reading]],
    grid: Array,
    bandwidth_hz: float,
    unit: Unit,
    combine: Callable[[Array], Array],
    repeat: Callable[[Array, Array], Array] = np.fmax,
) -> CorrectedScan:
    """Each point takes the highest level read around it, so that no emission is lost.

    `combine` makes one level of those in each pose. An overloaded point keeps its level.
    `repeat` makes one of an earlier and a later level in the same pose.
    """
    levels = np.full((len(poses), len(grid)), np.nan)
    scanned = np.zeros(levels.shape, dtype=bool)
    overloaded, piece = np.zeros(len(grid), dtype=bool), np.zeros(len(grid), dtype=np.intp)
    rows = [row for row, pose in enumerate(poses) for _ in pose]
    readings = [reading for pose in poses for reading in pose]
    attenuation_db = np.full(len(grid), -np.inf)
    for index, reading in enumerate(readings):
        row, trace, raw = rows[index], apparatus.corrected(reading).to(unit), reading.trace.level
        span, gather = _place(grid, trace.frequency_hz, bandwidth_hz)
        levels[row, span] = repeat(levels[row, span], gather(trace.level))
        scanned[row, span] |= np.isfinite(raw).all() or np.isfinite(gather(raw))
        overloaded[span] |= apparatus.overloaded(reading)
        piece[span][reading.settings.net_attenuation_db >= attenuation_db[span]] = index
        attenuation_db[span] = np.maximum(attenuation_db[span], reading.settings.net_attenuation_db)
    return CorrectedScan(
        band=Band(float(grid[0]), float(grid[-1])),
        unit=unit,
        frequency_hz=grid,
        level=combine(levels),
        scanned=np.logical_and.reduce(scanned),
        overloaded=overloaded,
        readings=readings,
        piece=piece,
        strongest=levels.argmax(axis=0),
    )


def mean_on_grid(
    apparatus: Apparatus, readings: Sequence[Reading], grid: Array, unit: Unit
) -> CorrectedScan:
    """Each point takes the nearest level read, and the mean in decibels if it was read again.

    This gives the typical level and not the highest. A spot reading counts with its median.
    """
    total, count = np.zeros((2, len(grid)))
    scanned, overloaded = np.zeros((2, len(grid)), dtype=bool)
    piece = np.zeros(len(grid), dtype=np.intp)
    for index, reading in _by_attenuation(readings):
        trace = apparatus.corrected(reading).to(unit)
        frequency_hz, level = trace.frequency_hz, trace.level
        if reading.mode is Mode.SPOT:
            frequency_hz, level = frequency_hz[:1], np.median(level, keepdims=True)
        span = _span(grid, frequency_hz, reading.settings.bandwidth_hz or 1.0)
        level = level[nearest(frequency_hz, grid[span])]
        total[span] += np.where(np.isfinite(level), level, 0.0)
        count[span] += np.isfinite(level)
        overloaded[span] |= apparatus.overloaded(reading)
        scanned[span], piece[span] = True, index
    return CorrectedScan(
        band=Band(float(grid[0]), float(grid[-1])),
        unit=unit,
        frequency_hz=grid,
        level=total / np.where((count > 0) & ~overloaded, count, np.nan),
        scanned=scanned,
        overloaded=overloaded,
        readings=readings,
        piece=piece,
        strongest=np.zeros_like(piece),
    )


def in_bins(
    apparatus: Apparatus,
    readings: Iterable[Reading],
    where: str,
    band: Band,
    bin_hz: float,
    unit: Unit,
) -> CorrectedScan:
    """Each bin takes the highest of the points within it, or their mean power if they are RMS.

    A bin at 0 Hz keeps its place on the grid, with no level.
    """
    grid, pieces = even_grid(band, bin_hz), list(readings)
    highest, total, count, noise = np.zeros((4, len(grid)))
    scanned, overloaded = grid == 0, np.zeros(len(grid), dtype=bool)
    piece = np.zeros(len(grid), dtype=np.intp)
    for index, reading in _by_attenuation(pieces):
        trace = apparatus.corrected(reading).to(unit)
        bins = np.round((trace.frequency_hz - band.start_hz) / bin_hz).astype(int)
        bins, known = np.clip(bins, 0, len(grid) - 1), np.isfinite(trace.level)
        scanned[bins], piece[bins] = True, index
        noise[bins] = _analyser_noise(apparatus, reading, unit)
        overloaded[bins] |= apparatus.overloaded(reading)
        power = to_power(trace.level[known])
        np.maximum.at(highest, bins[known], power)
        np.add.at(total, bins[known], power)
        np.add.at(count, bins[known], 1)
    is_rms = all(reading.settings.detector is Detector.RMS for reading in pieces)
    power = total / np.maximum(count, 1) if is_rms else highest
    return CorrectedScan(
        band=band,
        unit=unit,
        frequency_hz=grid,
        level=10 * np.log10(np.where((count > 0) & (grid > 0) & ~overloaded, power, np.nan)),
        scanned=scanned,
        overloaded=overloaded & (grid > 0),
        readings=pieces,
        piece=piece,
        strongest=np.zeros_like(piece),
        where=where,
        bin_hz=bin_hz,
        analyser_noise=noise,
    )


def _by_attenuation(readings: Sequence[Reading]) -> list[tuple[int, Reading]]:
    """The readings with their indexes, that with the most net attenuation last."""
    return sorted(enumerate(readings), key=lambda pair: pair[1].settings.net_attenuation_db)


def _analyser_noise(apparatus: Apparatus, reading: Reading, unit: Unit) -> Array:
    """The bottom of the raw trace, corrected. The analyser's noise is flat, and no higher."""
    raw = reading.trace
    bottom = np.full(len(raw), np.nanquantile(raw.level, _NOISE_QUANTILE) + _NOISE_SCATTER_DB)
    flat = replace(reading, trace=Trace(raw.frequency_hz, bottom, raw.unit))
    return apparatus.corrected(flat).to(unit).level


def _span(grid: Array, frequency_hz: Array, bandwidth_hz: float) -> slice:
    """The part of the grid within half a bandwidth of a scan."""
    ends_hz = (frequency_hz[0] - bandwidth_hz / 2, frequency_hz[-1] + bandwidth_hz / 2)
    return slice(*np.searchsorted(grid, ends_hz))


def _place(
    grid: Array, frequency_hz: Array, bandwidth_hz: float
) -> tuple[slice, Callable[[Array], Array]]:
    """The part of the grid that a scan covers, and what brings its levels onto that part.

    Each point of the grid takes the highest of the scan's points around it, or else the nearest.
    """
    first = int(np.searchsorted(grid, frequency_hz[0]))
    same = slice(first, first + len(frequency_hz))
    if np.array_equal(grid[same], frequency_hz):
        return same, lambda level: level
    return _place_between(grid.tobytes(), frequency_hz.tobytes(), bandwidth_hz)


@lru_cache(_RECENT_AXES)
def _place_between(
    grid_axis: bytes, scan_axis: bytes, bandwidth_hz: float
) -> tuple[slice, Callable[[Array], Array]]:
    """`_place` for a scan off the grid. Cached, since every pose has the same axes."""
    grid, frequency_hz = np.frombuffer(grid_axis), np.frombuffer(scan_axis)
    span = _span(grid, frequency_hz, bandwidth_hz)
    closest, owners = nearest(frequency_hz, grid[span]), nearest(grid[span], frequency_hz)

    def gather(level: Array) -> Array:
        gathered = level[closest]
        if len(gathered):
            np.fmax.at(gathered, owners, level)
        return gathered

    return span, gather
