"""The quasi-peak and average detectors of CISPR 16-1-1, in the time domain.

An envelope is scaled so that a steady sine has its RMS value.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from wirefield.core.units import Array

_METER_STEP_S = 1e-3


@dataclass(frozen=True)
class Circuit:
    """A diode that charges a capacitor, which drives a critically damped meter."""

    charge_s: float
    discharge_s: float
    meter_s: float
    conduction_s: float
    """The diode's resistance times the capacitance, set for a rise to 63 % in `charge_s`."""

    def slope(self, envelope: Array, voltage: Array) -> Array:
        """The capacitor's rate of change. The diode conducts for an angle 2θ of each IF cycle."""
        cosine = np.minimum(voltage / np.maximum(envelope, 1e-30), 1)
        flow = np.sqrt(1 - cosine**2) - np.arccos(cosine) * cosine
        slope: Array = envelope * flow / (np.pi * self.conduction_s) - voltage / self.discharge_s
        return slope

    def settled(self, envelopes: Array, odds: Array) -> Array:
        """The voltage at which charge and discharge balance, for each row of envelope values."""
        low, high = np.zeros((len(envelopes), 1)), envelopes.max(axis=1, keepdims=True)
        for _ in range(18):
            middle = (low + high) / 2
            rising = (self.slope(envelopes, middle) * odds).sum(axis=1, keepdims=True) > 0
            low, high = np.where(rising, middle, low), np.where(rising, high, middle)
        voltage: Array = (low + high)[:, 0] / 2
        return voltage

    @cached_property
    def efficiency(self) -> float:
        """The voltage for a steady sine of 1, by which the meter's scale is set."""
        return float(self.settled(np.ones((1, 1)), np.ones(1))[0])

    def meter_response(self, frequency_hz: Array) -> NDArray[np.complex128]:
        return np.asarray((1 + 2j * np.pi * frequency_hz * self.meter_s) ** -2)

    def meter_rise(self, time_s: Array) -> Array:
        """The meter's response to a step."""
        x = time_s / self.meter_s
        return 1 - (1 + x) * np.exp(-x)

    def average(self, envelope: Array, step_s: float) -> Array:
        """The average detector's meter, from rest, about once a millisecond."""
        each = max(round(_METER_STEP_S / step_s), 1)
        means = envelope[: len(envelope) // each * each].reshape(-1, each).mean(axis=1)
        return self._meter(means, each * step_s)

    def quasi_peak(self, envelope: Array, step_s: float) -> Array:
        """The quasi-peak detector's meter, from rest, once a millisecond."""
        driven = np.flatnonzero(envelope)
        rate, leak = step_s / (math.pi * self.conduction_s), step_s / self.discharge_s
        charged_at, voltages = [0], [0.0]
        for index, amplitude in zip(driven.tolist(), envelope[driven].tolist(), strict=True):
            voltage = voltages[-1] * math.exp((charged_at[-1] - index) * leak)
            if amplitude > voltage:
                angle = math.acos(voltage / amplitude)
                charged_at.append(index)
                voltages.append(voltage + rate * (amplitude * math.sin(angle) - angle * voltage))
        samples = np.arange(0, len(envelope), _METER_STEP_S / step_s)
        latest = np.searchsorted(charged_at, samples, side="right") - 1
        held = np.take(voltages, latest) * np.exp((np.take(charged_at, latest) - samples) * leak)
        return self._meter(held / self.efficiency, _METER_STEP_S)

    def _meter(self, drive: Array, step_s: float) -> Array:
        impulse = np.diff(self.meter_rise(np.arange(len(drive) + 1.0) * step_s))
        return np.convolve(drive, impulse)[: len(drive)].astype(np.float64)


BAND_A = Circuit(45e-3, 0.5, 0.16, 45e-3 / 2.97)
BAND_B = Circuit(1e-3, 0.16, 0.16, 1e-3 / 3.94)
BAND_C = Circuit(1e-3, 0.55, 0.1, 1e-3 / 4.07)


def circuit_for(bandwidth_hz: float) -> Circuit:
    """That of the band whose bandwidth is nearest."""
    if bandwidth_hz < 1.5e3:
        return BAND_A
    return BAND_B if bandwidth_hz < 33e3 else BAND_C
