"""The modem's spectrum as a density, and the depth and width of a notch in it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wirefield.analysis import decibels
from wirefield.analysis.ambient import (
    CLEAR_DB,
    RMS_ON_SITE,
    OnOff,
)
from wirefield.analysis.coverage import runs
from wirefield.analysis.scans import CorrectedScan, noise_bandwidth
from wirefield.analysis.staying_on import NearAndFar
from wirefield.core.bands import Band
from wirefield.core.detectors import Filter
from wirefield.core.results import Emission, Gap
from wirefield.core.units import DBM_TO_DBUV, Array, Mask, Term, Unit
from wirefield.limits import Notch
from wirefield.procedures.engine.record import Record
from wirefield.procedures.methods.notch.plan import NotchPlan, interior

SCATTERS = 4.0
"""The highest of a few thousand points lies within this many standard deviations of their mean."""

FULL_DEPTH_DB = 3.0
"""Within twice the power of the notch's bottom."""
SHOULDER_HZ, SHOULDER_BANDWIDTHS = 500e3, 15
"""How far beside a band its carriers are read. A choice: some twenty carriers of HomePlug AV."""
ALIKE_DB = 10.0
"""Carriers in use lie within this of one another. A choice: a third of a usual notch's depth."""
_SMOOTH_DB = 2.0
"""The usual step between points one bandwidth apart is less than this among a modem's carriers, and
far more in a broadcast band. A choice: noise gives 1.5 dB at the shortest dwell."""
_FEWEST_CARRIERS = 5
"""The fewest points whose median can pass over two stray ones."""


def labels(plan: NotchPlan) -> list[tuple[str, str]]:
    """The labels of the off and on scans. An antenna takes two pairs, as broadcasters fade."""
    pairs = [("spectrum, off", "spectrum, on"), ("spectrum, off again", "spectrum, on again")]
    return pairs if plan.pickup == "antenna" else pairs[:1]


@dataclass(frozen=True, eq=False)
class DensitySpectrum:
    """The density with the network on and off.

    It is in dBm/Hz from a port, and in dBµV/m/MHz from an antenna.
    """

    scan: CorrectedScan
    """The first with the network on, as it was read."""
    densities: OnOff
    """The lowest of the scans with the network on, and the highest of those with it off."""
    unit: Unit
    offsets: tuple[Term, ...]
    """From a corrected level per hertz to `unit`."""
    doubt_db: Array
    """By how much a point may read high. Without RMS or every scan, it proves no failure."""

    @classmethod
    def of(cls, plan: NotchPlan, record: Record) -> "DensitySpectrum":
        radiated = plan.pickup == "antenna"
        read_in = Unit.DBUV_M if radiated else Unit.DBUV
        offs, ons = (
            [
                CorrectedScan.joined(record, record.readings(each), "", plan.band, read_in)
                for each in side
            ]
            for side in zip(*labels(plan), strict=True)
        )
        scan, offsets = ons[0], _offsets(plan)
        added_db = sum(term.db for term in offsets)

        def stacked(scans: list[CorrectedScan]) -> Array:
            rows = [each.at(scan.frequency_hz, each.per_hertz) for each in scans]
            return np.array(rows) + added_db

        on, off = stacked(ons), stacked(offs)
        first_on = replace(scan, level=np.where(np.isfinite(on[0]), np.fmin.reduce(on), np.nan))
        ambients = [each.at(offs[0].frequency_hz, each.per_hertz) for each in offs]
        first_off = replace(offs[0], level=np.fmax.reduce(ambients) + added_db)
        provable = np.isfinite(on + off).all(axis=0) & all(each.is_rms for each in ons)
        doubt_db = SCATTERS * decibels.DB_PER_UNIT * scan.scatter
        densities = OnOff(first_on, first_off, RMS_ON_SITE)
        if plan.ambient == "move-away":
            densities = NearAndFar(first_on, first_off)
            # The ambient stays in the level, so only what is over without it can fail.
            fall_db = np.fmax(first_on.level - densities.ambient, CLEAR_DB)
            doubt_db = doubt_db - decibels.subtract_ambient_db(fall_db)
        return cls(
            scan=scan,
            unit=Unit.DBUV_M_MHZ if radiated else Unit.DBM_HZ,
            offsets=offsets,
            densities=densities,
            doubt_db=np.where(provable, doubt_db, np.inf),
        )

    @property
    def frequency_hz(self) -> Array:
        return self.scan.frequency_hz

    @property
    def level(self) -> Array:
        """With the network on, ambient included. NaN where it is not known."""
        return self.densities.on.level

    @cached_property
    def own(self) -> Array:
        """The modem's share where it is clear, and elsewhere the level that bounds it."""
        return np.where(self.densities.clear, self.densities.own, self.level)

    def unscanned(self, band: Band) -> list[Gap]:
        parts = ((gap, gap.band.overlap(band)) for gap in self.scan.gaps)
        return [Gap(part, gap.status) for gap, part in parts if part]

    def emission(self, record: Record, index: int, where: str) -> Emission:
        """One point, with the sum that leads to it."""
        read, level = self.scan.emission(record, index), float(self.own[index])
        width_db = 10 * math.log10(noise_bandwidth(self.scan.reading_at(index).settings))
        terms = (Term("filter's noise bandwidth", -width_db), *self.offsets)
        rest_db = level - read.level - sum(term.db for term in terms)
        ambient = float(self.densities.ambient[index])
        return replace(
            read,
            level=level,
            unit=self.unit,
            terms=(*read.terms, *terms, Term("ambient taken out", rest_db)),
            where=where,
            ambient=ambient if math.isfinite(ambient) else None,
        )


