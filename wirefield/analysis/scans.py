"""A corrected scan: its levels, what is known at each point, and how much of its band that is.

An analyser takes a band in pieces. They are held end to end (`joined`), or brought onto a grid by
one of the functions in `wirefield.analysis.grids`.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from wirefield.analysis.apparatus import Apparatus, path_terms
from wirefield.analysis.coverage import STATUSES, channels, gaps, share
from wirefield.core.bands import Band
from wirefield.core.detectors import Detector, Filter
from wirefield.core.quantities import format_frequency
from wirefield.core.readings import Reading, Settings
from wirefield.core.results import Emission, Gap, Status
from wirefield.core.units import Array, Level, Mask, Term, Unit

Indexes: TypeAlias = NDArray[np.intp]

_SEAM_SHARE = 1 / 200
"""Of the band. Pieces nearer than this are one step apart, with nothing skipped between them. A
choice: an analyser's trace has some 200 points or more."""
_ROUNDING_HZ, _ROUNDING_DB = 1e-3, 1e-6
_KNOWN, _SKIPPED = STATUSES.index(Status.PASS), STATUSES.index(Status.SKIPPED)


@dataclass(frozen=True, eq=False, kw_only=True)
class CorrectedScan:
    """The levels of one band in one state of the network, with the calibration applied."""

    band: Band
    unit: Unit
    frequency_hz: Array
    level: Array
    """NaN where it is not known; `status` says why."""
    scanned: Mask
    overloaded: Mask
    readings: Sequence[Reading]
    piece: Indexes
    """Each point's index into `readings`. Of several, that with the most net attenuation."""
    strongest: Indexes
    """Which pose read highest at each point, where several were combined."""
    where: str = ""
    holes: tuple[Band, ...] = ()
    """Parts of the band that were skipped, and have no points."""
    bin_hz: float = 0.0
    """The width from which each point was gathered, if it is not a point as read."""
    analyser_noise: Array | None = None
    """The most that the analyser's own noise can be, where that was estimated."""

    @classmethod
    def joined(
        cls, apparatus: Apparatus, readings: Iterable[Reading], where: str, band: Band, unit: Unit
    ) -> "CorrectedScan":
        """The pieces of one scan end to end, point for point as they were read."""
        pieces = sorted(readings, key=lambda reading: reading.trace.frequency_hz[0])
        traces = [apparatus.corrected(reading).to(unit) for reading in pieces]
        piece = np.repeat(np.arange(len(pieces)), [len(trace) for trace in traces]).astype(np.intp)
        overloaded = np.array(list(map(apparatus.overloaded, pieces)), dtype=bool)[piece]
        level = np.concatenate([[], *(trace.level for trace in traces)])
        return cls(
            band=band,
            unit=unit,
            frequency_hz=np.concatenate([[], *(trace.frequency_hz for trace in traces)]),
            level=np.where(overloaded, np.nan, level),
            scanned=np.ones(len(piece), dtype=bool),
            overloaded=overloaded,
            readings=pieces,
            piece=piece,
            strongest=np.zeros_like(piece),
            where=where,
            holes=_holes(band, [trace.band for trace in traces]),
        )

    @classmethod
    def combined(
        cls, poses: Sequence["CorrectedScan"], combine: Callable[[Array], Array]
    ) -> "CorrectedScan":
        """Scans on the same points made into one. `combine` is given a row of levels for each."""
        levels = np.array([pose.level for pose in poses])
        noises = [pose.analyser_noise for pose in poses if pose.analyser_noise is not None]
        firsts = np.cumsum([0, *(len(pose.readings) for pose in poses[:-1])])
        pieces = np.array([pose.piece for pose in poses]) + firsts[:, None]
        attenuations_db = np.nan_to_num([pose.net_attenuation_db for pose in poses], nan=-np.inf)
        return replace(
            poses[0],
            level=combine(levels),
            scanned=np.logical_and.reduce([pose.scanned for pose in poses]),
            overloaded=np.logical_or.reduce([pose.overloaded for pose in poses]),
            readings=[reading for pose in poses for reading in pose.readings],
            piece=pieces[attenuations_db.argmax(axis=0), np.arange(levels.shape[1])],
            strongest=levels.argmax(axis=0),
            analyser_noise=combine(np.array(noises)) if len(noises) == len(poses) else None,
        )

    # How it was read

    @cached_property
    def settings(self) -> tuple[Settings, ...]:
        return tuple(reading.settings for reading in self.readings)

    @property
    def sampled(self) -> bool:
        """Whether it was read with a sample detector, so that it bounds nothing."""
        return any(used.detector is Detector.SAMPLE for used in self.settings)

    @property
    def dwell_s(self) -> float:
        """The shortest time for which a point was watched."""
        return min((used.dwell_s or 0.0 for used in self.settings), default=0.0)

    @property
    def is_rms(self) -> bool:
        return all(used.detector is Detector.RMS for used in self.settings)

    @property
    def net_attenuation_db(self) -> Array:
        return self.per_point(used.net_attenuation_db for used in self.settings)

    def reading_at(self, index: int) -> Reading:
        return self.readings[int(self.piece[index])]

    def per_point(self, per_reading: Iterable[float]) -> Array:
        """A value for each reading, spread over the points that it gave."""
        spread: Array = np.array(list(per_reading) or [np.nan], dtype=np.float64)[self.piece]
        return spread

    # What is known

    @property
    def known(self) -> Mask:
        return np.isfinite(self.level) & ~self.overloaded

    @property
    def status(self) -> NDArray[np.int8]:
        """For each point, why its level is not known, as an index into `STATUSES`; else "pass"."""
        reasons = {
            Status.SKIPPED: ~self.scanned,
            Status.OVERLOADED: self.overloaded,
            Status.UNCALIBRATED: np.isnan(self.level),
        }
        codes = [STATUSES.index(reason) for reason in reasons]
        return np.select(list(reasons.values()), codes, _KNOWN).astype(np.int8)

    @cached_property
    def gaps(self) -> list[Gap]:
        """The stretches of the band whose level is not known, in order of frequency."""
        frequency_hz, status, _ = self._with_holes
        if not len(status):
            return []
        return gaps(frequency_hz, status, np.ones(len(status), dtype=bool), self.where)

    @property
    def is_whole(self) -> bool:
        return bool(self.readings) and not self.gaps

    @property
    def coverage(self) -> float:
        """The share of the band's measuring bandwidths whose level is known.

        A point at 0 Hz does not count, since no calibration can reach it.
        """
        if not self.readings:
            return 0.0
        frequency_hz, status, points = self._with_holes
        bandwidth_hz = self.per_point(used.bandwidth_hz or 1.0 for used in self.settings)[points]
        return share(channels(frequency_hz, bandwidth_hz) * (frequency_hz > 0), status == _KNOWN)

    @cached_property
    def _with_holes(self) -> tuple[Array, NDArray[np.int8], Indexes]:
        """Frequency, status and nearest point, with a skipped point at both ends of each hole."""
        ends_hz = np.array([(hole.start_hz, hole.stop_hz) for hole in self.holes]).ravel()
        before = np.searchsorted(self.frequency_hz, ends_hz[::2], side="right").repeat(2)
        return (
            np.insert(self.frequency_hz, before, ends_hz),
            np.insert(self.status, before, _SKIPPED),
            np.insert(np.arange(len(self.level)), before, nearest(self.frequency_hz, ends_hz)),
        )

    # Levels

    def at(self, frequency_hz: Array, values: Array | None = None) -> Array:
        """Its levels, or other values of its points, at other frequencies; NaN outside it."""
        own = self.level if values is None else values
        if np.array_equal(frequency_hz, self.frequency_hz):
            return own
        if not self.readings:
            return np.full_like(frequency_hz, np.nan)
        found = np.asarray(np.interp(frequency_hz, self.frequency_hz, own, np.nan, np.nan))
        for hole in self.holes:
            found[(frequency_hz > hole.start_hz) & (frequency_hz < hole.stop_hz)] = np.nan
        return found

    @property
    def per_hertz(self) -> Array:
        """The levels as densities: level − 10 log(noise bandwidth)."""
        bandwidths_hz = self.per_point(map(noise_bandwidth, self.settings))
        return np.asarray(self.level - 10 * np.log10(bandwidths_hz))

    @property
    def scatter(self) -> Array:
        """The relative standard deviation of each point's power if it is noise: 1/√(B·T)."""
        samples = (noise_bandwidth(used) * (used.dwell_s or 0.0) for used in self.settings)
        return np.asarray(1 / np.sqrt(np.maximum(self.per_point(samples), 1.0)))

    @property
    def width_hz(self) -> Array:
        """The width of the spectrum that each scanned point stands for."""
        frequency_hz, status, _ = self._with_holes
        return np.asarray(channels(frequency_hz, 1.0)[status != _SKIPPED])

    def emission(self, apparatus: Apparatus, index: int) -> Emission:
        """One point, with the sum that leads from the raw reading to its level."""
        frequency_hz, level = float(self.frequency_hz[index]), float(self.level[index])
        around = Band.around(frequency_hz, self.bin_hz + _ROUNDING_HZ)
        sources = self.readings if self.bin_hz else [self.reading_at(index)]
        points = ((reading, reading.trace.within(around).level) for reading in sources)
        tops = [(source, float(np.nanmax(raw))) for source, raw in points if np.isfinite(raw).any()]
        reading, raw = max(tops, key=lambda top: top[1])
        read_in = reading.trace.unit
        terms = path_terms(apparatus, reading.setup.path, frequency_hz, read_in, self.unit)
        rest_db = level - raw - sum(term.db for term in terms)
        if self.bin_hz and abs(rest_db) > _ROUNDING_DB:
            label = f"other axes and points in the {format_frequency(self.bin_hz)}"
            terms += (Term(label, rest_db),)
        return Emission(
            frequency_hz=frequency_hz,
            level=level,
            unit=self.unit,
            detector=reading.settings.detector,
            reading=Level(raw, read_in),
            terms=terms,
            where=self.where,
        )


