"""Streams a record through the filters and the detectors, on every core, in bounded memory."""

import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from wirefield.analysis.receiver.detectors import NOTHING_UV, Detectors, TimeConstants
from wirefield.analysis.receiver.filters import ON_A_BIN, WINDOW, Filters, Framing, Singles, Spectra
from wirefield.core.bands import Band
from wirefield.core.detectors import Detector, Filter
from wirefield.core.errors import InputError
from wirefield.core.quantities import format_duration, format_frequency
from wirefield.core.readings import (
    ESTIMATE,
    OWN_NOISE,
    SCAN_TYPE,
    TIME_DOMAIN,
    Capture,
    Mode,
    Settings,
)
from wirefield.core.trace import Trace
from wirefield.core.units import Array, Level, Unit
from wirefield.core.waveform import Waveform, format_rate

SETTLED_S = 1.0
"""In a shorter record the meters cannot settle, so quasi-peak and average are estimates."""

_MAINS_PERIOD_S = 0.02
_SLICES = 200
"""The rows of the level over time. A choice: what a plot can show."""
_BATCH_SAMPLES = 1_000_000
"""Read and transformed at once. A choice, which sets the memory that a pass needs."""
_MOST_FILTERS = 6_144
"""In one task. With more, a block's envelopes no longer fit a core's cache."""
_FEWEST_FILTERS = 1_500
"""In one task. With fewer, threads spend their time waiting for the interpreter."""
_SETTLED_WITHIN = 0.005
"""0.04 dB: a repeated record's capacitor voltage is then taken as found."""
_MOST_ROUNDS = 20


@dataclass(frozen=True, eq=False)
class Reception:
    """What each detector read at each frequency, in dBµV."""

    frequency_hz: Array
    levels: Mapping[Detector, Array]
    bandwidth_hz: float
    duration_s: float
    estimated: bool
    """The record is shorter than `SETTLED_S`: quasi-peak and average assume that it repeats."""
    time_s: Array
    """The middle of each slice of time."""
    over_time: Singles
    """The peak level in each slice (rows) at each frequency (columns)."""

    def capture(
        self,
        detector: Detector,
        others: Mapping[str, str],
        *,
        own_noise_dbuv: float | None = None,
        overloaded: bool = False,
        deviations: Sequence[str] = (),
    ) -> Capture:
        """One detector's trace. `own_noise_dbuv` is an RMS level."""
        others = {SCAN_TYPE: TIME_DOMAIN, **others}
        if own_noise_dbuv is not None:
            others[OWN_NOISE] = str(Level(own_noise_dbuv + self._noise_db(detector), Unit.DBUV))
        if self.estimated and detector in (Detector.QUASI_PEAK, Detector.AVERAGE):
            others[ESTIMATE] = "the record is taken to repeat"
        return Capture(
            mode=Mode.SCAN,
            trace=Trace(self.frequency_hz, self.levels[detector], Unit.DBUV),
            settings=Settings(
                detector, self.bandwidth_hz, Filter.SIX_DB, self.duration_s, others=others
            ),
            overloaded=overloaded,
            deviations=tuple(deviations),
        )

    def _noise_db(self, detector: Detector) -> float:
        """What a detector reads of Gaussian noise, above its RMS level.

        The peak is the expected highest of about 2BT independent values of a Rayleigh envelope.
        """
        if detector is Detector.PEAK:
            return 10 * math.log10(math.log(2 * self.bandwidth_hz * self.duration_s) + 0.577)
        return {Detector.QUASI_PEAK: 4.5, Detector.AVERAGE: -1.05, Detector.RMS: 0.0}[detector]


def shortest_record_s(bandwidth_hz: float) -> float:
    """The length of one window: a filter gives no output from less."""
    return WINDOW / bandwidth_hz


