"""A user's limit as a table in a CSV file or a spreadsheet."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import Field

from wirefield.core.bands import Band, cispr_parts
from wirefield.core.config import Distance, Frequency, Section, TypedDetector, validate
from wirefield.core.detectors import Detector
from wirefield.core.errors import InputError, remark
from wirefield.core.units import Unit
from wirefield.formats.limit_lines import LimitColumn, LimitTable, Stretch, read_limit_table
from wirefield.formats.options import ReadOptions, doubt, naming, quoted, respelled
from wirefield.formats.spelling import detector_in
from wirefield.limits import masks
from wirefield.limits.limit import AT_A_DISTANCE, Edge, Limit, Provenance, Segment, in_order
from wirefield.limits.notation import in_decibels

_DISTANCE = re.compile(r"(?<![\w.,/])(\d+(?:[.,]\d+)?) ?m(?:et(?:er|re)s?)?(?![\w/])")
_TOLERANCE_DB = 0.011
"""Within this, a line through many points is taken as straight: tables round to 0.01 dB."""
_MOST_STRETCHES = 1000


class _Keys(Section):
    """What may follow the file's name, where the file does not say it."""

    unit: str | None = None
    frequency_unit: str | None = None
    column: str | None = None
    decimal: str | None = None
    detector: TypedDetector | None = None
    distance: Distance | None = Field(None, gt=0)
    bandwidth: Frequency | None = Field(None, ge=10)
    interpolation: Literal["log", "linear"] | None = None


def load_table(path: Path, typed: Mapping[str, str]) -> Limit:
    """The limit in a table. `typed` are the keys after its name, as in "ours.csv;detector=qp"."""
    keys = validate(_Keys, typed, f"the keys after {path.name}")
    try:
        with naming(path):
            return _limit(path, keys)
    except InputError as error:
        raise InputError(respelled(str(error), '";{key}=..." after the file\'s name')) from error


def _limit(path: Path, keys: _Keys) -> Limit:
    options = ReadOptions(keys.frequency_unit, keys.unit, keys.column, keys.decimal)
    table = read_limit_table(path, options)
    notes, title = list(table.notes), f"Limit line {path.name}"
    columns = _by_detector(table, keys)
    if None in columns:
        columns = {Detector.PEAK: columns[None]}
        title += " (no detector stated: taken as peak)"
        notes.append('It names no detector: taken as peak. Else add ";detector=quasi-peak".')
    units = {_unit(column) for column in columns.values()}
    if len(units) > 1:
        raise doubt("its columns differ in unit", "column", *_names(columns.values()))
    unit = units.pop()
    linear = (keys.interpolation or table.interpolation) == "linear"
    if linear:
        notes.append("Its slopes are straight against linear frequency.")
    segments: list[Segment] = []
    for detector, column in columns.items():
        assert detector is not None
        stretches = _completed(column, unit, table.title, keys)
        segments += _segments(stretches, detector, linear, notes)
    if not segments:
        raise InputError("it has no two points with a level between which a limit could run")
    for note in dict.fromkeys(notes):
        remark(f"{path.name}: {note}")
    return Limit(
        name=path.name,
        title=title,
        source=f"The table {path.name}",
        unit=unit,
        edge=Edge.STRICTER,
        segments=in_order(segments),
        note=" ".join(dict.fromkeys(notes)),
    )


def _names(columns: Iterable[LimitColumn]) -> list[str]:
    return [quoted(column.name) for column in columns][:12]


def _by_detector(table: LimitTable, keys: _Keys) -> dict[Detector | None, LimitColumn]:
    """One column for each detector, which its heading, the title or a key names."""
    words = re.findall(r"(?i)quasi.?peak|[a-z]+", table.title)
    titled = set(map(detector_in, words)) - {None, Detector.SAMPLE}
    unheaded = titled.pop() if len(titled) == 1 else keys.detector
    found = [(column.settings.detector or unheaded, column) for column in table.columns]
    if keys.detector:
        stated = " and ".join(dict.fromkeys(str(detector) for detector, _ in found))
        if not (found := [pair for pair in found if pair[0] is keys.detector]):
            raise InputError(f"it says that its levels are {stated}, not {keys.detector}")
    columns = dict(found)
    if len(columns) < len(found) or (None in columns and len(columns) > 1):
        names = _names(column for _, column in found)
        raise doubt(f"{len(found)} columns could be the limit", "column", *names)
    return columns


def _unit(column: LimitColumn) -> Unit:
    if column.unit in (None, Unit.DB):
        raise doubt("the unit of the limit is not stated", "unit", "dBuV", "dBuV/m", "dBuA")
    return in_decibels(1.0, column.unit or "").unit


