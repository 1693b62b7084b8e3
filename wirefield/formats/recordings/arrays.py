"""Bare samples: NumPy's `.npy`, and raw files whose name ends in their type."""

import math
from pathlib import Path

import numpy as np
from numpy.lib import format as npy

from wirefield.core.errors import InputError
from wirefield.formats.recordings.recording import FileCodes, Recording, choose_channel, numbered

RAW_TYPES = {
    ".cu8": "u1",
    ".cs8": "i1",
    ".cs16": "<i2",
    ".cf32": "<f4",
    ".u8": "u1",
    ".s8": "i1",
    ".s16": "<i2",
    ".f32": "<f4",
}
"""As software radios name them. A "c" marks IQ pairs."""
_MOST_CHANNELS = 8
"""An array with more rows and more columns than this is one record, saved in pieces."""


def read_npy(path: Path, channel: str | None) -> Recording:
    """Reads the header alone, so an array of Python objects is never unpickled."""
    with path.open("rb") as file:
        old = npy.read_magic(file) == (1, 0)
        read_header = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
        shape, by_column, dtype = read_header(file)
        start = file.tell()
    sides = [side for side in (shape[::-1] if by_column else shape) if side != 1]
    if dtype.kind not in "iufc" or len(sides) > 2:
        raise InputError(f"it holds {dtype} in the shape {shape}. Save one row of numbers")
    size = math.prod(sides) * dtype.itemsize
    if len(sides) < 2 or min(sides) > _MOST_CHANNELS:
        choose_channel(["1"], channel)
        if len(sides) == 2 and by_column:
            raise InputError("its pieces are stored column by column. Save one row of numbers")
        joined = f"The {shape[0]} rows of the array are taken as one record, with no gaps between."
        notes = (joined,) if len(sides) == 2 else ()
        return Recording(codes=FileCodes(path, dtype, [(start, size)]), notes=notes)
    count = min(sides)
    if channel is None:
        raise InputError(
            f"the array has the shape {shape}. Give --channel, 1 to {count}, for the samples; "
            "or, if these are I and Q, save them as complex numbers"
        )
    place, _ = choose_channel(numbered(count), channel)
    if sides[0] == count:
        own = (start + place * size // count, size // count)
        return Recording(codes=FileCodes(path, dtype, [own]))
    return Recording(codes=FileCodes(path, dtype, [(start, size)], channels=count, channel=place))


def read_raw(path: Path, channel: str | None) -> Recording:
    choose_channel(["1"], channel)
    suffix = path.suffix.lower()
    codes = FileCodes(path, RAW_TYPES[suffix], [(0, path.stat().st_size)], iq=suffix[1] == "c")
    return Recording(codes=codes, full_scale=full_scale(codes.dtype), offset=middle(codes.dtype))


def full_scale(dtype: np.dtype) -> float:
    """The code at the top of a sound card's or a radio's range, counted from the middle."""
    return 1.0 if dtype.kind == "f" else 2.0 ** (8 * dtype.itemsize - 1)


def middle(dtype: np.dtype) -> float:
    """The code for 0 V."""
    return full_scale(dtype) - 0.5 if dtype.kind == "u" else 0.0
