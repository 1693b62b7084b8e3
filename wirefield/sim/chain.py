"""The way from a transducer to the analyser's mixer: gain, noise and compression."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wirefield.core.units import DBM_TO_DBUV, Array, Unit
from wirefield.sim.decibels import THERMAL, ratio
from wirefield.sim.emissions import Measurand
from wirefield.sim.kit import Fitting, item_for

_HEADROOM = float(ratio(5.0))
"""From the highest input that a stage is rated for, where it loses 0.1 dB, to where it loses 1."""
_PREAMPLIFIER_GAIN = float(ratio(20.0))
_PREAMPLIFIER_NOISE_FACTOR = float(ratio(6.0))


def _compression(drive: float) -> float:
    """What is left of the gain, at `drive` times the power that compresses by 1 dB (Rapp)."""
    return float((1 + (10**0.2 - 1) * drive**2) ** -0.5)


@dataclass(frozen=True)
class FrontEnd:
    """An analyser's input stages."""

    attenuation_db: float = 10.0
    preamplifier: bool = False
    noise_figure_db: float = 24.0
    """With no attenuation and the preamplifier off."""
    compression_dbm: float = 0.0
    """The power at the mixer, over the whole band, that compresses it by 1 dB."""

    @property
    def noise(self) -> float:
        """What it adds, in µV²/Hz at its input."""
        factor = 10 ** (self.noise_figure_db / 10)
        if self.preamplifier:
            factor = _PREAMPLIFIER_NOISE_FACTOR + (factor - 1) / _PREAMPLIFIER_GAIN
        return float(THERMAL * (factor * 10 ** (self.attenuation_db / 10) - 1))

    def strain(self, power: float) -> tuple[float, bool]:
        """What is left of the gain with `power` µV² at the input, and whether it is flagged."""
        drive = power / 10 ** ((self.compression_dbm + DBM_TO_DBUV + self.attenuation_db) / 10)
        drive *= _PREAMPLIFIER_GAIN if self.preamplifier else 1
        return _compression(drive), drive * _HEADROOM > 1


class Chain:
    """The hardware of one signal path."""

    def __init__(self, fittings: Sequence[Fitting]) -> None:
        self._fittings = fittings
        self._items = [item_for(fitting) for fitting in fittings]
        transducer = next((item for item in self._items if item.measurand), None)
        self.kind = transducer.kind if transducer else None
        self.measurand = (transducer and transducer.measurand) or Measurand.VOLTAGE

    def terminated(self) -> "Chain":
        """With a load in the transducer's place: an active antenna takes its noise along."""
        return Chain([each for each in self._fittings if not item_for(each).measurand])

    def response(self, frequency_hz: Array) -> tuple[Array, Array]:
        """Its small-signal gain, and the noise at its output in µV²/Hz."""
        total, noise = np.ones_like(frequency_hz), np.full_like(frequency_hz, THERMAL)
        for item in self._items:
            gain = item.in_use(frequency_hz)
            total = total * gain
            if item.noise:
                noise = item.noise(frequency_hz) + (THERMAL if item.measurand else noise * gain)
            elif not item.measurand:
                noise = THERMAL + (noise - THERMAL) * gain
        return total, noise

    def strain(self, frequency_hz: Array, power: Array) -> tuple[float, float]:
        """What is left of its gain under all these signals, and their power at its output."""
        left = 1.0
        for item in self._items:
            gain = item.in_use(frequency_hz)
            if item.max_input:
                # An antenna is not driven by a field that it does not respond to.
                felt = power * item.band.holds(frequency_hz) if item.measurand else power
                unit = item.measurand.unit if item.measurand else Unit.DBUV
                rated = ratio(item.max_input.to(unit).value)
                squeeze = _compression(float(felt.sum() / (rated * _HEADROOM)))
                left, gain = left * squeeze, gain * squeeze
            power = power * gain
        return left, float(power.sum())
