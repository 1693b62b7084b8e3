"""A level as it was read, and the same signal in another bandwidth or with another detector."""

import math
from dataclasses import dataclass
from enum import StrEnum

from wirefield.core.detectors import Detector, Filter
from wirefield.core.quantities import format_duration, format_frequency
from wirefield.core.units import Term

_PLANNED_ABOVE_RMS_DB = {
    Detector.PEAK: 10.0,
    Detector.QUASI_PEAK: 8.0,
    Detector.RMS: 0.0,
    Detector.AVERAGE: -2.0,
}
_PLANNED = "planning figure, SM.2212 §A2.2.3"
_FEWEST_CROSSINGS = 3.0


class Signal(StrEnum):
    NOISE = "noise"
    """Wider than any receiver, as a modem's is."""
    CARRIER = "carrier"
    """Narrower than any receiver, and steady, as a charger's is."""


@dataclass(frozen=True)
class Crest:
    """How far a detector reads above RMS for one signal, and how that is known."""

    db: float
    basis: str

    @classmethod
    def planned(cls, detector: Detector) -> "Crest":
        return cls(_PLANNED_ABOVE_RMS_DB[detector], _PLANNED)

    @classmethod
    def of_noise(cls, noise_bandwidth_hz: float, dwell_s: float) -> "Crest":
        """The median peak of Gaussian noise in that time, from Rice's rate of level crossings.

        The planning figure suits a second of watching, and is some 4 dB too high for a prescan.
        """
        crossings = max(math.sqrt(2) * noise_bandwidth_hz * dwell_s, _FEWEST_CROSSINGS)
        first_guess = math.log(crossings / math.log(2))
        power = first_guess + math.log(first_guess) / 2
        return cls(10 * math.log10(power), f"Gaussian noise watched for {format_duration(dwell_s)}")


@dataclass(frozen=True)
class Receiver:
    """What a level is read with. `None` is not stated."""

    detector: Detector | None = None
    bandwidth_hz: float | None = None
    filter: Filter | None = None
    """Without one, `bandwidth_hz` is the noise bandwidth."""
    crest: Crest | None = None
    """Without one, the planning figure serves."""

    @property
    def noise_bandwidth_hz(self) -> float | None:
        if self.filter and self.bandwidth_hz:
            return self.filter.noise_bandwidth(self.bandwidth_hz)
        return self.bandwidth_hz

    def __str__(self) -> str:
        width = self.bandwidth_hz and f"in {format_frequency(self.bandwidth_hz)}"
        return " ".join(str(part) for part in (self.detector, width) if part)


def conversion(read_with: Receiver, wanted: Receiver) -> list[Term]:
    """What to add to a noise-like level. What either side leaves unstated is taken as the same."""
    from_hz, to_hz = read_with.noise_bandwidth_hz, wanted.noise_bandwidth_hz
    widening = []
    if from_hz and to_hz and from_hz != to_hz:
        label = f"Noise bandwidth, {_width(read_with)} to {_width(wanted)}"
        widening.append(Term(label, 10 * math.log10(to_hz / from_hz)))
    if read_with.detector is wanted.detector or not (read_with.detector and wanted.detector):
        return widening
    before = read_with.crest or Crest.planned(read_with.detector)
    after = wanted.crest or Crest.planned(wanted.detector)
    terms = (
        Term(f"Detector, {read_with.detector} to rms ({before.basis})", -before.db),
        *widening,
        Term(f"Detector, rms to {wanted.detector} ({after.basis})", after.db),
    )
    return [term for term in terms if term.db]


def _width(receiver: Receiver) -> str:
    text = format_frequency(float(f"{receiver.noise_bandwidth_hz:.3g}"))
    if receiver.filter and receiver.bandwidth_hz:
        text += f" ({format_frequency(receiver.bandwidth_hz)} at {receiver.filter})"
    return text