def receive(
    waveform: Waveform,
    band: Band,
    bandwidth_hz: float,
    *,
    step_hz: float = math.inf,
    cores: int | None = None,
) -> Reception:
    """Measures `band`, both its edges included, with Gaussian filters of that 6 dB bandwidth.

    They are at most `step_hz` apart, and never more than the bandwidth ÷ 3.6.
    """
    framing = _framing(waveform, band, bandwidth_hz)
    cores = cores or _cores()
    banks = _banks(framing, band, cores, step_hz)
    estimated = waveform.duration_s < SETTLED_S * (1 - 1e-6)
    with _threads(cores) as pool:
        passes = _Passes(framing, banks, pool, cores)
        at_rest = [np.zeros(len(bank), np.float32) for bank in banks]
        first = passes.run(framing.frames, at_rest, slices=_SLICES)
        metered = passes.repeated(first) if estimated else [own.metered() for own in first]

    frequency_hz = np.concatenate([bank.frequency_hz for bank in banks])
    order = np.argsort(frequency_hz)

    def levels(outputs: Sequence[Singles]) -> Singles:
        return _decibels(np.concatenate(outputs, axis=-1)[..., order])

    over_time = levels([own.peaks for own in first])
    peak: Array = over_time.max(axis=0).astype(np.float64)
    # The meter's scale is set by a sine, to 0.01 dB: that must not lift a reading over the peak.
    quasi_peak, average = np.minimum(levels(metered), peak)
    rms = np.minimum(levels([own.rms() for own in first]), peak)
    slice_s = math.ceil(framing.frames / _SLICES) * framing.hop_s
    frequency_hz = frequency_hz[order]
    frequency_hz[[0, -1]] = band.start_hz, band.stop_hz
    return Reception(
        frequency_hz,
        {
            Detector.PEAK: peak,
            Detector.QUASI_PEAK: quasi_peak,
            Detector.AVERAGE: average,
            Detector.RMS: rms,
        },
        bandwidth_hz,
        waveform.duration_s,
        estimated,
        framing.first_frame_s + slice_s * (np.arange(len(over_time)) + 0.5),
        over_time,
    )


def envelope_at(
    waveform: Waveform, frequency_hz: float, bandwidth_hz: float
) -> tuple[Singles, float]:
    """One filter's envelope in µV, and the time between its values."""
    framing = _framing(waveform, Band(frequency_hz, frequency_hz), bandwidth_hz)
    bank, cores = Filters(framing, frequency_hz, 1), _cores()
    with _threads(cores) as pool:
        pieces = [
            np.sqrt(power[:, 0])
            for batch in _Passes(framing, [bank], pool, cores).batches(framing.frames)
            for spectra, frames in batch
            for power in bank.powers(spectra, bank.bins.start, frames)
        ]
    return np.maximum(np.concatenate(pieces), np.float32(NOTHING_UV)), framing.hop_s


