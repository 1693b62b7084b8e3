"""Field readings gathered by place, and the loudest stretch of the network's own in each.

Only the calibration is applied. What a method adds by convention (half the uncertainty, a QP
weighting factor, a move to the limit's distance) is no part of the physical field.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wirefield.analysis.ambient import PEAK_TRANSMITTERS, extra_attenuation_db
from wirefield.analysis.apparatus import Apparatus
from wirefield.analysis.decibels import power_sum, subtract_ambient_db
from wirefield.analysis.grids import mean_on_grid
from wirefield.analysis.scans import CorrectedScan
from wirefield.analysis.thresholds import UNLIKE_FADING_DB
from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.readings import Mode, Reading, Settings
from wirefield.core.setups import AXES, Network, Orientation, Position, Setup
from wirefield.core.units import Array, Unit
from wirefield.studies.signals import Crest, Receiver, Signal

_POINTS = 15
"""Enough for the median of a stretch to pass over a carrier, a click or a notch's edge."""
_FEWEST_FOR_A_MEDIAN = 5
"""The fewest points whose median can pass over two stray ones."""
_RISE_DB = 3.0
"""The network then gives as much power as the ambient. With less, its level is only bounded. This
is less than a single point needs, since a median hardly scatters."""
_FEWEST_FOR_A_CREST = 20
"""A choice: with fewer points, the figure for Gaussian noise is trusted more."""


@dataclass(frozen=True)
class AntennaPosition:
    """One antenna at one place, in one bandwidth."""

    position: Position | None
    path: str | None
    bandwidth_hz: float | None

    @property
    def place(self) -> str | None:
        return self.position.name if self.position else None


@dataclass(frozen=True, eq=False, kw_only=True)
class FieldSpectrum:
    """What one antenna position saw of one modem with one detector, in dBµV/m."""

    antenna: AntennaPosition
    equipment: str | None
    mode: Mode
    settings: Settings
    axes: frozenset[Orientation]
    magnetic: bool
    on: CorrectedScan
    off: CorrectedScan | None

    @property
    def frequency_hz(self) -> Array:
        return self.on.frequency_hz

    @property
    def level(self) -> Array:
        """With the network on. NaN where it is not known, or overloaded in any pose."""
        return np.where(self.on.known, self.on.level, np.nan)


def spectra(
    apparatus: Apparatus, readings: Sequence[Reading], outlines: Iterable[Reading]
) -> Iterator[FieldSpectrum]:
    """A spectrum for each position, modem, label and detector that saw the network at work.

    `outlines` are the readings without their levels, so that only those needed are loaded.
    """
    on: defaultdict[tuple[AntennaPosition, Mode, Detector | None, str | None, str], list[int]]
    off: defaultdict[tuple[AntennaPosition, Mode, Detector | None], list[int]]
    axes: defaultdict[tuple[Position | None, str | None], set[Orientation]]
    on, off, axes = defaultdict(list), defaultdict(list), defaultdict(set)
    for index, reading in enumerate(outlines):
        setup, settings = reading.setup, reading.settings
        if not _reads_the_field(apparatus, reading):
            continue
        key = (
            AntennaPosition(setup.position, setup.path, settings.bandwidth_hz),
            reading.mode,
            settings.detector,
        )
        if setup.network is Network.OFF:
            off[key].append(index)
        elif setup.network is not Network.IDLE:
            on[(*key, setup.equipment, reading.label)].append(index)
        if setup.orientation in AXES:
            axes[setup.position, setup.path].add(setup.orientation)

    for (antenna, mode, detector, equipment, _), indexes in on.items():
        busy = [readings[index] for index in indexes]
        quiet = [readings[index] for index in off[antenna, mode, detector]]
        grid = np.unique(np.concatenate([each.trace.frequency_hz for each in busy]))
        turned = frozenset(axes[antenna.position, antenna.path])
        yield FieldSpectrum(
            antenna=antenna,
            equipment=equipment,
            mode=mode,
            settings=busy[0].settings,
            axes=turned if busy[0].setup.orientation in AXES else frozenset(),
            magnetic=_unit(apparatus, busy[0]) is Unit.DBUA_M,
            on=_field(apparatus, busy, grid, turned),
            off=_field(apparatus, quiet, grid, turned) if quiet else None,
        )


def _reads_the_field(apparatus: Apparatus, reading: Reading) -> bool:
    """Whether it reads the network's field: not a null, a zero span or a generator's carrier."""
    setup = reading.setup
    if reading.mode is Mode.ZERO_SPAN or setup.carrier or (setup.aim and setup.aim.null):
        return False
    return _unit(apparatus, reading).is_field


def _unit(apparatus: Apparatus, reading: Reading) -> Unit:
    path = apparatus.paths.get(reading.setup.path or "")
    return path.unit_for(reading.trace.unit) if path else reading.trace.unit


