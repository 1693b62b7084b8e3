"""The voltage at an oscilloscope's input, sample by sample.

Noise is made block by block from its spectrum, carriers from their phase, and impulses from their
response. Whatever lies above half the sample rate folds back. Any block can be made at any time,
so a deep record needs no memory.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from wirefield.core.units import Array
from wirefield.sim.behaviour import Behaviour
from wirefield.sim.emissions import Emission
from wirefield.sim.spectra import Curve, Line, Passband
from wirefield.sim.timing import Bursts, Fading

Singles: TypeAlias = NDArray[np.float32]

_FFT_SIZES = (2**15, 2**19)
_BIN_HZ = 200.0
"""The noise's spectrum is drawn at least this finely, if the largest FFT allows."""
_ROW = 128
"""Samples for which a gate, and a moving carrier's frequency, are held."""
_STEADY_ROW = 4096
_RAMP_S = 5e-6
"""A burst rises in this time, as a HomePlug symbol does."""
_IMPULSE = 8192
_COUPLING_STEP_HZ = 4e3
_AS_GOOD_AS_WHITE = 1.02
"""Under the scope's own noise, what adds less than 0.1 dB is spread evenly. That is quicker."""
_UNHEARD_HZ = 3.0
"""A carrier with less power than the scope's own noise has in this bandwidth is left out."""


@cache
def _dice() -> NDArray[np.complex64]:
    """Normal variates. Each block's spectrum is a stretch of them, from a random place."""
    return (
        np.random.default_rng(0).standard_normal(8 * _FFT_SIZES[1], np.float32).view(np.complex64)
    )


@dataclass(frozen=True, eq=False)
class _Carrier:
    frequency_hz: float
    amplitude: float
    phase: float
    emission: Emission
    turns: list[float] = field(default_factory=lambda: [0.0])
    """What its movements have added to its phase, at the start of each block so far."""


@dataclass(eq=False)
class _Noise:
    """All the noise that switches together, as densities in µV²/Hz at each bin."""

    steady: Singles
    fading: list[tuple[NDArray[np.intp], Array, Fading]] = field(default_factory=list)
    latest: tuple[int, Singles] | None = None


