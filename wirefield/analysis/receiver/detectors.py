"""The peak, quasi-peak, average and RMS detectors of CISPR 16-1-1, for many envelopes at once."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wirefield.analysis.receiver.filters import Singles

NOTHING_UV = 1e-9
"""The level of silence, −180 dBµV. It keeps logarithms and quotients finite."""
_PULSE_WIDTHS = 1.55
"""The diode conducts for at most this many times a pulse's area over its height. Fitted to the
diode's law, integrated in fine steps."""
_METER_STEPS = 30
"""Steps of the meter in its time constant."""
_REPEAT_FOR = 10
"""Time constants of the meter, for which a short record is repeated."""


@dataclass(frozen=True)
class TimeConstants:
    """The quasi-peak detector of one band (CISPR 16-1-1, Table 1)."""

    charge_s: float
    discharge_s: float
    meter_s: float
    charge_ratio: float
    """The charge time over the product of the diode's resistance and the capacitance (Annex A)."""

    @classmethod
    def at(cls, bandwidth_hz: float) -> "TimeConstants":
        """Those of the band whose bandwidth is nearest, by ratio."""
        return _BANDS[min(_BANDS, key=lambda width: abs(math.log(width / bandwidth_hz)))]

    @property
    def diode_s(self) -> float:
        """πRC, in the diode's law: dU/dt = A (sin θ − θ cos θ) / πRC, where cos θ = U / A."""
        return math.pi * self.charge_s / self.charge_ratio

    @cached_property
    def sine_voltage(self) -> float:
        """U / A for a steady sine, where charge and discharge balance: tan θ − θ = πRC / T."""
        balance = self.diode_s / self.discharge_s
        angle = math.cbrt(3 * balance)
        for _ in range(8):
            angle -= (math.tan(angle) - angle - balance) / math.tan(angle) ** 2
        return math.cos(angle)


_BANDS = {
    200.0: TimeConstants(45e-3, 0.5, 0.16, 2.97),
    9e3: TimeConstants(1e-3, 0.16, 0.16, 3.94),
    120e3: TimeConstants(1e-3, 0.55, 0.1, 4.07),
}


class Capacitor:
    """The voltage U on the quasi-peak detector's capacitor, for each envelope A.

    With e = max(A − U, 0) and s = √(e / (A + U/8)), the diode's A (sin θ − θ cos θ) is e·s within
    0.2 %, and it falls by 1.5 s for each volt of U. Knowing that slope, one step of the
    trapezoidal rule can take many frames.
    """

    def __init__(self, constants: TimeConstants, hop_s: float, voltage: Singles) -> None:
        self.voltage = np.maximum(voltage, np.float32(NOTHING_UV))
        self.longest_step = max(int(0.55 * constants.diode_s / hop_s), 1)
        """In frames. A longer step would lose the accuracy of the rule."""
        self._gain = hop_s / constants.diode_s
        self._leak = hop_s / constants.discharge_s
        self._conduction = np.zeros_like(voltage)
        self._frames = 0
        self._spare = np.empty((0, len(voltage)), np.float32)

    def charge(self, envelope: Singles, highest: Singles) -> None:
        """Takes one step over these frames, and overwrites them and their `highest` values."""
        frames, voltage = len(envelope), self.voltage
        if len(self._spare) < frames:
            self._spare = np.empty_like(envelope)
        np.maximum(envelope, voltage, out=envelope)
        excess = np.subtract(envelope, voltage, out=self._spare[:frames])
        envelope += voltage * 0.125
        root = np.sqrt(np.divide(excess, envelope, out=envelope), out=envelope)
        excess *= root
        flow, conduction = excess.sum(axis=0), root.sum(axis=0)
        self._conduction += conduction
        self._frames += frames
        # A pulse's skirts stop conducting as soon as U rises, so they must not count in the slope.
        np.maximum(np.subtract(highest, voltage, out=highest), NOTHING_UV, out=highest)
        np.minimum(conduction, _PULSE_WIDTHS * flow / highest, out=conduction)
        # ΔU = (gain·Σes − leak·U) / (1 + (1.5 gain·Σs + leak) / 2), divided through by the gain.
        leak = self._leak * frames / self._gain
        flow -= leak * (voltage - NOTHING_UV)
        conduction *= 0.75
        conduction += 1 / self._gain + leak / 2
        flow /= conduction
        voltage += flow

    def periodic_voltage(self, started_at: Singles) -> Singles:
        """One Newton step to the voltage that all the frames so far would leave unchanged."""
        forgotten = -np.expm1(-1.5 * self._gain * self._conduction - self._leak * self._frames)
        return np.asarray(started_at + (self.voltage - started_at) / forgotten, np.float32)


