"""Scans in several pieces and poses, brought onto one grid of frequencies."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from wirefield.analysis.apparatus import Apparatus
from wirefield.analysis.decibels import power_sum
from wirefield.core.readings import Reading, Settings
from wirefield.core.setups import Setup
from wirefield.core.units import Array, Mask
from wirefield.procedures.survey.station import Station

_TOO_FINE = 1.5
_RECENT_AXES = 8


@dataclass(frozen=True, eq=False)
class Layer:
    level: Array
    """In the limit's unit. NaN where uncalibrated, or not scanned in every pose."""
    scanned: Mask
    overloaded: Mask
    strongest: NDArray[np.intp]
    """Which pose read highest."""
    settings: tuple[Settings, ...]

    @property
    def dwell_s(self) -> float:
        return min((each.dwell_s or 0.0 for each in self.settings), default=0.0)


def grid_of(station: Station, scans: Mapping[Setup, Sequence[Reading]]) -> Array:
    """The scans' own frequencies, continued to the band's edges where a run broke off.

    Points much closer than half a bandwidth are thinned out: they are not independent.
    """
    band, step = station.band, station.bandwidth_hz / 2
    fullest = max(scans.values(), key=len, default=())
    if not fullest:
        return np.linspace(band.start_hz, band.stop_hz, round(band.width_hz / step) + 2)
    scanned = np.unique(np.concatenate([each.trace.frequency_hz for each in fullest]))
    enough = math.ceil((scanned[-1] - scanned[0]) / step) + 1
    if len(scanned) > _TOO_FINE * enough:
        scanned = np.linspace(scanned[0], scanned[-1], enough)
    below = np.arange(band.start_hz, scanned[0] - 2 * step, step)
    above = np.arange(band.stop_hz, scanned[-1] + 2 * step, -step)[::-1]
    return np.concatenate([below, scanned, above])


def layer_of(
    station: Station, apparatus: Apparatus, grid: Array, scans: Mapping[Setup, Sequence[Reading]]
) -> Layer:
    levels = np.full((len(station.poses), len(grid)), np.nan)
    scanned = np.zeros(levels.shape, dtype=bool)
    overloaded = np.zeros(len(grid), dtype=bool)
    for row, pose in enumerate(station.poses):
        for reading in scans.get(pose, ()):
            trace = apparatus.corrected(reading).to(station.limit.unit)
            span, gather = _place(grid, trace.frequency_hz, station.bandwidth_hz)
            levels[row, span] = np.fmax(levels[row, span], gather(trace.level))
            raw = reading.trace.level
            scanned[row, span] |= np.isfinite(raw).all() or np.isfinite(gather(raw))
            overloaded[span] |= apparatus.overloaded(reading)
    settings = tuple(reading.settings for readings in scans.values() for reading in readings)
    combined = power_sum(levels) if station.adds_axes else levels.max(axis=0)
    return Layer(
        combined, np.logical_and.reduce(scanned), overloaded, levels.argmax(axis=0), settings
    )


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
    """Kept, because every pose at every place has the same axes."""
    grid, frequency_hz = np.frombuffer(grid_axis), np.frombuffer(scan_axis)
    ends = (frequency_hz[0] - bandwidth_hz / 2, frequency_hz[-1] + bandwidth_hz / 2)
    span = slice(*np.searchsorted(grid, ends))
    nearest, owners = _nearest(frequency_hz, grid[span]), _nearest(grid[span], frequency_hz)

    def gather(level: Array) -> Array:
        gathered = level[nearest]
        if len(gathered):
            np.fmax.at(gathered, owners, level)
        return gathered

    return span, gather


def _nearest(among: Array, frequency_hz: Array) -> NDArray[np.intp]:
    return np.searchsorted((among[1:] + among[:-1]) / 2, frequency_hz)
