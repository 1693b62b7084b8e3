"""Scans of the same band in several states, for the methods that compare them point by point."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wirefield.analysis.apparatus import Apparatus, path_terms
from wirefield.analysis.coverage import runs
from wirefield.core.bands import Band
from wirefield.core.figures import Role, Series
from wirefield.core.readings import Reading
from wirefield.core.results import Emission, Gap, Status
from wirefield.core.units import Array, Level, Mask, Unit
from wirefield.procedures.common.held_scans import CLEAR_DB

CLEAR_OF_AMBIENT = (
    f"A level is the equipment's where it stands {CLEAR_DB:g} dB over the ambient. Where the "
    "analyser needed more attenuation than for the ambient, the ambient is raised by as much."
)


@dataclass(frozen=True, eq=False)
class StateScan:
    """The pieces of one scan, corrected and end to end."""

    where: str
    band: Band
    unit: Unit
    readings: Sequence[Reading]
    frequency_hz: Array
    level: Array
    """NaN where it is uncalibrated or overloaded."""
    piece: Array
    """Each point's index into `readings`."""
    overloaded: Mask

    @classmethod
    def of(
        cls, apparatus: Apparatus, readings: Iterable[Reading], where: str, band: Band, unit: Unit
    ) -> "StateScan":
        pieces = sorted(readings, key=lambda each: each.trace.frequency_hz[0])
        traces = [apparatus.corrected(each).to(unit) for each in pieces]
        piece = np.repeat(np.arange(len(pieces)), [len(each) for each in traces]).astype(int)
        overloaded = np.array([apparatus.overloaded(each) for each in pieces], dtype=bool)[piece]
        frequency_hz = np.concatenate([[], *(each.frequency_hz for each in traces)])
        level = np.where(overloaded, np.nan, np.concatenate([[], *(e.level for e in traces)]))
        return cls(where, band, unit, pieces, frequency_hz, level, piece, overloaded)

    @property
    def net_attenuation_db(self) -> Array:
        return self.per_point(each.settings.net_attenuation_db for each in self.readings)

    @property
    def width_hz(self) -> Array:
        """Of the spectrum that each point stands for."""
        steps = (np.gradient(each.trace.frequency_hz) for each in self.readings)
        return np.concatenate([[], *(np.r_[s[0] / 2, s[1:-1], s[-1] / 2] for s in steps)])

    def per_point(self, per_reading: Iterable[float]) -> Array:
        spread: Array = np.array(list(per_reading), dtype=np.float64)[self.piece.astype(int)]
        return spread

    @cached_property
    def _unread(self) -> list[Band]:
        found, reached_hz = [], self.band.start_hz
        for each in (*(each.trace.band for each in self.readings), Band(*[self.band.stop_hz] * 2)):
            if each.start_hz - reached_hz > self.band.width_hz / 200:
                found.append(Band(reached_hz, each.start_hz))
            reached_hz = max(reached_hz, each.stop_hz)
        return found

    @property
    def is_whole(self) -> bool:
        return bool(self.readings) and not self.gaps

    @property
    def gaps(self) -> list[Gap]:
        found = [Gap(each, Status.SKIPPED, self.where) for each in self._unread]
        uncalibrated = np.isnan(self.level) & ~self.overloaded
        reasons = {Status.OVERLOADED: self.overloaded, Status.UNCALIBRATED: uncalibrated}
        for status, lacking in reasons.items():
            stretches = runs(self.frequency_hz, lacking) if lacking.any() else ()
            found += [Gap(band, status, self.where) for band, held in stretches if held]
        return found

    @property
    def coverage(self) -> float:
        return max(1 - sum(gap.band.width_hz for gap in self.gaps) / self.band.width_hz, 0.0)

    def at(self, frequency_hz: Array, values: Array | None = None) -> Array:
        """Its levels, or other values of its points, on another grid. NaN where it has none."""
        if not self.readings:
            return np.full_like(frequency_hz, np.nan)
        known = self.level if values is None else values
        found = np.asarray(np.interp(frequency_hz, self.frequency_hz, known, np.nan, np.nan))
        for hole in self._unread:
            found[(frequency_hz > hole.start_hz) & (frequency_hz < hole.stop_hz)] = np.nan
        return found

    def rise_db(self, ambient: "StateScan") -> Array:
        """Over the ambient, whose floor may be the analyser's own and rise with its attenuator."""
        more_db = self.net_attenuation_db - ambient.at(
            self.frequency_hz, ambient.net_attenuation_db
        )
        return self.level - ambient.at(self.frequency_hz) - np.maximum(more_db, 0.0)

    def clear_of(self, ambient: "StateScan") -> Mask:
        return self.rise_db(ambient) >= CLEAR_DB

    def series(self, label: str, role: Role = Role.LEVEL) -> list[Series]:
        known = np.isfinite(self.level).any()
        return [Series(label, self.frequency_hz, self.level, role)] if known else []

    def highest(self, apparatus: Apparatus, ambient: "StateScan") -> Emission | None:
        """The highest point that is clear of the ambient."""
        if not (clear := self.clear_of(ambient)).any():
            return None
        index = int(np.argmax(np.where(clear, self.level, -np.inf)))
        there = float(ambient.at(self.frequency_hz[[index]])[0])
        return replace(self.emission(apparatus, index), ambient=there)

    def reading_at(self, index: int) -> Reading:
        return self.readings[int(self.piece[index])]

    def emission(self, apparatus: Apparatus, index: int) -> Emission:
        """One point, with the sum that leads to it."""
        reading = self.reading_at(index)
        unit, at_hz = reading.trace.unit, float(self.frequency_hz[index])
        raw = reading.trace.level[np.searchsorted(reading.trace.frequency_hz, at_hz)]
        return Emission(
            frequency_hz=at_hz,
            level=float(self.level[index]),
            unit=self.unit,
            detector=reading.settings.detector,
            reading=Level(float(raw), unit),
            terms=path_terms(apparatus, reading.setup.path, at_hz, unit, self.unit),
            where=self.where,
        )


def overview(scans: Sequence[StateScan]) -> tuple[float, tuple[Gap, ...]]:
    """The coverage and the gaps of them all."""
    coverage = float(np.mean([each.coverage for each in scans]))
    return coverage, tuple(dict.fromkeys(gap for each in scans for gap in each.gaps))