def coverage_and_gaps(scans: Sequence[CorrectedScan]) -> tuple[float, tuple[Gap, ...]]:
    """The mean coverage of several scans, and all their gaps."""
    coverage = float(np.mean([scan.coverage for scan in scans]))
    return coverage, tuple(dict.fromkeys(gap for scan in scans for gap in scan.gaps))


def noise_bandwidth(settings: Settings) -> float:
    """The noise bandwidth of the filter that was really used; NaN if the RBW is not known."""
    return (settings.filter or Filter.SIX_DB).noise_bandwidth(settings.bandwidth_hz or np.nan)


def nearest(among_hz: Array, frequency_hz: Array) -> Indexes:
    """For each frequency, the index of the nearest of `among_hz`, which ascend."""
    return np.searchsorted((among_hz[1:] + among_hz[:-1]) / 2, frequency_hz)


def _holes(band: Band, pieces: Sequence[Band]) -> tuple[Band, ...]:
    holes, reached_hz = [], band.start_hz
    for piece in (*pieces, Band(band.stop_hz, band.stop_hz)):
        if piece.start_hz - reached_hz > _SEAM_SHARE * band.width_hz:
            holes.append(Band(reached_hz, piece.start_hz))
        reached_hz = max(reached_hz, piece.stop_hz)
    return tuple(holes)
