"""What a source puts out over frequency, and how much of it a Gaussian IF filter lets through."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Protocol, TypeAlias

import numpy as np

from wirefield.core.bands import Band
from wirefield.core.detectors import Filter
from wirefield.core.units import Array

Curve: TypeAlias = Callable[[Array], Array]
"""Something as a function of frequency in hertz."""

# A Gaussian as a stack of rectangles: their half-widths in standard deviations, and their shares
# of its area. This is Gauss-Laguerre quadrature of order 4, for the weight √x·exp(−x).
_HALF_WIDTHS = np.sqrt(2 * np.array([0.523526, 2.156649, 5.137388, 10.182438]))
_SHARES = np.array([0.453009, 0.381617, 0.0507946, 0.000806591]) / math.gamma(1.5)
_SAMPLES_OF_A_BAND = 96
_PLACES_IN_A_BIN = 12

erfc = np.vectorize(math.erfc, otypes=[float])


@dataclass(frozen=True)
class Passband:
    """An IF filter. While one point is taken, it is swept across `bin_hz`."""

    width_hz: float
    """Between its 6 dB points."""
    bin_hz: float = 0.0
    mean_of: float | None = None
    """The exponent of the power that is averaged over the bin. `None` holds the highest."""

    @classmethod
    def stated(cls, bandwidth_hz: float, filter: Filter, bin_hz: float = 0.0) -> "Passband":
        return cls(bandwidth_hz * (1 if filter is Filter.SIX_DB else math.sqrt(2)), bin_hz)

    @property
    def sigma_hz(self) -> float:
        """The standard deviation of its power response."""
        return self.width_hz / math.sqrt(8 * math.log(4))

    @property
    def noise_hz(self) -> float:
        return self.sigma_hz * math.sqrt(2 * math.pi)

    @property
    def response_s(self) -> float:
        """How long the power of its impulse response lasts."""
        return 1 / (2 * self.noise_hz)

    @property
    def reach_hz(self) -> float:
        """How far from a point a signal can be and still matter: 150 dB down the skirt."""
        return self.bin_hz / 2 + 2.5 * self.width_hz


class Spectrum(Protocol):
    coherent: ClassVar[bool]
    """A carrier, as against something noise-like."""

    @property
    def band(self) -> Band: ...

    def through(self, passband: Passband, tuned_hz: Array) -> Array:
        """The power that the filter lets through in each point's bin: its highest, or its mean."""

    def samples(self) -> tuple[Array, Array]:
        """Frequencies, and the share of the whole power that each stands for."""


@dataclass(frozen=True)
class Line:
    """An unmodulated carrier."""

    frequency_hz: float
    power: float
    coherent: ClassVar[bool] = True

    @property
    def band(self) -> Band:
        return Band(self.frequency_hz, self.frequency_hz)

    def through(self, passband: Passband, tuned_hz: Array) -> Array:
        if order := passband.mean_of:
            scale_hz = passband.sigma_hz * math.sqrt(2 / order)
            away, half = np.abs(tuned_hz - self.frequency_hz), passband.bin_hz / 2
            area = erfc((away - half) / scale_hz) - erfc((away + half) / scale_hz)
            mean: Array = area * scale_hz * math.sqrt(math.pi) / (2 * passband.bin_hz)
            return self.power * mean ** (1 / order)
        offset = np.maximum(np.abs(tuned_hz - self.frequency_hz) - passband.bin_hz / 2, 0)
        return self.power * np.exp(-0.5 * (offset / passband.sigma_hz) ** 2)

    def samples(self) -> tuple[Array, Array]:
        return np.array([self.frequency_hz]), np.array([self.power])


@dataclass(frozen=True)
class Smooth:
    """Noise whose density per hertz hardly changes across a filter."""

    band: Band
    density: Curve
    coherent: ClassVar[bool] = False

    def through(self, passband: Passband, tuned_hz: Array) -> Array:
        return self.density(tuned_hz) * passband.noise_hz * self.band.holds(tuned_hz)

    def samples(self) -> tuple[Array, Array]:
        edges, centres = _slices(self.band)
        return centres, self.density(centres) * np.diff(edges)


class Steps:
    """Noise with a constant density per hertz between each pair of edges, such as a PSD mask."""

    coherent: ClassVar[bool] = False

    def __init__(self, edges_hz: Array, density: Array) -> None:
        self.band = Band(float(edges_hz[0]), float(edges_hz[-1]))
        self._edges_hz = edges_hz
        self._density = density
        self._power_below = np.append(0.0, np.cumsum(density * np.diff(edges_hz)))
        around = np.pad(density, 1)
        self._summits_hz = _middles(edges_hz)[(density >= around[:-2]) & (density >= around[2:])]

    def shaped(self, gain: Curve, edges_hz: Array) -> "Steps":
        """Multiplied by `gain`, which further steps at `edges_hz` are to follow."""
        edges = np.array(sorted({*self._edges_hz, *edges_hz[self.band.holds(edges_hz)]}))
        centres = _middles(edges)
        density = self._density[np.searchsorted(self._edges_hz, centres) - 1]
        return Steps(edges, density * gain(centres))

    def through(self, passband: Passband, tuned_hz: Array) -> Array:
        if passband.bin_hz <= passband.width_hz:
            return self._filtered(passband, tuned_hz)
        low, high = tuned_hz - passband.bin_hz / 2, tuned_hz + passband.bin_hz / 2
        if passband.mean_of:
            places_hz = np.linspace(low, high, 2 * _PLACES_IN_A_BIN + 1)[1::2]
            powers = self._filtered(passband, places_hz.ravel()).reshape(places_hz.shape)
            mean: Array = (powers**passband.mean_of).mean(axis=0) ** (1 / passband.mean_of)
            return mean
        nearest = self._summits_hz[np.searchsorted(_middles(self._summits_hz), tuned_hz)]
        places = (low, high, np.clip(nearest, low, high))
        highest: Array = np.max([self._filtered(passband, place) for place in places], axis=0)
        return highest

    def samples(self) -> tuple[Array, Array]:
        edges, centres = _slices(self.band)
        return centres, np.diff(self._below(edges))

    def _filtered(self, passband: Passband, tuned_hz: Array) -> Array:
        half = _HALF_WIDTHS[:, None] * passband.sigma_hz
        density = (self._below(tuned_hz + half) - self._below(tuned_hz - half)) / (2 * half)
        power: Array = np.maximum(_SHARES @ density, 0) * passband.noise_hz
        return power

    def _below(self, frequency_hz: Array) -> Array:
        power: Array = np.interp(frequency_hz, self._edges_hz, self._power_below)
        return power


def _middles(values: Array) -> Array:
    return (values[:-1] + values[1:]) / 2


def _slices(band: Band) -> tuple[Array, Array]:
    edges = band.start_hz * (band.stop_hz / band.start_hz) ** np.linspace(0, 1, _SAMPLES_OF_A_BAND)
    return edges, _middles(edges)
