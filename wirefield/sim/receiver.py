"""The four detectors, from the statistics of the signal in the IF filter."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from wirefield.core.detectors import Detector
from wirefield.core.units import Array
from wirefield.sim import weighting
from wirefield.sim.cispr import BAND_A, BAND_B, BAND_C, circuit_for
from wirefield.sim.spectra import Passband
from wirefield.sim.timing import Bursts

# A normal variate against the root of −ln(the odds of exceeding it).
_NORMAL = np.linspace(-5, 8, 131)
_ROOT_RARITY = np.sqrt([-math.log(math.erfc(z / math.sqrt(2)) / 2) for z in _NORMAL])

_LN_2 = math.log(2)

_QUASI_PEAK_SCATTER = {BAND_A: 1.0, BAND_B: 1.7, BAND_C: 3.0}
"""Against the average detector's, in the time-domain model: it rests on the few highest peaks."""


@dataclass(frozen=True, eq=False)
class Power:
    """In the IF filter, at each point."""

    carrier: Array
    noise: Array

    def __add__(self, other: "Power") -> "Power":
        return Power(self.carrier + other.carrier, self.noise + other.noise)

    def __mul__(self, gain: Array | float) -> "Power":
        return Power(self.carrier * gain, self.noise * gain)


@dataclass(frozen=True, eq=False)
class Signal:
    steady: Power
    bursts: Mapping[Bursts, Power]
    """What each train of bursts adds while it is on. Trains are taken not to overlap."""


