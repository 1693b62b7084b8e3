"""The limits that were applied, over the band that was measured."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from wirefield.core.bands import Band
from wirefield.core.figures import Role, Scale
from wirefield.core.grammar import sentence_case
from wirefield.core.quantities import format_frequency
from wirefield.core.results import Result
from wirefield.dataset import Dataset
from wirefield.limits import Limit, Provenance, Segment, limit_names, load_limit
from wirefield.report.blocks import Block, Facts, Grid, Row
from wirefield.report.wording import number


def limits_of(datasets: Sequence[Dataset]) -> list[Limit]:
    stored = dict.fromkeys(limit for run in datasets for limit in run.header.limits.values())
    return list(dict.fromkeys(map(_in_present_words, stored)))


def _in_present_words(limit: Limit) -> Limit:
    """A built-in limit whose levels are unchanged gets its present title, source and note."""
    if (
        limit.name not in limit_names()
        or (present := load_limit(limit.name)).segments != limit.segments
    ):
        return limit
    return replace(limit, title=present.title, source=present.source, note=present.note)


def planned_band(dataset: Dataset) -> Band | None:
    start, stop = (dataset.header.plan.get(key) for key in ("start", "stop"))
    if isinstance(start, int | float) and isinstance(stop, int | float) and start < stop:
        return Band(start, stop)
    return None


def band_measured(result: Result, datasets: Sequence[Dataset]) -> Band | None:
    """The extent of the result's spectra, emissions and gaps, or else that of the readings."""
    spectra = (figure for figure in result.figures if figure.scale is Scale.FREQUENCY)
    ends = [
        float(extreme.reduce(series.x))
        for figure in spectra
        for series in figure.series
        if series.role is not Role.LIMIT and np.isfinite(series.x).any()
        for extreme in (np.fmin, np.fmax)
    ]
    if ends:
        ends += [emission.frequency_hz for emission in result.emissions]
        ends += [hertz for gap in result.gaps for hertz in (gap.band.start_hz, gap.band.stop_hz)]
    else:
        bands = (
            reading.trace.band for run in datasets for reading in run.readings if reading.trace
        )
        ends = [hertz for band in bands for hertz in (band.start_hz, band.stop_hz)]
    if not ends:
        return None
    # A scan's first and last points lie a little inside the band that was asked for.
    digits = 3 if max(ends) > 2 * min(ends) else 5
    return Band(*(float(f"{hertz:.{digits}g}") for hertz in (min(ends), max(ends))))


def segments_in(limit: Limit, band: Band | None) -> list[Segment]:
    """The limit's segments that reach into `band`; all of them, if none does."""
    inside = [segment for segment in limit.segments if band and segment.band.overlap(band)]
    return inside or list(limit.segments)


def limit_blocks(datasets: Sequence[Dataset], measured: Band | None) -> list[Block]:
    return [block for limit in limits_of(datasets) for block in _limit(limit, measured)]


def _limit(limit: Limit, measured: Band | None) -> Iterator[Block]:
    pairs = [
        ("Source", limit.source),
        ("Origin of the levels", sentence_case(limit.provenance.description)),
        ("Note", " ".join(limit.note.split())),
    ]
    yield Facts([pair for pair in pairs if pair[1]], title=f"{limit.title} ({limit.name})")
    segments = segments_in(limit, measured)
    mixed = len({segment.provenance for segment in limit.segments}) > 1
    columns = ["Band", f"Level, {limit.unit}", "RBW", "Distance", "Detector", "Origin"]
    caption = f"{sentence_case(limit.edge.description)}."
    if any(segment.start_level != segment.stop_level for segment in segments):
        caption += " A level that changes is a straight line against log frequency."
    if len(segments) < len(limit.segments):
        caption += " Ranges outside the band measured are left out."
    rows = (_segment_row(segment, segment.provenance if mixed else None) for segment in segments)
    yield Grid.of(columns, rows, numeric=columns[1:4], caption=caption)


def _segment_row(segment: Segment, provenance: Provenance | None) -> Row:
    levels = dict.fromkeys(map(number, (segment.start_level, segment.stop_level)))
    return Row(
        (
            str(segment.band),
            " to ".join(levels),
            format_frequency(segment.bandwidth_hz),
            f"{segment.distance_m:g} m" if segment.distance_m else "",
            segment.detector,
            provenance or "",
        )
    )