class Record:
    """One acquisition from `start_s` on, in µV.

    `arriving` pairs each emission with its power gain to the input, up to `top_hz`. `floor` is the
    signal path's noise and `own_noise` the oscilloscope's, in µV²/Hz.
    """

    def __init__(
        self,
        arriving: Iterable[tuple[Emission, Curve]],
        floor: Curve,
        *,
        own_noise: float,
        top_hz: float,
        rate_hz: float,
        start_s: float,
        seed: int,
    ) -> None:
        self._rate_hz, self._start_s, self._seed, self._top_hz = rate_hz, start_s, seed, top_hz
        self._fft = int(np.clip(2 ** math.ceil(math.log2(rate_hz / _BIN_HZ)), *_FFT_SIZES))
        # Neighbouring blocks of noise fade into each other, at constant power.
        overlap = self._fft // 8
        self._fade_in = np.sin(np.pi / 2 * (np.arange(overlap) + 0.5) / overlap).astype(np.float32)
        self.block_length = self._fft - overlap
        self._bin_hz = rate_hz / self._fft
        self._noises: dict[Bursts | Behaviour | None, _Noise] = {}
        self._impulses: list[tuple[Behaviour, Singles]] = []
        self._steady: list[_Carrier] = []
        self._restless: list[_Carrier] = []
        self._noise(None).steady += own_noise
        self._add_density(self._noise(None).steady, *self._on_bins(floor, self._bin_hz, top_hz))
        phases = np.random.default_rng(seed)
        for emission, gain in arriving:
            moved_hz = float(emission.drift(np.array([start_s]))[0]) if emission.drift else 0.0
            spectrum = emission.spectrum
            if spectrum.band.start_hz > top_hz:
                continue
            if not isinstance(spectrum, Line):
                self._take_noise(emission, gain, moved_hz)
                continue
            power = spectrum.power * float(gain(np.array([spectrum.frequency_hz]))[0])
            if power > own_noise * _UNHEARD_HZ:
                own = self._restless if emission.behaviour or emission.bursts else self._steady
                amplitude, phase = math.sqrt(2 * power), phases.random()
                own.append(_Carrier(spectrum.frequency_hz + moved_hz, amplitude, phase, emission))
        steady = self._noise(None)
        flat = not steady.fading and steady.steady.max() < _AS_GOOD_AS_WHITE * own_noise
        self._white = math.sqrt(float(steady.steady.mean()) * rate_hz / 2) if flat else 0.0
        """The RMS of the steady noise, if it needs no shaping."""
        steps = np.outer([own.frequency_hz / rate_hz for own in self._steady], range(_STEADY_ROW))
        angle = (2 * np.pi * (steps % 1)).astype(np.float32)
        self._within_a_row = np.concatenate([np.cos(angle), -np.sin(angle)])

    def block(self, number: int) -> Singles:
        time_s = self._row_times(number)
        samples = np.zeros(self.block_length, np.float32)
        rows = samples.reshape(-1, _ROW)
        for place, (switch, noise) in enumerate(self._noises.items()):
            if switch is None and self._white:
                samples += self._white_block(number)
            elif switch is None:
                samples += self._noise_block(place, noise, number)
            elif (share := self._share(switch, time_s)).any():
                own = self._noise_block(place, noise, number).reshape(rows.shape)
                own *= np.sqrt(share * _wander(switch, time_s)).astype(np.float32)[:, None]
                rows += own
        if self._steady:
            samples += self._steady_carriers(number)
        for carrier in self._restless:
            self._add_restless(rows, carrier, number, time_s)
        for behaviour, response in self._impulses:
            self._add_impulses(samples, behaviour, response, number)
        return samples

    def _row_times(self, number: int) -> Array:
        return (
            self._start_s
            + (number * self.block_length + np.arange(0, self.block_length, _ROW)) / self._rate_hz
        )

    def _share(self, switch: Bursts | Behaviour, time_s: Array) -> Array:
        """The share of a ramp's length, about each time, for which it is on."""
        ramp_s = max(_RAMP_S, _ROW / self._rate_hz)
        share = np.ones_like(time_s)
        if isinstance(switch, Behaviour):
            share *= (time_s >= switch.starts_s) & (time_s < switch.stops_s)
        for gate in (switch.gate, switch.cycle) if isinstance(switch, Behaviour) else (switch,):
            if gate:
                share *= gate.on_time(time_s - ramp_s / 2, ramp_s) / ramp_s
        return np.where(share > 1e-4, share, 0.0)

    def _noise(self, switch: Bursts | Behaviour | None) -> _Noise:
        if switch not in self._noises:
            self._noises[switch] = _Noise(np.zeros(self._fft // 2 + 1, np.float32))
        return self._noises[switch]

    def _on_bins(self, curve: Curve, start_hz: float, stop_hz: float) -> tuple[Array, Array]:
        """The bins' frequencies in a band, and a slow curve's values there."""
        first = max(math.floor(start_hz / self._bin_hz), 1)
        last = math.ceil(stop_hz / self._bin_hz)
        frequency_hz: Array = self._bin_hz * np.arange(first, last + 1, dtype=np.float64)
        every = max(round(_COUPLING_STEP_HZ / self._bin_hz), 1)
        knots_hz = np.append(frequency_hz[::every], frequency_hz[-1])
        knots = curve(np.clip(knots_hz, start_hz, stop_hz))
        return frequency_hz, np.interp(frequency_hz, knots_hz, knots)

    def _folded(self, frequency_hz: Array) -> NDArray[np.intp]:
        bins = np.rint(frequency_hz / self._bin_hz).astype(np.intp) % self._fft
        return np.minimum(bins, self._fft - bins)

    def _add_density(self, total: Singles, frequency_hz: Array, density: Array) -> None:
        total += np.bincount(self._folded(frequency_hz), density, len(total))

    def _take_noise(self, emission: Emission, gain: Curve, moved_hz: float) -> None:
        band, behaviour = emission.spectrum.band, emission.behaviour
        frequency_hz, density = self._on_bins(gain, band.start_hz, min(band.stop_hz, self._top_hz))
        one_bin = Passband(2 * self._bin_hz)
        density *= emission.spectrum.through(one_bin, frequency_hz) / one_bin.noise_hz
        frequency_hz += moved_hz
        if behaviour and behaviour.impulses:
            energy = np.zeros(self._fft // 2 + 1, np.float32)
            self._add_density(energy, frequency_hz, density * behaviour.impulses.length_s)
            response = np.fft.irfft(np.sqrt(energy / 2) * self._rate_hz)
            centred = np.roll(response, _IMPULSE // 2)[:_IMPULSE] * np.hanning(_IMPULSE)
            self._impulses.append((behaviour, centred.astype(np.float32)))
        elif emission.fading:
            fading = (self._folded(frequency_hz), density, emission.fading)
            self._noise(emission.bursts).fading.append(fading)
        else:
            noise = self._noise(behaviour or emission.bursts)
            self._add_density(noise.steady, frequency_hz, density)

    def _white_block(self, number: int) -> Singles:
        """The stored variates under new signs: they alone would soon repeat."""
        variates, length = _dice().view(np.float32), self.block_length
        random = np.random.default_rng([self._seed, number])
        one, other = random.integers(len(variates) - length, size=2)
        white: Singles = np.copysign(variates[one : one + length], variates[other : other + length])
        white *= self._white
        return white

    def _noise_block(self, place: int, noise: _Noise, number: int) -> Singles:
        if noise.latest is None or noise.latest[0] != number - 1:
            noise.latest = (
                number - 1,
                self._noise_stretch(place, noise, number - 1)[self.block_length :],
            )
        stretch = self._noise_stretch(place, noise, number)
        stretch[: len(self._fade_in)] *= self._fade_in
        stretch[: len(self._fade_in)] += noise.latest[1] * self._fade_in[::-1]
        noise.latest = number, stretch[self.block_length :]
        return stretch[: self.block_length]

    def _noise_stretch(self, place: int, noise: _Noise, number: int) -> Singles:
        from scipy.fft import irfft

        density = noise.steady.copy()
        time_s = np.array([self._start_s + number * self.block_length / self._rate_hz])
        for bins, own, fading in noise.fading:
            density[bins] += own * fading.gain(time_s)
        at = np.random.default_rng([self._seed, place, number + 1]).integers(3 * _FFT_SIZES[1])
        amplitude = np.sqrt(density, out=density)
        amplitude *= math.sqrt(self._fft * self._rate_hz) / 2
        stretch: Singles = irfft(_dice()[at : at + len(density)] * amplitude, overwrite_x=True)
        return stretch

    def _steady_carriers(self, number: int) -> Singles:
        """Each carrier at the start of each row, times its course within a row."""
        first = number * self.block_length + np.arange(0, self.block_length, _STEADY_ROW)
        middle_s = np.array([self._start_s + (number + 0.5) * self.block_length / self._rate_hz])
        cycles = np.outer(first / self._rate_hz, [own.frequency_hz for own in self._steady])
        angle = 2 * np.pi * ((cycles + [own.phase for own in self._steady]) % 1)
        amplitude = np.array([_amplitude(own, middle_s)[0] for own in self._steady])
        starts = np.hstack([amplitude * np.cos(angle), amplitude * np.sin(angle)])
        return np.ravel(starts.astype(np.float32) @ self._within_a_row)

    def _add_restless(self, rows: Singles, carrier: _Carrier, number: int, time_s: Array) -> None:
        behaviour, row_s = carrier.emission.behaviour, _ROW / self._rate_hz
        switch = behaviour or carrier.emission.bursts
        assert switch is not None
        share = self._share(switch, time_s)
        if not len(on := np.flatnonzero(share)):
            return
        offset_at: Callable[[Array], Array] = behaviour.offset_hz if behaviour else np.zeros_like
        while len(carrier.turns) <= number:
            earlier_hz = offset_at(self._row_times(len(carrier.turns) - 1))
            carrier.turns.append((carrier.turns[-1] + earlier_hz.sum() * row_s) % 1)
        offset_hz = offset_at(time_s)
        elapsed_s = (
            number * self.block_length + np.arange(0, self.block_length, _ROW)
        ) / self._rate_hz
        turns = carrier.frequency_hz * elapsed_s + (np.cumsum(offset_hz) - offset_hz) * row_s
        start = 2 * np.pi * ((turns + carrier.turns[number] + carrier.phase) % 1)
        step = 2 * np.pi * ((carrier.frequency_hz + offset_hz) / self._rate_hz % 1)
        amplitude = _amplitude(carrier, time_s[:1]) * share * np.sqrt(_wander(switch, time_s))
        lit = slice(on[0], on[-1] + 1)
        wave = np.outer(step[lit].astype(np.float32), np.arange(_ROW, dtype=np.float32))
        wave += start[lit, None].astype(np.float32)
        np.cos(wave, out=wave)
        wave *= amplitude[lit, None].astype(np.float32)
        rows[lit] += wave

    def _add_impulses(
        self, samples: Singles, behaviour: Behaviour, response: Singles, number: int
    ) -> None:
        for at, gain in self._due(behaviour, number):
            first, last = max(at, 0), min(at + _IMPULSE, self.block_length)
            if first < last:
                samples[first:last] += gain * response[first - at : last - at]

    def _due(self, behaviour: Behaviour, number: int) -> Iterator[tuple[int, float]]:
        """Where in the block each impulse's response begins, and its amplitude."""
        assert behaviour.impulses is not None
        start_s, spill_s = float(self._row_times(number)[0]), _IMPULSE / self._rate_hz
        onsets_s = behaviour.impulses.onsets_s(
            start_s - spill_s, start_s + self.block_length / self._rate_hz
        )
        onsets_s = onsets_s[behaviour.is_on(onsets_s)]
        places = (
            np.rint((onsets_s - self._start_s) * self._rate_hz).astype(int)
            - number * self.block_length
        )
        return zip(places.tolist(), np.sqrt(behaviour.gain(onsets_s)).tolist(), strict=True)


def _amplitude(carrier: _Carrier, time_s: Array) -> Array:
    fading = carrier.emission.fading
    return carrier.amplitude * np.sqrt(fading.gain(time_s) if fading else np.ones_like(time_s))


def _wander(switch: Bursts | Behaviour, time_s: Array) -> Array | float:
    """It is slow, so one value serves a block."""
    return switch.gain(time_s[:1]) if isinstance(switch, Behaviour) else 1.0
