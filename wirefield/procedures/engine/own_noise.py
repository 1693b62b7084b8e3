"""An oscilloscope's own noise beside the limit, for any method that measured with one."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wirefield.analysis.apparatus import Apparatus
from wirefield.core.bands import Band
from wirefield.core.detectors import Detector
from wirefield.core.figures import Figure, Role, Series
from wirefield.core.quantities import format_frequency
from wirefield.core.readings import OWN_NOISE, Mode, Reading
from wirefield.core.results import Caveat, Result
from wirefield.core.trace import Trace
from wirefield.core.units import Level, Unit
from wirefield.limits import Limit
from wirefield.limits.limit import joined
from wirefield.procedures.engine.record import Record

_CLEAR_DB = 6.0
"""CISPR 16-2 asks that what is not the EUT's be this far under the limit."""
_POINTS = 400


def with_own_noise(result: Result, record: Record) -> Result:
    """Adds a plot of the noise, corrected like a reading, and a note where it nears the limit."""
    limit = record.limits.get("limit")
    if limit is None:
        return result
    series: list[Series] = []
    notes: list[str] = []
    for detector in limit.detectors:
        if not (pieces := list(_noise_traces(record, limit, detector))):
            continue
        frequency_hz = np.concatenate([piece.frequency_hz for piece in pieces])
        order = np.argsort(frequency_hz, kind="stable")
        frequency_hz, noise = frequency_hz[order], Trace.joined(pieces).level[order]
        allowed = limit.level(frequency_hz, detector)
        series += [
            Series(f"Own noise, {detector}", frequency_hz, noise),
            Series(f"Limit, {detector}", frequency_hz, allowed, Role.LIMIT),
        ]
        margin_db = np.nan_to_num(allowed - noise, nan=np.inf)
        if (least_db := margin_db.min()) < _CLEAR_DB:
            notes.append(
                Caveat(
                    f"The oscilloscope's own noise is {abs(least_db):.1f} dB "
                    f"{'under' if least_db > 0 else 'over'} the {detector} limit at "
                    f"{format_frequency(frequency_hz[margin_db.argmin()])}, so a level near the "
                    "limit there may be its own. Filter out what is large, to use a lower range."
                )
            )
    if not series:
        return result
    figure = Figure(
        title="The oscilloscope's own noise",
        y_label=limit.unit,
        series=tuple(series),
        caption="On the highest range used, through the signal path, with no correction for "
        "distance. On a bench it is measured with the input grounded. For a recording it is that "
        "of the converter's steps alone, so the true noise is higher.",
    )
    return replace(
        result, figures=(*result.figures, figure), deviations=(*result.deviations, *notes)
    )


def _noise_traces(record: Record, limit: Limit, detector: Detector) -> Iterator[Trace]:
    """For each path and bandwidth, the highest noise of any scan with that detector."""
    noisiest: dict[tuple[str | None, float | None], tuple[float, Reading]] = {}
    for reading in record.dataset.readings.outlines():
        settings = reading.settings
        if OWN_NOISE in settings.others and settings.detector is detector:
            level = Level.parse(settings.others[OWN_NOISE]).to(Unit.DBUV).value
            kind = (reading.setup.path, settings.bandwidth_hz)
            if reading.mode is Mode.SCAN and level > noisiest.get(kind, (-np.inf,))[0]:
                noisiest[kind] = level, reading
    for (path, bandwidth_hz), (level, outline) in noisiest.items():
        scans = record.readings(outline.label, path=path)
        bands = (scan.trace.band for scan in scans if scan.settings.bandwidth_hz == bandwidth_hz)
        for band in joined(bands):
            if (noise := _corrected(record, outline, band, level)).unit.converts_to(limit.unit):
                yield noise.to(limit.unit)


def _corrected(apparatus: Apparatus, outline: Reading, band: Band, level: float) -> Trace:
    frequency_hz = np.geomspace(max(band.start_hz, 1.0), band.stop_hz, _POINTS)
    flat = Trace(frequency_hz, np.full(_POINTS, level), Unit.DBUV)
    return apparatus.corrected(replace(outline, trace=flat))
