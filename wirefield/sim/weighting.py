"""What the circuits of `cispr` make of noise, carriers and bursts, worked out once and kept.

An envelope changes far faster than the capacitor's voltage can, so the capacitor follows the
diode's current averaged over the envelope's distribution.
"""

import math
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from wirefield.core.detectors import Detector
from wirefield.core.units import Array
from wirefield.sim.cispr import Circuit

_NOISE_SHARES = np.linspace(0, 1, 33)
"""The noise's RMS value over that of carrier and noise together."""
_LONGEST_PERIOD_S = 8.0
_SAMPLES_OF_A_PERIOD = 512
_HIGHEST_EXPONENT = 12.0


def steady(detector: Detector, circuit: Circuit, carrier: Array, noise: Array) -> Array:
    """The settled reading, as an amplitude, of a carrier in Gaussian noise of these powers."""
    total = carrier + noise + 1e-30
    table = _steady_table(detector, circuit)
    return np.sqrt(total) * np.interp(np.sqrt(noise / total), _NOISE_SHARES, table)


@dataclass(frozen=True, eq=False)
class BurstResponse:
    """A meter's swing through one period of bursts, against its reading if they never paused."""

    age_s: Array
    reading: Array
    exponent: float
    """Readings with and without a burst combine as a power mean of this order.

    It is chosen to be right at both ends: for bursts far above the background, and barely above.
    """

    @property
    def highest(self) -> float:
        return float(self.reading.max())

    @property
    def lag_s(self) -> float:
        return float(self.age_s[self.reading.argmax()])


@lru_cache(maxsize=256)
def burst_response(
    detector: Detector, circuit: Circuit, period_s: float, length_s: float, keyed: bool = False
) -> BurstResponse:
    """The meter through one period of bursts of noise or, if `keyed`, of a carrier."""
    span_s = min(period_s, length_s + _LONGEST_PERIOD_S)
    step_s = span_s / _SAMPLES_OF_A_PERIOD
    age_s = np.arange(_SAMPLES_OF_A_PERIOD, dtype=np.float64) * step_s
    if detector is Detector.AVERAGE:
        drive = np.clip((length_s - age_s) / step_s, 0, 1)
    else:
        drive = _capacitor(circuit, length_s, span_s, age_s + step_s / 2, keyed)
    response = circuit.meter_response(np.arange(_SAMPLES_OF_A_PERIOD // 2 + 1) / span_s)
    reading = np.clip(np.fft.irfft(np.fft.rfft(drive) * response), 0, 1)
    exponent = 1.0
    if detector is Detector.QUASI_PEAK:
        order = math.log(length_s / period_s) / math.log(min(reading.max(), 1 - 1e-9))
        exponent = min(max(order, 1.0), _HIGHEST_EXPONENT)
    return BurstResponse(age_s, reading, exponent)


def _rice(noise_share: Array) -> tuple[Array, Array]:
    """Values of an envelope of unit power, a row for each share of noise, and their odds."""
    noise = np.maximum(noise_share, 0.04)[:, None]
    carrier = np.sqrt(1 - noise**2)
    low = np.maximum(carrier - 4 * noise, 0)
    envelope = low + (carrier + 4 * noise - low) * (np.arange(64) + 0.5) / 64
    # I₀ overflows near 700, and is as good as exp(x)/√(2πx) long before.
    x = 2 * envelope * carrier / noise**2
    small = np.minimum(x, 50)
    scaled_i0 = np.i0(small) * np.exp(-small) * np.sqrt(50 / np.maximum(x, 50))
    density = envelope * np.exp(-(((envelope - carrier) / noise) ** 2)) * scaled_i0
    return envelope, density / density.sum(axis=1, keepdims=True)


@cache
def _steady_table(detector: Detector, circuit: Circuit) -> Array:
    envelope, odds = _rice(_NOISE_SHARES)
    table: Array = (envelope * odds).sum(axis=1)
    if detector is Detector.QUASI_PEAK:
        table = circuit.settled(envelope, odds) / circuit.efficiency
    table[0] = 1.0
    table[1] = (table[0] + table[2]) / 2
    return table


@cache
def _charging(circuit: Circuit, keyed: bool) -> tuple[Array, Array]:
    """Times, and the share of its final voltage that a burst has charged the capacitor to."""
    envelope, odds = (np.ones((1, 1)), np.ones((1, 1))) if keyed else _rice(np.ones(1))
    share = 1 - np.geomspace(1, 1e-3, 160)
    voltage = share * circuit.settled(envelope, odds)[0]
    middles = (voltage[:-1] + voltage[1:])[:, None] / 2
    slope = (circuit.slope(envelope, middles) * odds).sum(axis=1)
    return np.append(0.0, np.cumsum(np.diff(voltage) / slope)), share


def _capacitor(
    circuit: Circuit, length_s: float, period_s: float, age_s: Array, keyed: bool
) -> Array:
    """Its voltage through a period, once each period is like the last."""
    time_s, share = _charging(circuit, keyed)
    kept = math.exp((length_s - period_s) / circuit.discharge_s)
    gained = np.interp(time_s + length_s, time_s, share) * kept - share
    head_start_s = np.interp(0, -gained, time_s)
    charged = np.interp(head_start_s + np.minimum(age_s, length_s), time_s, share)
    voltage: Array = charged * np.exp(np.minimum(length_s - age_s, 0) / circuit.discharge_s)
    return voltage
