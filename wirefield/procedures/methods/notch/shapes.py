"""A notch's depth and width, and a density against a ceiling."""

from dataclasses import dataclass

import numpy as np

from wirefield.analysis.coverage import STATUSES, gaps, runs
from wirefield.core.bands import Band
from wirefield.core.detectors import Detector, Filter
from wirefield.core.results import Gap, Status, Verdict
from wirefield.core.units import Array, Mask
from wirefield.limits import Limit, Notch
from wirefield.procedures.common.densities import noise_bandwidth
from wirefield.procedures.common.held_scans import CLEAR_DB
from wirefield.procedures.methods.notch.plan import NotchPlan, interior
from wirefield.procedures.methods.notch.spectrum import Spectrum

FULL_DEPTH_DB = 3.0
SHOULDER_HZ = 500e3
_SHOULDER_BANDWIDTHS = 15
_ALIKE_DB = 10.0
_FEWEST_CARRIERS = 5


@dataclass(frozen=True)
class Judgement:
    verdict: Verdict
    coverage: float
    gaps: tuple[Gap, ...] = ()
    worst: int | None = None
    """The point that comes nearest the ceiling, or lies furthest over it."""
    status: Status | None = None
    """Of that point."""


@dataclass(frozen=True)
class Shape:
    highest: int | None = None
    """The point from which depth is reckoned."""
    carriers: float | None = None
    """The density of those beside the band."""
    depth_db: float | None = None
    at_least: bool = False
    full_depth: Band | None = None
    open_ended: bool = False
    """That stretch runs on to an end of the scan, so it may be wider."""


def inside(plan: NotchPlan, spectrum: Spectrum, band: Band) -> Mask:
    """The points that show what is in the band; of a band between two points, the nearer."""
    frequency_hz, width_hz = spectrum.frequency_hz, plan.bandwidth_at(band.centre_hz)
    if (near := np.flatnonzero(np.abs(frequency_hz - band.centre_hz) <= width_hz)).size:
        settings = spectrum.scan.reading_at(int(near[0])).settings
        # Down its skirt, a filter is as wide as its noise bandwidth says, whatever it is called.
        if settings.bandwidth_hz:
            width_hz = noise_bandwidth(settings) / Filter.SIX_DB.noise_bandwidth(1.0)
    points = interior(band, width_hz).holds(frequency_hz)
    if near.size:
        points[near[np.argmin(np.abs(frequency_hz[near] - band.centre_hz))]] = True
    return points


def shape_of(plan: NotchPlan, spectrum: Spectrum, notch: Notch) -> Shape:
    usable = inside(plan, spectrum, notch.band) & np.isfinite(spectrum.own) & ~spectrum.occupied
    if not usable.any():
        return Shape()
    highest = int(np.argmax(np.where(usable, spectrum.own, -np.inf)))
    if (carriers := _carriers_beside(plan, spectrum, notch.band)) is None:
        return Shape(highest)
    bottom = float(np.median(spectrum.own[usable]))
    full = _full_depth(spectrum, usable, bottom) if carriers - bottom >= CLEAR_DB else None
    return Shape(
        highest=highest,
        carriers=carriers,
        depth_db=carriers - float(spectrum.own[highest]),
        at_least=not spectrum.clear[highest],
        full_depth=full,
        open_ended=bool(full and full.holds(spectrum.frequency_hz[[0, -1]]).any()),
    )


def _carriers_beside(plan: NotchPlan, spectrum: Spectrum, band: Band) -> float | None:
    """The mean of the two sides, each its median. What lies far under the rest carries nothing."""
    reach_hz = max(SHOULDER_HZ, _SHOULDER_BANDWIDTHS * plan.bandwidth_at(band.centre_hz))
    below, above = band.start_hz - reach_hz, band.stop_hz + reach_hz
    sides = []
    for side in (Band(below, band.start_hz), Band(band.stop_hz, above)):
        levels = spectrum.own[side.holds(spectrum.frequency_hz) & spectrum.clear]
        if len(levels) >= _FEWEST_CARRIERS:
            sides.append(np.median(levels[levels >= np.quantile(levels, 0.9) - _ALIKE_DB]))
    alike = [each for each in sides if each >= max(sides) - _ALIKE_DB]
    return float(np.mean(alike)) if alike else None