class _Passes:
    """Passes over one record. Threads share out its blocks for the FFT, and then its filters."""

    def __init__(
        self, framing: Framing, banks: Sequence[Filters], pool: Executor, cores: int
    ) -> None:
        self._framing, self._banks, self._pool = framing, banks, pool
        self._bins = range(
            min(bank.bins.start for bank in banks), max(bank.bins.stop for bank in banks)
        )
        self._blocks_per_task = max(_BATCH_SAMPLES // (cores * framing.advance), 1)
        self._tasks = min(cores, max(5 * _BATCH_SAMPLES // framing.block, 1))

    def run(
        self, frames: int, voltages: Sequence[Singles], *, slices: int = 1, repeating: bool = False
    ) -> list[Detectors]:
        """Gives each bank's detectors after the first `frames` frames."""
        framing, per_slice = self._framing, math.ceil(frames / slices)
        detectors = [
            Detectors(
                TimeConstants.at(framing.bandwidth_hz),
                framing.hop_s,
                voltage,
                frames_per_slice=per_slice,
                slices=math.ceil(frames / per_slice),
                repeating=repeating,
            )
            for voltage in voltages
        ]

        def detect(bank: Filters, own: Detectors, batch: Sequence[tuple[Spectra, int]]) -> None:
            for spectra, left in batch:
                for power in bank.powers(spectra, self._bins.start, left):
                    own.take(power)

        for batch in self.batches(frames):
            list(self._pool.map(detect, self._banks, detectors, [batch] * len(detectors)))
        return detectors

    def repeated(self, first: Sequence[Detectors]) -> list[Singles]:
        """The meters' readings if the record's whole mains periods were repeated for ever.

        The envelopes are too many to keep, so the record is received again until the capacitor
        ends at the voltage that it started with.
        """
        frames = _whole_mains_periods(self._framing)
        voltages = [own.capacitor.voltage for own in first]
        for _ in range(_MOST_ROUNDS):
            detectors = self.run(frames, voltages, repeating=True)
            tried, voltages = (
                voltages,
                [
                    own.capacitor.periodic_voltage(voltage)
                    for own, voltage in zip(detectors, voltages, strict=True)
                ],
            )
            if np.allclose(np.concatenate(tried), np.concatenate(voltages), _SETTLED_WITHIN, 1e-6):
                break
        return [own.repeated() for own in detectors]

    def batches(self, frames: int) -> Iterator[list[tuple[Spectra, int]]]:
        """The blocks' spectra in order, each array with the count of frames from its start on.

        The next batch is transformed while the caller works on this one.
        """
        framing, size = self._framing, self._blocks_per_task
        blocks = framing.blocks_for(frames)

        def transform(first: int) -> tuple[Spectra, int]:
            spectra = framing.spectra(first, min(size, blocks - first), self._bins)
            return spectra, frames - first * framing.frames_per_block

        firsts = range(0, blocks, size)
        coming = self._pool.map(transform, firsts[: self._tasks])
        for place in range(self._tasks, len(firsts) + self._tasks, self._tasks):
            batch = list(coming)
            coming = self._pool.map(transform, firsts[place : place + self._tasks])
            yield batch


def _framing(waveform: Waveform, band: Band, bandwidth_hz: float) -> Framing:
    usable, rate = waveform.usable, format_rate(waveform.rate_hz)
    width = format_frequency(bandwidth_hz)
    if band.start_hz < usable.start_hz or band.stop_hz > usable.stop_hz * (1 + 1e-6):
        raise InputError(f"a record at {rate} holds {usable}, not {band}. Sample faster.")
    if usable.width_hz < 2 * bandwidth_hz:
        raise InputError(f"a record at {rate} is too narrow for a {width} filter. Sample faster.")
    framing = Framing(waveform, bandwidth_hz)
    if not framing.frames:
        raise InputError(
            f"the record lasts {format_duration(waveform.duration_s)}, and a {width} filter needs "
            f"{format_duration(shortest_record_s(bandwidth_hz))}. Record for longer."
        )
    return framing


def _banks(framing: Framing, band: Band, cores: int, step_hz: float) -> list[Filters]:
    """The filters for `band` in tasks of equal size, and one on each edge that those miss.

    For a step finer than their own, several sets are interleaved.
    """
    start, stop = framing.bin_at(band.start_hz), framing.bin_at(band.stop_hz)
    sets = max(math.ceil(framing.step_hz / step_hz - 1e-6), 1)
    banks = []
    first_bin = math.ceil(start - ON_A_BIN)
    for offset in 2 * np.arange(sets) / sets:
        lowest = first_bin + offset - 2 * (first_bin + offset - 2 >= start - ON_A_BIN)
        count = max(math.floor((stop + ON_A_BIN - lowest) / 2) + 1, 0)
        lowest_hz = band.start_hz + (lowest - start) * framing.bin_hz
        rounds = math.ceil(count / (_MOST_FILTERS * cores))
        tasks = max(min(rounds * cores, count // _FEWEST_FILTERS), 1)
        edges = [round(count * task / tasks) for task in range(tasks + 1)] if count else []
        banks += [
            Filters(framing, lowest_hz + first * framing.step_hz, last - first)
            for first, last in pairwise(edges)
        ]
    for edge_hz in (band.start_hz, band.stop_hz):
        apart_hz = (np.abs(bank.frequency_hz - edge_hz).min() for bank in banks)
        if min(apart_hz, default=math.inf) > ON_A_BIN * framing.bin_hz:
            banks.append(Filters(framing, edge_hz, 1))
    return banks


def _whole_mains_periods(framing: Framing) -> int:
    """The frames in the record's whole mains periods. A record nearly whole is taken as it is."""
    periods = math.floor(framing.frames * framing.hop_s / _MAINS_PERIOD_S + 0.05)
    return min(round(periods * _MAINS_PERIOD_S / framing.hop_s), framing.frames) or framing.frames


def _decibels(microvolts: Singles) -> Singles:
    np.log10(np.maximum(microvolts, NOTHING_UV, out=microvolts), out=microvolts)
    microvolts *= 20
    return microvolts


def _cores() -> int:
    allowed: Callable[[int], set[int]] | None = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1


@contextmanager
def _threads(cores: int) -> Iterator[Executor]:
    """A pool of threads, with BLAS held to one: its own threads would compete with them."""
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1, "blas"), ThreadPoolExecutor(cores) as pool:
        yield pool
