"""What an emitter that moves or switches puts into the IF filter, slice by slice of a dwell."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from wirefield.core.units import Array
from wirefield.sim.behaviour import Behaviour, Drift
from wirefield.sim.spectra import Line, Passband, Spectrum, erfc

_MOST_SIDEBANDS_PER_BANDWIDTH = 16
"""With more, a drift is followed in time. With fewer, it is a comb of sidebands."""
_SIDEBANDS_SUMMED = 96
_OFFSETS_PER_BANDWIDTH = 16
_ROUNDING_S = 1e-10


@dataclass(frozen=True, eq=False)
class Passage:
    """An envelope during each slice, by its top and its first two moments."""

    top: Array
    """The highest power."""
    mean: Array
    """The mean amplitude, against the top's."""
    mean_square: Array
    coherent: bool

    def levels(self) -> list[tuple[Array, Array]]:
        """Powers, each with its share of the slice: the top, half its amplitude, and nothing.

        The shares are those that give the same two moments.
        """
        top = np.clip(2 * self.mean_square - self.mean, self.mean_square / 100, 1)
        half = np.clip(4 * (self.mean - self.mean_square), 0, 1 - top)
        levels = [(self.top * 0, 1 - top - half), (self.top / 4, half), (self.top, top)]
        return [(power, share) for power, share in levels if share.max() > 1e-9]


def passage(
    spectrum: Spectrum,
    behaviour: Behaviour,
    passband: Passband,
    tuned_hz: Array,
    start_s: Array,
    slice_s: float,
) -> Passage:
    """The arrays have a row for each point, and a column for each slice or one for them all."""
    middle_s = start_s + slice_s / 2
    mean = mean_square = np.ones_like(start_s)
    if isinstance(spectrum, Line):
        offset_hz = tuned_hz - spectrum.frequency_hz - behaviour.channel_hz(middle_s)
        top, mean, mean_square = _carrier(behaviour.drift, passband, offset_hz, start_s, slice_s)
        top = top * spectrum.power
    else:
        top = spectrum.through(passband, tuned_hz.ravel()).reshape(tuned_hz.shape)
    top = top * behaviour.gain(middle_s)
    for gate in (behaviour.impulses, behaviour.gate, behaviour.cycle):
        if gate is None:
            continue
        smeared = gate.smeared(passband.response_s)
        # A short burst keeps its energy, but a carrier's spreads beyond the filter.
        top = top * (gate.length_s / smeared.length_s) ** (2 if spectrum.coherent else 1)
        on_s = smeared.on_time(start_s, slice_s)
        on = np.where(on_s > _ROUNDING_S, on_s / slice_s, 0.0)
        edges = (math.sqrt(2) - 1) * passband.response_s / smeared.length_s
        mean, mean_square = mean * np.minimum(on * (1 + edges), 1), mean_square * on
    running_s = np.minimum(behaviour.stops_s - start_s, slice_s)
    running = np.maximum(running_s - np.maximum(behaviour.starts_s - start_s, 0), 0) / slice_s
    coherent = spectrum.coherent or behaviour.impulses is not None
    return Passage(top, mean * running, mean_square * running, coherent)


def _carrier(
    drift: Drift | None, passband: Passband, offset_hz: Array, start_s: Array, slice_s: float
) -> tuple[Array, Array, Array]:
    """The top and the moments for a carrier of unit power, with the filter `offset_hz` above it."""
    if drift is None:
        whole = np.ones_like(offset_hz)
        return _skirt(np.abs(offset_hz), passband, passband.sigma_hz), whole, whole
    if drift.period_s * passband.width_hz > _MOST_SIDEBANDS_PER_BANDWIDTH:
        return _swept(drift, passband, offset_hz, start_s, slice_s)
    offsets_hz, *columns = _comb(drift.deviation_hz, drift.period_s, replace(passband, bin_hz=0.0))
    top_db, mean, mean_square = (np.interp(offset_hz, offsets_hz, column) for column in columns)
    return 10 ** (top_db / 10), mean, mean_square


def _skirt(away_hz: Array, passband: Passband, sigma_hz: float) -> Array:
    held_hz = 0.0 if passband.mean_of else passband.bin_hz / 2
    return np.exp(-0.5 * (np.maximum(away_hz - held_hz, 0) / sigma_hz) ** 2)


