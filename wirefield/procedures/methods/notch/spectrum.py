"""The modem's spectrum as a density, beside what is there without it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wirefield.analysis import decibels
from wirefield.analysis.decibels import subtract_ambient_db
from wirefield.core.bands import Band
from wirefield.core.results import Emission, Gap
from wirefield.core.units import DBM_TO_DBUV, Array, Mask, Term, Unit
from wirefield.procedures.common import densities
from wirefield.procedures.common.held_scans import CLEAR_DB
from wirefield.procedures.common.state_scans import StateScan
from wirefield.procedures.engine.record import Record
from wirefield.procedures.methods.notch.plan import NotchPlan

_SCATTERS = 4.0
"""The highest of a few thousand points lies within this many standard deviations of their mean."""


def labels(plan: NotchPlan) -> list[tuple[str, str]]:
    """Of the off and on scans. An antenna takes two pairs, as broadcasters fade."""
    pairs = [("spectrum, off", "spectrum, on"), ("spectrum, off again", "spectrum, on again")]
    return pairs if plan.pickup == "antenna" else pairs[:1]


@dataclass(frozen=True, eq=False)
class Spectrum:
    """In dBm/Hz from a port, and in dBµV/m/MHz from an antenna."""

    scan: StateScan
    unit: Unit
    offsets: tuple[Term, ...]
    """From a corrected level per hertz to `unit`."""
    level: Array
    """With the network on, ambient included. NaN where it is not known."""
    ambient: Array
    floor: Array
    """The ambient, raised by whatever attenuation the modem called for."""
    occupied: Mask
    """By a transmitter."""
    doubt_db: Array
    """By how much a point may read high. Without RMS or every scan, it proves no failure."""

    @classmethod
    def of(cls, plan: NotchPlan, record: Record) -> "Spectrum":
        radiated = plan.pickup == "antenna"
        read_in = Unit.DBUV_M if radiated else Unit.DBUV
        offs, ons = (
            [StateScan.of(record, record.readings(each), "", plan.band, read_in) for each in side]
            for side in zip(*labels(plan), strict=True)
        )
        scan, offsets = ons[0], _offsets(plan)
        added_db = sum(term.db for term in offsets)

        def stacked(scans: list[StateScan]) -> Array:
            rows = [each.at(scan.frequency_hz, densities.per_hertz(each)) for each in scans]
            return np.array(rows) + added_db

        on, off = stacked(ons), stacked(offs)
        ambient = np.fmax.reduce(off)
        deafer_db = scan.net_attenuation_db - offs[0].at(
            scan.frequency_hz, offs[0].net_attenuation_db
        )
        provable = np.isfinite(on + off).all(axis=0) & all(map(densities.is_rms, ons))
        doubt_db = _SCATTERS * decibels.DB_PER_UNIT * densities.scatter(scan)
        return cls(
            scan=scan,
            unit=Unit.DBUV_M_MHZ if radiated else Unit.DBM_HZ,
            offsets=offsets,
            level=np.where(np.isfinite(on[0]), np.fmin.reduce(on), np.nan),
            ambient=ambient,
            floor=ambient + np.maximum(deafer_db, 0.0),
            occupied=densities.transmitters(ambient),
            doubt_db=np.where(provable, doubt_db, np.inf),
        )

    @property
    def frequency_hz(self) -> Array:
        return self.scan.frequency_hz

    @cached_property
    def clear(self) -> Mask:
        """Where the level is the modem's."""
        return (self.level >= self.floor + CLEAR_DB) & ~self.occupied

    @cached_property
    def own(self) -> Array:
        """The modem's share where it is clear, and elsewhere the level that bounds it."""
        return np.where(
            self.clear, self.level + subtract_ambient_db(self.level - self.ambient), self.level
        )

    def unscanned(self, band: Band) -> list[Gap]:
        parts = ((gap, gap.band.overlap(band)) for gap in self.scan.gaps)
        return [Gap(part, gap.status) for gap, part in parts if part]

    def emission(self, record: Record, index: int, where: str) -> Emission:
        """One point, with the sum that leads to it."""
        read, level = self.scan.emission(record, index), float(self.own[index])
        width_db = 10 * math.log10(densities.noise_bandwidth(self.scan.reading_at(index).settings))
        terms = (Term("filter's noise bandwidth", -width_db), *self.offsets)
        rest_db = level - read.level - sum(term.db for term in terms)
        ambient = float(self.ambient[index])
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
    return (Term("dBµV to dBm in 50 Ω", -DBM_TO_DBUV), Term("port loss", plan.port_loss), *duty)