def _completed(column: LimitColumn, unit: Unit, title: str, keys: _Keys) -> Iterator[Stretch]:
    """The stretches in decibels, each with its distance and any bandwidth that is given."""
    found = set(_DISTANCE.findall(column.name) or _DISTANCE.findall(title))
    stated_m = float(found.pop().replace(",", ".")) if len(found) == 1 else None
    if keys.distance and unit not in AT_A_DISTANCE:
        raise InputError(f"{unit} is not a field: leave out the distance, or fix the unit")
    for stretch in column.stretches:
        own_m = stretch.distance_m or stated_m
        distance_m = (own_m or keys.distance) if unit in AT_A_DISTANCE else None
        if unit in AT_A_DISTANCE and not distance_m:
            raise doubt("a field strength holds at a distance", "distance", "3m", "10m")
        if keys.distance not in (None, distance_m):
            raise InputError(f"it says that it holds at {own_m:g} m: leave out the distance")
        if stretch.bandwidth_hz and keys.bandwidth not in (None, stretch.bandwidth_hz):
            raise InputError("it states another bandwidth: leave out the key bandwidth")
        yield replace(
            stretch,
            start_level=in_decibels(stretch.start_level, column.unit or "").value,
            stop_level=in_decibels(stretch.stop_level, column.unit or "").value,
            distance_m=distance_m,
            bandwidth_hz=stretch.bandwidth_hz or keys.bandwidth,
        )


def _segments(
    stretches: Iterable[Stretch], detector: Detector, linear: bool, notes: list[str]
) -> list[Segment]:
    pieces = _merged([piece for stretch in stretches for piece in _in_log(stretch, linear)])
    if len(pieces) > _MOST_STRETCHES:
        raise InputError(f"it has over {_MOST_STRETCHES} corners: is it a trace, and not a limit?")
    segments = []
    for piece in pieces:
        band = Band(piece.start_hz, piece.stop_hz)
        parts = cispr_parts(band, piece.bandwidth_hz)
        segments += [
            Segment(
                band=band,
                detector=detector,
                bandwidth_hz=bandwidth_hz,
                distance_m=piece.distance_m,
                start_level=piece.start_level,
                stop_level=piece.stop_level,
                provenance=Provenance.USER,
            ).over(part)
            for part, bandwidth_hz in parts
        ]
    if not any(below.band.overlap(above.band) for below, above in pairwise(in_order(segments))):
        return segments
    if len({segment.distance_m for segment in segments}) > 1:
        raise InputError("bands with different distances overlap: let each stop at the next")
    notes.append("Where its bands overlap, the lower level holds.")
    return masks.lowest(segments)


def _in_log(stretch: Stretch, linear: bool) -> Iterator[Stretch]:
    """The stretch as pieces that are straight against log frequency, from 1 Hz at the lowest."""
    ends = (stretch.start_level, stretch.stop_level)
    sloped = ends[0] != ends[1]
    if sloped and not (linear or stretch.start_hz):
        raise doubt("a slope from 0 Hz cannot be straight in log f", "interpolation", "linear")
    start_hz = max(stretch.start_hz, min(1.0, stretch.stop_hz / 2))
    count = math.ceil(math.log(stretch.stop_hz / start_hz, 1.01)) if linear and sloped else 1
    if count == 1 and start_hz == stretch.start_hz:
        yield stretch
        return
    edges_hz = np.geomspace(start_hz, stretch.stop_hz, count + 1)
    levels = np.interp(edges_hz, (stretch.start_hz, stretch.stop_hz), ends)
    for edges, pair in zip(pairwise(edges_hz.tolist()), pairwise(levels.tolist()), strict=True):
        yield Stretch(*edges, *pair, stretch.bandwidth_hz, stretch.distance_m)


def _merged(pieces: Sequence[Stretch]) -> list[Stretch]:
    """Joins pieces that continue one straight line, as in a limit given at each point of a scan."""
    merged: list[Stretch] = []
    lowest = highest = 0.0
    for piece in pieces:
        last = merged[-1] if merged else None
        if last and _continues(last, piece):
            # The slopes, from the line's start, that pass near enough to each corner so far.
            decades = math.log10(piece.start_hz / last.start_hz)
            rise = piece.start_level - last.start_level
            lowest = max(lowest, (rise - _TOLERANCE_DB) / decades)
            highest = min(highest, (rise + _TOLERANCE_DB) / decades)
            slope = (piece.stop_level - last.start_level) / math.log10(
                piece.stop_hz / last.start_hz
            )
            if lowest <= slope <= highest:
                merged[-1] = replace(last, stop_hz=piece.stop_hz, stop_level=piece.stop_level)
                continue
        merged.append(piece)
        lowest, highest = -math.inf, math.inf
    return merged


def _continues(below: Stretch, above: Stretch) -> bool:
    return (below.stop_hz, below.stop_level, below.bandwidth_hz, below.distance_m) == (
        above.start_hz,
        above.start_level,
        above.bandwidth_hz,
        above.distance_m,
    )