def _swept(
    drift: Drift, passband: Passband, offset_hz: Array, start_s: Array, slice_s: float
) -> tuple[Array, Array, Array]:
    """A linear sweep through a Gaussian filter gives a Gaussian pulse, whose integral is known.

    At a rate r the pulse is wider, and its power lower, by √(1 + (r / 4πσ²)²).
    """
    haste = math.hypot(1, drift.rate_hz_per_s / (4 * math.pi * passband.sigma_hz**2))
    sigma_hz, end_hz = passband.sigma_hz * haste, drift.deviation_hz
    first_leg, last_leg = np.floor(drift.legs(start_s)), np.floor(drift.legs(start_s + slice_s))
    first_hz, last_hz = drift.offset_hz(start_s), drift.offset_hz(start_s + slice_s)
    turns, rising = last_leg - first_leg, first_leg % 2 == 0
    low_hz = np.where(turns > rising, -end_hz, np.minimum(first_hz, last_hz))
    high_hz = np.where(turns > ~rising, end_hz, np.maximum(first_hz, last_hz))
    away_hz = np.abs(offset_hz - np.clip(offset_hz, low_hz, high_hz))
    top = _skirt(away_hz, passband, sigma_hz) / haste

    moves = (high_hz - low_hz > sigma_hz / 20) & (away_hz < 5 * sigma_hz)
    tuned_hz = offset_hz[moves]

    def moment(order: float) -> Array:
        scale_hz = sigma_hz * math.sqrt(2 / order)
        bottom, first, last, summit = (
            erfc((tuned_hz - at_hz) / scale_hz)
            for at_hz in (-end_hz, first_hz[moves], last_hz[moves], end_hz)
        )
        before = np.where(rising[moves], first - bottom, summit - first)
        after = np.where(last_leg[moves] % 2 == 0, last - bottom, summit - last)
        area = turns[moves] * (summit - bottom) + after - before
        seen_s = area * scale_hz * math.sqrt(math.pi) / 2 / drift.rate_hz_per_s
        share = np.ones_like(top)
        share[moves] = seen_s / slice_s * np.exp((away_hz[moves] / scale_hz) ** 2)
        return np.clip(share, 0, 1)

    return top, moment(0.5), moment(1.0)


@lru_cache(maxsize=64)
def _comb(deviation_hz: float, period_s: float, passband: Passband) -> tuple[Array, ...]:
    """Offsets of the filter, and at each the top in dB and the moments, by Fourier series."""
    reach_hz = deviation_hz + spread_hz(Drift(deviation_hz, period_s), passband)
    count = 1 << math.ceil(math.log2(4 * reach_hz * period_s + 2 * _SIDEBANDS_SUMMED))
    frequency_hz = Drift(deviation_hz, period_s).offset_hz(np.arange(count) * period_s / count)
    sidebands = np.fft.fft(np.exp(2j * np.pi * np.cumsum(frequency_hz) * period_s / count)) / count
    steps = math.ceil(reach_hz / passband.width_hz * _OFFSETS_PER_BANDWIDTH)
    offsets_hz = np.linspace(-reach_hz, reach_hz, 2 * steps + 1)
    summed = min(_SIDEBANDS_SUMMED, 2 * math.ceil(3 * passband.width_hz * period_s) + 2)
    numbers = np.rint(offsets_hz * period_s).astype(int)[:, None] + np.arange(summed) - summed // 2
    response = np.exp(-0.25 * ((numbers / period_s - offsets_hz[:, None]) / passband.sigma_hz) ** 2)
    envelope = np.abs(np.fft.fft(sidebands[numbers] * response, 2 * summed)) + 1e-12
    top = envelope.max(axis=1)
    shape = envelope / top[:, None]
    return offsets_hz, 20 * np.log10(top), shape.mean(axis=1), (shape**2).mean(axis=1)


def spread_hz(drift: Drift | None, passband: Passband) -> float:
    """How far beyond its deviation an emitter still reaches a point, with its sidebands."""
    if drift is None:
        return passband.reach_hz
    return passband.reach_hz + 4 * math.sqrt(drift.rate_hz_per_s) + 3 / drift.period_s