def _field(
    apparatus: Apparatus, readings: Sequence[Reading], grid: Array, axes: frozenset[Orientation]
) -> CorrectedScan:
    """Axes add as a root sum of squares, and need to be all there. Of other poses, the highest."""
    by_pose: defaultdict[Setup, list[Reading]] = defaultdict(list)
    for reading in readings:
        by_pose[reading.setup].append(reading)
    fields = []
    for pose in dict.fromkeys(
        s.but(orientation=AXES[0]) if s.orientation in AXES else s for s in by_pose
    ):
        together = (
            [pose.but(orientation=axis) for axis in axes] if pose.orientation in AXES else [pose]
        )
        scans = [mean_on_grid(apparatus, by_pose.get(s, ()), grid, Unit.DBUV_M) for s in together]
        fields.append(CorrectedScan.combined(scans, power_sum))
    return CorrectedScan.combined(fields, np.fmax.reduce)


@dataclass(frozen=True, eq=False)
class Stretch:
    """Neighbouring points of a spectrum, and their median levels."""

    spectrum: FieldSpectrum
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

    @property
    def may_be_analyser_noise(self) -> bool:
        """Whether attenuation that was added after the ambient could explain the rise."""
        on, off = self.spectrum.on, self.spectrum.off
        if off is None or self.rise_db is None or not self.stands_out:
            return False
        extra_db = extra_attenuation_db(on, off)[self.band.holds(on.frequency_hz)]
        return bool(self.rise_db - extra_db.max() < _RISE_DB)


def loudest(spectrum: FieldSpectrum, bands: Sequence[Band], signal: Signal) -> Stretch | None:
    """The loudest stretch that stands out of the ambient; else all the quiet points, as a bound."""
    off = _ambient(spectrum)
    usable = np.isfinite(spectrum.level)
    if off is not None:
        usable &= np.isfinite(off)
        if spectrum.mode is not Mode.SPOT:
            usable &= ~PEAK_TRANSMITTERS.stands_out(off)
    wanted = [np.flatnonzero(band.holds(spectrum.frequency_hz)) for band in bands]
    wanted = wanted or [np.arange(len(usable))]
    single = signal is Signal.CARRIER or spectrum.mode is Mode.SPOT
    if single:
        indexes = np.concatenate([each[usable[each]] for each in wanted])
        parts = list(_loudest_points(spectrum.level, off, indexes))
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
    heard = indexes if off is None else indexes[on[indexes] - off[indexes] >= UNLIKE_FADING_DB]
    for among in (indexes, heard):
        if len(among):
            yield among[[np.argmax(on[among])]]


def _stretch(spectrum: FieldSpectrum, off: Array | None, indexes: NDArray[np.intp]) -> Stretch:
    band = Band(*spectrum.frequency_hz[indexes[[0, -1]]].tolist())
    on = float(np.median(spectrum.level[indexes]))
    if off is None:
        return Stretch(spectrum, band, on, None, stands_out=True)
    rise_db = on - float(np.median(off[indexes]))
    least_db = _RISE_DB if len(indexes) >= _FEWEST_FOR_A_MEDIAN else UNLIKE_FADING_DB
    return Stretch(spectrum, band, on, rise_db, rise_db >= least_db)


def _ambient(spectrum: FieldSpectrum) -> Array | None:
    """The ambient as it would have read in the same time: the peak of noise grows with that."""
    if spectrum.off is None:
        return None
    on, off = (
        _noise_crest(spectrum.settings, each)
        for each in (spectrum.settings.dwell_s, spectrum.off.settings[0].dwell_s)
    )
    return np.where(spectrum.off.known, spectrum.off.level, np.nan) + (
        on.db - off.db if on and off else 0.0
    )


def receiver(spectrum: FieldSpectrum, siblings: Sequence[FieldSpectrum]) -> Receiver:
    """What it was read with. The crest factor is measured, if `siblings` has an RMS scan."""
    settings = spectrum.settings
    crest = _measured_crest(spectrum, siblings) or _noise_crest(settings, settings.dwell_s)
    return Receiver(settings.detector, settings.bandwidth_hz, settings.filter, crest)


def _noise_crest(settings: Settings, dwell_s: float | None) -> Crest | None:
    width_hz = Receiver(None, settings.bandwidth_hz, settings.filter).noise_bandwidth_hz
    if settings.detector is Detector.PEAK and width_hz and dwell_s:
        return Crest.of_noise(width_hz, dwell_s)
    return None


def _measured_crest(spectrum: FieldSpectrum, siblings: Sequence[FieldSpectrum]) -> Crest | None:
    off = _ambient(spectrum)
    if off is None or spectrum.settings.detector is Detector.RMS:
        return None
    heard = np.isfinite(spectrum.level) & (spectrum.level > off + UNLIKE_FADING_DB)
    for each in siblings:
        same = (each.antenna, each.equipment) == (spectrum.antenna, spectrum.equipment)
        if same and each.mode is Mode.SCAN and each.settings.detector is Detector.RMS:
            level = np.interp(
                each.frequency_hz,
                spectrum.frequency_hz,
                np.where(heard, spectrum.level, np.nan),
                np.nan,
                np.nan,
            )
            both = np.isfinite(level) & np.isfinite(each.level)
            if both.sum() >= _FEWEST_FOR_A_CREST:
                above_db = float(np.median(level[both] - each.level[both]))
                return Crest(above_db, f"as measured at {both.sum()} frequencies")
    return None
