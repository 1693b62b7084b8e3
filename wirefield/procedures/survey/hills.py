"""What counts as one emission: a hill in the spectrum, not each of its neighbouring points."""

from collections.abc import Iterator

import numpy as np

from wirefield.core.units import Array

_VALLEY_DB = 3.0
_NEXT_HILL_DB = 1.5
_FOOT_DB = 20.0
_LEAST_POINTS = 3
_HILLS_IN_A_FLAT_BAND = 12


def hill(profile: Array, top: int) -> slice:
    """The points that belong with `top`: down to a valley or the foot on either side.

    A plateau is cut into pieces, so that a flat spectrum still has several emissions.
    """
    reach = max(len(profile) // (2 * _HILLS_IN_A_FLAT_BAND), _LEAST_POINTS)
    left = _run(profile[max(top - reach, 0) : top + 1][::-1])
    right = _run(profile[top : top + reach + 1])
    return slice(max(top - left, 0), min(top + right + 1, len(profile)))


def tops(profile: Array, free: Array | None = None) -> Iterator[int]:
    """The top of each hill, highest first. `free` is the profile with −∞ where none may be."""
    left = (profile if free is None else free).copy()
    while len(left) and np.isfinite(left[top := int(np.argmax(left))]):
        yield top
        left[hill(profile, top)] = -np.inf


def _run(slope: Array) -> int:
    lowest = np.minimum.accumulate(slope)
    climbs_again = (lowest <= slope[0] - _VALLEY_DB) & (slope >= lowest + _NEXT_HILL_DB)
    ends = climbs_again | (slope <= slope[0] - _FOOT_DB)
    return max(int(np.argmax(ends)) - 1 if ends.any() else len(slope) - 1, _LEAST_POINTS)
