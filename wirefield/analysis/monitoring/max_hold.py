"""Max hold over repeated sweeps, and what a marker or a waterfall reads from a trace."""

import math
from collections.abc import Collection

import numpy as np

from wirefield.analysis.peaks import peak_extent, search_peaks
from wirefield.analysis.thinning import columns_of
from wirefield.core.trace import Trace
from wirefield.core.units import Array


def max_hold(held: Trace | None, latest: Trace) -> Trace:
    """The higher of two traces at each point. A sweep on other frequencies starts a new hold."""
    if held is None or not np.array_equal(held.frequency_hz, latest.frequency_hz):
        return latest
    level = np.fmax(held.to(latest.unit).level, latest.level)
    return Trace(latest.frequency_hz, level, latest.unit)


def marker_level(trace: Trace | None, frequency_hz: float) -> float:
    """The level of the point nearest to a frequency. NaN outside the trace."""
    if trace is None or not len(trace) or frequency_hz not in trace.band:
        return math.nan
    return float(trace.level[_nearest(trace, frequency_hz)])


def next_peak(trace: Trace, marked_hz: Collection[float]) -> float | None:
    """The frequency of the highest peak that has no marker on it yet."""
    profile = np.nan_to_num(trace.level, nan=-np.inf)
    free = profile.copy()
    for frequency_hz in marked_hz:
        if frequency_hz in trace.band:
            free[peak_extent(profile, _nearest(trace, frequency_hz))] = -np.inf
    top = next(search_peaks(profile, free), None)
    return None if top is None else float(trace.frequency_hz[top])


def waterfall_row(trace: Trace, most_cells: int) -> tuple[Array, Array]:
    """Gathers a sweep into cells of equal width on a log axis: their edges, and highest levels."""
    frequency_hz, band = trace.frequency_hz, trace.band
    cell = columns_of(frequency_hz, (band.start_hz, band.stop_hz), most_cells, log=True)
    starts = np.flatnonzero(np.diff(np.minimum(cell, most_cells - 1), prepend=-1))
    return np.append(frequency_hz[starts], band.stop_hz), np.fmax.reduceat(trace.level, starts)


def _nearest(trace: Trace, frequency_hz: float) -> int:
    return int(np.argmin(np.abs(trace.frequency_hz - frequency_hz)))
