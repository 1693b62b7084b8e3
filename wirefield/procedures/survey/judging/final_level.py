"""The level that a final reports: its highest reading, with the method's corrections."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from wirefield.analysis.samples import Round, Sample
from wirefield.analysis.thresholds import (
    RISE_DB,
)
from wirefield.analysis.verdict import Suitability, suitability
from wirefield.core.detectors import Detector
from wirefield.core.results import Basis, Emission
from wirefield.core.units import Term
from wirefield.procedures.survey.judging.history import History
from wirefield.procedures.survey.judging.pursuit import Taken
from wirefield.procedures.survey.judging.spectrum import Spectrum


class ReportedLevel:
    def __init__(self, spectrum: Spectrum, taken: Taken, history: History) -> None:
        self._spectrum, self._station = spectrum, spectrum.station
        self._taken, self._history = taken, history
        self.round = self._reported_round()
        self.ambient = max(taken.off_rounds, key=lambda whole: whole.level, default=None)

    @cached_property
    def top(self) -> Sample:
        """The sample that is furthest over the limit."""
        spectrum = self._spectrum

        def excess(sample: Sample) -> float:
            to_excess_db = spectrum.to_excess_db[spectrum.index_of(sample.frequency_hz)]
            return sample.level + float(np.nan_to_num(to_excess_db, nan=-1e3))

        return max((entry.sample for entry in self._history.on), key=excess)

    def _reported_round(self) -> Round:
        """The highest round, with every pose raised as far as the strongest has risen."""
        highest = max(self._taken.on_rounds, key=lambda taken: taken.level)
        own = [entry.sample for entry in self._taken.on]
        read = next(sample for sample in highest.samples if any(sample is e for e in own))
        risen_db = self.top.level - read.level
        return Round([self.top if e is read else e.at(e.level + risen_db) for e in highest.samples])

    def emission(self) -> tuple[Emission, float]:
        """The emission, and what of its corrections is for the distance."""
        station, on, sample, ambient = self._station, self.round, self.top, self.ambient
        at = station.inside(np.array([sample.frequency_hz]))
        detector = sample.settings.detector or station.detector
        rise_db = self._rise_db
        distance, basis, remark = self._distance_terms()
        corrections = station.corrections(at, detector, rise_db)
        method = [Term(label, float(np.squeeze(db))) for label, db in corrections]
        shift_db = sum(term.db for term in (*distance, *method))
        removed_db = self.ambient_correction_db(detector)
        removed = [Term("ambient correction", removed_db)] if removed_db else []
        if sample.settings.estimated:
            basis = Basis.ESTIMATED
        if self.suitability(sample).fails_from_db == math.inf:
            basis = Basis.ESTIMATED if detector is Detector.SAMPLE else Basis.BOUNDED
        emission = Emission(
            frequency_hz=sample.frequency_hz,
            level=on.level + removed_db + shift_db,
            unit=station.limit.unit,
            detector=detector,
            reading=sample.reading,
            terms=(
                *on.terms,
                *(replace(term, by_method=True) for term in (*removed, *distance, *method)),
            ),
            limit=float(station.limit_at(at)[0]),
            basis=basis,
            where=station.where,
            ambient=ambient.level + shift_db if ambient else None,
            uncertainty_db=station.uncertainty(sample.frequency_hz, detector, rise_db),
            remark=remark,
            chosen=self._taken.chosen,
        )
        return emission, sum(term.db for term in distance)

    @property
    def _rise_db(self) -> float | None:
        """(S+N)/N for the method's corrections, which need the ambient as the antenna stood."""
        ambient = self.ambient
        if ambient is None or self._taken.ambient_is_a_bound:
            return None
        if self._taken.first_rules:
            return min(taken.level for taken in self._taken.on_rounds) - ambient.level
        return self.round.level - ambient.level

    def _distance_terms(self) -> tuple[list[Term], Basis, str]:
        series, on, ambient = self._station.series, self.round, self.ambient
        if series is None:
            return [], Basis.MEASURED, ""
        slope, at_target = series.line(on.levels)
        points = zip(on.levels, series.ranges_m, strict=True)
        read = ", ".join(f"{level:.1f} at {range_m:.3g} m" for level, range_m in points)
        clear = not ambient or min(np.subtract(on.levels, ambient.levels)) >= RISE_DB
        if clear and series.falls(on.levels):
            term = Term(f"to {series.target_m:g} m on the fitted line", at_target - on.level)
            return [term], Basis.MEASURED, f"Read {read}: {slope:.1f} dB per decade."
        most = Term(f"to {series.target_m:g} m, at the most", self._station.headroom_db)
        return [most], Basis.BOUNDED, f"No slope can be told from {read}: measure at more points."

    def ambient_correction_db(self, detector: Detector) -> float:
        if (rise_db := self._rise_db) is None:
            return 0.0
        return self._station.ambient_correction(self.top.frequency_hz, detector, rise_db)

    def suitability(self, sample: Sample) -> Suitability:
        """An analyser without the method's detector may still have the limit's own."""
        station, settings = self._station, sample.settings
        is_sampled = settings.detector is Detector.SAMPLE
        limits_own = station.limit_detector is (Detector.PEAK if is_sampled else settings.detector)
        wanted = station.limit_detector if limits_own else station.detector
        if is_sampled and self._spectrum.sampled_bursts:
            settings = replace(settings, steady=False)
        return suitability(settings, wanted, station.bandwidth_hz)
