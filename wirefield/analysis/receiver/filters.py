"""A bank of Gaussian IF filters, by fast convolution.

The result is that of a short-time FFT with a Gaussian window and 93 % overlap, at a fraction of
its cost. One FFT is taken of a block two windows long. A filter is only some 23 of that
spectrum's bins wide, so its output at all the block's frames is a small matrix product:

    y(f, t) = Σ X(f′) · exp(−2π²σ²(f′ − f)²) · exp(j2π(f′ − f)t),  σ = 0.3748 / B

where B is the 6 dB bandwidth. Only frames whose window lies wholly in the record are used.
"""

import math
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from wirefield.core.units import Array
from wirefield.core.waveform import Waveform

Singles: TypeAlias = NDArray[np.float32]
Spectra: TypeAlias = NDArray[np.complex64]

_SIGMA = math.sqrt(2 * math.log(2)) / math.pi
"""The window's standard deviation, times B."""
WINDOW = 3.6
"""The window's length, times B: ±4.8 σ. The step is its inverse, at which a carrier between two
filters loses at most 6.02 / 3.6² = 0.46 dB."""
_HOP = 0.252
"""The time between frames, times B. A pulse between two loses at most 7.73 × 0.252² = 0.49 dB."""
_SKIRT = 1.6
"""A filter takes in the bins within this many B of its centre, where it is 62 dB down."""
ON_A_BIN = 0.01
"""Of a bin. A filter this near one is taken to be on it, which is faster."""
_CACHED_VALUES = 100_000
"""Envelope values worked on at once. A choice: they and their scratch space fit a core's cache."""
_TILE = 3_072
"""Filters in one matrix product. OpenBLAS has a faster routine up to a million multiplications."""


class Framing:
    """How a record is cut into blocks and frames for one bandwidth."""

    def __init__(self, waveform: Waveform, bandwidth_hz: float) -> None:
        from scipy.fft import next_fast_len

        self.waveform, self.bandwidth_hz = waveform, bandwidth_hz
        rate_hz = waveform.rate_hz
        # Rounded, because files keep the sample interval in single precision.
        self.window = math.ceil(WINDOW * rate_hz / bandwidth_hz * (1 - 1e-6))
        self.block = next_fast_len(2 * self.window, real=True)
        self.bin_hz = rate_hz / self.block
        self.step_hz = 2 * self.bin_hz
        longest_hop = _HOP * rate_hz / bandwidth_hz
        self.frames_per_block = int((self.block - self.window) / longest_hop)
        self.advance = int(self.frames_per_block * longest_hop)
        hop = self.advance / self.frames_per_block
        self.hop_s = hop / rate_hz
        self.first_frame_s = self.window / 2 / rate_hz
        self.frames = max(math.floor((len(waveform) - self.window) / hop) + 1, 0)

    def bin_at(self, frequency_hz: float) -> float:
        return float((frequency_hz - (self.waveform.centre_hz or 0.0)) / self.bin_hz)

    def blocks_for(self, frames: int) -> int:
        return math.ceil(frames / self.frames_per_block)

    def spectra(self, first_block: int, blocks: int, bins: range) -> Spectra:
        """Those bins of the blocks' spectra, one block to a row."""
        from scipy import fft

        count = (blocks - 1) * self.advance + self.block
        samples = self.waveform.centred(first_block * self.advance, count)
        rows = sliding_window_view(samples, self.block)[:: self.advance]
        spectra: Spectra
        if self.waveform.centre_hz is None and bins.start >= 0 and bins.stop <= self.block // 2:
            spectra = fft.rfft(rows)[:, bins.start : bins.stop]
        else:
            spectra = fft.fft(rows).take(np.arange(bins.start, bins.stop), axis=1, mode="wrap")
        return spectra


