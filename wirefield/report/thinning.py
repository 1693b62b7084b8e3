"""Fewer points that draw the same picture."""

import numpy as np

from wirefield.core.units import Array, Mask


def columns_of(x: Array, span: tuple[float, float], count: int, *, log: bool) -> Array:
    """Which of `count` equal columns across `span` each x falls in."""
    scaled, ends = (np.log(x), np.log(span)) if log else (x, np.asarray(span))
    return np.asarray(np.floor((scaled - ends[0]) / (ends[1] - ends[0]) * count))


def extremes(column: Array, y: Array) -> Mask:
    """The highest and lowest point of each run in one column, so that no peak or notch is lost.

    A NaN that ends or starts a run is kept too: it breaks the line between two columns.
    """
    new_run = np.r_[True, column[1:] != column[:-1]]
    starts = np.flatnonzero(new_run)
    run = np.cumsum(new_run) - 1
    missing = np.isnan(y)
    kept = missing & (new_run | np.r_[new_run[1:], True])
    for extreme in (np.fmax, np.fmin):
        hits = np.flatnonzero(y == extreme.reduceat(y, starts)[run])
        kept[hits[np.diff(run[hits], prepend=-1) > 0]] = True
    kept[[0, -1]] = True
    return np.asarray(kept)


def lone(y: Array) -> Mask:
    """The points with no neighbour, which a line does not show."""
    known = np.r_[False, ~np.isnan(y), False]
    return np.asarray(known[1:-1] & ~known[:-2] & ~known[2:])
