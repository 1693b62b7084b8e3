"""Many sweeps reduced to a fixed number of columns of time, each holding its highest levels."""

import math

import numpy as np

from wirefield.core.units import Array


class History:
    """A max hold in each of `columns` equal stretches of time. NaN is a time with no sweep."""

    def __init__(self, start_s: float, stop_s: float, columns: int, width: int) -> None:
        self.edges_s = np.linspace(start_s, stop_s, columns + 1)
        self.level = np.full((columns, width), np.nan)
        self._start_s, self._step_s = start_s, (stop_s - start_s) / columns

    @property
    def centres_s(self) -> Array:
        return self.edges_s[:-1] + self._step_s / 2

    def add(self, at_s: float, until_s: float, level: Array) -> None:
        """Enters a sweep in each column whose middle it covers, or else in the nearest."""
        first, last = ((s - self._start_s) / self._step_s for s in (at_s, until_s))
        begin, end = math.ceil(first - 0.5), math.ceil(last - 0.5)
        if begin >= end:
            begin = math.floor((first + last) / 2)
        begin = min(max(begin, 0), len(self.level) - 1)
        held = self.level[begin : max(end, begin + 1)]
        np.fmax(held, level, out=held)
