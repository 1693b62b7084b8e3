"""Isolated clicks in time-domain scans, where one click shows at every frequency."""

from dataclasses import dataclass

import numpy as np

from wirefield.analysis.ambient import NARROWBAND, widened
from wirefield.analysis.samples import ISOLATED_DB, LONG_READING_S
from wirefield.analysis.thresholds import RISE_DB
from wirefield.core.units import Array, Mask

_ISOLATED_IN_A_LONG_READING = 2
"""As many as `steady_level` can leave out of 15 readings."""
_LEAST_BANDWIDTHS = 50
"""A click is at least this wide. A choice: no carrier or broadcast channel is."""
_BRIEF_DB = 30.0
"""Of the peak over the average. A burst of noise is then shorter than about 40 ms."""


@dataclass(frozen=True, eq=False)
class Clicks:
    """Of scans in one set-up, one to a row: those with a click, and where it hides nothing else."""

    scans: Mask
    points: Mask

    def left_out(self, levels: Array) -> Array:
        """One detector's levels, with a click's brought down to the highest of the other scans."""
        return np.where(self.points, np.minimum(levels, levels[~self.scans].max(axis=0)), levels)


def find_clicks(peak: Array, average: Array, points_per_bandwidth: float) -> Clicks | None:
    """The rule of the 15 s reading (SM.2157 §A3.5.3), for what is both brief and broadband.

    It takes 15 scans, and at most two in 15 may hold a click. A narrow or a lasting signal is never
    left out, however seldom it shows, and not even in the same scan as a click.
    """
    if len(peak) < LONG_READING_S:
        return None
    most = _ISOLATED_IN_A_LONG_READING * len(peak) // LONG_READING_S
    usual_peak, usual_average = (np.sort(level, axis=0)[-most - 1] for level in (peak, average))
    brief = (average < usual_average + RISE_DB) | (peak > average + _BRIEF_DB)
    rows = np.flatnonzero((peak > usual_peak + RISE_DB).any(axis=1))
    for row in rows:
        brief[row] &= ~widened(NARROWBAND.stands_out(peak[row]), round(points_per_bandwidth))
    wide = _LEAST_BANDWIDTHS * points_per_bandwidth
    scans = np.count_nonzero(brief & (peak > usual_peak + ISOLATED_DB), axis=1) >= wide
    if not 0 < np.count_nonzero(scans) <= most:
        return None
    return Clicks(scans, brief & scans[:, None])