def _full_depth(spectrum: Spectrum, usable: Mask, bottom: float) -> Band | None:
    """Of the stretches that stay near the notch's bottom, the one that holds most of the band."""
    deep = (spectrum.own <= bottom + FULL_DEPTH_DB) | spectrum.occupied
    stretches = [band for band, held in runs(spectrum.frequency_hz, deep) if held]
    in_band_hz = spectrum.frequency_hz[usable]
    return max(stretches, key=lambda each: int(each.holds(in_band_hz).sum()), default=None)


def judge_depth(plan: NotchPlan, spectrum: Spectrum, notch: Notch, shape: Shape) -> Judgement:
    assert notch.depth_db is not None
    if shape.carriers is None:
        unscanned = spectrum.unscanned(notch.band) or [Gap(notch.band, Status.MASKED)]
        return Judgement(Verdict.INCONCLUSIVE, 0.0, tuple(unscanned))
    ceiling = np.full_like(spectrum.level, shape.carriers - notch.depth_db)
    return judge(plan, spectrum, notch.band, inside(plan, spectrum, notch.band), ceiling)


def density_ceiling(spectrum: Spectrum, limit: Limit) -> Array:
    """The mask, with each step moved aside by what the filter's skirt lets through."""
    frequency_hz = spectrum.frequency_hz
    settings = (each.settings for each in spectrum.scan.readings)
    reach_hz = 1.5 * spectrum.scan.per_point(each.bandwidth_hz or 0.0 for each in settings)
    at, *beside = (limit.level(frequency_hz + side * reach_hz, Detector.RMS) for side in (0, -1, 1))
    stepped = np.fmax(*beside) > at + 1.0
    return np.where(stepped, np.fmax(*beside), at) + limit.unit.offset_to(spectrum.unit)


def judge(
    plan: NotchPlan, spectrum: Spectrum, band: Band, points: Mask, ceiling: Array
) -> Judgement:
    """`points` are those of `band` that count."""
    points = points & np.isfinite(ceiling)
    unscanned = spectrum.unscanned(band)
    known = points & np.isfinite(spectrum.level)
    if not known.any():
        return Judgement(Verdict.INCONCLUSIVE, 0.0, tuple(unscanned))
    excess_db = spectrum.own - ceiling
    reasons = {
        Status.PASS: (excess_db <= 0) | ~known,
        Status.MASKED: ~spectrum.clear,
        Status.FAIL: excess_db > spectrum.doubt_db,
    }
    codes = [STATUSES.index(each) for each in (*reasons, Status.UNSETTLED)]
    status = np.select(list(reasons.values()), codes[:-1], codes[-1]).astype(np.int8)
    passed, masked, failed, unsettled = (known & (status == code) for code in codes)
    scanned = max(1 - sum(each.band.width_hz for each in unscanned) / band.width_hz, 0.0)
    coverage = scanned * float((passed | failed).sum() / known.sum())
    doubts = unsettled.any() or any(each.status is not Status.UNCALIBRATED for each in unscanned)
    verdict = Verdict.INCONCLUSIVE if doubts or coverage < plan.min_coverage else Verdict.PASS
    telling = next(each for each in (failed, unsettled, passed, masked) if each.any())
    worst = int(np.argmax(np.where(telling, excess_db, -np.inf)))
    return Judgement(
        Verdict.FAIL if failed.any() else verdict,
        coverage,
        (*unscanned, *gaps(spectrum.frequency_hz, status, known, "")),
        worst,
        STATUSES[status[worst]],
    )