def _offsets(plan: NotchPlan) -> tuple[Term, ...]:
    duty = (Term("during a burst", -10 * math.log10(plan.duty)),) if plan.duty else ()
    if plan.pickup == "antenna":
        return (Term("per megahertz", 60.0), *duty)
    return (
        Term("dBµV to dBm in 50 Ω", -DBM_TO_DBUV),
        Term("loss to the EUT's port", plan.port_loss),
        *duty,
    )


@dataclass(frozen=True)
class NotchShape:
    """A notch's depth and width."""

    highest: int | None = None
    """The point from which depth is reckoned."""
    carriers: float | None = None
    """The density of those beside the band."""
    depth_db: float | None = None
    at_least: bool = False
    full_depth: Band | None = None
    open_ended: bool = False
    """That stretch runs on to an end of the scan, so it may be wider."""


def inside(plan: NotchPlan, spectrum: DensitySpectrum, band: Band) -> Mask:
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


def shape_of(plan: NotchPlan, spectrum: DensitySpectrum, notch: Notch) -> NotchShape:
    usable = (
        inside(plan, spectrum, notch.band)
        & np.isfinite(spectrum.own)
        & ~spectrum.densities.occupied
    )
    if not usable.any():
        return NotchShape()
    highest = int(np.argmax(np.where(usable, spectrum.own, -np.inf)))
    bottom = float(np.median(spectrum.own[usable]))
    if (carriers := _carriers_beside(plan, spectrum, notch.band, bottom)) is None:
        return NotchShape(highest)
    full = _full_depth(spectrum, usable, bottom) if carriers - bottom >= CLEAR_DB else None
    return NotchShape(
        highest=highest,
        carriers=carriers,
        depth_db=carriers - float(spectrum.own[highest]),
        at_least=not spectrum.densities.clear[highest],
        full_depth=full,
        open_ended=bool(full and full.holds(spectrum.frequency_hz[[0, -1]]).any()),
    )


def _carriers_beside(
    plan: NotchPlan, spectrum: DensitySpectrum, band: Band, bottom: float
) -> float | None:
    """The mean of the two sides, each its median. What lies far under the rest carries nothing."""
    reach_hz = max(SHOULDER_HZ, SHOULDER_BANDWIDTHS * plan.bandwidth_at(band.centre_hz))
    below, above = band.start_hz - reach_hz, band.stop_hz + reach_hz
    shoulders = [
        side.holds(spectrum.frequency_hz)
        for side in (Band(below, band.start_hz), Band(band.stop_hz, above))
    ]
    carrying = spectrum.densities.clear
    if plan.ambient == "move-away":
        carrying = carrying | _shown_by_the_notch(spectrum, shoulders, bottom)
    sides = []
    for shoulder in shoulders:
        levels = spectrum.own[shoulder & carrying]
        if len(levels) >= _FEWEST_CARRIERS:
            sides.append(np.median(levels[levels >= np.quantile(levels, 0.9) - ALIKE_DB]))
    alike = [each for each in sides if each >= max(sides) - ALIKE_DB]
    return float(np.mean(alike)) if alike else None


def _shown_by_the_notch(spectrum: DensitySpectrum, shoulders: list[Mask], bottom: float) -> Mask:
    """The carriers that the notch itself shows to be the network's: they fill both sides evenly.

    Close to a house, one axis of the field may fall too little with distance to show that.
    """
    free = np.isfinite(spectrum.level) & ~spectrum.densities.occupied
    sides = [spectrum.level[shoulder & free] for shoulder in shoulders]
    if min(map(len, sides)) < _FEWEST_CARRIERS:
        return np.zeros_like(free)
    lower, higher = sorted(float(np.median(side)) for side in sides)
    alike = lower >= max(bottom + CLEAR_DB, higher - ALIKE_DB)
    smooth = all(np.median(np.abs(side[2:] - side[:-2])) <= _SMOOTH_DB for side in sides)
    return free & (spectrum.level <= higher + CLEAR_DB) & alike & smooth


def _full_depth(spectrum: DensitySpectrum, usable: Mask, bottom: float) -> Band | None:
    """Of the stretches that stay near the notch's bottom, the one that holds most of the band."""
    deep = (spectrum.own <= bottom + FULL_DEPTH_DB) | spectrum.densities.occupied
    stretches = [band for band, held in runs(spectrum.frequency_hz, deep) if held]
    in_band_hz = spectrum.frequency_hz[usable]
    return max(stretches, key=lambda each: int(each.holds(in_band_hz).sum()), default=None)
