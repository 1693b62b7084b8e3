"""How much of a band was judged, and which stretches were not."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from wirefield.core.bands import Band
from wirefield.core.results import Gap, Status
from wirefield.core.units import Array, Mask

STATUSES = tuple(Status)
"""Points carry their status as an index into this."""


def channels(frequency_hz: Array, bandwidth_hz: Array | float) -> Array:
    """How many measuring bandwidths each point stands for.

    Counted in hertz instead, a wide upper band would hide the loss of everything below 30 MHz.
    """
    return np.diff(_edges(frequency_hz)) / bandwidth_hz


def share(weights: Array, judged: Mask) -> float:
    """The share of the band that was judged, where `weights` are each point's `channels`."""
    return float((weights * judged).sum() / (weights.sum() or 1.0))


def gaps(frequency_hz: Array, status: NDArray[np.int8], limited: Mask, where: str) -> list[Gap]:
    """Each run of points that have a limit and were left unjudged for one reason."""
    passed, failed = STATUSES.index(Status.PASS), STATUSES.index(Status.FAIL)
    reason = np.where(limited & (status != failed), status, passed)
    return [
        Gap(band, STATUSES[code], where)
        for band, code in runs(frequency_hz, reason)
        if code != passed
    ]


def runs(frequency_hz: Array, codes: NDArray[np.int8] | Mask) -> list[tuple[Band, int]]:
    """The stretches over which `codes` stays the same."""
    starts = np.append(0, np.flatnonzero(codes[1:] != codes[:-1]) + 1)
    edges = _edges(frequency_hz)[np.append(starts, len(codes))].tolist()
    return [
        (Band(*ends), int(code)) for ends, code in zip(pairwise(edges), codes[starts], strict=True)
    ]


def _edges(frequency_hz: Array) -> Array:
    midpoints = (frequency_hz[1:] + frequency_hz[:-1]) / 2
    return np.concatenate([frequency_hz[:1], midpoints, frequency_hz[-1:]])
