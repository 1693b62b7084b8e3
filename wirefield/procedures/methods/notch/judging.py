"""The verdict in each protected band, and under a density mask between them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from wirefield.analysis.coverage import STATUSES, gaps, share
from wirefield.analysis.verdict import decide, worst_of
from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.results import Basis, Emission, Gap, Status, Verdict
from wirefield.core.units import Array, Mask
from wirefield.limits import Limit, Notch
from wirefield.procedures.engine.record import Record
from wirefield.procedures.methods.notch.plan import NotchPlan
from wirefield.procedures.methods.notch.spectrum import (
    DensitySpectrum,
    NotchShape,
    inside,
    shape_of,
)
from wirefield.procedures.methods.notch.stations import NotchStation
from wirefield.procedures.survey import Outcome

ELSEWHERE = "outside the notches"


@dataclass(frozen=True)
class BandVerdict:
    """The verdict on one requirement in one band."""

    verdict: Verdict
    coverage: float
    gaps: tuple[Gap, ...] = ()
    worst: int | None = None
    """The point that comes nearest the ceiling, or lies furthest over it."""
    status: Status | None = None
    """Of that point."""


@dataclass(frozen=True)
class NotchResult:
    """What is found in one protected band, or under the mask outside them all."""

    name: str
    notch: Notch | None
    shape: NotchShape
    highest: Emission | None
    level: BandVerdict | None
    depth: BandVerdict | None

    @property
    def judgements(self) -> list[BandVerdict]:
        return [each for each in (self.level, self.depth) if each]

    @property
    def verdict(self) -> Verdict | None:
        return worst_of(each.verdict for each in self.judgements)


@dataclass(frozen=True, eq=False)
class NotchAssessment:
    """The measurements of a run, and their judging band by band."""

    plan: NotchPlan
    record: Record
    spectrum: DensitySpectrum
    ceiling: Array | None
    """A density mask, at the spectrum's points."""
    survey: Outcome | None
    """The levels against any other limit."""

    def in_notch(self, notch: Notch) -> NotchResult:
        plan, spectrum, name = self.plan, self.spectrum, str(notch.band)
        shape = shape_of(plan, spectrum, notch)
        depth = judge_depth(plan, spectrum, notch, shape) if notch.depth_db else None
        level, highest = None, None
        if self.survey:
            level, highest = self._surveyed(self.survey, notch)
        elif self.ceiling is not None:
            points = inside(plan, spectrum, notch.band)
            level, highest = self._under_the_mask(self.ceiling, name, notch.band, points)
        elif shape.highest is not None:
            highest = self._emission(shape.highest, name)
        return NotchResult(name, notch, shape, highest, level, depth)

    def elsewhere(self, notches: Sequence[Notch], band: Band) -> list[NotchResult]:
        frequency_hz = self.spectrum.frequency_hz
        if self.ceiling is None or any(each.band.covers(band) for each in notches):
            return []
        points = np.ones(len(frequency_hz), dtype=bool)
        for notch in notches:
            points &= ~inside(self.plan, self.spectrum, notch.band)
        name = ELSEWHERE if notches else str(band)
        level, highest = self._under_the_mask(self.ceiling, name, band, points)
        return [NotchResult(name, None, NotchShape(), highest, level, None)]

    def _under_the_mask(
        self, ceiling: Array, name: str, band: Band, points: Mask
    ) -> tuple[BandVerdict, Emission | None]:
        judged = judge(self.plan, self.spectrum, band, points, ceiling)
        if judged.worst is None:
            return judged, None
        emission = self._emission(judged.worst, name)
        return judged, replace(emission, limit=float(ceiling[judged.worst]), status=judged.status)

    def _emission(self, index: int, name: str) -> Emission:
        emission = self.spectrum.emission(self.record, index, name)
        return (
            emission
            if self.spectrum.densities.clear[index]
            else replace(emission, basis=Basis.BOUNDED)
        )

    def _surveyed(self, survey: Outcome, notch: Notch) -> tuple[BandVerdict, Emission | None]:
        own = [
            each
            for each in survey.stations
            if isinstance(each.station, NotchStation) and each.station.notch == notch
        ]
        outcome = Outcome(self.plan, own)
        judged = sum(sum(each.judged.values()) for each in own)
        coverage = judged / (sum(each.channels for each in own) or 1.0)
        gaps = tuple(gap for each in own for gap in each.gaps)
        worst = min(outcome.failures or outcome.emissions, key=margin, default=None)
        return BandVerdict(outcome.verdict, min(coverage, 1.0), gaps), worst


def margin(emission: Emission) -> float:
    return emission.margin_db or 0.0


def judge_depth(
    plan: NotchPlan, spectrum: DensitySpectrum, notch: Notch, shape: NotchShape
) -> BandVerdict:
    assert notch.depth_db is not None
    if shape.carriers is None:
        unscanned = spectrum.unscanned(notch.band) or [Gap(notch.band, Status.MASKED)]
        return BandVerdict(Verdict.INCONCLUSIVE, 0.0, tuple(unscanned))
    ceiling = np.full_like(spectrum.level, shape.carriers - notch.depth_db)
    return judge(plan, spectrum, notch.band, inside(plan, spectrum, notch.band), ceiling)


def density_ceiling(spectrum: DensitySpectrum, limit: Limit) -> Array:
    """The mask, with each step moved aside by what the filter's skirt lets through."""
    frequency_hz = spectrum.frequency_hz
    settings = (each.settings for each in spectrum.scan.readings)
    reach_hz = 1.5 * spectrum.scan.per_point(each.bandwidth_hz or 0.0 for each in settings)
    at, *beside = (limit.level(frequency_hz + side * reach_hz, Detector.RMS) for side in (0, -1, 1))
    stepped = np.fmax(*beside) > at + 1.0
    return np.where(stepped, np.fmax(*beside), at) + limit.unit.offset_to(spectrum.unit)


def judge(
    plan: NotchPlan, spectrum: DensitySpectrum, band: Band, points: Mask, ceiling: Array
) -> BandVerdict:
    """Judges the density against `ceiling`, at those `points` of `band` that count."""
    points = points & np.isfinite(ceiling)
    unscanned = spectrum.unscanned(band)
    known = points & np.isfinite(spectrum.level)
    if not known.any():
        return BandVerdict(Verdict.INCONCLUSIVE, 0.0, tuple(unscanned))
    excess_db = spectrum.own - ceiling
    reasons = {
        Status.PASS: (excess_db <= 0) | ~known,
        Status.MASKED: ~spectrum.densities.clear,
        Status.FAIL: excess_db > spectrum.doubt_db,
    }
    codes = [STATUSES.index(each) for each in (*reasons, Status.UNSETTLED)]
    status = np.select(list(reasons.values()), codes[:-1], codes[-1]).astype(np.int8)
    passed, masked, failed, unsettled = (known & (status == code) for code in codes)
    scanned = max(1 - sum(each.band.width_hz for each in unscanned) / band.width_hz, 0.0)
    coverage = scanned * share(known.astype(np.float64), passed | failed)
    doubts = unsettled.any() or any(each.status is not Status.UNCALIBRATED for each in unscanned)
    telling = next(each for each in (failed, unsettled, passed, masked) if each.any())
    worst = int(np.argmax(np.where(telling, excess_db, -np.inf)))
    return BandVerdict(
        decide(failed=bool(failed.any()), in_doubt=bool(doubts or coverage < plan.min_coverage)),
        coverage,
        (*unscanned, *gaps(spectrum.frequency_hz, status, known, "")),
        worst,
        STATUSES[status[worst]],
    )
