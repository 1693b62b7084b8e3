"""The exact near and far fields of short current elements, and their reflection in the ground."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from wirefield.core.units import SPEED_OF_LIGHT, Array
from wirefield.sim.emissions import HF_TOP_HZ

Phasors: TypeAlias = NDArray[np.complex128]

FREE_SPACE_OHM = 376.730
_GROUND_PERMITTIVITY = 15.0
_GROUND_SIEMENS_PER_M = 0.005
_NEAREST_M = 0.1


def wavenumber(frequency_hz: Array) -> Array:
    """As a column, to go with a row of elements."""
    return (2 * np.pi / SPEED_OF_LIGHT) * frequency_hz[:, None]


@dataclass(frozen=True, eq=False)
class Dipoles:
    """Current elements over ground at z = 0, one to a row."""

    places_m: Array
    directions: Array
    reflects_above_hz: float = HF_TOP_HZ

    def field(self, frequency_hz: Array, moments: Phasors, at_m: Array, magnetic: bool) -> Phasors:
        """E, or H times 377 Ω, in µV/m: a row per frequency and a column per axis.

        `moments` are in µA·m, a column per element. By default the ground counts above 30 MHz
        only: below, low elements are too near it, in wavelengths, for a ray to mean anything.
        """
        k = wavenumber(frequency_hz)
        field = _radiate(k, moments, self.directions, at_m - self.places_m, magnetic)
        high = frequency_hz > self.reflects_above_hz
        if high.any():
            field[high] += self._reflected(k[high], moments[high], at_m, magnetic)
        return field

    def _reflected(self, k: Array, moments: Phasors, at_m: Array, magnetic: bool) -> Phasors:
        """Images, weighted by Fresnel's coefficients in the plane of incidence and across it."""
        rays = at_m - self.places_m * [1, 1, -1]
        sine = rays[:, 2] / np.linalg.norm(rays, axis=1)
        permittivity = _GROUND_PERMITTIVITY - 1j * _GROUND_SIEMENS_PER_M * FREE_SPACE_OHM / k
        root = np.sqrt(permittivity - 1 + sine**2)
        vertical = (permittivity * sine - root) / (permittivity * sine + root)
        horizontal = (sine - root) / (sine + root)
        azimuth = np.arctan2(rays[:, 1], rays[:, 0])
        normal = np.column_stack([-np.sin(azimuth), np.cos(azimuth), np.zeros_like(azimuth)])
        across = normal * (self.directions * normal).sum(axis=1, keepdims=True)
        return _radiate(
            k,
            np.hstack([moments * vertical, moments * horizontal]),
            np.vstack([(self.directions - across) * [-1, -1, 1], across]),
            np.vstack([rays, rays]),
            magnetic,
        )


def _radiate(k: Array, moments: Phasors, directions: Array, rays: Array, magnetic: bool) -> Phasors:
    r = np.maximum(np.sqrt((rays * rays).sum(axis=1)), _NEAREST_M)
    outward = rays / r[:, None]
    wave = moments * np.exp(-1j * k * r) * (FREE_SPACE_OHM / (4 * np.pi * r))
    field: Phasors
    if magnetic:
        one, other = [1, 2, 0], [2, 0, 1]
        around = directions[:, one] * outward[:, other] - directions[:, other] * outward[:, one]
        field = (wave * (1j * k + 1 / r)) @ around
    else:
        radial = outward * (outward * directions).sum(axis=1, keepdims=True)
        far = (wave * (1j * k)) @ (radial - directions)
        field = far + (wave * (1 / r - 1j / (k * r**2))) @ (3 * radial - directions)
    return np.asarray(field)
