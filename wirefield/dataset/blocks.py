"""How a watch's sweeps are stored: as rows of one size, a few megabytes to a block.

A watch takes far too many sweeps to hold a record of each in memory. A block is one blob, and
only a summary of it is held.
"""

import hashlib
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from wirefield.dataset.extent import Extent
from wirefield.dataset.packing import Packed

Rows: TypeAlias = NDArray[Any]
"""Sweeps, as a structured array of `row_type`."""

_BLOCK_BYTES = 1 << 22
_HEAD = (
    ("at", "<f8"),
    ("watched_s", "<f8"),
    ("duration_s", "<f4"),
    ("utc_offset_s", "<i4"),
    ("reading", "<i4"),
    ("overloaded", "<i4"),
)


@cache
def row_type(points: int) -> np.dtype[Any]:
    """One sweep of that many points. docs/dataset.md says what each field holds."""
    return np.dtype([*_HEAD, ("level", "<f4", (points,))])


def points_in(row_size: int) -> int:
    return (row_size - np.dtype(list(_HEAD)).itemsize) // 4


def rows_of(block: Packed, data: bytes) -> Rows:
    return np.frombuffer(data, row_type(block["points"]))


class OpenBlock:
    """The latest sweeps in a journal, which lie evenly spaced between the frames' heads."""

    def __init__(self, place: Extent, row: bytes) -> None:
        self.place = place
        self._digest = hashlib.sha256()
        self._duration_s = self._last_at = 0.0
        self._count_in(row)

    def takes(self, place: Extent, row: bytes) -> bool:
        """Adds the row that lies at `place`, if it fits this block."""
        own = self.place
        stride = own.stride or place.offset - own.offset
        follows = place.offset == own.offset + own.pieces * stride
        if not follows or place.size != own.size or own.pieces * own.size >= _BLOCK_BYTES:
            return False
        self.place = own._replace(pieces=own.pieces + 1, stride=stride)
        self._count_in(row)
        return True

    def summary(self) -> Packed:
        return {
            "rows": {"$blob": self._digest.hexdigest()},
            "count": self.place.pieces,
            "points": points_in(self.place.size),
            "duration_s": self._duration_s,
            "last_at": self._last_at,
        }

    def _count_in(self, row: bytes) -> None:
        (sweep,) = np.frombuffer(row, row_type(points_in(len(row))))
        self._digest.update(row)
        self._duration_s += float(sweep["duration_s"])
        self._last_at = float(sweep["at"])
