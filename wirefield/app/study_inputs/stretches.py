"""The network's own level in a spectrum, told apart from broadcasters and from the noise."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wirefield.analysis.decibels import subtract_ambient_db
from wirefield.app.study_inputs.spectra import Spectrum
from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.readings import Mode, Settings
from wirefield.core.units import Array, Mask
from wirefield.studies.signals import Crest, Receiver, Signal

_POINTS = 15
"""Enough for the median of a stretch to pass over a carrier, a click or a notch's edge."""
_FEWEST_FOR_A_MEDIAN = 5
_RISE_DB = 3.0
_RISE_OF_FEW_POINTS_DB = 10.0
_OCCUPIED_DB = 6.0
_FLOOR_POINTS = 100
_FEWEST_FOR_A_CREST = 20


@dataclass(frozen=True, eq=False)
class Stretch:
    """Neighbouring points of a spectrum, and their median levels."""

    spectrum: Spectrum
    band: Band
    on: float
    rise_db: float | None
    """Over the ambient, if that was measured."""
    stands_out: bool

    @property
    def ambient_db(self) -> float:
        """What taking out the ambient's power does to the level."""
        if self.rise_db is None or not self.stands_out:
            return 0.0
        return float(subtract_ambient_db(np.array(self.rise_db)))

    @property
    def level(self) -> float:
        return self.on + self.ambient_db


def loudest(spectrum: Spectrum, bands: Sequence[Band], signal: Signal) -> Stretch | None:
    """The loudest stretch that stands out of the ambient; else all the quiet points, as a bound."""
    off = _ambient(spectrum)
    usable = np.isfinite(spectrum.on)
    if off is not None:
        usable &= np.isfinite(off) & ~_occupied(spectrum, off)
    wanted = [np.flatnonzero(band.holds(spectrum.frequency_hz)) for band in bands]
    wanted = wanted or [np.arange(len(usable))]
    single = signal is Signal.CARRIER or spectrum.mode is Mode.SPOT
    if single:
        indexes = np.concatenate([each[usable[each]] for each in wanted])
        parts = list(_loudest_points(spectrum.on, off, indexes))
    else:
        parts = [
            part[usable[part]]
            for each in wanted
            for part in np.array_split(each, max(len(each) // _POINTS, 1))
            if 3 * usable[part].sum() >= max(len(part), 1)
        ]
    stretches = [_stretch(spectrum, off, part) for part in parts]
    if heard := [each for each in stretches if each.stands_out]:
        return max(heard, key=lambda each: each.level)
    if single or not stretches:
        return max(stretches, key=lambda each: each.level, default=None)
    quiet = (each[usable[each]] for each in wanted)
    bounds = (_stretch(spectrum, off, each) for each in quiet if len(each))
    return max(bounds, key=lambda each: each.level)


def _loudest_points(
    on: Array, off: Array | None, indexes: NDArray[np.intp]
) -> Iterator[NDArray[np.intp]]:
    """The loudest of all, and the loudest that stands out."""
    heard = (
        indexes if off is None else indexes[on[indexes] - off[indexes] >= _RISE_OF_FEW_POINTS_DB]
    )
    for among in (indexes, heard):
        if len(among):
            yield among[[np.argmax(on[among])]]


def _stretch(spectrum: Spectrum, off: Array | None, indexes: NDArray[np.intp]) -> Stretch:
    band = Band(*spectrum.frequency_hz[indexes[[0, -1]]].tolist())
    on = float(np.median(spectrum.on[indexes]))
    if off is None:
        return Stretch(spectrum, band, on, None, stands_out=True)
    rise_db = on - float(np.median(off[indexes]))
    least_db = _RISE_DB if len(indexes) >= _FEWEST_FOR_A_MEDIAN else _RISE_OF_FEW_POINTS_DB
    return Stretch(spectrum, band, on, rise_db, rise_db >= least_db)


def _ambient(spectrum: Spectrum) -> Array | None:
    """As it would have read in the same time: the peak of noise grows while it is watched."""
    if spectrum.off is None:
        return None
    on, off = (
        _noise_crest(spectrum.settings, each)
        for each in (spectrum.settings.dwell_s, spectrum.off_dwell_s)
    )
    return spectrum.off + (on.db - off.db if on and off else 0.0)


def _occupied(spectrum: Spectrum, off: Array) -> Mask:
    """Where something else is on the air. It may have faded up by the time of the next scan."""
    known = np.flatnonzero(np.isfinite(off))
    if spectrum.mode is Mode.SPOT or not len(known):
        return np.zeros(len(off), dtype=bool)
    blocks = np.array_split(known, math.ceil(len(known) / _FLOOR_POINTS))
    centres = [block.mean() for block in blocks]
    floor = np.interp(np.arange(len(off)), centres, [np.percentile(off[b], 25) for b in blocks])
    return off > floor + _OCCUPIED_DB


def receiver(spectrum: Spectrum, siblings: Sequence[Spectrum]) -> Receiver:
    """With the detector's height over RMS from an RMS scan among `siblings`, if there is one."""
    settings = spectrum.settings
    crest = _measured_crest(spectrum, siblings) or _noise_crest(settings, settings.dwell_s)
    return Receiver(settings.detector, settings.bandwidth_hz, settings.filter, crest)


def _noise_crest(settings: Settings, dwell_s: float | None) -> Crest | None:
    width_hz = Receiver(None, settings.bandwidth_hz, settings.filter).noise_bandwidth_hz
    if settings.detector is Detector.PEAK and width_hz and dwell_s:
        return Crest.of_noise(width_hz, dwell_s)
    return None


def _measured_crest(spectrum: Spectrum, siblings: Sequence[Spectrum]) -> Crest | None:
    off = _ambient(spectrum)
    if off is None or spectrum.settings.detector is Detector.RMS:
        return None
    heard = np.isfinite(spectrum.on) & (spectrum.on > off + _RISE_OF_FEW_POINTS_DB)
    for each in siblings:
        same = (each.outlook, each.equipment) == (spectrum.outlook, spectrum.equipment)
        if same and each.mode is Mode.SCAN and each.settings.detector is Detector.RMS:
            level = np.interp(
                each.frequency_hz,
                spectrum.frequency_hz,
                np.where(heard, spectrum.on, np.nan),
                np.nan,
                np.nan,
            )
            both = np.isfinite(level) & np.isfinite(each.on)
            if both.sum() >= _FEWEST_FOR_A_CREST:
                above_db = float(np.median(level[both] - each.on[both]))
                return Crest(above_db, f"as measured at {both.sum()} frequencies")
    return None
