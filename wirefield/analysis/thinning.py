"""Thins a trace for a plot, so that fewer points draw the same picture."""

import math
from collections.abc import Sequence

import numpy as np

from wirefield.core.units import Array, Mask


def columns_of(x: Array, span: tuple[float, float], count: int, *, log: bool) -> Array:
    """Gives the column that each x falls in, of `count` equal columns across `span`."""
    scaled, ends = (np.log(x), np.log(span)) if log else (x, np.asarray(span))
    return np.asarray(np.floor((scaled - ends[0]) / (ends[1] - ends[0]) * count))


def extremes(column: Array, y: Array) -> Mask:
    """Marks the highest and lowest point in each column, so that no peak or notch is lost.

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


def thinned(x: Array, y: Array, most: int) -> tuple[Array, Array]:
    """Thins a curve to the `extremes` of groups of neighbours: about `most` of its own points."""
    if len(x) <= most:
        return x, y
    kept = extremes(np.arange(len(x), dtype=np.float64) // _group_size(len(x), most // 2), y)
    return x[kept], y[kept]


def envelopes(
    x: Array, most: int, *, upper: Sequence[Array], lower: Sequence[Array] = ()
) -> list[Array]:
    """Thins curves that must keep one common axis to at most `most` points.

    Each group of neighbours becomes one point. The result holds the groups' mean x, then their
    highest value in each `upper` curve, then their lowest in each `lower` curve.
    """
    starts = np.arange(0, len(x), _group_size(len(x), most))
    return [
        np.add.reduceat(x, starts) / np.diff(starts, append=len(x)),
        *(np.fmax.reduceat(curve, starts) for curve in upper),
        *(np.fmin.reduceat(curve, starts) for curve in lower),
    ]


def _group_size(count: int, most_groups: int) -> int:
    return math.ceil(count / most_groups)


def lone(y: Array) -> Mask:
    """Marks the points with no neighbour, which a line does not show."""
    known = np.r_[False, ~np.isnan(y), False]
    return np.asarray(known[1:-1] & ~known[:-2] & ~known[2:])
