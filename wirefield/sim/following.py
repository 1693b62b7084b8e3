"""The detectors, followed through a dwell in which emitters move or switch.

The dwell is cut into slices that are short against the meter. Within a slice the signal is
described by its statistics, as in `receiver`. From slice to slice, the quasi-peak detector's
capacitor and the meter are followed in time.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wirefield.core.detectors import Detector
from wirefield.core.units import Array, Mask
from wirefield.sim import weighting
from wirefield.sim.behaviour import Behaviour
from wirefield.sim.cispr import Circuit, circuit_for
from wirefield.sim.passage import Passage, passage
from wirefield.sim.receiver import Look, Power, Signal
from wirefield.sim.spectra import Passband, Spectrum
from wirefield.sim.timing import Bursts

_LONGEST_SLICE_S = 8e-3
_SLICES_OF_A_HOP = 8
_SLICES_OF_A_BANDWIDTH = 8
_MOST_SLICES_OF_A_BIN = 2000
_SLICES_AT_ONCE = 200_000
_MOST_SCATTER = 0.08
_CARRIER_EXPONENT, _NOISE_EXPONENT = 1.5, 5.0


@dataclass(frozen=True, eq=False)
class Arrival:
    """An emitter, at the points of a grid."""

    spectrum: Spectrum
    behaviour: Behaviour
    reaches: Mask
    gain: Array


@dataclass(frozen=True, eq=False)
class Emitters:
    """Those that reach a grid, and the filter that they are seen through."""

    arrivals: Sequence[Arrival]
    tuned_hz: Array
    passband: Passband

    def read(self, look: Look, detector: Detector, background: Signal, gain: float = 1.0) -> Array:
        """What the detector reads of the background and the emitters together, as mean squares."""
        reading = look.read(detector, background)
        for points, arrivals in self._groups():
            for some in self._batches(points, arrivals, look):
                reading[some] = self._follow(some, arrivals, look, detector, background, gain)
        return reading

    def read_worst(self, look: Look, detector: Detector, background: Signal) -> Array:
        """The same, at the time when each point reads the most."""
        reading = look.read(detector, background)
        for points, arrivals in self._groups():
            watch_s = max(arrival.behaviour.worst_watch_s for arrival in arrivals)
            watch = replace(look, start_s=np.zeros_like(look.start_s), dwell_s=watch_s)
            for some in self._batches(points, arrivals, watch):
                worst = [_at_worst(arrival, self.tuned_hz[some, None]) for arrival in arrivals]
                reading[some] = self._follow(some, worst, watch, detector, background, 1.0)
        return reading

    def _groups(self) -> Iterator[tuple[NDArray[np.intp], list[Arrival]]]:
        """Runs of points that the same emitters reach, with those emitters."""
        if not self.arrivals:
            return
        reached = np.array([arrival.reaches for arrival in self.arrivals])
        changes = np.flatnonzero(np.diff(reached).any(axis=0)) + 1
        for points in np.split(np.arange(len(self.tuned_hz)), changes):
            if arrivals := [arrival for arrival in self.arrivals if arrival.reaches[points[0]]]:
                yield points, arrivals

    def _batches(
        self, points: NDArray[np.intp], arrivals: Sequence[Arrival], look: Look
    ) -> list[NDArray[np.intp]]:
        slices = len(points) * self._slices(arrivals, look.dwell_s)
        count = 1 if look.held else min(math.ceil(slices / _SLICES_AT_ONCE), len(points))
        return np.array_split(points, count)

    def _slices(self, arrivals: Sequence[Arrival], dwell_s: float) -> int:
        """How many slices a dwell needs."""
        slices = dwell_s / _LONGEST_SLICE_S
        bandwidths = self.passband.bin_hz / self.passband.width_hz
        for arrival in arrivals:
            across = bandwidths * (_SLICES_OF_A_BANDWIDTH if arrival.spectrum.coherent else 1)
            slices = max(slices, min(across, _MOST_SLICES_OF_A_BIN))
            if hops := arrival.behaviour.hops:
                slices = max(slices, _SLICES_OF_A_HOP * dwell_s / hops.period_s)
        return math.ceil(slices)

    def _follow(
        self,
        points: NDArray[np.intp],
        arrivals: Sequence[Arrival],
        look: Look,
        detector: Detector,
        background: Signal,
        gain: float,
    ) -> Array:
        count = self._slices(arrivals, look.dwell_s)
        slice_s = look.dwell_s / count
        start_s = look.start_s[points, None] + slice_s * np.arange(count)
        # The filter crosses the point's bin during the dwell.
        centre_hz = self.tuned_hz[points, None]
        dragged_hz = centre_hz + self.passband.bin_hz * ((np.arange(count) + 0.5) / count - 0.5)
        passband = replace(self.passband, bin_hz=self.passband.bin_hz / count)
        wide_bin = self.passband.bin_hz > self.passband.width_hz
        passages = []
        for arrival in arrivals:
            tuned_hz = dragged_hz if wide_bin or arrival.spectrum.coherent else centre_hz
            seen = passage(
                arrival.spectrum, arrival.behaviour, passband, tuned_hz, start_s, slice_s
            )
            passages.append(replace(seen, top=seen.top * arrival.gain[points, None] * gain))

        def sliced(power: Power) -> Power:
            return Power(power.carrier[points].repeat(count), power.noise[points].repeat(count))

        signal = Signal(
            sliced(background.steady),
            {bursts: sliced(power) for bursts, power in background.bursts.items()},
        )
        slices = _Slices(
            look.passband, start_s.ravel(), slice_s, look.random, look.held, look.metered,
            passages, count,
        )  # fmt: skip
        return slices.read(detector, signal)


def _at_worst(arrival: Arrival, tuned_hz: Array) -> Arrival:
    offset_hz = tuned_hz - arrival.spectrum.band.start_hz
    return replace(arrival, behaviour=arrival.behaviour.at_worst(offset_hz))


@dataclass(frozen=True, eq=False)
class _Slices(Look):
    """A look whose points are the slices of another's, `count` to each."""

    passages: Sequence[Passage] = ()
    count: int = 1

    def read(self, detector: Detector, signal: Signal) -> Array:
        """One reading for every `count` slices."""
        if detector is Detector.PEAK:
            return np.asarray(self._by_point(self._peak(signal)).max(axis=1) ** 2)
        if detector is Detector.RMS:
            return np.asarray(self._by_point(self._rms(signal)).mean(axis=1))
        if detector is Detector.AVERAGE and not self.metered:
            return np.asarray(self._by_point(self._mean(signal)).mean(axis=1) ** 2)
        circuit = circuit_for(self.passband.width_hz)
        if detector is Detector.AVERAGE:
            drive = self._from_rest(self._mean(signal))
        else:
            drive = self._capacitor(circuit, signal) / circuit.efficiency
        length = drive.shape[1]
        impulse = np.diff(circuit.meter_rise(np.arange(length + 1.0) * self.dwell_s))
        spectrum = np.fft.rfft(drive, 2 * length) * np.fft.rfft(impulse, 2 * length)
        meter = np.fft.irfft(spectrum)[:, :length]
        return np.asarray(self._by_point(meter).max(axis=1) ** 2)

    def _by_point(self, values: Array) -> Array:
        return values.reshape(-1, self.count)

    def _from_rest(self, values: Array) -> Array:
        """A row for each time that the meter starts from rest."""
        return values.reshape(1, -1) if self.held else self._by_point(values)

    def _states(self, signal: Signal) -> Iterator[tuple[Power, Array]]:
        """Within a slice, each emitter is taken to be independent of all else."""
        states = list(super()._states(signal))
        for seen in self.passages:
            levels = [(top.ravel(), share.ravel()) for top, share in seen.levels()]
            states = [
                (power + Power(top * seen.coherent, top * (not seen.coherent)), seen_s * share)
                for top, share in levels
                for power, seen_s in states
            ]
        return iter(states)

    def _on_time(self, bursts: Bursts) -> Array:
        on_s = bursts.on_time(self.start_s, self.dwell_s)
        return np.where(on_s > 1e-10, on_s, 0.0)

    def _rarest(self, tries: Array | float) -> Array:
        """The median of a whole dwell's peak is that of all its slices' tries together."""
        return super()._rarest(tries if self.random else tries * self.count)

    def _capacitor(self, circuit: Circuit, signal: Signal) -> Array:
        """Its voltage in the middle of each slice, which charges it and lets it discharge."""
        charging = np.array([self._charging(circuit, *state) for state in self._states(signal)])
        rows = len(self._from_rest(self.start_s))
        by_slice: Any = np.moveaxis(charging.reshape(len(charging), 3, rows, -1), 3, 0)
        if rows == 1:
            by_slice = by_slice[..., 0].tolist()  # Plain numbers are ten times as quick.
        kept = math.exp(-self.dwell_s / circuit.discharge_s)
        voltage, voltages = 0.0, []
        for states in by_slice:
            for ceiling, speed, order in states:
                gap = 1 - voltage / ceiling
                gap = (gap + abs(gap)) / 2
                voltage = voltage + ceiling * gap * (1 - (1 + speed * gap**order) ** (-1 / order))
            voltages.append(voltage)
            voltage = voltage * kept
        return np.asarray(np.reshape(voltages, (-1, rows)).T * math.sqrt(kept))

    def _charging(self, circuit: Circuit, power: Power, seen_s: Array) -> tuple[Array, ...]:
        """The terms of a charging law that can be integrated: H, (p − 1)·m·t / πRC·H, and p − 1.

        The diode's mean current is taken as m·(1 − v/H)^p / πR, where m is the mean envelope.
        The exponent p fits the diode's law for a carrier and for noise, and the ceiling H gives
        the right settled voltage.
        """
        mean = weighting.steady(Detector.AVERAGE, circuit, power.carrier, power.noise)
        settled = weighting.steady(Detector.QUASI_PEAK, circuit, power.carrier, power.noise)
        settled *= circuit.efficiency
        noisy = np.sqrt(power.noise / (power.carrier + power.noise + 1e-30))
        exponent = _CARRIER_EXPONENT + (_NOISE_EXPONENT - _CARRIER_EXPONENT) * noisy
        diode_s = math.pi * circuit.conduction_s
        ceiling = settled / (1 - (settled / mean * diode_s / circuit.discharge_s) ** (1 / exponent))
        speed = (exponent - 1) * mean / ceiling * seen_s / diode_s
        if self.random:
            samples = 1 + math.sqrt(2) * self.passband.noise_hz * seen_s
            scatter = noisy / (2 * np.sqrt(samples))
            # The settled voltage allows for the noise's peaks already. A ceiling that scattered
            # freely would count them twice, so the rest of the scatter goes to the charge.
            in_ceiling = np.minimum(scatter, _MOST_SCATTER)
            ceiling = ceiling * np.exp(in_ceiling * self.random.standard_normal(len(ceiling)))
            speed = speed * self._scatter(exponent * (scatter**2 - in_ceiling**2))
        return ceiling, speed, exponent - 1