class Filters:
    """`count` filters, one step apart from `first_hz` up. Their outputs are in µV."""

    def __init__(self, framing: Framing, first_hz: float, count: int) -> None:
        self.frequency_hz = first_hz + framing.step_hz * np.arange(count)
        self._framing = framing
        centre = framing.bin_at(first_hz)
        self._reach = reach = int(_SKIRT * framing.bandwidth_hz / framing.bin_hz)
        self.bins = range(round(centre) - reach, round(centre) + reach + 2 * count - 1)
        taps = np.arange(-reach, reach + 1)
        shape = _shape(framing, taps)
        self._weights = _weights(framing, shape[reach:])
        self._detuning: Singles | None = None
        """For filters between two bins: each bin's gain, against that of a filter on a bin."""
        if abs(round(centre) - centre) > ON_A_BIN:
            detuned = _shape(framing, taps + round(centre) - centre)
            self._detuning = np.asarray(detuned / shape, np.float32)[:, None]

    def __len__(self) -> int:
        return len(self.frequency_hz)

    def powers(self, spectra: Spectra, first_bin: int, frames: int) -> Iterator[Singles]:
        """The squared envelopes of the first `frames` frames, a few rows at a time.

        Each array is overwritten by the next.
        """
        per_block, count, reach = self._framing.frames_per_block, len(self), self._reach
        own = spectra[:, self.bins.start - first_bin : self.bins.stop - first_bin]
        own = own[: self._framing.blocks_for(frames)]
        together = min(max(_CACHED_VALUES // (per_block * count), 1), len(own))
        # Real and imaginary parts lie apart throughout: NumPy is fastest on plain rows of floats.
        folded = np.empty((together, 2, 2 * reach + 1, count), np.float32)
        outputs = np.empty((together, 2, per_block, count), np.float32)
        power = np.empty((together, per_block, count), np.float32)
        for first in range(0, len(own), together):
            blocks = min(together, len(own) - first)
            self._fold(own[first : first + blocks], folded[:blocks])
            output = outputs[:blocks]
            for tile in (np.s_[:blocks, ..., at : at + _TILE] for at in range(0, count, _TILE)):
                np.matmul(self._weights, folded[tile], out=outputs[tile])
            np.square(output, out=output)
            np.add(output[:, 0], output[:, 1], out=power[:blocks])
            yield power[:blocks].reshape(-1, count)[: frames - first * per_block]

    def _fold(self, spectra: Spectra, folded: Singles) -> None:
        """Fills the rows of `folded` with X₊ + X₋, then j(X₊ − X₋), of the bins about each filter.

        A filter is symmetric, so this halves the matrix product and makes its weights real.
        """
        reach, count = self._reach, len(self)
        # Filters are two bins apart, so a row is a plain slice of the even bins or of the odd.
        for parity in (0, 1):
            bins = spectra[:, parity::2]
            parts = np.empty((len(bins), 2, bins.shape[1]), np.float32)
            parts[:, 0], parts[:, 1] = bins.real, bins.imag
            block, part, size = parts.strides
            shape = (len(bins), 2, bins.shape[1] - count + 1, count)
            rows: Singles = np.ndarray(shape, np.float32, parts, 0, (block, part, size, size))
            if self._detuning is not None:
                rows = rows * self._detuning[parity::2]
            first = (reach + parity) % 2
            above = rows[:, :, (reach + first) // 2 :]
            below = rows[:, :, (reach - first) // 2 :: -1]
            np.add(above, below, out=folded[:, :, first : reach + 1 : 2])
            turned = folded[:, :, reach + 2 - first :: 2]
            above, below = above[:, :, 1 - first :], below[:, :, 1 - first :]
            np.subtract(below[:, 1], above[:, 1], out=turned[:, 0])
            np.subtract(above[:, 0], below[:, 0], out=turned[:, 1])


def _shape(framing: Framing, bins: NDArray[Any]) -> Array:
    """The filter's gain, that many bins from its centre."""
    offset = bins * framing.bin_hz / framing.bandwidth_hz
    gain: Array = np.exp(-2 * (np.pi * _SIGMA * offset) ** 2)
    return gain


def _weights(framing: Framing, upper_half: Array) -> Singles:
    """The matrix from folded bins to a block's frames: cosines for the sums, sines for the rest."""
    waveform = framing.waveform
    # Half of a real sine is at its negative frequency: √2 makes it read its RMS value.
    gain = 1e6 * waveform.scale_v / framing.block * (2**0.5 if waveform.centre_hz is None else 1)
    time_s = framing.first_frame_s + framing.hop_s * np.arange(framing.frames_per_block)
    angle = 2 * np.pi * framing.bin_hz * np.outer(time_s, np.arange(len(upper_half)))
    cosines, sines = upper_half * np.cos(angle), upper_half * np.sin(angle)
    cosines[:, 0] /= 2  # the centre bin is added to itself
    return np.asarray(gain * np.hstack([cosines, sines[:, 1:]]), np.float32)