@dataclass(frozen=True, eq=False)
class Look:
    """How a signal is watched, and what the detectors then read, as mean squares."""

    passband: Passband
    start_s: Array
    dwell_s: float
    random: np.random.Generator | None
    """Without it, the look is a typical one: it catches the bursts, and has no scatter."""
    held: bool = False
    """The points follow each other at one frequency, so the meter is not reset between them."""
    metered: bool = True
    """The average is CISPR's, through the meter, and not a plain mean over the dwell."""

    def read(self, detector: Detector, signal: Signal) -> Array:
        if detector is Detector.PEAK:
            return self._peak(signal) ** 2
        if detector is Detector.RMS:
            return self._rms(signal)
        if detector is Detector.AVERAGE and not self.metered:
            return self._mean(signal) ** 2
        return self._meter(detector, signal) ** 2

    def _states(self, signal: Signal) -> Iterator[tuple[Power, Array]]:
        """Each state of the signal, with the time for which each point sees it."""
        idle_s = np.full_like(self.start_s, self.dwell_s)
        for bursts, power in signal.bursts.items():
            on_s = self._on_time(bursts)
            if on_s.any():
                idle_s = idle_s - on_s
                yield signal.steady + power, on_s
        yield signal.steady, np.maximum(idle_s, 0)

    def _on_time(self, bursts: Bursts) -> Array:
        if self.random:
            on_s = bursts.on_time(self.start_s, self.dwell_s)
            # Late in a run, rounding leaves a sliver where there should be nothing.
            return np.where(on_s > 1e-10, on_s, 0.0)
        caught_s = max(bursts.duty * self.dwell_s, min(bursts.length_s, self.dwell_s))
        return np.full_like(self.start_s, caught_s)

    def _felt(self, bursts: Bursts, order: float) -> Bursts:
        """A burst's rounded edges count for more the lower the power of it that is averaged."""
        edges_s = (math.sqrt(2 / order) - 1) * self.passband.response_s
        return replace(bursts, length_s=min(bursts.length_s + edges_s, bursts.period_s))

    def _peak(self, signal: Signal) -> Array:
        highest = np.zeros_like(self.start_s)
        for power, seen_s in self._states(signal):
            # Rice's rate of crossing a level gives the number of independent tries at it.
            cycles = seen_s * self.passband.noise_hz * math.sqrt(2)
            rayleigh = self._rarest(1 + cycles * np.sqrt(np.log(math.e + 3 * cycles)))
            noise = np.sqrt(power.noise)
            if power.carrier.any():
                # Beside a strong carrier, only the noise that is in phase with it counts.
                carrier = np.sqrt(power.carrier)
                in_phase = np.interp(rayleigh, _ROOT_RARITY, _NORMAL) / math.sqrt(2)
                weak = noise / (noise + 2.2 * carrier + 1e-30)
                peak = np.abs(carrier + noise * (in_phase + (rayleigh - in_phase) * weak))
            else:
                peak = noise * rayleigh
            highest = np.maximum(highest, peak * (seen_s > 0))
        return highest

    def _rarest(self, tries: Array | float) -> Array:
        """The highest of so many Rayleigh variates of unit power."""
        count = len(self.start_s)
        luck = self.random.standard_exponential(count) if self.random else np.full(count, _LN_2)
        return np.sqrt(-np.log(-np.expm1(-luck / tries)))

    def _rms(self, signal: Signal) -> Array:
        mean, variance = self._moments(list(self._states(signal)))
        return mean * self._scatter(variance)

    def _mean(self, signal: Signal) -> Array:
        felt = {self._felt(bursts, 1): power for bursts, power in signal.bursts.items()}
        states = list(self._states(Signal(signal.steady, felt)))
        total = np.zeros_like(self.start_s)
        for power, seen_s in states:
            total += seen_s * weighting.steady(Detector.AVERAGE, BAND_B, power.carrier, power.noise)
        variance = self._moments(states)[1]
        return total / self.dwell_s * np.sqrt(self._scatter(variance)) * (1 + variance / 8)

    def _moments(self, states: Sequence[tuple[Power, Array | float]]) -> tuple[Array, Array]:
        """The mean power over these states, and the relative variance of its estimate."""
        energy = spread = watched_s = np.zeros_like(self.start_s)
        for power, seen_s in states:
            samples = np.hypot(1, math.sqrt(2) * self.passband.noise_hz * seen_s)
            energy = energy + seen_s * (power.carrier + power.noise)
            spread = spread + seen_s**2 * power.noise * (power.noise + 2 * power.carrier) / samples
            watched_s = watched_s + seen_s
        return energy / watched_s, spread / (energy**2 + 1e-200)

    def _scatter(self, variance: Array) -> Array:
        """Gamma variates with a mean of 1."""
        if not self.random:
            return np.ones_like(variance)
        variance = np.maximum(variance, 1e-12)
        return self.random.standard_gamma(1 / variance) * variance

    def _meter(self, detector: Detector, signal: Signal) -> Array:
        circuit = circuit_for(self.passband.width_hz)
        background = weighting.steady(detector, circuit, signal.steady.carrier, signal.steady.noise)
        reading = background
        memory_s = min(4 * circuit.meter_s, math.inf if self.held else self.dwell_s)
        states: list[tuple[Power, Array | float]] = []
        idle = 1.0
        for bursts, added in signal.bursts.items():
            keyed = bool(added.carrier.sum() > added.noise.sum())
            respond = partial(
                weighting.burst_response, detector, circuit, bursts.period_s, keyed=keyed
            )
            response = respond(self._felt(bursts, respond(bursts.length_s).exponent).length_s)
            power, order = signal.steady + added, response.exponent
            during = weighting.steady(detector, circuit, power.carrier, power.noise)
            excess = np.maximum(during**order - background**order, 0)
            weight = self._swing(bursts, response) ** order
            reading = (reading**order + weight * excess) ** (1 / order)
            if not bursts.irregular:
                states.append((power, memory_s * bursts.duty))
                idle -= bursts.duty
        states.append((signal.steady, memory_s * max(idle, 0)))
        jitter = np.sqrt(self._moments(states)[1]) / 2
        watched_s = self.start_s - self.start_s[0] + self.dwell_s
        if not self.held:
            watched_s = np.full_like(watched_s, self.dwell_s)
        wander = self._wander(watched_s, circuit.meter_s)
        if detector is Detector.QUASI_PEAK:
            jitter *= _QUASI_PEAK_SCATTER[circuit]
            watched_s = watched_s**2 / (watched_s + circuit.charge_s)
        return reading * np.exp(np.minimum(jitter, 0.5) * wander) * circuit.meter_rise(watched_s)

    def _swing(self, bursts: Bursts, response: weighting.BurstResponse) -> Array | float:
        """How high the bursts take the meter while each point is watched."""
        if not self.random or (self.dwell_s >= bursts.period_s and not bursts.irregular):
            return response.highest
        if not self.held:
            caught = self._on_time(bursts) / min(bursts.length_s, self.dwell_s)
            return response.highest * np.minimum(caught, 1)
        stop_s = self.start_s + self.dwell_s
        first, last = (
            np.interp(bursts.age(time_s), response.age_s, response.reading)
            for time_s in (self.start_s, stop_s)
        )
        crested = bursts.age(stop_s - response.lag_s) <= self.dwell_s
        return np.where(crested, response.highest, np.maximum(first, last))

    def _wander(self, watched_s: Array, meter_s: float) -> Array:
        """The meter's highest excursion during each point, in standard deviations."""
        if self.random and self.held and self.dwell_s < 2 * meter_s:
            knots_s = np.arange(0, watched_s[-1] + 4 * meter_s, 2 * meter_s)
            return np.interp(watched_s, knots_s, self.random.standard_normal(len(knots_s)))
        settled_s = np.clip(watched_s - 5 * meter_s, 0, self.dwell_s)
        return np.interp(self._rarest(1 + settled_s / (2 * meter_s)), _ROOT_RARITY, _NORMAL)