class Meter:
    """A critically damped meter, as two equal low-pass stages, and its highest deflection."""

    def __init__(self, time_constant_s: float, at_rest: Singles) -> None:
        self.highest = at_rest.copy()
        self._time_constant_s = time_constant_s
        self._first, self._second = at_rest.copy(), at_rest.copy()

    def drive(self, level: Singles, duration_s: float) -> None:
        """Moves the meter as a steady `level` does in that time."""
        elapsed = duration_s / self._time_constant_s
        first, second = self._first - level, self._second - level
        self._first = level + first * math.exp(-elapsed)
        self._second = level + (second + first * elapsed) * math.exp(-elapsed)
        np.maximum(self.highest, self._second, out=self.highest)


class Detectors:
    """All four detectors on `width` envelopes, and the highest level in each slice of time.

    With `repeating`, what drives the meters is kept, so that `repeated` can play it again.
    """

    def __init__(
        self,
        constants: TimeConstants,
        hop_s: float,
        voltage: Singles,
        *,
        frames_per_slice: int,
        slices: int,
        repeating: bool,
    ) -> None:
        self.capacitor = Capacitor(constants, hop_s, voltage)
        self.peaks = np.zeros((slices, len(voltage)), np.float32)
        self._constants, self._hop_s, self._frames_per_slice = constants, hop_s, frames_per_slice
        self._frames = self._metered = 0
        self._frames_per_drive = constants.meter_s / _METER_STEPS / hop_s
        self._sums = np.zeros((3, len(voltage)), np.float32)
        """Since the meters last moved: of the voltage, the envelope and its square."""
        self._energy = np.zeros(len(voltage))
        self._meter = Meter(constants.meter_s, np.zeros_like(self._sums[:2]))
        self._drives: list[tuple[Singles, float]] | None = [] if repeating else None

    def take(self, power: Singles) -> None:
        """Takes the next frames of the squared envelopes, and overwrites them."""
        voltages, envelopes, powers = self._sums
        while len(power):
            place, used = divmod(self._frames, self._frames_per_slice)
            frames = min(len(power), self.capacitor.longest_step, self._frames_per_slice - used)
            step, power = power[:frames], power[frames:]
            powers += step.sum(axis=0)
            np.sqrt(step, out=step)
            envelopes += step.sum(axis=0)
            highest = step.max(axis=0)
            np.maximum(self.peaks[place], highest, out=self.peaks[place])
            self.capacitor.charge(step, highest)
            voltages += self.capacitor.voltage * frames
            self._frames += frames
            if self._frames - self._metered >= self._frames_per_drive:
                self._move_meters()

    def rms(self) -> Singles:
        self._move_meters()
        return np.sqrt(self._energy / self._frames).astype(np.float32)

    def metered(self) -> Singles:
        """The highest quasi-peak and average readings, as two rows, with the meters from rest."""
        self._move_meters()
        return self._meter.highest

    def repeated(self) -> Singles:
        """The same two rows, if these frames were repeated for ever."""
        self._move_meters()
        drives, meter_s = self._drives or [], self._constants.meter_s
        period_s = self._frames * self._hop_s
        mean = np.zeros_like(self._sums[:2])
        for level, duration_s in drives:
            mean += level * (duration_s / period_s)
        meter = Meter(meter_s, mean)
        rounds = math.ceil(_REPEAT_FOR * meter_s / period_s) + 1 if len(drives) > 1 else 0
        for _ in range(rounds):
            meter.highest = mean.copy()
            for level, duration_s in drives:
                meter.drive(level, duration_s)
        return meter.highest

    def _move_meters(self) -> None:
        if frames := self._frames - self._metered:
            level = self._sums[:2] / np.float32(frames)
            level[0] /= self._constants.sine_voltage
            self._meter.drive(level, frames * self._hop_s)
            if self._drives is not None:
                self._drives.append((level, frames * self._hop_s))
            self._energy += self._sums[2]
            self._sums[:] = 0
            self._metered = self._frames
