"""Each harmonic's level: against its ambient, at other distances, and beside the AM channels."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wirefield.analysis.ambient import CLEAR_DB
from wirefield.core.bands import Band
from wirefield.core.results import Basis, Emission, Gap, Status
from wirefield.core.units import FREE_SPACE_DB_OHM, Term
from wirefield.limits.distance_law import FCC_SLOPES, DistanceLaw
from wirefield.procedures.engine.record import Record
from wirefield.procedures.methods.wpt_harmonics.plan import WptPlan
from wirefield.procedures.methods.wpt_harmonics.tracking import HarmonicScan, TrackingLog

NEAR_FIELD = DistanceLaw(60.0, 60.0)
"""The magnetic field of a small coil falls as 1/r³: SM.2449 §5.1."""
REFERENCE_M = 10.0

_RASTERS_HZ = {
    "9 kHz": ((153e3, 279e3, 9e3), (531e3, 1602e3, 9e3)),
    "10 kHz": ((530e3, 1700e3, 10e3),),
}
"""The first channel, the last and their spacing."""


@dataclass(frozen=True)
class HarmonicLevel:
    number: int
    emission: Emission

    @property
    def bounded(self) -> bool:
        return self.emission.basis is Basis.BOUNDED


def measured(record: Record, log: TrackingLog) -> list[HarmonicLevel]:
    """The harmonics whose scans are whole. One that is not clear of the ambient is a bound."""
    return [
        _harmonic(record, log, harmonic)
        for harmonic in log.harmonic_scans
        if not harmonic.scan.gaps
    ]


def _harmonic(record: Record, log: TrackingLog, harmonic: HarmonicScan) -> HarmonicLevel:
    scan = harmonic.scan
    top = scan.emission(record, int(np.argmax(scan.level)))
    ambient = (
        float(harmonic.ambient.level.max())
        if harmonic.ambient and harmonic.ambient.is_whole
        else None
    )
    own = ambient is not None and top.level >= ambient + CLEAR_DB
    emission = replace(
        top,
        frequency_hz=top.frequency_hz if own else harmonic.number * harmonic.fundamental_hz,
        level=top.level + log.other_axes_db,
        terms=(*top.terms, Term("other axes, root sum of squares", log.other_axes_db)),
        status=None if own else Status.MASKED,
        basis=Basis.MEASURED if own else Basis.BOUNDED,
        where=f"harmonic {harmonic.number}" if harmonic.number > 1 else "fundamental",
        ambient=None if ambient is None else ambient + log.other_axes_db,
    )
    return HarmonicLevel(harmonic.number, emission)


def gaps(plan: WptPlan, log: TrackingLog, harmonics: Sequence[HarmonicLevel]) -> Iterator[Gap]:
    """Where each harmonic that has no level would lie, and why it has none."""
    if not log.fundamentals_hz:
        yield Gap(plan.band, Status.OVERLOADED if log.overloaded else Status.SKIPPED)
    statuses = {
        each.number: each.scan.gaps[0].status for each in log.harmonic_scans if each.scan.gaps
    }
    for number in sorted(set(log.numbers) - {each.number for each in harmonics}):
        band = Band(number * min(log.fundamentals_hz), number * max(log.fundamentals_hz))
        yield Gap(band, statuses.get(number, Status.SKIPPED), f"harmonic {number}")


def at_10_m(emission: Emission, from_m: float) -> float:
    """The magnetic field at the reference distance, in dBµA/m."""
    correction_db = NEAR_FIELD.correction_db(emission.frequency_hz, from_m, REFERENCE_M)
    return emission.level + float(correction_db)


def us_field(emission: Emission, from_m: float, to_m: float) -> float:
    """The equivalent electric field in dBµV/m, brought to `to_m` by 47 CFR 15.31(f)."""
    correction_db = FCC_SLOPES.correction_db(emission.frequency_hz, from_m, to_m)
    return emission.level + FREE_SPACE_DB_OHM + float(correction_db)


def us_distance(frequency_hz: float) -> float:
    """The distance at which 47 CFR 15.209 states its limit."""
    return 300.0 if frequency_hz <= 490e3 else 30.0


def nearest_channel(frequency_hz: float, raster: str) -> float | None:
    """The frequency of the nearest AM channel; `None` outside the AM bands."""
    for first_hz, last_hz, spacing_hz in _RASTERS_HZ[raster]:
        channel_hz = first_hz + round((frequency_hz - first_hz) / spacing_hz) * spacing_hz
        if first_hz <= channel_hz <= last_hz:
            return channel_hz
    return None
