"""The software receiver's speed and memory: 150 kHz to 30 MHz at 62.5 MS/s, all four detectors."""

import contextlib
import io
import time

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from benchmarks.costs import Row, python_cost, times_s
from wirefield.analysis.receiver import receive
from wirefield.core.bands import Band
from wirefield.core.waveform import Waveform

RATE_HZ = 62.5e6
WINDOW, HOP = 25_000, 1_750
"""The receiver's frames, in samples."""
NOISE = np.random.default_rng(0).normal(0, 20, 2**22).round().astype(np.int8)


class Noise:
    """A record of any length that takes no memory, as a file does."""

    def __init__(self, duration_s: float) -> None:
        self._length = round(duration_s * RATE_HZ)

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, stretch: slice) -> np.ndarray:
        start, stop, _ = stretch.indices(self._length)
        return np.resize(NOISE[start % 1000 :], stop - start)


def receive_noise(duration_s: float, cores: int | None = None) -> None:
    receive(Waveform(Noise(duration_s), RATE_HZ, 1e-3), Band(150e3, 30e6), 9e3, cores=cores)


def measure() -> list[Row]:
    """Times are the best of three, for one second of signal."""
    two_s, one_s, bare_s = map(
        min, times_s(3, lambda: receive_noise(1, 2), lambda: receive_noise(1, 1), _bare_fft)
    )
    short, long = (
        python_cost("-c", f"from benchmarks.receiver import *; receive_noise({duration_s})")
        for duration_s in (1, 10)
    )
    return [
        ("One second of signal on two cores", "near 1 s", f"{two_s:.2f} s ({one_s:.2f} s on one)"),
        (
            "Against one core's bare rfft of the same frames",
            "at most 1.5 times",
            f"{two_s / bare_s:.2f} times ({bare_s:.2f} s)",
        ),
        ("Against emi-receiver, scaled from 50 ms", "at most 0.1 times", _against_package(two_s)),
        (
            "Memory for 1 s and for 10 s",
            "under 300 MB",
            f"{short.peak_mb:.0f} MB and {long.peak_mb:.0f} MB",
        ),
    ]


def _bare_fft() -> None:
    """The transforms alone: no conversion, no window and no detectors, on frames in the cache."""
    frames = sliding_window_view(NOISE[: WINDOW + 7 * HOP].astype(np.float32), WINDOW)[::HOP].copy()
    for _ in range(round(RATE_HZ / HOP / len(frames))):
        fft.rfft(frames)


def _against_package(own_s: float) -> str:
    """It keeps every frame, some 20 GB for a second of signal, so it is given a short record."""
    try:
        from emi_receiver import receiver
    except ImportError:
        return "not installed"
    volts = NOISE[: round(0.05 * RATE_HZ)] * 1e-3
    with contextlib.redirect_stdout(io.StringIO()):
        receiver(volts[: 4 * WINDOW], RATE_HZ)  # compiles its detectors
        started = time.perf_counter()
        receiver(volts, RATE_HZ)
    package_s = (time.perf_counter() - started) / 0.05
    return f"{own_s / package_s:.3f} times ({package_s:.0f} s)"
