"""What the samples show of the converter that took them: its rails, and the size of its steps."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wirefield.core.detectors import Filter
from wirefield.core.errors import InputError
from wirefield.core.waveform import Codes, Waveform

_STRETCH = 1_000_000
_LEAST_FLAT = 8
"""Samples at one extreme value. Fewer are no evidence of a rail."""
_PILE_UP = 6
"""An unclipped sine has up to 2.4 times as many samples on its top code as on the next, and
more by chance where its period is a whole number of samples."""
_MOST_LEVELS = 2**16


@dataclass(frozen=True)
class Extreme:
    """The lowest or the highest code, how many samples have it, and whether it is a flat top."""

    code: float
    samples: int
    flat: bool


def extremes(codes: Codes) -> tuple[Extreme, Extreme]:
    """The lowest and the highest code of a record. For IQ samples, of I and Q together."""
    best, counts, where = [-math.inf] * 2, [0, 0], [0, 0]
    for start in range(0, len(codes), _STRETCH):
        stretch = _parts(codes[start : start + _STRETCH])
        for side, (sign, code) in enumerate(((-1, stretch.min()), (1, stretch.max()))):
            if not abs(float(code)) < 1e12:
                wild = start + int(np.argmin(np.abs(codes[start : start + _STRETCH]) < 1e12))
                raise InputError(f"sample {wild + 1} is not a voltage. Export the record again.")
            if sign * float(code) > best[side]:
                best[side], counts[side], where[side] = sign * float(code), 0, start
            if sign * float(code) == best[side]:
                counts[side] += int(np.count_nonzero(stretch == code))

    def extreme(side: int, sign: int) -> Extreme:
        stretch = _parts(codes[where[side] : where[side] + _STRETCH]).astype(np.float64)
        return Extreme(sign * best[side], counts[side], _flat_top(sign * stretch, sum(best)))

    return extreme(0, -1), extreme(1, 1)


def rails_of(dtype: np.dtype[Any]) -> tuple[float, float]:
    """The codes from which a sample of that type is at a rail.

    A converter of 8 bits or more fills a wider type from the top, and may leave out the lowest
    code to be symmetric: in 16 bits, its rails can be as near as ±32512.
    """
    if dtype.kind not in "iu":
        return -math.inf, math.inf
    limits, step = np.iinfo(dtype), 256 ** (dtype.itemsize - 1)
    return limits.min + step * (dtype.kind == "i"), limits.max + 1 - step


def quantisation_noise_dbuv(waveform: Waveform, bandwidth_hz: float) -> float | None:
    """The RMS noise of ideal steps q, q/√12 spread over half the rate; `None` if none show."""
    stretch = _parts(waveform.codes[:_STRETCH])
    levels = np.unique(stretch).astype(np.float64)
    if not 2 < len(levels) <= min(_MOST_LEVELS, len(stretch) / 2):
        return None
    steps = np.diff(levels)
    step = float(np.percentile(steps, 25, method="lower"))
    if np.mean(np.abs(steps / step - np.round(steps / step)) < 0.2) < 0.9:
        return None
    share = Filter.SIX_DB.noise_bandwidth(bandwidth_hz) / (waveform.rate_hz / 2)
    return 20 * math.log10(1e6 * abs(waveform.scale_v) * step * math.sqrt(share / 12))


def _flat_top(values: NDArray[np.float64], span: float) -> bool:
    """Whether samples pile up at the highest value, as they come close to it from below.

    The rest level of one-sided pulses, at zero, is no rail.
    """
    top = values.max()
    at_top, lower = np.count_nonzero(values == top), values[values < top - span / 1000]
    if at_top < _LEAST_FLAT or not len(lower) or abs(top) < span / 10:
        return False
    next_down = lower.max()
    beside = np.count_nonzero(lower >= next_down - span / 1000)
    return bool(top - next_down < span / 10 and at_top > _PILE_UP * beside)


def _parts(codes: NDArray[Any]) -> NDArray[Any]:
    return np.concatenate([codes.real, codes.imag]) if codes.dtype.kind == "c" else codes
